// A part's terms, and what the planner knows better than the ERP.

import { get, path, put } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { exact, words } from "../../lib/format.js";
import { currentRoute, go } from "../../lib/route.js";
import { card, padded } from "../../ui/blocks.js";
import { field, form, numberIn, numberInput, submit } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";

export function overridesCard(system, { part, overrides, replaced }) {
  const labels = {
    lead_time: `Lead time, ${system.unit}s`,
    safety_stock: "Safety stock",
    min_order: "Minimum order",
    order_multiple: "Pack size",
    unit_cost: "Price",
    holding_cost: `Holding cost a ${system.unit}`,
  };
  const inputs = Object.keys(labels).map((name) => [
    name,
    numberInput(overrides[name], { min: 0, step: name === "lead_time" ? 1 : "any" }),
  ]);
  const own = (name) => (name in overrides ? replaced[name] : part[name]) ?? null;
  const outcome = slot({ fieldName: (pointer) => labels[pointer.split("/")[3]] });

  const save = () =>
    outcome.show("Saving…", async () => {
      const address = path`v1/systems/${system.id}/overrides`;
      const { parts, jobs, version } = await get(address);
      // Only the boxes that were changed count, so that a colleague's other overrides stay.
      const changed = inputs.filter(([, input]) => input.value !== input.defaultValue);
      const fields = {
        ...(Object.hasOwn(parts, part.id) && parts[part.id]),
        ...Object.fromEntries(changed.map(([name, input]) => [name, numberIn(input)])),
      };
      await put(address, { parts: { ...parts, [part.id]: fields }, jobs }, version);
      go("parts", { ...Object.fromEntries(currentRoute().params), decision: null });
    });

  const others = Object.keys(overrides).filter((name) => !(name in labels) || overrides[name] === null);
  const source = part.made_from
    ? "It is made here."
    : part.supplier
      ? `It is bought from ${system.supplierName(part.supplier)}.`
      : "";
  const about = `${source} Type what you know better than the ERP. It outlives every refresh, until you empty the box.`;
  const hint = (name) => `In the ERP: ${own(name) === null ? "none" : exact(own(name))}`;
  return form(
    save,
    card(
      { title: "Terms and overrides", about },
      padded(
        h(
          "div.fields.narrow",
          inputs.map(([name, input]) => field(labels[name], input, hint(name))),
        ),
        others.length > 0 && h("p.muted", `Also overridden, through the API: ${others.map(words).join(", ")}.`),
        outcome,
      ),
      h("div.card-foot", submit("Save overrides")),
    ),
  );
}
