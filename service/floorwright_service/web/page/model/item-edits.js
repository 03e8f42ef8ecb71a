// Edits of the items. Each changes a draft, and leaves all judging to the gateway's checker.

import { Refusal, tidy } from "./editing.js";
import { itemsOf, pinnedIds, placementOf } from "./problem.js";

/** @import { Plan } from "./state.js" */

/** @param {string} id @param {Partial<v1.Placement>} fields @returns {v1.Placement} */
const placed = (id, fields) => ({ id, rects: [], rotation: 0, machine_rects: [], ...fields });

/** What a problem starts with: its current layout, and the fixed items that this lacks.
 * @param {v1.Problem} problem @returns {v1.Layout} */
export function firstLayout(problem) {
  const empty = { placements: [], structures: {}, aisles: [], bays: [], horizontal_bays: false };
  const layout = structuredClone(problem.current) ?? empty;
  const missing = fixedPlacements(problem).filter(({ id }) => !placementOf(layout, id));
  return { ...layout, placements: [...layout.placements, ...missing] };
}

/** @param {v1.Problem} problem */
function fixedPlacements({ equipment_layout, block_layout, slot_layout }) {
  return [
    ...(equipment_layout?.units ?? []).flatMap(({ id, fixed, width, height }) => {
      if (!fixed) return [];
      const size = fixed.rotation % 180 ? { width: height, height: width } : { width, height };
      return placed(id, { rects: [{ x: fixed.x, y: fixed.y, ...size }], rotation: fixed.rotation });
    }),
    ...(block_layout?.departments ?? []).flatMap(({ id, fixed }) =>
      fixed ? placed(id, { rects: [{ ...fixed }] }) : [],
    ),
    ...(slot_layout?.machines ?? []).flatMap(({ id, fixed_slot }) =>
      fixed_slot ? placed(id, { slot: fixed_slot }) : [],
    ),
  ];
}

/** @param {Plan} plan @param {string[]} ids */
export function requireUnpinned({ problem }, ids) {
  const pinned = pinnedIds(problem);
  const held = ids.find((id) => pinned.has(id));
  if (held !== undefined) throw new Refusal(`“${held}” is pinned. Unpin it first, with P.`);
}

/** @param {Plan} draft @param {string[]} ids */
function freePlacements(draft, ids) {
  requireUnpinned(draft, ids);
  return draft.layout.placements.filter(({ id }) => ids.includes(id));
}

/** @param {Plan} draft @param {string[]} ids @param {number} dx @param {number} dy */
export function move(draft, ids, dx, dy) {
  for (const rect of freePlacements(draft, ids).flatMap(({ rects }) => rects)) {
    Object.assign(rect, { x: tidy(rect.x + dx), y: tidy(rect.y + dy) });
  }
}

/** Turns each counter-clockwise by a quarter, about its centre. @param {Plan} draft @param {string[]} ids */
export function turn(draft, ids) {
  for (const placement of freePlacements(draft, ids)) {
    if (draft.problem.equipment_layout) placement.rotation = (placement.rotation + 90) % 360;
    placement.rects = placement.rects.map(({ x, y, width, height }) => ({
      x: tidy(x + (width - height) / 2),
      y: tidy(y + (height - width) / 2),
      width: height,
      height: width,
    }));
  }
}

/** Gives a department another width at the same area. @param {Plan} draft @param {string} id @param {number} width */
export function reshape(draft, id, width) {
  const area = draft.problem.block_layout?.departments.find((one) => one.id === id)?.area;
  const rect = freePlacements(draft, [id])[0]?.rects[0];
  if (area && rect && width > 0) Object.assign(rect, { width, height: tidy(area / width) });
}

/** A machine that is there takes the slot that is left. @param {Plan} draft @param {string} id @param {string} slot */
export function assign(draft, id, slot) {
  const { layout } = draft;
  const left = placementOf(layout, id)?.slot;
  const other = layout.placements.find((one) => one.slot === slot && one.id !== id)?.id;
  requireUnpinned(draft, other === undefined ? [id] : [id, other]);
  layout.placements = layout.placements.filter((one) => one.id !== id && one.id !== other);
  layout.placements.push(placed(id, { slot }));
  if (other !== undefined && left) layout.placements.push(placed(other, { slot: left }));
}

/** Puts a unit or a department on the floor. @param {Plan} draft @param {string} id @param {v1.Point} centre */
export function place({ problem, layout }, id, centre) {
  const unit = problem.equipment_layout?.units.find((one) => one.id === id);
  const area = problem.block_layout?.departments.find((one) => one.id === id)?.area ?? 0;
  const { width, height } = unit ?? { width: Math.sqrt(area), height: Math.sqrt(area) };
  const rect = { x: tidy(centre.x - width / 2), y: tidy(centre.y - height / 2), width, height };
  layout.placements.push(placed(id, { rects: [rect] }));
}

/** Leaves items for the solver to place. @param {Plan} draft @param {string[]} ids */
export function takeOff(draft, ids) {
  const gone = freePlacements(draft, ids);
  draft.layout.placements = draft.layout.placements.filter((one) => !gone.includes(one));
}

/** Pins the items where they stand, or unpins them if all are pinned. @param {Plan} draft @param {string[]} ids */
export function togglePins({ problem, layout }, ids) {
  const pinned = pinnedIds(problem);
  const isPinning = ids.some((id) => !pinned.has(id) && placementOf(layout, id));
  for (const item of itemsOf(problem).filter(({ id }) => ids.includes(id))) {
    if (isPinning && pinned.has(item.id)) continue;
    const at = isPinning ? placementOf(layout, item.id) : undefined;
    const rect = at?.rects[0];
    if (problem.slot_layout) item.fixed_slot = at?.slot ?? "";
    else if (!rect) delete item.fixed;
    else if (problem.block_layout) item.fixed = { ...rect };
    else item.fixed = { x: rect.x, y: rect.y, rotation: at.rotation };
  }
}

/** @param {v1.Problem} problem @returns {v1.Rules} */
export function rulesOf(problem) {
  problem.rules ??= { gap: 0, wall_gap: 0, items: [], pairs: [] };
  return problem.rules;
}

/** @param {v1.Problem} problem @param {string} id @returns {v1.Rules_Item} */
export const itemRulesOf = (problem, id) =>
  problem.rules?.items.find((one) => one.id === id) ?? {
    id,
    inside: [],
    outside: [],
    walls: [],
    rotations: [],
  };

/** Rules that say nothing are dropped. @param {Plan} draft @param {string} id @param {Partial<v1.Rules_Item>} changes */
export function setItemRules({ problem }, id, changes) {
  const own = { ...itemRulesOf(problem, id), ...changes };
  if (!Object.values(own.access ?? {}).some(Boolean)) delete own.access;
  const says = own.access || [own.inside, own.outside, own.walls, own.rotations].flat().length;
  const rules = rulesOf(problem);
  rules.items = [...rules.items.filter((one) => one.id !== id), ...(says ? [own] : [])];
}
