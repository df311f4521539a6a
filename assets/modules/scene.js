// What is on the map, as the server sent it, with its points ready to draw.
// World coordinates are Web Mercator pixels at zoom 0.

export const scene = {
  network: null,
  traffic: { flows: null, connectors: [], zones: [] },
  marks: null,
  layout: { sensors: [] },
  highlight: { links: [], others: [], points: [] },
};

export function toWorld(lonlat) {
  const world = new Float64Array(lonlat.length);
  for (let at = 0; at < lonlat.length; at += 2) {
    const latitude = (Math.max(-85, Math.min(85, lonlat[at + 1])) * Math.PI) / 180;
    world[at] = ((lonlat[at] + 180) / 360) * 256;
    world[at + 1] = (0.5 - Math.asinh(Math.tan(latitude)) / (2 * Math.PI)) * 256;
  }
  return world;
}

export function boxOf(world, from = 0, to = world.length / 2) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  for (let at = from; at < to; at += 1) {
    box[0] = Math.min(box[0], world[2 * at]);
    box[1] = Math.min(box[1], world[2 * at + 1]);
    box[2] = Math.max(box[2], world[2 * at]);
    box[3] = Math.max(box[3], world[2 * at + 1]);
  }
  return box;
}

const indexOf = (ids) => new Map(ids.map((id, at) => [id, at]));

export const ADOPT = {
  network(part) {
    const world = toWorld(part.points);
    const boxes = new Float64Array(4 * part.ids.length);
    const spans = new Float64Array(part.ids.length);
    for (let link = 0; link < part.ids.length; link += 1) {
      const box = boxOf(world, part.starts[link], part.starts[link + 1]);
      boxes.set(box, 4 * link);
      spans[link] = Math.hypot(box[2] - box[0], box[3] - box[1]);
    }
    scene.network = {
      ...part,
      world,
      boxes,
      spans,
      usualSpan: spans.slice().sort()[spans.length >> 2] ?? 1,
      nodes: toWorld(part.nodePoints),
      road: part.corridor && toWorld(part.corridor.points),
      linkIndex: indexOf(part.ids),
      nodeIndex: indexOf(part.nodeIds),
    };
  },
  traffic(part) {
    const connectors = new Set(part.connectors);
    const most = (part.flows ?? []).reduce((top, flow, link) => (connectors.has(link) ? top : Math.max(top, flow)), 0);
    const zones = part.zones.map(({ id, point }) => ({ id, at: toWorld(point) }));
    scene.traffic = { ...part, connectors, zones, most };
  },
  marks(part) {
    const bySite = new Map(part.byClass.map((site) => [site, { mark: "forbidden", byClass: true }]));
    for (const mark of ["forbidden", "fixed", "existing"]) {
      for (const [site, type] of part[mark]) bySite.set(site, { mark, type });
    }
    scene.marks = { ...part, bySite };
  },
  layout(part) {
    scene.layout = part;
  },
};

export const linksNamed = (ids = []) => ids.map((id) => scene.network.linkIndex.get(id)).filter((link) => link !== undefined);

export function siteCount() {
  const { kind, cells } = scene.marks;
  return kind === "link" ? scene.network.ids.length : kind === "node" ? scene.network.nodeIds.length : cells.length;
}

// A sensor's position among the sites of its own kind.
export function siteOf({ kind, site }) {
  if (kind !== "cell") return scene.network[kind === "link" ? "linkIndex" : "nodeIndex"].get(site);
  const cells = scene.marks.cells ?? [];
  return cells.reduce((best, at, cell) => (Math.abs(at - site) < Math.abs(cells[best] - site) ? cell : best), 0);
}

export function siteName(site) {
  const { network, marks } = scene;
  if (marks.kind === "node") return `Node ${network.nodeIds[site]}`;
  if (marks.kind === "cell") {
    const name = marks.stations[site] ? `Station ${marks.stations[site]}` : "Cell";
    const postmile = marks.postmiles[site] === null ? "" : `, postmile ${marks.postmiles[site]}`;
    return `${name} at ${Math.round(marks.cells[site]).toLocaleString("en-US")} m${postmile}`;
  }
  return network.names[site] ? `${network.names[site]} (link ${network.ids[site]})` : `Link ${network.ids[site]}`;
}
