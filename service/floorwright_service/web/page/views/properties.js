// The properties of what is selected: items, a part of the floor, or else the site.

import { h } from "../dom.js";
import { validCheck } from "../model/checking.js";
import { edit } from "../model/editing.js";
import { renameFeature, setFeature } from "../model/floor-edits.js";
import { assign, move, reshape, rulesOf } from "../model/item-edits.js";
import {
  hasLayout,
  isEditable,
  isPinned,
  itemsOf,
  namedOf,
  nounOf,
  placementOf,
  rectOf,
  unitOf,
} from "../model/problem.js";
import { configure, state, tell } from "../model/state.js";
import { pinSelected, placeItem, removeSelected, turnSelected } from "../plan/commands.js";
import { gridOf } from "../plan/snapping.js";
import { counted, figure, inWords } from "../words.js";
import {
  button,
  checkbox,
  field,
  iconButton,
  numberInput,
  section,
  select,
  textInput,
} from "./controls.js";
import { flowsOf, itemRules, pairRules } from "./rules.js";

/** @import { Item } from "../model/problem.js" */
/** @import { Feature, Plan } from "../model/state.js" */

/** @param {Plan} plan */
export function properties(plan) {
  const { feature, selected } = state;
  const rect = rectOf(plan.problem.floor, feature);
  const items = itemsOf(plan.problem).filter(({ id }) => selected.includes(id));
  const parts =
    feature && rect
      ? ofFeature(plan, feature, rect)
      : items.length
        ? ofItems(plan, items)
        : ofSite(plan);
  const key = JSON.stringify([feature, selected]);
  return h(
    "fieldset.properties",
    { key, disabled: Boolean(state.solving), "aria-label": "Properties" },
    parts,
  );
}

/** @param {Plan} plan @param {Item[]} items */
function ofItems(plan, items) {
  const { problem, layout } = plan;
  const item = items.length === 1 ? items[0] : undefined;
  const mayEdit = isEditable(problem);
  const isPlaced = items.some(({ id }) => placementOf(layout, id));
  const [allPinned, anyPinned] = [items.every(isPinned), items.some(isPinned)];
  return [
    h(
      "section",
      {},
      h("h2", {}, item?.id ?? counted(items.length, nounOf(problem))),
      item && h("p.muted", {}, facts(plan, item)),
      mayEdit &&
        isPlaced &&
        h(
          "div.buttons",
          {},
          button(allPinned ? "Unpin" : "Pin", pinSelected, { icon: "pin", title: "P" }),
          !problem.slot_layout &&
            button("Turn", turnSelected, { icon: "turn", title: "R", disabled: anyPinned }),
          iconButton("remove", "Take off the floor", removeSelected, {
            class: "square",
            disabled: anyPinned,
          }),
        ),
      mayEdit &&
        item &&
        !isPlaced &&
        !problem.slot_layout &&
        button("Place on the floor", () => placeItem(item.id)),
      mayEdit && item && position(plan, item),
    ),
    ...(mayEdit && item
      ? [itemRules(problem, item.id), pairRules(problem, item.id), flowsOf(problem, item.id)]
      : []),
  ];
}

/** @param {Plan} plan @param {Item} item */
function facts({ problem, layout }, { id }) {
  const placement = placementOf(layout, id);
  const rect = placement?.rects.length === 1 ? placement.rects[0] : undefined;
  const cost = validCheck()?.evaluation.item_costs.find((one) => one.id === id)?.cost;
  const parts = [
    !placement && "It has no place",
    rect && `${figure(rect.width)} × ${figure(rect.height)} ${unitOf(problem)}`,
    placement?.rotation && `${placement.rotation}°`,
    cost && `flow cost\u00a0${figure(cost)}`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** @param {Plan} plan @param {Item} item */
function position({ problem, layout }, item) {
  const { id } = item;
  const placement = placementOf(layout, id);
  const rect = placement?.rects[0];
  const slots = problem.slot_layout?.slots;
  const props = { disabled: isPinned(item), min: undefined, required: true };
  const setMoveCost = (/** @type {number} */ move_cost) =>
    edit((draft) =>
      Object.assign(itemsOf(draft.problem).find((one) => one.id === id) ?? {}, { move_cost }),
    );
  return h(
    "div.grid.three",
    {},
    rect &&
      field(
        "x",
        numberInput(rect.x, (x) => edit((draft) => move(draft, [id], x - rect.x, 0)), props),
      ),
    rect &&
      field(
        "y",
        numberInput(rect.y, (y) => edit((draft) => move(draft, [id], 0, y - rect.y)), props),
      ),
    rect &&
      problem.block_layout &&
      field(
        "Width",
        numberInput(rect.width, (width) => edit((draft) => reshape(draft, id, width)), props),
      ),
    slots &&
      field(
        "Slot",
        select(
          placement?.slot ?? "",
          slots.map((one) => [one.id, one.id]),
          (slot) => edit((draft) => assign(draft, id, slot)),
          { disabled: isPinned(item) },
        ),
      ),
    problem.current && field("Move cost", numberInput(item.move_cost, setMoveCost)),
  );
}

/** @param {Plan} plan @param {Feature} feature @param {v1.Rect} rect */
function ofFeature({ problem }, feature, rect) {
  const name = namedOf(problem.floor, feature)?.id;
  const dock = feature.sort === "dock" ? name : undefined;
  const sides = /** @type {const} */ (["x", "y", "width", "height"]).slice(0, dock ? 2 : 4);
  const set = (/** @type {Partial<v1.Rect>} */ changes) =>
    edit((draft) => setFeature(draft, feature, { ...rect, ...changes }));
  return [
    h(
      "section",
      {},
      h(
        "div.spread",
        {},
        h("h2", {}, inWords(feature.sort)),
        iconButton("remove", "Delete", removeSelected, { class: "square" }),
      ),
      name !== undefined &&
        field(
          "Name",
          textInput(name, (text) => edit((draft) => renameFeature(draft, feature, text))),
        ),
      h(
        "div.grid",
        {},
        sides.map((side) =>
          field(
            side.length > 1 ? inWords(side) : side,
            numberInput(rect[side], (length) => set({ [side]: length }), { required: true }),
          ),
        ),
      ),
      feature.sort === "zone" &&
        h(
          "p.muted",
          {},
          `A zone matters through a rule. Select a ${nounOf(problem)} to keep it inside or outside.`,
        ),
    ),
    dock && pairRules(problem, dock),
    dock && flowsOf(problem, dock),
  ];
}

/** @param {Plan} plan */
function ofSite(plan) {
  const { problem } = plan;
  const { floor, rules, equipment_layout: plant } = problem;
  const size = floor && `${figure(floor.width)} × ${figure(floor.height)} ${unitOf(problem)}`;
  const about = h(
    "p.muted",
    {},
    [size, counted(itemsOf(problem).length, nounOf(problem))].filter(Boolean).join(" · "),
  );
  const hasGaps = isEditable(problem) && !problem.slot_layout;
  const setRules = (/** @type {Partial<v1.Rules>} */ changes) =>
    edit((draft) => Object.assign(rulesOf(draft.problem), changes));
  const none = { placeholder: "none" };
  return [
    h(
      "section",
      {},
      h("h2", {}, "Site"),
      about,
      hasGaps &&
        floor &&
        h(
          "div.grid",
          {},
          plant &&
            field(
              "Aisle width",
              numberInput(
                plant.transport?.aisle_width,
                (aisle_width) => setTransport({ aisle_width }),
                { placeholder: "no aisles" },
              ),
            ),
          field(
            "Grid",
            numberInput(gridOf(floor), (grid) => configure({ grid })),
          ),
          field(
            "Gap between items",
            numberInput(rules?.gap || undefined, (gap) => setRules({ gap }), none),
          ),
          field(
            "Gap to walls",
            numberInput(rules?.wall_gap || undefined, (wall_gap) => setRules({ wall_gap }), none),
          ),
        ),
      plant?.transport &&
        Boolean(floor?.aisles.length || plant.transport.drawn_aisles_only) &&
        checkbox(
          "Drive on drawn aisles only",
          plant.transport.drawn_aisles_only,
          (drawn_aisles_only) => setTransport({ drawn_aisles_only }),
        ),
    ),
    isEditable(problem) &&
      hasLayout(plan) &&
      section(
        "Current layout",
        h("p.muted", {}, "Savings and moves count from it."),
        button("Make this the current layout", makeCurrent),
      ),
  ];
}

/** A width of 0 turns transport off. @param {Partial<v1.EquipmentLayout_Transport>} changes */
function setTransport(changes) {
  edit(({ problem }) => {
    const plant = problem.equipment_layout;
    if (!plant) return;
    plant.transport = { aisle_width: 0, drawn_aisles_only: false, ...plant.transport, ...changes };
    if (plant.transport.aisle_width) return;
    delete plant.transport;
    if (!problem.current) return;
    problem.current.aisles = [];
    for (const placement of problem.current.placements) delete placement.pickup;
  });
}

function makeCurrent() {
  edit((draft) => {
    draft.problem.current = { ...structuredClone(draft.layout), aisles: [] };
  });
  tell("This is now the current layout.");
}
