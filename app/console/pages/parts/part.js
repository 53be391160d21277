// One part: where its stock is heading, what it is used for, and on what terms it is had.

import { get, path, post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { day, exact, money, roughly, wholePercent, withUnit } from "../../lib/format.js";
import { linkTo } from "../../lib/route.js";
import { kitOf } from "../../lib/system.js";
import { badge, card, empty, figures, folding, named, padded } from "../../ui/blocks.js";
import { chart, periodAxis } from "../../ui/chart.js";
import { pending } from "../../ui/pending.js";
import { numeric, table } from "../../ui/table.js";
import {
  ACTIONS,
  dueColumn,
  openOrderColumn,
  QUANTITY,
  STATUS,
  stockedColumn,
  tableCard,
  WHY,
} from "../decision/columns.js";
import { overridesCard } from "./overrides.js";

const PAST_SHOWN = 52;
const PERIOD = {
  title: "Period",
  type: "short",
  value: (row) => row.period,
  cell: (row) => (row.date ? day(row.date) : row.period),
};
// One solve projects every part, so it is kept for the next part that is opened.
let projected = {};

export async function partView(view, item) {
  const { system, decision, address, link } = view;
  const points = decision.stock.filter((row) => row.item === item);
  const stock = points.find((row) => row.location === view.params.get("location")) ?? points[0];
  const back = h("a.button", { href: link("parts") }, "All parts");
  if (!stock) return { content: empty("No such part", `This decision has no part “${item}”.`, back) };
  const [part, { location }] = [system.partAt(stock), stock];
  const isHere = (row) => row.item === item && (row.location ?? location) === location;
  const lines = (await get(`${address}/review`)).lines.filter(isHere);
  const action = {
    title: "Action",
    type: "short",
    value: (line) => [ACTIONS[line.action], line.from && `from ${line.from}`, line.reference].filter(Boolean).join(" "),
  };
  const open = (decision.state.on_order ?? [])
    .filter(isHere)
    .map((row) => ({ supplier: part.supplier, unit: part.unit, ...row }))
    .sort((a, b) => a.due_date?.localeCompare(b.due_date) ?? a.due_in - b.due_in);
  const amount = (name) => withUnit(stock[name], part.unit);
  const components = [...kitOf(part)].map(([id, quantity]) => ({
    item: id,
    quantity,
    unit: system.stocked.get(id).unit,
  }));
  return {
    title: [item, part.name, location].filter(Boolean).join(" · "),
    actions: [
      back,
      ...points
        .filter((row) => row !== stock)
        .map((row) => h("a.button", { href: link("parts", { item, location: row.location }) }, `At ${row.location}`)),
      h("a.button", { href: linkTo("history", { system: system.id, item }) }, "Past decisions"),
    ],
    content: [
      figures([
        {
          label: "On hand",
          value: amount("on_hand"),
          note: part.unit_cost ? `worth ${money(Math.max(stock.on_hand, 0) * part.unit_cost)}` : null,
        },
        {
          label: "On order",
          value: amount("on_order"),
          note: part.supplied_by
            ? `from ${part.supplied_by}`
            : `${part.made_from ? "build" : "lead"} time ${system.periods(part.lead_time)}`,
        },
        { label: "Owed", value: amount("owed"), note: "to known work" },
        {
          label: "Position",
          value: amount("position"),
          note: `against a target of ${exact(stock.order_up_to)}`,
          tone: stock.position < stock.order_up_to && "warn",
        },
        stock.excess > 0 && { label: "Excess", value: amount("excess"), note: "that nothing will use", tone: "warn" },
      ]),
      lines.length > 0 &&
        tableCard(
          { title: "What to do", tools: h("a.button", { href: link("orders") }, "Review orders") },
          [action, QUANTITY, dueColumn(system), STATUS, WHY],
          lines,
        ),
      card(
        {
          title: "Projected stock",
          about: `At the end of each ${system.unit}, if the decision is carried out as proposed. Below 0, work waits for the part.`,
        },
        pending("Projecting the stock…", async () =>
          projectionView((await projection(view)).filter(isHere)),
        ),
      ),
      pending("Reading the part…", async () => {
        const about = await get(path`v1/systems/${system.id}/parts/${item}`);
        return [
          useCard(system, about),
          h(
            "div.pair",
            tableCard({ title: "Open orders" }, [openOrderColumn(system), QUANTITY, dueColumn(system)], open, {
              ifEmpty: "Nothing is on order.",
              pageSize: 8,
            }),
            tableCard({ title: "Where it is used" }, usedColumns(view), about.used_in, {
              ifEmpty: "Nothing uses it.",
              pageSize: 8,
            }),
          ),
          components.length > 0 && tableCard({ title: "Made from" }, [stockedColumn(view), QUANTITY], components),
          overridesCard(system, about),
        ];
      }),
    ],
  };
}

async function projection({ system, decision }) {
  if (decision.projection) return decision.projection;
  if (projected.id !== decision.id) {
    const { state, policy, seed } = decision;
    const again = await post("v1/decisions", { system: system.body, state, policy, seed, include: ["projection"] });
    projected = { id: decision.id, rows: again.projection };
  }
  return projected.rows;
}

function projectionView(rows) {
  if (!rows.length)
    return h(
      "p.padded.muted",
      "This part has no stock of its own: it is a phantom, or counts with the part that replaces it.",
    );
  const values = (name) => rows.map((row) => row[name]);
  const lines = [
    { label: "Receipts", values: values("receipts"), colour: "blue", bars: -1 },
    { label: "Needs", values: values("needs"), colour: "amber", bars: 1 },
    { label: "Expected stock", values: values("expected"), colour: "teal" },
  ];
  const band = { low: values("low"), high: values("high"), colour: "teal" };
  const figure = (title, name, format = roughly) => numeric(title, (row) => row[name], format);
  const columns = [
    PERIOD,
    figure("Receipts", "receipts"),
    figure("Needs", "needs"),
    figure("Expected", "expected"),
    figure("Low", "low"),
    figure("High", "high"),
    figure("Chance of a shortage", "shortage_chance", wholePercent),
  ];
  const worst = rows.reduce((most, row) => (row.shortage_chance > most.shortage_chance ? row : most));
  const risk = `A shortage is likeliest in the period ${worst.date ? `from ${day(worst.date)}` : worst.period}: ${wholePercent(worst.shortage_chance)}`;
  return h(
    "div",
    padded(
      worst.shortage_chance >= 0.005 && h("p", badge(risk, worst.shortage_chance > 0.2 ? "bad" : undefined)),
      chart("Projected stock, receipts and needs", periodAxis(rows), lines, { band, format: roughly, height: 260 }),
    ),
    folding("All the figures", undefined, table(columns, rows, { label: "projected stock" })),
  );
}

function useCard(system, { history, forecast }) {
  const rows = [...history.slice(-PAST_SHOWN), ...forecast];
  const values = (name) => rows.map((row) => row[name] ?? null);
  const lines = [
    history.length > 0 && { label: "Past use", values: values("quantity"), colour: "slate", dots: false, filled: true },
    { label: "Forecast", values: values("mean"), colour: "blue", dots: false },
  ].filter(Boolean);
  const band = { low: values("low"), high: values("high"), colour: "blue" };
  const figure = (title, name) => numeric(title, (row) => row[name], roughly);
  const columns = [
    PERIOD,
    figure("Past use", "quantity"),
    figure("Forecast", "mean"),
    figure("Low", "low"),
    figure("High", "high"),
  ];
  return card(
    {
      title: "History and forecast",
      about: `What the jobs of each ${system.unit} need of it, through all their bills. The forecast leaves the order book aside.`,
    },
    padded(chart("Past and forecast use", periodAxis(rows), lines, { band, format: roughly, height: 220 })),
    folding("All the figures", undefined, table(columns, rows, { label: "past and forecast use" })),
  );
}

function usedColumns(view) {
  const part = stockedColumn(view);
  const cell = (row) => (row.kind === "part" ? part.cell(row) : named(row.item, view.system.jobs.get(row.item)?.name));
  return [
    { title: "In", value: part.value, cell },
    { title: "Kind", value: (row) => (row.kind === "part" ? "Made part" : "Job") },
    numeric("Each needs", (row) => row.quantity),
  ];
}
