"""Settles a file's decimal mark and date order from its own cells, and refuses to guess where they leave doubt."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Generic, TypeVar

from app.faults import Choice, Fault, InvalidInput
from app.imports.cells import Cell, DateOrder, DecimalMark, Row, quoted
from app.imports.dates import NO_DATE, date_readings
from app.imports.numbers import number_readings

# How many cells of the columns that are not read may be searched for a witness.
_OTHER_CELLS = 1_000_000

Way = TypeVar("Way", bound=str)
Value = TypeVar("Value")


@dataclass
class Convention(Generic[Way, Value]):
    """A choice that holds for the whole file. `choice` stays None while nothing has settled it."""

    parameter: str
    code: str
    choices: tuple[Way, Way]
    readings: Callable[[Cell], Mapping[Way, Value]]
    choice: Way | None
    _values: dict[Cell, Value | None] = field(default_factory=dict)

    def settle(self, rows: Sequence[Row], used: Iterable[int], others: Sequence[int]) -> None:
        """The columns that are read decide. The others are asked only if those hold a doubt and no answer."""
        if self.choice is not None:
            return
        cells = _distinct(rows, used)
        witnesses = self._witnesses(cells)
        if len(witnesses) > 1:
            both = " but ".join(f"{quoted(cell)} on line {cells[cell]} needs {c}" for c, cell in witnesses.items())
            raise self._refusal(f"The file mixes two conventions: {both}. Correct the file, or")
        if not witnesses and any(len(set(self.readings(cell).values())) > 1 for cell in cells):
            asked = rows[: _OTHER_CELLS // max(len(others), 1)]
            for column in (_distinct(asked, [index]) for index in others):
                # Ids and descriptions can look like numbers by chance, but not a whole column of them.
                if all(self.readings(cell) for cell in column):
                    witnesses |= self._witnesses(column)
        if len(witnesses) == 1:
            self.choice = next(iter(witnesses))

    def read(self, cell: Cell, line: int) -> Value | None:
        """None if the cell has no reading under the file's convention."""
        if cell not in self._values:
            readings = self.readings(cell)
            if self.choice is None and len(set(readings.values())) > 1:
                both = " or ".join(f"{_shown(readings[choice])} ({choice})" for choice in self.choices)
                raise self._refusal(f"{quoted(cell)} on line {line} may be {both}, and no other cell tells which;")
            self._values[cell] = readings.get(self.choice) if self.choice else next(iter(readings.values()), None)
        return self._values[cell]

    def fits(self, cell: Cell) -> bool:
        """Whether the cell has a reading under some choice."""
        return self._values.get(cell) is not None or bool(self.readings(cell))

    def _witnesses(self, cells: Iterable[Cell]) -> dict[Way, Cell]:
        """The first cell that fits only the one choice, for each choice."""
        witnesses: dict[Way, Cell] = {}
        for cell in cells:
            if len(readings := self.readings(cell)) == 1:
                witnesses.setdefault(next(iter(readings)), cell)
        return witnesses

    def _refusal(self, cause: str) -> InvalidInput:
        remedy = " or ".join(f"`{self.parameter}={choice}`" for choice in self.choices)
        choices = tuple(Choice(self.parameter, choice) for choice in self.choices)
        return InvalidInput([Fault(self.parameter, self.code, f"{cause} give {remedy}.", choices)])


def decimal_mark(given: DecimalMark | None) -> Convention[DecimalMark, Decimal]:
    return Convention("decimal", "ambiguous_numbers", ("point", "comma"), number_readings, given)


def date_order(given: DateOrder | None) -> Convention[DateOrder, date]:
    return Convention("date_order", "ambiguous_dates", ("dmy", "mdy"), lambda cell: date_readings(cell, given), given)


def _distinct(rows: Sequence[Row], columns: Iterable[int]) -> dict[Cell, int]:
    """The text cells of these columns, each with the first line that it is on."""
    lines: dict[Cell, int] = {}
    for cell, line in _text_cells(rows, columns):
        lines.setdefault(cell, line)
    return lines


def _text_cells(rows: Sequence[Row], columns: Iterable[int]) -> Iterator[tuple[str, int]]:
    for index in columns:
        for line, cells in rows:
            if index < len(cells) and isinstance(cell := cells[index], str) and cell not in NO_DATE:
                yield cell, line


def _shown(value: Any) -> str:
    return f"{value.normalize():f}" if isinstance(value, Decimal) else f"{value.day} {value:%B %Y}"
