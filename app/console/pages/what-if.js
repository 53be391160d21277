// What if: simulate policies side by side, on the system as it is and as it might be.

import { latestDecision, post } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { listParam, remember } from "../lib/route.js";
import { banner, card, padded, pageHead } from "../ui/blocks.js";
import { field, form, numberIn, numberInput, submit } from "../ui/fields.js";
import { bringIntoView, slot } from "../ui/pending.js";
import { changeEditor } from "./what-if/change-editor.js";
import { applyChanges, changeText, isChange } from "./what-if/changes.js";
import { ownTargets } from "./what-if/own-targets.js";
import { progressCard } from "../ui/progress.js";
import { resultView } from "./what-if/results.js";

const SIMPLE_RULES = {
  assembly: { allocation: "first_come" },
  network: { ordering: "myopic" },
  shipping: { ordering: "myopic" },
};
const FIELDS = { "/replications": "Runs", "/periods": "Periods in each run", "/warm_up": "Warm-up" };

export async function whatIfPage({ system, params }) {
  const latest = await latestDecision(system.id);
  const linkedChanges = (listParam(params, "changes") ?? []).filter((change) => isChange(system, change));
  const editor = changeEditor(system, linkedChanges);
  const targets = await ownTargets(system);
  const length = runLength(system);
  const outcome = slot({
    fieldName: (pointer) => FIELDS[pointer] ?? targets.fieldName(pointer) ?? systemField(system, pointer),
  });

  const runButton = submit("Run simulation");

  function follow(start, changes, baseline) {
    const progress = progressCard("simulation");
    const change = changes.map((one) => changeText(system, one)).join("; ");
    let tasks;
    return outcome.show(progress.element, async () => {
      runButton.ariaDisabled = "true";
      try {
        const results = await progress.follow((tasks ??= await start()));
        return results ? resultView(system, results, { baseline, change }) : banner("The simulation was cancelled.");
      } finally {
        runButton.ariaDisabled = "false";
      }
    });
  }

  async function submitOne(body) {
    const policies = [await targets.policyFor(body), {}, SIMPLE_RULES[system.kind]];
    return (await post("v1/simulations", { system: body, state: latest?.state, policies, ...length.values() })).id;
  }

  function run() {
    if (runButton.ariaDisabled === "true") return;
    const [changes, baseline] = [editor.changes(), targets.name()];
    const start = async () => {
      // The changed system goes first: if it is refused, nothing has been started.
      const changed = changes.length ? [await submitOne(await applyChanges(system, changes))] : [];
      const tasks = [await submitOne(system.body), ...changed];
      remember({ tasks: tasks.join(","), changes: changes.length ? JSON.stringify(changes) : null, baseline });
      return tasks;
    };
    bringIntoView(outcome, follow(start, changes, baseline));
  }

  if (params.get("tasks"))
    follow(() => params.get("tasks").split(","), linkedChanges, params.get("baseline") ?? "Your targets");
  const about =
    "Change a lead time, a cost or the demand, or change nothing and just compare the policies. The stored system stays as it is.";
  return [
    pageHead("What if", system, { facts: [latest ? "From the latest decision's state" : "From an empty start"] }),
    form(
      run,
      card(
        { title: "Scenario", about },
        padded(editor.element),
        targets.element,
        h("div.card-foot", length.fields, runButton),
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
  return list && `${system.body[list][index].id}, ${words(name)}`;
}
