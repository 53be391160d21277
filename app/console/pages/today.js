// Today: a system's latest decision, or the past one that the address names.

import { download, get, latestDecision, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { moment } from "../lib/format.js";
import { linkTo } from "../lib/route.js";
import { describeSystem } from "../lib/system.js";
import { banner, empty, pageHead } from "../ui/blocks.js";
import { button } from "../ui/fields.js";
import { icon } from "../ui/icons.js";
import { slot } from "../ui/pending.js";
import { decisionView } from "./today/decision.js";

export async function todayPage({ system, params }) {
  const wanted = params.get("decision");
  const [latest, chosen] = await Promise.all([
    latestDecision(system.id),
    wanted && get(path`v1/systems/${system.id}/decisions/${wanted}`),
  ]);
  const decision = chosen || latest;
  if (!decision) return [pageHead("Today", system), noDecision(system)];

  const isPast = decision.id !== latest.id;
  const isOutdated = decision.system_version !== system.version;
  // Names and prices are shown as they were when it was decided.
  const then = isOutdated
    ? describeSystem(await get(path`v1/systems/${system.id}`, { version: decision.system_version }))
    : system;
  const saving = slot();
  const saveCsv = () =>
    saving.show("Preparing the file…", () =>
      download(
        path`v1/systems/${system.id}/decisions/${decision.id}/csv`,
        `${system.id}-period-${decision.period}.csv`,
      ),
    );
  return [
    pageHead(isPast ? "Past decision" : "Today", system, {
      facts: [
        then.periodTitle(decision.period),
        decision.state.regime && `Regime: ${decision.state.regime}`,
        `Decided ${moment(decision.created_at)}${decision.created_by ? ` for ${decision.created_by}` : ""}`,
      ],
      actions: button([icon("download"), "Download CSV"], saveCsv),
    }),
    saving,
    isPast &&
      banner(
        "A later decision has replaced this one. ",
        h("a", { href: linkTo("today", { system: system.id }) }, "Open the latest"),
      ),
    !isPast &&
      isOutdated &&
      banner(
        `The system has changed since: this used version ${then.version}, and the next decision will use version ${system.version}.`,
      ),
    decisionView(then, decision),
  ];
}

export function noDecision(system) {
  return empty(
    "No decision yet",
    `Decisions appear here once the ERP posts a state to \`POST /v1/systems/${encodeURIComponent(system.id)}/decisions\`. You can also load its exports by hand.`,
    h("a.button.primary", { href: linkTo("load", { system: system.id, into: "stored" }) }, "Load files"),
  );
}
