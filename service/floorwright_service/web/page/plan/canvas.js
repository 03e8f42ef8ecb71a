// The large canvas: which part of the floor it shows, and the marks of selecting and dragging.

import { validCheck } from "../model/checking.js";
import { drawableSorts, placementOf, rectOf, unitOf } from "../model/problem.js";
import { state } from "../model/state.js";
import { boundsOf, centreOf, farCorner, fitted, toFloor, toScreen } from "./geometry.js";
import { ACCENT, paint, paintScaleBar } from "./painting.js";
import { Pen } from "./pen.js";
import { sceneOf } from "./scene.js";

/** @import { Scene } from "./scene.js" */

const MARGIN = { x: 36, y: 68 }; // The toolbars float above and below.
const LEAST_ZOOM = 0.25;
const MOST_ZOOM = 200;

export const canvas = {
  element: /** @type {HTMLCanvasElement | null} */ (null),
  scene: /** @type {Scene | null} */ (null),
  view: { scale: 1, left: 0, bottom: 0 },
  isFitted: true, // The view follows the window's size until the user pans or zooms.
  guides: /** @type {{x?: number | undefined, y?: number | undefined}} */ ({}),
  marquee: /** @type {v1.Rect | null} */ (null),
};

let isPaintDue = false;

/** Brings the canvas up to date with the state. @param {HTMLCanvasElement} element */
export function refresh(element) {
  const { plan, checked } = state;
  const before = canvas.scene;
  if (canvas.element !== element) new ResizeObserver(repaint).observe(element);
  const scene = plan && sceneOf(plan.problem, plan.layout, checked, Boolean(validCheck()));
  if (before?.width !== scene?.width || before?.height !== scene?.height) canvas.isFitted = true;
  Object.assign(canvas, { element, scene });
  paintNow();
}

export function repaint() {
  if (!isPaintDue) requestAnimationFrame(paintNow);
  isPaintDue = true;
}

/** @param {HTMLCanvasElement} element @param {Scene} scene */
const wholeView = (element, scene) =>
  fitted(scene, { width: element.clientWidth, height: element.clientHeight }, MARGIN);

function paintNow() {
  isPaintDue = false;
  const { element, scene, guides, marquee } = canvas;
  const { plan, selected, settings } = state;
  if (!element || !scene || !plan) return;
  if (canvas.isFitted && scene.width) canvas.view = wholeView(element, scene);
  const pen = new Pen(element, canvas.view);
  if (!scene.width) return;
  paint(pen, scene, { ...settings, selected });
  const rects = scene.shapes.flatMap((shape) => (selected.includes(shape.id) ? shape.rects : []));
  const feature = rectOf(scene.floor, state.feature);
  pen.rects(feature ? [feature] : rects, { stroke: ACCENT, width: 2.5 });
  if (feature && !feature.width)
    pen.dot(toScreen(pen.view, feature), 9, { stroke: ACCENT, width: 2 });
  const corner = handle();
  if (corner) pen.dot(toScreen(pen.view, corner), 5, { fill: "#fff", stroke: ACCENT, width: 2 });
  const guide = { stroke: "#c2279a", dash: [5, 4] };
  if (guides.x !== undefined)
    pen.line(
      [
        { x: guides.x, y: 0 },
        { x: guides.x, y: scene.height },
      ],
      guide,
    );
  if (guides.y !== undefined)
    pen.line(
      [
        { x: 0, y: guides.y },
        { x: scene.width, y: guides.y },
      ],
      guide,
    );
  if (marquee) pen.rects([marquee], { fill: "#0b5f9e22", stroke: ACCENT });
  if (scene.isToScale) paintScaleBar(pen, unitOf(plan.problem));
}

/** The corner by which the selection can be resized, if it can. */
export function handle() {
  const { plan, selected, feature, solving } = state;
  if (!plan || solving || !drawableSorts(plan.problem).length) return undefined;
  const departments = selected.length === 1 ? plan.problem.block_layout?.departments : undefined;
  const department = departments?.find(({ id, fixed }) => id === selected[0] && !fixed);
  const rect = department
    ? placementOf(plan.layout, department.id)?.rects[0]
    : rectOf(plan.problem.floor, feature);
  return rect?.width ? farCorner(rect) : undefined;
}

/** @returns {v1.Point} */
const middlePixel = () => ({
  x: (canvas.element?.clientWidth ?? 0) / 2,
  y: (canvas.element?.clientHeight ?? 0) / 2,
});

export const middleOfView = () => toFloor(canvas.view, middlePixel());

/** @param {number} dx @param {number} dy */
export function pan(dx, dy) {
  const { scale, left, bottom } = canvas.view;
  Object.assign(canvas, { view: { scale, left: left + dx, bottom: bottom + dy }, isFitted: false });
  repaint();
}

/** The floor under the pixel stays there. @param {number} factor */
export function zoom(factor, pixel = middlePixel()) {
  const { element, scene, view } = canvas;
  if (!element || !scene?.width) return;
  const whole = wholeView(element, scene).scale;
  const scale = Math.min(Math.max(view.scale * factor, whole * LEAST_ZOOM), whole * MOST_ZOOM);
  const { x, y } = toFloor(view, pixel);
  canvas.view = { scale, left: pixel.x - scale * x, bottom: pixel.y + scale * y };
  canvas.isFitted = false;
  repaint();
}

export function fit() {
  canvas.isFitted = true;
  repaint();
}

/** Pans to an item that is out of sight. @param {string} id */
export function reveal(id) {
  const rects = canvas.scene?.shapes.find((shape) => shape.id === id)?.rects;
  if (!rects?.length) return;
  const { x, y } = toScreen(canvas.view, centreOf(boundsOf(rects)));
  const middle = middlePixel();
  const [dx, dy] = [middle.x - x, middle.y - y];
  if (Math.abs(dx) > middle.x || Math.abs(dy) > middle.y) pan(dx, dy);
}
