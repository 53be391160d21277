// Targets to start from until the planner types their own: the textbook rule, for each part or location alone.

import { laneContract } from "../../lib/contracts.js";
import { moments } from "../../lib/forecasts.js";
import { kitOf } from "../../lib/system.js";

// Standard deviations that cover 95% of a normal distribution.
const SAFETY = 1.645;

const cover = ({ mean, variance }, periods) => Math.ceil(mean * periods + SAFETY * Math.sqrt(variance * periods));

/** A map from each part, location or source to its target. */
export async function ruleOfThumb(system) {
  if (system.kind === "shipping") return laneTargets(system, await laneContract(system));
  const use = new Map([...system.stocked.keys()].map((id) => [id, { mean: 0, variance: 0 }]));
  const add = (id, { mean, variance }, each = 1) => {
    use.get(id).mean += mean * each;
    use.get(id).variance += variance * each ** 2;
  };
  // A job's use of a part is summed over all the ways down its bill before it counts, since they move together.
  const kits = new Map();
  function fullKit(row) {
    if (!kits.has(row)) {
      const kit = kitOf(row);
      for (const [part, each] of [...kit])
        for (const [below, more] of fullKit(system.stocked.get(part)))
          kit.set(below, (kit.get(below) ?? 0) + each * more);
      kits.set(row, kit);
    }
    return kits.get(row);
  }
  for (const job of system.jobs.values()) {
    const demand = moments(job.demand);
    for (const [part, each] of fullKit(job)) add(part, demand, each);
  }
  for (const location of system.stocked.values()) {
    const demand = location.demand && moments(location.demand);
    for (let at = location; demand && at; at = system.stocked.get(at.supplier)) add(at.id, demand);
  }
  // Customers come after the decision, so a location that serves them covers one period more.
  return new Map(
    [...system.stocked.values()].map((row) => [row.id, cover(use.get(row.id), row.lead_time + (row.demand ? 1 : 0))]),
  );
}

function laneTargets({ body }, contract) {
  const target = (periods) => (body.mode === "make_to_order" ? 0 : cover(moments(body.demand), periods));
  return new Map([
    ...(contract?.tiers ?? []).map((tier) => [tier.name, target(contract.schedule.every ?? 1)]),
    ["spot", target(1)],
  ]);
}
