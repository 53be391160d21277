// A date for a job that a customer is asking about.

import { post } from "../../lib/api.js";
import { h } from "../../lib/dom.js";
import { exact } from "../../lib/format.js";
import { choicesOf } from "../../lib/system.js";
import { card, padded, terms } from "../../ui/blocks.js";
import { field, form, numberIn, numberInput, picker, select, submit } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";
import { beyondTheState, warningBox } from "../../ui/problems.js";
import { when } from "../decision/columns.js";
import { blocker } from "./promises.js";

const CONFIDENCES = [
  ["", "If suppliers keep their dates"],
  ["0.8", "80% sure"],
  ["0.95", "95% sure"],
];

export function quoteCard(view) {
  const { system, decision } = view;
  let [item] = system.jobs.keys();
  const job = picker(choicesOf(system.jobs), item, (chosen) => (item = chosen));
  const [quantity, confidence] = [numberInput(1, { min: 1, step: 1, required: true }), select(CONFIDENCES)];
  const answer = slot();

  const ask = () =>
    answer.show("Working out the date…", async () => {
      const asked = { item, quantity: numberIn(quantity), confidence: Number(confidence.value) || undefined };
      const quote = await post("v1/promises", {
        system: system.body,
        state: decision.state,
        policy: decision.policy,
        ...asked,
      });
      const date = quote.ready_in === null ? "Never" : when(system, quote.ready_date, quote.ready_in);
      return h(
        "div.stack",
        { role: "status" },
        terms([
          [`${exact(asked.quantity)} × ${asked.item} can be promised for`, h("span.value", date)],
          ["The date is set by", quote.blocked_by && blocker(view, quote)],
        ]),
        warningBox(
          beyondTheState(quote.warnings).filter(
            ({ message }) => !decision.warnings.some((own) => own.message === message),
          ),
        ),
      );
    });
  const fields = form(
    ask,
    h(
      "div.row.short-fields",
      field("Job", job),
      field("How many", quantity),
      field("How sure", confidence),
      submit("Get a date"),
    ),
  );
  fields.addEventListener("input", answer.clear);
  const about = "The first date on which its kit can be there without delaying a known job. Nothing is reserved.";
  return card({ title: "Quote a new job", about }, padded(fields, answer));
}
