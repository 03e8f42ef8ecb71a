// Calls the gateway's RPCs as JSON over HTTP. The API key lasts as long as the tab.

import { state, update } from "./model/state.js";

const SERVICE = "floorwright.v1.LayoutService";
const KEY = "floorwright.key";

/**
 * @template T
 * @typedef {T extends object ? {[K in keyof T]?: Sparse<T[K]> | undefined} : T} Sparse
 */
/** @typedef {{debug?: {field_violations: Partial<v1.Fault>[]}}} Detail */

export class ApiError extends Error {
  /** @param {{code: string, message: string, details?: Detail[]}} answer */
  constructor({ code, message, details = [] }) {
    super(message);
    this.code = code;
    /** @type {v1.Fault[]} */
    this.faults = details
      .flatMap((detail) => detail.debug?.field_violations ?? [])
      .map(({ field = "", description = "" }) => ({ field, description }));
  }
}

export const noAnswer = () =>
  new ApiError({ code: "unavailable", message: "The gateway does not answer." });

/** @param {unknown} error @param {string} code @returns {error is ApiError} */
export const hasCode = (error, code) => error instanceof ApiError && error.code === code;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * @template {keyof v1.Rpcs} M
 * @param {M} method
 * @param {Sparse<v1.Rpcs[M][0]>} request
 * @returns {Promise<v1.Rpcs[M][1]>}
 */
export async function call(method, request) {
  const response = await post(method, request, null);
  return response.json().catch(() => Promise.reject(noAnswer()));
}

/**
 * @template {"WatchJob"} M
 * @param {M} method
 * @param {Sparse<v1.Rpcs[M][0]>} request
 * @param {AbortSignal} signal
 * @returns {AsyncGenerator<v1.Rpcs[M][1]>}
 */
export async function* watch(method, request, signal) {
  const { body } = await post(method, request, signal);
  const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  while (reader) {
    const { value, done } = await reader.read().catch(() => Promise.reject(noAnswer()));
    if (done) return;
    const lines = (rest + value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const answer = JSON.parse(line);
      if (answer.error) throw new ApiError(answer.error);
      yield answer;
    }
  }
}

/** @param {string} method @param {unknown} request @param {AbortSignal | null} signal */
async function post(method, request, signal) {
  const body = JSON.stringify(request);
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const headers = {
      "Content-Type": "application/json",
      ...(key && { Authorization: `Bearer ${key}` }),
    };
    const response = await fetch(`${SERVICE}/${method}`, {
      method: "POST",
      headers,
      body,
      signal,
    }).catch(() => Promise.reject(noAnswer()));
    if (response.ok) return response;
    // A proxy in between may answer with something that is no JSON.
    const error = new ApiError(await response.json().catch(noAnswer));
    if (error.code !== "unauthenticated") throw error;
    if (key === sessionStorage.getItem(KEY)) await askForKey(Boolean(key));
  }
}

/** @type {(() => void)[]} */
const waitingForKey = [];

/** @param {boolean} wasRefused @returns {Promise<void>} */
function askForKey(wasRefused) {
  if (!state.keyPrompt) update({ keyPrompt: { wasRefused } });
  return new Promise((resolve) => waitingForKey.push(resolve));
}

/** @param {string} key */
export function useKey(key) {
  sessionStorage.setItem(KEY, key);
  update({ keyPrompt: null });
  for (const resume of waitingForKey.splice(0)) resume();
}

/** Runs what the user has asked for, and tells them if it fails. @param {() => Promise<unknown>} action */
export async function attempt(action) {
  try {
    await action();
  } catch (error) {
    update({ notice: { text: messageOf(error), isError: true } });
  }
}
