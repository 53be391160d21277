// A form for a carrier's quote, to set beside the stored contracts. Nothing is stored.

import { h } from "../../lib/dom.js";
import { capital } from "../../lib/format.js";
import { folding, padded } from "../../ui/blocks.js";
import { field, form, numberIn, numberInput, select, submit } from "../../ui/fields.js";

export function quoteForm(system, onQuote) {
  const name = h("input", { required: true, value: "New quote", maxlength: 200 });
  const [capacity, every] = [undefined, 1].map((value) => numberInput(value, { required: true, min: 1, step: 1 }));
  const [reservation, usage] = [0, 0].map((value) => numberInput(value, { required: true, min: 0 }));
  const timing = select([
    ["fixed", "Fixed"],
    ["flexible", "Your choice"],
  ]);
  const add = () =>
    onQuote({
      type: "logistics",
      counterparty: name.value,
      timing: timing.value,
      schedule: { every: numberIn(every) },
      tiers: [
        {
          name: "reserved",
          capacity: numberIn(capacity),
          reservation_price: numberIn(reservation),
          usage_price: numberIn(usage),
        },
      ],
    });
  const fields = [
    field("Name", name),
    field("Capacity", capacity),
    field("Price to reserve a unit", reservation),
    field("Price to use a unit", usage),
    field(capital(`${system.unit}s apart`), every),
    field("Date", timing),
  ];
  return folding(
    "Enter a quote",
    "to compare it without storing it",
    padded(form(add, h("div.fields", fields), h("div", submit("Add to the comparison")))),
  );
}
