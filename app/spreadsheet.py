"""CSV and workbooks that a spreadsheet opens safely."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

import xlsxwriter

DECISION_COLUMNS = ("action", "item", "location", "source", "quantity", "due_in", "due_date", "reference", "reason")
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def write_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The text starts with a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    # Quoting all text keeps a cell whole where the spreadsheet expects semicolons.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_inert, header))
    writer.writerows(map(_inert, row) for row in rows)
    return "\ufeff" + text.getvalue()


def write_xlsx(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text goes into text cells, whatever it looks like."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet, day = book.add_worksheet(), book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))
        for down, row in enumerate(rows, 1):
            for across, cell in enumerate(row):
                if isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
                    # The library would take this for its own rich-text markup, unless it comes in pieces.
                    sheet.write_rich_string(down, across, cell[0], cell[1], cell[2:])
                elif isinstance(cell, str):
                    sheet.write_string(down, across, cell)
                elif cell is not None:
                    sheet.write(down, across, cell, day if isinstance(cell, date) else None)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return data.getvalue()


def decision_rows(decision: dict[str, Any]) -> Iterator[list[object]]:
    """A decision's JSON as rows under `DECISION_COLUMNS`: what to do, what waits, and the warnings."""
    actions = {
        "orders": "ship" if decision["kind"] == "shipping" else "order",
        "allocations": "release" if decision["kind"] == "assembly" else "ship",
        "waiting": "wait",
    }
    for table, action in actions.items():
        for row in decision.get(table, []):
            yield [action, *(row.get(column) for column in DECISION_COLUMNS[1:])]
    for warning in decision["warnings"]:
        yield ["warning", *[None] * (len(DECISION_COLUMNS) - 2), warning["message"]]


def _inert(cell: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, str) and (cell.lstrip().startswith(_FORMULA_STARTS) or cell.startswith(("\t", "\r", "\n"))):
        return "'" + cell
    return cell
