// Keeps each control equal to the study. A panel comes from the server with the study's values in it,
// and is put in the page only while no edit is on its way. Dash then updates the controls in place.

/** @typedef {{text?: string, value?: string, checked?: string, was?: string, edits?: number}} ControlId */
/** @typedef {{id: ControlId, value?: unknown, checked?: unknown}} Control */
/** @typedef {(id: ControlId) => Control | undefined} Mounted */

/** @param {ControlId} id */
export const fieldOfControl = (id) => id.text ?? id.value ?? id.checked ?? "";

/** @param {Control} control */
export const valueOfControl = (control) =>
  (control.id.checked === undefined ? control.value : control.checked) ?? null;

/**
 * The props of every control in a tree of Dash components.
 * @param {any} tree
 * @returns {Control[]}
 */
export function controlsIn(tree) {
  if (Array.isArray(tree)) return tree.flatMap(controlsIn);
  const props = tree?.props;
  if (!props) return [];
  return props["data-field"] && typeof props.id === "object" ? [props] : controlsIn(props.children);
}

export class Forms {
  /** @type {Map<string, {id: ControlId, last: string}[]>} each panel's lists and tick boxes */
  #choosers = new Map();
  /** @type {Map<string, number>} */
  #edits = new Map();

  /** @param {Mounted} mounted the props that a control has in the page now */
  constructor(mounted) {
    this.mounted = mounted;
  }

  /**
   * A copy of the tree, ready to be put in the page.
   * A list that was edited gets a new id, and so starts afresh from the study's value.
   * The field in which the planner is typing is left as it is.
   * @param {string} panel
   * @param {unknown} tree
   * @param {string | null} typingIn
   */
  prepared(panel, tree, typingIn) {
    const copy = structuredClone(tree);
    const choosers = [];
    for (const control of controlsIn(copy)) {
      const { id } = control;
      if (id.text === undefined) {
        id.edits = this.#edits.get(fieldOfControl(id)) ?? 0;
        choosers.push({ id, last: JSON.stringify(valueOfControl(control)) });
      } else if (id.text === typingIn) control.value = this.mounted(id)?.value ?? control.value;
    }
    this.#choosers.set(panel, choosers);
    return copy;
  }

  /**
   * The lists and tick boxes that have changed since they were drawn, or last asked.
   * @returns {{field: string, value: unknown}[]}
   */
  changes() {
    const found = [];
    for (const chooser of [...this.#choosers.values()].flat()) {
      const control = this.mounted(chooser.id);
      const value = control && valueOfControl(control);
      if (!control || JSON.stringify(value) === chooser.last) continue;
      const field = fieldOfControl(chooser.id);
      chooser.last = JSON.stringify(value);
      this.#edits.set(field, (this.#edits.get(field) ?? 0) + 1);
      found.push({ field, value });
    }
    return found;
  }
}
