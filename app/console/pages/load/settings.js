// What exports do not say: their day, and the costs and calendar of a system that is built from them.

import { Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { day } from "../../lib/format.js";
import { field, numberIn, numberInput, select } from "../../ui/fields.js";
import { held, onFilesChange, TABLES } from "./files.js";

const LABELS = {
  as_of: "Exports taken on",
  period: "You order every",
  holding_rate: "Holding cost, % a year",
  backorder_cost: "Cost of a job waiting",
  default_lead_time_days: "Default lead time, days",
};
const PERIODS = [
  ["", "As the files suggest"],
  ["day", "Day"],
  ["week", "Week"],
  ["month", "Month"],
];
const RECENT_DAYS = 35;

/** Today's date is offered only if the history fits it: with a wrong date, every open order would look early or late. */
export function dayField() {
  const input = h("input", { type: "date", required: true });
  const element = field(LABELS.as_of, input, " ");
  let isOwn = false;
  input.addEventListener("input", () => (isOwn = true));
  function suggest() {
    const now = new Date();
    const today = new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10);
    const last = held.result?.files.find((file) => file.table === "demand_history")?.last_date;
    const age = (new Date(today) - new Date(last ?? today)) / 86_400_000;
    if (!isOwn) input.value = age >= 0 && age <= RECENT_DAYS ? today : "";
    fill(element.lastChild, last && `The history ends on ${day(last)}.`);
  }
  onFilesChange(suggest);
  suggest();
  return { element, value: () => input.value };
}

/** `kept` are the settings of the last refresh. An empty box clears its setting. */
export function settingFields(kept = {}) {
  const inputs = {
    period: select(PERIODS, kept.period),
    holding_rate: numberInput(Number((100 * (kept.holding_rate ?? 0.25)).toPrecision(12)), { min: 0, required: true }),
    backorder_cost: numberInput(kept.backorder_cost, { min: 0 }),
    default_lead_time_days: numberInput(kept.default_lead_time_days, { min: 0, step: 1 }),
  };
  const hints = {
    holding_rate: "Of the part's price",
    backorder_cost: `For one period. Empty: ${kept.backorder_ratio ?? 19} × holding its parts`,
    default_lead_time_days: "For parts that have none",
  };
  return {
    elements: Object.entries(inputs).map(([name, input]) => field(LABELS[name], input, hints[name])),
    values: () => ({
      period: inputs.period.value || null,
      holding_rate: numberIn(inputs.holding_rate) / 100,
      backorder_cost: numberIn(inputs.backorder_cost) ?? null,
      default_lead_time_days: numberIn(inputs.default_lead_time_days) ?? null,
    }),
  };
}

export const refusal = (message) => new Problem({ status: 422, errors: [{ pointer: "", message }] });

/** A file that was not read must stop the work: without its stock or its open orders, too much would be bought. */
export function readTables() {
  if (held.result?.tables) return held.result.tables;
  if (!held.files.size) throw refusal("Drop your exports first.");
  throw refusal(
    held.result || held.problem
      ? "A file needs your answer. Settle it above, or remove it."
      : "The files are still being read.",
  );
}

/** Names the setting or the row that a fault points to. */
export function fieldName(pointer) {
  const [, name, index] = pointer.split("/");
  if (!(name in TABLES)) return LABELS[name];
  const row = held.result?.tables?.[name]?.[index];
  return TABLES[name] + (row ? `, ${row.id ?? row.item}` : "");
}
