// Columns and cells that several pages show of a decision's rows.

import { h } from "../../lib/dom.js";
import { capital, day, exact } from "../../lib/format.js";
import { badge, card, named } from "../../ui/blocks.js";
import { numeric, table } from "../../ui/table.js";

export const ACTIONS = {
  order: "Buy",
  build: "Build",
  repair: "Repair",
  transfer: "Transfer",
  expedite: "Expedite",
  defer: "Defer",
  cancel: "Cancel",
};
const STATUS_TONES = { approved: "good", rejected: "bad", sent: "demo" };

export const WHY = { title: "Why", type: "prose", value: (row) => row.reason };
export const QUANTITY = {
  ...numeric("Quantity", (row) => row.quantity),
  cell: (row) => [h("strong", exact(row.quantity)), row.unit && h("span.unit", row.unit)],
};

export const statusBadge = (status) =>
  badge(status === "proposed" ? "To review" : capital(status), STATUS_TONES[status]);
export const STATUS = {
  title: "Status",
  type: "short",
  value: (line) => line.status,
  cell: (line) => statusBadge(line.status),
};

export function tableCard(head, columns, rows, options) {
  return card(head, table(columns, rows, { label: head.title.toLowerCase(), ...options }));
}

/** The part or location, which leads to its own page. */
export function stockedColumn({ system, link }, id = (row) => row.item ?? row.location) {
  const where = (row) =>
    row.item && row.location && (row.from ? `from ${row.from} to ${row.location}` : `at ${row.location}`);
  const nameOf = (row) => [system.stocked.get(id(row))?.name, where(row)].filter(Boolean).join(", ");
  const target = (row) => ({ item: id(row), ...(where(row) && { location: row.location }) });
  const page = system.kind === "assembly" ? "parts" : "history";
  return {
    title: capital(system.noun),
    type: "key",
    value: (row) => `${id(row)} ${nameOf(row)}`,
    cell: (row) => named(id(row), nameOf(row), system.stocked.has(id(row)) && link(page, target(row))),
  };
}

/** A row's date, or else its distance in periods. */
export function when(system, date, ahead) {
  if (date) return day(date);
  return ahead > 0 ? `in ${system.periods(ahead)}` : ahead < 0 ? `${system.periods(-ahead)} ago` : "now";
}

export function dueColumn(system, title = "Due") {
  return {
    title,
    type: "short",
    value: (row) => row.due_date ?? row.due_in,
    cell: (row) => when(system, row.due_date, row.due_in),
  };
}

/** The open order that a change concerns, and who has it. */
export function openOrderColumn(system) {
  return {
    title: "Open order",
    value: (row) => `${row.reference ?? ""} ${system.supplierName(row.supplier) ?? ""}`,
    cell: (row) => named(row.reference ?? "–", system.supplierName(row.supplier)),
  };
}
