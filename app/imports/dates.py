"""Dates as regions and ERPs write them. Times and offsets are dropped: the day that is written is the day meant."""

import re
import unicodedata
from datetime import date, timedelta

from app.imports.cells import Cell, DateOrder

ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
# What ERPs write for a date that is not set.
NO_DATE = frozenset({"", "-", "00.00.0000", "00000000", "0000-00-00", "0001-01-01", "1753-01-01"})

# English, German, French, Spanish and Portuguese.
# Any beginning of three letters or more that fits only one month is taken.
_MONTH_NAMES = (
    "january januar janvier enero janeiro",
    "february februar février febrero fevereiro",
    "march märz mrz mars marzo março",
    "april avril abril",
    "may mai mayo maio",
    "june juni juin junio junho",
    "july juli juillet julio julho",
    "august août agosto",
    "september septembre septiembre setembro",
    "october oktober octobre octubre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dezembro",
)
_TIME = re.compile(r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d)?(?:[.,]\d+)? ?(?:[ap]m)? ?(?:z|utc|[+-]\d\d:?\d\d)?$")
_NUMERIC = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})", re.ASCII)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)", re.ASCII)
_SERIAL = re.compile(r"([2-7]\d{4})(?:[.,]\d+)?", re.ASCII)
_WORDS = re.compile(r"[0-9]{1,4}(?![0-9])|[^\W\d_]+|[^ ,./'-]")
_SERIAL_ZERO = date(1899, 12, 30)
_LONGEST = 60


def date_readings(cell: Cell, order: DateOrder | None = None) -> dict[DateOrder, date]:
    """The cell's date under each order that it fits: the same under all if it is clear, and none if it is no date.

    Dotted dates are day first and two-digit years come last, unless `order` says otherwise.
    """
    if isinstance(cell, date):
        return dict.fromkeys(ORDERS, cell)
    text = _TIME.sub("", _plain(cell))
    match = _NUMERIC.fullmatch(text)
    if not match or len(match[1]) == 4:
        day = _day(match[1], match[3], match[4]) if match else _clear_date(text)
        return dict.fromkeys(ORDERS, day) if day else {}
    first, mark, second, last = match.groups()
    days = {"dmy": _day(last, second, first), "mdy": _day(last, first, second), "ymd": _day(first, second, last)}
    orders = [order] if order else ORDERS[: 1 if mark == "." else 2]
    return {candidate: day for candidate in orders if (day := days[candidate])}


def has_short_year(cell: Cell) -> bool:
    """Whether the cell is like 27-01-04, which could also start with its year."""
    return isinstance(cell, str) and bool(re.match(r"\d\d([./-])\d\d\1\d\d(?!\d)", cell))


def month_of(cell: Cell) -> date | None:
    """The first day of the month that a column name such as `Jan 2026`, `Jan-26` or `2026-01` stands for."""
    if firsts := [day for day in date_readings(cell).values() if day.day == 1]:
        return firsts[0]
    words = _WORDS.findall(_plain(cell))
    if len(words) != 2:
        return None
    month, year = words[::-1] if words[0].isdigit() and len(words[0]) == 4 else words
    # 01.26 could be anything.
    return None if month.isdigit() and len(year) != 4 else _day(year, month, "1")


def _plain(cell: Cell) -> str:
    text = str(cell)
    return unicodedata.normalize("NFKC", text).lower() if len(text) <= _LONGEST else ""


def _clear_date(text: str) -> date | None:
    if serial := _SERIAL.fullmatch(text):
        return _SERIAL_ZERO + timedelta(days=int(serial[1]))
    if compact := _COMPACT.fullmatch(text.removesuffix(".0")):
        return _day(*compact.groups())
    words = _WORDS.findall(text)
    if len(words) != 3 or all(word.isdigit() for word in words[:2]):
        return None
    first, second, last = words
    if not first.isdigit():
        return _day(last, first, second)
    return _day(first, second, last) if len(first) == 4 else _day(last, second, first)


def _day(year: str, month: str, day: str) -> date | None:
    try:
        number = int(year) + (0 if len(year) != 2 else 2000 if year < "70" else 1900)
        return (
            date(number, int(month) if month.isdigit() else _month_number(month), int(day)) if number >= 1900 else None
        )
    except ValueError:
        return None


def _month_number(word: str) -> int:
    """0 if the word names no one month."""
    fits = [number for number, names in enumerate(_MONTH_NAMES, 1) if f" {word}" in f" {names}"]
    return fits[0] if len(fits) == 1 and len(word) >= 3 else 0
