// Follows Leaflet's layer switch. The base map and its address are remembered in this browser.

const NAMES = {
  flow: "Flow",
  counts: "Counts against the model",
  seen: "Seen and missed",
  zones: "Zones",
  names: "Street names",
  none: "No base map",
  streets: "Street map",
  own: "Your own base map",
};
const BASE_MAPS = /** @type {const} */ (["none", "streets", "own"]);
const [BASE, ADDRESS] = ["sensorplan.base", "sensorplan.address"];
/** @typedef {keyof typeof NAMES} Layer */

/** @param {Layer} layer */
function inputOf(layer) {
  const labels = [...document.querySelectorAll(".leaflet-control-layers label")];
  return labels.find((label) => label.textContent?.trim() === NAMES[layer])?.querySelector("input");
}

/** @param {Layer} layer */
export const shows = (layer) => inputOf(layer)?.checked ?? (layer === "flow" || layer === "names");

/** @param {Layer} layer @param {boolean} shown */
export function show(layer, shown) {
  const input = inputOf(layer);
  if (input && input.checked !== shown) input.click();
}

/** Whether Leaflet can ask this address for tiles. @param {string} text */
export function isTileAddress(text) {
  const parts = [...text.matchAll(/\{([^}]*)\}/g)].map(([, name]) => name);
  const known = parts.every((name) => ["x", "y", "-y", "z", "s", "r"].includes(name));
  const whole = ["x", "y", "z"].every((name) => parts.includes(name) || parts.includes(`-${name}`));
  return /^https?:\/\/\S+$/i.test(text) && known && whole;
}

export const tileAddress = () => localStorage.getItem(ADDRESS) ?? "";

/** An empty address forgets it. @param {string} address */
export function keepTileAddress(address) {
  localStorage.setItem(ADDRESS, address);
  localStorage.setItem(BASE, address ? "own" : "none");
}

export function rememberBaseMap() {
  localStorage.setItem(BASE, BASE_MAPS.find(shows) ?? "none");
}

/**
 * Shows the remembered base map, unless the network is on a plain plane.
 * @param {boolean} onEarth
 */
export function showBaseMap(onEarth) {
  const earlier = localStorage.getItem("sensorplan.tiles") === "on" ? "streets" : "none";
  const kept = localStorage.getItem(BASE) ?? earlier;
  const usable = { none: true, streets: onEarth, own: onEarth && tileAddress() !== "" };
  for (const layer of BASE_MAPS)
    inputOf(layer)?.closest("label")?.toggleAttribute("hidden", !usable[layer]);
  show(BASE_MAPS.find((layer) => layer === kept && usable[layer]) ?? "none", true);
}
