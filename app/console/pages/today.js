// Today: what needs the planner, the most pressing first.

import { download, get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, exact, money, sum } from "../lib/format.js";
import { card, figures, folding, padded } from "../ui/blocks.js";
import { button } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { slot } from "../ui/pending.js";
import { warningBox, warningList } from "../ui/problems.js";
import { moneyColumn } from "../ui/table.js";
import {
  ACTIONS,
  dueColumn,
  openOrderColumn,
  QUANTITY,
  STATUS,
  stockedColumn,
  tableCard,
  WHY,
} from "./decision/columns.js";
import { decisionPage } from "./decision/frame.js";
import { subjectOf, warningsOf } from "./decision/warnings.js";
import { isLate, lateFigure, promiseColumns } from "./jobs/promises.js";
import { laneView, networkView } from "./today/flows.js";

const VIEWS = { assembly: plantView, network: networkView, shipping: laneView };
const FEW = 5;

export const todayPage = decisionPage("Today", async (view) => {
  const { system, decision, address, link } = view;
  const [warnings, { lines }] = await Promise.all([warningsOf(view), get(`${address}/review`)]);
  const subject = (pointer) => subjectOf(system, pointer);
  const { totals, urgent, cards } = VIEWS[system.kind](view, lines);
  const [saving, doubts] = [slot(), warnings.guards.length + warnings.doubts.length];
  const saveCsv = () =>
    saving.show("Preparing the file…", () =>
      download(`${address}/csv`, `${system.id}-${decision.state.as_of ?? `period-${decision.period}`}.csv`),
    );
  return {
    title: view.isPast ? "Past decision" : "Today",
    actions: [
      button([icon("download"), "Whole decision"], saveCsv),
      h("a.button.primary", { href: link("orders") }, "Review orders"),
    ],
    content: [
      saving,
      warningBox(warnings.guards, { title: "Check this before you approve anything", subject }),
      figures([
        ...totals,
        {
          label: "Doubts",
          value: exact(doubts),
          note: doubts ? "about the data" : "nothing in doubt",
          tone: doubts && "warn",
        },
      ]),
      urgent,
      warningBox(warnings.doubts, { title: "Doubts about the data", subject }),
      cards,
      warnings.notes.length > 0 &&
        h(
          "div.card",
          folding("Assumptions and notes", exact(warnings.notes.length), padded(warningList(warnings.notes, subject))),
        ),
    ],
  };
});

function plantView(view, lines) {
  const { system, decision, link } = view;
  const late = (decision.promises ?? [])
    .filter(isLate)
    .sort((a, b) => (b.late_cost ?? Infinity) - (a.late_cost ?? Infinity));
  const expedites = lines.filter((line) => line.action === "expedite");
  const open = lines.filter((line) => line.status === "proposed");
  const [supply, savings] = [
    ["order", "build", "repair", "transfer"],
    ["defer", "cancel"],
  ].map((actions) => open.filter((line) => actions.includes(line.action)));
  const [toChase, toBuy] = ["expedite", "order"].map((action) => open.filter((line) => line.action === action));
  const others = supply.some((line) => ["repair", "transfer"].includes(line.action)) ? "other line" : "build";
  const atStake = (rows) => moneyColumn("At stake", (line) => line.urgency, rows);
  const stakeText = `At stake is the expected cost of leaving a line until next ${system.unit}.`;
  const more = (text, page, params) => h("a.button", { href: link(page, params) }, text);
  const action = {
    title: "Action",
    value: (line) =>
      [ACTIONS[line.action], line.supplier && `from ${system.supplierName(line.supplier)}`].filter(Boolean).join(" "),
  };
  const released = sum(decision.allocations, (row) => row.quantity);
  const orderColumns = [
    stockedColumn(view),
    action,
    QUANTITY,
    dueColumn(system),
    moneyColumn("Value", (line) => line.value, supply),
    atStake(supply),
  ];
  return {
    totals: [
      { ...lateFigure(late), href: link("jobs") },
      {
        label: "To expedite",
        value: exact(toChase.length),
        note: toChase.length ? `${money(sum(toChase, (line) => line.urgency))} at stake` : "nothing to chase",
        tone: toChase.length && "warn",
        href: link("orders", { tab: "changes" }),
      },
      {
        label: "Orders to review",
        value: exact(supply.length),
        note: `${money(sum(toBuy, (line) => line.value ?? 0))} to buy, ${count(supply.length - toBuy.length, others)}`,
        href: link("orders"),
      },
    ],
    urgent: [
      late.length > 0 &&
        tableCard(
          {
            title: "Late jobs",
            about: "Their kits will come after they are due, even with today's orders.",
            tools: more("All jobs", "jobs"),
          },
          promiseColumns(view, late),
          late,
          { pageSize: FEW },
        ),
      expedites.length > 0 &&
        tableCard(
          {
            title: "Open orders to expedite",
            about: stakeText,
            tools: more("Review changes", "orders", { tab: "changes" }),
          },
          [
            stockedColumn(view),
            openOrderColumn(system),
            QUANTITY,
            dueColumn(system, "Needed"),
            atStake(expedites),
            STATUS,
          ],
          expedites,
          { pageSize: FEW, detail: WHY.value },
        ),
    ],
    cards: [
      tableCard(
        { title: "Orders by urgency", about: stakeText, tools: more("All orders", "orders") },
        orderColumns,
        supply,
        {
          pageSize: 8,
          ifEmpty: lines.length
            ? "No order or build is waiting for your review."
            : "Nothing needs to be bought or built now.",
        },
      ),
      (released > 0 || savings.length > 0) &&
        card(
          { title: "Also today" },
          padded(
            h(
              "div.row",
              released > 0 && more(`Release ${count(released, "job")}`, "jobs"),
              savings.length > 0 &&
                more(`Defer or cancel ${count(savings.length, "open order")}`, "orders", { tab: "changes" }),
              more("See what changed", "differences"),
            ),
          ),
        ),
    ],
  };
}
