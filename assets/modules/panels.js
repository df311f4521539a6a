// Asks Dash to draw a panel when what it shows has changed, and keeps the keyboard's place.
import { choices, choose, chooseLocally } from "./choices.js";
import { byId, emit, fieldOf, inputOf, on, setProps } from "./dom.js";
import { session } from "./session.js";
import { halfTyped } from "./typing.js";

const LIVE_CHART_MS = 1500;
const ON_ITS_WAY_MS = 1000;

const drawn = new Map();
let chartsDrawnAt = 0;
let lastField = null;

export function startPanels() {
  on("state", ({ state, before, typed }) => {
    followRun(state, before);
    drawForms(state, typed);
    drawPanels();
  });
  on("chosen", drawPanels);
  // The button that hides a difference is in the Compare tab, so the difference does not outlast it.
  on("chosen", ({ tab }) => tab && tab !== "compare" && choices.local.against && chooseLocally("against", null));
  on("refused", redrawForms);
  on("reported", () => {
    for (const name of Object.keys(session.state.keys.forms)) {
      const last = drawn.get(name);
      if (last?.replaces?.isConnected) last.late = true;
    }
  });
  on("switching", () => {
    for (const fold of document.querySelectorAll("[data-fold]")) fold.open = false;
    byId("forms").scrollTo(0, 0);
  });
  on("dash:tabChosen", ({ inputs }) => choose({ tab: inputs["tabs.value"] }));
  document.addEventListener("toggle", ({ target }) => {
    if (target.dataset?.fold) choices.folds[target.open ? "add" : "delete"](target.dataset.fold);
  }, true);
  document.addEventListener("focusin", ({ target }) => { lastField = fieldOf(target); });
  document.addEventListener("pointerdown", () => { lastField = null; }, true);
  new MutationObserver(afterDrawing).observe(byId("page"), { childList: true, subtree: true });
}

export function draw(name, more = {}) {
  const { local, selection, folds } = choices;
  const data = { study: session.state.study, local, selection, folds: [...folds], at: performance.now(), ...more };
  setProps(`${name}-key`, { data });
}

export function showTab(tab) {
  setProps("tabs", { value: tab });
  choose({ tab });
}

export function redrawForms() {
  if (!session.state) return;
  for (const name of [...Object.keys(session.state.keys.forms), "compare"]) drawn.delete(name);
  drawForms(session.state, false);
  drawPanels();
}

function drawForms(state, typed) {
  for (const [name, [shape, values]] of Object.entries(state.keys.forms)) {
    const last = drawn.get(name);
    // A form that is on its way may have been drawn before this edit was saved.
    const overtaken = last && (last.late || Date.now() - last.at < ON_ITS_WAY_MS);
    const due = last?.shape !== shape || (last.values !== values && (!typed || overtaken));
    if (due && halfTyped()?.closest(`#${name}-panel`)) {
      drawn.delete(name);
      continue;
    }
    if (due) {
      // The form has not arrived while the control that it replaces is in the page.
      const replaces = document.querySelector(`#${name}-panel [data-field]`);
      drawn.set(name, { shape, values, at: Date.now(), replaces });
      draw(name);
    } else last.values = values;
  }
}

function drawPanels() {
  const state = session.state;
  if (!state) return;
  for (const [name, base] of Object.entries(state.keys.panels)) {
    const isTab = name in state.tabs;
    const local = (state.tabs[name] ?? []).map((field) => choices.local[field]);
    const key = JSON.stringify(name === "inspector" ? choices.selection && [base, choices.selection] : [base, local]);
    const tooSoon = isTab && state.job && drawn.has(name) && Date.now() - chartsDrawnAt < LIVE_CHART_MS;
    if (key === (drawn.get(name) ?? "null") || (isTab && name !== choices.tab) || tooSoon) continue;
    if (isTab) chartsDrawnAt = Date.now();
    drawn.set(name, key);
    draw(name);
  }
}

// A new answer opens the tab that shows it best, unless the planner is working in another.
function followRun(state, before) {
  if (state.tab) byId("work").dataset.shows = state.tab;
  const newAnswer = !before || (before.job && (state.shown !== before.shown || (state.job && state.tab !== before.tab)));
  const scored = state.tab === "summary" && choices.tab === "decide";
  const tabs = Object.keys(state.tabs);
  const watching = !before || scored || tabs.indexOf(choices.tab) < tabs.indexOf("links");
  if (newAnswer && watching && state.tab && state.tab !== choices.tab) showTab(state.tab);
}

function afterDrawing() {
  if (lastField && document.activeElement === document.body) inputOf(lastField)?.focus({ preventScroll: true });
  emit("drawn");
}
