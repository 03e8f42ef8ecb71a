// Rectangles, and the mapping between the floor and the screen.

/** A floor's point (x, y) is at the pixel (left + scale·x, bottom − scale·y).
 * @typedef {{scale: number, left: number, bottom: number}} View */
/** @typedef {{width: number, height: number}} Size */

/** @param {v1.Rect} rect @returns {v1.Point} */
export const centreOf = ({ x, y, width, height }) => ({ x: x + width / 2, y: y + height / 2 });

/** @param {v1.Point} one @param {v1.Point} other */
export const distance = (one, other) => Math.hypot(one.x - other.x, one.y - other.y);

/** @param {v1.Rect} rect @param {v1.Point} point */
export const holds = ({ x, y, width, height }, point, margin = 0) =>
  point.x >= x - margin &&
  point.x <= x + width + margin &&
  point.y >= y - margin &&
  point.y <= y + height + margin;

/** The least rectangle that holds the points. @param {v1.Point[]} points @returns {v1.Rect} */
export function boxAround(points) {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}

/** @param {v1.Rect} rect @returns {v1.Point} */
export const farCorner = ({ x, y, width, height }) => ({ x: x + width, y: y + height });

/** @param {v1.Rect[]} rects */
export const boundsOf = (rects) => boxAround(rects.flatMap((rect) => [rect, farCorner(rect)]));

/** The least of 1, 2, 5, 10, 20 and so on that is not below a length. @param {number} length */
export function roundStep(length) {
  const power = 10 ** Math.floor(Math.log10(length));
  return power * ([1, 2, 5].find((factor) => factor * power >= length) ?? 10);
}

/** @param {Size} floor @param {Size} screen @param {v1.Point} margin @returns {View} */
export function fitted(floor, screen, margin) {
  const scale = Math.min(
    Math.max(1, screen.width - 2 * margin.x) / floor.width,
    Math.max(1, screen.height - 2 * margin.y) / floor.height,
  );
  const left = (screen.width - scale * floor.width) / 2;
  return { scale, left, bottom: (screen.height + scale * floor.height) / 2 };
}

/** @param {View} view @param {v1.Point} point @returns {v1.Point} */
export const toScreen = ({ scale, left, bottom }, { x, y }) => ({
  x: left + scale * x,
  y: bottom - scale * y,
});

/** @param {View} view @param {v1.Point} pixel @returns {v1.Point} */
export const toFloor = ({ scale, left, bottom }, { x, y }) => ({
  x: (x - left) / scale,
  y: (bottom - y) / scale,
});
