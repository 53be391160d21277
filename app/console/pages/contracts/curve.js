// The cost of an offer's tariff at every capacity, and the price at which it stops paying.

import { post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { money } from "../../lib/format.js";
import { currentRoute, remember } from "../../lib/route.js";
import { costOf, costUnit } from "../../lib/system.js";
import { card, folding, padded } from "../../ui/blocks.js";
import { chart } from "../../ui/chart.js";
import { field, select } from "../../ui/fields.js";
import { pending, slot } from "../../ui/pending.js";
import { beyondTheState, warningBox } from "../../ui/problems.js";
import { numeric, table } from "../../ui/table.js";

export function curveCard(system, lane, offers) {
  const tiers = offers.flatMap((offer) =>
    offer.contract.tiers
      .filter((tier) => typeof tier.capacity === "number")
      .map((tier) => ({ offer, tier, label: `${offer.name}: ${tier.name}` })),
  );
  if (!tiers.length) return null;
  const content = slot();

  function show({ offer, tier }) {
    const request = { ...lane, offer: offer.id ?? offer.contract, tier: tier.name };
    const { every } = offer.contract.schedule;
    const intervals = every && [0, 1, 2].map((step) => Math.max(1, every - 1) + step);
    content.show("Trying each capacity…", async () => {
      const search = await post("v1/offers/search", { ...request, intervals });
      const breakEven = pending("Finding the break-even price…", async () =>
        h("p.muted", (await post("v1/offers/break-even", request)).summary),
      );
      return curveView(system, search, breakEven);
    });
  }

  const choose = (index) => {
    remember({ curve: tiers[index].label });
    show(tiers[index]);
  };
  const first = Math.max(
    0,
    tiers.findIndex(({ label }) => label === currentRoute().params.get("curve")),
  );
  show(tiers[first]);
  const tools = field(
    "Tariff",
    select(
      tiers.map(({ label }, index) => [index, label]),
      first,
      choose,
    ),
  );
  return card(
    {
      title: "Cost over capacity",
      about: "The same prices, with more or less capacity and at nearby intervals.",
      tools,
    },
    content,
  );
}

function curveView(system, { surface, spot_only: spotOnly, summary, warnings }, breakEven) {
  const distinct = (name) => [...new Set(surface.map((point) => point[name]))];
  const capacities = distinct("capacity").sort((a, b) => a - b);
  const format = (cost) => money(cost, costOf(spotOnly));
  const lines = distinct("every").map((every) => ({
    label: every === null ? "On its schedule" : `Every ${every === 1 ? system.unit : system.periods(every)}`,
    values: capacities.map((capacity) =>
      costOf(surface.find((point) => point.every === every && point.capacity === capacity)),
    ),
  }));
  const spot = {
    label: "Spot market alone",
    values: capacities.map(() => costOf(spotOnly)),
    colour: "slate",
    dashed: true,
  };
  const columns = [
    numeric("Capacity", (n) => capacities[n]),
    ...lines.map((line) => numeric(line.label, (n) => line.values[n], format)),
  ];
  // Far too much capacity costs so much that it would flatten the part of the curves that matters.
  const least = Math.min(...surface.map(costOf), costOf(spotOnly));
  const ceiling = least < costOf(spotOnly) ? costOf(spotOnly) + (costOf(spotOnly) - least) / 2 : undefined;
  const drawing = chart(
    `Cost ${costUnit(system, spotOnly)} by capacity`,
    { label: "Capacity", values: capacities },
    [...lines, spot],
    { format, fromZero: false, ceiling },
  );
  return h(
    "div",
    padded(h("p", h("strong", summary)), breakEven, warningBox(beyondTheState(warnings)), drawing),
    folding("All the figures", undefined, table(columns, [...capacities.keys()], { label: "cost by capacity" })),
  );
}
