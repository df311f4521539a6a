import assert from "node:assert/strict";
import { test } from "node:test";
import { countLayers } from "../../assets/modules/counts.js";

test("only verdicts with links are drawn, and misfits on top", () => {
  const layers = countLayers({ high: [3], good: [1, 2], off: [] });
  assert.deepEqual(
    layers.map(({ links }) => links),
    [[1, 2], [3]],
  );
  assert.deepEqual(countLayers(), []);
});
