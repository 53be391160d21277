// The frame around the pages: navigation, the choice of system, and showing the page that the address names.

import { allItems, forgetKey, get, leavePage, onUnauthorized, path } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { currentRoute, go, linkTo, remember } from "./lib/route.js";
import { recall, save } from "./lib/saved.js";
import { describeSystem } from "./lib/system.js";
import { backtestPage } from "./pages/backtest.js";
import { contractsPage } from "./pages/contracts.js";
import { differencesPage } from "./pages/differences.js";
import { excessPage } from "./pages/excess.js";
import { historyPage } from "./pages/history.js";
import { jobsPage } from "./pages/jobs.js";
import { loadPage } from "./pages/load.js";
import { ordersPage } from "./pages/orders.js";
import { partsPage } from "./pages/parts.js";
import { planPage } from "./pages/plan.js";
import { scorecardPage } from "./pages/scorecard.js";
import { todayPage } from "./pages/today.js";
import { whatIfPage } from "./pages/what-if.js";
import { empty, pageHead } from "./ui/blocks.js";
import { field, picker } from "./ui/fields.js";
import { icon } from "./ui/icons.js";
import { askForKey, showWhetherKeyed } from "./ui/key-prompt.js";
import { pending } from "./ui/pending.js";

// `section` starts a part of the menu, and a page with a `kind` is only for such systems.
const PAGES = new Map([
  ["today", { title: "Today", render: todayPage }],
  ["orders", { title: "Orders", render: ordersPage }],
  ["jobs", { title: "Jobs", render: jobsPage, kind: "assembly" }],
  ["parts", { title: "Parts", render: partsPage, kind: "assembly" }],
  ["excess", { title: "Excess", render: excessPage, kind: "assembly" }],
  ["load", { title: "Load files", render: loadPage, needsNoSystem: true }],
  ["differences", { title: "What changed", render: differencesPage, section: "Look back" }],
  ["scorecard", { title: "Scorecard", render: scorecardPage }],
  ["history", { title: "History", render: historyPage }],
  ["backtest", { title: "Backtest", render: backtestPage, needsNoSystem: true }],
  ["plan", { title: "Plan", render: planPage, section: "Look ahead" }],
  ["what-if", { title: "What if", render: whatIfPage }],
  ["contracts", { title: "Contracts", render: contractsPage }],
]);
const main = document.getElementById("page");
let listed = null;

function show() {
  const route = currentRoute();
  const name = PAGES.has(route.page) ? route.page : "today";
  leavePage();
  document.title = `${PAGES.get(name).title} · Stockwright`;
  drawNavigation(name, route.params.get("system"));
  fill(
    main,
    pending("Loading…", () => openPage(name, route.params)),
  );
}

async function openPage(name, params) {
  const { title, render, needsNoSystem, kind } = PAGES.get(name);
  const wanted = params.get("system");
  if (!listed?.items.length || (wanted && !listed.more && !isListed(wanted))) listed = await allItems("v1/systems");
  const id = wanted ?? defaultSystem();
  drawSystems(name, id);
  if (id === undefined) return needsNoSystem ? render({ params }) : welcome(title);
  remember({ system: id });
  // The links must not lead on to a system that turns out not to exist.
  drawNavigation(name, isListed(id) || listed.more ? id : null);
  const system = describeSystem(await get(path`v1/systems/${id}`));
  save("system", id);
  if (kind && kind !== system.kind) return go("today", { system: id });
  return render({ system, systems: listed.items, params });
}

const isListed = (id) => listed.items.some((system) => system.id === id);

function defaultSystem() {
  const last = recall("system");
  return isListed(last) ? last : (listed.items.find((system) => system.kind === "assembly") ?? listed.items[0])?.id;
}

function drawNavigation(current, system) {
  const own = listed?.items.find(({ id }) => id === system)?.kind ?? "assembly";
  const link = ([name, { title, section, kind = own }]) => [
    section && h("span.nav-section", section),
    kind === own &&
      h("a", { href: linkTo(name, { system }), "aria-current": name === current && "page" }, icon(name), title),
  ];
  fill(document.getElementById("pages"), [...PAGES].map(link));
}

function drawSystems(page, id) {
  const holder = document.getElementById("systems");
  const hadFocus = holder.contains(document.activeElement);
  const choices = listed.items.map((system) => [system.id, system.name ?? system.id]);
  const control = picker(choices, id, (system) => go(page, { system }), { open: listed.more });
  fill(holder, choices.length > 0 && field("System", control));
  if (hadFocus) control.querySelector("input, select").focus();
}

function welcome(title) {
  return [
    pageHead(title),
    empty(
      "No system is stored yet",
      "Load your ERP's exports to get your first orders, or have the ERP store a system with `PUT /v1/systems/{id}`. " +
        "To look around first, start the service with `stockwright serve --demo`.",
      h("a.button.primary", { href: linkTo("load") }, "Load files"),
    ),
  ];
}

onUnauthorized(askForKey);
showWhetherKeyed();
document.getElementById("skip").addEventListener("click", () => main.focus());
document.getElementById("forget-key").addEventListener("click", () => {
  forgetKey();
  location.reload();
});
addEventListener("hashchange", () => {
  // Someone who steps through the systems with the arrow keys stays in that list.
  if (!document.getElementById("systems").contains(document.activeElement)) main.focus();
  scrollTo(0, 0);
  show();
});
show();
