"""From dated history rows to demand in each past period."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cache

import numpy as np

from app import limits
from app.faults import invalid
from app.quantities import exact
from app.schemas.imports import HistoryRow
from app.schemas.imports_request import Period, TablesRequest
from app.schemas.system import Calendar
from app.usecases.common.calendar import first_day, period_of
from app.usecases.imports.clock import MAX_OBSERVATIONS, Clock, is_by_month
from app.usecases.imports.notes import Notes

_DAY = timedelta(days=1)
_SEASON = {"day": 7, "week": 52, "month": 12}

Series = list[int | Fraction]


@dataclass(frozen=True)
class Window:
    """Whole periods that end together on `end`. The first may begin before the first row."""

    period: Period
    start: date
    end: date
    length: int
    calendar: Calendar | None = None
    """Its period 1 is the first after the window. Needed only where some days are not worked."""
    missed: int = 0
    """Periods between the window and today, where the history is long enough for its season to matter."""


def history_window(tables: TablesRequest, notes: Notes) -> Window:
    days = Counter(row.date for row in tables.demand_history)
    by_month, clock = is_by_month(days), Clock.of(tables)
    period = clock.calendar.period
    if by_month and period != "month":
        message = "The history is by month, which does not show how demand varies within one. Use the period 'month'."
        raise invalid("/period", "unsupported_combination", message)
    # Period 1 of this calendar is the first that the history does not cover.
    after = _day_after_history(tables, period, max(days), by_month, notes)
    calendar = clock.calendar.model_copy(update={"start": after})
    if tables.history_start:
        first = period_of(calendar, tables.history_start - _DAY) + 1
    else:
        first = period_of(calendar, min(days))
    if first > 0:
        message = f"The history has no whole {period} before {calendar.start}. Check 'as_of' and the history's dates."
        raise invalid("/demand_history", "no_history", message)
    missed = period_of(calendar, tables.as_of) - 1 if 1 - first >= 2 * _SEASON[period] else 0
    missed = min(max(missed, 0), limits.MAX_HORIZON // 2)
    length = min(1 - first, limits.MAX_HORIZON - missed)
    window = Window(period, first_day(calendar, 1 - length), after - _DAY, length, calendar, missed)
    message = (
        f"Demand is fitted to the {length:,} {period}s from {window.start} to {window.end}; "
        f"a {period} with no row counts as 0."
    )
    notes.add("history_window", "/demand_history", message)
    if outside := sum(count for day, count in days.items() if not window.start <= day <= window.end):
        notes.add("outside_history", "/demand_history", f"History rows outside those dates are left out: {outside:,}.")
    return window


def demand_series(rows: Sequence[HistoryRow], window: Window, notes: Notes) -> dict[str, Series]:
    """Each item's demand by period, oldest first. A reversal cancels the latest issues before it."""
    items: dict[str, int] = {}
    numbers = np.fromiter((items.setdefault(row.item, len(items)) for row in rows), int, len(rows))
    if len(items) * window.length > MAX_OBSERVATIONS:
        message = (
            f"{len(items):,} items over {window.length:,} periods are more than {MAX_OBSERVATIONS:,} observations. "
            "Give a longer 'period' or a later 'history_start'."
        )
        raise invalid("/demand_history", "limit_exceeded", message)
    calendar = window.calendar or Calendar(start=window.end + _DAY, period=window.period)

    @cache
    def place(day: date) -> int:
        """Days outside the window go to one more place, which is dropped."""
        inside = window.start <= day <= window.end
        return min(period_of(calendar, day), 0) + window.length - 1 if inside else window.length

    places = np.fromiter((place(row.date) for row in rows), int, len(rows))
    quantities = np.fromiter((row.quantity for row in rows), float, len(rows))
    # Decimals are added one by one, to stay exact.
    whole = quantities % 1 == 0
    sums = np.zeros((len(items), window.length + 1), int)
    np.add.at(sums, (numbers[whole], places[whole]), quantities[whole].astype(int))
    series: list[Series] = sums.tolist()
    for index in np.flatnonzero(~whole).tolist():
        series[numbers[index]][places[index]] += exact(rows[index].quantity)
    for item, amounts in zip(items, series, strict=True):
        amounts.pop()
        if min(amounts) < 0 and _carry_reversals_back(amounts):
            notes.add("negative_usage", "/demand_history", "More was reversed than issued; the rest is ignored", item)
    return dict(zip(items, series, strict=True))


def _day_after_history(tables: TablesRequest, period: Period, latest: date, by_month: bool, notes: Notes) -> date:
    if tables.history_end:
        after = tables.history_end + _DAY
        return after.replace(day=1) if by_month else after
    # The current month of a history by month is not yet whole.
    today = Calendar(start=tables.as_of.replace(day=1) if by_month else tables.as_of, period=period)
    if period_of(today, latest) >= 0:
        return today.start
    after = first_day(today, period_of(today, latest) + 1) if by_month else latest + _DAY
    message = (
        f"The history is taken to end on {after - _DAY}, with its last row. "
        "If the export is up to date and there was no demand since, give 'history_end'."
    )
    notes.add("history_ends_early", "/history_end", message)
    return after


def _carry_reversals_back(amounts: Series) -> int | Fraction:
    """Gives what is left to reverse at the start of the history."""
    carried: int | Fraction = 0
    for place in reversed(range(len(amounts))):
        net = amounts[place] - carried
        amounts[place], carried = max(net, 0), max(-net, 0)
    return carried
