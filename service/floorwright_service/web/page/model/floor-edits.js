// Edits of the floor's obstacles, aisles, zones and docks, and of what refers to them.

import { Refusal } from "./editing.js";
import { setItemRules } from "./item-edits.js";
import { itemsOf, namedOf, placeOf } from "./problem.js";

/** @import { Feature, FeatureSort, Plan } from "./state.js" */

/** @param {v1.Problem} problem @param {FeatureSort} sort */
function takenNames(problem, sort) {
  const { zones = [], points = [] } = problem.floor ?? {};
  return (sort === "zone" ? zones : [...points, ...itemsOf(problem)]).map(({ id }) => id);
}

/** @param {v1.Problem} problem @param {FeatureSort} sort @param {string} stem */
function freeName(problem, sort, stem) {
  const taken = takenNames(problem, sort);
  let number = 1;
  while (taken.includes(`${stem} ${number}`)) number += 1;
  return `${stem} ${number}`;
}

/** @param {Plan} draft @param {FeatureSort} sort @param {v1.Rect} rect @returns {Feature} */
export function addFeature({ problem }, sort, rect) {
  const { floor } = problem;
  if (!floor) throw new Refusal("This job has no floor.");
  const adders = {
    obstacle: () => floor.obstacles.push(rect),
    aisle: () => floor.aisles.push(rect),
    zone: () => floor.zones.push({ id: freeName(problem, sort, "Zone"), rects: [rect] }),
    dock: () => floor.points.push({ id: freeName(problem, sort, "Dock"), x: rect.x, y: rect.y }),
  };
  return { sort, index: adders[sort]() - 1, part: 0 };
}

/** @param {Plan} draft @param {Feature} feature @param {v1.Rect} rect */
export function setFeature({ problem }, feature, rect) {
  const { x, y } = rect;
  Object.assign(placeOf(problem.floor, feature) ?? {}, feature.sort === "dock" ? { x, y } : rect);
}

/** @param {Plan} draft @param {Feature} feature @param {string} name */
export function renameFeature({ problem }, feature, name) {
  const named = namedOf(problem.floor, feature);
  if (!named || named.id === name) return;
  if (!name) throw new Refusal("It needs a name.");
  if (takenNames(problem, feature.sort).includes(name)) throw new Refusal(`“${name}” is taken.`);
  const old = named.id;
  const renamed = (/** @type {string} */ id) => (id === old ? name : id);
  named.id = name;
  if (feature.sort === "zone") {
    for (const own of problem.rules?.items ?? []) {
      Object.assign(own, { inside: own.inside.map(renamed), outside: own.outside.map(renamed) });
    }
    return;
  }
  for (const flow of [...problem.flows, ...structureFlows(problem)]) {
    Object.assign(flow, { source: renamed(flow.source), target: renamed(flow.target) });
  }
  for (const pair of problem.rules?.pairs ?? []) {
    Object.assign(pair, { first: renamed(pair.first), second: renamed(pair.second) });
  }
  for (const product of problem.products) product.route = product.route.map(renamed);
}

/** Its rules and flows go with it. @param {Plan} draft @param {Feature} feature */
export function removeFeature(draft, { sort, index, part }) {
  const { floor } = draft.problem;
  if (sort === "obstacle") floor?.obstacles.splice(index, 1);
  else if (sort === "aisle") floor?.aisles.splice(index, 1);
  else if (sort === "dock") forgetDock(draft.problem, floor?.points.splice(index, 1)[0]?.id);
  else if (floor?.zones[index]?.rects.length !== 1) floor?.zones[index]?.rects.splice(part, 1);
  else forgetZone(draft, floor.zones.splice(index, 1)[0]?.id);
}

/** @param {Plan} draft @param {string | undefined} zone */
function forgetZone(draft, zone) {
  const isOther = (/** @type {string} */ id) => id !== zone;
  for (const { id, inside, outside } of draft.problem.rules?.items ?? []) {
    setItemRules(draft, id, { inside: inside.filter(isOther), outside: outside.filter(isOther) });
  }
}

/** @param {v1.Problem} problem */
const structureFlows = (problem) =>
  (problem.equipment_layout?.clusters ?? []).flatMap(({ structures }) =>
    structures.flatMap(({ flows }) => flows),
  );

/** @param {v1.Problem} problem @param {string | undefined} dock */
function forgetDock(problem, dock) {
  const endsHere = (/** @type {v1.Flow} */ flow) => flow.source === dock || flow.target === dock;
  const isRouted = problem.products.some(({ route }) => route.some((id) => id === dock));
  if (isRouted || structureFlows(problem).some(endsHere)) {
    throw new Refusal(`“${dock}” stays, since a product's route or a structure names it.`);
  }
  problem.flows = problem.flows.filter((flow) => !endsHere(flow));
  const { rules } = problem;
  if (rules) rules.pairs = rules.pairs.filter((one) => one.first !== dock && one.second !== dock);
}
