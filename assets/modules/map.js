// Keeps the map in step with the study. Geometry is fetched once; an edit repaints only the plan.
import { choices } from "./choices.js";
import { byId, emit, on, setProps } from "./dom.js";
import { rememberBaseMap, show, showBaseMap, shows, tileAddress } from "./layers.js";
import { drawLegend, startLegend } from "./legend.js";
import { isSaying, say } from "./messages.js";
import { paintPlan, paintRoads, paintTarget } from "./painting.js";
import { panelsSettled } from "./panels.js";
import { Projection } from "./projection.js";
import { ADOPT, boxOf, linksNamed, scene, siteOf, toWorld } from "./scene.js";
import { idle, request, session, studyPath } from "./session.js";

const FIT = { paddingTopLeft: [24, 52], paddingBottomRight: [24, 24], animate: false };
const LEGEND = { x: 220, y: 125 }; // the corner that it takes once a plan has added its rows
const FEW_ZONES = 40;

let leaflet = null;
let view = null;
let loading = false;
let fitted = null; // the study whose whole network was last brought into view
let wholeAt = null; // where the map stood then
let routeDrawn = null;
let uncovered = null; // the selection that was last checked against its card
let aimedAt = "null"; // the target that is painted
let editsPending = false;
const layers = {};
const keys = {};
let savedMarks = null; // as the server last sent them

const placeOf = (map) => `${map.getZoom()} ${map.getPixelBounds().min}`;

export const projection = () => view;

export function startMap(map) {
  leaflet = map;
  for (const name of ["roads", "plan", "target"]) {
    // An overlay scales its element during a zoom, so the picture stays put until it is repainted.
    layers[name] = L.svgOverlay(document.createElement("canvas"), [[0, 0], [0, 0]]).addTo(map);
  }
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "bottomright" }).addTo(map);
  map.getContainer().ariaLabel = "The network. Use Find, or the Links tab, to reach a link by keyboard.";
  map.getContainer().role = "application";
  map.on("moveend", paintAll);
  new ResizeObserver(() => {
    const unmoved = wholeAt === placeOf(map);
    map.invalidateSize({ animate: false });
    if (unmoved) fitAll();
  }).observe(map.getContainer());
  startLegend(map, () => fitAll());
  map.on("overlayadd overlayremove", () => requestAnimationFrame(() => { paintAll(); catchUp(); }));
  map.getContainer().addEventListener("click", ({ isTrusted, target }) => isTrusted && target.type === "radio" && rememberBaseMap(), true);
  let tab = choices.tab;
  on("chosen", (changes) => {
    if (changes.tool === "corridor") fitAll(scene.network.world);
    if (changes.tab && (tab === "traffic") !== (changes.tab === "traffic")) show("counts", changes.tab === "traffic");
    tab = choices.tab;
  });
  on("state", catchUp);
  on("chosen", (changes) => ("local" in changes ? catchUp() : ("selection" in changes || "tab" in changes) && repaint()));
  on("settled", () => {
    if (editsPending) keys.marks = null;
    editsPending = false;
    catchUp();
  });
  on("switching", () => highlight({}));
  on("drawn", drawRoute);
  on("drawn", uncoverSelection);
}

export function showTiles() {
  if (tileAddress()) setProps("own-tiles", { url: tileAddress() });
  showBaseMap(scene.network.onEarth);
  byId("map-area").classList.toggle("plane", !scene.network.onEarth);
}

// After an edit that is shown at once, the server's marks wait until all edits have been sent.
export function showEditAhead() {
  editsPending = true;
  repaint();
  emit("scene");
}

async function catchUp() {
  if (loading || !session.state) return;
  const against = choices.local.against ?? "";
  const seen = shows("seen") ? "1" : "";
  const wanted = { ...session.state.keys.map, layout: `${session.state.keys.map.layout} ${against} ${seen}` };
  const stale = Object.keys(wanted).filter((part) => keys[part] !== wanted[part] && !(part === "marks" && editsPending));
  if (!stale.length) return;
  const { study } = session.state;
  loading = true;
  try {
    const parts = await Promise.all(stale.map((part) => request(`${studyPath()}/map/${part}?against=${against}&seen=${seen}`)));
    adopt(stale, parts, study);
    for (const part of stale) keys[part] = wanted[part];
  } catch (error) {
    if (savedMarks && !editsPending) {
      ADOPT.marks(savedMarks); // without the clicks that were not kept
      repaint();
      emit("scene");
    }
    return isSaying(error.message) || say(error.message);
  } finally {
    loading = false;
  }
  await catchUp();
}

function adopt(stale, parts, study) {
  const before = scene.marks;
  const wasOnEarth = scene.network?.onEarth;
  stale.forEach((part, at) => (part === "marks" && editsPending && !stale.includes("network")) || ADOPT[part](parts[at]));
  savedMarks = parts[stale.indexOf("marks")] ?? savedMarks;
  if (stale.includes("network")) showTiles();
  if (fitted !== study) show("zones", !scene.traffic.zonesAssumed && scene.traffic.zones.length <= FEW_ZONES);
  const otherSites = before?.kind !== scene.marks.kind || before?.cells?.length !== scene.marks.cells?.length;
  if (otherSites && choices.selection) emit("deselect");
  if (stale.includes("layout") && !routeDrawn) scene.highlight = { links: [], others: [], points: [] };
  if (fitted !== study || wasOnEarth !== scene.network.onEarth || ((otherSites || stale.includes("network")) && scene.network.road)) fitAll();
  fitted = study;
  if (stale.includes("network") || stale.includes("traffic") || otherSites || before.side !== scene.marks.side) paintAll();
  else repaint();
  emit("scene");
}

function canvasOf(name) {
  const canvas = layers[name].getElement();
  const ratio = window.devicePixelRatio || 1;
  Object.assign(canvas, { width: view.size.x * ratio, height: view.size.y * ratio });
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}

function paintAll() {
  if (!scene.marks) return;
  view = new Projection(leaflet);
  const bounds = L.latLngBounds(leaflet.containerPointToLatLng([0, 0]), leaflet.containerPointToLatLng(view.size));
  for (const layer of Object.values(layers)) layer.setBounds(bounds);
  paintRoads(canvasOf("roads"), view);
  showTarget(null);
  repaint();
}

function repaint() {
  if (!view) return;
  paintPlan(canvasOf("plan"), view);
  drawLegend();
  performance.mark("map painted");
}

export function showTarget(target) {
  if (!view || aimedAt === JSON.stringify(target)) return;
  aimedAt = JSON.stringify(target);
  const context = canvasOf("target");
  if (target) paintTarget(context, view, target);
}

function boundsOf([left, top, right, bottom]) {
  return L.latLngBounds(leaflet.unproject([left, top], 0), leaflet.unproject([right, bottom], 0));
}

function fitAll(only = null) {
  const { world, road } = scene.network;
  const box = boxOf(only ?? (scene.marks.kind === "cell" || !world.length ? road : world));
  const more = scene.marks.kind === "cell" ? { paddingBottomRight: [60, 50] } : {};
  const fit = (padding) => leaflet.fitBounds(boundsOf(box), { ...FIT, maxZoom: 19, ...padding });
  if (Number.isFinite(box[0])) fit(more);
  if (scene.marks.kind !== "cell" && underLegend(world)) fit({ paddingBottomRight: [FIT.paddingBottomRight[0], LEGEND.y] });
  wholeAt = only ? null : placeOf(leaflet);
}

function underLegend(world) {
  const corner = leaflet.project(leaflet.containerPointToLatLng([LEGEND.x, leaflet.getSize().y - LEGEND.y]), 0);
  return world.some((x, at) => at % 2 === 0 && x < corner.x && world[at + 1] > corner.y);
}

// Moves only if the points are out of sight, or too close together to make out.
export function bringIntoView(world) {
  if (!world.length) return;
  const box = boxOf(world);
  const pixels = Math.hypot(box[2] - box[0], box[3] - box[1]) * view.scale;
  const crowded = pixels < 40 && scene.network.usualSpan * view.scale < 30;
  if (crowded || !leaflet.getBounds().contains(boundsOf(box))) {
    const roomy = Math.log2(70 / scene.network.usualSpan);
    leaflet.fitBounds(boundsOf(box), { ...FIT, maxZoom: Math.max(leaflet.getZoom(), Math.min(17, roomy)) });
  }
}

export const cornersOf = (link) => [...scene.network.boxes.subarray(4 * link, 4 * link + 4)];

export function highlight({ links = [], others = [], points = [] }, move = false) {
  scene.highlight = { links, others, points: toWorld(points) };
  if (move) bringIntoView([...linksNamed(links).flatMap(cornersOf), ...scene.highlight.points]);
  repaint();
}

function drawRoute() {
  const route = byId("inspector")?.querySelector("[data-draw]")?.dataset.draw ?? null;
  if (route !== routeDrawn) highlight(route ? JSON.parse(route) : {}, true);
  routeDrawn = route;
}

// A site's card must not hide the site.
function uncoverSelection() {
  const { selection } = choices;
  const card = byId("inspector")?.getBoundingClientRect();
  if (!card || selection === uncovered || selection?.site === undefined) return;
  uncovered = selection;
  const [x, y] = view.site(selection.site);
  const { left, top } = leaflet.getContainer().getBoundingClientRect();
  if (left + x < card.right + 10 && top + y < card.bottom + 10) leaflet.panBy([left + x - card.right - 60, 0]);
}

export function viewBox() {
  const bounds = leaflet.getBounds();
  return [bounds.getWest(), bounds.getSouth(), bounds.getEast(), bounds.getNorth()].map((degrees) => Number(degrees.toFixed(5)));
}

// Where on the page a click would take this link, node or cell.
export function pointOf(id) {
  const { network, marks } = scene;
  const site = marks.kind === "cell" ? id : network[marks.kind === "link" ? "linkIndex" : "nodeIndex"].get(id);
  const [x, y] = marks.kind === "link" ? view.onLink(site) : view.site(site);
  return onPage({ x, y });
}

// Where on the page this sensor's symbol is painted.
export function dotOf(id) {
  const site = siteOf({ kind: scene.marks.kind, site: id });
  return onPage(view.symbols.findLast((symbol) => symbol.site === site));
}

function onPage({ x, y }) {
  const { left, top } = leaflet.getContainer().getBoundingClientRect();
  return { x: left + x, y: top + y };
}

export function shownOnMap() {
  if (!view || loading || editsPending || !idle() || !panelsSettled() || fitted !== session.state.study) return null;
  const { network, marks, layout, highlight: lit } = scene;
  const ids = marks.kind === "link" ? network.ids : marks.kind === "node" ? network.nodeIds : marks.cells;
  const rules = Object.fromEntries([...marks.bySite].map(([site, { mark }]) => [ids[site], mark]));
  return { links: network.ids.length, rules, ...layout, names: view.names.map(({ name }) => name), highlighted: lit.links, points: lit.points.length / 2, gateways: view.gateways.map((each) => ({ node: each.node, ...onPage(each) })) };
}
