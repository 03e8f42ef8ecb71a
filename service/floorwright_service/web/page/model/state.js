// All that the page knows, with the history for undo, and the part of it that survives a reload.

/**
 * What is on screen. It is never changed in place, so that undo only has to keep the old ones.
 * @typedef {object} Plan
 * @property {v1.Problem} problem
 * @property {v1.Layout} layout
 * @property {string} jobId The job that last solved it, if any.
 * @property {boolean} isResult Whether nothing has been edited since.
 */
/**
 * A job that the page follows.
 * @typedef {object} Solving
 * @property {string} requestId
 * @property {string} jobId It is empty until the gateway has answered.
 * @property {string} phase
 * @property {v1.Result_Moment[]} moments
 * @property {v1.Result | undefined} result
 * @property {number | undefined} seconds Its time limit.
 */
/** @typedef {"obstacle" | "aisle" | "zone" | "dock"} FeatureSort */
/** A part of the floor. A zone may have several rectangles, of which `part` is one.
 * @typedef {{sort: FeatureSort, index: number, part: number}} Feature */
/** @typedef {{plan: Plan, sketch: v1.Sketch, evaluation: v1.Evaluation}} Checked */
/**
 * What the server offers to open.
 * @typedef {object} Start
 * @property {{path: string, kind: string, items: number}[]} examples
 * @property {string[]} tables
 * @property {v1.Problem | null} opened
 * @property {string} run_id
 * @property {number} max_request_bytes
 */

const STORAGE_KEY = "floorwright.workspace.1";
const MOST_UNDO_STEPS = 100;

export const state = {
  start: /** @type {Start | null} */ (null),
  runId: "",
  plan: /** @type {Plan | null} */ (null),
  past: /** @type {Plan[]} */ ([]),
  future: /** @type {Plan[]} */ ([]),
  // The checker's latest answer. It may be about an earlier plan, while the next is on its way.
  checked: /** @type {Checked | null} */ (null),
  faults: /** @type {v1.Fault[]} */ ([]),
  checkError: "",
  solving: /** @type {Solving | null} */ (null),
  jobs: /** @type {Map<string, v1.Job>} */ (new Map()),
  selected: /** @type {string[]} */ ([]),
  feature: /** @type {Feature | null} */ (null),
  tool: /** @type {FeatureSort | "select"} */ ("select"),
  tab: /** @type {"open" | "plan" | "compare" | "jobs"} */ ("open"),
  search: "",
  // A `grid` of 0 is chosen by the size of the floor.
  settings: { seconds: 10, alternatives: 2, isFresh: false, grid: 0, flows: true, moves: false },
  notice: /** @type {{text: string, isError: boolean} | null} */ (null),
  keyPrompt: /** @type {{wasRefused: boolean} | null} */ (null),
  isUnsaved: false,
};

/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener */
export const onUpdate = (listener) => listeners.push(listener);

/** @param {Partial<typeof state>} changes */
export function update(changes = {}) {
  Object.assign(state, changes);
  for (const listener of listeners) listener();
}

/** @param {string} text */
export function tell(text) {
  if (state.notice?.text !== text) update({ notice: { text, isError: false } });
}

/** @param {Partial<typeof state.settings>} changes */
export function configure(changes) {
  update({ settings: { ...state.settings, ...changes } });
  save();
}

/** Shows a plan as one step that can be undone. @param {Plan} plan */
export function commit(plan, before = state.plan) {
  const past = before ? [...state.past, before].slice(-MOST_UNDO_STEPS) : state.past;
  update({ plan, past, future: [] });
  save();
}

export function undo() {
  const plan = state.past.at(-1);
  if (!plan || !state.plan || state.solving) return;
  update({ plan, past: state.past.slice(0, -1), future: [...state.future, state.plan] });
  save();
}

export function redo() {
  const plan = state.future.at(-1);
  if (!plan || !state.plan || state.solving) return;
  update({ plan, past: [...state.past, state.plan], future: state.future.slice(0, -1) });
  save();
}

/** The job that last solved the plan on screen, once it has been fetched. */
export const lastJob = () => state.jobs.get(state.plan?.jobId ?? "");

/** The result that the plan on screen is, unless it has been edited. */
export const shownResult = () =>
  state.solving ? state.solving.result : state.plan?.isResult ? lastJob()?.result : undefined;

// Each tab keeps its own work in sessionStorage. A new tab starts from the copy in localStorage.
export function save() {
  const { plan, settings, runId } = state;
  const solving = state.solving && { ...state.solving, moments: [], result: undefined };
  const text = JSON.stringify({ plan, solving, settings, runId });
  try {
    sessionStorage.setItem(STORAGE_KEY, text);
    localStorage.setItem(STORAGE_KEY, text);
    if (state.isUnsaved) update({ isUnsaved: false });
  } catch {
    update({ isUnsaved: true });
  }
}

export function restore() {
  const text = sessionStorage.getItem(STORAGE_KEY) ?? localStorage.getItem(STORAGE_KEY);
  const saved = JSON.parse(text ?? "{}");
  update({ ...saved, tab: saved.plan ? "plan" : "open" });
}
