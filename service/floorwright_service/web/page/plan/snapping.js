// Draws a moving rectangle to the edges near it, or else to the grid.

import { tidy } from "../model/editing.js";
import { state } from "../model/state.js";
import { roundStep } from "./geometry.js";

/** @import { Scene } from "./scene.js" */
/** A rectangle to snap to, with the gaps at which a neighbour may well stand.
 * @typedef {{rect: v1.Rect, gaps: number[]}} Target */

const SNAP_PIXELS = 7;
const NEIGHBOUR_PIXELS = 120; // Edges further away would catch everywhere on a full floor.
const GRID_STEPS = 100; // The longer side of the floor has at most this many, unless the user says.

/** @param {{width: number, height: number}} floor */
export const gridOf = ({ width, height }) =>
  state.settings.grid || tidy(roundStep(Math.max(width, height) / GRID_STEPS));

/** @param {v1.Problem} problem @param {Scene} scene @param {string[]} moving @returns {Target[]} */
export function targetsOf({ rules, equipment_layout }, scene, moving) {
  const { floor, width, height } = scene;
  const wallGap = rules?.wall_gap ?? 0;
  const gaps = [rules?.gap ?? 0, equipment_layout?.transport?.aisle_width ?? 0];
  const items = scene.shapes.filter(({ id }) => !moving.includes(id)).flatMap(({ rects }) => rects);
  const marked = [...(floor?.aisles ?? []), ...(floor?.zones ?? []).flatMap(({ rects }) => rects)];
  return [
    { rect: { x: 0, y: 0, width, height }, gaps: [-wallGap] },
    ...(floor?.obstacles ?? []).map((rect) => ({ rect, gaps: [wallGap] })),
    ...marked.map((rect) => ({ rect, gaps: [] })),
    ...items.map((rect) => ({ rect, gaps })),
  ];
}

/**
 * Returns where the rectangle's corner goes, and the lines that it has snapped to.
 * @param {v1.Rect} rect @param {Target[]} targets @param {number} grid @param {number} scale
 */
export function snapped(rect, targets, grid, scale) {
  const reach = NEIGHBOUR_PIXELS / scale;
  const near = targets.filter(
    ({ rect: other }) =>
      other.x - reach < rect.x + rect.width &&
      rect.x - reach < other.x + other.width &&
      other.y - reach < rect.y + rect.height &&
      rect.y - reach < other.y + other.height,
  );
  /** @type {(axis: "x" | "y", size: "width" | "height") => {at: number, guide?: number}} */
  const along = (axis, size) => {
    /** @type {{at: number, guide?: number}} */
    let best = { at: Math.round(rect[axis] / grid) * grid };
    let least = SNAP_PIXELS / scale;
    for (const { rect: other, gaps } of near) {
      const edges = [0, ...gaps].flatMap((gap) => [
        other[axis] - gap,
        other[axis] + other[size] + gap,
      ]);
      for (const guide of edges) {
        for (const at of [guide, guide - rect[size]]) {
          const miss = Math.abs(at - rect[axis]);
          if (miss < least) [best, least] = [{ at, guide }, miss];
        }
      }
    }
    return best;
  };
  const [x, y] = [along("x", "width"), along("y", "height")];
  return { x: tidy(x.at), y: tidy(y.at), guides: { x: x.guide, y: y.guide } };
}
