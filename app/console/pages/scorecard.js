// Scorecard: how the system has done, from its stored states and reviews.

import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, exact, money, wholePercent } from "../lib/format.js";
import { linkTo } from "../lib/route.js";
import { card, figures, meter, padded, pageHead } from "../ui/blocks.js";
import { chart, periodAxis } from "../ui/chart.js";
import { moneyColumn, numeric } from "../ui/table.js";
import { tableCard } from "./decision/columns.js";
import { noDecision } from "./decision/frame.js";

export async function scorecardPage({ system }) {
  const score = await get(path`v1/systems/${system.id}/scorecard`);
  const { periods, suppliers, forecast_bias: bias } = score;
  if (!periods.length) return [pageHead("Scorecard", system), noDecision(system)];
  const has = (name) => score[name] !== null;
  const share = (title, name) => has(name) && numeric(title, (row) => row[name], wholePercent);
  const worth = (title, name) => has(name) && moneyColumn(title, (row) => row[name], periods);
  const title = (row) => system.decisionTitle(row.period, row.date);
  const columns = [
    {
      title: "Decision",
      type: "short",
      value: (row) => row.date ?? row.period,
      cell: (row) => h("a", { href: linkTo("today", { system: system.id, decision: row.decision_id }) }, title(row)),
    },
    has("jobs_due") && numeric("Jobs due", (row) => row.jobs_due),
    share("On time", "jobs_on_time"),
    worth("Stock", "stock_value"),
    worth("Excess", "excess_value"),
    share("Forecast bias", "forecast_bias"),
    share("Late receipts", "supplier_lateness"),
    share("Overridden", "lines_overridden"),
  ];
  const lateShare = (row) => row.lines_late / row.lines_due;
  const supplierColumns = [
    { title: "Supplier", value: (row) => system.supplierName(row.supplier) ?? "No supplier" },
    numeric("Lines due", (row) => row.lines_due),
    numeric("Late", (row) => row.lines_late),
    numeric("Share late", lateShare, wholePercent),
    { title: "Chart", cell: (row) => meter(lateShare(row), "warn") },
  ];
  const trend = (name, lines, options) =>
    card(
      { title: name },
      padded(
        chart(
          `${name} in each ${system.unit}`,
          periodAxis(periods),
          lines
            .filter(([, field]) => has(field))
            .map(([label, field, colour]) => ({ label, colour, values: periods.map((row) => row[field]) })),
          { height: 200, ...options },
        ),
      ),
    );
  const unknown = "needs another decision";
  return [
    pageHead("Scorecard", system, { facts: [`The last ${system.periods(periods.length)} with a decision`] }),
    figures([
      has("jobs_due") && {
        label: "Jobs on time",
        value: wholePercent(score.jobs_on_time),
        note: has("mean_wait")
          ? `mean wait ${exact(Number(score.mean_wait.toFixed(2)))} ${system.unit}s`
          : "no job fell due",
      },
      {
        label: "Average stock",
        value: money(score.stock_value),
        note: has("excess_value") ? `excess ${money(score.excess_value)}` : "at its price",
      },
      has("jobs_due") && {
        label: "Forecast bias",
        value: wholePercent(bias),
        note: bias === null ? unknown : "forecast over actual",
      },
      {
        label: "Late receipts",
        value: wholePercent(score.supplier_lateness),
        note: has("supplier_lateness") ? "of the lines due" : "no line fell due",
      },
      {
        label: "Lines overridden",
        value: wholePercent(score.lines_overridden),
        note: `of ${exact(score.lines_reviewed)}, costing ${money(score.extra_cost)}`,
      },
    ]),
    periods.length > 1 &&
      h(
        "div.pair",
        has("jobs_on_time") &&
          trend("Jobs on time", [["On time", "jobs_on_time", "teal"]], { format: wholePercent, yTick: wholePercent }),
        trend(
          "Stock value",
          [
            ["Stock", "stock_value", "blue"],
            ["Excess", "excess_value", "amber"],
          ],
          { format: money },
        ),
      ),
    tableCard(
      { title: "Suppliers", about: "A line is late if it fell due and was still open in the next exports." },
      supplierColumns,
      suppliers,
      { ifEmpty: "No open order has fallen due yet." },
    ),
    tableCard(
      { title: `By ${system.unit}`, about: `${count(periods.length, "decision")}, newest first.` },
      columns,
      periods.toReversed(),
    ),
  ];
}
