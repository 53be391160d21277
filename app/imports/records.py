"""The rows under a header, read field by field, with an account of all that is skipped, doubted or wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from app import limits
from app.faults import Fault, invalid, raise_if_any
from app.imports import conventions
from app.imports.cells import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell, Options, Row, as_text, keyword, quoted, too_large
from app.imports.dates import NO_DATE, has_short_year
from app.imports.header import HEADER_ROWS, Header
from app.schemas.base import Notice

MAX_FAULTS = 50

_DATE_FIELDS = {"due_date", "opened_on", "date"}
_CODE_FIELDS = {"item", "id", "job", "location", "reference", "status", "closed", "deleted", "type", "document_type"}
_TOTAL = re.compile(r"""['"]?(\*+|((grand |sub-? ?)?totals?|summe|gesamt)\s*[:.]?)['"]?""", re.IGNORECASE)
_RULE = re.compile(r"[-=_]{3,}")
_CODED = re.compile(r"\[([^\]]+)\]")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d")
_LINES_NAMED = 5


class Records:
    """Iterate for the rows that are data. A cell that cannot be read is noted and reads as blank; `close` refuses."""

    def __init__(self, header: Header, rows: list[Row], options: Options, is_text: bool) -> None:
        _check_size(header, len(rows))
        self.header, self.layout, self.options = header, header.layout, options
        self.columns = {field: places[0] for field, places in header.columns.items()}
        self.skipped = [(line, "A title, above the header.") for line, _ in rows[:HEADER_ROWS] if line < header.line]
        self._faults: list[Fault] = []
        self._doubts: dict[tuple[str, str], list[int]] = defaultdict(list)
        self._is_text = is_text
        self._coded = {f for f in self.columns if keyword(header.name(f)) in self.layout.coded_columns}
        self._marker_columns = [index for index, name in enumerate(header.names) if name == ""][:3]
        self._marker_columns += [self.columns[field] for field in ("item", "id", "job") if field in self.columns]

        body = [row for row in rows if row[0] > header.line]
        self._rows = [row for row in body if self._is_data(row)]
        self._check_repeated_names()
        dates = [index for field, index in self.columns.items() if field in _DATE_FIELDS]
        numbers = [index for field, index in self.columns.items() if field not in _DATE_FIELDS | _CODE_FIELDS]
        numbers += header.months
        others = sorted(set(range(len(header.names))) - {*self.columns.values(), *header.months})
        self.decimal = conventions.decimal_mark(options.decimal)
        self.decimal.settle(self._rows, numbers, others)
        self.date_order = conventions.date_order(options.date_order)
        self.date_order.settle(self._rows, dates, others)

    def __iter__(self) -> Iterator[Row]:
        return iter(self._rows)

    def cell(self, row: Row, field: str | int) -> Cell:
        """Blank if the file has no such column."""
        index = field if isinstance(field, int) else self.columns.get(field)
        return row[1][index] if index is not None and index < len(row[1]) else ""

    def text(self, row: Row, field: str) -> str:
        cell = self.cell(row, field)
        if cell == "":
            return ""
        text = as_text(cell)
        if field in self._coded and (code := _CODED.match(text)):
            text = code[1].strip()
        if len(text) > limits.MAX_NAME_LENGTH:
            self.fault(row, field, "limit_exceeded", f"is longer than {limits.MAX_NAME_LENGTH} characters")
        elif isinstance(cell, str) and (cell.startswith("#ERROR") or cell in ("#N/A", "#REF!", "#VALUE!")):
            self.fault(row, field, "error_cell", "is a spreadsheet error")
        elif field in ("item", "id", "job") and (not isinstance(cell, str) or _ROUNDED_ID.fullmatch(cell)):
            message = "Ids are stored as numbers or dates, so digits or leading zeros may be lost. Export them as text"
            self.doubt(row, "numeric_id", message)
        return text

    def keyword(self, row: Row, field: str) -> str:
        return keyword(self.cell(row, field))

    def number(self, row: Row, field: str | int) -> Decimal | None:
        cell = self.cell(row, field)
        if cell == "":
            return None
        number = self.decimal.read(cell, row[0])
        if number is None:
            mark = f" with a decimal {self.decimal.choice}" if self.decimal.choice else ""
            self.fault(row, field, "invalid_number", f"is not a number{mark}")
        elif abs(number) > limits.MAX_QUANTITY:
            self.fault(row, field, "out_of_range", f"is above {limits.MAX_QUANTITY:,}")
            return None
        return number

    def quantity(self, row: Row, field: str | int = "quantity") -> Decimal:
        return self.number(row, field) or Decimal(0)

    def day(self, row: Row, field: str) -> date | None:
        cell = self.cell(row, field)
        if cell in NO_DATE:
            return None
        day = self.date_order.read(cell, row[0])
        if day is None:
            order = f" in the order {self.date_order.choice}" if self.date_order.choice else ""
            self.fault(row, field, "invalid_date", f"is not a date{order}")
        elif self.options.date_order is None and has_short_year(cell):
            self.doubt(row, "short_year", "Years have two digits, taken to come last; if not, give `date_order=ymd`")
        return day

    def skip(self, row: Row, reason: str) -> None:
        self.skipped.append((row[0], reason))

    def doubt(self, row: Row, code: str, message: str) -> None:
        """The same doubt about many rows gives one warning."""
        self._doubts[code, message].append(row[0])

    def fault(self, row: Row, field: str | int, code: str, what: str) -> None:
        name = self.header.names[field if isinstance(field, int) else self.columns[field]]
        cell = quoted(self.cell(row, field))
        self._refuse(code, f"Line {row[0]}, column {quoted(name)}: {cell} {what}. Correct the cell.")

    def close(self) -> list[Notice]:
        """Refuse the file if any cell was wrong; else give the warnings."""
        raise_if_any(self._faults)
        return [
            Notice(code=code, message=f"{message} ({_lines(lines)}).")
            for (code, message), lines in self._doubts.items()
        ]

    def _refuse(self, code: str, message: str) -> None:
        self._faults.append(Fault("", code, message))
        if len(self._faults) >= MAX_FAULTS:
            raise_if_any([*self._faults, Fault("", "too_many_faults", f"Reading stopped after {MAX_FAULTS} faults.")])

    def _is_data(self, row: Row) -> bool:
        cells, names = row[1], self.header.names
        first = next(cell for cell in cells if cell != "")
        markers = [first, *(cells[index] for index in self._marker_columns if index < len(cells))]
        if any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in markers):
            self.skip(row, "A total.")
        elif cells[: len(names)] == names:
            self.skip(row, "The header again.")
        elif len(cells) == 1 < len(names) or (isinstance(first, str) and _RULE.fullmatch(first)):
            self.skip(row, f"A note or a ruled line: {quoted(first)}.")
        elif self._is_text and len(cells) > len(names) and any(cell != "" for cell in cells[len(names) :]):
            message = f"Line {row[0]} has more cells than the header. Put quotes round a value that holds a separator."
            self._refuse("ragged_row", message)
        else:
            if self._is_text and len(cells) <= max(self.columns.values()):
                self.doubt(
                    row, "short_row", "Rows end early, and their missing cells count as blank. Is the file whole?"
                )
            return True
        return False

    def _check_repeated_names(self) -> None:
        for field, (first, *others) in self.header.columns.items():
            if any(self.cell(row, first) != self.cell(row, other) for other in others for row in self._rows):
                choices = " or ".join(f"`columns={field}:#{index + 1}`" for index in [first, *others][:4])
                message = f"Columns that differ share the name '{self.header.name(field)}'; choose with {choices}."
                raise invalid("columns", "ambiguous_columns", message)
        months = list(self.header.months.values())
        if len(set(months)) < len(months):
            repeated = max(months, key=months.count)
            raise invalid("columns", "ambiguous_columns", f"Two columns are for {repeated:%B %Y}; remove one.")


def _check_size(header: Header, rows: int) -> None:
    if len(header.names) == MAX_COLUMNS and header.names[-1] != "":
        raise too_large(f"The file has {MAX_COLUMNS:,} columns or more")
    if rows * len(header.names) > MAX_CELLS:
        raise too_large(f"The file has more than {MAX_CELLS:,} cells")
    if rows * len(header.months) > MAX_ROWS:
        raise too_large(f"{rows:,} lines by {len(header.months):,} months make more than {MAX_ROWS:,} rows")


def _lines(lines: list[int]) -> str:
    lines = list(dict.fromkeys(lines))
    more = f" and {len(lines) - _LINES_NAMED:,} more" if len(lines) > _LINES_NAMED else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:_LINES_NAMED]))}{more}"
