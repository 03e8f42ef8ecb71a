// The figures of the plan on screen, all as the gateway gave them, and the rules that it breaks.

import { h } from "../dom.js";
import { isChecking, validCheck } from "../model/checking.js";
import { hasLayout, itemsOf, nounOf, unitOf } from "../model/problem.js";
import { lastJob, shownResult, state, update } from "../model/state.js";
import { reveal } from "../plan/canvas.js";
import { brokenRules } from "../plan/scene.js";
import { asSentence, counted, faultText, figure, inWords, percent } from "../words.js";
import { chart } from "./chart.js";
import { badge, icon, waiting } from "./controls.js";

/** @import { Plan } from "../model/state.js" */

const MOST_SHOWN = 50;

/** @param {Plan} plan */
export function summary(plan) {
  const { solving, faults, checkError } = state;
  const result = shownResult();
  const evaluation = hasLayout(plan) ? validCheck()?.evaluation : undefined;
  const cost = result?.objective ?? evaluation?.objective;
  const moments = solving?.moments ?? result?.history ?? [];
  const isStale = isChecking() && !solving;
  const warnings = new Set([...(result?.warnings ?? []), ...(evaluation?.warnings ?? [])]);
  return h(
    "section.summary",
    { "aria-label": "Summary", "aria-busy": isStale },
    h(
      "div.spread",
      {},
      h("h3", {}, plan.problem.simulated_layout ? "Mean flow time (s)" : "Cost"),
      verdict(evaluation, result),
    ),
    h("output.cost", { "aria-label": "Cost" }, figure(cost)),
    !solving && saving(result?.comparison ?? evaluation?.comparison),
    solving && waiting(solving.phase),
    checkError && h("p.callout.bad", { role: "alert" }, checkError),
    faults.length > 0 &&
      callout(
        "bad",
        "The job is not valid like this. Undo, or put it right.",
        faults.map(faultText),
      ),
    result && !solving && !result.layout && failure(result),
    plan.problem.simulated_layout &&
      evaluation &&
      !result &&
      h("p.muted", {}, "Its cost takes a simulation, which a job runs."),
    figures(plan, evaluation, result),
    moments.length > 0 && chart(moments, solving?.seconds ?? result?.seconds ?? 0),
    !solving && evaluation && violations(plan, evaluation),
    [...warnings].map((text) => h("p.callout.warn", {}, asSentence(text))),
  );
}

/** @param {v1.Evaluation | undefined} evaluation @param {v1.Result | undefined} result */
export function verdict(evaluation, result) {
  if (result?.status === "STATUS_OPTIMAL") return badge("good", "Proven optimal");
  if (result?.objective !== undefined || evaluation?.feasible)
    return badge("good", "Keeps all rules");
  if (!evaluation) return null;
  const count = brokenRules(evaluation).length;
  return count ? badge("bad", `Breaks ${counted(count, "rule")}`) : badge("warn", "Incomplete");
}

/** @param {Pick<v1.Comparison, "saving" | "cost_before" | "moves"> | undefined} comparison */
export function saving(comparison) {
  const { saving: amount, cost_before: before, moves = [] } = comparison ?? {};
  if (amount === undefined || !moves.length) return null;
  const share = before ? ` (${percent(Math.abs(amount) / before)})` : "";
  const text = `${amount < 0 ? "Costs" : "Saves"} ${figure(Math.abs(amount))}${share}${amount < 0 ? " more" : ""}`;
  return h("p.saving", { class: amount < 0 ? "bad" : "good" }, text);
}

/** @param {Plan} plan @param {v1.Evaluation | undefined} evaluation @param {v1.Result | undefined} result */
function figures({ problem }, evaluation, result) {
  const comparison = state.solving ? undefined : (result?.comparison ?? evaluation?.comparison);
  const moves = comparison?.moves.length;
  const ways = evaluation?.report?.ways;
  const wasStopped = !state.solving && lastJob()?.state === "JOB_STATE_CANCELLED";
  const rows = [
    [problem.current ? "Current layout" : "At the start", moves && figure(comparison?.cost_before)],
    [`${inWords(nounOf(problem))}s that move`, moves],
    ["Cost of moving", comparison?.moving_cost && figure(comparison.moving_cost)],
    ["Length of the ways", ways && `${figure(ways.length)} ${unitOf(problem)}`],
    ["Lower bound", result?.bound !== undefined && figure(result.bound)],
    ["Gap", result?.gap !== undefined && percent(result.gap)],
    [
      wasStopped ? "Stopped after" : "Solved in",
      result?.layout && !state.solving && `${result.seconds.toFixed(1)} s`,
    ],
  ];
  return h(
    "dl.figures",
    {},
    rows.flatMap(([name, value]) =>
      value ? [h("dt", {}, `${name}`), h("dd", {}, `${value}`)] : [],
    ),
  );
}

/** @param {"bad" | "warn"} tone @param {string} title @param {string[]} lines */
const callout = (tone, title, lines) =>
  h(
    "div.callout",
    { class: tone, role: "alert" },
    h("strong", {}, title),
    lines.slice(0, MOST_SHOWN).map((line) => h("p", {}, asSentence(line))),
  );

/** @param {v1.Result} result */
function failure({ status, message, conflict, unmet_rules }) {
  const isProven = status === "STATUS_INFEASIBLE";
  const rules = [
    ...conflict.map(({ description }) => description),
    ...unmet_rules.map((one) => one.message),
  ];
  const unsaid = rules.filter((rule) => !message.includes(rule));
  return callout(
    isProven ? "bad" : "warn",
    isProven ? "No layout can keep these rules" : "The job found no layout",
    [message, ...unsaid],
  );
}

/** @param {Plan} plan @param {v1.Evaluation} evaluation */
function violations({ problem }, evaluation) {
  const broken = brokenRules(evaluation);
  const missing = evaluation.violations.length - broken.length;
  const ids = new Set(itemsOf(problem).map(({ id }) => id));
  const show = (/** @type {string[]} */ items) => {
    update({ selected: items.filter((id) => ids.has(id)), feature: null });
    reveal(items[0] ?? "");
  };
  return h(
    "div.violations",
    { role: "group", "aria-label": "Broken rules" },
    missing > 0 &&
      h(
        "p.callout.warn",
        {},
        `The cost leaves out ${counted(missing, nounOf(problem))} without a place.`,
      ),
    broken
      .slice(0, MOST_SHOWN)
      .map(({ rule, items, message }) =>
        h(
          "button.violation",
          { type: "button", title: inWords(rule, "RULE_"), onclick: () => show(items) },
          icon("warning"),
          h("span", {}, asSentence(message)),
        ),
      ),
    broken.length > MOST_SHOWN &&
      h("p.muted", {}, `and ${figure(broken.length - MOST_SHOWN)} more`),
  );
}
