// Where street names go: along straight pieces of road, and apart from each other.

/** @typedef {{name: string, x: number, y: number, angle: number, room: number, weight: number}} Spot */

const STRAIGHT_PX = 3;
const CELL_PX = 14;
const REPEAT_PX = 280;
const OVERHANG = 1.5; // a name may run past its own link, since the street goes on

/**
 * The middle of a line's longest straight piece, turned so that text on it is upright.
 * @param {number[]} line flat x, y pairs
 */
export function straightest(line) {
  let best = { x: 0, y: 0, angle: 0, room: 0 };
  for (let from = 0, to = 2; to < line.length; to += 2) {
    if (!isStraight(line, from, to)) from = to - 2;
    const [dx, dy] = [line[to] - line[from], line[to + 1] - line[from + 1]];
    const room = Math.hypot(dx, dy);
    const [x, y] = [line[from] + dx / 2, line[from + 1] + dy / 2];
    if (room > best.room) best = { x, y, angle: Math.atan(dy / dx), room };
  }
  return best;
}

/** @param {number[]} line @param {number} from @param {number} to */
function isStraight(line, from, to) {
  const [dx, dy] = [line[to] - line[from], line[to + 1] - line[from + 1]];
  for (let at = from + 2; at < to; at += 2) {
    const across = dx * (line[at + 1] - line[from + 1]) - dy * (line[at] - line[from]);
    if (Math.abs(across) > STRAIGHT_PX * Math.hypot(dx, dy)) return false;
  }
  return true;
}

/**
 * The spots that get a name, the weightiest first.
 * @param {Spot[]} spots
 * @param {(name: string) => number} widthOf
 */
export function placeLabels(spots, widthOf) {
  const taken = new Set();
  /** @type {Spot[]} */
  const placed = [];
  for (const spot of spots.toSorted((a, b) => b.weight - a.weight || b.room - a.room)) {
    const width = widthOf(spot.name);
    const repeats = (/** @type {Spot} */ other) =>
      other.name === spot.name && Math.hypot(other.x - spot.x, other.y - spot.y) < REPEAT_PX;
    if (width > OVERHANG * spot.room || placed.some(repeats)) continue;
    const cells = cellsUnder(spot, width);
    if (cells.some((cell) => taken.has(cell))) continue;
    for (const cell of cells) taken.add(cell);
    placed.push(spot);
  }
  return placed;
}

/** @param {Spot} spot @param {number} width */
function cellsUnder({ x, y, angle }, width) {
  const [dx, dy] = [Math.cos(angle), Math.sin(angle)];
  const cells = [];
  for (let along = -width / 2 - 4; along <= width / 2 + 4; along += 4) {
    for (const across of [-5, 5]) {
      const point = [x + along * dx - across * dy, y + along * dy + across * dx];
      cells.push(point.map((pixels) => Math.floor(pixels / CELL_PX)).join());
    }
  }
  return cells;
}
