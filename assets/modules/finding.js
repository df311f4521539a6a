// Finds a street, an id or a route by typing.
import { choose } from "./choices.js";
import { byId, element, on } from "./dom.js";
import { selectSite } from "./marking.js";
import { scene, siteCount, siteName } from "./scene.js";

const MOST = 8;
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

export function startFinding() {
  const label = "Find a street, an id or a route";
  const input = element("input", { type: "search", placeholder: label, ariaLabel: label });
  const list = element("ul");
  const close = () => list.replaceChildren();
  const entry = ([text, go]) => element("li", {}, element("button", { onclick: () => { close(); input.focus(); go(); } }, text));
  input.addEventListener("input", () => {
    const found = matches(input.value.trim());
    list.replaceChildren(...(found.length || !input.value ? found.map(entry) : [element("li", { className: "hint" }, "Nothing matches")]));
  });
  byId("find").addEventListener("keydown", (event) => {
    const stops = [input, ...list.querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) stops[stops.indexOf(document.activeElement) + step]?.focus();
    if (event.key === "Enter" && event.target === input) stops[1]?.click();
    if (event.key === "Escape") close();
    if (step) event.preventDefault();
  });
  on("switching", () => { input.value = ""; close(); });
  byId("find").append(input, list);
}

function matches(query) {
  if (!query || !scene.marks) return [];
  const route = query.match(/^route\s+(.+)/i);
  const found = route ? [[`Route ${route[1]}`, () => choose({ selection: { route: route[1] } })]] : [];
  const { network, marks } = scene;
  const id = query.replace(/^(link|node)\s+/i, "");
  const exact = marks.kind === "cell" ? undefined : network[marks.kind === "link" ? "linkIndex" : "nodeIndex"].get(id);
  const sites = exact === undefined ? [] : [exact];
  const wanted = plain(query).replaceAll(",", "").replace(/^(pm|mp|milepost)\s*(?=\d)/, "postmile ");
  for (let site = 0, count = siteCount(); site < count && sites.length < MOST; site += 1) {
    if (site !== exact && plain(siteName(site)).replaceAll(",", "").includes(wanted)) sites.push(site);
  }
  return [...found, ...sites.map((site) => [siteName(site), () => selectSite(site, true)])];
}
