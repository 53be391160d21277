// Parts: where each one stands, or the page of the one that the address names.

import { count, exact, money } from "../lib/format.js";
import { figures, meter } from "../ui/blocks.js";
import { filterBy, moneyColumn, numeric } from "../ui/table.js";
import { stockedColumn, tableCard } from "./decision/columns.js";
import { decisionPage } from "./decision/frame.js";
import { partView } from "./parts/part.js";

export const partsPage = decisionPage("Parts", (view) =>
  view.params.has("item") ? partView(view, view.params.get("item")) : listView(view),
);

function listView(view) {
  const { system, decision } = view;
  const { stock, totals, promises = [] } = decision;
  const part = (row) => system.partAt(row);
  const source = (row) =>
    part(row).supplied_by ?? (part(row).made_from ? "Made here" : system.supplierName(part(row).supplier));
  const figure = (title, name) => numeric(title, (row) => row[name]);
  const share = (row) => (row.order_up_to > 0 ? row.position / row.order_up_to : null);
  const blockers = new Set(promises.map((row) => row.blocked_by).filter(Boolean));
  const isBelow = (row) => row.position < row.order_up_to;
  const columns = [
    stockedColumn(view),
    stock.some(source) && { title: "Source", value: source },
    stock.some((row) => row.unit) && { title: "Unit", value: (row) => row.unit },
    figure("On hand", "on_hand"),
    figure("On order", "on_order"),
    figure("Owed", "owed"),
    figure("Position", "position"),
    figure("Target", "order_up_to"),
    { title: "Of target", type: "roomy", value: share, cell: (row) => share(row) !== null && meter(share(row)) },
    moneyColumn("Value", (row) => Math.max(row.on_hand, 0) * (part(row).unit_cost ?? 0), stock),
  ];
  const states = [
    ["All parts"],
    ["Below target", isBelow],
    ["Holding up jobs", (row) => blockers.has(row.item)],
    ["With excess", (row) => row.excess > 0],
  ];
  const about =
    "The position is what is on hand and due in time, less what is owed. An order brings it up to the target.";
  return {
    content: [
      figures([
        totals && { label: "Stock value", value: money(totals.stock_value), note: count(stock.length, "part") },
        { label: "Below target", value: exact(stock.filter(isBelow).length), note: "before today's orders" },
        {
          label: "Holding up jobs",
          value: exact(blockers.size),
          note: "at the foot of the bill",
          tone: blockers.size && "bad",
          href: view.link("jobs"),
        },
        totals && {
          label: "Excess",
          value: money(totals.excess_value),
          note: "on hand and on order",
          href: view.link("excess"),
        },
      ]),
      tableCard({ title: "Stock", about }, columns, stock, {
        pageSize: 25,
        filters: [{ label: "Show", choices: states }, filterBy("Source", "All sources", stock, source)],
      }),
    ],
  };
}
