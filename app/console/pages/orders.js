// Orders: review the purchases, builds, repairs, transfers and changes, and take away what was approved.

import { fill, h, live, updateLive } from "../lib/dom.js";
import { exact, money, sum } from "../lib/format.js";
import { remember } from "../lib/route.js";
import { figures } from "../ui/blocks.js";
import { warningBox } from "../ui/problems.js";
import { decisionPage } from "./decision/frame.js";
import { subjectOf, warningsOf } from "./decision/warnings.js";
import { linesTable } from "./orders/lines.js";
import { placing } from "./orders/placing.js";
import { isSupply, openReview } from "./orders/review.js";

const TABS = {
  purchases: {
    title: "Purchases",
    holds: (line) => line.action === "order",
    ifEmpty: "Nothing needs to be bought now.",
    bySupplier: true,
  },
  builds: { title: "Builds", holds: (line) => line.action === "build", ifEmpty: "No build needs to start now." },
  repairs: { title: "Repairs", holds: (line) => line.action === "repair", isRare: true },
  transfers: { title: "Transfers", holds: (line) => line.action === "transfer", isRare: true },
  changes: {
    title: "Changes",
    holds: (line) => !isSupply(line),
    ifEmpty: "No open order needs to change.",
    bySupplier: true,
  },
};

export const ordersPage = decisionPage("Orders", async (view) => {
  const { system, params } = view;
  const [review, { guards }] = await Promise.all([openReview(view.address), warningsOf(view)]);
  const { actions, outcome } = await placing(view, review);
  const panel = h("div.lines");
  const linesOf = (name) => review.lines.filter(TABS[name].holds);
  const shown = Object.keys(TABS).filter((name) => !TABS[name].isRare || linesOf(name).length);
  const names = system.kind === "assembly" ? shown : ["purchases"];
  let current;

  function show(name) {
    current = name;
    fill(panel, linesTable(view, review, linesOf(name), { ...TABS[name], label: name }));
    updateLive();
  }

  const tab = (name) => {
    const onclick = () => {
      remember({ tab: name });
      show(name);
    };
    return live(h("button", { type: "button", onclick }, TABS[name].title, h("span.badge")), (own) => {
      const open = linesOf(name).filter((line) => line.status === "proposed").length;
      own.ariaPressed = String(name === current);
      own.lastChild.textContent = open ? `${exact(open)} to review` : linesOf(name).length ? "done" : "none";
    });
  };
  show(names.find((name) => name === params.get("tab")) ?? names.find((name) => linesOf(name).length) ?? names[0]);
  return {
    actions,
    content: [
      warningBox(guards, {
        title: "Check this before you approve anything",
        subject: (pointer) => subjectOf(system, pointer),
      }),
      outcome,
      live(h("div"), (own) => fill(own, totals(review.lines))),
      h("section.card.review", { "aria-label": "Lines to review" }, h("div.tabs", names.map(tab)), panel),
    ],
  };
});

function totals(lines) {
  const figure = (label, status, tone) => {
    const own = lines.filter((line) => line.status === status);
    const value = sum(own.filter(TABS.purchases.holds), (line) => line.value ?? 0);
    return { label, value: exact(own.length), note: `purchases worth ${money(value)}`, tone: own.length && tone };
  };
  const unpriced = lines.filter((line) => line.extra_cost === null).length;
  return figures([
    figure("To review", "proposed"),
    figure("Approved", "approved", "good"),
    figure("Sent", "sent"),
    {
      label: "Extra cost",
      value: money(sum(lines, (line) => line.extra_cost ?? 0)),
      note: unpriced ? `and ${exact(unpriced)} not priced` : "of your edits and rejections",
    },
  ]);
}
