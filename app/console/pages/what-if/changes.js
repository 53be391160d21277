// A change is `{field, of, how, value}`, such as the `lead_time` of `impeller`, `set` to 12. An empty `of` means all.

import { spotText, storedContract } from "../../lib/contracts.js";
import { moments, scaled } from "../../lib/forecasts.js";
import { exact, roughly, some, words } from "../../lib/format.js";

// For each kind, the fields that can change and the list that holds them; a lane holds its own.
const HOLDERS = {
  assembly: { lead_time: "parts", demand: "jobs", holding_cost: "parts", backorder_cost: "jobs", unit_cost: "parts" },
  network: {
    lead_time: "locations",
    demand: "locations",
    holding_cost: "locations",
    backorder_cost: "locations",
    unit_cost: "locations",
  },
  shipping: { spot_rate: null, demand: null, holding_cost: null, backorder_cost: null, unit_cost: null },
};
const WAYS = { set: "Set to", add: "Change by", percent: "Change by %" };

const isGiven = (value) => value !== undefined && value !== null;

/** The parts, jobs or locations of `body` that have this field, or the lane itself. */
export function holdersOf(body, field) {
  const list = HOLDERS[body.kind][field];
  return (list ? body[list] : [body]).filter((row) => isGiven(row[field]));
}

export const changeableFields = ({ body }) =>
  Object.keys(HOLDERS[body.kind]).filter((field) => holdersOf(body, field).length);

export function waysOf(field) {
  const ways = field === "demand" ? ["percent"] : field === "lead_time" ? ["add", "set"] : ["percent", "set"];
  return ways.map((way) => [way, WAYS[way]]);
}

/** Whether something read from a link is a change to this system. */
export function isChange(system, change) {
  return (
    changeableFields(system).includes(change?.field) &&
    waysOf(change.field).some(([way]) => way === change.how) &&
    Number.isFinite(change.value) &&
    targetsOf(system.body, change).length > 0
  );
}

const targetsOf = (body, { field, of }) => holdersOf(body, field).filter((row) => !of || row.id === of);

/** A copy of the system's body with the changes made. */
export async function applyChanges(system, changes) {
  const body = structuredClone(system.body);
  const ladders = new Map();
  for (const change of changes) {
    for (const row of targetsOf(body, change)) {
      const id = row[change.field].contract;
      if (id !== undefined && !ladders.has(id)) ladders.set(id, (await storedContract(id)).penalty);
      row[change.field] = changed(ladders.get(id) ?? row[change.field], change);
    }
  }
  return body;
}

function changed(old, change) {
  const { field, how, value } = change;
  if (how === "set") return value;
  if (how === "add") return Math.max(0, old + value);
  if (field === "demand") return scaled(old, 1 + value / 100);
  if (Array.isArray(old)) return old.map((step) => changed(step, change));
  if (old.by_regime)
    return {
      by_regime: Object.fromEntries(Object.entries(old.by_regime).map(([name, rate]) => [name, changed(rate, change)])),
    };
  return old * (1 + value / 100);
}

export function changeText(system, { field, of, how, value }) {
  const amount = (number) =>
    how === "percent" ? `${exact(number)}%` : field === "lead_time" ? system.periods(number) : exact(number);
  const what = `${words(field)}${of ? ` of ${of}` : system.kind === "shipping" ? "" : " everywhere"}`;
  return how === "set"
    ? `${what} set to ${amount(value)}`
    : `${what} ${value < 0 ? "down" : "up"} by ${amount(Math.abs(value))}`;
}

/** What the field is today, where the change has one target. */
export function presentText(system, change) {
  const [target, ...others] = targetsOf(system.body, change);
  if (others.length) return "";
  const value = target[change.field];
  if (change.field === "demand") return `Now about ${roughly(moments(value).mean)} a ${system.unit}`;
  if (change.field === "lead_time") return `Now ${system.periods(value)}`;
  if (value.contract) return `Now by the contract ${value.contract}`;
  if (value.by_regime) return `Now ${spotText(system)}`;
  return Array.isArray(value) ? `Now ${some(value.map(exact))}, by age` : `Now ${exact(value)}`;
}
