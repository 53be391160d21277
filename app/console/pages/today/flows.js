// Today in a network or on a lane: what to order and ship, and why.

import { count, exact, money, sum } from "../../lib/format.js";
import { named } from "../../ui/blocks.js";
import { moneyColumn, numeric } from "../../ui/table.js";
import { dueColumn, QUANTITY, stockedColumn, tableCard, WHY } from "../decision/columns.js";

const units = (rows) => sum(rows, (row) => row.quantity);

export function networkView(view) {
  const { system, decision } = view;
  const { orders, allocations, stock } = decision;
  const valueOf = (order) => order.quantity * (system.stocked.get(order.location).unit_cost ?? 0);
  const value = sum(orders, valueOf);
  const [place, due] = [stockedColumn(view), dueColumn(system)];
  const from = { title: "From", type: "short", value: (row) => row.supplier };
  const figure = (title, name) => numeric(title, (row) => row[name]);
  const stockColumns = [
    place,
    figure("On hand", "on_hand"),
    figure("On order", "on_order"),
    figure("Owed", "owed"),
    figure("Position", "position"),
    figure("Target", "order_up_to"),
    WHY,
  ];
  const about = "The position is what is on hand and due in time, less what is owed, here and at the locations below.";
  return {
    totals: [
      {
        label: "Orders to place",
        value: exact(orders.length),
        note: value ? `worth ${money(value)}` : count(units(orders), "unit"),
        href: view.link("orders"),
      },
      { label: "Shipments to send", value: exact(allocations.length), note: count(units(allocations), "unit") },
      {
        label: "Owed to customers",
        value: exact(sum(stock, (row) => row.owed)),
        note: `with ${exact(sum(stock, (row) => row.on_hand))} on hand in all`,
      },
    ],
    cards: [
      tableCard(
        { title: "Orders to place" },
        [place, QUANTITY, value > 0 && moneyColumn("Value", valueOf, orders), due, WHY],
        orders,
        { ifEmpty: "Nothing needs to be ordered now." },
      ),
      system.stocked.size > 1 &&
        tableCard({ title: "Shipments to send" }, [{ ...place, title: "To" }, QUANTITY, from, due, WHY], allocations, {
          ifEmpty: "Nothing moves between locations now.",
        }),
      tableCard({ title: "Stock before this decision", about }, stockColumns, stock),
    ],
  };
}

export function laneView({ decision }) {
  const { orders, unused } = decision;
  const [stock] = decision.stock;
  const source = { title: "Source", type: "key", value: (row) => row.source, cell: (row) => named(row.source) };
  const shipments = [source, QUANTITY, moneyColumn("Freight", (row) => row.freight_cost, orders), WHY];
  const spare = [source, numeric("Left empty", (row) => row.quantity), numeric("Capacity", (row) => row.capacity), WHY];
  return {
    totals: [
      {
        label: "Units to ship",
        value: exact(units(orders)),
        note: `${exact(units(orders.filter((row) => row.source === "spot")))} on the spot market`,
      },
      { label: "Freight", value: money(sum(orders, (row) => row.freight_cost)), note: "reservations apart" },
      { label: "Owed to customers", value: exact(stock.owed), note: `with ${exact(stock.on_hand)} on hand` },
    ],
    cards: [
      tableCard({ title: "Shipments to send", about: stock.reason }, shipments, orders, {
        ifEmpty: "Nothing ships now.",
      }),
      tableCard({ title: "Capacity left empty" }, spare, unused, {
        ifEmpty: "No capacity that is open now stays empty.",
      }),
    ],
  };
}
