// The divider between the map and the results. It is dragged, or moved with the arrow keys.

const [LEAST, MOST, STEP] = [20, 80, 4]; // the results' part of the work area, in per cent
/** @type {Record<string, number>} */
const KEYS = { ArrowLeft: STEP, ArrowUp: STEP, ArrowRight: -STEP, ArrowDown: -STEP };

/** @param {HTMLElement} work @param {HTMLElement} divider */
export function startDivider(work, divider) {
  const isBelow = () => work.dataset.results === "below";
  /** @param {number} x @param {number} y */
  function partAt(x, y) {
    const { right, bottom, width, height } = work.getBoundingClientRect();
    return 100 * (isBelow() ? (bottom - y) / height : (right - x) / width);
  }
  /** @param {number} wanted */
  function resize(wanted) {
    const part = Math.max(LEAST, Math.min(MOST, wanted));
    work.style.setProperty(isBelow() ? "--below" : "--beside", `${part}%`);
    divider.ariaValueNow = part.toFixed(0);
  }
  divider.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    divider.setPointerCapture(event.pointerId);
  });
  divider.addEventListener("pointermove", ({ pointerId, clientX, clientY }) => {
    if (divider.hasPointerCapture(pointerId)) resize(partAt(clientX, clientY));
  });
  divider.addEventListener("keydown", ({ key }) => {
    const { right, bottom } = divider.getBoundingClientRect();
    if (key in KEYS) resize(partAt(right, bottom) + KEYS[key]);
  });
}
