"""A file as rows of cells, and the limits on its size."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

from app import limits
from app.faults import InvalidInput, invalid
from app.spreadsheet import FORMULA_STARTS

MAX_FILE_BYTES = 50_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = limits.MAX_FILE_ROWS
MAX_CELLS = 10_000_000
MAX_COLUMNS = 2_000

# Text is trimmed, and an empty cell is "". Only workbooks have numbers and dates.
Cell = str | float | date
# The row's number in the file, from 1, and its cells.
Row = tuple[int, list[Cell]]

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
Sign = Literal["positive", "negative"]


class _Null(str):
    """Blank like any empty cell, but a database wrote it, so it never means "as above"."""


NULL = _Null()
_NULLS = frozenset({"NULL", "null", "Null", "\\N"})

_INVISIBLE = re.compile("[\0\u00ad\u200b\u200e\u200f\ufeff]")
_BREAKS = re.compile("[\x01-\x1f\x7f-\xa0\u2028\u2029\u202f]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_NOT_A_LETTER = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Options:
    """What the caller settles, where the file leaves doubt or detection is wrong."""

    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    layout: str | None = None
    columns: Sequence[str] = ()
    demand_types: Sequence[str] = ()
    return_types: Sequence[str] = ()
    skipped_types: Sequence[str] = ()
    issues: Sign | None = None
    counted_statuses: Sequence[str] = ()
    skipped_statuses: Sequence[str] = ()
    counted_locations: Sequence[str] = ()
    skipped_locations: Sequence[str] = ()
    flatten: bool = False
    keep: Sequence[str] = ()
    skip: Sequence[str] = ()
    ignore: Sequence[str] = ()
    currency: str | None = None
    rates: Sequence[str] = ()
    job: str | None = None


def filled_rows(rows: Iterable[list[Cell]]) -> Iterator[Row]:
    """Number the rows and pass on those that hold something, stopping at the limits."""
    cells = kept = 0
    for line, row in enumerate(rows, 1):
        cells += len(row) + 1
        if cells > MAX_CELLS:
            raise too_large(f"The file has more than {MAX_CELLS:,} cells")
        if not _NULLS.isdisjoint(row):
            row = [NULL if cell in _NULLS else cell for cell in row]
        if row.count("") < len(row):
            kept += 1
            if kept > MAX_ROWS:
                raise too_large(f"The file has more than {MAX_ROWS:,} rows")
            yield line, row


def too_large(what: str) -> InvalidInput:
    return invalid("", "limit_exceeded", f"{what}. Export fewer rows or columns at a time.")


def damaged(what: str = "workbook") -> InvalidInput:
    return invalid("", "damaged_file", f"The {what} is damaged or cut short. Export it again, or save it as CSV.")


def as_text(cell: Cell) -> str:
    """A cell as an id: leading zeros and letter case stay, and what cannot be seen goes."""
    if isinstance(cell, date):
        return cell.isoformat()
    if not isinstance(cell, str):
        return f"{cell:.0f}" if cell.is_integer() else repr(cell)
    # The usual way to keep a spreadsheet from dropping leading zeros.
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1].strip()
    # The usual way to keep it from running text as a formula, which our own files take too.
    elif cell.startswith("'") and cell[1:].lstrip().startswith(FORMULA_STARTS):
        cell = cell[1:]
    if cell.isascii() and cell.isprintable():
        return cell
    return _BREAKS.sub(" ", _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))).strip()


def keyword(cell: Cell) -> str:
    """A column name or a status, without the case, accents, spacing and punctuation that vary between saves."""
    return _keyword(as_text(cell)[:200].removesuffix(".0"))


@lru_cache(maxsize=4096)
def _keyword(text: str) -> str:
    return "".join(words_of(text))


def words_of(text: str) -> list[str]:
    """In lower case and without accents."""
    return _NOT_A_LETTER.sub(" ", _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())).split()


def quoted(cell: Cell) -> str:
    """A cell for a message."""
    text = as_text(cell)
    return f"'{text[:60]}…'" if len(text) > 60 else f"'{text}'"
