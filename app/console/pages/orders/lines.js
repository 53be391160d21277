// The table in which lines are edited, approved and rejected.

import { fill, h, live, updateLive } from "../../lib/dom.js";
import { count, day, exact, moment, money, sum, withUnit } from "../../lib/format.js";
import { badge } from "../../ui/blocks.js";
import { button, numberInput } from "../../ui/fields.js";
import { icon } from "../../ui/icons.js";
import { filterBy, moneyColumn, numeric, table } from "../../ui/table.js";
import { ACTIONS, dueColumn, statusBadge, stockedColumn } from "../decision/columns.js";
import { isSupply } from "./review.js";

const STATUSES = { proposed: "To review", approved: "Approved", rejected: "Rejected", sent: "Sent" };
const KEYS = { a: "approved", r: "rejected", u: "proposed" };
const STEPS = { j: 1, ArrowDown: 1, k: -1, ArrowUp: -1 };

const withStatus = (lines, ...statuses) => lines.filter((line) => statuses.includes(line.status));
const worth = (lines) => sum(lines, (line) => line.value ?? 0);
// A part may be bought from two suppliers at once.
const nameOf = (line) =>
  [line.item, line.from, line.location, line.reference ?? line.supplier].filter(Boolean).join(", ");

export function linesTable(view, review, lines, { label, ifEmpty, bySupplier }) {
  const { system } = view;
  if (!lines.length) return h("p.padded.muted", ifEmpty);
  const chosen = new Set();
  const supplier = (line) => system.supplierName(line.supplier) ?? "No supplier";
  const grouped = bySupplier && lines.some((line) => line.supplier);

  function choose(some, isChosen) {
    for (const line of some) chosen[isChosen ? "add" : "delete"](line);
    updateLive();
  }
  const tick = (name, some) =>
    live(
      h("input", { type: "checkbox", "aria-label": name, onchange: (event) => choose(some(), event.target.checked) }),
      (box) => {
        box.checked = chosen.size > 0 && some().every((line) => chosen.has(line));
      },
    );

  const value = moneyColumn("Value", (line) => line.value, lines);
  const columns = [
    {
      title: "Select",
      type: "tick",
      head: tick("Select all that match", () => grid.matching()),
      cell: (line) => tick(`Select ${nameOf(line)}`, () => [line]),
    },
    stockedColumn(view),
    !lines.every(isSupply) && {
      title: "Change",
      type: "short",
      value: (line) => `${ACTIONS[line.action]} ${line.reference ?? ""}`,
      cell: changeCell,
    },
    { ...numeric("Quantity", (line) => line.quantity), type: "edit", cell: (line) => quantityCell(review, line) },
    system.body.calendar
      ? {
          ...dueColumn(system),
          type: "edit",
          cell: (line) => editor(review, line, "due_date", "Date", h("input", { type: "date" })),
        }
      : dueColumn(system),
    lines.some((line) => line.value) && {
      ...value,
      cell: (line) => live(h("span"), (own) => fill(own, value.cell(line))),
    },
    lines.some((line) => line.urgency !== null) && moneyColumn("At stake", (line) => line.urgency, lines),
    { title: "Review", type: "verdict-cell", value: (line) => line.status, cell: (line) => verdictCell(review, line) },
  ];
  const statuses = Object.entries(STATUSES).map(([status, text]) => [text, (line) => line.status === status]);
  const grid = table(columns, lines, {
    label,
    pageSize: 25,
    detail: (line) => detail(review, line),
    group: grouped && { by: supplier, head: (own) => supplierHead(system, review, own, lines) },
    filters: [
      { label: "Status", choices: [["Any status"], ...statuses] },
      grouped && filterBy("Supplier", "All suppliers", lines, supplier),
      lines[0].location && filterBy("Location", "All locations", lines, (line) => line.location),
    ],
    // A line that is out of sight must not stay selected.
    onView: () => choose(lines, false),
  });

  function setChosen(status) {
    review.setStatus([...chosen], status);
    choose(lines, false);
  }

  grid.addEventListener("keydown", (event) => {
    const entry = event.target.closest("tbody.entry");
    const isTyping = event.target.matches("input:not([type=checkbox]), select");
    if (isTyping || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = (by) => {
      const entries = [...grid.querySelectorAll("tbody.entry")];
      entries[entry ? entries.indexOf(entry) + by : 0]?.querySelector("input").focus();
    };
    if (event.key in STEPS) step(STEPS[event.key]);
    else if (event.key in KEYS && chosen.size) setChosen(KEYS[event.key]);
    else if (event.key in KEYS && entry) {
      review.setStatus([entry.row], KEYS[event.key]);
      step(1);
    } else if (event.key === "e" && entry) entry.querySelector("input[type=number]").select();
    else return;
    event.preventDefault();
  });

  const open = () => withStatus(grid.matching(), "proposed");
  const whileChosen = (element, isShown = true) => live(element, () => (element.hidden = chosen.size > 0 !== isShown));
  const approveAll = live(
    button("", () => review.approveOpen(grid.matching()), { class: "button primary" }),
    (own) => {
      own.textContent = `Approve all ${exact(open().length)} to review`;
      own.disabled = review.isReplaced || !open().length;
    },
  );
  const key = (name, text) => h("span", h("kbd", name), ` ${text}`);
  const bar = h(
    "div.card-foot.bulk",
    review.problem,
    whileChosen(
      h(
        "p.keys.muted",
        key("↑↓", "move"),
        key("A", "approve"),
        key("R", "reject"),
        key("U", "undo"),
        key("E", "edit"),
        key("Space", "select"),
      ),
      false,
    ),
    whileChosen(
      h(
        "p",
        live(h("strong"), (own) =>
          fill(own, `${count(chosen.size, "line")} selected, worth ${money(worth([...chosen]))}`),
        ),
      ),
    ),
    live(h("span.muted.saving", { role: "status" }), (own) => fill(own, review.isSaving() && "Saving…")),
    whileChosen(h("div.row", approveAll), false),
    whileChosen(
      h(
        "div.row",
        button("Back to review", () => setChosen("proposed")),
        button("Reject selected", () => setChosen("rejected")),
        button("Approve selected", () => setChosen("approved"), { class: "button primary" }),
      ),
    ),
  );
  return [grid, bar];
}

function changeCell(line) {
  return h(
    "div.named",
    h("span", badge(ACTIONS[line.action], line.action === "expedite" ? "warn" : undefined)),
    h("span.muted", line.reference),
  );
}

/** Stores what was typed when the box is left. An empty box puts back what was proposed. */
function editor(review, line, name, title, input) {
  const held = () => String((name in review.draftOf(line) ? review.draftOf(line) : line)[name] ?? "");
  let isTouched = false;
  const commit = () => {
    if (!isTouched) return;
    isTouched = false;
    const value = input.validity.badInput
      ? "?"
      : input.value === ""
        ? null
        : input.type === "number"
          ? input.valueAsNumber
          : input.value;
    if (String(value ?? "") !== held()) review.edit(line, name, value);
  };
  input.ariaLabel = `${title} of ${nameOf(line)}`;
  input.addEventListener("input", () => (isTouched = true));
  input.addEventListener("blur", commit);
  input.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") [isTouched, input.value] = [false, held()];
    if (key === "Enter" || key === "Escape") input.closest("tbody").querySelector("input").focus();
  });
  const proposed = { quantity: line.proposed, due_date: line.proposed_date }[name];
  return live(input, () => {
    if (!isTouched && input.value !== held()) input.value = held();
    input.disabled = line.status === "sent" || review.isReplaced;
    input.classList.toggle("edited", proposed !== undefined && line[name] !== proposed);
  });
}

function quantityCell(review, line) {
  return h(
    "span.with-unit",
    editor(review, line, "quantity", "Quantity", numberInput(undefined, { min: 0 })),
    h("span.unit", line.unit),
  );
}

function verdictCell(review, line) {
  const toggle = (status, name, texts) =>
    live(
      button([icon(name), h("span")], () => review.setStatus([line], line.status === status ? "proposed" : status), {
        class: `button ${name}`,
        "aria-label": `${texts[0]} ${nameOf(line)}`,
        title: texts[0],
      }),
      (own) => {
        own.ariaPressed = String(line.status === status);
        own.lastChild.textContent = texts[Number(line.status === status)];
        own.hidden = line.status === "sent";
        own.disabled = review.isReplaced && status === "approved";
      },
    );
  return h(
    "div.verdicts",
    toggle("approved", "approve", ["Approve", "Approved"]),
    toggle("rejected", "reject", ["Reject", "Rejected"]),
    live(h("span"), (own) =>
      fill(own, line.status === "sent" && [statusBadge("sent"), line.sent_as && ` ${line.sent_as}`]),
    ),
  );
}

function detail(review, line) {
  const note = editor(review, line, "note", "Note", h("input.note", { placeholder: "Add a note", maxlength: 2000 }));
  const effects = live(h("div.effects"), (own) =>
    fill(
      own,
      departure(line),
      line.purchase_unit && badge(`${exact(line.purchase_quantity)} × ${line.purchase_unit}`),
      line.warnings.map(({ message }) => badge(message, "warn")),
      line.by && h("span", `${STATUSES[line.status]}: ${line.by}, ${moment(line.at)}`),
    ),
  );
  return h("div.line-detail", h("div", h("p", line.reason), effects), note);
}

/** What the planner's own choice is expected to cost. */
function departure(line) {
  const was = [
    line.quantity !== line.proposed && withUnit(line.proposed, line.unit),
    line.proposed_date && line.due_date !== line.proposed_date && `for ${day(line.proposed_date)}`,
  ].filter(Boolean);
  if (!was.length && line.status !== "rejected") return null;
  const cost = line.extra_cost;
  const price =
    cost === null ? "Extra cost not known" : cost < 0 ? `Saves ${money(-cost)}` : `Extra cost ${money(cost)}`;
  return badge(was.length ? `${price} · proposed ${was.join(" ")}` : price, "demo");
}

/** `shown` are the supplier's lines that pass the filters. Its totals are those of all its lines. */
function supplierHead(system, review, shown, lines) {
  const { supplier } = shown[0];
  const all = lines.filter((line) => line.supplier === supplier);
  const [name, least] = [
    system.supplierName(supplier) ?? "No supplier",
    system.suppliers.get(supplier)?.min_order_value,
  ];
  const facts = live(h("span.muted"), (own) => {
    const standing = all.filter((line) => line.status !== "rejected");
    const value = worth(standing);
    fill(
      own,
      `${count(standing.length, "line")}, worth ${money(value)} `,
      value > 0 && value < least && badge(`Below the minimum of ${money(least)}`, "warn"),
    );
  });
  const approve = button("Approve these", () => review.approveOpen(shown), {
    "aria-label": `Approve these lines of ${name}`,
  });
  return h(
    "div.group-head",
    h("strong", name),
    facts,
    live(approve, () => (approve.disabled = review.isReplaced || !withStatus(shown, "proposed").length)),
  );
}
