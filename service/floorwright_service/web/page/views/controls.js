// The buttons, fields and dialogs that all views share.

import { h } from "../dom.js";
import { update } from "../model/state.js";

/** @import { Child, Props } from "../dom.js" */

// Each is a path of strokes in a square of 20.
const ICONS = {
  select: "M5 3l10 7-4.5 1L8 16z",
  obstacle: "M4 4h12v12H4zM4 10l6-6M4 16L16 4M10 16l6-6",
  aisle: "M3 6h14M3 14h14M4 10h2M9 10h2M14 10h2",
  zone: "M4 7V4h3M13 4h3v3M16 13v3h-3M7 16H4v-3M9.5 4h1M9.5 16h1M4 9.5v1M16 9.5v1",
  dock: "M12 4h4v12h-4M3 10h9M9 7l3 3-3 3",
  undo: "M7 4L3 8l4 4M3 8h9a4 4 0 010 8H9",
  redo: "M13 4l4 4-4 4M17 8H8a4 4 0 000 8h3",
  turn: "M4 3v4h4M4.5 7a6 6 0 11-.4 4.5",
  pin: "M7 3h6M8 3v5l-3 4h10l-3-4V3M10 12v5",
  remove: "M4 6h12M8 6V4h4v2M6 6l.7 10h6.6L14 6",
  close: "M5 5l10 10M15 5L5 15",
  plus: "M10 4v12M4 10h12",
  minus: "M4 10h12",
  fit: "M3 7V3h4M13 3h4v4M17 13v4h-4M7 17H3v-4",
  play: "M6 4l10 6-10 6z",
  stop: "M5 5h10v10H5z",
  download: "M10 3v10M6 9l4 4 4-4M4 16h12",
  upload: "M10 13V3M6 7l4-4 4 4M4 13v3h12v-3",
  options: "M3 6h14M3 14h14M7 3.5v5M13 11.5v5",
  check: "M4 10.5l4 4 8-9",
  warning: "M10 3l8 14H2zM10 8v4M10 14.5v.1",
  keys: "M2 5h16v10H2zM5 8h1M9.5 8h1M14 8h1M6 12h8",
};
/** @typedef {keyof typeof ICONS} Icon */

/** @param {Icon} name */
export const icon = (name) =>
  h("svg.icon", { viewBox: "0 0 20 20", "aria-hidden": true }, h("path", { d: ICONS[name] }));

/** @param {string} text @param {(() => unknown) | undefined} onclick @param {Props & {icon?: Icon}} props */
export const button = (text, onclick, { icon: name, ...props } = {}) =>
  h("button", { type: "button", onclick, ...props }, name && icon(name), text);

/** @param {Icon} name @param {string} label @param {(() => unknown) | undefined} onclick @param {Props} props */
export const iconButton = (name, label, onclick, props = {}) =>
  button("", onclick, {
    icon: name,
    class: "quiet square",
    title: label,
    "aria-label": label,
    ...props,
  });

/** @param {string} text @param {boolean} isOn @param {() => void} onclick */
export const toggle = (text, isOn, onclick) =>
  button(text, onclick, { class: "chip", "aria-pressed": isOn });

/** @param {string} label @param {Child} control */
export const field = (label, control) => h("label.field", {}, h("span", {}, label), control);

/** @param {string} title @param {(Child | Child[])[]} children */
export const section = (title, ...children) =>
  h("section", { "aria-label": title }, h("h3", {}, title), ...children);

/** @param {string} value @param {(text: string) => void} onchange @param {Props} props */
export const textInput = (value, onchange, props = {}) =>
  h("input", {
    value,
    onchange: (/** @type {{target: HTMLInputElement}} */ { target }) => {
      if (target.reportValidity()) onchange(target.value.trim());
      update(); // This also puts back a value that was not taken.
    },
    ...props,
  });

/** An empty field counts as 0. @param {number | undefined} value @param {(value: number) => void} onchange @param {Props} props */
export const numberInput = (value, onchange, props = {}) =>
  textInput(shown(value), (text) => onchange(Number(text)), {
    type: "number",
    step: "any",
    min: 0,
    ...props,
  });

/** @param {number | undefined} value */
export const shown = (value) => (value === undefined ? "" : String(Number(value.toPrecision(7))));

/** @param {string} value @param {[string, string][]} choices @param {(value: string) => void} onchange @param {Props} props */
export const select = (value, choices, onchange, props = {}) =>
  h(
    "select",
    {
      value,
      onchange: (/** @type {{target: HTMLSelectElement}} */ { target }) => {
        const chosen = target.value;
        target.value = value; // The next rendering shows the choice, if it was taken.
        onchange(chosen);
      },
      ...props,
    },
    choices.map(([choice, text]) => h("option", { value: choice }, text)),
  );

/** @param {string} label @param {boolean} checked @param {(isOn: boolean) => void} onchange */
export const checkbox = (label, checked, onchange) =>
  h(
    "label.check",
    {},
    h("input", { type: "checkbox", checked, onchange: () => onchange(!checked) }),
    label,
  );

/** @param {"good" | "bad" | "warn" | "plain"} tone @param {string} text */
export const badge = (tone, text) => h("span.badge", { class: tone }, text);

/** @param {string} text */
export const waiting = (text) => h("p.waiting", { role: "status" }, h("span.spinner"), text);

/** @param {string} title @param {string} text @param {Child} action */
export const emptyState = (title, text, action = null) =>
  h("div.empty", {}, h("h2", {}, title), h("p", {}, text), action);

/** Without `onclose` it cannot be dismissed.
 * @param {string} title @param {(() => void) | null} onclose @param {(Child | Child[])[]} children */
export const dialog = (title, onclose, ...children) =>
  h(
    "dialog",
    {
      "aria-label": title,
      onclose: onclose ?? (() => update()),
      after: (/** @type {HTMLDialogElement} */ element) => element.open || element.showModal(),
    },
    h("header", {}, h("h2", {}, title), onclose && iconButton("close", "Close", onclose)),
    ...children,
  );
