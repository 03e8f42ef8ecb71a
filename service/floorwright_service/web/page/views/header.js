// The bar at the top: the tabs, the downloads and the button that solves.

import { attempt } from "../api.js";
import { h } from "../dom.js";
import { downloadJob, downloadRendered, downloadResult } from "../model/downloads.js";
import { hasLayout, isEditable, kindOf, pinnedIds } from "../model/problem.js";
import { solve, stop } from "../model/solving.js";
import { configure, shownResult, state, update } from "../model/state.js";
import { inWords } from "../words.js";
import { button, checkbox, field, iconButton, numberInput } from "./controls.js";

/** @import { Plan } from "../model/state.js" */

const MOST_ALTERNATIVES = 20;
/** @type {[string, v1.RenderFormat, string][]} */
const RENDERINGS = [
  ["Report (HTML)", "RENDER_FORMAT_HTML", "report.html"],
  ["Drawing for CAD (DXF)", "RENDER_FORMAT_DXF", "layout.dxf"],
  ["Picture (SVG)", "RENDER_FORMAT_SVG", "layout.svg"],
  ["Placements (CSV)", "RENDER_FORMAT_CSV", "placements.csv"],
];

export function header() {
  const { plan } = state;
  const tabs = /** @type {const} */ (["open", "plan", "compare", "jobs"]).map((tab) =>
    button(inWords(tab), () => update({ tab }), {
      class: "tab",
      "aria-current": state.tab === tab && "page",
      disabled: !plan && (tab === "plan" || tab === "compare"),
    }),
  );
  return h(
    "header.bar",
    {},
    h(
      "div.title",
      {},
      h("img", { src: "icon.svg", alt: "", width: 26, height: 26 }),
      h("h1", {}, plan ? plan.problem.name || "Untitled" : "Floorwright"),
      plan && h("span.muted", {}, inWords(kindOf(plan.problem))),
    ),
    h("nav", {}, tabs),
    h("div.actions", {}, plan ? [...downloads(plan), ...solving(plan)] : []),
  );
}

/** @param {Plan} plan */
function downloads(plan) {
  const disabled = !hasLayout(plan) || Boolean(state.solving);
  /** @type {(text: string, save: () => unknown, disabled: boolean) => import("../dom.js").Child} */
  const entry = (text, save, disabled) =>
    button(text, () => attempt(async () => save()), {
      class: "quiet",
      disabled,
      popovertarget: "downloads",
    });
  return [
    button("Download", undefined, { icon: "download", popovertarget: "downloads" }),
    h(
      "div.menu",
      { id: "downloads", popover: "auto" },
      entry("Job file (JSON)", () => downloadJob(plan), false),
      entry(
        `${shownResult()?.layout ? "Result" : "Layout"} (JSON)`,
        () => downloadResult(plan),
        disabled,
      ),
      RENDERINGS.map(([text, format, ending]) =>
        entry(text, () => downloadRendered(plan, format, ending), disabled),
      ),
    ),
  ];
}

/** @param {Plan} plan */
function solving(plan) {
  const { settings } = state;
  const hasPins = isEditable(plan.problem) && hasLayout(plan) && pinnedIds(plan.problem).size > 0;
  const count = { max: MOST_ALTERNATIVES, step: 1 };
  return [
    iconButton("options", "Options for solving", undefined, {
      class: "square",
      popovertarget: "options",
      disabled: Boolean(state.solving),
    }),
    h(
      "div.menu.form",
      { id: "options", popover: "auto" },
      field(
        "Time limit (s)",
        numberInput(settings.seconds, (seconds) => configure({ seconds }), {
          min: 0.1,
          required: true,
        }),
      ),
      field(
        "Alternatives",
        numberInput(settings.alternatives, (alternatives) => configure({ alternatives }), count),
      ),
      checkbox("Start from the layout on screen", !settings.isFresh, (isOn) =>
        configure({ isFresh: !isOn }),
      ),
    ),
    state.solving
      ? button("Stop and keep the best", stop, {
          icon: "stop",
          class: "primary stop",
          disabled: !state.solving.jobId,
        })
      : button(hasPins ? "Solve the rest" : "Solve", solve, {
          icon: "play",
          class: "primary",
          disabled: state.faults.length > 0,
        }),
  ];
}
