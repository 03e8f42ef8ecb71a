// Draws on a canvas in the floor's coordinates, with line widths and text sizes in pixels.

import { toScreen } from "./geometry.js";

/** @import { View } from "./geometry.js" */
/** @typedef {{fill?: string, stroke?: string, width?: number, dash?: number[], alpha?: number}} Style */

const FONT = 'Inter, system-ui, -apple-system, "Segoe UI", sans-serif';
const MEASURING_SIZE = 12;
/** @type {Map<string, number>} */
const textWidths = new Map();

export class Pen {
  /** Clears the canvas, and gives it one pixel for each of the screen's.
   * @param {HTMLCanvasElement} canvas @param {View} view */
  constructor(canvas, view) {
    const context = canvas.getContext("2d");
    if (!context) throw new Error("This browser cannot draw on a canvas.");
    this.context = context;
    this.view = view;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    const [width, height] = [this.width, this.height].map((side) =>
      Math.round(side * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height)
      Object.assign(canvas, { width, height });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, this.width, this.height);
    context.lineJoin = "round";
    context.textBaseline = "middle";
  }

  /** Returns a rectangle in pixels, from its upper left corner. @param {v1.Rect} rect @returns {v1.Rect} */
  box({ x, y, width, height }) {
    const { scale } = this.view;
    return {
      ...toScreen(this.view, { x, y: y + height }),
      width: scale * width,
      height: scale * height,
    };
  }

  /** @param {v1.Rect} box */
  shows({ x, y, width, height }) {
    return x < this.width && y < this.height && x + width > 0 && y + height > 0;
  }

  /** Many small shapes are painted much faster than one path that holds them all.
   * @param {v1.Rect[]} rects @param {Style} style */
  rects(rects, style) {
    this.#use(style);
    for (const rect of rects) {
      const box = this.box(rect);
      if (!this.shows(box)) continue;
      if (style.fill) this.context.fillRect(box.x, box.y, box.width, box.height);
      if (style.stroke) this.context.strokeRect(box.x, box.y, box.width, box.height);
    }
  }

  /** @param {v1.Point[]} points @param {Style} style */
  line(points, style) {
    this.path(
      points.map((point) => toScreen(this.view, point)),
      style,
    );
  }

  /** @param {v1.Point[]} pixels @param {Style} style */
  path(pixels, style) {
    this.context.beginPath();
    for (const { x, y } of pixels) this.context.lineTo(x, y);
    this.#paint(style);
  }

  /** @param {v1.Point} pixel @param {number} radius @param {Style} style */
  dot({ x, y }, radius, style) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.#paint(style);
  }

  /** @param {string} text @param {number} size */
  textWidth(text, size) {
    let width = textWidths.get(text);
    if (width === undefined) {
      this.context.font = `500 ${MEASURING_SIZE}px ${FONT}`;
      width = this.context.measureText(text).width;
      textWidths.set(text, width);
    }
    return (width * size) / MEASURING_SIZE;
  }

  /**
   * @param {string} text
   * @param {v1.Point} pixel
   * @param {{size: number, colour: string, halo?: string, align?: CanvasTextAlign, isUpright?: boolean}} style
   */
  text(text, { x, y }, { size, colour, halo, align = "center", isUpright = false }) {
    const { context } = this;
    this.#use({ fill: colour, stroke: halo ?? colour, width: 3 });
    Object.assign(context, { font: `500 ${size}px ${FONT}`, textAlign: align });
    context.save();
    context.translate(x, y);
    if (isUpright) context.rotate(-Math.PI / 2);
    if (halo) context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
  }

  /** @param {Style} style */
  #use({ fill, stroke, width = 1, dash = [], alpha = 1 }) {
    const { context } = this;
    if (fill) context.fillStyle = fill;
    if (stroke) context.strokeStyle = stroke;
    context.lineWidth = width;
    context.globalAlpha = alpha;
    context.setLineDash(dash);
  }

  /** @param {Style} style */
  #paint(style) {
    this.#use(style);
    if (style.fill) this.context.fill();
    if (style.stroke) this.context.stroke();
  }
}
