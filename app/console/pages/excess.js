// Excess: stock and open orders that nothing will use, and what can still be stopped.

import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, money, sum } from "../lib/format.js";
import { figures } from "../ui/blocks.js";
import { filterBy, moneyColumn, numeric } from "../ui/table.js";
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

export const excessPage = decisionPage("Excess", async (view) => {
  const { system, decision, address, link } = view;
  const part = (row) => system.partAt(row);
  const worth = (row) => row.excess * (part(row).unit_cost ?? 0);
  const rows = decision.stock.filter((row) => row.excess > 0).sort((a, b) => worth(b) - worth(a));
  const changes = (await get(`${address}/review`)).lines.filter((line) => ["cancel", "defer"].includes(line.action));
  const total = (label, action) => {
    const own = changes.filter((line) => line.action === action);
    return { label, value: money(sum(own, (line) => line.value ?? 0)), note: count(own.length, "open order") };
  };
  const supplier = (row) => system.supplierName(part(row).supplier);
  const figure = (title, name) => numeric(title, (row) => row[name]);
  const columns = [
    stockedColumn(view),
    rows.some(supplier) && { title: "Supplier", value: supplier },
    figure("On hand", "on_hand"),
    figure("On order", "on_order"),
    { ...figure("Excess", "excess"), cell: (row) => QUANTITY.cell({ quantity: row.excess, unit: row.unit }) },
    moneyColumn("Value", worth, rows),
  ];
  const action = { title: "Change", value: (line) => ACTIONS[line.action] };
  const about = `No known or forecast work would use this within ${system.body.horizon ? "the horizon" : "two years"}.`;
  return {
    content: [
      figures([
        {
          label: "Excess",
          value: money(sum(rows, worth)),
          note: `in ${count(rows.length, "part")}`,
          tone: rows.length && "warn",
        },
        total("Can be cancelled", "cancel"),
        total("Can come later", "defer"),
      ]),
      tableCard({ title: "Excess stock", about }, columns, rows, {
        ifEmpty: "No part has any excess.",
        filters: [filterBy("Supplier", "All suppliers", rows, supplier)],
      }),
      tableCard(
        {
          title: "Open orders to cancel or defer",
          tools: h("a.button", { href: link("orders", { tab: "changes" }) }, "Review changes"),
        },
        [
          stockedColumn(view),
          action,
          openOrderColumn(system),
          QUANTITY,
          dueColumn(system),
          moneyColumn("Value", (line) => line.value, changes),
          STATUS,
        ],
        changes,
        {
          ifEmpty: "No open order can be cancelled or put off.",
          detail: WHY.value,
          filters: [filterBy("Change", "Cancel and defer", changes, action.value)],
        },
      ),
    ],
  };
});
