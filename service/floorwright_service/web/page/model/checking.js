// Has the gateway check whatever is on screen. One call is under way at a time, and the next is
// about the plan as it is by then, so a drag never builds up a queue.

import { call, hasCode, messageOf, pause } from "../api.js";
import { state, update } from "./state.js";

/** @import { Plan } from "./state.js" */

const RETRY_MS = 2000;
const PAUSE_WHILE_SOLVING_MS = 300; // The solver may need the same CPUs.

/** @type {Plan | null} */
let answered = null;
let isBusy = false;

export const isChecking = () => state.plan !== answered;

/** @param {v1.Problem} problem @param {v1.Layout} layout */
export async function sketchOf(problem, layout) {
  const { sketch, evaluation } = await call("SketchLayout", { problem, layout });
  if (!sketch || !evaluation) throw new Error("The gateway sent no sketch.");
  return { sketch, evaluation };
}

export async function keepChecked() {
  if (isBusy) return;
  isBusy = true;
  while (state.plan && isChecking()) {
    const { plan } = state;
    try {
      const checked = { plan, ...(await sketchOf(plan.problem, plan.layout)) };
      answered = plan;
      update({ checked, faults: [], checkError: "" });
      if (state.solving) await pause(PAUSE_WHILE_SOLVING_MS);
    } catch (error) {
      if (hasCode(error, "unavailable")) {
        update({ checkError: `${error.message} Trying again…` });
        await pause(RETRY_MS);
        continue;
      }
      answered = plan;
      const faults = hasCode(error, "invalid_argument") ? error.faults : [];
      update({ faults, checkError: faults.length ? "" : messageOf(error) });
    }
  }
  isBusy = false;
}

/** The checker's latest answer, unless a later call has failed. */
export const validCheck = () => (state.faults.length || state.checkError ? null : state.checked);
