// Sets the current layout, the one on screen, and the job's result and alternatives side by side.

import { messageOf } from "../api.js";
import { h } from "../dom.js";
import { sketchOf } from "../model/checking.js";
import { hasLayout, nounOf, unitOf } from "../model/problem.js";
import { commit, lastJob, state, update } from "../model/state.js";
import { fitted } from "../plan/geometry.js";
import { paint } from "../plan/painting.js";
import { Pen } from "../plan/pen.js";
import { sceneOf } from "../plan/scene.js";
import { counted, figure } from "../words.js";
import { button, emptyState, waiting } from "./controls.js";
import { saving, verdict } from "./summary.js";

/** @import { Plan } from "../model/state.js" */
/**
 * @typedef {object} Card
 * @property {string} title
 * @property {v1.Layout} layout
 * @property {number | undefined} [estimate] The job's cost, for a layout that takes a simulation.
 * @property {{sketch: v1.Sketch, evaluation: v1.Evaluation}} [checked]
 * @property {string} [error]
 */

const MARGIN = { x: 24, y: 20 };
const MOST_MOVES = 100;

/** @type {{plan: Plan, job: v1.Job | undefined, problem: v1.Problem, cards: Card[]} | undefined} */
let compared;

/** Each layout is checked against the problem as it is now, which may have been edited since.
 * @param {Plan} plan @param {v1.Job | undefined} job */
function compare(plan, job) {
  const { result, options } = job ?? {};
  const current = plan.problem.current ?? options?.start;
  const problem = { ...plan.problem, ...(current && { current }) };
  const isOwn = (/** @type {v1.Layout | undefined} */ layout) =>
    JSON.stringify(layout) === JSON.stringify(plan.layout);
  const title = plan.problem.current ? "Current layout" : "Start of the job";
  /** @type {Card[]} */
  const cards = [
    ...(current ? [{ title, layout: current, estimate: result?.comparison?.cost_before }] : []),
    ...(result?.layout
      ? [{ title: "Result", layout: result.layout, estimate: result.objective }]
      : []),
    ...(result?.alternatives ?? []).flatMap(({ layout, objective }, at) =>
      layout ? { title: `Alternative ${at + 1}`, layout, estimate: objective } : [],
    ),
  ];
  const own = cards.findLast(({ layout }) => isOwn(layout));
  if (own) own.layout = plan.layout;
  else if (hasLayout(plan))
    cards.splice(current ? 1 : 0, 0, { title: "Your layout", layout: plan.layout });
  return { plan, job, problem, cards };
}

/** @param {NonNullable<typeof compared>} comparison */
async function check(comparison) {
  for (const card of comparison.cards) {
    if (comparison !== compared) return;
    try {
      card.checked = await sketchOf(comparison.problem, card.layout);
    } catch (error) {
      card.error = messageOf(error);
    }
    update();
  }
}

/** @param {Plan} plan */
export function comparing(plan) {
  if (state.solving) {
    return h(
      "main.sheet",
      { key: "compare" },
      emptyState(
        "The job is still running",
        "Its result and alternatives will be here when it ends.",
      ),
    );
  }
  if (compared?.plan !== plan || compared.job !== lastJob()) {
    compared = compare(plan, lastJob());
    check(compared);
  }
  const { problem, cards } = compared;
  return h(
    "main.sheet.wide",
    { key: "compare" },
    cards.length < 2
      ? emptyState(
          "There is nothing to compare yet",
          "Solve the job or move something. The layouts then stand here side by side.",
        )
      : h(
          "div.comparison",
          { class: cards.length % 3 === 0 || cards.length > 4 ? "three" : "" },
          cards.map((one) => card(plan, problem, one)),
        ),
  );
}

/** @param {Plan} plan @param {v1.Problem} problem @param {Card} card */
function card(plan, problem, { title, layout, estimate, checked, error }) {
  const { evaluation } = checked ?? {};
  const moves = evaluation?.comparison?.moves ?? [];
  const use = () => {
    commit({ ...plan, layout, isResult: false });
    update({ tab: "plan" });
  };
  const draw = (/** @type {HTMLCanvasElement} */ element) => {
    const scene = sceneOf(problem, layout, checked ?? null);
    const view = fitted(
      scene,
      { width: element.clientWidth, height: element.clientHeight },
      MARGIN,
    );
    paint(new Pen(element, view), { ...scene, before: new Map() }, { flows: true, moves: true });
  };
  const movesText = (/** @type {v1.Comparison_Move} */ { id, distance }) =>
    `${id} (${distance ? `${figure(Number(distance.toPrecision(3)))}\u00a0${unitOf(problem)}` : "in place"})`;
  return h(
    "article.card",
    { "aria-label": title },
    h(
      "header.spread",
      {},
      h("h2", {}, title),
      verdict(evaluation, undefined),
      layout === plan.layout
        ? h("span.muted.end", {}, "On screen")
        : button("Use this", use, { class: "end" }),
    ),
    checked
      ? h("canvas", { role: "img", "aria-label": title, after: draw })
      : h("div.blank", {}, error ? h("p.callout.bad", {}, error) : waiting("Checking")),
    h(
      "footer",
      {},
      h(
        "div.spread",
        {},
        h(
          "output.cost",
          { "aria-label": "Cost" },
          figure(evaluation?.objective ?? (problem.simulated_layout && estimate)),
        ),
        saving(evaluation?.comparison),
      ),
      moves.length > 0 &&
        h(
          "p.moves",
          {},
          h("strong", {}, `Moves ${counted(moves.length, nounOf(problem))}: `),
          moves.slice(0, MOST_MOVES).map(movesText).join(", ") +
            (moves.length > MOST_MOVES ? ", …" : ""),
        ),
    ),
  );
}
