// Where exports are dropped, and what was understood of each.

import { pageSignal, saveFile } from "../../lib/api.js";
import { fill, h, withCode } from "../../lib/dom.js";
import { capital, count, day, exact, withUnit, words } from "../../lib/format.js";
import { badge, card, named, padded } from "../../ui/blocks.js";
import { button, field, form, select, submit } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { problemBox } from "../../ui/problems.js";
import { numeric, table } from "../../ui/table.js";
import { addFiles, held, onFilesChange, read, removeFiles, setAnswers, TABLES } from "./files.js";

const MOST_BUTTONS = 4;
const MEANINGS = {
  "date_order=dmy": "Day first (31/12)",
  "date_order=mdy": "Month first (12/31)",
  "date_order=ymd": "Year first",
  "decimal=point": "Decimal point (1,234.5)",
  "decimal=comma": "Decimal comma (1.234,5)",
  "issues=positive": "Issues are positive",
  "issues=negative": "Issues are negative",
};
const VERBS = { counted: "Count", skipped: "Skip", demand: "Count as demand:", return: "Count as a return:" };

/** With `showUsed`, files that a refresh has used stay on show. `remembered()` gives the answers to start with. */
export function exportsCard({ showUsed = false, remembered = () => [] } = {}) {
  const take = (files) => addFiles([...files], remembered());
  const input = h("input", { type: "file", multiple: true, hidden: true });
  input.addEventListener("change", () => {
    take(input.files);
    // Otherwise the same file, once mended, could not be chosen again.
    input.value = "";
  });
  const zone = h(
    "div.drop",
    icon("load"),
    h(
      "div.named",
      h("strong", "Drop your exports here, all at once"),
      h("span.muted", "CSV or Excel files, or one zip or workbook. Each is read as the table that it is named after."),
    ),
    button("Choose files", () => input.click()),
    input,
  );
  const body = h("div");
  const draw = () =>
    fill(body, held.files.size && (showUsed || !held.isUsed) ? reading() : padded(h("p.muted", withCode(HELP))));
  onFilesChange(draw);
  draw();
  // Files may be dropped anywhere: the browser would otherwise leave the console to show them.
  const onDrag = (type, act) => {
    const listener = (event) => {
      event.preventDefault();
      zone.classList.toggle("targeted", type === "dragover");
      act?.(event);
    };
    document.addEventListener(type, listener, { signal: pageSignal() });
  };
  onDrag("dragover");
  onDrag("dragleave");
  onDrag("drop", (event) => take(event.dataTransfer.files));
  return card({ title: "Exports" }, padded(zone), body);
}

const HELP =
  "Start with `parts`, `on_hand`, `on_order`, and `demand_history` or `backorders`. Add `bill_of_materials`, " +
  "`production_orders`, `suppliers`, `offers` and `receipts` if you have them. To try it, use the files in `examples/exports`.";

function reading() {
  const { result, problem, answers, files } = held;
  const forget = (answer) =>
    button(
      [`${TABLES[answer.split(".")[0]] ?? "All files"}: ${meaning(answer)}`, icon("reject")],
      () => setAnswers(answers.filter((own) => own !== answer)),
      {
        class: "button small",
        title: "Take this answer back",
      },
    );
  return [
    !result &&
      padded(problem ? problemBox(problem, { retry: read }) : h("p.loading", { role: "status" }, "Reading the files…")),
    result?.files.toSorted((a, b) => b.errors.length - a.errors.length).map(fileRow),
    answers.length > 0 && h("div.file.row", h("span.muted", "Your answers"), answers.map(forget)),
    h(
      "div.card-foot",
      button("Remove all files", () => removeFiles([...files.keys()])),
      result &&
        answers.length > 0 &&
        button("Save answers as mapping.toml", () => saveFile(new Blob([result.mapping]), "mapping.toml")),
    ),
  ];
}

function fileRow(report) {
  const { name, table: holds, rows, totals, skipped, warnings, errors, first_date: first, last_date: last } = report;
  const facts = [
    ...totals.slice(0, 3).map(({ quantity, unit }) => `total ${withUnit(quantity, unit)}`),
    first && (first === last ? day(first) : `${day(first)} to ${day(last)}`),
  ];
  const left = skipped.reduce((total, group) => total + group.rows, 0);
  const more = h("div.stack", { hidden: true });
  const toggle = button(
    "Details",
    () => {
      more.hidden = !more.hidden;
      toggle.ariaExpanded = String(!more.hidden);
      fill(more, !more.hidden && details(report));
    },
    { class: "button small", "aria-expanded": "false", "aria-label": `Details of ${name}` },
  );
  return h(
    "div.file",
    { role: "group", "aria-label": name },
    h(
      "div.file-head",
      named(TABLES[holds] ?? "Not read", name),
      h(
        "div.badges",
        errors.length ? badge("Needs your answer", "bad") : holds && badge(count(rows, "row"), "good"),
        left > 0 && badge(`${exact(left)} skipped`),
      ),
      h("span.muted", capital(facts.filter(Boolean).join(" · "))),
      h(
        "div.row",
        holds && toggle,
        held.files.has(name) &&
          button("Remove", () => removeFiles([name]), { class: "button small quiet", "aria-label": `Remove ${name}` }),
      ),
    ),
    errors.map((fault) => doubt(fault, "bad")),
    warnings.map((warning) => doubt(warning, "warn")),
    more,
  );
}

function doubt({ message, choices = [] }, tone) {
  const settle = (answer) => setAnswers([...held.answers, answer]);
  const controls = [...Map.groupBy(choices, (choice) => choice.about).values()].map((own) => {
    const answers = own.map(({ parameter, value }) => `${parameter}=${value}`);
    if (answers.length <= MOST_BUTTONS)
      return h(
        "div.row",
        answers.map((answer) => button(meaning(answer), () => settle(answer), { class: "button small" })),
      );
    const menu = select(answers.map((answer) => [answer, meaning(answer)]));
    menu.ariaLabel = "Your answer";
    return h(
      "div.row",
      menu,
      button("Use this", () => settle(menu.value)),
    );
  });
  // The buttons say the same as the parameters at the end of such a message.
  const text = choices.length ? message.replace(/; give `[^`]+` or `[^`]+`\.$/, ".") : message;
  return h("div.doubt", { "data-tone": tone }, h("p", withCode(text)), controls);
}

/** `on_order.date_order=dmy` in a planner's words. */
function meaning(answer) {
  const [, holds, parameter, value] = answer.match(/^(?:(\w+)\.)?(\w+)=(.*)$/s) ?? [];
  if (!parameter) return answer;
  if (parameter === "file") return `${value} holds: ${TABLES[holds]}`;
  if (parameter === "columns")
    return value.replace(/^(\w+):(.*)$/s, (_, name, column) => `${capital(words(name))} is in “${column}”`);
  const verb = VERBS[parameter.split("_")[0]];
  return MEANINGS[`${parameter}=${value}`] ?? (verb ? `${verb} “${value}”` : `${capital(words(parameter))}: ${value}`);
}

function details({ table: holds, detected, skipped }) {
  const rows = held.result.tables?.[holds] ?? [];
  const types = new Map();
  for (const row of rows) for (const name in row) types.set(name, typeof row[name]);
  const columns = [...types].map(([name, type]) => {
    const title = capital(words(name));
    return type === "number"
      ? numeric(title, (row) => row[name])
      : {
          title,
          value: (row) => (row[name] === true ? "yes" : row[name] === false ? "no" : row[name]),
        };
  });
  const setting = h("input", { required: true, pattern: "\\w+=.+" });
  return [
    detected && h("p.muted", readingText(detected)),
    skipped.map(({ line, rows: many, reason }) =>
      h("p.muted", `Skipped line ${exact(line)}${many > 1 ? ` and ${exact(many - 1)} more` : ""}: ${reason}`),
    ),
    rows.length > 0 && h("div.card.rows", table(columns, rows, { label: "rows", pageSize: 6 })),
    form(
      () => setAnswers([...held.answers, `${holds}.${setting.value}`]),
      field(
        "Read it another way",
        h("div.row", setting, submit("Read again")),
        "Such as columns=quantity:Free stock, or decimal=comma",
      ),
    ),
  ];
}

function readingText({ layout, sheet, encoding, columns, unused_columns: unused, decimal, date_order: order }) {
  const facts = [
    layout === "plain" ? "a plain table" : `the layout ${layout}`,
    sheet ? `sheet ${sheet}` : encoding,
    decimal && `decimal ${decimal}`,
    order && `dates ${MEANINGS[`date_order=${order}`].toLowerCase()}`,
  ];
  const sources = Object.entries(columns).map(([name, column]) => `${words(name)} from “${column}”`);
  return `Read as ${facts.filter(Boolean).join(", ")}. ${capital(sources.join(", "))}.${unused.length ? ` Not used: ${unused.join(", ")}.` : ""}`;
}
