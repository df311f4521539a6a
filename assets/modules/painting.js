// Paints two canvases: the roads, which change only with the view, and all that stands on them.
import { choices } from "./choices.js";
import { countLayers } from "./counts.js";
import { placeLabels, straightest } from "./labels.js";
import { shows } from "./layers.js";
import { linksNamed, scene, siteOf } from "./scene.js";
import * as symbols from "./symbols.js";

const { COLOURS, stroke, trace } = symbols;
const ARROW_FROM_PX = 42;
const MOST_ZONE_LABELS = 70;
const MOST_CROSSES = 400;
const BATCH = 200; // a canvas strokes many short paths faster than one long one
const LEAST_NAMED_PX = 36;
const SIGHT = {
  missed: { label: "Under a third of its vehicles seen", colour: "#d55e00", wider: 1, dash: [6, 3] },
  partly: { label: "Partly seen", colour: "#e6c34a", wider: 0.5, dash: [] },
  seen: { label: "Two thirds or more seen", colour: "#56b4a0", wider: 0.5, dash: [] },
};
const ALONG = { start: 0.24, end: 0.76 };

export function paintRoads(context, view) {
  const { network, traffic } = scene;
  const visible = view.linksWithin(0, 0, view.size.x, view.size.y);
  const groups = new Map();
  for (const link of visible) {
    const idle = view.weighted && traffic.flows !== null && traffic.flows[link] === 0;
    const width = traffic.connectors.has(link) ? -1 : idle ? 0 : view.width(link);
    if (!groups.has(width)) groups.set(width, []);
    groups.get(width).push(link);
  }
  for (const [width, links] of [...groups].sort(([one], [other]) => one - other)) {
    if (width < 0) strokeLinks(context, view, links, COLOURS.idleRoad, () => 1, [3, 3]);
    else strokeLinks(context, view, links, width ? COLOURS.road : COLOURS.idleRoad, () => width || view.width(links[0]));
  }
  context.beginPath();
  for (const link of visible) {
    if (network.spans[link] * view.scale > ARROW_FROM_PX && !traffic.connectors.has(link)) {
      symbols.arrow(context, view.onLink(link, 0.72), 2.5 + view.width(link) / 3);
    }
  }
  stroke(context, "#52606d", 1.2);
  if (network.road) paintCorridor(context, view);
  view.names = shows("names") ? streetNames(context, view, visible) : [];
}

function useNameFont(context) {
  Object.assign(context, { font: "11px Inter, system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
}

function streetNames(context, view, visible) {
  const { names, spans } = scene.network;
  const long = visible.filter((link) => names[link] && spans[link] * view.scale > LEAST_NAMED_PX);
  const spots = long.map((link) => ({ name: names[link].slice(0, 40), weight: view.width(link), ...straightest(view.line(link)) }));
  useNameFont(context);
  const inView = ({ x, y }) => x > 0 && y > 0 && x < view.size.x && y < view.size.y;
  return placeLabels(spots.filter(inView), (name) => context.measureText(name).width);
}

function strokeLinks(context, view, links, colour, widthOf, dash = []) {
  let [count, width] = [0, 0];
  for (const link of links) {
    if (count % BATCH === 0 || widthOf(link) !== width) {
      if (count) stroke(context, colour, width, dash);
      context.beginPath();
      width = widthOf(link);
    }
    trace(context, view.line(link));
    count += 1;
  }
  if (count) stroke(context, colour, width, dash);
}

function paintCorridor(context, view) {
  const { road, corridor } = scene.network;
  context.beginPath();
  for (let at = 0; at < road.length / 2; at += 1) context.lineTo(...view.point(road, at));
  stroke(context, COLOURS.road, 9);
  context.beginPath();
  for (const share of [0.02, 0.25, 0.5, 0.75, 0.99]) symbols.arrow(context, view.onCorridor(share * corridor.length), 3.5);
  stroke(context, COLOURS.ink, 1.2);
  const edges = scene.marks.cellEdges ?? [];
  const [start, end] = [view.onCorridor(0), view.onCorridor(corridor.length)];
  const pixels = Math.hypot(end[0] - start[0], end[1] - start[1]);
  if (pixels / edges.length > 4) ticks(context, view, edges, 4.5, "#fff", 1);
  const step = [100, 200, 500, 1000, 2000, 5000, 10000, 20000].find((m) => (pixels * m) / corridor.length > 70) ?? 50000;
  Object.assign(context, { font: "11px Inter, system-ui, sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: "#52606d" });
  for (let metres = 0; metres <= corridor.length; metres += step) {
    const [x, y, dx, dy] = view.onCorridor(metres);
    context.fillText(`${metres / 1000} km`, x - dy * 38, y + dx * 28);
  }
}

function ticks(context, view, positions, reach, colour, width) {
  context.beginPath();
  for (const [x, y, dx, dy] of positions.map((metres) => view.onCorridor(metres))) {
    trace(context, [x - dy * reach, y + dx * reach, x + dy * reach, y - dx * reach]);
  }
  stroke(context, colour, width);
}

// The groups of links that the chosen layers colour.
export function colouredLinks() {
  const sight = Object.entries(SIGHT).map(([name, look]) => ({ ...look, links: scene.layout.sight?.[name] ?? [] }));
  return [...sight.filter(({ links }) => links.length), ...(shows("counts") ? countLayers(scene.traffic.counts) : [])];
}

export function paintPlan(context, view) {
  const { layout, marks, highlight } = scene;
  const wider = (more) => (link) => Math.max(view.width(link), 1.5) + more;
  const onLinks = layout.sensors.filter((each) => each.kind === "link" && each.change !== "dropped");
  const barred = marks.kind === "link" ? [...marks.bySite].filter(([, rule]) => rule.mark === "forbidden") : [];
  for (const look of colouredLinks()) strokeLinks(context, view, look.links, look.colour, (link) => view.width(link) + look.wider * view.boldness, look.dash);
  strokeLinks(context, view, linksNamed(marks.stretches.flat()), "#f3d9a4", wider(9));
  strokeLinks(context, view, linksNamed(layout.timed), "#3fb796", wider(1));
  if (!layout.timed?.length) strokeLinks(context, view, linksNamed(onLinks.map((each) => each.site)), "#6aaed6", wider(0));
  strokeLinks(context, view, barred.map(([link]) => link), COLOURS.red, (link) => view.width(link), [4, 3]);
  strokeLinks(context, view, linksNamed(highlight.others), COLOURS.purple, wider(1), [6, 4]);
  strokeLinks(context, view, linksNamed(highlight.links.length ? highlight.links : layout.blocked), COLOURS.amber, wider(3));
  if (scene.network.road) ticks(context, view, layout.sections ?? [], 14, COLOURS.blue, 1.5);
  paintSelection(context, view);
  useNameFont(context);
  for (const spot of view.names) symbols.streetName(context, spot);
  paintZones(context, view);
  paintSites(context, view);
  for (let at = 0; at < highlight.points.length / 2; at += 1) symbols.ring(context, ...view.point(highlight.points, at), 7, COLOURS.amber);
}

function paintSelection(context, view) {
  const site = choices.selection?.site;
  if (site === undefined) return;
  if (scene.marks.kind === "link") strokeLinks(context, view, [site], COLOURS.ink, (link) => view.width(link) + 2);
  else symbols.ring(context, ...view.site(site).slice(0, 2), 12, COLOURS.ink);
}

// What a click would take: the whole link, and a ring round the symbol or the site.
export function paintTarget(context, view, { site, x, y, radius }) {
  if (scene.marks.kind === "link") {
    context.globalAlpha = 0.55;
    strokeLinks(context, view, [site], COLOURS.ink, (link) => view.width(link) + 3);
    context.globalAlpha = 1;
  }
  if (!radius) return;
  context.beginPath();
  context.arc(x, y, radius + 1, 0, 2 * Math.PI);
  context.globalCompositeOperation = "destination-out";
  context.fill();
  context.globalCompositeOperation = "source-over";
  symbols.ring(context, x, y, radius + 4, COLOURS.ink);
}

function paintZones(context, view) {
  view.gateways = [];
  const inView = ([x, y]) => x > 0 && y > 0 && x < view.size.x && y < view.size.y;
  if (scene.marks.kind === "node" && scene.network.usualSpan * view.scale > 15) {
    const nodes = [...scene.network.nodeIds.keys()].map((node) => view.site(node)).filter(inView);
    for (const [x, y] of nodes) symbols.sensor(context, x, y, 4, { status: "existing", change: "kept" });
  }
  if (scene.marks.kind !== "link") return;
  const gateways = scene.traffic.gateways ?? {};
  const [all, edited] = [shows("zones"), (id) => id in gateways && choices.tab === "traffic"];
  const zones = scene.traffic.zones.filter(({ id }) => all || edited(id)).map(({ id, at }) => [...view.point(at), id]).filter(inView);
  const [unnamed, crowded] = [MOST_ZONE_LABELS, 3 * MOST_ZONE_LABELS].map((most) => zones.length > most);
  const named = (id) => edited(id) || !unnamed;
  for (const [x, y, id] of zones) symbols.zone(context, x, y, named(id) ? id.slice(0, 8) : "", crowded ? 1 : 2.5);
  view.gateways = zones.filter(([, , id]) => id in gateways && named(id)).map(([x, y, id]) => ({ x, y, node: gateways[id] }));
}

function paintSites(context, view) {
  const { layout, marks, network } = scene;
  const rules = [...marks.bySite].filter(([, rule]) => !rule.byClass);
  const small = rules.length > MOST_CROSSES ? 0.6 : 1;
  view.symbols = [];
  for (const [site, { mark, type }] of rules) {
    const [x, y] = view.site(site);
    view.symbols.push({ site, x, y, radius: mark === "fixed" ? view.radius + 2.5 : view.radius * small });
    if (mark === "fixed") symbols.fixed(context, x, y, view.radius);
    if (mark === "existing") symbols.sensor(context, x, y, view.radius, { look: marks.looks[type], status: mark });
  }
  const newLast = [...layout.sensors].sort((one, other) => (one.status === "new") - (other.status === "new"));
  const radius = view.radius * (newLast.length > MOST_CROSSES && network.usualSpan * view.scale < 12 ? 0.5 : 1);
  for (const each of newLast) {
    const site = network[each.kind === "link" ? "linkIndex" : "nodeIndex"].get(each.site);
    if (each.kind === "cell" ? !network.road : site === undefined) continue;
    const [x, y] = each.kind === "cell" ? view.onCorridor(each.site)
      : each.kind === "node" ? view.site(site, "node") : view.onLink(site, ALONG[each.end] ?? 0.5, radius * 0.55);
    symbols.sensor(context, x, y, each.kind === "link" ? radius : 7, { ...each, look: marks.looks[each.type] });
    if (each.kind === marks.kind) view.symbols.push({ site: siteOf(each), x, y, radius: each.kind === "link" ? radius : 7 });
  }
  for (const [site, { mark }] of rules) {
    if (mark === "forbidden") symbols.forbidden(context, ...view.site(site).slice(0, 2), view.radius * 0.8 * small);
  }
}
