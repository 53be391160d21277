// Contracts: a lane's offers side by side with the cost of each capacity, or the service contracts of other kinds.

import { allItems, latestDecision } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { exact, some } from "../lib/format.js";
import { linkTo } from "../lib/route.js";
import { badge, banner, card, empty, named, pageHead } from "../ui/blocks.js";
import { table } from "../ui/table.js";
import { offersView } from "./contracts/offers.js";

export async function contractsPage({ system, systems, params }) {
  const { items, more } = await allItems("v1/contracts");
  const ofType = (type) => items.filter(({ contract }) => contract.type === type);
  const head = [
    pageHead("Contracts", system),
    more && banner(`Only the first ${exact(items.length)} stored contracts are listed.`),
  ];
  if (system.kind !== "shipping") return [head, lanesCard(systems), serviceCard(system, ofType("service"))];
  const { state } = (await latestDecision(system.id)) ?? {};
  // What is free or spent this period belongs to the present contract, and says nothing of an offer.
  const lane = { system_id: system.id, state: state && { ...state, available: undefined, shipment_used: undefined } };
  return [head, offersView(system, lane, ofType("logistics"), params)];
}

function lanesCard(systems) {
  const lanes = systems.filter((system) => system.kind === "shipping").slice(0, 6);
  const advice = lanes.length
    ? "Choose a lane to see its carriers' offers side by side, and what each capacity would cost."
    : "Store a system of the kind `shipping` to see carriers' offers side by side, and what each capacity would cost.";
  const link = (lane) =>
    h("a.button.primary", { href: linkTo("contracts", { system: lane.id }) }, lane.name ?? lane.id);
  return empty("Freight offers are compared on a shipping lane", advice, ...lanes.map(link));
}

function serviceCard(system, contracts) {
  const payers = [...system.jobs.values(), ...system.stocked.values()];
  const usersOf = (id) => payers.filter((row) => row.backorder_cost?.contract === id).map((row) => row.id);
  const steps = ({ penalty }) =>
    penalty.flatMap((cost, age) =>
      cost === penalty[age - 1]
        ? []
        : [badge(`${exact(cost)} ${age ? `after ${system.periods(age)}` : "at first"}`, cost > 0 && "warn")],
    );
  const columns = [
    { title: "Contract", type: "key", value: (row) => row.id, cell: (row) => named(row.id, row.contract.counterparty) },
    { title: `Penalty a ${system.unit}`, cell: (row) => h("div.badges", steps(row.contract)) },
    { title: "Used here by", value: (row) => some(usersOf(row.id)) || "–" },
    { title: "Note", value: (row) => row.contract.note },
  ];
  const ifEmpty = "None is stored. A service contract lets several jobs or locations share one ladder of penalties.";
  return card(
    { title: "Service contracts", about: "What lateness costs, for each job or unit that waits." },
    table(columns, contracts, { label: "service contracts", ifEmpty }),
  );
}
