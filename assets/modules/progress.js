// The Run and Stop buttons, a job's progress, and what it has to say when it ends.
import { byId, element, on, setProps } from "./dom.js";
import { canReadAgain, readAgain } from "./files.js";
import { say } from "./messages.js";
import { send, session } from "./session.js";

export function startProgress() {
  const stage = element("span", { className: "stage" });
  const figures = element("span", { className: "hint" });
  const bar = element("progress", { ariaLabel: "Progress" });
  let told = null;
  let buttons = null;

  on("state", ({ state: { job, notice, canUndo } }) => {
    if (buttons !== (buttons = `${job?.givesWay} ${canUndo}`)) {
      setProps("run", { disabled: Boolean(job) && !job.givesWay });
      setProps("stop", { disabled: !job });
      setProps("undo", { disabled: !canUndo });
      byId("progress").replaceChildren(...(job ? [stage, figures, bar] : []));
    }
    if (job) {
      stage.textContent = stage.title = job.stage;
      figures.textContent = job.figures;
      if (job.done === null) bar.removeAttribute("value");
      else bar.value = job.done;
    }
    if (notice && notice.id !== told) {
      told = notice.id;
      const dismiss = () => session.state.notice?.id === notice.id && send({ do: "dismiss" });
      say(notice.text, { level: notice.level, remedy: remedyFor(notice), onClose: dismiss });
    }
  });
}

function remedyFor({ level, text, share, options }) {
  if (share) return { label: `Run on the pairs that carry ${Math.round(share * 100)}% of the trips`, act: () => runOn(share) };
  return level === "error" && canReadAgain() ? { label: "Say how to read it…", act: () => readAgain({ refusal: text, asked: options }) } : null;
}

function runOn(share) {
  send({ do: "set", field: "routing.demand_share", value: share });
  send({ do: "start", task: { kind: "run" } });
}
