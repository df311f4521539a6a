import assert from "node:assert/strict";
import { test } from "node:test";
import { placeLabels, straightest } from "../../assets/modules/labels.js";
import { isTileAddress } from "../../assets/modules/layers.js";

test("a name goes on the longest straight piece, and is never upside down", () => {
  const spot = straightest([100, 30, 100, 0, 50, 1, 0, 0]);
  assert.deepEqual([spot.x, spot.y, Math.abs(spot.angle), spot.room], [50, 0, 0, 100]);
});

test("names neither cross, nor repeat close by, nor overhang a short street", () => {
  const spot = { x: 0, y: 0, angle: 0, room: 100, weight: 1 };
  const spots = [
    { ...spot, name: "Side", angle: 1.5 },
    { ...spot, name: "Main", weight: 2 },
    { ...spot, name: "Main", y: 100 },
    { ...spot, name: "Stub", y: 200, room: 10 },
    { ...spot, name: "Far", y: 300 },
  ];
  const names = placeLabels(spots, () => 60).map(({ name }) => name);
  assert.deepEqual(names, ["Main", "Far"]);
});

test("only a web address with a zoom, a column and a row gives tiles", () => {
  assert.ok(isTileAddress("https://{s}.maps.example/{z}/{x}/{-y}.png?key=1"));
  for (const text of ["https://a/{z}/{x}", "https://a/{z}/{x}/{y}/{key}", "file:///{z}/{x}/{y}"]) {
    assert.ok(!isTileAddress(text), text);
  }
});
