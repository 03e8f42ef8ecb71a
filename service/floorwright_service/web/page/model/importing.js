// Has the gateway read the user's files. Tables and drawings are shown as understood before they open.

import { call, messageOf, noAnswer } from "../api.js";
import { openProblem } from "./solving.js";
import { state, update } from "./state.js";

/** @typedef {Partial<Record<keyof v1.ImportOptions, string>>} TypedOptions */
/**
 * @typedef {object} Draft
 * @property {v1.InputFile[]} files
 * @property {TypedOptions} options They are as the user typed them.
 * @property {v1.ImportProblemResponse | null} answer
 * @property {string} error
 * @property {number} asked It counts the calls, so that only the last one's answer is shown.
 * @property {boolean} isWaiting
 */

const BASE64_GROWTH = 4 / 3;
const MIB = 2 ** 20;

export const importing = { draft: /** @type {Draft | null} */ (null) };

/** Adds to the files that are being imported, or starts with them. @param {File[]} files @param {TypedOptions} options */
export async function addFiles(files, options = {}) {
  if (!files.length) return;
  const names = new Set(files.map(({ name }) => name));
  const kept = importing.draft?.files.filter(({ name }) => !names.has(name)) ?? [];
  const most = (state.start?.max_request_bytes ?? Infinity) / BASE64_GROWTH;
  const sizes = [
    ...files.map(({ size }) => size),
    ...kept.map(({ content }) => content.length / BASE64_GROWTH),
  ];
  if (sizes.reduce((sum, size) => sum + size) > most) {
    throw new Error(`The files exceed ${most / MIB} MiB. Use floorwright import for those.`);
  }
  const added = await Promise.all(files.map(encoded));
  importing.draft ??= { files: [], options, answer: null, error: "", asked: 0, isWaiting: true };
  importing.draft.files = [...kept, ...added];
  await read();
}

/** @param {string[]} paths @param {TypedOptions} options */
export async function openExample(paths, options = {}) {
  const files = paths.map(async (path) => {
    const response = await fetch(path).catch(() => Promise.reject(noAnswer()));
    return new File([await response.blob()], path.split("/").at(-1) ?? path);
  });
  await addFiles(await Promise.all(files), options);
}

/** @param {File} file @returns {Promise<v1.InputFile>} */
function encoded(file) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = () => reject(new Error(`“${file.name}” cannot be read. Is it a folder?`));
    reader.onload = () => {
      const content = String(reader.result).split(",").slice(1).at(-1) ?? "";
      resolve({ name: file.name, content, role: "ROLE_UNSPECIFIED", sheet: "" });
    };
    reader.readAsDataURL(file);
  });
}

export async function read() {
  const { draft } = importing;
  if (!draft?.files.length) return close();
  const asked = ++draft.asked;
  draft.isWaiting = true;
  update();
  const request = { files: draft.files, options: parsed(draft.options) };
  const outcome = await call("ImportProblem", request).then(
    (answer) => ({ answer, error: "" }),
    (error) => ({ answer: null, error: messageOf(error) }),
  );
  if (importing.draft !== draft || draft.asked !== asked) return;
  Object.assign(draft, outcome, { isWaiting: false });
  if (draft.answer?.problem && draft.answer.roles[0] === "ROLE_JOB") accept();
  else update();
}

export function accept() {
  const problem = importing.draft?.answer?.problem;
  close();
  if (problem) openProblem(problem);
}

export function close() {
  importing.draft = null;
  update();
}

/** @param {TypedOptions} options */
function parsed({ aisle_width, close_gaps, columns, layers, ...texts }) {
  return {
    ...texts,
    aisle_width: aisle_width ? Number(aisle_width) : undefined,
    close_gaps: Number(close_gaps ?? 0),
    columns: pairs(columns),
    layers: pairs(layers),
  };
}

/** Reads a list such as "id=Name, width=Breite". A value may hold a comma. */
function pairs(text = "") {
  const parts = text.split(/,(?=\s*\w+\s*=)/).filter((part) => part.trim());
  return Object.fromEntries(
    parts.map((part) => {
      const [role = "", ...value] = part.split("=");
      return [role.trim(), value.join("=").trim()];
    }),
  );
}
