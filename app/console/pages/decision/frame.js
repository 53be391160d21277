// What the pages about one decision share: the latest decision or the past one that the address names, and its heading.

import { get, latestDecision, newKey, path, store } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { moment } from "../../lib/format.js";
import { currentRoute, go, linkTo } from "../../lib/route.js";
import { describeSystem } from "../../lib/system.js";
import { banner, empty, pageHead, prompt } from "../../ui/blocks.js";
import { button } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";

/**
 * `render(view)` gives `{content, actions?, title?}`. In the view, `system` is as it was when the decision was made,
 * `address` is the decision's in the API, and `link(page, params)` leads to another page about the same decision.
 */
export const decisionPage =
  (title, render) =>
  async ({ system: current, params }) => {
    const wanted = params.get("decision");
    const [latest, chosen] = await Promise.all([
      latestDecision(current.id),
      wanted && get(path`v1/systems/${current.id}/decisions/${wanted}`),
    ]);
    const decision = chosen || latest;
    if (!decision) return [pageHead(title, current), noDecision(current)];

    const isPast = decision.id !== latest.id;
    const isOutdated = decision.system_version !== current.version;
    const system = isOutdated
      ? describeSystem(await get(path`v1/systems/${current.id}`, { version: decision.system_version }))
      : current;
    const address = path`v1/systems/${system.id}/decisions/${decision.id}`;
    const link = (page, more) => linkTo(page, { system: system.id, decision: isPast ? decision.id : null, ...more });
    const page = await render({ system, decision, isPast, address, link, params });
    const facts = [
      system.decisionTitle(decision.period, decision.state.as_of),
      decision.state.regime && `Regime: ${decision.state.regime}`,
      `Decided ${moment(decision.created_at)}${decision.created_by ? ` for ${decision.created_by}` : ""}`,
    ];
    return [
      pageHead(page.title ?? title, current, { facts, actions: page.actions }),
      isPast &&
        banner(
          "A later decision has replaced this one. ",
          h("a", { href: linkTo(currentRoute().page, { system: system.id }) }, "Open the latest"),
        ),
      !isPast && isOutdated && (await decideAgain(system, decision, address)),
      page.content,
    ];
  };

export function noDecision(system) {
  return empty(
    "No decision yet",
    `Load your ERP's exports, or have the ERP post a state to \`POST /v1/systems/${encodeURIComponent(system.id)}/decisions\`.`,
    h("a.button.primary", { href: linkTo("load", { system: system.id, into: "stored" }) }, "Load files"),
  );
}

async function decideAgain(system, { state, policy, seed }, address) {
  const { lines } = await get(`${address}/review`);
  const has = (status) => lines.some((line) => line.status === status);
  const text = "The system has changed since this decision, for example by an override.";
  // The stored state lacks the orders that were sent, so a decision on it would propose them again.
  if (has("sent")) return banner(`${text} Some of its lines are sent, so the change counts from your next exports.`);
  const [outcome, key] = [slot(), newKey()];
  const decide = () =>
    outcome.show("Deciding…", async () => {
      await store(path`v1/systems/${system.id}/decisions`, { state, policy, seed }, key);
      const { page, params } = currentRoute();
      go(page, { ...Object.fromEntries(params), decision: null });
    });
  const caution = has("approved")
    ? " A new decision starts its review afresh. If you have placed the approved lines, load new exports instead."
    : "";
  return [prompt(text + caution, button("Decide again", decide, { class: "button primary" })), outcome];
}
