// The files that have been dropped, and how they were read. They outlast the page, so a look at another loses nothing.

import { pageSignal, upload } from "../../lib/api.js";

export const TABLES = {
  parts: "Parts",
  bill_of_materials: "Bill of materials",
  demand_history: "Demand history",
  on_hand: "On hand",
  on_order: "On order",
  backorders: "Order book",
  production_orders: "Open builds",
  job_parts: "Job parts",
  offers: "Offers",
  suppliers: "Suppliers",
  receipts: "Receipts",
  locations: "Locations",
  routes: "Routes",
};

/**
 * `answers` settle doubts, each as `table.parameter=value`. Once the files are read there is a `result` or a `problem`.
 * `isUsed` says that a system was refreshed from them, so that next week's files do not mix with them.
 */
export const held = { files: new Map(), answers: [], result: null, problem: null, isUsed: false };
const changes = new EventTarget();
let turn = 0;

export function onFilesChange(listener) {
  changes.addEventListener("change", listener, { signal: pageSignal() });
}

/** `remembered` are the answers that were given for earlier files, and a new set starts with them. */
export function addFiles(files, remembered) {
  if (!files.length) return;
  if (held.isUsed || !held.files.size) Object.assign(held, { files: new Map(), answers: remembered, isUsed: false });
  for (const file of files) held.files.set(file.name, file);
  read();
}

export function removeFiles(names) {
  for (const name of names) held.files.delete(name);
  read();
}

export function setAnswers(answers) {
  held.answers = [...new Set(answers)];
  read();
}

export async function read() {
  const mine = ++turn;
  const announce = (outcome) => {
    if (mine !== turn) return;
    Object.assign(held, { result: null, problem: null }, outcome);
    changes.dispatchEvent(new Event("change"));
  };
  announce();
  if (!held.files.size) return;
  try {
    announce({ result: await upload("v1/imports", held.files.values(), { read: held.answers }) });
  } catch (problem) {
    announce({ problem });
  }
}
