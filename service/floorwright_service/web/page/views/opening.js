// The first screen: a place to drop files, and the examples.

import { attempt } from "../api.js";
import { h } from "../dom.js";
import { addFiles, openExample } from "../model/importing.js";
import { state } from "../model/state.js";
import { counted, inWords } from "../words.js";
import { icon } from "./controls.js";

/** @type {Record<string, string>} */
const KIND_TEXTS = {
  equipment_layout: "Machines of fixed size on an open floor",
  process_layout: "Departments of identical machines",
  aisle_layout: "Facilities with their aisles and doors",
  block_layout: "Departments of given area, any shape",
  aisle_network: "Aisles and I/O points for given bays",
  slot_layout: "Machines into given places",
  simulated_layout: "A grid of aisles, judged by simulation",
};

/** @param {string} text @param {string} style */
export const fileChooser = (text, style = "") =>
  h(
    "label.button",
    { class: style },
    text,
    h("input.unseen", {
      type: "file",
      multiple: true,
      onchange: (/** @type {{target: HTMLInputElement}} */ { target }) => {
        const files = [...(target.files ?? [])];
        target.value = ""; // Otherwise the same file could not be chosen again.
        attempt(() => addFiles(files));
      },
    }),
  );

/** @param {string} title @param {string} kind @param {string} text @param {() => Promise<void>} open */
const example = (title, kind, text, open) =>
  h(
    "button.card.example",
    { type: "button", onclick: () => attempt(open) },
    h("span.kind", {}, kind),
    h("strong", {}, title),
    h("span.muted", {}, text),
  );

export function opening() {
  const { examples = [], tables = [] } = state.start ?? {};
  const workshop = () => openExample(tables, { aisle_width: "2.5" });
  return h(
    "main.sheet",
    { key: "open" },
    h(
      "div.drop",
      {},
      icon("upload"),
      h("h2", {}, "Drop your files here"),
      h(
        "p.muted",
        {},
        "A job file, or spreadsheets of machines and flows, with the hall as a DXF drawing if you have one.",
      ),
      fileChooser("Choose files", "primary"),
    ),
    examples.length > 0 && h("h2", {}, "Or start from an example"),
    h(
      "div.examples",
      {},
      tables.length > 0 &&
        example("workshop", "Import", "A DXF drawing and two spreadsheets", workshop),
      examples.map(({ path, kind, items }) =>
        example(
          path.replace(/^.*\/|\.json$/g, ""),
          `${inWords(kind)} · ${counted(items, "item")}`,
          KIND_TEXTS[kind] ?? "",
          () => openExample([path]),
        ),
      ),
    ),
  );
}
