// Where things are on the screen at one zoom: each link's line, offset to its driving side.
import { shows } from "./layers.js";
import { scene } from "./scene.js";
import { symbolAt } from "./targets.js";

const MARGIN_PX = 24;
const FEW_LINKS = 1000;
const REACH_PX = 14;
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export class Projection {
  constructor(leaflet) {
    const corner = leaflet.project(leaflet.containerPointToLatLng([0, 0]));
    Object.assign(this, { scale: 2 ** leaflet.getZoom(), left: corner.x, top: corner.y, size: leaflet.getSize() });
    // Lines and symbols thin out as the streets crowd together.
    const usual = scene.network.usualSpan * this.scale;
    const few = scene.network.ids.length < FEW_LINKS;
    this.boldness = clamp(Math.sqrt(usual / 40), few ? 0.65 : 0.3, 1.2);
    this.radius = clamp(Math.sqrt(usual) * 0.9, 5.5, 7.5);
    this.side = scene.marks?.side === "left" ? -1 : 1;
    this.weighted = shows("flow");
    this.symbols = []; // as the plan was last painted
  }

  point(world, at = 0) {
    return [world[2 * at] * this.scale - this.left, world[2 * at + 1] * this.scale - this.top];
  }

  linksWithin(left, top, right, bottom) {
    const { boxes, ids } = scene.network;
    const [x0, y0] = [(left - MARGIN_PX + this.left) / this.scale, (top - MARGIN_PX + this.top) / this.scale];
    const [x1, y1] = [(right + MARGIN_PX + this.left) / this.scale, (bottom + MARGIN_PX + this.top) / this.scale];
    const links = [];
    for (let link = 0, at = 0; link < ids.length; link += 1, at += 4) {
      if (boxes[at] <= x1 && boxes[at + 2] >= x0 && boxes[at + 1] <= y1 && boxes[at + 3] >= y0) links.push(link);
    }
    return links;
  }

  width(link) {
    const { flows, most } = scene.traffic;
    const share = this.weighted && flows && most > 0 ? Math.sqrt(Math.min(1, flows[link] / most)) : 0.2;
    return Math.max(0.5, Math.round(2 * (1.2 * this.boldness + 4.5 * share * Math.max(0.55, this.boldness))) / 2);
  }

  // Flat x, y pairs. Points closer than a pixel or two are passed over.
  line(link) {
    const { world, starts, lanes } = scene.network;
    const points = [];
    for (let at = starts[link], last = starts[link + 1] - 1; at <= last; at += 1) {
      const [x, y] = [world[2 * at] * this.scale - this.left, world[2 * at + 1] * this.scale - this.top];
      const near = Math.abs(x - points.at(-2)) + Math.abs(y - points.at(-1)) < 3;
      if (near && at === last && points.length > 2) points.length -= 2;
      if (!near || at === last) points.push(x, y);
    }
    const offset = this.side * (this.width(link) / 2 + 0.9 * this.boldness + 9 * this.boldness * (lanes[link] ?? 0));
    const shifted = new Array(points.length);
    for (let at = 0; at < points.length; at += 2) {
      const [before, after] = [Math.max(0, at - 2), Math.min(points.length - 2, at + 2)];
      const [dx, dy] = [points[after] - points[before], points[after + 1] - points[before + 1]];
      const length = Math.sqrt(dx * dx + dy * dy) || 1;
      shifted[at] = points[at] - (dy / length) * offset;
      shifted[at + 1] = points[at + 1] + (dx / length) * offset;
    }
    return shifted;
  }

  // A point on a link with its direction, pushed `out` pixels towards the roadside.
  onLink(link, share = 0.5, out = 0) {
    const line = this.line(link);
    const step = (at) => Math.hypot(line[at + 2] - line[at], line[at + 3] - line[at + 1]);
    let left = 0;
    for (let at = 0; at < line.length - 2; at += 2) left += step(at) * share;
    let at = 0;
    for (; at < line.length - 4 && left > step(at); at += 2) left -= step(at);
    const [dx, dy] = [(line[at + 2] - line[at]) / (step(at) || 1), (line[at + 3] - line[at + 1]) / (step(at) || 1)];
    return [line[at] + dx * left - dy * out * this.side, line[at + 1] + dy * left + dx * out * this.side, dx, dy];
  }

  onCorridor(metres) {
    const { road, corridor } = scene.network;
    const along = clamp(metres / corridor.length, 0, 1) * (road.length / 2 - 1);
    const at = Math.min(Math.floor(along), road.length / 2 - 2);
    const [[x, y], [nextX, nextY]] = [this.point(road, at), this.point(road, at + 1)];
    const length = Math.hypot(nextX - x, nextY - y) || 1;
    return [x + (nextX - x) * (along - at), y + (nextY - y) * (along - at), (nextX - x) / length, (nextY - y) / length];
  }

  site(site, kind = scene.marks.kind) {
    if (kind === "link") return this.onLink(site, 0.5, this.radius * 0.55);
    return kind === "node" ? this.point(scene.network.nodes, site) : this.onCorridor(scene.marks.cells[site]);
  }

  candidates(left, top, right, bottom) {
    const { kind, cells } = scene.marks;
    if (kind === "link") return this.linksWithin(left, top, right, bottom);
    return [...(kind === "node" ? scene.network.nodeIds : cells).keys()];
  }

  // What a click here takes. A symbol wins over any road that lies nearer.
  target(x, y, done) {
    const symbol = symbolAt(this.symbols, x, y, done);
    const site = symbol ? null : this.nearest(x, y);
    if (site === null) return symbol;
    const [siteX, siteY] = this.site(site);
    return { site, x: siteX, y: siteY, radius: scene.marks.kind === "link" ? 0 : 7 };
  }

  // The nearest site, not the topmost. Cells may be far apart, so the whole road reaches one.
  nearest(x, y) {
    const kind = scene.marks.kind;
    let [best, least] = [null, kind === "cell" ? 3 * REACH_PX : REACH_PX];
    for (const site of this.candidates(x, y, x, y)) {
      const distance = distanceTo(kind === "link" ? this.line(site) : this.site(site).slice(0, 2), x, y);
      if (distance < least) [best, least] = [site, distance];
    }
    return best;
  }

  inBox(left, top, right, bottom) {
    const inside = ([x, y]) => x >= left && x <= right && y >= top && y <= bottom;
    const drawn = this.symbols.filter(({ x, y }) => inside([x, y])).map(({ site }) => site);
    return [...new Set([...drawn, ...this.candidates(left, top, right, bottom).filter((site) => inside(this.site(site)))])];
  }
}

function distanceTo(line, x, y) {
  let least = Math.hypot(line[0] - x, line[1] - y);
  for (let at = 0; at < line.length - 2; at += 2) {
    const [dx, dy] = [line[at + 2] - line[at], line[at + 3] - line[at + 1]];
    const along = clamp(((x - line[at]) * dx + (y - line[at + 1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    least = Math.min(least, Math.hypot(line[at] + along * dx - x, line[at + 1] + along * dy - y));
  }
  return least;
}
