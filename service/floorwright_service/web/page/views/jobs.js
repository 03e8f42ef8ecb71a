// The gateway's jobs and studies. The lists are fetched again and again while they are on screen.

import { attempt, call, messageOf, pause } from "../api.js";
import { h } from "../dom.js";
import { isActive, openJob } from "../model/solving.js";
import { state, update } from "../model/state.js";
import { figure, inWords, percent } from "../words.js";
import { badge, button, waiting } from "./controls.js";

/** @import { Child } from "../dom.js" */

const POLL_MS = 1000;
const PAGE_SIZE = 25;
/** @type {Partial<Record<v1.JobState, "good" | "bad" | "warn">>} */
const TONES = { JOB_STATE_SUCCEEDED: "good", JOB_STATE_FAILED: "bad", JOB_STATE_RUNNING: "warn" };
const dates = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

// Each list has the tokens of the pages that lead to the one shown.
const tokens = { jobs: /** @type {string[]} */ ([]), studies: /** @type {string[]} */ ([]) };
/** @type {[v1.ListJobsResponse, v1.ListStudiesResponse] | undefined} */
let lists;
let error = "";
let isPolling = false;

async function fetchLists() {
  const page = (/** @type {string[]} */ own) => ({ page_size: PAGE_SIZE, page_token: own.at(-1) });
  try {
    lists = await Promise.all([
      call("ListJobs", page(tokens.jobs)),
      call("ListStudies", page(tokens.studies)),
    ]);
    error = "";
  } catch (failure) {
    error = messageOf(failure);
  }
  update();
}

async function poll() {
  isPolling = true;
  while (state.tab === "jobs") {
    if (!document.hidden) await fetchLists();
    await pause(POLL_MS);
  }
  isPolling = false;
}

export function jobs() {
  if (!isPolling) poll();
  const [ofJobs, ofStudies] = lists ?? [];
  return h(
    "main.sheet",
    { key: "jobs" },
    error && h("p.callout.bad", { role: "alert" }, error),
    !lists && !error && waiting("Asking the gateway"),
    ofJobs &&
      table(
        "Jobs",
        ["Name", "Kind", "State", "Progress", "Cost", "Gap", "Created", ""],
        ofJobs.jobs.map(jobRow),
        "There are no jobs yet. Open a plan and solve it.",
        pager(tokens.jobs, ofJobs.next_page_token),
      ),
    ofStudies &&
      table(
        "Studies",
        ["Name", "State", "Progress", "Runs", "Failed", "Created", ""],
        ofStudies.studies.map(studyRow),
        "There are no studies. They are started with floorwright study.",
        pager(tokens.studies, ofStudies.next_page_token),
      ),
  );
}

/** @param {string} title @param {string[]} headings @param {Child[][]} rows @param {string} ifEmpty @param {Child} pager */
const table = (title, headings, rows, ifEmpty, pager) =>
  h(
    "section",
    { "aria-label": title },
    h("div.spread", {}, h("h2", {}, title), pager),
    rows.length
      ? h(
          "table.card",
          {},
          h(
            "thead",
            {},
            h(
              "tr",
              {},
              headings.map((text) => h("th", {}, text)),
            ),
          ),
          h(
            "tbody",
            {},
            rows.map((cells) =>
              h(
                "tr",
                {},
                cells.map((cell) => h("td", {}, cell)),
              ),
            ),
          ),
        )
      : h("p.card.none", {}, ifEmpty),
  );

/** @param {string[]} own @param {string} next */
function pager(own, next) {
  const turn = (/** @type {string[]} */ to) => {
    own.splice(0, own.length, ...to);
    fetchLists();
  };
  return (
    Boolean(own.length || next) &&
    h(
      "div.buttons",
      {},
      button("Newer", () => turn(own.slice(0, -1)), { disabled: !own.length }),
      button("Older", () => turn([...own, next]), { disabled: !next || own.at(-1) === next }),
    )
  );
}

/** @param {v1.JobState} jobState */
const stateBadge = (jobState) => badge(TONES[jobState] ?? "plain", inWords(jobState, "JOB_STATE_"));

/** @param {string | undefined} time */
const dated = (time) => time && dates.format(new Date(time));

/** @param {string} name */
const named = (name) => h("strong.name", { title: name }, name || "Untitled");

/** @param {v1.Job} job */
function jobProgress({ state: jobState, start_time, options, result, error }) {
  if (jobState === "JOB_STATE_QUEUED") return "";
  if (jobState !== "JOB_STATE_RUNNING") {
    return (
      error || (result && `${inWords(result.status, "STATUS_")}, ${result.seconds.toFixed(1)} s`)
    );
  }
  const max = options?.time_limit_seconds;
  const value = (Date.now() - Date.parse(start_time ?? "")) / 1000;
  return max && start_time ? h("progress", { max, value, key: "timed" }) : h("progress");
}

/** @param {v1.Job} job */
const jobRow = (job) => [
  named(job.name),
  inWords(job.kind),
  stateBadge(job.state),
  jobProgress(job),
  figure(job.result?.objective),
  percent(job.result?.gap),
  dated(job.create_time),
  h(
    "div.buttons",
    { key: job.id },
    isActive(job) && button("Stop", () => attempt(() => call("CancelJob", { job_id: job.id }))),
    button("Open", () => attempt(() => openJob(job.id))),
  ),
];

/** @param {v1.Study} study */
const studyRow = (study) => [
  named(study.name),
  stateBadge(study.state),
  h("progress", { max: study.run_count, value: study.ended_run_count }),
  `${figure(study.ended_run_count)} of ${figure(study.run_count)}`,
  figure(study.failed_run_count),
  dated(study.create_time),
  isActive(study) &&
    button("Stop", () => attempt(() => call("CancelStudy", { study_id: study.id })), {
      key: study.id,
    }),
];
