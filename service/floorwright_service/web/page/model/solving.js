// Opens plans and jobs, starts a job, and follows it to its end.

import { attempt, call, hasCode, messageOf, noAnswer, pause, watch } from "../api.js";
import { firstLayout } from "./item-edits.js";
import { hasLayout } from "./problem.js";
import { commit, save, state, update } from "./state.js";

/** @import { Plan, Solving } from "./state.js" */

const RETRY_MS = 1000;
const ID_WORDS = 4;
/** @type {Partial<Record<v1.EventType, string>>} */
const PHASES = {
  EVENT_TYPE_QUEUED: "Waiting for a free CPU",
  EVENT_TYPE_COMPILING: "Compiling, which happens only once",
  EVENT_TYPE_STARTED: "Solving",
};

let following = new AbortController();
/** @type {Set<string>} */
const requestedJobs = new Set();

/** @param {{state: v1.JobState}} job */
export const isActive = (job) => ["JOB_STATE_QUEUED", "JOB_STATE_RUNNING"].includes(job.state);

/** A job that was being followed goes on, and stays in the list of jobs. @param {Plan} plan */
function open(plan) {
  following.abort();
  if (state.solving && state.plan) {
    // Undo may bring this plan back, and by then its job has a better result.
    requestedJobs.delete(state.solving.jobId);
    update({ plan: { ...state.plan, isResult: false } });
  }
  update({ solving: null, checked: null, faults: [], selected: [], feature: null, search: "" });
  update({ tab: "plan", tool: "select", settings: { ...state.settings, grid: 0 } });
  commit(plan);
}

/** @param {v1.Problem} problem */
export const openProblem = (problem) =>
  open({ problem, layout: firstLayout(problem), jobId: "", isResult: false });

/** @param {string} jobId */
export async function openJob(jobId) {
  const job = await fetchJob(jobId);
  if (!job.problem) return;
  const layout = job.result?.layout ?? job.options?.start ?? firstLayout(job.problem);
  open({ problem: job.problem, layout, jobId, isResult: true });
  if (isActive(job)) follow(newSolving(jobId, job.options?.time_limit_seconds));
}

/** @param {string} jobId */
async function fetchJob(jobId) {
  requestedJobs.add(jobId);
  const { job } = await call("GetJob", { job_id: jobId, include_problem: true });
  if (!job) throw new Error("The gateway sent no job.");
  state.jobs.set(jobId, job);
  return job;
}

/** After a reload the plan is there, but not its job's bound and alternatives. */
export function keepJobFetched() {
  const jobId = state.plan?.jobId;
  if (!jobId || state.solving || requestedJobs.has(jobId)) return;
  // The plan is whole without its job, which may have been deleted since.
  fetchJob(jobId).then(
    () => update(),
    () => {},
  );
}

/** @param {string} jobId @param {number | undefined} seconds @returns {Solving} */
function newSolving(jobId, seconds) {
  const requestId = crypto.getRandomValues(new Uint32Array(ID_WORDS)).join("-");
  return { requestId, jobId, phase: "Sending the job", moments: [], result: undefined, seconds };
}

export function solve() {
  if (!state.plan || state.solving) return;
  update({ tab: "plan", tool: "select", notice: null });
  commit({ ...state.plan });
  follow(newSolving("", state.settings.seconds));
}

export function stop() {
  const { solving } = state;
  if (!solving?.jobId) return;
  attempt(async () => {
    await call("CancelJob", { job_id: solving.jobId });
    solving.phase = "Stopping";
    update();
  });
}

/** Goes on through any outage. The request's id keeps a repeat from making a second job.
 * @param {Solving} solving */
export async function follow(solving) {
  following = new AbortController();
  const { signal } = following;
  update({ solving });
  save();
  while (!signal.aborted) {
    try {
      solving.jobId ||= await create(solving);
      save();
      await showEvents(solving, signal);
      const { id, result, error } = await fetchJob(solving.jobId);
      if (signal.aborted) return;
      show(id, result?.layout);
      return finish(error && `The job has failed: ${error}`);
    } catch (error) {
      if (signal.aborted) return;
      if (!hasCode(error, "unavailable")) return finish(messageOf(error));
      solving.phase = "The gateway does not answer. Trying again";
      update();
      await pause(RETRY_MS);
    }
  }
}

/** @param {string} error */
function finish(error) {
  update({ solving: null, notice: error ? { text: error, isError: true } : null });
  save();
}

/** @param {Solving} solving */
async function create({ requestId, seconds }) {
  const { plan, settings } = state;
  const start = plan && hasLayout(plan) && !settings.isFresh ? plan.layout : undefined;
  const options = { time_limit_seconds: seconds, alternatives: settings.alternatives, start };
  const { job } = await call("CreateJob", {
    problem: plan?.problem,
    options,
    request_id: requestId,
  });
  return job?.id ?? "";
}

/** @param {Solving} solving @param {AbortSignal} signal */
async function showEvents(solving, signal) {
  const request = { job_id: solving.jobId, include_layouts: true };
  solving.moments = [];
  for await (const { event } of watch("WatchJob", request, signal)) {
    if (!event || signal.aborted) continue;
    if (event.type === "EVENT_TYPE_ENDED") return;
    solving.phase = PHASES[event.type] ?? solving.phase;
    const { result } = event;
    if (result && (result.objective ?? result.bound) !== undefined) {
      solving.result = result;
      solving.moments.push(result);
    }
    if (result?.layout) show(solving.jobId, result.layout);
    else update();
  }
  throw noAnswer();
}

/** @param {string} jobId @param {v1.Layout | undefined} layout */
function show(jobId, layout) {
  const { plan } = state;
  if (plan) update({ plan: { ...plan, layout: layout ?? plan.layout, jobId, isResult: true } });
}
