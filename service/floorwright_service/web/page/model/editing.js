// How a plan is edited: on a copy, which then replaces it.

import { commit, state, tell } from "./state.js";

/** @import { Plan } from "./state.js" */

const DIGITS = 12; // Rounding to this many drops the noise of sums such as 0.1 + 0.2.

/** An edit that cannot be made. Its message is for the user. */
export class Refusal extends Error {}

/** @param {number} length */
export const tidy = (length) => Number(length.toPrecision(DIGITS));

/** Returns a changed copy. @param {Plan} plan @param {(draft: Plan) => void} change @returns {Plan} */
export function revised(plan, change) {
  const draft = { ...structuredClone(plan), isResult: false };
  change(draft);
  // These follow from the placements, so the checker has to find them anew.
  Object.assign(draft.layout, { aisles: [], bays: [], horizontal_bays: false });
  for (const placement of draft.layout.placements) delete placement.pickup;
  return draft;
}

/** Changes the plan on screen, as one step of undo. @param {(draft: Plan) => void} change */
export function edit(change) {
  if (!state.plan) return;
  if (state.solving) return tell("Stop the job to edit.");
  try {
    commit(revised(state.plan, change));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    tell(error.message);
  }
}
