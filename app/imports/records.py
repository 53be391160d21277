"""The rows under a header, read field by field, with an account of all that is skipped, doubted or wrong."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from app import limits
from app.faults import Choice, Fault, invalid, raise_if_any
from app.imports import conventions
from app.imports.cells import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Cell, Options, Row, as_text, keyword, quoted, too_large
from app.imports.dates import NO_DATE, has_short_year
from app.imports.header import HEADER_ROWS, Header, column_choice
from app.imports.shifts import shifted_rows
from app.imports.sieve import Sieve, row_choice
from app.imports.values import DATE_FIELD, NUMBER_FIELD, fits, shape
from app.imports.vocabulary import line_key, pattern

MAX_FAULTS = 50

ID_FIELDS = ("item", "id", "job", "replaced_by", "like")
_RULE = re.compile(r"[-=_]{3,}")
_CODED = re.compile(r"\[([^\]]+)\](.*)")
_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d\d|\d+\.0", re.IGNORECASE)
_LINES_NAMED = 5
_FEWEST_LACKING = 3
_LONGEST_DESCRIPTION = 1000


class Records:
    """Iterate for the rows that are data. A cell that cannot be read is noted and reads as blank; `close` refuses."""

    def __init__(self, header: Header, rows: list[Row], options: Options, is_text: bool) -> None:
        _check_size(header, len(rows))
        self.header, self.layout, self.options = header, header.layout, options
        self.columns = {field: places[0] for field, places in header.columns.items()}
        self.skipped = [(line, "A title, above the header.") for line, _ in rows[:HEADER_ROWS] if line < header.line]
        self._faults: list[Fault] = []
        self._doubts: dict[tuple[str, str, tuple[Choice, ...]], list[Row]] = defaultdict(list)
        self.lacking: dict[str, list[int]] = defaultdict(list)
        # By line, the item and the quantity that counts; and the currency of the prices, if the file names one.
        self.items: dict[int, str] = {}
        self.quantities: dict[int, float] = {}
        self.currency: str | None = None
        self._is_text = is_text
        ids = [field for field in ID_FIELDS if field in self.columns]
        # Under our own names an id is taken as it stands, brackets and all.
        self._coded = {field for field in ids if keyword(header.name(field)) != field}
        self._marker_columns = [index for index, name in enumerate(header.names) if name == ""][:3]
        self._marker_columns += [self.columns[field] for field in ids]
        self._total, self._last_column = pattern("total"), max(self.columns.values())

        self._rows = [row for row in rows if row[0] > header.line and self._is_data(row)]
        self._check_repeated_names()
        if is_text:
            self._check_shifts()
        self.sieve = Sieve(header, self._rows, options)
        for field, index in header.fallbacks.items():
            for row in (row for row in self._rows if self.cell(row, field) == ""):
                self.fill(row, field, self.cell(row, index))
        dates = [index for field, index in self.columns.items() if DATE_FIELD.fullmatch(field)]
        numbers = [index for field, index in self.columns.items() if NUMBER_FIELD.fullmatch(field)]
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

    def fill(self, row: Row, field: str | int, cell: Cell) -> None:
        """Put in what a blank cell stands for."""
        index = field if isinstance(field, int) else self.columns[field]
        row[1].extend([""] * (index + 1 - len(row[1])))
        row[1][index] = cell

    def inherit(self, lines: list[tuple[Row, Row]], *fields: str) -> None:
        """Give each line what its head says for the whole document: in these fields, and in any unread column in
        which every head names a kind. A column that some line fills belongs to the lines, as does a lone yes."""
        columns: list[str | int] = [field for field in fields if field in self.columns]
        flags = self.layout.meanings["flag"]
        for index in (index for index in self.header.unused if not line_key(self.header.names[index])):
            said = {self.cell(head, index) for _, head in lines}
            if "" not in said and {flags.get(keyword(cell)) or shape(cell) for cell in said} & {"text", "no"}:
                columns.append(index)
        for column in columns:
            if all(self.cell(row, column) == "" for row, _ in lines):
                for row, head in lines:
                    self.fill(row, column, self.cell(head, column))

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

    def is_sifted(self, row: Row) -> bool:
        """Skips the row if a column that gives no field rules it out."""
        if reason := self.sieve.reason(row):
            self.skip(row, reason)
        return bool(reason)

    def skip_without(self, row: Row, field: str, reason: str) -> None:
        """Skip a row that lacks a field. If most rows do, the wrong column is read, and `close` refuses."""
        self.skip(row, reason)
        if "quantity" not in self.columns or self.cell(row, "quantity") != "":
            self.lacking[field].append(row[0])

    def doubt(self, row: Row, code: str, message: str, *choices: Choice) -> None:
        """The same doubt about many rows gives one warning."""
        self._doubts[code, message, choices].append(row)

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
        return [doubt for doubt, _ in self.doubts_with_rows()]

    def doubts_with_rows(self) -> list[tuple[Fault, list[Row]]]:
        """As `close`, with the rows that each doubt is about."""
        for field, lines in self.lacking.items():
            if len(lines) >= _FEWEST_LACKING and 2 * len(lines) > len(self._rows):
                self.refuse(self._mostly_blank(field, lines))
        raise_if_any(self._faults)
        return [
            (Fault("", code, f"{message} ({_lines([line for line, _ in rows])}).", choices), rows)
            for (code, message, choices), rows in self._doubts.items()
        ]

    def refuse(self, fault: Fault) -> None:
        self._faults.append(fault)
        if len(self._faults) >= MAX_FAULTS:
            raise_if_any([*self._faults, Fault("", "too_many_faults", f"Reading stopped after {MAX_FAULTS} faults.")])

    def _is_data(self, row: Row) -> bool:
        cells, names = row[1], self.header.names
        first = cells[0] if cells[0] != "" else next(cell for cell in cells if cell != "")
        markers = {first, *[cells[index] for index in self._marker_columns if index < len(cells)]}
        if any(map(self._total.fullmatch, map(str, markers))):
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

    def _mostly_blank(self, field: str, lines: list[int]) -> Fault:
        name, top = self.header.name(field), self._rows[:HEADER_ROWS]
        others = {index: [self.cell(row, index) for row in top] for index in self.header.unused}
        full = [index for index, cells in others.items() if "" not in cells and fits(field, cells, self.layout)]
        message = (
            f"{quoted(name)} is blank on {len(lines):,} of {len(self._rows):,} rows ({_lines(lines)}). Name another "
            f"column with `columns={field}:NAME`, or leave those rows out with `skip={name}:(blank)`."
        )
        choices = [column_choice(field, self.header.names[index]) for index in full[:10]]
        return Fault("columns", "mostly_blank", message, (*choices, replace(row_choice("skip", name, ""), about=field)))

    def _check_shifts(self) -> None:
        for row, index in shifted_rows(self._rows, len(self.header.names)):
            if index is None:
                self.doubt(
                    row, "uneven_row", "Rows have more or fewer cells than the others. Check that none has shifted"
                )
                continue
            message = (
                f"Line {row[0]} has {len(row[1])} cells, unlike its neighbours, and {quoted(row[1][index])} does not "
                f"fit under {quoted(self.header.names[index])}. Put quotes round a value that holds a separator, or "
                "put back the missing cell."
            )
            self.refuse(Fault("", "ragged_row", message))
        raise_if_any(self._faults)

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
