// Calls to the public API. A failure is thrown as a Problem, and a 401 asks for a key and tries again.

const KEY = "stockwright.key";
const MOST_PAGES = 10;
let page = new AbortController();
let askForKey;

export class Problem extends Error {
  constructor({ status = 0, detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const keepKey = (key) => sessionStorage.setItem(KEY, key);
export const forgetKey = () => sessionStorage.removeItem(KEY);

/** `ask(refusal)` resolves to whether a key was given. */
export function onUnauthorized(ask) {
  askForKey = ask;
}

/** Aborted when the user leaves the page that is shown now. */
export const pageSignal = () => page.signal;

export function leavePage() {
  page.abort();
  page = new AbortController();
}

/** A template tag that keeps each value inside its own part of the address. */
export const path = (texts, ...values) => String.raw(texts, ...values.map(encodeURIComponent));

export const get = async (address, query) => (await send(address, { query })).json();
export const post = (address, body) => sendJson("POST", address, body);

/** Null where there is no such thing. */
export const getIfAny = (address) =>
  get(address).catch((error) => (error.status === 404 ? null : Promise.reject(error)));

/** Goes on after the user has left the page, as do `store` and `upload`: half a change helps nobody. */
export const put = (address, body, version) =>
  sendJson("PUT", address, body, { headers: { "If-Match": `"${version}"` }, signal: null });

/** With one `key`, a second click or a retry stores nothing more. */
export const store = (address, body, key) =>
  sendJson("POST", address, body, { headers: key && { "Idempotency-Key": key }, signal: null });

export const newKey = () => `console-${crypto.getRandomValues(new Uint32Array(4)).join("-")}`;

export async function upload(address, files, query) {
  const body = new FormData();
  for (const file of files) body.append("files", file, file.name);
  return (await send(address, { method: "POST", body, query, signal: null })).json();
}

/** A listing's items. `more` is true if there were too many to fetch them all. */
export async function allItems(address) {
  const items = [];
  let cursor = null;
  for (let pages = 0; pages < MOST_PAGES && (pages === 0 || cursor); pages++) {
    const answer = await get(address, { limit: 200, cursor });
    items.push(...answer.items);
    cursor = answer.next_cursor;
  }
  return { items, more: cursor !== null };
}

export async function latestDecision(systemId) {
  return (await get(path`v1/systems/${systemId}/decisions`, { limit: 1 })).items[0];
}

/** A plain link could not carry the key. */
export async function download(address, fileName, method = "GET") {
  saveFile(await (await send(address, { method })).blob(), fileName);
}

export function saveFile(blob, fileName) {
  const href = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

async function sendJson(method, address, body, { headers: more, signal } = {}) {
  const headers = { "Content-Type": "application/json", ...more };
  return (await send(address, { method, headers, signal, body: JSON.stringify(body) })).json();
}

async function send(address, { query = {}, headers = {}, signal = page.signal, ...options }) {
  const search = new URLSearchParams();
  for (const [name, values] of Object.entries(query)) {
    for (const value of [values].flat()) if (value !== null && value !== undefined) search.append(name, value);
  }
  for (;;) {
    const key = sessionStorage.getItem(KEY);
    const response = await fetch(String(search) ? `${address}?${search}` : address, {
      ...options,
      signal,
      headers: key ? { ...headers, Authorization: `Bearer ${key}` } : headers,
    }).catch(unreachable);
    if (response.ok) return response;
    const problem = await readProblem(response);
    if (response.status !== 401) throw problem;
    const keyHasChanged = sessionStorage.getItem(KEY) !== key;
    if (!keyHasChanged && !(await askForKey(key && problem))) throw problem;
  }
}

function unreachable(error) {
  if (error.name === "AbortError") throw error;
  throw new Problem({ detail: "The service did not answer. Check that it is running, and try again." });
}

async function readProblem(response) {
  // A proxy's own error page is not JSON.
  const body = await response.json().catch(() => ({}));
  return new Problem({ detail: `The service answered ${response.status}.`, ...body, status: response.status });
}
