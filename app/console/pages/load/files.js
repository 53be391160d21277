// The files that have been dropped. They outlast the page, so a look at another page loses nothing.

import { pageSignal, path, upload } from "../../lib/api.js";

/** `names` recognises a file's name; the first that fits is taken, from the last table backwards. */
export const TABLES = new Map([
  ["parts", { title: "Parts", about: "Lead times and prices", names: /part|item|material|product/ }],
  ["bill_of_materials", { title: "Bill of materials", about: "What each job needs", names: /bill|\bbom/ }],
  [
    "demand_history",
    { title: "Demand history", about: "Past issues or sales", names: /demand|history|usage|ledger|mb51/ },
  ],
  ["on_hand", { title: "On hand", about: "Stock on the shelf", names: /on ?hand|stock(?! ledger)|inventory|mb52/ }],
  ["on_order", { title: "On order", about: "Open purchase lines", names: /on ?order|purchas|\bpos?\b|me2/ }],
  ["backorders", { title: "Backorders", about: "Open work or sales orders", names: /back ?order|backlog|work ?order/ }],
  [
    "production_orders",
    { title: "Open builds", about: "Work orders that make parts", names: /(production|manufacturing) ?order/ },
  ],
  ["job_parts", { title: "Job parts", about: "Work orders' own kits", names: /job ?part/ }],
  ["offers", { title: "Offers", about: "Suppliers' prices", names: /offer|price/ }],
  ["suppliers", { title: "Suppliers", about: "Minimum order values", names: /suppliers|vendors/ }],
  ["receipts", { title: "Receipts", about: "Past deliveries", names: /receipt/ }],
]);

/** By table: `{file, options}`, and once it is read either `result` or `problem`. */
export const files = new Map();
const changes = new EventTarget();

export function onFilesChange(listener) {
  changes.addEventListener("change", (event) => listener(event.detail), { signal: pageSignal() });
}

const announce = (table) => changes.dispatchEvent(new CustomEvent("change", { detail: table }));

export function guessTable(fileName) {
  const name = fileName.toLowerCase().replace(/[^a-z0-9]+/g, " ");
  return [...TABLES].findLast(([, { names }]) => names.test(name))?.[0];
}

export async function addFile(table, file, options = {}) {
  const entry = { file, options };
  files.set(table, entry);
  announce(table);
  try {
    entry.result = await upload(path`v1/imports/${table}`, file, options);
  } catch (error) {
    entry.problem = error;
  }
  if (files.get(table) === entry) announce(table);
}

export function removeFile(table) {
  files.delete(table);
  announce(table);
}
