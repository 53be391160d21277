// The planner's own targets, which savings are measured against. They are kept in this browser.

import { Problem } from "../../lib/api.js";
import { fill, h } from "../../lib/dom.js";
import { capital, count, exact } from "../../lib/format.js";
import { recall, save } from "../../lib/saved.js";
import { describeSystem } from "../../lib/system.js";
import { folding, named, padded } from "../../ui/blocks.js";
import { button, field, numberIn, numberInput } from "../../ui/fields.js";
import { slot } from "../../ui/pending.js";
import { table } from "../../ui/table.js";
import { ruleOfThumb } from "./rule-of-thumb.js";

const MEANINGS = {
  assembly:
    "Order back to the max when the position is at or below the min; with no min, whenever it is below the max. Jobs get parts in order of arrival.",
  network:
    "Each location counts its own stock and open orders, as in most ERPs, and orders up to the max when that is at or below the min.",
  shipping: "Each source, cheapest first, ships up to its target as far as its capacity goes.",
};

const GREY_FIGURES =
  "A grey figure is the rule of thumb: the expected use until the next delivery, plus safety stock for 95% of cases. " +
  "It follows a change; what you type does not.";

export async function ownTargets(system) {
  const guessed = await ruleOfThumb(system);
  const store = `levels.${system.id}`;
  const typed = new Map((recall(store) ?? []).filter(([name]) => guessed.has(name)));
  const names = [...guessed.keys()];
  const hasMin = system.kind !== "shipping";
  const [status, rows] = [h("span.muted"), h("div")];

  function keep() {
    save(store, [...typed]);
    const own =
      typed.size === names.length
        ? "all typed by you"
        : `${exact(typed.size)} of ${exact(names.length)} typed by you, the rest by rule of thumb`;
    fill(status, typed.size ? own : "a rule of thumb until you type your own");
  }

  function box(name, end, label) {
    const input = numberInput(typed.get(name)?.[end], {
      "aria-label": `${label} of ${name}`,
      placeholder: end === "max" ? String(guessed.get(name)) : "",
      oninput: () => {
        const rule = { ...typed.get(name), [end]: numberIn(input) };
        if (rule.min === undefined && rule.max === undefined) typed.delete(name);
        else typed.set(name, rule);
        keep();
      },
    });
    return input;
  }

  function draw() {
    const title = (name) => system.stocked.get(name)?.name;
    const column = (end, label) => ({ title: label, type: "number", cell: (name) => box(name, end, label) });
    const columns = [
      {
        title: capital(system.noun),
        value: (name) => `${name} ${title(name) ?? ""}`,
        cell: (name) => named(name, title(name)),
      },
      hasMin && column("min", "Min"),
      column("max", hasMin ? "Max" : "Target"),
    ];
    fill(rows, table(columns, names, { label: "your targets" }));
    keep();
  }

  const pasted = h("textarea", { rows: 3, spellcheck: "false" });
  const pasteResult = slot();
  const usePasted = () =>
    pasteResult.show("Reading…", () => {
      const rules = readPasted(pasted.value, guessed, system.noun);
      for (const [name, rule] of rules) typed.set(name, rule);
      draw();
      return h("p.muted", { role: "status" }, `Took the targets of ${count(rules.size, system.noun)}.`);
    });
  const clear = () => {
    typed.clear();
    pasteResult.clear();
    draw();
  };

  draw();
  const hint = `One line for each ${system.noun}: its id, the min and the max, in three columns.`;
  return {
    element: folding(
      "Your targets",
      status,
      padded(h("p.muted", `${MEANINGS[system.kind]} ${GREY_FIGURES}`)),
      rows,
      padded(
        hasMin && field("Paste from a spreadsheet", pasted, hint),
        h(
          "div.row",
          hasMin && button("Use pasted targets", usePasted),
          button("Clear my targets", clear, { class: "button quiet" }),
        ),
        pasteResult,
      ),
    ),
    name: () =>
      typed.size === names.length
        ? "Your targets"
        : typed.size
          ? "Your targets and the rule of thumb"
          : "The rule of thumb",
    // The rule of thumb follows a change, as it would in practice; leaving it behind would flatter the saving.
    policyFor: async (body) => {
      const targets = await ruleOfThumb(describeSystem({ system: body }));
      return policyOf(system, names, (name) => ({
        min: typed.get(name)?.min,
        max: typed.get(name)?.max ?? targets.get(name),
      }));
    },
    fieldName: (pointer) => {
      const index = pointer.match(/^\/policies\/0\/levels\/(\d+)/)?.[1];
      return index && `Your targets for ${names[index]}`;
    },
  };
}

function policyOf(system, names, ruleOf) {
  const maxField = system.body.mode === "make_to_order" ? "ship_down_to" : "order_up_to";
  const targets = names.map((name) => ({
    [system.key]: name,
    [maxField]: ruleOf(name).max,
    reorder_point: ruleOf(name).min,
  }));
  return {
    ordering: "levels",
    levels: targets,
    ...{ assembly: { allocation: "first_come" }, network: { basis: "local" } }[system.kind],
  };
}

/** Cells copied from a spreadsheet come with tabs between them. A number that could be read two ways is refused. */
function readPasted(text, known, noun) {
  const [rules, errors] = [new Map(), []];
  const isNumber = (cell) => /^-?\d+(\.\d+)?$/.test(cell) && !/^-?[1-9]\d{0,2}\.\d{3}$/.test(cell);
  text.split("\n").forEach((line, index) => {
    const [name, ...cells] = line.split(line.includes("\t") ? "\t" : ";").map((cell) => cell.trim());
    const isHeading = index === 0 && !known.has(name) && cells.length > 0 && !cells.some((cell) => /\d/.test(cell));
    if (!line.trim() || isHeading) return;
    const [min, max] = cells;
    const refuse = (message) => errors.push({ pointer: `line ${index + 1}`, message });
    if (cells.length !== 2)
      refuse("Give three columns, with tabs or semicolons between them: the id, the min (or nothing) and the max.");
    else if (!known.has(name)) refuse(`This system has no ${noun} '${name}'.`);
    else if (rules.has(name)) refuse(`'${name}' is listed twice; keep one line.`);
    else if (!isNumber(max) || (min && !isNumber(min)))
      refuse("Write the numbers like 1250 or 1.25, with no mark that could stand for thousands.");
    else rules.set(name, { min: min ? Number(min) : undefined, max: Number(max) });
  });
  if (errors.length) throw new Problem({ status: 422, errors });
  return rules;
}
