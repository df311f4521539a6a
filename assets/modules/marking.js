// Fixing, forbidding and selecting sites, from the map, the inspector, Find and the table alike.
import { choices, choose } from "./choices.js";
import { on } from "./dom.js";
import { bringIntoView, cornersOf, projection, showEditAhead } from "./map.js";
import { hush } from "./messages.js";
import { scene } from "./scene.js";
import { send } from "./session.js";

// With `toggle`, sites that all have the mark already are freed.
export function markSites(sites, mark, toggle) {
  if (!sites.length) return;
  hush();
  const { bySite } = scene.marks;
  const freeing = mark === null || (toggle && sites.every((site) => bySite.get(site)?.mark === mark && !bySite.get(site).byClass));
  const name = choices.local.name ?? "";
  for (const site of sites) {
    if (freeing) bySite.delete(site);
    else if (mark === "existing" || bySite.get(site)?.mark !== "existing") bySite.set(site, { mark, type: name });
  }
  showEditAhead();
  send({ do: "mark", sites, mark, toggle, name });
}

export function selectSite(site, move = false) {
  choose({ selection: site === null ? null : { site } });
  if (!move) return;
  const view = projection();
  const [x, y] = view.site(site);
  bringIntoView(scene.marks.kind === "link" ? cornersOf(site) : [(x + view.left) / view.scale, (y + view.top) / view.scale]);
}

on("deselect", () => selectSite(null));
