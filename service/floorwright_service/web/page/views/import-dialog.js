// Shows what the gateway has understood of dropped files, and lets the user put it right.

import { h } from "../dom.js";
import { accept, close, read } from "../model/importing.js";
import { itemsOf, KINDS, kindOf, nounOf, unitOf } from "../model/problem.js";
import { counted, figure, inWords } from "../words.js";
import { button, dialog, iconButton, section, select, textInput, waiting } from "./controls.js";
import { fileChooser } from "./opening.js";

/** @import { Draft } from "../model/importing.js" */
/** A label, and the choices or else an example. @typedef {[keyof v1.ImportOptions, string, string | string[]]} Option */

/** @type {v1.InputFile_Role[]} */
const ROLES = [
  "ROLE_ITEMS",
  "ROLE_FLOWS",
  "ROLE_HALL",
  "ROLE_POSITIONS",
  "ROLE_ZONES",
  "ROLE_PAIR_RULES",
  "ROLE_COSTS",
  "ROLE_SLOTS",
  "ROLE_DISTANCES",
  "ROLE_JOB",
];
const UNITS = ["mm", "cm", "dm", "m", "in", "ft", "yd"];
const NUMBERS = ["aisle_width", "close_gaps"];
/** @type {Option[]} */
const USUAL_OPTIONS = [
  ["floor", "Floor", "such as 40x25"],
  ["aisle_width", "Aisle width", "no aisles"],
];
/** @type {Option[]} */
const FURTHER_OPTIONS = [
  ["kind", "Kind", [...KINDS]],
  ["length_unit", "Length unit", UNITS],
  ["table_unit", "Table unit", UNITS],
  ["columns", "Columns", "id=Name, width=B"],
  ["sources_in", "Sources in", ["rows", "columns"]],
  ["decimal", "Decimal", ["point", "comma"]],
  ["encoding", "Encoding", "such as cp1251"],
  ["drawing_unit", "Drawing unit", UNITS],
  ["layers", "Layers", "outline=A-WALL"],
  ["close_gaps", "Close gaps", "0"],
];

/** @param {Draft} draft */
export function importDialog(draft) {
  const { answer, isWaiting } = draft;
  return dialog(
    "Import",
    close,
    h(
      "div.import",
      {},
      h(
        "div",
        {},
        section(
          "Files",
          draft.files.map((file, at) => fileRow(draft, file, at)),
          fileChooser("Add files"),
        ),
        section(
          "Options",
          h(
            "div.grid",
            {},
            USUAL_OPTIONS.map((one) => option(draft, one)),
          ),
          h(
            "details",
            {},
            h("summary", {}, "More options"),
            h(
              "div.grid",
              {},
              FURTHER_OPTIONS.map((one) => option(draft, one)),
            ),
          ),
        ),
      ),
      h("div", { class: isWaiting && "stale" }, understood(draft)),
    ),
    h(
      "footer",
      {},
      isWaiting && waiting("Reading the files"),
      button("Cancel", close),
      button("Open the plan", accept, {
        class: "primary",
        disabled: isWaiting || !answer?.problem,
      }),
    ),
  );
}

/** @param {Draft} draft @param {string} path */
const hasFault = (draft, path) => Boolean(draft.answer?.faults.some(({ field }) => field === path));

/** @param {Draft} draft @param {v1.InputFile} file @param {number} at */
function fileRow(draft, file, at) {
  /** @param {v1.InputFile[]} files */
  const replace = (...files) => {
    draft.files = draft.files.toSpliced(at, 1, ...files);
    read();
  };
  const role = file.role === "ROLE_UNSPECIFIED" ? (draft.answer?.roles[at] ?? "") : file.role;
  /** @type {[string, string][]} */
  const roles = ROLES.map((one) => [one, inWords(one, "ROLE_")]);
  const choose = (/** @type {string} */ name) =>
    replace({ ...file, role: ROLES.find((one) => one === name) ?? file.role });
  return h(
    "div.file",
    { class: hasFault(draft, `files[${at}]`) && "faulty" },
    h("span.name", { title: file.name }, file.name),
    /\.xls[xm]$/i.test(file.name) &&
      textInput(file.sheet, (sheet) => replace({ ...file, sheet }), {
        placeholder: "Sheet",
        "aria-label": `Sheet of ${file.name}`,
      }),
    select(role, roles, choose, { "aria-label": `Role of ${file.name}` }),
    iconButton("close", `Remove ${file.name}`, () => replace()),
  );
}

/** @param {Draft} draft @param {Option} option */
function option(draft, [name, label, hint]) {
  const value = draft.options[name] ?? "";
  const set = (/** @type {string} */ text) => {
    draft.options[name] = text;
    read();
  };
  const props = { "aria-invalid": hasFault(draft, `options.${name}`) };
  const number = NUMBERS.includes(name) && { type: "number", step: "any", min: 0 };
  const control = Array.isArray(hint)
    ? select(
        value,
        ["", ...hint].map((one) => [one, one.replace("_", " ") || "automatic"]),
        set,
        props,
      )
    : textInput(value, set, { ...props, ...number, placeholder: hint });
  return h("label.field", {}, h("span", {}, label), control);
}

/** @param {Draft} draft */
function understood({ answer, error }) {
  const { problem, faults = [], notes = [], preview } = answer ?? {};
  const options = [...USUAL_OPTIONS, ...FURTHER_OPTIONS];
  const texts = faults.map(({ field, description }) => {
    const label = options.find(([name]) => field === `options.${name}`)?.[1];
    return label ? `${label}: ${description}` : description;
  });
  const failures = error ? [error] : texts;
  return section(
    "What was understood",
    failures.length > 0 &&
      h(
        "div.callout.bad",
        { role: "alert" },
        failures.map((text) => h("p", {}, text)),
        failures.some((text) => text.includes("--")) &&
          h(
            "p.muted",
            {},
            "A flag such as --drawing-unit is the option of that name here, or of floorwright import.",
          ),
      ),
    problem && h("p.callout.good", {}, contents(problem)),
    preview &&
      h("img.preview", {
        src: `data:image/svg+xml;base64,${preview}`,
        alt: "The hall as it was understood",
      }),
    h(
      "ul.notes",
      {},
      notes.map((note) => h("li", {}, note)),
    ),
  );
}

/** @param {v1.Problem} problem */
function contents(problem) {
  const { floor, flows, products } = problem;
  const parts = [
    inWords(kindOf(problem)),
    floor && `${figure(floor.width)} × ${figure(floor.height)} ${unitOf(problem)}`,
    counted(itemsOf(problem).length, nounOf(problem)),
    (flows.length || !products.length) && counted(flows.length, "flow"),
    products.length && counted(products.length, "route"),
  ];
  return parts.filter(Boolean).join(" · ");
}
