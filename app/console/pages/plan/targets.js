// A plan's targets: a table of all of them, and a chart where they change from period to period.

import { fill, h } from "../../lib/dom.js";
import { capital, exact } from "../../lib/format.js";
import { remember } from "../../lib/route.js";
import { choicesOf } from "../../lib/system.js";
import { card, folding, named, padded } from "../../ui/blocks.js";
import { chart } from "../../ui/chart.js";
import { field, picker, select } from "../../ui/fields.js";
import { numeric, table } from "../../ui/table.js";

const LEAST_PERIODS_DRAWN = 12;
const MEANINGS = {
  assembly:
    "Order when the position is at or below the reorder point. These hold with no work booked, and no stock of what a part goes into. A decision counts both, and may also aim lower while a slower part holds jobs up.",
  network:
    "Order when the position is at or below the reorder point. A location's position includes the locations below it.",
  make_to_stock:
    "Each source, cheapest first, raises stock less backorders to its target, as far as its capacity goes.",
  make_to_order:
    "Each source, cheapest first, ships until no more than its target is pending, as far as its capacity goes.",
};

const targetOf = (row) => row.order_up_to ?? row.ship_down_to ?? null;

export function targetsCard(system, plan, now, params) {
  const rows = plan.levels;
  const title = "Targets by period";
  if (!rows.length) {
    const why =
      system.kind === "shipping"
        ? "With a flexible date, no targets describe the best policy: each decision weighs shipping now against waiting."
        : "No order could still arrive in time.";
    return card({ title }, padded(h("p.muted", why)));
  }
  const meaning = MEANINGS[system.body.mode ?? system.kind];
  const varies = rows.some((row) => row.period !== rows[0].period) || plan.repeats_every > 1;
  if (!varies)
    return card({ title, about: `The same in every ${system.unit}. ${meaning}` }, targetsTable(system, rows, false));

  // A lane's few sources share a chart; parts and locations are shown one at a time.
  const content = h("div");
  const [first] = system.stocked.keys();
  const regimes = system.body.regimes?.names ?? [];
  const chosen = {
    item: system.stocked.has(params.get("item")) ? params.get("item") : first,
    regime: regimes.includes(params.get("regime")) ? params.get("regime") : (now.regime ?? regimes[0]),
  };
  const show = () => {
    const own = rows.filter(
      (row) => (!chosen.item || row[system.key] === chosen.item) && (!row.regime || row.regime === chosen.regime),
    );
    const none = padded(h("p.muted", `No order of this ${system.noun} could still arrive in time.`));
    fill(
      content,
      own.length
        ? [
            padded(targetsChart(system, plan, own, now.period)),
            folding("All the figures", undefined, targetsTable(system, own, true)),
          ]
        : none,
    );
  };
  const choose = (name) => (value) => {
    chosen[name] = value;
    remember({ [name]: value });
    show();
  };
  show();
  const tools = [
    chosen.item && field(capital(system.noun), picker(choicesOf(system.stocked), chosen.item, choose("item"))),
    chosen.regime &&
      field(
        "Regime",
        select(
          regimes.map((name) => [name, name]),
          chosen.regime,
          choose("regime"),
        ),
      ),
  ];
  const repeats = plan.repeats_from
    ? ` After the last row, the targets repeat from ${system.body.calendar ? "" : "period "}${system.periodTick(plan.repeats_from)}.`
    : "";
  return card({ title, about: meaning + repeats, tools }, content);
}

function targetsTable(system, rows, byPeriod) {
  const stocked = (row) => system.stocked.get(row[system.key]);
  const has = (name) => rows.some((row) => name in row);
  const leadTime = (row) => {
    const own = row.item ? system.partAt(row) : stocked(row);
    const route = system.body.routes?.find(({ from, to }) => from === own.supplied_by && to === row.location);
    return (route ?? own).lead_time;
  };
  const target = numeric(has("ship_down_to") ? "Ship down to" : "Target", targetOf);
  const columns = [
    byPeriod && {
      title: "Period",
      type: "short",
      value: (row) => row.period,
      cell: (row) => system.periodTitle(row.period),
    },
    {
      title: capital(system.noun),
      type: "key",
      value: (row) => `${row[system.key]} ${stocked(row)?.name ?? ""}`,
      cell: (row) => named(row[system.key], !byPeriod && stocked(row)?.name),
    },
    has("item") && has("location") && { title: "Location", value: (row) => row.location },
    has("regime") && { title: "Regime", value: (row) => row.regime },
    !byPeriod && system.stocked.size > 0 && numeric("Lead time", leadTime, system.periods),
    has("reorder_point") && numeric("Reorder point", (row) => row.reorder_point),
    { ...target, cell: (row) => (row.always_full ? "all it can take" : h("strong", exact(targetOf(row)))) },
  ];
  return table(columns, rows, { label: "targets" });
}

function targetsChart(system, plan, rows, now) {
  const listed = rows.map((row) => row.period);
  const [first, last] = [listed.reduce((a, b) => Math.min(a, b)), listed.reduce((a, b) => Math.max(a, b))];
  const cycle = plan.repeats_from ? (plan.repeats_every ?? last - plan.repeats_from + 1) : 0;
  const start = cycle ? Math.max(first, now) : first;
  const end = cycle ? Math.max(last, start + Math.max(cycle, LEAST_PERIODS_DRAWN) - 1) : last;
  const periods = Array.from({ length: end - start + 1 }, (_, n) => start + n);
  const listedAs = (period) =>
    cycle && period >= plan.repeats_from ? plan.repeats_from + ((period - plan.repeats_from) % cycle) : period;

  const lines = new Map();
  const note = (label, row, value, style) => {
    if (!lines.has(label)) lines.set(label, { label, byPeriod: new Map(), ...style });
    lines.get(label).byPeriod.set(row.period, value);
  };
  for (const row of rows) {
    const at = row.item && row.location ? ` at ${row.location}` : "";
    note(row.source ?? `Target${at}`, row, targetOf(row), { stepped: !row.source });
    if ("reorder_point" in row) note(`Reorder point${at}`, row, row.reorder_point, { stepped: true, dashed: true });
  }
  const drawn = [...lines.values()].map((line) => ({
    ...line,
    values: periods.map((period) => line.byPeriod.get(listedAs(period)) ?? null),
  }));
  return chart(
    "Targets by period",
    { label: "Period", values: periods, tick: system.periodTick, title: system.periodTitle },
    drawn,
  );
}
