"""CSV and workbooks that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any

import xlsxwriter

DECISION_COLUMNS = ("action", "item", "location", "source", "quantity", "due_in", "due_date", "reference", "reason")
FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The text starts with a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    # Quoting all text keeps a cell whole where the spreadsheet expects semicolons.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return "\ufeff" + text.getvalue()


def write_xlsx(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    return write_workbook({"Sheet1": (header, rows)})


def write_workbook(sheets: Mapping[str, tuple[Sequence[str], Iterable[Sequence[object]]]]) -> bytes:
    """Text goes into text cells, whatever it looks like."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        day, bold = book.add_format({"num_format": "yyyy-mm-dd"}), book.add_format({"bold": True})
        for name, (header, rows) in sheets.items():
            sheet = book.add_worksheet(name)
            for down, row in enumerate(chain([header], rows)):
                for across, cell in enumerate(row):
                    if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                        # The library would take this for its own rich-text markup, unless it comes in pieces.
                        sheet.write_rich_string(down, across, cell[0], cell[1], cell[2:])
                    elif isinstance(cell, str):
                        sheet.write_string(down, across, cell, None if down else bold)
                    elif cell is not None:
                        sheet.write(down, across, cell, day if isinstance(cell, date) else None)
            sheet.freeze_panes(1, 0)
            sheet.autofit()
    return data.getvalue()


def decision_rows(decision: dict[str, Any]) -> Iterator[list[object]]:
    """A decision's JSON as rows under `DECISION_COLUMNS`: what to do, what waits, and the warnings."""
    actions = {
        "orders": "ship" if decision["kind"] == "shipping" else "order",
        "builds": "build",
        "repairs": "repair",
        "transfers": "transfer",
        "changes": None,
        "allocations": "release" if decision["kind"] == "assembly" else "ship",
        "waiting": "wait",
    }
    for table, action in actions.items():
        for row in decision.get(table, []):
            cells = {"action": action, "source": row.get("supplier", row.get("from"))} | row
            yield [cells.get(column) for column in DECISION_COLUMNS]
    # Jobs that are due already have their row above.
    for row in (row for row in late_jobs(decision) if row["due_in"] > 0):
        cells = row | {"action": "late", "reason": _lateness(row)}
        yield [cells.get(column) for column in DECISION_COLUMNS]
    for warning in decision["warnings"]:
        yield ["warning", *[None] * (len(DECISION_COLUMNS) - 2), warning["message"]]


def late_jobs(decision: dict[str, Any]) -> list[dict[str, Any]]:
    """The promises that miss their due period, or their day within it."""
    rows = decision.get("promises", [])
    return [row for row in rows if row["ready_in"] is None or row["ready_in"] > row["due_in"] or "blocked_by" in row]


def _lateness(promise: dict[str, Any]) -> str:
    cause = f", for lack of {promise['blocked_by']}" if "blocked_by" in promise else ""
    if promise["ready_in"] is None:
        return f"It has no date{cause}."
    day = f"on {promise['ready_date']}" if "ready_date" in promise else f"{promise['ready_in']} periods from now"
    return f"It can be ready {day}{cause}."


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and (cell.lstrip().startswith(FORMULA_STARTS) or cell.startswith(("\t", "\r", "\n"))):
        return "'" + cell
    return cell
