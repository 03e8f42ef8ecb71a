// Numbers and the API's names as people read them.

const LOCALE = "en-US"; // The gateway's messages are English too.
const LARGE = 1000; // From here on a figure has no decimals.
const small = new Intl.NumberFormat(LOCALE, { maximumSignificantDigits: 5 });
const large = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 0 });
const share = new Intl.NumberFormat(LOCALE, { maximumFractionDigits: 1 });

/** @param {number | undefined} value */
export const figure = (value) =>
  value === undefined ? "–" : (Math.abs(value) < LARGE ? small : large).format(value);

/** @param {number | undefined} fraction */
export const percent = (fraction) =>
  fraction === undefined ? "–" : `${share.format(100 * fraction)} %`;

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${large.format(count)} ${noun}${count === 1 ? "" : "s"}`;

/** Turns "JOB_STATE_QUEUED" into "Queued", or "slot_layout" into "Slot layout". @param {string} name */
export function inWords(name, prefix = "") {
  const text = name.slice(prefix.length).replaceAll("_", " ").toLowerCase();
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/**
 * The gateway names a part of the floor by its path in the job, and the page by its number.
 * @param {string} message
 */
export const asSentence = (message) =>
  message
    .replace(/floor\.(obstacle|aisle)s\[(\d+)\]/g, (_, sort, at) => `${sort} ${Number(at) + 1}`)
    .replace(/^[a-z]+ /, (word) => inWords(word));

/** @param {v1.Fault} fault */
export const faultText = ({ field, description }) =>
  [field.replace(/^problem\.?/, ""), description].filter(Boolean).join(": ");
