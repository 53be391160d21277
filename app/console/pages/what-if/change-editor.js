// The rows in which a planner states the changes.

import { fill, h } from "../../lib/dom.js";
import { capital, words } from "../../lib/format.js";
import { choicesOf } from "../../lib/system.js";
import { button, field, numberIn, numberInput, picker, select } from "../../ui/fields.js";
import { changeableFields, holdersOf, presentText, waysOf } from "./changes.js";

export function changeEditor(system, linked) {
  const fields = changeableFields(system);
  const changes = new Set();
  const rows = h("div.stack");

  function add(change = { field: fields[0], of: "" }) {
    changes.add(change);
    const row = changeRow(system, fields, change, () => {
      changes.delete(change);
      row.remove();
      adder.focus();
    });
    rows.append(row);
    return row;
  }

  const adder = button("Add a change", () => add().querySelector("select").focus());
  for (const change of linked.length ? linked : [undefined]) add(change && { ...change });
  return {
    element: h("div.stack", rows, h("div", adder)),
    changes: () => [...changes].filter((change) => change.value !== undefined).map((change) => ({ ...change })),
  };
}

function changeRow(system, fields, change, remove) {
  const details = h("div.contents");
  const present = h("span.muted.present");
  const update = (values) => {
    Object.assign(change, values);
    fill(present, presentText(system, change));
  };

  function drawDetails() {
    const ways = waysOf(change.field);
    update({ how: change.how ?? ways[0][0] });
    const amount = numberInput(change.value, {
      placeholder: "No change",
      oninput: () => update({ value: numberIn(amount) }),
    });
    const setHow = (how) => {
      update({ how });
      Object.assign(amount, {
        min: { percent: -100, set: 0, add: "" }[how],
        step: change.field === "lead_time" ? 1 : "any",
      });
    };
    setHow(change.how);
    const targets = [["", "All"], ...choicesOf(holdersOf(system.body, change.field))];
    fill(
      details,
      system.kind !== "shipping" &&
        field(
          "Of",
          picker(targets, change.of, (of) => update({ of })),
        ),
      field("How", select(ways, change.how, setHow)),
      field(change.field === "lead_time" ? capital(`${system.unit}s`) : "Amount", amount),
    );
  }

  const setField = (name) => {
    Object.assign(change, { field: name, of: "", how: undefined, value: undefined });
    drawDetails();
  };
  drawDetails();
  const what = select(
    fields.map((name) => [name, capital(words(name))]),
    change.field,
    setField,
  );
  return h(
    "div.row.change",
    field("What", what),
    details,
    present,
    button("Remove", remove, { class: "button quiet" }),
  );
}
