// Joins a plan and the gateway's sketch into what is painted. Items that can be edited are taken
// from the plan, so that they follow the mouse without waiting for the gateway.

import { isEditable, pinnedIds } from "../model/problem.js";

/**
 * @typedef {object} Scene
 * @property {number} width
 * @property {number} height
 * @property {boolean} isToScale
 * @property {v1.Floor | undefined} floor
 * @property {v1.Sketch_Shape[]} shapes
 * @property {v1.Sketch | undefined} sketch It is absent if it could not be brought up to date.
 * @property {Set<string>} broken The items that break a rule.
 * @property {Set<string>} moved The items that stand elsewhere than in the current layout.
 * @property {Map<string, v1.Rect[]>} before Where those stood.
 */

/**
 * @param {v1.Problem} problem
 * @param {v1.Layout} layout
 * @param {{sketch: v1.Sketch, evaluation: v1.Evaluation} | null} checked
 * @returns {Scene}
 */
export function sceneOf(problem, layout, checked, isValid = true) {
  const { sketch, evaluation } = (isValid && checked) || {};
  const frame = problem.slot_layout ? checked?.sketch : problem.floor;
  const slots = new Map(checked?.sketch.shapes.map((shape) => [shape.slot, shape.rects]));
  const rectsOf = (/** @type {v1.Placement} */ one) =>
    one.slot ? (slots.get(one.slot) ?? []) : one.rects;
  const moved = new Set(evaluation?.comparison?.moves.map(({ id }) => id));
  const earlier = problem.current?.placements.filter(({ id }) => moved.has(id)) ?? [];
  const isToScale = checked?.sketch.to_scale ?? true;
  return {
    width: frame?.width ?? 0,
    height: frame?.height ?? 0,
    isToScale,
    floor: isToScale ? problem.floor : undefined,
    shapes: isEditable(problem)
      ? editableShapes(problem, layout, sketch, slots)
      : (sketch?.shapes ?? []),
    sketch,
    broken: new Set(brokenRules(evaluation).flatMap(({ items }) => items)),
    moved,
    before: new Map(earlier.map((one) => [one.id, rectsOf(one)])),
  };
}

/** That an item has no place yet is told apart. @param {v1.Evaluation | undefined} evaluation */
export const brokenRules = (evaluation) =>
  evaluation?.violations.filter(({ rule }) => rule !== "RULE_MISSING") ?? [];

/**
 * @param {v1.Problem} problem
 * @param {v1.Layout} layout
 * @param {v1.Sketch | undefined} sketch
 * @param {Map<string, v1.Rect[]>} slots
 * @returns {v1.Sketch_Shape[]}
 */
function editableShapes(problem, layout, sketch, slots) {
  const pinned = pinnedIds(problem);
  const access = new Map(sketch?.shapes.map((shape) => [shape.id, shape.access_rects]));
  /** @type {(id: string, slot: string, rects: v1.Rect[]) => v1.Sketch_Shape} */
  const shape = (id, slot, rects) => {
    const access_rects = access.get(id) ?? [];
    return { id, slot, rects, fixed: pinned.has(id), access_rects, machine_rects: [] };
  };
  if (!problem.slot_layout) return layout.placements.map(({ id, rects }) => shape(id, "", rects));
  const machines = new Map(layout.placements.map(({ id, slot }) => [slot, id]));
  return [...slots].map(([slot, rects]) => shape(machines.get(slot) ?? "", slot, rects));
}
