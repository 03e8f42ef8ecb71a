// Starts the page, and renders it whenever the state has changed.

import { attempt, noAnswer, useKey } from "./api.js";
import { h, render } from "./dom.js";
import { keepChecked } from "./model/checking.js";
import { addFiles, importing } from "./model/importing.js";
import { follow, keepJobFetched, openProblem } from "./model/solving.js";
import { onUpdate, restore, state, update } from "./model/state.js";
import { onKey } from "./plan/commands.js";
import { comparing } from "./views/comparing.js";
import { button, dialog, field, iconButton } from "./views/controls.js";
import { header } from "./views/header.js";
import { importDialog } from "./views/import-dialog.js";
import { jobs } from "./views/jobs.js";
import { opening } from "./views/opening.js";
import { planning } from "./views/planning.js";

const NOTICE_MS = 4000; // An error stays until it is dismissed.

function page() {
  const { plan, tab, keyPrompt } = state;
  const views = {
    open: opening,
    jobs,
    plan: plan ? () => planning(plan) : opening,
    compare: plan ? () => comparing(plan) : opening,
  };
  return [
    header(),
    state.isUnsaved &&
      h(
        "p.banner",
        { role: "alert" },
        "This job is too large for the browser to keep, so a reload would lose your edits. Download them.",
      ),
    views[tab](),
    importing.draft && importDialog(importing.draft),
    keyPrompt && keyDialog(keyPrompt.wasRefused),
    state.notice && toast(state.notice),
  ];
}

/** @param {NonNullable<typeof state.notice>} notice */
function toast(notice) {
  const dismiss = () => state.notice === notice && update({ notice: null });
  /** As a popover it also shows above a dialog. @param {HTMLElement} element */
  const show = (element) => {
    if (element.matches(":popover-open")) return;
    element.showPopover();
    if (!notice.isError) setTimeout(dismiss, NOTICE_MS);
  };
  return h(
    "div.toast",
    {
      key: notice,
      popover: "manual",
      role: notice.isError ? "alert" : "status",
      class: notice.isError && "bad",
      after: show,
    },
    h("span", {}, notice.text),
    iconButton("close", "Dismiss", dismiss),
  );
}

/** @param {boolean} wasRefused */
function keyDialog(wasRefused) {
  const onsubmit = (/** @type {SubmitEvent & {target: HTMLFormElement}} */ event) => {
    event.preventDefault();
    useKey(event.target.querySelector("input")?.value.trim() ?? "");
  };
  return dialog(
    "This gateway needs an API key",
    null,
    h(
      "form.form",
      { onsubmit },
      wasRefused && h("p.callout.bad", { role: "alert" }, "That key is unknown or revoked."),
      field(
        "API key",
        h("input", { type: "password", required: true, autocomplete: "off", pattern: "[ -~]+" }),
      ),
      h("p.muted", {}, "It is kept until you close this tab."),
      button("Continue", undefined, { type: "submit", class: "primary" }),
    ),
  );
}

let isRenderDue = false;

function renderNow() {
  isRenderDue = false;
  const root = document.getElementById("app");
  document.title = [state.plan?.problem.name, "Floorwright"].filter(Boolean).join(" – ");
  if (root) render(root, page());
}

async function start() {
  const response = await fetch("start.json").catch(() => Promise.reject(noAnswer()));
  /** @type {import("./model/state.js").Start} */
  const offered = await response.json();
  const isNewRun = offered.run_id !== state.runId;
  update({ start: offered, runId: offered.run_id });
  if (offered.opened && isNewRun) openProblem(offered.opened);
  else if (state.solving) follow(state.solving);
}

onUpdate(() => {
  if (!isRenderDue) requestAnimationFrame(renderNow);
  isRenderDue = true;
  keepChecked();
  keepJobFetched();
});
addEventListener("keydown", onKey);
addEventListener("resize", () => update());
addEventListener("beforeunload", (event) => state.isUnsaved && event.preventDefault());
addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  const files = [...(event.dataTransfer?.files ?? [])];
  attempt(() => addFiles(files));
});
await attempt(async () => restore());
await attempt(start);
