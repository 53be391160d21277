// Backtest: the planner's own history, replayed under their min/max and under Stockwright.

import { post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { exact, money, percent, roughly, wholePercent } from "../lib/format.js";
import { remember } from "../lib/route.js";
import { banner, card, figures, folding, padded, pageHead } from "../ui/blocks.js";
import { chart, periodAxis } from "../ui/chart.js";
import { field, form, numberIn, numberInput, submit } from "../ui/fields.js";
import { bringIntoView, slot } from "../ui/pending.js";
import { warningBox, warningList } from "../ui/problems.js";
import { progressCard } from "../ui/progress.js";
import { moneyColumn, numeric } from "../ui/table.js";
import { tableCard } from "./decision/columns.js";
import { exportsCard } from "./load/exports.js";
import { dayField, fieldName, readTables, refusal, settingFields } from "./load/settings.js";

export function backtestPage({ params }) {
  const [asOf, settings, outcome] = [dayField(), settingFields(), slot({ fieldName })];
  const [min, max] = [numberInput(undefined, { min: 0 }), numberInput(undefined, { min: 0 })];

  function follow(start) {
    const progress = progressCard("backtest");
    return outcome.show(progress.element, async () => {
      const results = await progress.follow([await start()]);
      return results ? resultView(results[0]) : banner("The backtest was cancelled.");
    });
  }

  async function start() {
    if (!min.value !== !max.value) throw refusal("Give both a min and a max, or neither.");
    const rule = min.value ? { cover: { min: numberIn(min), max: numberIn(max) } } : {};
    const { id } = await post("v1/backtests", { as_of: asOf.value(), ...readTables(), ...settings.values(), rule });
    remember({ task: id });
    return id;
  }

  if (params.get("task")) follow(() => params.get("task"));
  const about =
    "Your rule is the min and max in the parts file. For parts that have none, give them here in periods of use beyond the lead time.";
  const fields = h(
    "div.fields",
    asOf.element,
    field("Min", min, "Empty: a month, if no part has one"),
    field("Max", max, "Empty: two months, likewise"),
    settings.elements,
  );
  return [
    pageHead("Backtest", undefined, {
      facts: ["What would your history have looked like under your min/max, and under Stockwright?"],
    }),
    outcome,
    exportsCard({ showUsed: true }),
    form(
      () => bringIntoView(outcome, follow(start)),
      card({ title: "Your rule", about }, padded(fields), h("div.card-foot", submit("Run backtest"))),
    ),
  ];
}

function resultView({ runs, period, periods, warm_up: warmUp, stock_at_equal_service: equal, warnings }) {
  const [yours, ...ours] = runs;
  const usual = ours.find((run) => run.cost_factor === 1) ?? ours[0];
  const name = (run) =>
    run === yours
      ? "Your min/max"
      : run.cost_factor === 1
        ? "Stockwright"
        : `Stockwright, waiting cost × ${exact(run.cost_factor)}`;
  const summary = (run) => ({
    label: name(run),
    value: money(run.stock_value),
    note: `in stock, with ${percent(run.fill_rate)} of jobs on time`,
  });
  const byStock = runs.toSorted((a, b) => a.stock_value - b.stock_value);
  const service = (own) => byStock.map((run) => (own.includes(run) ? run.fill_rate : null));
  const tradeOff = chart(
    "Jobs on time against average stock value",
    { label: "Average stock value", values: byStock.map((run) => run.stock_value), title: money },
    [
      { label: "Stockwright", values: service(ours), colour: "teal", marks: true },
      { label: "Your min/max", values: service([yours]), colour: "amber", marks: true },
    ],
    { format: percent, yTick: wholePercent, fromZero: false, height: 240 },
  );
  const line = (run, colour) => ({
    label: name(run),
    values: run.by_period.map((row) => row.stock_value),
    colour,
    dots: false,
  });
  const overTime = chart(
    "Stock value in each period",
    periodAxis(yours.by_period),
    [line(usual, "teal"), line(yours, "amber")],
    { format: money, height: 240 },
  );
  const columns = [
    { title: "Rule", value: name },
    moneyColumn("Average stock", (run) => run.stock_value, runs),
    numeric("On time", (run) => run.fill_rate, percent),
    numeric(`Mean wait, ${period}s`, (run) => run.mean_wait, roughly),
    moneyColumn(`Cost a ${period}`, (run) => run.cost_per_period, runs),
    numeric("Order lines", (run) => run.order_lines),
  ];
  const change = equal / yours.stock_value - 1;
  const about = `${exact(periods)} ${period}s replayed, of which the first ${exact(warmUp)} do not count. Each forecast saw only its past.`;
  return [
    // A saving means little if the rule that it is measured against was assumed.
    warningBox(
      warnings.filter(({ pointer }) => pointer?.startsWith("/rule")),
      { title: "About your rule" },
    ),
    figures([
      summary(yours),
      summary(usual),
      {
        label: "Stockwright at your service",
        value: money(equal),
        note:
          equal === null
            ? "its runs lie all above or all below yours"
            : `${wholePercent(Math.abs(change))} ${change < 0 ? "less" : "more"} stock`,
        tone: equal !== null && change < 0 && "good",
      },
    ]),
    h(
      "div.pair",
      card({ title: "Service against stock", about: "Higher and further left is better." }, padded(tradeOff)),
      card({ title: "Stock value", about: `At the end of each ${period}.` }, padded(overTime)),
    ),
    tableCard({ title: "Runs", about }, columns, runs),
    warnings.length > 0 &&
      h("div.card", folding("Assumptions and notes", exact(warnings.length), padded(warningList(warnings)))),
  ];
}
