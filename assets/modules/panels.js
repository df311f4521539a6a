// Fetches a panel when what it shows has changed, and puts it in the page only if it is still true.
import { choices, choose, chooseLocally } from "./choices.js";
import { byId, emit, fieldOf, inputOf, on, setProps } from "./dom.js";
import { forms, halfTyped, hearChoosers } from "./fields.js";
import { controlsIn, fieldOfControl, valueOfControl } from "./forms.js";
import { editsOnTheirWay, post, session, studyPath } from "./session.js";

const LIVE_CHART_MS = 1500;
const FOLLOWING = ["sites", "summary", "trade-off", "travel-time"];

const drawn = new Map(); // by name: the key, shape and tree that are in the page
const edited = new Set(); // panels with a control that may differ from the study
const fetching = new Set();
let edits = 0;
let chartsDrawnAt = 0;
let pressing = false; // a button must not be replaced between its press and its release

export const panelsSettled = () => fetching.size === 0 && edited.size === 0;

export function startPanels() {
  on("state", ({ state, before }) => {
    followRun(state, before);
    drawPanels();
  });
  on("chosen", drawPanels);
  on("settled", drawPanels);
  // The button that hides a difference is in the Compare tab, so the difference does not outlast it.
  on("chosen", ({ tab }) => tab && tab !== "compare" && choices.local.against && chooseLocally("against", null));
  on("edited", ({ field }) => {
    edits += 1;
    const name = inputOf(field)?.closest(".slot")?.dataset.panel;
    if (name && !field.startsWith("local.")) edited.add(name);
    else if (fetching.size) drawPanels();
  });
  on("switching", () => {
    for (const fold of document.querySelectorAll("[data-fold]")) fold.open = false;
    byId("forms").scrollTo(0, 0);
  });
  on("dash:tabChosen", ({ inputs }) => choose({ tab: inputs["tabs.value"] }));
  document.addEventListener("toggle", ({ target }) => {
    if (target.dataset?.fold) choices.folds[target.open ? "add" : "delete"](target.dataset.fold);
  }, true);
  document.addEventListener("pointerdown", ({ button }) => { pressing = button === 0; }, true);
  for (const end of ["pointerup", "pointercancel", "focusout"]) {
    document.addEventListener(end, () => {
      if (end !== "focusout") pressing = false;
      requestAnimationFrame(drawPanels);
    }, true);
  }
}

const asked = (more) => ({ local: choices.local, selection: choices.selection, folds: [...choices.folds], ...more });

export async function drawDialog(name, more = {}) {
  put(name, (await post(`${studyPath()}/panels/${name}`, asked(more))).children);
  setProps(`${name}-panel`, { opened: true });
}

export function showTab(tab) {
  setProps("tabs", { value: tab });
  choose({ tab });
}

function keyOf(name) {
  const { study, keys, tabs } = session.state;
  const local = (tabs[name] ?? []).map((field) => choices.local[field]);
  if (name === "inspector") return JSON.stringify(choices.selection && [keys.panels[name], choices.selection]);
  return JSON.stringify([study, keys.forms[name] ?? keys.panels[name], local]);
}

function drawPanels() {
  const state = session.state;
  if (!state || editsOnTheirWay()) return;
  for (const name of [...Object.keys(state.keys.forms), ...Object.keys(state.keys.panels)]) {
    const isTab = name in state.tabs;
    const due = edited.has(name) || (keyOf(name) !== (drawn.get(name)?.key ?? "null") && (!isTab || name === choices.tab));
    const tooSoon = isTab && state.job && drawn.has(name) && Date.now() - chartsDrawnAt < LIVE_CHART_MS;
    if (due && !tooSoon && !fetching.has(name) && !isInUse(name)) draw(name);
  }
}

// A panel of another shape could not keep the field in which the planner is typing.
const shapeOf = (name) => session.state.keys.forms[name]?.[0] ?? keyOf(name);
const isInUse = (name) => (pressing && edited.size > 0) || (halfTyped()?.closest(`#${name}-panel`) && drawn.get(name)?.shape !== shapeOf(name));

async function draw(name) {
  const [key, shape, editsBefore] = [keyOf(name), shapeOf(name), edits];
  if (name in session.state.tabs) chartsDrawnAt = Date.now();
  fetching.add(name);
  const { study } = session.state;
  const reply = await post(`${studyPath()}/panels/${name}`, asked()).catch(() => null);
  fetching.delete(name);
  hearChoosers();
  const overtaken = edits !== editsBefore || editsOnTheirWay() || study !== session.state.study || isInUse(name);
  if (reply && !overtaken && (key === keyOf(name) || session.state.job)) {
    drawn.set(name, { key, shape, tree: reply.children });
    put(name, reply.children);
  } else if (!reply && !overtaken && edited.has(name)) put(name, drawn.get(name)?.tree ?? null); // as last saved
  if (reply) drawPanels();
}

function put(name, tree) {
  const focused = document.activeElement?.closest(`#${name}-panel`) && fieldOf(document.activeElement);
  for (const control of controlsIn(tree)) {
    const [group, ...rest] = fieldOfControl(control.id).split(".");
    if (group === "local") choices.local[rest.join(".")] = valueOfControl(control);
  }
  edited.delete(name);
  setProps(`${name}-panel`, { children: forms.prepared(name, tree, halfTyped() && fieldOf(halfTyped())) });
  requestAnimationFrame(() => {
    if (focused && document.activeElement === document.body) inputOf(focused)?.focus({ preventScroll: true });
    emit("drawn");
  });
}

// A new answer opens the tab that shows it best, unless the planner is working in another.
function followRun(state, before) {
  byId("work").dataset.results = state.corridor ? "below" : "beside";
  byId("divider").ariaOrientation = state.corridor ? "horizontal" : "vertical";
  const newAnswer = !before || (before.job && (state.shown !== before.shown || (state.job && state.tab !== before.tab)));
  const watching = !before || FOLLOWING.includes(choices.tab) || (state.tab === "summary" && choices.tab === "decide");
  if (newAnswer && watching && state.tab && state.tab !== choices.tab) showTab(state.tab);
}
