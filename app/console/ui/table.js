// Tables that stay quick at any length: only one page of rows is ever in the document.

import { h } from "../lib/dom.js";
import { exact, money } from "../lib/format.js";
import { button, select } from "./fields.js";

const SEEN_AT_A_GLANCE = 8;
const ALPHABET = new Intl.Collator("en", { numeric: true });

/** A column of figures. */
export const numeric = (title, value, format = exact) => ({
  title,
  value,
  type: "number",
  cell: (row) => format(value(row)),
});

/** A column of sums of money, all with the digits that suit the largest. */
export function moneyColumn(title, value, rows) {
  const largest = rows.reduce((most, row) => Math.max(most, Math.abs(value(row) ?? 0)), 0);
  return numeric(title, value, (amount) => money(amount, largest));
}

/** A filter with a choice for each value that the rows have; none if they all have the same. */
export function filterBy(label, all, rows, value) {
  const found = [...new Set(rows.map(value))].filter(Boolean).sort(ALPHABET.compare);
  const choices = found.map((one) => [one, (row) => value(row) === one]);
  return rows.some((row) => value(row) !== value(rows[0])) && { label, choices: [[all], ...choices] };
}

/**
 * A column is `{title, value?, cell?, type?, head?}`: `value(row)` is searched and sorted, `cell(row)` is shown in its
 * place, and `type` is `number`, `key`, `prose`, `short`, or `roomy` for one that a tablet leaves out.
 * A column or filter that is false is left out.
 *
 * A filter is `{label, choices: [[text, test?]]}`. `detail(row)` goes on a second line. `group` is `{by(row),
 * head(rows)}`, and keeps together the rows that share a value. The element's `matching()` gives the rows that pass the
 * search and the filters, on all pages, and `onView()` is called when those change.
 */
export function table(givenColumns, rows, options) {
  const { label, ifEmpty = "None.", pageSize = 15, detail, group, onView } = options;
  if (!rows.length) return h("p.padded.muted", ifEmpty);
  const [columns, filters] = [givenColumns.filter(Boolean), (options.filters ?? []).filter(Boolean)];
  const grid = h("table", { "aria-label": label });
  const view = { query: "", column: null, sign: 1, tests: new Map() };
  let texts, groups;
  let matching = rows;

  // A row and its second line share a body, so that they are styled and found together.
  function draw(shown) {
    const wide = (tag, content) => h(tag, { colspan: columns.length }, content);
    const startsGroup = (row, n) => group && (n === 0 || group.by(shown[n - 1]) !== group.by(row));
    const bodies = shown.map((row, n) => [
      startsGroup(row, n) && h("tbody.group", h("tr", wide("td", group.head(groups.get(group.by(row)))))),
      Object.assign(h("tbody.entry", tableRow(columns, row), detail && h("tr.detail", wide("td", detail(row)))), {
        row,
      }),
    ]);
    for (const old of [...grid.tBodies]) old.remove();
    grid.append(...bodies.flat().filter(Boolean));
  }
  const pages = pager(pageSize, draw);

  function update() {
    matching = rows;
    if (view.query) {
      texts ??= rows.map((row) =>
        [group ? group.by(row) : "", ...columns.map((column) => column.value?.(row))].join("\n").toLowerCase(),
      );
      matching = rows.filter((_, index) => texts[index].includes(view.query));
    }
    for (const test of view.tests.values()) if (test) matching = matching.filter(test);
    if (view.column)
      matching = matching.toSorted((a, b) => view.sign * compare(view.column.value(a), view.column.value(b)));
    if (group) {
      groups = Map.groupBy(matching, group.by);
      matching = [...groups.values()].flat();
    }
    pages.setRows(matching);
  }

  function narrow(change) {
    change();
    update();
    onView?.();
  }

  function filterMenu({ label: name, choices }) {
    const choose = (index) => narrow(() => view.tests.set(name, choices[index][1]));
    const menu = select(
      choices.map(([text], index) => [index, text]),
      0,
      choose,
    );
    menu.ariaLabel = name;
    return menu;
  }

  function heading(column) {
    const sort = () => {
      view.sign =
        view.column === column
          ? -view.sign
          : column.type === "number" || typeof column.value(rows[0]) === "number"
            ? -1
            : 1;
      view.column = column;
      for (const other of headings) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
      update();
    };
    const sorts = column.value && column.type !== "prose" && rows.length > 1;
    const cell = h(
      "th",
      { scope: "col", class: column.type },
      sorts ? h("button", { type: "button", onclick: sort }, column.title) : (column.head ?? column.title),
    );
    return cell;
  }

  const search = h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search ${label}`,
    oninput: () => narrow(() => (view.query = search.value.trim().toLowerCase())),
    // Inside a form, Enter in the search box would submit it.
    onkeydown: (event) => event.key === "Enter" && event.preventDefault(),
  });
  const headings = columns.map(heading);
  grid.append(h("thead", h("tr", headings)));
  update();
  pages.hidden = rows.length <= pageSize;
  const hasTools = rows.length > Math.min(pageSize, SEEN_AT_A_GLANCE) || (filters.length > 0 && rows.length > 1);
  const element = h(
    "div.table",
    hasTools && h("div.table-tools", h("div.row", search, filters.map(filterMenu)), pages),
    h("div.scrolls", { tabindex: 0, role: "group", "aria-label": `Table of ${label}` }, grid),
    h("p.padded.muted.no-match", "Nothing matches."),
  );
  return Object.assign(element, { matching: () => matching });
}

/** Previous and next buttons. `setRows(rows)` turns to the first page, and `draw` gets each page's rows. */
export function pager(size, draw) {
  let rows = [];
  let first = 0;
  const status = h("span.muted", { role: "status" });
  const [previous, next] = [button("Previous", () => turnTo(first - size)), button("Next", () => turnTo(first + size))];

  function turnTo(start) {
    if (start < 0 || (start > 0 && start >= rows.length)) return;
    first = start;
    const last = Math.min(first + size, rows.length);
    status.textContent = rows.length ? `${exact(first + 1)}–${exact(last)} of ${exact(rows.length)}` : "0 rows";
    // A button that was really disabled would drop the keyboard's focus.
    previous.ariaDisabled = String(first === 0);
    next.ariaDisabled = String(last === rows.length);
    draw(rows.slice(first, last));
  }

  const setRows = (given) => {
    rows = given;
    turnTo(0);
  };
  return Object.assign(h("div.row.pager", status, previous, next), { setRows });
}

function tableRow(columns, row) {
  const cell = ({ title, type, value, cell = value }) => h("td", { class: type, "data-title": title }, cell(row));
  return h("tr", columns.map(cell));
}

function compare(a, b) {
  if (typeof a === "number" || typeof b === "number") return (a ?? -Infinity) - (b ?? -Infinity);
  return ALPHABET.compare(a ?? "", b ?? "");
}
