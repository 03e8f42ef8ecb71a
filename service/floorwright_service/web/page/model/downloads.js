// Saves the plan on screen as files.

import { call } from "../api.js";
import { shownResult } from "./state.js";

/** @import { Plan } from "./state.js" */

const LONGEST_NAME = 80;

/** @param {Plan} plan */
export const downloadJob = ({ problem }) => offer(problem, "job.json", asJson(problem));

/** An edited layout is no job's result, so it is saved as a layout. @param {Plan} plan */
export function downloadResult({ problem, layout }) {
  const result = shownResult();
  if (result?.layout) offer(problem, "result.json", asJson(result));
  else offer(problem, "layout.json", asJson(layout));
}

/** @param {Plan} plan @param {v1.RenderFormat} format @param {string} ending */
export async function downloadRendered({ problem, layout }, format, ending) {
  const result = shownResult();
  const solution = result?.layout ? { result } : { layout };
  const { content } = await call("RenderLayout", { problem, format, ...solution });
  offer(
    problem,
    ending,
    Uint8Array.from(atob(content), (byte) => byte.charCodeAt(0)),
  );
}

/** Empty lists and texts mean the same when left out, and people read these files. @param {object} message */
function asJson(message) {
  const text = JSON.stringify(
    message,
    function (_, value) {
      const isEmpty = value === "" || (Array.isArray(value) && !value.length);
      return isEmpty && !Array.isArray(this) ? undefined : value;
    },
    2,
  );
  return `${text}\n`;
}

/** @param {v1.Problem} problem @param {string} ending @param {BlobPart} content */
function offer(problem, ending, content) {
  const stem = problem.name
    .match(/[\p{L}\p{N}]+/gu)
    ?.join("-")
    .slice(0, LONGEST_NAME);
  // With this type the browser saves a report, and never shows it as a page of this origin.
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  const download = stem ? `${stem}-${ending}` : ending;
  Object.assign(document.createElement("a"), { href, download }).click();
  URL.revokeObjectURL(href);
}
