// What the mouse does on the canvas: select, move, resize, draw, pan and zoom.

import { Refusal, revised, tidy } from "../model/editing.js";
import { addFeature, setFeature } from "../model/floor-edits.js";
import { assign, move, reshape } from "../model/item-edits.js";
import { drawableSorts, featuresOf, isEditable, rectOf } from "../model/problem.js";
import { commit, state, tell, update } from "../model/state.js";
import { canvas, handle, pan, repaint, zoom } from "./canvas.js";
import { boundsOf, boxAround, centreOf, distance, holds, toFloor } from "./geometry.js";
import { gridOf, snapped, targetsOf } from "./snapping.js";

/** @import { Feature, FeatureSort, Plan } from "../model/state.js" */
/** @import { Scene } from "./scene.js" */
/** @typedef {(point: v1.Point, event: PointerEvent) => void} Drag */

const DRAG_PIXELS = 4; // A shorter drag is a click.
const HIT_PIXELS = 8;
const WHEEL_PIXELS_PER_DOUBLING = 350;
const PIXELS_PER_WHEEL_LINE = 30;

/** @type {{before: Plan, from: v1.Point, drag: Drag, hasMoved: boolean, onClick?: () => void} | null} */
let gesture = null;

export const isDragging = () => gesture !== null;

/** @param {MouseEvent} event @returns {v1.Point} */
function pixelOf({ clientX, clientY }) {
  const { left = 0, top = 0 } = canvas.element?.getBoundingClientRect() ?? {};
  return { x: clientX - left, y: clientY - top };
}

/** @param {string} id @param {boolean} isAdding */
export function selectItem(id, isAdding) {
  const others = state.selected.filter((one) => one !== id);
  const toggled = others.length < state.selected.length ? others : [...others, id];
  update({ selected: isAdding ? toggled : [id], feature: null, tool: "select" });
}

/** @param {Scene} scene @param {v1.Point} point */
function thingAt(scene, point) {
  const margin = HIT_PIXELS / canvas.view.scale;
  const feature = featuresOf(scene.floor).find((one) => {
    const rect = rectOf(scene.floor, one);
    if (!rect) return false;
    // A zone is taken by its border, so that what lies within it can be taken too.
    const isBorder = holds(rect, point, margin) && !holds(rect, point, -margin);
    return one.sort === "zone" || one.sort === "dock" ? isBorder : holds(rect, point);
  });
  const shape = scene.shapes.findLast(
    ({ id, rects }) => id && rects.some((rect) => holds(rect, point)),
  );
  return shape && feature?.sort !== "dock" ? { id: shape.id } : { feature };
}

/** @param {v1.Point} point */
function isAtHandle(point) {
  const corner = handle();
  return corner && distance(corner, point) * canvas.view.scale <= HIT_PIXELS;
}

/** @param {PointerEvent} event */
function onpointerdown(event) {
  const { plan, tool } = state;
  const { scene, element } = canvas;
  if (!plan || !scene || gesture) return;
  element?.setPointerCapture(event.pointerId);
  const from = pixelOf(event);
  const point = toFloor(canvas.view, from);
  const drags = new Drags(plan, scene, point);
  const mayEdit = isEditable(plan.problem) && !state.solving;
  const { id, feature } = thingAt(scene, point);
  gesture = { before: plan, from, drag: panning(from), hasMoved: false };
  if (event.button !== 0) return;
  if (mayEdit && tool !== "select") {
    gesture.drag = drags.drawing(tool);
    if (tool === "dock") gesture.drag(point, event);
  } else if (isAtHandle(point)) {
    gesture.drag = drags.resizing();
  } else if (id !== undefined) {
    if (event.shiftKey || !state.selected.includes(id)) selectItem(id, event.shiftKey);
    else gesture.onClick = () => selectItem(id, false);
    if (mayEdit) gesture.drag = plan.problem.slot_layout ? drags.swapping(id) : drags.moving();
  } else if (event.shiftKey) {
    gesture.drag = drags.selecting();
  } else {
    // Only a feature that is selected moves, so that a pan cannot shift a wall by accident.
    const isSelected = feature && JSON.stringify(feature) === JSON.stringify(state.feature);
    if (isSelected && mayEdit) gesture.drag = drags.movingFeature(feature);
    const isDrawable = feature && drawableSorts(plan.problem).includes(feature.sort);
    gesture.onClick = () => update({ selected: [], feature: isDrawable ? feature : null });
  }
}

/** @param {v1.Point} from @returns {Drag} */
function panning(from) {
  let last = from;
  return (_, event) => {
    const pixel = pixelOf(event);
    pan(pixel.x - last.x, pixel.y - last.y);
    last = pixel;
  };
}

/** The drags that can begin at one point. Each step revises the plan as it was at that time. */
class Drags {
  /** @param {Plan} plan @param {Scene} scene @param {v1.Point} start */
  constructor(plan, scene, start) {
    this.plan = plan;
    this.scene = scene;
    this.start = start;
  }

  /** @param {(draft: Plan) => void} change */
  #show(change) {
    try {
      update({ plan: revised(this.plan, change) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      tell(error.message);
    }
  }

  /** With Alt held, nothing snaps. @param {v1.Rect} rect @param {PointerEvent} event */
  #snap(rect, event, moving = /** @type {string[]} */ ([])) {
    const targets = targetsOf(this.plan.problem, this.scene, moving);
    const { x, y, guides } = event.altKey
      ? { ...rect, guides: {} }
      : snapped(rect, targets, gridOf(this.scene), canvas.view.scale);
    canvas.guides = guides;
    return { x, y };
  }

  /** @param {v1.Rect} rect */
  #onFloor({ x, y, width, height }) {
    const within = (/** @type {number} */ at, /** @type {number} */ most) =>
      tidy(Math.max(0, Math.min(at, most)));
    const corner = {
      x: within(x, this.scene.width - width),
      y: within(y, this.scene.height - height),
    };
    return { ...corner, width, height };
  }

  /** @param {v1.Point} point @param {PointerEvent} event */
  #corner(point, event) {
    const size = { width: 0, height: 0 };
    return this.#onFloor({ ...this.#snap({ ...point, ...size }, event), ...size });
  }

  /** @param {v1.Rect} rect @param {v1.Point} point */
  #dragged(rect, point) {
    return { ...rect, x: rect.x + point.x - this.start.x, y: rect.y + point.y - this.start.y };
  }

  /** @returns {Drag} */
  moving() {
    const ids = state.selected;
    const box = boundsOf(
      this.scene.shapes.flatMap(({ id, rects }) => (ids.includes(id) ? rects : [])),
    );
    return (point, event) => {
      const { x, y } = this.#snap(this.#dragged(box, point), event, ids);
      if (ids.length) this.#show((draft) => move(draft, ids, x - box.x, y - box.y));
    };
  }

  /** @param {string} id @returns {Drag} */
  swapping(id) {
    return (point) => {
      const away = (/** @type {v1.Sketch_Shape} */ { rects }) =>
        distance(centreOf(boundsOf(rects)), point);
      const nearest = this.scene.shapes.reduce((best, one) =>
        away(one) < away(best) ? one : best,
      );
      if (nearest.id === id) update({ plan: this.plan });
      else this.#show((draft) => assign(draft, id, nearest.slot));
    };
  }

  /** @param {Feature} feature @returns {Drag} */
  movingFeature(feature) {
    const rect = rectOf(this.scene.floor, feature);
    return (point, event) => {
      if (!rect) return;
      const to = this.#onFloor({ ...rect, ...this.#snap(this.#dragged(rect, point), event) });
      this.#show((draft) => setFeature(draft, feature, to));
    };
  }

  /** @returns {Drag} */
  resizing() {
    const { feature, selected } = state;
    const [id = ""] = selected;
    const rect =
      rectOf(this.scene.floor, feature) ?? this.scene.shapes.find((one) => one.id === id)?.rects[0];
    return (point, event) => {
      const { x, y } = this.#corner(point, event);
      if (!rect || x <= rect.x) return;
      const [width, height] = [tidy(x - rect.x), tidy(y - rect.y)];
      if (!feature) this.#show((draft) => reshape(draft, id, width));
      else if (height > 0)
        this.#show((draft) => setFeature(draft, feature, { ...rect, width, height }));
    };
  }

  /** @param {FeatureSort} sort @returns {Drag} */
  drawing(sort) {
    return (point, event) => {
      const from = this.#corner(this.start, event);
      const to = this.#corner(point, event);
      const box = sort === "dock" ? to : boxAround([from, to]);
      if (sort !== "dock" && !(box.width && box.height)) return;
      const rect = { ...box, width: tidy(box.width), height: tidy(box.height) };
      this.#show((draft) => update({ feature: addFeature(draft, sort, rect), selected: [] }));
    };
  }

  /** @returns {Drag} */
  selecting() {
    return (point) => {
      const box = boxAround([this.start, point]);
      const within = this.scene.shapes.filter(
        ({ id, rects }) => id && holds(box, centreOf(boundsOf(rects))),
      );
      canvas.marquee = box;
      update({ selected: within.map(({ id }) => id), feature: null });
    };
  }
}

/** @param {PointerEvent} event */
function onpointermove(event) {
  const pixel = pixelOf(event);
  const point = toFloor(canvas.view, pixel);
  if (!gesture) return hover(point);
  gesture.hasMoved ||= distance(pixel, gesture.from) > DRAG_PIXELS;
  if (gesture.hasMoved) gesture.drag(point, event);
}

/** @param {v1.Point} point */
function hover(point) {
  const { element, scene } = canvas;
  if (!element || !scene) return;
  const { id } = thingAt(scene, point);
  const overItem = id === undefined ? "grab" : "pointer";
  element.title = id ?? "";
  element.style.cursor =
    state.tool !== "select" ? "crosshair" : isAtHandle(point) ? "nesw-resize" : overItem;
}

/** Ends a gesture, and returns the plan from before it if it has changed that. */
function endGesture() {
  const before = gesture?.before;
  gesture = null;
  Object.assign(canvas, { guides: {}, marquee: null });
  repaint();
  // A job that runs changes the plan too, but marks it as its result.
  return state.plan !== before && !state.solving && !state.plan?.isResult ? before : undefined;
}

function onpointerup() {
  if (!gesture?.hasMoved) gesture?.onClick?.();
  const before = endGesture();
  if (!before || !state.plan) return;
  commit(state.plan, before);
  update({ tool: "select" });
}

export function cancelDrag() {
  const before = endGesture();
  if (before) update({ plan: before });
}

/** @param {WheelEvent} event */
function onwheel(event) {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? PIXELS_PER_WHEEL_LINE : 1);
  zoom(2 ** (-pixels / WHEEL_PIXELS_PER_DOUBLING), pixelOf(event));
}

export const pointerHandlers = {
  onpointerdown,
  onpointermove,
  onpointerup,
  onpointercancel: cancelDrag,
  onwheel,
};
