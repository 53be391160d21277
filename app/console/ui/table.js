// Tables that stay quick at any length: only one page of rows is ever in the document.

import { fill, h } from "../lib/dom.js";
import { exact } from "../lib/format.js";
import { button } from "./fields.js";

const ALPHABET = new Intl.Collator("en", { numeric: true });

/** A column of figures. */
export const numeric = (title, value, format = exact) => ({
  title,
  value,
  type: "number",
  cell: (row) => format(value(row)),
});

/**
 * A column is `{title, value?, cell?, type?}`: `value(row)` is searched and sorted, `cell(row)` is shown in its place,
 * and `type` is `number`, `key`, `prose` or `short`. A column that is false is left out.
 */
export function table(givenColumns, rows, { label, ifEmpty = "None.", pageSize = 15 }) {
  if (!rows.length) return h("p.padded.muted", ifEmpty);
  const columns = givenColumns.filter(Boolean);
  const body = h("tbody");
  const view = { query: "", column: null, sign: 1 };
  const pages = pager(pageSize, (shown) =>
    fill(
      body,
      shown.map((row) => tableRow(columns, row)),
    ),
  );
  let texts;

  function update() {
    let shown = rows;
    if (view.query) {
      texts ??= rows.map((row) =>
        columns
          .map((column) => column.value?.(row) ?? "")
          .join("\n")
          .toLowerCase(),
      );
      shown = rows.filter((_, index) => texts[index].includes(view.query));
    }
    if (view.column) shown = [...shown].sort((a, b) => view.sign * compare(view.column.value(a), view.column.value(b)));
    pages.setRows(shown);
  }

  function heading(column) {
    const sort = () => {
      view.sign = view.column === column ? -view.sign : column.type === "number" ? -1 : 1;
      view.column = column;
      for (const other of headings) other.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", view.sign > 0 ? "ascending" : "descending");
      update();
    };
    const sorts = column.value && column.type !== "prose" && rows.length > 1;
    const cell = h(
      "th",
      { scope: "col", class: column.type },
      sorts ? h("button", { type: "button", onclick: sort }, column.title) : column.title,
    );
    return cell;
  }

  const search = (event) => {
    view.query = event.target.value.trim().toLowerCase();
    update();
  };
  // Inside a form, Enter in the search box would submit it.
  const onkeydown = (event) => event.key === "Enter" && event.preventDefault();
  const headings = columns.map(heading);
  update();
  return h(
    "div.table",
    rows.length > pageSize &&
      h(
        "div.table-tools",
        h("input", {
          type: "search",
          placeholder: "Search",
          "aria-label": `Search ${label}`,
          oninput: search,
          onkeydown,
        }),
        pages,
      ),
    h("div.scrolls", h("table", { "aria-label": label }, h("thead", h("tr", headings)), body)),
  );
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
    status.textContent = rows.length
      ? `${exact(first + 1)}–${exact(last)} of ${exact(rows.length)}`
      : "Nothing matches";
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
