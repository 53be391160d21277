// When known jobs can have their kits, and what holds them up.

import { h } from "../../lib/dom.js";
import { exact, money, sum } from "../../lib/format.js";
import { badge, named } from "../../ui/blocks.js";
import { moneyColumn } from "../../ui/table.js";
import { dueColumn, QUANTITY, when } from "../decision/columns.js";

// A job whose goods come later in the same period is late too, by a part of it.
const delay = (row) => (row.ready_in === null ? Infinity : row.ready_in - row.due_in || (row.blocked_by ? 0.5 : 0));

export const isLate = (row) => delay(row) > 0;

export function lateFigure(late) {
  const cost = sum(late, (row) => row.late_cost ?? 0);
  return {
    label: "Late jobs",
    value: exact(sum(late, (row) => row.quantity)),
    note: late.length ? `waiting will cost ${money(cost)}` : "all are on time",
    tone: late.length ? "bad" : "good",
  };
}

/** A row's order number, with its job type beneath. */
export function jobColumn(system) {
  const type = (row) => [row.reference && row.item, system.jobs.get(row.item)?.name].filter(Boolean).join(" · ");
  return {
    title: "Job",
    type: "key",
    value: (row) => `${row.reference ?? row.item} ${type(row)}`,
    cell: (row) => named(row.reference ?? row.item, type(row)),
  };
}

export function promiseColumns(view, rows) {
  const { system } = view;
  const promised = (row) =>
    row.ready_in === null
      ? badge("Cannot be supplied", "bad")
      : h(
          "div.named",
          when(system, row.ready_date, row.ready_in),
          h("span", isLate(row) ? badge(delay(row) < 1 ? "Days late" : `${system.periods(delay(row))} late`, "bad") : badge("On time", "good")),
        );
  return [
    jobColumn(system),
    QUANTITY,
    dueColumn(system),
    { title: "Promised", type: "short", value: (row) => row.ready_in ?? Number.MAX_SAFE_INTEGER, cell: promised },
    {
      title: "Held up by",
      value: (row) => [row.blocked_by, ...(row.blocked_via ?? [])].join(" "),
      cell: (row) => blocker(view, row),
    },
    moneyColumn("Cost", (row) => row.late_cost, rows),
  ];
}

/** The way down the bill, from the job to the part that makes it late. */
export function blocker({ system, link }, { blocked_by: part, blocked_via: via = [] }) {
  if (!part) return "–";
  const step = (item) => h("a", { href: link("parts", { item }), title: system.stocked.get(item)?.name }, item);
  const { name, supplier } = system.stocked.get(part);
  return h(
    "div.named",
    h(
      "span.trail",
      via.map((item) => [step(item), " › "]),
      step(part),
    ),
    h("span.muted", [name, system.supplierName(supplier)].filter(Boolean).join(" · ")),
  );
}
