import assert from "node:assert/strict";
import { test } from "node:test";
import { symbolAt } from "../../assets/modules/targets.js";

/** @type {(site: number, x: number) => import("../../assets/modules/targets.js").Target} */
const dot = (site, x) => ({ site, x, y: 0, radius: 4 });

test("a point beside every symbol takes none", () => {
  assert.equal(symbolAt([dot(1, 0)], 8, 0), null);
  assert.equal(symbolAt([], 0, 0), null);
});

test("of overlapping symbols, the one whose centre is nearest wins", () => {
  const symbols = [dot(1, 0), dot(2, 3)];
  assert.equal(symbolAt(symbols, 1, 0)?.site, 1);
  assert.equal(symbolAt(symbols, 2, 0)?.site, 2);
  assert.equal(symbolAt(symbols, 1, 0, (site) => site === 1)?.site, 1);
});

test("further clicks reach every symbol on one spot", () => {
  const symbols = [dot(1, 0), dot(2, 0.5)];
  assert.equal(symbolAt(symbols, 0, 0, (site) => site === 1)?.site, 2);
  assert.equal(symbolAt(symbols, 0, 0, () => true)?.site, 1);
});
