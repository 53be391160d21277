// A stored system, with what the pages need to treat the three kinds alike.

import { capital, count, day, shortDay } from "./format.js";

const KINDS = {
  assembly: { label: "Assembly", noun: "part", key: "item", table: "parts" },
  network: { label: "Network", noun: "location", key: "location", table: "locations" },
  shipping: { label: "Shipping lane", noun: "source", key: "source" },
};

const WEEKDAYS = ["sun", "mon", "tue", "wed", "thu", "fri", "sat"];

const byId = (rows) => new Map((rows ?? []).map((row) => [row.id, row]));

/** `stocked` are its parts or locations, and `key` is the field that names one of them in an answer. */
export function describeSystem({ id, version, system: body }) {
  const { table, ...kind } = KINDS[body.kind];
  const unit = body.calendar?.period ?? "period";
  const suppliers = byId(body.suppliers);
  const [stocked, locations] = [byId(body[table]), byId(body.locations)];
  const isDemo = Boolean(body.name?.endsWith(" (demo)"));
  return {
    ...kind,
    id,
    version,
    body,
    unit,
    isDemo,
    kind: body.kind,
    title: isDemo ? body.name.slice(0, -" (demo)".length) : (body.name ?? id),
    stocked,
    /** A row's part as it is at the row's location. */
    partAt: ({ item, location }) => ({
      supplied_by: locations.get(location)?.supplied_by,
      ...stocked.get(item),
      ...stocked.get(item)?.at?.[location],
    }),
    jobs: byId(body.jobs),
    suppliers,
    supplierName: (supplier) => suppliers.get(supplier)?.name ?? supplier,
    periods: (number) => count(number, unit),
    periodTitle: (period) => periodTitle(body.calendar, period),
    // A refresh counts its periods from 1 again, so only its date tells one decision's period from another's.
    decisionTitle: (period, date) => (date ? dayTitle(unit, date) : periodTitle(body.calendar, period)),
    periodTick: (period) => (body.calendar ? tick(body.calendar, period) : String(period)),
  };
}

/** Choices for a picker. */
export const choicesOf = (rows) =>
  [...rows.values()].map((row) => [row.id, row.name ? `${row.id} · ${row.name}` : row.id]);

/** The cost of a plan or an offer, which is per period where the system runs for ever. */
export const costOf = (answer) => answer.cost_per_period ?? answer.expected_cost;
export const costUnit = (system, answer) => (answer.cost_per_period === null ? "in total" : `a ${system.unit}`);

/** The locations that each location supplies; those that buy from outside are under `undefined`. */
export function customersOf(system) {
  const customers = new Map();
  for (const location of system.stocked.values()) {
    const supplier = location.supplier ?? undefined;
    if (!customers.has(supplier)) customers.set(supplier, []);
    customers.get(supplier).push(location);
  }
  return customers;
}

/** What one job or made part needs directly. A part that only some jobs need counts with its chance. */
export function kitOf(row) {
  const kit = new Map(Object.entries(row.needs ?? row.made_from ?? {}));
  for (const [part, { chance, quantity = 1 }] of Object.entries(row.may_need ?? {}))
    kit.set(part, (kit.get(part) ?? 0) + chance * quantity);
  return kit;
}

const dayTitle = (unit, date) => (unit === "day" ? day(date) : `${capital(unit)} of ${day(date)}`);

function periodTitle(calendar, period) {
  return calendar ? dayTitle(calendar.period, firstDay(calendar, period)) : `Period ${period}`;
}

function tick(calendar, period) {
  const start = firstDay(calendar, period);
  return calendar.period === "month" ? day(start).replace(/^\d+ /, "") : shortDay(start);
}

function firstDay({ start, period: length, working_days: open, holidays }, period) {
  const date = new Date(start);
  if (length === "month") {
    const dayOfMonth = date.getUTCDate();
    // Day 0 of the month after is the month's last day.
    date.setUTCMonth(date.getUTCMonth() + period, 0);
    date.setUTCDate(Math.min(dayOfMonth, date.getUTCDate()));
  } else if (length === "day" && (open || holidays)) {
    const isOpen = () =>
      (open?.includes(WEEKDAYS[date.getUTCDay()]) ?? true) && !holidays?.includes(date.toISOString().slice(0, 10));
    for (let left = period; !isOpen() || --left > 0;) date.setUTCDate(date.getUTCDate() + 1);
  } else {
    date.setUTCDate(date.getUTCDate() + (period - 1) * (length === "week" ? 7 : 1));
  }
  return date;
}
