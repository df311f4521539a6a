// Hears the planner change a control, and sends that edit ahead of anything that follows it.
import { choices } from "./choices.js";
import { emit, fieldOf, on } from "./dom.js";
import { Forms } from "./forms.js";
import { hush } from "./messages.js";
import { send } from "./session.js";

export const forms = new Forms((id) => window.dash_component_api.getLayout(id)?.props);

let typing = null; // the text field that holds text which has not been sent

export const halfTyped = () => (typing?.isConnected && typing === document.activeElement ? typing : null);
const isText = (input) => input.id?.startsWith('{"text"');

export function listenToFields() {
  on("dash:edited", hearChoosers);
  document.addEventListener("input", ({ target }) => { if (isText(target)) typing = target; });
  document.addEventListener("focusout", ({ target }) => finishTyping(target), true);
  document.addEventListener("keydown", ({ key, target }) => key === "Enter" && finishTyping(target), true);
  on("switching", () => { typing = null; });
}

// Dash reports a list a moment after it has changed, so a button asks them all first.
export function hearChoosers() {
  for (const { field, value } of forms.changes()) edit(field, value);
}

function finishTyping(input) {
  if (input !== typing) return;
  typing = null;
  edit(fieldOf(input), input.value);
}

function edit(field, value) {
  if (field.startsWith("local.")) choices.local[field.slice("local.".length)] = value;
  else {
    hush();
    send({ do: "set", field, value });
  }
  emit("edited", { field });
}
