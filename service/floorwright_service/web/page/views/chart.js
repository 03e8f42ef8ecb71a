// The cost and the bound of a job over its time.

import { h } from "../dom.js";
import { figure } from "../words.js";

const WIDTH = 280;
const HEIGHT = 56;
const PADDING = 8;

/** @param {v1.Result_Moment[]} moments @param {number} limit The seconds that the axis covers at least. */
export function chart(moments, limit) {
  const values = moments.flatMap(({ objective, bound }) => [objective ?? [], bound ?? []].flat());
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const now = moments.at(-1)?.seconds ?? 0;
  const end = Math.max(limit, now) || 1;
  const x = (/** @type {number} */ seconds) => ((WIDTH - PADDING) * seconds) / end;
  const y = (/** @type {number} */ value) =>
    PADDING + (HEIGHT - 2 * PADDING) * ((high - value) / (high - low) || 0);
  /** @param {"objective" | "bound"} series */
  const steps = (series) => {
    const known = moments.flatMap((one) =>
      one[series] === undefined ? [] : [{ at: x(one.seconds), to: y(one[series]) }],
    );
    const path = known
      .map(({ at, to }, index) => (index ? `H${at}V${to}` : `M${at} ${to}`))
      .join("");
    return path && h("path", { class: series, d: `${path}H${WIDTH}` });
  };
  const hasBound = moments.some(({ bound }) => bound !== undefined);
  return h(
    "figure.chart",
    {},
    h(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Cost and bound over time" },
      steps("bound"),
      steps("objective"),
    ),
    h(
      "figcaption",
      {},
      h("span.objective", {}, "Cost"),
      hasBound && h("span.bound", {}, "Bound"),
      h("span.end", {}, `${figure(Number(end.toPrecision(2)))} s`),
    ),
  );
}
