// What the browser alone keeps: nothing here changes an answer, so none of it is saved.
import { emit, on } from "./dom.js";
import { tileAddress } from "./layers.js";

export const choices = {
  local: { tiles: tileAddress() }, // fields that a button will use, and what a tab is showing
  folds: new Set(),
  tab: "sites",
  tool: "inspect",
  boxing: false,
  selection: null, // {site}, {route} or {gateway}
  movingGateway: null,
};

export function choose(changes) {
  Object.assign(choices, changes);
  emit("chosen", changes);
}

export const chooseLocally = (name, value) => choose({ local: { ...choices.local, [name]: value } });

on("switching", () => {
  choices.folds.clear();
  choose({ local: { smallest_road: choices.local.smallest_road, tiles: tileAddress() }, selection: null, tool: "inspect" });
});
