// Paints a scene. The hues are those of the reports.

import { figure } from "../words.js";
import { boundsOf, centreOf, holds, roundStep, toScreen } from "./geometry.js";

/** @import { Pen } from "./pen.js" */
/** @import { Scene } from "./scene.js" */

const INK = "#1f2933";
const MUTED = "#66727f";
const OBSTACLE = "#56616e";
const AISLE = "#f0f1f3";
const AISLE_EDGE = "#e8c55a";
const FLOW = "#d55e00";
const DOOR = "#009e73";
const BROKEN = "#b3001b";
export const ACCENT = "#0b5f9e";
const ZONES = ["#a8437c", "#0072b2", "#8a6100", "#00795a"];
const ITEM = { fill: "#d9ecf9", stroke: "#4a7ca3" };
const MOVED_ITEM = { fill: "#9fd2f3", stroke: "#2d6a99" };
const PINNED_ITEM = { fill: "#cdd5dd", stroke: "#56636f" };
const BROKEN_ITEM = { fill: "#fbd9d6", stroke: BROKEN, width: 1.5, alpha: 0.9 };
// Departments of machines interlock, so each needs a tint of its own.
const TINTS = [
  "#d9ecf9",
  "#dcf1e3",
  "#fbf0cf",
  "#e9e1f5",
  "#d3f0f0",
  "#f3e3d3",
  "#e6eecb",
  "#d8dff7",
];
const LEAST_GRID_PIXELS = 22;
const LABEL_SIZES = [13, 12, 11, 10, 9, 8];
const SMALL_CANVAS_PIXELS = 520;
const LARGEST_SMALL_LABEL = 10;
const LABEL_PADDING = 4;
const LINE_HEIGHT = 1.2;
const WIDEST_FLOW = 6;
const LEAST_PIXELS_FOR_PIN = 38;
// More straight flows than this hide the plan, so only the heaviest are painted.
export const MOST_FLOWS = 200;

/** @param {Pen} pen @param {Scene} scene @param {{flows: boolean, moves: boolean, selected?: string[]}} shown */
export function paint(pen, scene, shown) {
  const { sketch, floor } = scene;
  const whole = { x: 0, y: 0, width: scene.width, height: scene.height };
  pen.rects([whole], { fill: "#fff" });
  if (scene.isToScale) paintGrid(pen, scene);
  pen.rects(floor?.aisles ?? [], { stroke: "#c79500", width: 2.5 });
  pen.rects(sketch?.aisles ?? [], { stroke: AISLE_EDGE, width: 2.5 });
  pen.rects(floor?.aisles ?? [], { fill: "#e6e8eb" });
  pen.rects(sketch?.aisles ?? [], { fill: AISLE });
  floor?.zones.forEach(({ rects }, at) => {
    pen.rects(rects, { fill: zoneColour(at), alpha: 0.06 });
    pen.rects(rects, { stroke: zoneColour(at), width: 1.5, dash: [8, 5] });
  });
  pen.rects(floor?.obstacles ?? [], { fill: OBSTACLE, stroke: OBSTACLE, width: 0.8 });
  const access = scene.shapes.flatMap((shape) => shape.access_rects);
  pen.rects(access, { fill: DOOR, alpha: 0.16 });
  const styles = scene.shapes.map((shape, at) => styleOf(shape, at, scene, shown.moves));
  scene.shapes.forEach((shape, at) => {
    paintShape(pen, shape, styles[at] ?? ITEM);
  });
  // The aisles of a network have no width, and lie on the borders of the departments.
  const lines = sketch?.aisles.filter(({ width, height }) => !(width && height)) ?? [];
  pen.rects(lines, { stroke: AISLE_EDGE, width: 8 });
  pen.rects(lines, { stroke: AISLE, width: 6 });
  pen.rects([whole], { stroke: scene.isToScale ? INK : "#c9d0d8", width: 2 });
  if (sketch && shown.flows) paintFlows(pen, scene, sketch, shown.selected ?? []);
  if (shown.moves) paintMoves(pen, scene);
  if (sketch) paintMarkers(pen, sketch);
  scene.shapes.forEach((shape, at) => {
    paintLabel(pen, shape, (styles[at] ?? ITEM).fill);
  });
  paintNames(pen, scene);
}

/** @param {number} index */
const zoneColour = (index) => ZONES[index % ZONES.length] ?? INK;

/** @param {v1.Sketch_Shape} shape @param {number} index @param {Scene} scene @param {boolean} showsMoves */
function styleOf({ id, fixed, machine_rects }, index, scene, showsMoves) {
  if (!id) return { fill: "#fff", stroke: "#9aa5b1", dash: [4, 4] };
  if (scene.broken.has(id)) return BROKEN_ITEM;
  if (fixed) return PINNED_ITEM;
  if (machine_rects.length) return { ...ITEM, fill: TINTS[index % TINTS.length] ?? ITEM.fill };
  return showsMoves && scene.moved.has(id) ? MOVED_ITEM : ITEM;
}

/** @param {Pen} pen @param {v1.Sketch_Shape} shape @param {{fill: string, stroke: string}} style */
function paintShape(pen, { rects, machine_rects }, style) {
  if (rects.length > 1) {
    // The fill covers the line along which the rectangles meet.
    pen.rects(rects, { stroke: style.stroke, width: 3 });
    pen.rects(rects, { fill: style.fill, stroke: style.fill, width: 0.5 });
  } else {
    pen.rects(rects, style);
  }
  if (machine_rects.length) pen.rects(machine_rects, { stroke: style.stroke, alpha: 0.2 });
}

/** @param {Pen} pen @param {Scene} scene */
function paintGrid(pen, { width, height }) {
  const { scale, left, bottom } = pen.view;
  const step = roundStep(LEAST_GRID_PIXELS / scale);
  /** @type {(from: number, length: number, end: number) => number[]} */
  const ticks = (from, length, end) => {
    const first = Math.max(1, Math.ceil(from / step));
    const count = Math.ceil(Math.min(end, from + length) / step) - first;
    return Array.from({ length: count }, (_, at) => (first + at) * step);
  };
  const xs = ticks(-left / scale, pen.width / scale, width);
  const ys = ticks((bottom - pen.height) / scale, pen.height / scale, height);
  const lines = [
    ...xs.map((x) => ({ x, y: 0, width: 1 / scale, height })),
    ...ys.map((y) => ({ x: 0, y, width, height: 1 / scale })),
  ];
  pen.rects(lines, { fill: "#f0f3f6" });
}

/** Whether the lines are straight flows, and not the traffic of aisles. @param {v1.Sketch} sketch */
export const hasStraightFlows = (sketch) => !sketch.aisles.length;

/** Where items are selected, their straight flows stand out.
 * @param {Pen} pen @param {Scene} scene @param {v1.Sketch} sketch @param {string[]} selected */
function paintFlows(pen, scene, sketch, selected) {
  const isStraight = hasStraightFlows(sketch);
  const chosen = isStraight ? scene.shapes.filter(({ id }) => selected.includes(id)) : [];
  const rects = chosen.flatMap((shape) => shape.rects);
  const heaviest = sketch.lines.reduce((most, line) => Math.max(most, line.amount), 0);
  const areSideBySide = sketch.doors.length > 0; // The routes of an aisle layout share its aisles.
  const widest = Math.min(
    WIDEST_FLOW / (areSideBySide ? 2 : 1),
    (pen.view.scale * scene.width) / 130,
  );
  const usual = isStraight ? (rects.length ? 0.12 : 0.4) : 0.8;
  sketch.lines.forEach(({ points, amount }, at) => {
    const isOwn = rects.some((rect) => points.some((point) => holds(rect, point)));
    if (isStraight && at >= MOST_FLOWS && !isOwn) return;
    const width = Math.max(1, widest * (amount / heaviest || 0));
    pen.line(points, { stroke: FLOW, width, alpha: isOwn ? 0.8 : usual });
  });
}

/** @param {Pen} pen @param {Scene} scene */
function paintMoves(pen, scene) {
  const style = { stroke: ACCENT, dash: [3, 3], alpha: 0.7 };
  for (const { id, rects } of scene.shapes) {
    const before = scene.before.get(id);
    if (!before?.length || !rects.length) continue;
    const from = centreOf(boundsOf(before));
    pen.rects(before, style);
    pen.line([from, centreOf(boundsOf(rects))], style);
    pen.dot(toScreen(pen.view, from), 2.5, { fill: ACCENT });
  }
}

/** @param {Pen} pen @param {v1.Sketch} sketch */
function paintMarkers(pen, sketch) {
  pen.rects(sketch.cut_off_stops, { stroke: BROKEN, width: 1.5, dash: [4, 2] });
  const radius = Math.min(3, (pen.view.scale * sketch.width) / 250);
  for (const { point } of sketch.markers) {
    if (point)
      pen.dot(toScreen(pen.view, point), radius, { fill: "#fff", stroke: INK, width: 1.2 });
  }
  for (const { start, end } of sketch.doors) {
    if (start && end) pen.line([start, end], { stroke: DOOR, width: 6 });
  }
}

/** @param {Pen} pen @param {v1.Sketch_Shape} shape @param {string} halo */
function paintLabel(pen, shape, halo) {
  const [rect] = shape.rects.toSorted((a, b) => b.width * b.height - a.width * a.height);
  const box = rect && pen.box(rect);
  if (!box || !pen.shows(box)) return;
  if (shape.fixed && Math.min(box.width, box.height) > LEAST_PIXELS_FOR_PIN) {
    const head = { x: box.x + box.width - 8, y: box.y + 7 };
    pen.path([head, { x: head.x - 5, y: head.y + 6 }], { stroke: INK, width: 1.3 });
    pen.dot(head, 3, { fill: INK });
  }
  const label = fittedLabel(pen, shape.id || shape.slot, box);
  if (!label) return;
  const { lines, size, isUpright } = label;
  const { x, y } = centreOf(box);
  lines.forEach((line, at) => {
    const offset = (at - (lines.length - 1) / 2) * size * LINE_HEIGHT;
    const pixel = isUpright ? { x: x + offset, y } : { x, y: y + offset };
    pen.text(line, pixel, { size, isUpright, halo, colour: shape.id ? INK : MUTED });
  });
}

/** Finds the largest way to write a name into a box: level or upright, in one line or two.
 * @param {Pen} pen @param {string} name @param {v1.Rect} box */
function fittedLabel(pen, name, { width, height }) {
  const words = name.split(" ");
  const half = Math.ceil(words.length / 2);
  const split = [words.slice(0, half).join(" "), words.slice(half).join(" ")];
  const forms = words.length > 1 ? [[name], split] : [[name]];
  const largest = pen.width < SMALL_CANVAS_PIXELS ? LARGEST_SMALL_LABEL : Infinity;
  for (const size of LABEL_SIZES.filter((one) => one <= largest)) {
    for (const isUpright of [false, true]) {
      const [along, across] = isUpright ? [height, width] : [width, height];
      const lines = forms.find(
        (form) =>
          form.length * size * LINE_HEIGHT <= across &&
          form.every((line) => pen.textWidth(line, size) <= along - LABEL_PADDING),
      );
      if (lines) return { lines, size, isUpright };
    }
  }
  return undefined;
}

/** Names the zones, docks and doors. @param {Pen} pen @param {Scene} scene */
function paintNames(pen, { floor, sketch, width, height }) {
  const size = Math.max(8, Math.min(11, Math.round((pen.view.scale * width) / 45)));
  floor?.zones.forEach(({ id, rects: [first] }, at) => {
    if (!first) return;
    const { x, y } = pen.box(first);
    pen.text(
      id,
      { x: x + 6, y: y + size },
      { size, colour: zoneColour(at), halo: "#fff", align: "left" },
    );
  });
  const doors = (sketch?.doors ?? []).flatMap(({ id, start, end }) =>
    start && end ? { id, x: (start.x + end.x) / 2, y: (start.y + end.y) / 2 } : [],
  );
  for (const point of [...(floor?.points ?? []), ...doors]) {
    const { x, y } = toScreen(pen.view, point);
    pen.dot({ x, y }, size / 2, { fill: DOOR, stroke: "#fff", width: 1.5 });
    // A name stands outside its wall, where it hides nothing.
    const side = point.x <= 0 ? -1 : point.x >= width ? 1 : 0;
    const away = size + 4;
    const pixel = side
      ? { x: x + side * away, y }
      : { x, y: y + (point.y < height / 2 ? away : -away) };
    pen.text(point.id, pixel, { size, colour: "#00664b", halo: "#fff", isUpright: side !== 0 });
  }
}

/** @param {Pen} pen @param {string} unit */
export function paintScaleBar(pen, unit) {
  const length = roundStep(50 / pen.view.scale);
  const [left, y] = [20, pen.height - 24];
  const right = left + length * pen.view.scale;
  const corners = [
    { x: left, y: y - 5 },
    { x: left, y },
    { x: right, y },
    { x: right, y: y - 5 },
  ];
  pen.path(corners, { stroke: MUTED, width: 1.5 });
  const style = { size: 11, colour: MUTED, halo: "#eef1f4" };
  pen.text(`${figure(length)} ${unit}`, { x: (left + right) / 2, y: y - 10 }, style);
}
