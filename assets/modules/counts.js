// How counted links are drawn: by colour, and by width or dashes for readers who cannot tell those.

/** @typedef {{label: string, colour: string, wider: number, dash: number[]}} CountLook */

/** @type {Record<string, CountLook>} */
const LOOKS = {
  good: { label: "Count met: GEH under 5", colour: "#56b4a0", wider: 0, dash: [] },
  off: { label: "Count switched off", colour: "#1f2933", wider: 1, dash: [2, 4] },
  low: { label: "Model below the count", colour: "#5b3fa0", wider: 2.5, dash: [7, 2] },
  high: { label: "Model above the count", colour: "#d55e00", wider: 2.5, dash: [] },
};

/**
 * The groups of counted links that have any, each with its look. Misfits come last, to lie on top.
 * @param {Record<string, number[]>} linksByVerdict
 * @returns {(CountLook & {links: number[]})[]}
 */
export function countLayers(linksByVerdict = {}) {
  return Object.entries(LOOKS)
    .map(([verdict, look]) => ({ ...look, links: linksByVerdict[verdict] ?? [] }))
    .filter(({ links }) => links.length > 0);
}
