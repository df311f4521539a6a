// The legend, which lists only what is on the map.
import { byId, element, whole } from "./dom.js";
import { shows } from "./layers.js";
import { scene } from "./scene.js";
import { colouredLinks } from "./painting.js";
import * as symbols from "./symbols.js";

const { COLOURS } = symbols;
const CREDIT = '© <a href="https://www.openstreetmap.org/copyright">OpenStreetMap</a> contributors';

let leaflet = null;
let listed = "";
const entries = element("ul");

export function startLegend(map, fitAll) {
  leaflet = map;
  const fit = element("button", { className: "link", onclick: fitAll }, "Zoom to fit");
  byId("legend").append(entries, element("div", { className: "row" }, fit));
}

export function drawLegend() {
  const rows = [...lines(), ...marks()];
  byId("legend").classList.toggle("flat", scene.marks.kind === "cell"); // a corridor takes the map's whole width
  const key = JSON.stringify([rows.map(([label]) => label), scene.network.onEarth, scene.network.fromOsm]);
  if (key === listed) return;
  listed = key;
  leaflet.attributionControl.setPrefix(scene.network.fromOsm && `Roads ${CREDIT}`);
  entries.replaceChildren(...rows.map(([label, paint]) => element("li", {}, swatch(paint), label)));
}

function swatch(paint) {
  const canvas = element("canvas", { width: 48, height: 36 });
  const context = canvas.getContext("2d");
  context.scale(2, 2);
  paint(context);
  return canvas;
}

const line = (colour, width, dash) => (context) => {
  context.beginPath();
  symbols.trace(context, [3, 9, 21, 9]);
  symbols.stroke(context, colour, width, dash);
};

function* lines() {
  const { network, traffic, layout, highlight, marks: rules } = scene;
  if (network.sketched && rules.kind !== "cell") yield ["A sketch: no coordinates", () => {}];
  const flow = traffic.fittedFor ? "Fitted flow" : traffic.flowsAssumed ? "Assumed flow" : "Flow";
  if (traffic.most > 0 && shows("flow")) yield [`${flow}, up to ${whole(traffic.most)} ${traffic.fittedFor ?? ""}`, line(COLOURS.road, 5)];
  for (const { label, colour, wider, dash } of colouredLinks()) yield [label, line(colour, 2.5 + wider, dash)];
  if (traffic.connectors.size) yield ["Zone connector", line(COLOURS.road, 1, [3, 3])];
  if (rules.kind === "link" && traffic.zones.length && shows("zones")) yield [traffic.zonesAssumed ? "Assumed zone" : "Zone", (context) => symbols.zone(context, 12, 9, "1")];
  if (network.road) yield ["Freeway, in cells", line(COLOURS.road, 6)];
  if (layout.sections?.length) yield ["Section boundary", (context) => { context.rotate(Math.PI / 2); context.translate(-3, -21); line(COLOURS.blue, 1.5)(context); }];
  if (rules.stretches.length) yield ["Stretch to time", line("#f3d9a4", 8)];
  if (layout.timed?.length) yield ["Timed", line("#3fb796", 4)];
  if (highlight.links.length) yield ["Picked out", line(COLOURS.amber, 5)];
  else if (layout.blocked?.length) yield ["Cannot be served", line(COLOURS.amber, 5)];
  if (highlight.others.length) yield ["Confused with it", line(COLOURS.purple, 3, [6, 4])];
}

function* marks() {
  const { layout, marks: rules } = scene;
  const ruled = [...rules.bySite.values()];
  const existing = ruled.filter((rule) => rule.mark === "existing").map(({ type }) => ({ type, status: "existing" }));
  const kinds = new Map();
  const changes = {
    added: `Not in ${layout.against}`,
    dropped: `Only in ${layout.against}`,
    swapped: `Another sensor in ${layout.against}`,
    kept: "In both",
  };
  for (const each of [...layout.sensors, ...existing]) {
    kinds.set(changes[each.change] ?? `${each.status === "existing" ? "Existing" : "New"} ${each.type ?? "sensor"}`, each);
  }
  for (const [label, each] of [...kinds].sort(([one], [other]) => one.localeCompare(other))) {
    yield [label, (context) => symbols.sensor(context, 12, 9, 5.5, { ...each, look: rules.looks[each.type] })];
  }
  if (ruled.some((rule) => rule.mark === "fixed")) yield ["Fixed", (context) => symbols.fixed(context, 12, 9, 4)];
  if (ruled.some((rule) => rule.mark === "forbidden")) yield ["Forbidden", (context) => symbols.forbidden(context, 12, 9, 4.5)];
}
