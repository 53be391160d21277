// Simulation results. The policies come in a fixed order: the planner's, Stockwright's, and a simple rule.

import { h } from "../../lib/dom.js";
import { capital, count, finePercent, money, percent, roughly, sum } from "../../lib/format.js";
import { card, figures, named } from "../../ui/blocks.js";
import { beyondTheState, warningBox } from "../../ui/problems.js";
import { numeric, table } from "../../ui/table.js";
import { subjectOf } from "../decision/warnings.js";

const SIMPLE_RULES = {
  assembly: "Stockwright, oldest job first",
  network: "Looking one period ahead",
  shipping: "Looking one period ahead",
};

/** `results` holds the system as it is and, if anything was changed, as it would be. */
export function resultView(system, results, { baseline, change }) {
  const names = [baseline, "Stockwright", SIMPLE_RULES[system.kind]];
  const [asItIs, shown] = [results[0], results.at(-1)];
  const unit = shown.per_period ? `a ${system.unit}` : "in total";
  const scale = scaleOf(results);
  const buysAlike = purchasesAreAlike(system, shown);
  const runs = `${count(shown.replications, "run")} of ${system.periods(shown.periods)}, with 95% intervals. All policies meet the same demand, so a saving is surer than the bars suggest.`;
  const comparison = (title, about, result) =>
    card({ title, about }, costTable(result, names, { unit, scale, buysAlike }));
  return [
    headline(asItIs, shown, baseline, { unit, buysAlike }),
    warningBox(beyondTheState(shown.warnings), {
      title: "About this simulation",
      subject: (pointer) => subjectOf(system, pointer),
    }),
    shown !== asItIs && comparison("With the change", `${capital(change)}. ${runs}`, shown),
    comparison("As it is now", runs, asItIs),
    card(
      { title: "Where the cost goes", about: shown !== asItIs && "With the change." },
      breakdown(system, shown, names),
    ),
    serviceCard(system, shown, names),
  ];
}

/**
 * In the long run every policy buys what is used, and those purchases hide the saving on the rest. Not so with lost
 * sales, or with stock left at a horizon: then purchases are part of what a policy saves.
 */
function purchasesAreAlike({ stocked }, { per_period: isLongRun, policies }) {
  const dependOnPolicy = [...stocked.values()].some((row) => row.lost_sales);
  return isLongRun && !dependOnPolicy && policies[0].costs.purchasing > 0;
}

function headline(asItIs, result, baseline, { unit, buysAlike }) {
  const [own, ours] = result.policies;
  const cost = (value) => money(value, ours.mean_cost);
  const shift = ours.mean_cost - asItIs.policies[1].mean_cost;
  return figures([
    {
      label: `Saving against ${baseline.toLowerCase()}`,
      ...savingFigure(ours, `${cost(own.mean_cost - ours.mean_cost)} ${unit}`, buysAlike),
    },
    result !== asItIs && {
      label: "What the change costs",
      value: `${shift > 0 ? "+" : ""}${cost(shift)}`,
      note: `${unit}, with Stockwright's policy`,
    },
    {
      label: "Stockwright's cost",
      value: cost(ours.mean_cost),
      note: `± ${cost(ours.half_width)} ${unit}`,
    },
    {
      label: "Lower bound",
      value: cost(result.lower_bound),
      note: boundNote(result.lower_bound, ours),
    },
  ]);
}

const wholeSaving = (policy) => [policy.saving, policy.saving_half_width];
const operatingSaving = (policy) => [policy.operating_saving, policy.operating_saving_half_width];

function savingFigure(ours, amount, buysAlike) {
  const [share, error] = (buysAlike ? operatingSaving : wholeSaving)(ours);
  const isClear = Math.abs(share) > error && Math.sign(share) === Math.sign(ours.saving);
  const note = `± ${percent(error)}${buysAlike ? ` with purchases left out; ${amount} with them` : `, or ${amount}`}`;
  return {
    value: percent(share),
    note: isClear ? note : `${note}. Too close to call.`,
    tone: isClear && (share > 0 ? "good" : "bad"),
  };
}

function boundNote(bound, ours) {
  if (bound === null) return "none is known for this system";
  return `no policy costs less on average${ours.mean_cost < bound ? ", though a sample of runs can" : ""}`;
}

function savingText([saving, error]) {
  const format = Math.abs(saving) < 0.1 ? finePercent : percent;
  return saving === null ? "–" : `${format(saving)} ± ${format(error)}`;
}

/** Where a cost stands on an axis that all the results share, in percent. */
function scaleOf(results) {
  const ends = results.flatMap(({ policies, lower_bound: bound }) => [
    ...policies.flatMap((policy) => [policy.mean_cost - policy.half_width, policy.mean_cost + policy.half_width]),
    ...(bound === null ? [] : [bound]),
  ]);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  return (cost) => 4 + (92 * (cost - least)) / (most - least || 1);
}

function savingColumn(title, savingOf) {
  return {
    title,
    type: "number",
    cell: (row) => (row.index ? savingText(savingOf(row)) : h("span.muted", "the baseline")),
  };
}

function costTable({ policies, lower_bound: bound }, names, { unit, scale, buysAlike }) {
  const cost = (value) => money(value, policies[1].mean_cost);
  const rows = policies.map((policy, index) => ({ ...policy, index }));
  const at = (value) => ({ left: `${scale(value)}%` });
  const interval = ({ mean_cost: mean, half_width: error, index }) =>
    h(
      "div.interval",
      { "aria-hidden": "true", "data-tone": index === 1 && "good" },
      bound !== null && h("span.bound", { style: at(bound) }),
      h("span.range", { style: { ...at(mean - error), width: `${scale(mean + error) - scale(mean - error)}%` } }),
      h("span.mean", { style: at(mean) }),
    );
  const columns = [
    { title: "Policy", type: "key", cell: (row) => named(names[row.index]) },
    {
      title: `Cost ${unit}`,
      type: "number",
      cell: (row) => [h("strong", cost(row.mean_cost)), h("span.muted", ` ± ${cost(row.half_width)}`)],
    },
    {
      title: bound === null ? "Cheaper to the left" : `Dashed: the lower bound, ${cost(bound)}`,
      type: "plot",
      cell: interval,
    },
    savingColumn("Saving", wholeSaving),
    buysAlike && savingColumn("Without purchases", operatingSaving),
  ];
  return table(columns, rows, { label: "policies" });
}

function breakdown(system, { policies }, names) {
  const headings = Object.keys(policies[0].costs).filter((heading) => policies.some((policy) => policy.costs[heading]));
  const figure = (title, value, format) => ({ ...numeric(title, value, format), value: undefined });
  const columns = [
    { title: "Policy", type: "key", cell: (policy) => named(names[policies.indexOf(policy)]) },
    ...headings.map((heading) =>
      figure(
        capital(heading),
        (policy) => policy.costs[heading],
        (cost) => money(cost, policies[1].mean_cost),
      ),
    ),
    figure("Units in stock", (policy) => sum(policy.stock, (row) => row.mean_on_hand), roughly),
  ];
  return table(columns, policies, { label: "costs by heading" });
}

function serviceCard(system, { policies }, names) {
  const nameOf = (row) => row.item ?? row.location ?? "The lane";
  const byName = policies.map((policy) => new Map(policy.service.map((row) => [nameOf(row), row])));
  const served = (index) => ({
    ...numeric(names[index], (name) => byName[index].get(name).fill_rate),
    cell: (name) => {
      const { fill_rate: rate, mean_wait: wait } = byName[index].get(name);
      return h(
        "div.named",
        percent(rate),
        wait !== null && h("span.muted", `waits ${wait.toFixed(2)} ${system.unit}s`),
      );
    },
  });
  const title = { assembly: "Job", network: "Location", shipping: "Lane" }[system.kind];
  const columns = [
    { title, type: "key", value: (name) => name, cell: (name) => named(name, system.jobs.get(name)?.name) },
    ...policies.map((_, index) => served(index)),
  ];
  const about = `The share of demand served in the ${system.unit} it arose, and the average wait.`;
  return card({ title: "Service", about }, table(columns, [...byName[0].keys()], { label: "service" }));
}
