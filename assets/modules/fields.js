// Hears a control change. Its id holds its field and the value that it was drawn with.
import { choices } from "./choices.js";
import { emit, inputOf, on, setProps } from "./dom.js";
import { hush } from "./messages.js";
import { inTurn, sendNow } from "./session.js";

let known = new Map();

export function listenToFields() {
  on("dash:edited", ({ inputs_list: groups }) => {
    const now = new Map();
    for (const { id, value = null } of groups.flat()) {
      const field = id.value ?? id.checked;
      const text = JSON.stringify(value);
      now.set(id.drawn, text);
      const edited = text !== JSON.stringify(JSON.parse(known.get(id.drawn) ?? id.was));
      if (edited) emit("reported", { field });
      if (field.startsWith("local.")) choices.local[field.slice("local.".length)] = value;
      else if (edited) {
        hush();
        inTurn(async () => showAsUnderstood(id, value, await sendNow({ do: "set", field, value }, true)));
      }
    }
    known = now;
  });
}

// 10k becomes 10,000 in its field, unless the planner has typed on or the form was drawn again.
function showAsUnderstood(id, typed, { understood: { shown } }) {
  if (shown === null || shown === typed || !known.has(id.drawn) || inputOf(id.value)?.value !== typed) return;
  known.set(id.drawn, JSON.stringify(shown));
  setProps(id, { value: shown });
}
