// Looks things up in a problem of any kind.

/** @import { Feature, FeatureSort, Plan } from "./state.js" */
/** @typedef {{id: string, fixed?: unknown, fixed_slot?: string, move_cost?: number}} Item */

export const KINDS = /** @type {const} */ ([
  "equipment_layout",
  "process_layout",
  "aisle_layout",
  "block_layout",
  "aisle_network",
  "slot_layout",
  "simulated_layout",
]);

/** @param {v1.Problem} problem */
export const kindOf = (problem) => KINDS.find((kind) => problem[kind]) ?? "";

/** @param {v1.Problem} problem @returns {Item[]} */
export const itemsOf = (problem) =>
  problem.equipment_layout?.units ??
  problem.aisle_layout?.facilities ??
  (problem.slot_layout ?? problem.simulated_layout)?.machines ??
  (problem.block_layout ?? problem.process_layout ?? problem.aisle_network)?.departments ??
  [];

/** @param {v1.Problem} problem */
export function nounOf(problem) {
  if (problem.equipment_layout) return "unit";
  if (problem.aisle_layout) return "item";
  return problem.slot_layout || problem.simulated_layout ? "machine" : "department";
}

/** @param {v1.Problem} problem */
export const unitOf = (problem) => problem.length_unit || "m";

/** @param {Item} item */
export const isPinned = (item) => Boolean(item.fixed || item.fixed_slot);

/** @param {v1.Problem} problem */
export const pinnedIds = (problem) =>
  new Set(itemsOf(problem).flatMap((item) => (isPinned(item) ? item.id : [])));

/** @param {v1.Problem} problem */
export const isEditable = ({ equipment_layout, slot_layout, block_layout }) =>
  Boolean(equipment_layout || slot_layout || (block_layout && !block_layout.aisles));

/** The parts of the floor that can be drawn. @param {v1.Problem} problem @returns {FeatureSort[]} */
export function drawableSorts(problem) {
  if (!isEditable(problem) || !problem.floor) return [];
  if (!problem.slot_layout) return ["obstacle", "aisle", "zone", "dock"];
  return problem.slot_layout.slots.some((slot) => slot.distances.length) ? [] : ["zone", "dock"];
}

/** @param {v1.Layout} layout @param {string} id */
export const placementOf = (layout, id) => layout.placements.find((one) => one.id === id);

/** Whether anything has a place that the problem does not fix. @param {Plan} plan */
export function hasLayout({ problem, layout }) {
  const pinned = pinnedIds(problem);
  return (
    pinned.size === itemsOf(problem).length || layout.placements.some(({ id }) => !pinned.has(id))
  );
}

/** @param {v1.Floor | undefined} floor @returns {Feature[]} */
export function featuresOf(floor) {
  /** @type {(sort: FeatureSort, list?: unknown[]) => Feature[]} */
  const listed = (sort, list = []) => list.map((_, index) => ({ sort, index, part: 0 }));
  /** @type {Feature[]} */
  const zones = (floor?.zones ?? []).flatMap((zone, index) =>
    zone.rects.map((_, part) => ({ sort: "zone", index, part })),
  );
  return [
    ...listed("dock", floor?.points),
    ...zones,
    ...listed("aisle", floor?.aisles),
    ...listed("obstacle", floor?.obstacles),
  ];
}

/**
 * The message that holds a feature's place. That of a dock has no size.
 * @param {v1.Floor | undefined} floor
 * @param {Feature | null} feature
 * @returns {{x: number, y: number, width?: number, height?: number} | undefined}
 */
export function placeOf(floor, feature) {
  if (!floor || !feature) return undefined;
  if (feature.sort === "zone") return floor.zones[feature.index]?.rects[feature.part];
  const lists = { obstacle: floor.obstacles, aisle: floor.aisles, dock: floor.points };
  return lists[feature.sort][feature.index];
}

/** @param {v1.Floor | undefined} floor @param {Feature | null} feature @returns {v1.Rect | undefined} */
export function rectOf(floor, feature) {
  const place = placeOf(floor, feature);
  return place && { x: place.x, y: place.y, width: place.width ?? 0, height: place.height ?? 0 };
}

/** Only zones and docks have a name. @param {v1.Floor | undefined} floor @param {Feature} feature */
export const namedOf = (floor, { sort, index }) =>
  sort === "zone" ? floor?.zones[index] : sort === "dock" ? floor?.points[index] : undefined;
