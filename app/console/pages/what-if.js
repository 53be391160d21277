// What if: simulate policies side by side, on the system as it is and as it might be.

import { latestDecision, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { listParam, remember } from "../lib/route.js";
import { card, padded, pageHead } from "../ui/blocks.js";
import { field, form, numberIn, numberInput, submit } from "../ui/fields.js";
import { slot } from "../ui/pending.js";
import { changeEditor } from "./what-if/change-editor.js";
import { applyChanges, changeText, isChange } from "./what-if/changes.js";
import { ownLevels } from "./what-if/own-levels.js";
import { progressCard } from "./what-if/progress.js";
import { resultView } from "./what-if/results.js";

const SIMPLE_RULES = {
  assembly: { allocation: "myopic", ordering: "independent" },
  network: { ordering: "myopic" },
  shipping: { ordering: "myopic" },
};
const FIELDS = { "/replications": "Runs", "/periods": "Periods in each run", "/warm_up": "Warm-up" };

export async function whatIfPage({ system, params }) {
  const latest = await latestDecision(system.id);
  const linkedChanges = (listParam(params, "changes") ?? []).filter((change) => isChange(system, change));
  const editor = changeEditor(system, linkedChanges);
  const levels = await ownLevels(system);
  const length = runLength(system);
  const outcome = slot({
    fieldName: (pointer) => FIELDS[pointer] ?? levels.fieldName(pointer) ?? systemField(system, pointer),
  });

  function follow(start, changes, baseline) {
    const progress = progressCard();
    outcome.show(progress.element, async () => {
      const results = await progress.follow(await start());
      if (!results) return h("p.banner", "The simulation was cancelled.");
      return resultView(system, results, {
        baseline,
        change: changes.map((change) => changeText(system, change)).join("; "),
      });
    });
  }

  function run() {
    const [changes, baseline] = [editor.changes(), levels.name()];
    const request = {
      state: latest?.state,
      policies: [levels.policy(), {}, SIMPLE_RULES[system.kind]],
      ...length.values(),
    };
    const start = async () => {
      // The changed system goes first: if it is refused, nothing has been started.
      const bodies = changes.length ? [await applyChanges(system, changes), system.body] : [system.body];
      const tasks = [];
      for (const body of bodies) tasks.unshift((await post("v1/simulations", { ...request, system: body })).id);
      remember({ tasks: tasks.join(","), changes: changes.length ? JSON.stringify(changes) : null, baseline });
      return tasks;
    };
    follow(start, changes, baseline);
    outcome.scrollIntoView({ block: "nearest" });
  }

  if (params.get("tasks"))
    follow(() => params.get("tasks").split(","), linkedChanges, params.get("baseline") ?? "Your levels");
  const about =
    "Change a lead time, a cost or the demand, or change nothing and just compare the policies. The stored system stays as it is.";
  return [
    pageHead("What if", system, { facts: [latest ? "From the latest decision's state" : "From an empty start"] }),
    form(
      run,
      card(
        { title: "Scenario", about },
        padded(editor.element),
        levels.element,
        h("div.card-foot", length.fields, submit("Run simulation")),
      ),
    ),
    outcome,
  ];
}

/** With a horizon a run goes to its end; without one, costs are averaged once the start has worn off. */
function runLength(system) {
  const whole = (value, min) => numberInput(value, { min, step: 1, required: true });
  const longestLeadTime = [...system.stocked.values()].reduce((longest, row) => Math.max(longest, row.lead_time), 0);
  const [runs, periods, warmUp] = [
    whole(system.stocked.size > 100 ? 20 : 100, 2),
    whole(104, 1),
    whole(Math.max(12, 3 * longestLeadTime), 0),
  ];
  const isEndless = !system.body.horizon;
  return {
    fields: h(
      "div.row.short-fields",
      field("Runs", runs),
      isEndless && [field("Periods in each run", periods), field("Warm-up", warmUp)],
    ),
    values: () => ({
      replications: numberIn(runs),
      ...(isEndless && { periods: numberIn(periods), warm_up: numberIn(warmUp) }),
    }),
  };
}

function systemField(system, pointer) {
  const [, list, index, name] = pointer.match(/^\/system\/(parts|jobs|locations)\/(\d+)\/(\w+)/) ?? [];
  return list && `${system.body[list][index].id}, ${name.replaceAll("_", " ")}`;
}
