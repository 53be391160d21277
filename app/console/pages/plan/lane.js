// A lane: the tiers of its contract beside the spot market.

import { capacityText, laneContract, priceText, scheduleText, spotText } from "../../lib/contracts.js";
import { moments } from "../../lib/forecasts.js";
import { roughly } from "../../lib/format.js";
import { card } from "../../ui/blocks.js";
import { diagram } from "../../ui/diagram.js";

export async function laneCard(system) {
  const contract = await laneContract(system);
  const origin = { title: "Origin", tone: "outside" };
  const destination = {
    title: "Destination",
    note: `takes about ${roughly(moments(system.body.demand).mean)} a ${system.unit}`,
    tone: "job",
  };
  const sources = [
    ...(contract?.tiers ?? []).map((tier) => ({ title: `${tier.name}: ${capacityText(tier)}`, note: priceText(tier) })),
    { title: "Spot market", note: spotText(system) },
  ];
  const links = sources.flatMap((source) => [
    { from: origin, to: source },
    { from: source, to: destination },
  ]);
  const about = contract
    ? `${scheduleText(system, contract)}, the contract's tiers run. The spot market always has room.`
    : "It has no contract, so everything goes on the spot market.";
  return card(
    { title: "Lane", about },
    diagram([{ nodes: [origin] }, { nodes: sources }, { nodes: [destination] }], links),
  );
}
