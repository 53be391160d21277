// One file as it was read: its rows, its skipped lines, and whatever it leaves in doubt.

import { h } from "../../lib/dom.js";
import { capital, exact, words } from "../../lib/format.js";
import { card, folding, padded } from "../../ui/blocks.js";
import { button, field, form, select, submit } from "../../ui/fields.js";
import { problemBox, warningBox } from "../../ui/problems.js";
import { numeric, table } from "../../ui/table.js";
import { addFile, files, TABLES } from "./files.js";

const OPTIONS = {
  date_order: { label: "Dates", choices: { dmy: "Day first (31/12)", mdy: "Month first (12/31)", ymd: "Year first" } },
  decimal: { label: "Decimal mark", choices: { point: "Point (1,234.5)", comma: "Comma (1.234,5)" } },
  encoding: { label: "Character set", hint: "Such as cp1252" },
  sheet: { label: "Sheet", hint: "Its name in the workbook" },
  layout: { label: "Layout", hint: "plain applies no ERP's rules" },
  columns: { label: "Columns", hint: "Such as quantity:Free stock" },
};

export function fileCheck(name, remove) {
  const { file, options, result, problem } = files.get(name);
  const readWith = (chosen) => addFile(name, file, chosen);
  const head = {
    title: `${TABLES.get(name).title}: ${file.name}`,
    about: result && readingText(result.detected),
    tools: button("Remove file", remove, { class: "button quiet" }),
  };
  if (!result && !problem) return card(head, padded(h("p.loading", "Reading the file…")));
  if (result) return card(head, resultView(result), optionsForm(options, readWith, false));

  const settle = (option, value) =>
    readWith({ ...options, [option]: option === "columns" && options.columns ? `${options.columns},${value}` : value });
  const answers = (problem.errors ?? []).flatMap((fault) => answersTo(fault, settle));
  // The buttons say the same as the parameters at the end of such a message.
  const wording = (message) => message.replace(/; give `[^`]+` or `[^`]+`\.$/, ".");
  const box = problemBox(problem, {
    title: answers.length ? "This file needs your answer" : undefined,
    wording,
    retry: () => readWith(options),
    fieldName: (pointer) => OPTIONS[pointer]?.label,
  });
  return card(
    head,
    padded(box, answers.length > 0 && h("div.row", answers)),
    optionsForm(options, readWith, !answers.length),
  );
}

/** A fault's message quotes the parameters that would settle it, such as `date_order=dmy`. */
function answersTo({ message }, settle) {
  return [...message.matchAll(/`(date_order|decimal|layout|columns)=([^`]+)`/g)].map(([, option, value]) => {
    if (!value.endsWith(":NAME")) {
      const label = OPTIONS[option].choices?.[value] ?? `${OPTIONS[option].label}: ${value}`;
      return button(label, () => settle(option, value), { class: "button primary" });
    }
    const [wanted] = value.split(":");
    const column = h("input", { required: true });
    return form(
      () => settle(option, `${wanted}:${column.value}`),
      h("div.row", field(`Column that holds the ${words(wanted)}`, column), submit("Use this column")),
    );
  });
}

function readingText({ layout, sheet, encoding, header_line: line, columns, decimal, date_order: order }) {
  const facts = [
    layout === "plain" ? "a plain table" : `the layout ${layout}`,
    sheet ? `sheet ${sheet}` : encoding,
    `names on line ${line}`,
    decimal && `decimal ${decimal}`,
    order && `dates ${OPTIONS.date_order.choices[order].toLowerCase()}`,
  ];
  const sources = Object.entries(columns).map(([name, column]) => `${words(name)} from “${column}”`);
  return `Read as ${facts.filter(Boolean).join(", ")}. ${capital(sources.join(", "))}.`;
}

function resultView({ rows, skipped, warnings }) {
  const types = new Map();
  for (const row of rows) for (const name in row) types.set(name, typeof row[name]);
  const columns = [...types].map(([name, type]) => {
    const title = capital(words(name));
    return type === "number"
      ? numeric(title, (row) => row[name])
      : { title, value: (row) => (row[name] === true ? "yes" : row[name]) };
  });
  const reasons = [
    { title: "Line", type: "key", value: (row) => row.line },
    { title: "Why it does not count", type: "prose", value: (row) => row.reason },
  ];
  return [
    warnings.length > 0 && padded(warningBox(warnings, { title: "Doubts about this file" })),
    table(columns, rows, { label: "rows", pageSize: 6, ifEmpty: "No row of this file counts." }),
    skipped.length > 0 &&
      Object.assign(
        folding(
          "Skipped lines",
          exact(skipped.length),
          table(reasons, skipped, { label: "skipped lines", pageSize: 6 }),
        ),
        { open: true },
      ),
  ];
}

function optionsForm(options, readWith, open) {
  const controls = Object.entries(OPTIONS).map(([name, { choices }]) => [
    name,
    choices
      ? select([["", "Detect"], ...Object.entries(choices)], options[name])
      : h("input", { value: options[name] }),
  ]);
  const read = () =>
    readWith(
      Object.fromEntries(
        controls.filter(([, control]) => control.value).map(([name, control]) => [name, control.value]),
      ),
    );
  const fields = controls.map(([name, control]) => field(OPTIONS[name].label, control, OPTIONS[name].hint));
  const section = folding(
    "Read it another way",
    undefined,
    padded(form(read, h("div.fields", fields), h("div", submit("Read again")))),
  );
  return Object.assign(section, { open });
}
