// What buttons and keys do to the selection.

import { edit, tidy } from "../model/editing.js";
import { addFeature, removeFeature, setFeature } from "../model/floor-edits.js";
import { assign, move, place, takeOff, togglePins, turn } from "../model/item-edits.js";
import { drawableSorts, isEditable, placementOf, rectOf } from "../model/problem.js";
import { redo, state, undo, update } from "../model/state.js";
import { canvas, fit, middleOfView, pan, zoom } from "./canvas.js";
import { boundsOf, centreOf } from "./geometry.js";
import { cancelDrag, isDragging } from "./pointer.js";
import { gridOf } from "./snapping.js";

/** @import { FeatureSort, Plan } from "../model/state.js" */

export const ZOOM_STEP = 1.4;
const PAN_PIXELS = 60;
const LONG_STEP = 5; // With Shift, an arrow moves this many steps of the grid.
const NEW_FEATURE_STEPS = 6;
/** @type {Record<string, v1.Point>} */
const ARROWS = {
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
  ArrowUp: { x: 0, y: 1 },
  ArrowDown: { x: 0, y: -1 },
};

/** @param {(draft: Plan, ids: string[]) => void} change */
function editSelected(change) {
  const { plan, selected } = state;
  const isPlaced = plan && selected.some((id) => placementOf(plan.layout, id));
  if (isPlaced && isEditable(plan.problem)) edit((draft) => change(draft, selected));
}

export const pinSelected = () => editSelected(togglePins);

export function turnSelected() {
  if (!state.plan?.problem.slot_layout) editSelected(turn);
}

export function removeSelected() {
  const { feature } = state;
  if (!feature) return editSelected(takeOff);
  edit((draft) => {
    removeFeature(draft, feature);
    update({ feature: null });
  });
}

/** The point of the grid, on the floor, that is nearest to the middle of the view. */
function middleOnGrid() {
  const { width = 1, height = 1 } = canvas.scene ?? {};
  const grid = gridOf({ width, height });
  const { x, y } = middleOfView();
  /** @type {(at: number, most: number) => number} */
  const rounded = (at, most) => tidy(Math.floor(Math.max(0, Math.min(at, most)) / grid) * grid);
  return { x: rounded(x, width), y: rounded(y, height), grid };
}

/** @param {string} id */
export const placeItem = (id) => edit((draft) => place(draft, id, middleOnGrid()));

/** @param {FeatureSort | "select"} tool */
export function useTool(tool) {
  const isOffered =
    tool === "select" || (state.plan && drawableSorts(state.plan.problem).includes(tool));
  if (!isOffered || state.solving) return;
  update({ tool });
  canvas.element?.focus();
}

/** Draws without a mouse. The panel then takes the exact figures. */
function addInTheMiddle() {
  const { tool } = state;
  if (tool === "select") return;
  const { x, y, grid } = middleOnGrid();
  const side = tidy(NEW_FEATURE_STEPS * grid);
  edit((draft) => {
    const feature = addFeature(draft, tool, { x, y, width: side, height: side });
    update({ feature, selected: [], tool: "select" });
  });
}

/** @param {v1.Point} direction @param {number} steps */
function nudge(direction, steps) {
  const { plan, feature, selected } = state;
  const { scene } = canvas;
  if (!plan || !scene) return;
  const length = steps * gridOf(scene);
  const [dx, dy] = [direction.x * length, direction.y * length];
  const rect = rectOf(scene.floor, feature);
  if (feature && rect) {
    edit((draft) =>
      setFeature(draft, feature, { ...rect, x: tidy(rect.x + dx), y: tidy(rect.y + dy) }),
    );
  } else if (!selected.length || !isEditable(plan.problem)) {
    pan(-direction.x * PAN_PIXELS, direction.y * PAN_PIXELS);
  } else if (plan.problem.slot_layout) {
    const [id = ""] = selected;
    const slot = nextSlot(scene.shapes, placementOf(plan.layout, id)?.slot, direction);
    if (slot) edit((draft) => assign(draft, id, slot));
  } else {
    editSelected((draft, ids) => move(draft, ids, dx, dy));
  }
}

/** The nearest slot in a direction, where a step aside counts twice.
 * @param {v1.Sketch_Shape[]} shapes @param {string | undefined} slot @param {v1.Point} direction */
function nextSlot(shapes, slot, direction) {
  const own = shapes.find((one) => one.slot === slot);
  if (!own) return undefined;
  const from = centreOf(boundsOf(own.rects));
  const ahead = shapes.flatMap((one) => {
    const { x, y } = centreOf(boundsOf(one.rects));
    const along = (x - from.x) * direction.x + (y - from.y) * direction.y;
    const aside = Math.abs((x - from.x) * direction.y + (y - from.y) * direction.x);
    return along > 0 ? { slot: one.slot, away: along + 2 * aside } : [];
  });
  return ahead.sort((a, b) => a.away - b.away)[0]?.slot;
}

/** @type {Record<string, () => void>} */
const KEYS = {
  r: turnSelected,
  p: pinSelected,
  delete: removeSelected,
  backspace: removeSelected,
  escape: () => update({ selected: [], feature: null, tool: "select" }),
  v: () => useTool("select"),
  o: () => useTool("obstacle"),
  a: () => useTool("aisle"),
  z: () => useTool("zone"),
  d: () => useTool("dock"),
  f: fit,
  "+": () => zoom(ZOOM_STEP),
  "=": () => zoom(ZOOM_STEP),
  "-": () => zoom(1 / ZOOM_STEP),
};

/** @param {KeyboardEvent} event */
function commandFor({ key, ctrlKey, metaKey, shiftKey, altKey, target }) {
  const letter = key.toLowerCase();
  if (isDragging()) return key === "Escape" ? cancelDrag : undefined;
  if (ctrlKey || metaKey) return { z: shiftKey ? redo : undo, y: redo }[letter];
  if (altKey) return undefined;
  if (key === "Enter" && target === canvas.element) return addInTheMiddle;
  const direction = ARROWS[key];
  return direction ? () => nudge(direction, shiftKey ? LONG_STEP : 1) : KEYS[letter];
}

/** @param {KeyboardEvent} event */
export function onKey(event) {
  const isTaken = "input:not([type=checkbox]), select, dialog";
  if (state.tab !== "plan" || (event.target instanceof Element && event.target.closest(isTaken)))
    return;
  const command = document.querySelector(".menu:popover-open") ? undefined : commandFor(event);
  if (!command) return;
  event.preventDefault();
  command();
}
