// History: one part, location or lane through the stored decisions.

import { get, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { capital, count, exact, moment } from "../lib/format.js";
import { linkTo, remember } from "../lib/route.js";
import { choicesOf } from "../lib/system.js";
import { badge, card, padded, pageHead } from "../ui/blocks.js";
import { chart, periodAxis } from "../ui/chart.js";
import { button, field, picker } from "../ui/fields.js";
import { slot } from "../ui/pending.js";
import { numeric, table } from "../ui/table.js";
import { noDecision } from "./decision/frame.js";

const AT_A_TIME = 52;
const byTime = (a, b) => (a.as_of && b.as_of ? a.as_of.localeCompare(b.as_of) : a.period - b.period);

export function historyPage({ system, params }) {
  const content = slot();

  function show(item, known = [], cursor = null) {
    content.show("Reading the history…", async () => {
      const older = await readPoints(system, item, cursor);
      const points = [...known, ...older.points];
      if (!points.length) return noDecision(system);
      return [
        chartCard(system, item, points),
        decisionsCard(system, points, older.cursor && (() => show(item, points, older.cursor))),
      ];
    });
  }

  const choose = (item) => {
    remember({ item });
    show(item);
  };
  const [first] = system.stocked.keys();
  const item = first && (params.get("item") ?? first);
  show(item);
  const actions = item && field(capital(system.noun), picker(choicesOf(system.stocked), item, choose));
  return [pageHead("History", system, { actions }), content];
}

// The service cuts a page short when its decisions are large.
async function readPoints(system, item, cursor) {
  const points = [];
  do {
    const query = { [system.key]: item, limit: AT_A_TIME - points.length, cursor };
    const page = await get(path`v1/systems/${system.id}/history`, query);
    points.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor && points.length < AT_A_TIME);
  return { points, cursor };
}

function chartCard(system, item, points) {
  const title = item ? [item, system.stocked.get(item)?.name].filter(Boolean).join(" · ") : "The lane";
  // Points come newest first, so each period keeps its last decision.
  const known = points.filter((point) => point.stock).reverse();
  const shown = [...new Map(known.map((point) => [point.as_of ?? point.period, point])).values()].sort(byTime);
  if (!shown.length) return card({ title }, padded(h("p.muted", `None of these decisions has this ${system.noun}.`)));
  const values = (name) => shown.map((point) => point.stock[name]);
  const x = periodAxis(shown, (point) => point.as_of);
  const lines = [
    { label: "On hand", values: values("on_hand"), colour: "teal", filled: true },
    { label: "Position", values: values("position"), colour: "blue" },
    { label: "Target", values: values("order_up_to"), colour: "slate", dashed: true, dots: shown.length === 1 },
    { label: "Owed", values: values("owed"), colour: "amber" },
  ];
  const backlog =
    system.kind === "assembly" ? "what known work needs until an order arrives" : "what customers are owed";
  const about = `As each ${system.unit}'s last decision saw it, before ordering. Owed is ${backlog}.`;
  return card({ title, about }, padded(chart(`Stock, position, target and what is owed of ${title}`, x, lines)));
}

function decisionsCard(system, points, showOlder) {
  const open = (point) => linkTo("today", { system: system.id, decision: point.decision_id });
  const figure = (title, name) => numeric(title, (point) => point.stock?.[name]);
  const columns = [
    {
      title: "Decision",
      type: "short",
      value: (point) => point.as_of ?? point.period,
      cell: (point) => h("a", { href: open(point) }, system.decisionTitle(point.period, point.as_of)),
    },
    figure("On hand", "on_hand"),
    figure("On order", "on_order"),
    figure("Owed", "owed"),
    figure("Position", "position"),
    figure("Target", "order_up_to"),
    numeric("All orders", (point) => point.orders),
    {
      ...numeric("Warnings", (point) => point.warnings),
      cell: (point) => (point.warnings ? badge(exact(point.warnings), "warn") : "–"),
    },
    {
      title: "Decided",
      type: "roomy",
      value: (point) => point.created_at,
      cell: (point) => h("span.muted", moment(point.created_at)),
    },
  ];
  const about = `${showOlder ? "The latest " : ""}${count(points.length, "decision")}, newest first. Open one to see its orders and reasons.`;
  return card(
    { title: "Decisions", about, tools: showOlder && button("Load older", showOlder) },
    table(columns, points, { label: "decisions" }),
  );
}
