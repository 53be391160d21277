// What changed: a decision against the one before it, and the system against its version before.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { capital, exact, words } from "../lib/format.js";
import { linkTo } from "../lib/route.js";
import { badge, empty, figures } from "../ui/blocks.js";
import { filterBy, numeric } from "../ui/table.js";
import { ACTIONS, stockedColumn, tableCard } from "./decision/columns.js";
import { decisionPage } from "./decision/frame.js";
import { refreshBehind } from "./decision/warnings.js";

const CAUSES = {
  demand: "Demand",
  late_receipt: "Late receipt",
  stock_count: "Stock count",
  lead_time: "Lead time",
  terms: "Terms",
  ordered: "Ordered",
  other: "Other",
};

export const differencesPage = decisionPage("What changed", async (view) => {
  const [{ previous_id: previous, lines, unchanged }, refresh] = await Promise.all([
    get(`${view.address}/differences`),
    refreshBehind(view),
  ]);
  if (!previous)
    return {
      content: empty(
        "Nothing to compare with yet",
        "This is the first decision. After your next exports, this page says what changed and why.",
      ),
    };
  const change = (line) => capital(line.change);
  const total = (kind, note) => ({
    label: capital(kind),
    value: exact(lines.filter((line) => line.change === kind).length),
    note,
  });
  const columns = [
    stockedColumn(view),
    { title: "Line", value: (line) => [ACTIONS[line.action], line.reference].filter(Boolean).join(" ") },
    { title: "Change", value: change, cell: (line) => badge(change(line), line.change === "new" ? "demo" : undefined) },
    numeric("Before", (line) => line.before || null),
    numeric("Now", (line) => line.after || null),
    {
      title: "Why",
      type: "prose",
      value: (line) => line.causes.map((cause) => cause.message).join(" "),
      cell: (line) =>
        [...Map.groupBy(line.causes, ({ code }) => code)].map(([code, own]) =>
          h("p", h("strong", `${CAUSES[code]}. `), own.map(({ message }) => message).join(" ")),
        ),
    },
  ];
  const filters = [
    filterBy("Change", "All changes", lines, change),
    filterBy("Main cause", "All causes", lines, (line) => CAUSES[line.cause]),
    filterBy("Kind of line", "All lines", lines, (line) => ACTIONS[line.action]),
  ];
  return {
    actions: h(
      "a.button",
      { href: linkTo("today", { system: view.system.id, decision: previous }) },
      "Open the decision before",
    ),
    content: [
      figures([
        total("new", "not proposed last time"),
        total("different", "in quantity, date or supplier"),
        total("gone", "no longer proposed"),
        { label: "The same", value: exact(unchanged), note: "in both decisions" },
      ]),
      refresh?.differences.length > 0 && masterData(refresh.differences),
      tableCard({ title: "Lines", about: "The most urgent first." }, columns, lines, {
        filters,
        ifEmpty: "Every line is as it was.",
      }),
    ],
  };
});

function masterData(rows) {
  const shown = (value) =>
    typeof value === "number"
      ? exact(value)
      : value === undefined
        ? "–"
        : typeof value === "object"
          ? pairs(value)
          : String(value);
  const pairs = (value) =>
    Array.isArray(value)
      ? value.map(shown).join(" / ")
      : Object.entries(value ?? {})
          .map(([name, own]) => `${name}: ${shown(own)}`)
          .join(", ");
  const what = (row) => capital(row.field ? words(row.field) : row.change);
  const columns = [
    { title: "Id", type: "key", value: (row) => row.item },
    { title: "List", value: (row) => capital(row.table) },
    { title: "What", value: what },
    { title: "Before", value: (row) => shown(row.before) },
    { title: "Now", value: (row) => shown(row.after) },
  ];
  return tableCard({ title: "Parts, bills and suppliers", about: "What the latest exports changed." }, columns, rows, {
    pageSize: 5,
    filters: [filterBy("What", "All fields", rows, what)],
  });
}
