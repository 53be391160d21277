// A decision of any kind, stored or not: what to do, what waits, and why.

import { h } from "../../lib/dom.js";
import { capital, count, day, exact, money, some, sum } from "../../lib/format.js";
import { linkTo } from "../../lib/route.js";
import { badge, card, figures, meter, named } from "../../ui/blocks.js";
import { warningBox } from "../../ui/problems.js";
import { numeric, table } from "../../ui/table.js";

const VIEWS = { assembly: assemblyView, network: networkView, shipping: laneView };
const WHY = { title: "Why", type: "prose", value: (row) => row.reason };
const QUANTITY = { ...numeric("Quantity", (row) => row.quantity), cell: (row) => h("strong", exact(row.quantity)) };
const units = (rows) => sum(rows, (row) => row.quantity);

export function decisionView(system, decision) {
  const { totals, cards } = VIEWS[system.kind](system, decision);
  const doubts = decision.warnings.length;
  return [
    figures([
      ...totals,
      { label: "Warnings", value: exact(doubts), note: doubts ? "to read first" : "nothing in doubt" },
    ]),
    warningBox(decision.warnings, { subject: (pointer) => subjectOf(system, pointer) }),
    cards,
  ];
}

/** The id of the part, job or location that a pointer such as /system/jobs/3/demand leads into. */
export function subjectOf(system, pointer) {
  const [, list, index] = pointer?.match(/^\/system\/(parts|jobs|locations)\/(\d+)/) ?? [];
  return system.body[list]?.[index]?.id;
}

function assemblyView(system, decision) {
  const { allocations, waiting } = decision;
  const job = {
    title: "Job",
    type: "key",
    value: (row) => `${row.item} ${system.jobs.get(row.item).name ?? ""}`,
    cell: (row) => named(row.item, system.jobs.get(row.item).name),
  };
  const workOrder = (rows) =>
    rows.some((row) => row.reference) && { title: "Work order", type: "short", value: (row) => row.reference };
  const kit = (row) =>
    Object.entries(system.jobs.get(row.item).needs).map(([part, each]) => `${exact(each * row.quantity)} ${part}`);
  const lacks = {
    title: "Lacks",
    value: (row) => Object.keys(row.missing).join(" "),
    cell: (row) => missingParts(row.missing),
  };
  const lacking = new Set(waiting.flatMap((row) => Object.keys(row.missing)));
  return {
    totals: [
      orderTotal(system, decision),
      {
        label: "Jobs to release",
        value: exact(units(allocations)),
        note: `of ${exact(units(allocations) + units(waiting))} open`,
      },
      {
        label: "Jobs that wait",
        value: exact(units(waiting)),
        note: lacking.size ? `short of ${count(lacking.size, "part")}` : "no part is short",
      },
    ],
    cards: [
      orderCard(system, decision),
      tableCard(
        "Jobs to release",
        [
          job,
          QUANTITY,
          workOrder(allocations),
          { ...WHY, value: (row) => `The whole kit is there: ${some(kit(row))}.` },
        ],
        allocations,
        "No job can be released now.",
      ),
      tableCard("Jobs that wait", [job, QUANTITY, workOrder(waiting), lacks, WHY], waiting, "No job is waiting."),
      stockCard(system, decision),
    ],
  };
}

function missingParts(missing) {
  const parts = Object.entries(missing);
  if (!parts.length) return badge("Parts held back");
  const shown = parts.slice(0, 4).map(([part, quantity]) => badge(`${exact(quantity)} ${part}`, "warn"));
  return h("div.badges", shown, parts.length > shown.length && badge(`${exact(parts.length - shown.length)} more`));
}

function networkView(system, decision) {
  const { allocations, stock } = decision;
  const from = { title: "From", type: "short", value: (row) => row.supplier };
  const columns = [{ ...stockedColumn(system, decision), title: "To" }, QUANTITY, from, dueColumn(system), WHY];
  return {
    totals: [
      orderTotal(system, decision),
      { label: "Shipments to send", value: exact(allocations.length), note: count(units(allocations), "unit") },
      {
        label: "Owed to customers",
        value: exact(sum(stock, (row) => row.owed)),
        note: `with ${exact(sum(stock, (row) => row.on_hand))} on hand in all`,
      },
    ],
    cards: [
      orderCard(system, decision),
      system.stocked.size > 1 &&
        tableCard("Shipments to send", columns, allocations, "Nothing moves between locations now."),
      stockCard(system, decision),
    ],
  };
}

function laneView(system, { orders, unused, stock: [stock] }) {
  const source = { title: "Source", type: "key", value: (row) => row.source, cell: (row) => named(row.source) };
  const freight = sum(orders, (row) => row.freight_cost);
  const shipments = [
    source,
    QUANTITY,
    numeric(
      "Freight",
      (row) => row.freight_cost,
      (cost) => money(cost, freight),
    ),
    WHY,
  ];
  const spare = [source, numeric("Left empty", (row) => row.quantity), numeric("Capacity", (row) => row.capacity), WHY];
  return {
    totals: [
      {
        label: "Units to ship",
        value: exact(units(orders)),
        note: `${exact(units(orders.filter((row) => row.source === "spot")))} on the spot market`,
      },
      { label: "Freight", value: money(freight), note: "reservations apart" },
      { label: "Owed to customers", value: exact(stock.owed), note: `with ${exact(stock.on_hand)} on hand` },
    ],
    cards: [
      card(
        { title: "Shipments to send", about: stock.reason },
        table(shipments, orders, { label: "shipments", ifEmpty: "Nothing ships now." }),
      ),
      tableCard("Capacity left empty", spare, unused, "No capacity that is open now stays empty."),
    ],
  };
}

function tableCard(title, columns, rows, ifEmpty, about) {
  return card({ title, about }, table(columns, rows, { label: title.toLowerCase(), ifEmpty }));
}

const valueOf = (system, order) => order.quantity * (system.stocked.get(order[system.key]).unit_cost ?? 0);

function orderTotal(system, { orders }) {
  const value = sum(orders, (order) => valueOf(system, order));
  return {
    label: "Orders to place",
    value: exact(orders.length),
    note: value ? `worth ${money(value)}` : count(units(orders), "unit"),
  };
}

function orderCard(system, decision) {
  const total = sum(decision.orders, (order) => valueOf(system, order));
  const value =
    total > 0 &&
    numeric(
      "Value",
      (order) => valueOf(system, order),
      (cost) => money(cost, total),
    );
  const columns = [stockedColumn(system, decision), QUANTITY, value, dueColumn(system), WHY];
  return tableCard("Orders to place", columns, decision.orders, "Nothing needs to be ordered now.");
}

function stockCard(system, decision) {
  const figure = (title, name) => numeric(title, (row) => row[name]);
  const share = (row) => (row.order_up_to > 0 ? row.position / row.order_up_to : null);
  const isNetwork = system.kind === "network";
  const columns = [
    stockedColumn(system, decision),
    figure("On hand", "on_hand"),
    figure("On order", "on_order"),
    figure("Owed", "owed"),
    figure("Position", "position"),
    figure("Level", "order_up_to"),
    isNetwork
      ? WHY
      : { title: "Position against level", value: share, cell: (row) => share(row) !== null && meter(share(row)) },
  ];
  const about = `The position is what is on hand and due in time, less what is owed${isNetwork ? ", here and at the locations below" : ""}.`;
  return tableCard("Stock before this decision", columns, decision.stock, undefined, about);
}

function stockedColumn(system, decision) {
  const nameOf = (row) => system.stocked.get(row[system.key]).name;
  const history = (row) => decision.id && linkTo("history", { system: system.id, item: row[system.key] });
  return {
    title: capital(system.noun),
    type: "key",
    value: (row) => `${row[system.key]} ${nameOf(row) ?? ""}`,
    cell: (row) => named(row[system.key], nameOf(row), history(row)),
  };
}

function dueColumn(system) {
  const wait = (row) => (row.due_in ? `in ${system.periods(row.due_in)}` : "at once");
  const cell = (row) => (row.due_date ? h("div.named", day(row.due_date), h("span.muted", wait(row))) : wait(row));
  return { title: "Due", type: "short", value: (row) => row.due_in, cell };
}
