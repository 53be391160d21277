"""The rows under a header, read field by field, with an account of all that is skipped, doubted or wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from app import limits
from app.faults import Choice, Fault, invalid, raise_if_any
from app.imports import conventions
from app.imports.cells import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell, Options, Row, as_text, keyword, quoted, too_large
from app.imports.dates import NO_DATE, has_short_year
from app.imports.header import HEADER_ROWS, Header, column_choice
from app.imports.vocabulary import pattern

MAX_FAULTS = 50

ID_FIELDS = ("item", "id", "job", "replaced_by", "like")
# The fields that have a say in the file's date order and decimal mark.
_DATE_FIELD = re.compile(r"date|.*_date|(?!counted).*_on|valid_.*|end_of_life")
_NUMBER_FIELD = re.compile(
    r".*(quantity.*|factor|cost|_days|_value)|lead_time.*|age|due_in|fulfilled|cancelled|progress|issued|pack_size|scrap"
    r"|from|min_order|order_multiple|price_unit|safety_stock|yield|setup_loss|repair_share|reorder_point|maximum"
    r"|chance"
)
_RULE = re.compile(r"[-=_]{3,}")
_CODED = re.compile(r"\[([^\]]+)\](.*)")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d|\d+\.0", re.IGNORECASE)
_LINES_NAMED = 5
_LONGEST_DESCRIPTION = 1000


class Records:
    """Iterate for the rows that are data. A cell that cannot be read is noted and reads as blank; `close` refuses."""

    def __init__(self, header: Header, rows: list[Row], options: Options, is_text: bool) -> None:
        _check_size(header, len(rows))
        self.header, self.layout, self.options = header, header.layout, options
        self.columns = {field: places[0] for field, places in header.columns.items()}
        self.skipped = [(line, "A title, above the header.") for line, _ in rows[:HEADER_ROWS] if line < header.line]
        self._faults: list[Fault] = []
        self._doubts: dict[tuple[str, str, tuple[Choice, ...]], list[int]] = defaultdict(list)
        self._is_text = is_text
        ids = [field for field in ID_FIELDS if field in self.columns]
        # Under our own names an id is taken as it stands, brackets and all.
        self._coded = {field for field in ids if keyword(header.name(field)) != field}
        self._marker_columns = [index for index, name in enumerate(header.names) if name == ""][:3]
        self._marker_columns += [self.columns[field] for field in ids]
        self._total, self._last_column = pattern("total"), max(self.columns.values())

        self._rows = [row for row in rows if row[0] > header.line and self._is_data(row)]
        self._check_repeated_names()
        for field, index in header.fallbacks.items():
            for row in (row for row in self._rows if self.cell(row, field) == ""):
                self.fill(row, field, self.cell(row, index))
        dates = [index for field, index in self.columns.items() if _DATE_FIELD.fullmatch(field)]
        numbers = [index for field, index in self.columns.items() if _NUMBER_FIELD.fullmatch(field)]
        numbers += header.months
        others = header.unused + [self.columns[field] for field in ("counted_on", "blocked") if field in self.columns]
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

    def fill(self, row: Row, field: str, cell: Cell) -> None:
        """Put in what a blank cell stands for."""
        row[1].extend([""] * (self._last_column + 1 - len(row[1])))
        row[1][self.columns[field]] = cell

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
        elif field in ID_FIELDS and (not isinstance(cell, str) or _ROUNDED_ID.fullmatch(cell)):
            message = "Ids are stored as numbers or dates, so digits or leading zeros may be lost. Export them as text"
            self.doubt(row, "numeric_id", message)
        return text

    def description(self, row: Row, id_field: str) -> str:
        """From its own column, or else what follows the code in `[P-1] Seal`."""
        own = self.cell(row, "description")
        if own == "" and not (id_field in self._coded and str(self.cell(row, id_field)).startswith("[")):
            return ""
        coded = _CODED.match(as_text(own or self.cell(row, id_field)))
        return (coded[2].strip() if coded else as_text(own))[:_LONGEST_DESCRIPTION]

    def meaning(self, row: Row, field: str, vocabulary: str) -> str | None:
        """What the cell means in one of the vocabularies of `words.toml`; None if it is blank or not known."""
        return self.layout.meanings[vocabulary].get(self.keyword(row, field))

    def flag(self, row: Row, field: str) -> bool | None:
        if not self.keyword(row, field):
            return None
        if (meaning := self.meaning(row, field, "flag")) is None:
            self.fault(row, field, "invalid_flag", "is neither yes nor no")
        return meaning == "yes"

    def keyword(self, row: Row, field: str) -> str:
        return "" if (cell := self.cell(row, field)) == "" else keyword(cell)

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
            message = "Years have two digits, taken to come last; if not, give `date_order=ymd`"
            self.doubt(row, "short_year", message, Choice("date_order", "ymd"))
        return day

    def skip(self, row: Row, reason: str) -> None:
        self.skipped.append((row[0], reason))

    def doubt(self, row: Row, code: str, message: str, *choices: Choice) -> None:
        """The same doubt about many rows gives one warning."""
        self._doubts[code, message, choices].append(row[0])

    def fault(self, row: Row, field: str | int, code: str, what: str) -> None:
        name = self.header.names[field if isinstance(field, int) else self.columns[field]]
        message = f"Line {row[0]}, column {quoted(name)}: {quoted(self.cell(row, field))} {what}. Correct the cell"
        if isinstance(field, str) and field not in self.layout.required:
            message += f", or leave the column out with `columns={field}:`"
            self.refuse(Fault("", code, f"{message}.", (column_choice(field, ""),)))
        else:
            self.refuse(Fault("", code, f"{message}."))

    def close(self) -> list[Fault]:
        """Refuse the file if any cell was wrong; else give the doubts."""
        raise_if_any(self._faults)
        return [
            Fault("", code, f"{message} ({_lines(lines)}).", choices)
            for (code, message, choices), lines in self._doubts.items()
        ]

    def refuse(self, fault: Fault) -> None:
        self._faults.append(fault)
        if len(self._faults) >= MAX_FAULTS:
            raise_if_any([*self._faults, Fault("", "too_many_faults", f"Reading stopped after {MAX_FAULTS} faults.")])

    def _is_data(self, row: Row) -> bool:
        cells, names = row[1], self.header.names
        first = next(cell for cell in cells if cell != "")
        markers = [first, *(cells[index] for index in self._marker_columns if index < len(cells))]
        if any(isinstance(cell, str) and self._total.fullmatch(cell) for cell in markers):
            self.skip(row, "A total.")
        elif cells[: len(names)] == names:
            self.skip(row, "The header again.")
        elif len(cells) == 1 < len(names) or (isinstance(first, str) and _RULE.fullmatch(first)):
            self.skip(row, f"A note or a ruled line: {quoted(first)}.")
        elif self._is_text and len(cells) > len(names) and any(cell != "" for cell in cells[len(names) :]):
            message = f"Line {row[0]} has more cells than the header. Put quotes round a value that holds a separator."
            self.refuse(Fault("", "ragged_row", message))
        else:
            if self._is_text and len(cells) <= self._last_column:
                self.doubt(
                    row, "short_row", "Rows end early, and their missing cells count as blank. Is the file whole?"
                )
            return True
        return False

    def _check_repeated_names(self) -> None:
        for field, (first, *others) in self.header.columns.items():
            if field != "description" and any(
                self.cell(row, first) != self.cell(row, other) for other in others for row in self._rows
            ):
                choices = [column_choice(field, f"#{index + 1}") for index in [first, *others][:4]]
                remedy = " or ".join(f"`columns={choice.value}`" for choice in choices)
                message = f"Columns that differ share the name {quoted(self.header.name(field))}; choose with {remedy}."
                raise invalid("columns", "ambiguous_columns", message, choices)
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
