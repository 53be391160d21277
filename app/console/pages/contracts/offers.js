// A lane's offers side by side. An offer is `{name, contract, id?, isCurrent?}`; only a stored one has an id.

import { post } from "../../lib/api.js";
import { capacityText, priceText, scheduleText, spotText } from "../../lib/contracts.js";
import { fill, h } from "../../lib/dom.js";
import { money, percent, roughly } from "../../lib/format.js";
import { listParam, remember } from "../../lib/route.js";
import { costOf, costUnit } from "../../lib/system.js";
import { badge, banner, card, meter, padded } from "../../ui/blocks.js";
import { checkbox } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";
import { beyondTheState, warningBox } from "../../ui/problems.js";
import { curveCard } from "./curve.js";
import { quoteForm } from "./quote.js";

const CHOSEN_AT_FIRST = 4;

export function offersView(system, lane, stored, params) {
  const own = system.body.contract;
  const offers = stored.map(({ id, contract }) => ({ id, name: id, contract, isCurrent: id === own }));
  if (own?.tiers) offers.push({ name: own.counterparty ?? "The lane's own contract", contract: own, isCurrent: true });
  offers.sort((a, b) => b.isCurrent - a.isCurrent);
  const linked = listParam(params, "offers");
  const chosen = new Set(
    linked ? offers.filter((offer) => linked.includes(offer.name)) : offers.slice(0, CHOSEN_AT_FIRST),
  );
  const fieldName = (pointer) => [...chosen][pointer.match(/^\/offers\/(\d+)/)?.[1]]?.name;
  const [choices, comparison, curve] = [h("div.row"), slot({ fieldName }), h("div.stack")];

  function update() {
    const list = [...chosen];
    fill(curve, curveCard(system, lane, list));
    comparison.show("Valuing the offers…", async () => {
      if (!list.length)
        return banner(
          offers.length
            ? "Choose at least one offer."
            : "No logistics contract is stored. Enter a quote to see what it is worth.",
        );
      return sideBySide(
        system,
        list,
        await post("v1/offers/compare", { ...lane, offers: list.map((offer) => offer.id ?? offer.contract) }),
      );
    });
  }

  function choice(offer) {
    return checkbox(offer.name, chosen.has(offer), (isOn) => {
      chosen[isOn ? "add" : "delete"](offer);
      remember({ offers: JSON.stringify([...chosen].map(({ name }) => name)) });
      update();
    });
  }

  function addQuote(contract) {
    const offer = { name: contract.counterparty, contract };
    chosen.add(offer);
    choices.append(choice(offer));
    update();
  }

  fill(choices, offers.map(choice));
  update();
  const about = `Each is valued with the lane run at its best, beside the spot market alone (${spotText(system)}).`;
  return [card({ title: "Offers", about }, padded(choices), quoteForm(system, addQuote)), comparison, curve];
}

function sideBySide(system, offers, answer) {
  const spot = costOf(answer.spot_only);
  const unit = costUnit(system, answer.spot_only);
  const ranked = answer.offers
    .map((valued, index) => ({ ...offers[index], valued, isBest: index === answer.best }))
    .sort((a, b) => a.valued.rank - b.valued.rank);

  function offerCard({ name, contract, isCurrent, isBest, valued }) {
    const marks = [isBest && badge("Cheapest", "good"), isCurrent && badge("Current")];
    return h(
      "article.card.offer",
      { "aria-label": name, "data-tone": isBest && "good" },
      h("div", h("div.badges", marks), h("h3", name), h("p.muted", scheduleText(system, contract))),
      h(
        "div",
        h("p", h("span.value", money(costOf(valued), spot)), h("span.muted", ` ${unit}`)),
        h(
          "p.verdict",
          { "data-tone": valued.value > 0 ? "good" : "bad" },
          `${money(Math.abs(valued.value), spot)} ${valued.value < 0 ? "more" : "less"} than spot alone`,
        ),
        h("p.muted", `${money(valued.reservation_cost, spot)} is paid, used or not`),
      ),
      h(
        "ul.tiers",
        valued.sources.map((use) =>
          tierUse(
            use,
            contract.tiers.find((tier) => tier.name === use.source),
            unit,
          ),
        ),
      ),
    );
  }
  return [banner(answer.summary), warningBox(beyondTheState(answer.warnings)), h("div.offers", ranked.map(offerCard))];
}

function tierUse({ source, expected_quantity: quantity, utilization }, tier, unit) {
  return h(
    "li",
    h("strong", tier ? `${source}: ${capacityText(tier)}` : "Spot market"),
    tier && h("span.muted", priceText(tier)),
    utilization !== null && meter(utilization),
    h(
      "span.muted",
      `carries ${roughly(quantity)} ${unit}${utilization === null ? "" : `, ${percent(utilization)} full`}`,
    ),
  );
}
