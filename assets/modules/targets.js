// Which of the painted symbols the pointer is on.

/** @typedef {{site: number, x: number, y: number, radius: number}} Target */

const SLACK_PX = 2.5; // a symbol's outline, and an unsteady hand
const SAME_SPOT_PX = 1.5; // a pointer stands on whole pixels, so it cannot choose among closer ones

/**
 * The symbol whose centre is nearest, if the point lies on it. Of symbols on one spot, one that is
 * not `done` comes first, so that further clicks reach them all.
 * @param {Target[]} symbols
 * @param {number} x
 * @param {number} y
 * @param {(site: number) => boolean} done
 * @returns {Target | null}
 */
export function symbolAt(symbols, x, y, done = () => false) {
  /** @param {Target} symbol */
  const distance = (symbol) => Math.hypot(symbol.x - x, symbol.y - y);
  const hit = symbols
    .filter((symbol) => distance(symbol) <= symbol.radius + SLACK_PX)
    .sort((one, other) => distance(one) - distance(other));
  const [nearest] = hit;
  if (!nearest) return null;
  const together = hit.filter(
    (symbol) => Math.hypot(symbol.x - nearest.x, symbol.y - nearest.y) <= SAME_SPOT_PX,
  );
  return together.find((symbol) => !done(symbol.site)) ?? nearest;
}
