// What the mouse does on the map: hover, click, and drag a box.
import { choices, choose } from "./choices.js";
import { byId, on, whole } from "./dom.js";
import { highlight, projection, showTarget } from "./map.js";
import { markSites, selectSite } from "./marking.js";
import { scene, siteName } from "./scene.js";
import { send } from "./session.js";
import { symbolAt } from "./targets.js";

const PROMPTS = {
  gateway: ["Click the junction at which the gateway is to be"],
  stretch: ["Click the stretch's first link", "Now click its last link"],
  corridor: ["Click the corridor's upstream end", "Now click its downstream end"],
};
const VERBS = { fixed: "Fix", forbidden: "Forbid", existing: "Mark" };
const LEAST_BOX_PX = 5;

let firstClick = null;
let boxed = false; // the press that is ending drew a box, so its click is no click

export function listenToPointer(leaflet) {
  leaflet.doubleClickZoom.disable(); // two quick clicks on a link mark it and free it
  leaflet.on("click", click);
  leaflet.on("mousemove", hover);
  leaflet.on("mouseout movestart", () => {
    byId("tooltip").replaceChildren();
    showTarget(null);
  });
  leaflet.getContainer().addEventListener("pointerdown", (event) => beginBox(leaflet, event), true);
  on("chosen", (changes) => {
    if ("tool" in changes) firstClick = null;
    showTool();
  });
  on("state", ({ state, before }) => {
    if (before && state.question !== before.question && choices.tool in PROMPTS) {
      choose({ tool: "inspect" });
      highlight({});
    }
  });
  showTool();
}

function showTool() {
  const { tool, boxing } = choices;
  for (const button of document.querySelectorAll("[data-tool]")) button.ariaPressed = String(button.dataset.tool === tool);
  byId("box").ariaPressed = String(boxing);
  byId("prompt").textContent = boxing ? "Drag a box on the map" : (PROMPTS[tool]?.[firstClick === null ? 0 : 1] ?? "");
  byId("map-area").classList.toggle("aiming", boxing || tool !== "inspect");
}

function hasToolsMark(site) {
  const rule = scene.marks.bySite.get(site);
  return rule?.mark === choices.tool && !rule.byClass;
}

const targetAt = ({ x, y }) => projection()?.target(x, y, hasToolsMark) ?? null;

// A sensor or a mark under the pointer comes first.
function gatewayAt({ x, y }) {
  const view = projection();
  if (choices.tool !== "inspect" || !view || symbolAt(view.symbols, x, y)) return null;
  return view.gateways?.find((each) => Math.abs(each.x - x) < 11 && Math.abs(each.y - y) < 7)?.node ?? null;
}

function click({ containerPoint, latlng }) {
  if (!projection() || boxed) return;
  const { tool } = choices;
  const site = targetAt(containerPoint)?.site ?? null;
  const gateway = gatewayAt(containerPoint);
  if (gateway) choose({ selection: { gateway } });
  else if (tool === "inspect") {
    highlight({});
    selectSite(site);
  } else if (tool === "gateway") {
    send({ do: "place_gateway", point: [latlng.lng, latlng.lat], node: choices.movingGateway });
    choose({ tool: "inspect", selection: null });
  } else if (tool === "corridor") {
    twoClicks([latlng.lng, latlng.lat], (points) => ({ do: "place_corridor", points }));
    highlight({ points: firstClick ?? [] });
  } else if (site !== null && tool === "stretch") {
    twoClicks(site, (sites) => ({ do: "add_stretch", sites }));
    highlight({ links: firstClick === null ? [] : [scene.network.ids[site]] });
  } else if (site !== null) markSites([site], tool, true);
  hover({ containerPoint, originalEvent: {} });
}

function twoClicks(place, actionOf) {
  if (firstClick === null) {
    firstClick = place;
    return showTool();
  }
  send(actionOf([firstClick, place]));
  return choose({ tool: "inspect" });
}

function hover({ containerPoint: { x, y }, originalEvent }) {
  const target = originalEvent.buttons || gatewayAt({ x, y }) || choices.tool === "gateway" ? null : targetAt({ x, y });
  const site = target?.site ?? null;
  showTarget(target);
  const tooltip = byId("tooltip");
  byId("map-area").classList.toggle("over", site !== null || gatewayAt({ x, y }) !== null);
  if (site === null) return tooltip.replaceChildren();
  const flow = scene.marks.kind === "link" ? scene.traffic.flows?.[site] : undefined;
  const verb = hasToolsMark(site) ? "Free" : VERBS[choices.tool];
  const parts = [verb ? `${verb}: ${siteName(site)}` : siteName(site), flow === undefined ? null : `flow ${whole(flow)}`, scene.marks.bySite.get(site)?.mark];
  tooltip.textContent = parts.filter(Boolean).join(" · ");
  tooltip.style.translate = `${Math.min(x + 14, projection().size.x - tooltip.offsetWidth - 8)}px ${y + 16}px`;
}

function beginBox(leaflet, event) {
  boxed = false;
  const marking = choices.tool === "fixed" || choices.tool === "forbidden";
  if (!marking || !(choices.boxing || event.shiftKey) || event.target.closest(".leaflet-control")) return;
  const start = leaflet.mouseEventToContainerPoint(event);
  const cornersTo = (end) => [start, leaflet.mouseEventToContainerPoint(end)];
  const boundsTo = (end) => cornersTo(end).map((corner) => leaflet.containerPointToLatLng(corner));
  const outline = L.rectangle(boundsTo(event), { color: "#1f2933", weight: 1, dashArray: "4 3", interactive: false }).addTo(leaflet);
  const stretch = (moved) => outline.setBounds(boundsTo(moved));
  leaflet.dragging.disable();
  document.addEventListener("pointermove", stretch);
  document.addEventListener("pointerup", (end) => {
    document.removeEventListener("pointermove", stretch);
    outline.remove();
    leaflet.dragging.enable();
    const { min, max } = L.bounds(cornersTo(end));
    if (min.distanceTo(max) < LEAST_BOX_PX) return;
    boxed = true;
    markSites(projection().inBox(min.x, min.y, max.x, max.y), choices.tool, true);
    choose({ boxing: false });
  }, { once: true });
}
