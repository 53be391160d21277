// Plan: the targets behind the decisions, what they cost, and how the system hangs together.

import { latestDecision, post } from "../lib/api.js";
import { capital, money, percent } from "../lib/format.js";
import { costOf, costUnit } from "../lib/system.js";
import { figures, pageHead } from "../ui/blocks.js";
import { pending } from "../ui/pending.js";
import { beyondTheState, warningBox } from "../ui/problems.js";
import { billCard } from "./plan/bill.js";
import { laneCard } from "./plan/lane.js";
import { targetsCard } from "./plan/targets.js";
import { networkCard } from "./plan/network.js";
import { subjectOf } from "./decision/warnings.js";

const DRAWINGS = { assembly: billCard, network: networkCard, shipping: laneCard };

export async function planPage({ system, params }) {
  const { state, policy, seed, period } = (await latestDecision(system.id)) ?? {};
  // The drawing does not wait for the plan, which takes a while for a large system.
  const planned = pending("Working out the plan…", async () => {
    const plan = await post("v1/plans", { system: system.body, state, policy, seed });
    const subject = (pointer) => subjectOf(system, pointer);
    return [
      costFigures(system, plan),
      warningBox(beyondTheState(plan.warnings), { subject }),
      targetsCard(system, plan, { period: period ?? 1, regime: state?.regime }, params),
    ];
  });
  const start = period
    ? [system.periodTitle(period), "With the latest decision's state and policy"]
    : ["From an empty start"];
  return [pageHead("Plan", system, { facts: start }), planned, await DRAWINGS[system.kind](system, params)];
}

function costFigures(system, plan) {
  const cost = costOf(plan);
  const bound = plan.lower_bound;
  const isOptimal = plan.guarantee === "optimal";
  const error = plan.half_width
    ? `± ${money(plan.half_width, cost)} by simulation, purchases included`
    : "All costs included";
  return figures([
    { label: `Expected cost ${costUnit(system, plan)}`, value: money(cost), note: error },
    {
      label: "Lower bound",
      value: money(bound, cost),
      note: bound === null ? "None is known for this system" : "No policy costs less",
    },
    {
      label: "Guarantee",
      value: capital(plan.guarantee),
      tone: isOptimal && "good",
      note: isOptimal ? "No policy can do better" : gapText(cost, bound),
    },
  ]);
}

function gapText(cost, bound) {
  if (!(bound > 0)) return "A better policy may exist";
  return cost > bound
    ? `${percent(cost / bound - 1)} above the lower bound`
    : "At the lower bound, within the simulation's error";
}
