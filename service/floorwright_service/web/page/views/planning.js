// The plan with its toolbars, between the list of items and the panel of figures and properties.

import { h } from "../dom.js";
import { validCheck } from "../model/checking.js";
import {
  drawableSorts,
  featuresOf,
  hasLayout,
  isEditable,
  isPinned,
  itemsOf,
  namedOf,
  nounOf,
} from "../model/problem.js";
import { configure, redo, state, undo, update } from "../model/state.js";
import { fit, refresh, reveal, zoom } from "../plan/canvas.js";
import { useTool, ZOOM_STEP } from "../plan/commands.js";
import { hasStraightFlows, MOST_FLOWS } from "../plan/painting.js";
import { pointerHandlers, selectItem } from "../plan/pointer.js";
import { brokenRules } from "../plan/scene.js";
import { inWords } from "../words.js";
import { button, emptyState, icon, iconButton, toggle, waiting } from "./controls.js";
import { properties } from "./properties.js";
import { summary } from "./summary.js";

/** @import { Plan } from "../model/state.js" */

const MOST_LISTED = 600; // The search finds the rest.
const SHORTCUTS = [
  ["Drag, or arrows", "Move. Shift takes longer steps."],
  ["Alt + drag", "Move without snapping"],
  ["Shift + click or drag", "Select several"],
  ["R", "Turn"],
  ["P", "Pin or unpin"],
  ["Delete", "Take off the floor"],
  ["O, A, Z, D", "Draw an obstacle, aisle, zone or dock"],
  ["Ctrl + Z, Ctrl + Y", "Undo and redo"],
  ["Wheel, +, −, F", "Zoom, and fit the floor"],
];

/** @param {Plan} plan */
export function planning(plan) {
  return h(
    "main.planning",
    { key: "plan" },
    h("aside.list", { "aria-label": "Contents" }, contents(plan)),
    h(
      "div.stage",
      {},
      h("canvas", {
        tabindex: 0,
        role: "application",
        "aria-label": "Floor plan",
        after: refresh,
        ...pointerHandlers,
      }),
      tools(plan),
      emptyFloor(plan),
      h("p.caption", {}, caption(plan)),
      viewControls(plan),
    ),
    h("aside.panel", {}, summary(plan), properties(plan)),
  );
}

/** @param {Plan} plan */
function contents({ problem, layout }) {
  const matches = (/** @type {string} */ name) =>
    name.toLowerCase().includes(state.search.toLowerCase());
  const placed = new Set(layout.placements.map(({ id }) => id));
  const broken = new Set(brokenRules(validCheck()?.evaluation).flatMap(({ items }) => items));
  const items = itemsOf(problem).filter(({ id }) => matches(id));
  const sorts = drawableSorts(problem);
  const features = featuresOf(problem.floor)
    .map((feature) => ({
      feature,
      name: namedOf(problem.floor, feature)?.id ?? `${inWords(feature.sort)} ${feature.index + 1}`,
    }))
    .filter(({ feature, name }) => sorts.includes(feature.sort) && matches(name));
  return [
    h("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": "Search",
      value: state.search,
      oninput: (/** @type {{target: HTMLInputElement}} */ { target }) =>
        update({ search: target.value }),
    }),
    h("h3", {}, `${inWords(nounOf(problem))}s`, h("span", {}, String(items.length))),
    ...items.slice(0, MOST_LISTED).map((item) =>
      h(
        "button.row",
        {
          type: "button",
          class: broken.has(item.id) ? "broken" : !placed.has(item.id) && "unplaced",
          "aria-pressed": state.selected.includes(item.id),
          onclick: (/** @type {MouseEvent} */ event) => {
            selectItem(item.id, event.shiftKey);
            reveal(item.id);
          },
        },
        h("span.swatch", { class: isPinned(item) && "pinned" }),
        h("span.name", { title: item.id }, item.id),
        isPinned(item) && icon("pin"),
      ),
    ),
    items.length > MOST_LISTED && h("p.muted", {}, "Search to find the others."),
    features.length > 0 && h("h3", {}, "Floor", h("span", {}, String(features.length))),
    ...features.slice(0, MOST_LISTED).map(({ feature, name }) =>
      h(
        "button.row",
        {
          type: "button",
          "aria-pressed": JSON.stringify(feature) === JSON.stringify(state.feature),
          onclick: () => update({ feature, selected: [], tool: "select" }),
        },
        icon(feature.sort),
        h("span.name", { title: name }, name),
      ),
    ),
  ];
}

/** @param {Plan} plan */
function tools({ problem }) {
  const isLocked = Boolean(state.solving);
  const sorts = drawableSorts(problem);
  const offered = sorts.length ? /** @type {const} */ (["select", ...sorts]) : [];
  return h(
    "div.toolbar.top",
    { role: "toolbar", "aria-label": "Tools" },
    offered.map((tool) =>
      button(inWords(tool), () => useTool(tool), {
        icon: tool,
        class: "quiet",
        "aria-pressed": state.tool === tool,
        disabled: isLocked,
      }),
    ),
    offered.length > 0 && h("span.divider"),
    iconButton("undo", "Undo", undo, { disabled: isLocked || !state.past.length }),
    iconButton("redo", "Redo", redo, { disabled: isLocked || !state.future.length }),
  );
}

/** @param {Plan} plan */
function emptyFloor(plan) {
  const { problem } = plan;
  const isDrawing = state.tool !== "select" || state.feature;
  if (hasLayout(plan) || isDrawing) return null;
  const byHand = isEditable(problem) ? `, or choose a ${nounOf(problem)} and place it` : "";
  return h(
    "div.card.overlay",
    {},
    state.solving
      ? waiting("Looking for a first layout")
      : emptyState("There is no layout yet", `Press Solve${byHand}.`),
  );
}

/** @param {Plan} plan */
function caption({ problem }) {
  const { tool, settings } = state;
  if (tool === "dock") return "Click where the dock is, or press Enter.";
  if (tool !== "select") return `Drag to draw the ${tool}, or press Enter.`;
  const sketch = validCheck()?.sketch;
  const isThinned =
    sketch && settings.flows && hasStraightFlows(sketch) && sketch.lines.length > MOST_FLOWS;
  return [
    ...(sketch?.notes ?? []),
    isThinned && `The ${MOST_FLOWS} heaviest flows are shown, and all of the selection's.`,
    !isEditable(problem) && "This kind can be viewed and solved, but not edited.",
  ]
    .filter(Boolean)
    .join(" · ");
}

/** @param {Plan} plan */
function viewControls({ problem }) {
  const { flows, moves } = state.settings;
  return h(
    "div.toolbar.bottom",
    { role: "toolbar", "aria-label": "View" },
    toggle("Flows", flows, () => configure({ flows: !flows })),
    problem.current && toggle("Moves", moves, () => configure({ moves: !moves })),
    h("span.divider"),
    iconButton("minus", "Zoom out", () => zoom(1 / ZOOM_STEP)),
    iconButton("plus", "Zoom in", () => zoom(ZOOM_STEP)),
    iconButton("fit", "Fit the floor", fit),
    iconButton("keys", "Keys", undefined, { popovertarget: "keys" }),
    h(
      "dl.menu.keys",
      { id: "keys", popover: "auto" },
      SHORTCUTS.flatMap(([keys, effect]) => [h("dt", {}, keys), h("dd", {}, effect)]),
    ),
  );
}
