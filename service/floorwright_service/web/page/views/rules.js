// The forms for an item's rules, and for the pair rules and flows of an item or a dock.

import { h } from "../dom.js";
import { edit } from "../model/editing.js";
import { itemRulesOf, rulesOf, setItemRules } from "../model/item-edits.js";
import { drawableSorts, itemsOf } from "../model/problem.js";
import { inWords } from "../words.js";
import {
  field,
  iconButton,
  numberInput,
  section,
  select,
  shown,
  textInput,
  toggle,
} from "./controls.js";

/** @import { Child } from "../dom.js" */

/** @type {v1.Rules_Wall[]} */
const WALLS = ["WALL_LEFT", "WALL_BOTTOM", "WALL_RIGHT", "WALL_TOP"];
const SIDES = /** @type {const} */ (["left", "bottom", "right", "top"]);
const ROTATIONS = [0, 90, 180, 270];
const MOST_ROWS = 40;

/** @template T @param {T[]} list @param {T} entry */
const toggled = (list, entry) =>
  list.includes(entry) ? list.filter((one) => one !== entry) : [...list, entry];

/** @param {string} label @param {Child[]} toggles */
const toggles = (label, toggles) =>
  h(
    "div.field",
    { role: "group", "aria-label": label },
    h("span", {}, label),
    h("div.chips", {}, toggles),
  );

/** @param {v1.Problem} problem @param {string} id */
export function itemRules(problem, id) {
  const { walls, rotations, inside, outside, access } = itemRulesOf(problem, id);
  const set = (/** @type {Partial<v1.Rules_Item>} */ changes) =>
    edit((draft) => setItemRules(draft, id, changes));
  const zones = (problem.floor?.zones ?? []).map((zone) => zone.id);
  const depths = { left: 0, bottom: 0, right: 0, top: 0, ...access };
  if (problem.slot_layout && !zones.length) return null;
  return section(
    "Rules",
    !problem.slot_layout &&
      toggles(
        "At one of these walls",
        WALLS.map((wall) =>
          toggle(inWords(wall, "WALL_"), walls.includes(wall), () =>
            set({ walls: toggled(walls, wall) }),
          ),
        ),
      ),
    problem.equipment_layout &&
      toggles(
        "Only these rotations",
        ROTATIONS.map((one) =>
          toggle(`${one}°`, rotations.includes(one), () =>
            set({ rotations: toggled(rotations, one) }),
          ),
        ),
      ),
    zones.length > 0 &&
      toggles(
        "Inside",
        zones.map((zone) =>
          toggle(zone, inside.includes(zone), () =>
            set({ inside: toggled(inside, zone), outside: outside.filter((one) => one !== zone) }),
          ),
        ),
      ),
    zones.length > 0 &&
      toggles(
        "Outside",
        zones.map((zone) =>
          toggle(zone, outside.includes(zone), () =>
            set({ outside: toggled(outside, zone), inside: inside.filter((one) => one !== zone) }),
          ),
        ),
      ),
    problem.equipment_layout &&
      h(
        "div.field",
        { role: "group", "aria-label": "Free for access" },
        h("span", {}, "Free for access, before turning"),
        h(
          "div.grid.four",
          {},
          SIDES.map((side) =>
            numberInput(
              depths[side] || undefined,
              (depth) => set({ access: { ...depths, [side]: depth } }),
              { placeholder: side, "aria-label": `Access ${side}` },
            ),
          ),
        ),
      ),
  );
}

/** A list from which the other end of a new rule or flow is chosen.
 * @param {string} label @param {v1.Problem} problem @param {string[]} except @param {(id: string) => void} add */
function partnerChooser(label, problem, except, add) {
  const ids = [...itemsOf(problem), ...(problem.floor?.points ?? [])].map(({ id }) => id);
  /** @type {[string, string][]} */
  const choices = ids.filter((id) => !except.includes(id)).map((id) => [id, id]);
  return select("", [["", label], ...choices], (id) => id && add(id), { "aria-label": label });
}

/** @param {v1.Problem} problem @param {string} id */
export function pairRules(problem, id) {
  if (!drawableSorts(problem).length) return null;
  const own = (problem.rules?.pairs ?? []).flatMap((pair, at) => {
    const other = pair.first === id ? pair.second : pair.second === id ? pair.first : undefined;
    return other === undefined ? [] : { pair, at, other };
  });
  const change = (/** @type {(pairs: v1.Rules_Pair[]) => unknown} */ how) =>
    edit((draft) => how(rulesOf(draft.problem).pairs));
  // A pair rule replaces the site's gap, so a new one starts from that.
  const add = (/** @type {string} */ second) =>
    change((pairs) =>
      pairs.push({ first: id, second, min_gap: problem.rules?.gap ?? 0, shared_border: 0 }),
    );
  return section(
    "Distances",
    own.slice(0, MOST_ROWS).map(({ pair, at, other }) => {
      const { max_gap, ...unlimited } = pair;
      const set = (/** @type {v1.Rules_Pair} */ rule) =>
        change((pairs) => pairs.splice(at, 1, rule));
      const setMost = (/** @type {string} */ text) =>
        set(text ? { ...pair, max_gap: Number(text) } : unlimited);
      return h(
        "div.entry",
        { role: "group", "aria-label": `Distance to ${other}` },
        h("span.name", { title: other }, other),
        field(
          "At least",
          numberInput(pair.min_gap, (min_gap) => set({ ...pair, min_gap })),
        ),
        field(
          "At most",
          textInput(shown(max_gap), setMost, {
            type: "number",
            step: "any",
            min: 0,
            placeholder: "any",
          }),
        ),
        iconButton("close", "Remove", () => change((pairs) => pairs.splice(at, 1))),
      );
    }),
    own.length > MOST_ROWS && h("p.muted", {}, `The job has ${own.length - MOST_ROWS} more.`),
    partnerChooser("Add a distance to…", problem, [id, ...own.map(({ other }) => other)], add),
  );
}

/** @param {v1.Problem} problem @param {string} id */
export function flowsOf(problem, id) {
  const own = problem.flows.flatMap((flow, at) =>
    flow.source === id || flow.target === id ? { flow, at } : [],
  );
  const routes = problem.products
    .filter(({ route }) => route.includes(id))
    .map((product) => product.id);
  const change = (/** @type {(flows: v1.Flow[]) => unknown} */ how) =>
    edit((draft) => how(draft.problem.flows));
  const add = (/** @type {string} */ target) =>
    change((flows) =>
      flows.push({ source: id, target, amount: 1, source_port: "", target_port: "" }),
    );
  return section(
    "Flows",
    own.slice(0, MOST_ROWS).map(({ flow, at }) => {
      const name = flow.source === id ? `to ${flow.target}` : `from ${flow.source}`;
      const set = (/** @type {number} */ amount) =>
        change((flows) => flows.splice(at, 1, { ...flow, amount }));
      return h(
        "div.entry",
        {},
        h("span.name", { title: name }, name),
        numberInput(flow.amount, set, { "aria-label": `Amount ${name}` }),
        iconButton("close", `Remove the flow ${name}`, () =>
          change((flows) => flows.splice(at, 1)),
        ),
      );
    }),
    own.length > MOST_ROWS && h("p.muted", {}, `The job has ${own.length - MOST_ROWS} more.`),
    routes.length > 0 &&
      h("p.muted", {}, `On the routes of ${routes.slice(0, MOST_ROWS).join(", ")}`),
    partnerChooser("Add a flow to…", problem, [id], add),
  );
}
