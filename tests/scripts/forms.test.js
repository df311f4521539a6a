import assert from "node:assert/strict";
import { test } from "node:test";
import { controlsIn, Forms } from "../../assets/modules/forms.js";

/** @param {string} budget @param {string} buy */
const form = (budget, buy) => ({
  props: {
    children: [
      { props: { id: { text: "budget" }, "data-field": "budget", value: budget } },
      { props: { id: { value: "buy", was: buy }, "data-field": "buy", value: buy } },
    ],
  },
});

function page() {
  /** @type {ReturnType<typeof controlsIn>} */
  const controls = [];
  const forms = new Forms((id) =>
    controls.find((c) => JSON.stringify(c.id) === JSON.stringify(id)),
  );
  /** @param {unknown} tree @param {string | null} typingIn */
  const draw = (tree, typingIn = null) =>
    controls.splice(0, 2, ...controlsIn(forms.prepared("money", tree, typingIn)));
  return { controls, forms, draw };
}

test("a drawing is no edit, and an edit is told once", () => {
  const { controls, forms, draw } = page();
  draw(form("1", "counter"));
  draw(form("2", "reader"));
  assert.deepEqual(forms.changes(), []);
  controls[1].value = "scanner";
  assert.deepEqual(forms.changes(), [{ field: "buy", value: "scanner" }]);
  assert.deepEqual(forms.changes(), []);
});

test("a list whose edit was refused starts afresh, and the others keep their ids", () => {
  const { controls, forms, draw } = page();
  draw(form("1", "counter"));
  const before = controls.map(({ id }) => JSON.stringify(id));
  controls[1].value = "scanner";
  forms.changes();
  draw(form("1", "counter"));
  assert.deepEqual(
    controls.map(({ id }, at) => JSON.stringify(id) === before[at]),
    [true, false],
  );
  assert.equal(controls[1].value, "counter");
});

test("the field that is being typed in is left alone", () => {
  const { controls, draw } = page();
  draw(form("1", "counter"));
  draw(form("2", "counter"), "budget");
  assert.equal(controls[0].value, "1");
});
