// From the files that were read to a decision.

import { post, Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { describeSystem } from "../../lib/system.js";
import { card, padded } from "../../ui/blocks.js";
import { field, form, numberIn, numberInput, select, submit } from "../../ui/fields.js";
import { bringIntoView, slot } from "../../ui/pending.js";
import { warningBox } from "../../ui/problems.js";
import { decisionView } from "../today/decision.js";
import { files, TABLES } from "./files.js";
import { storeCard } from "./store.js";

const STATE_TABLES = ["on_hand", "on_order", "backorders", "production_orders", "job_parts"];
const LABELS = {
  as_of: "Exports taken on",
  period: "You order every",
  holding_rate: "Holding cost, % a year",
  backorder_cost: "Cost of a job waiting",
  default_lead_time_days: "Default lead time, days",
  item: "Item",
};

/** `outdate()` takes the decision away, as it no longer follows from what is on the page. */
export function decideForm(system, intoStored) {
  const now = new Date();
  const inputs = {
    as_of: h("input", {
      type: "date",
      required: true,
      value: new Date(now - now.getTimezoneOffset() * 60_000).toISOString().slice(0, 10),
    }),
    period: select([
      ["", "As the history suggests"],
      ["day", "Day"],
      ["week", "Week"],
      ["month", "Month"],
    ]),
    holding_rate: numberInput(25, { min: 0, required: true }),
    backorder_cost: numberInput(undefined, { min: 0 }),
    default_lead_time_days: numberInput(undefined, { min: 0, step: 1 }),
    item: h("input"),
  };
  const labelled = (name, hint) => field(LABELS[name], inputs[name], hint);
  const forNew = [
    labelled("period"),
    labelled("holding_rate", "Of the part's price"),
    labelled("backorder_cost", "A period. Empty: 19 × holding its parts"),
    labelled("default_lead_time_days", "For parts that have none"),
  ];
  const forStored = system?.kind === "assembly" ? [] : [labelled("item", "If the files list several")];
  const extras = h("div.contents");
  const targets = [
    ["new", "A new system, from the files"],
    ...(system ? [["stored", system.body.name ?? system.id]] : []),
  ];
  const showExtras = (choice) => fill(extras, choice === "new" ? forNew : forStored);
  const target = select(targets, intoStored ? "stored" : "new", showExtras);
  showExtras(target.value);
  const outcome = slot({ fieldName });

  function settings(stored) {
    if (stored) return { system: stored.body, item: inputs.item.value || undefined };
    return {
      period: inputs.period.value || undefined,
      holding_rate: numberIn(inputs.holding_rate) / 100,
      backorder_cost: numberIn(inputs.backorder_cost),
      default_lead_time_days: numberIn(inputs.default_lead_time_days),
    };
  }

  function decide() {
    const stored = target.value === "stored" ? system : undefined;
    const deciding = outcome.show("Deciding…", async () => {
      const { request, warnings } = await post("v1/requests/from-tables", {
        as_of: inputs.as_of.value,
        ...readRows(stored),
        ...settings(stored),
      });
      const decision = await post("v1/decisions", request);
      return [
        warningBox(warnings, { title: "What was assumed" }),
        decisionView(describeSystem({ system: request.system }), decision),
        storeCard(request, stored),
      ];
    });
    bringIntoView(outcome, deciding);
  }

  const about =
    "A new system needs parts, and demand history or an order book. A stored one takes only what is on hand, on order and owed.";
  const fields = form(
    decide,
    card(
      { title: "Decision", about },
      padded(h("div.fields", field("Decide for", target), labelled("as_of"), extras)),
      h("div.card-foot", submit("Get a decision")),
    ),
  );
  fields.addEventListener("input", outcome.clear);
  return { element: [fields, outcome], outdate: outcome.clear };
}

/** A file that was not read must stop the decision: without its stock or its open orders, too much would be bought. */
function readRows(stored) {
  const used = [...files].filter(([name]) => !stored || STATE_TABLES.includes(name));
  const errors = used
    .filter(([, entry]) => !entry.result)
    .map(([name, { problem }]) => ({
      pointer: `/${name}`,
      message: problem ? "This file needs your answer. Settle it, or remove it." : "This file is still being read.",
    }));
  const lacking = stored
    ? used.length
      ? []
      : ["on_hand"]
    : ["parts", files.has("backorders") ? "backorders" : "demand_history"].filter((name) => !files.has(name));
  errors.push(...lacking.map((name) => ({ pointer: `/${name}`, message: "Add this file first." })));
  if (errors.length) throw new Problem({ status: 422, errors });
  return Object.fromEntries(used.map(([name, { result }]) => [name, result.rows]));
}

function fieldName(pointer) {
  const [, name, index] = pointer.split("/");
  if (!TABLES.has(name)) return LABELS[name];
  const row = files.get(name)?.result?.rows[index];
  return TABLES.get(name).title + (row ? `, ${row.id ?? row.item ?? `row ${Number(index) + 1}`}` : "");
}
