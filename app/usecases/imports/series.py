"""From dated history rows to demand in each past period."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise

import numpy as np

from app import limits
from app.faults import invalid
from app.quantities import exact_or_whole
from app.schemas.imports import HistoryRow
from app.schemas.imports_request import Period, TablesRequest
from app.schemas.system import Calendar
from app.usecases.common.calendar import first_day, period_of
from app.usecases.imports.clock import MAX_OBSERVATIONS, Clock, is_by_month
from app.usecases.imports.notes import Notes

_DAY = timedelta(days=1)
_SEASON = {"day": 7, "week": 52, "month": 12}
# An export is taken to be old if, at the pace of its rows, the silence since has less than this probability.
_STALE = 0.01
# A reversal of the same quantity within this time corrects a posting.
_CORRECTION = timedelta(days=7)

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

    def places(self) -> Callable[[date], int]:
        """Finds a day's period, counted from 0. Every day outside the window has the place `length`."""
        calendar = self.calendar or Calendar(start=self.end + _DAY, period=self.period)

        @cache
        def place(day: date) -> int:
            inside = self.start <= day <= self.end
            return min(period_of(calendar, day), 0) + self.length - 1 if inside else self.length

        return place


def history_window(tables: TablesRequest, notes: Notes) -> Window:
    days = Counter(row.date for row in tables.demand_history)
    by_month, clock = is_by_month(days), Clock.of(tables)
    period = clock.calendar.period
    if by_month and period != "month":
        message = "The history is by month, which does not show how demand varies within one. Use the period 'month'."
        raise invalid("/period", "unsupported_combination", message)
    # Period 1 of this calendar is the first that the history does not cover.
    after = _day_after_history(tables, period, days, by_month, notes)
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
    """Each item's demand by period, oldest first, less what was returned."""
    items: dict[str, int] = {}
    numbers = np.fromiter((items.setdefault(row.item, len(items)) for row in rows), int, len(rows))
    if len(items) * window.length > MAX_OBSERVATIONS:
        message = (
            f"{len(items):,} items over {window.length:,} periods are more than {MAX_OBSERVATIONS:,} observations. "
            "Give a longer 'period' or a later 'history_start'."
        )
        raise invalid("/demand_history", "limit_exceeded", message)
    place = window.places()
    places = np.fromiter((place(row.date) for row in rows), int, len(rows))
    quantities = np.fromiter((row.quantity for row in rows), float, len(rows))
    returned = np.isin(numbers, numbers[quantities < 0])
    # Decimals are added one by one, to stay exact.
    whole = (quantities % 1 == 0) & ~returned
    sums = np.zeros((len(items), window.length + 1), int)
    np.add.at(sums, (numbers[whole], places[whole]), quantities[whole].astype(int))
    series: list[Series] = sums.tolist()
    for index in np.flatnonzero(~whole & ~returned).tolist():
        series[numbers[index]][places[index]] += exact_or_whole(rows[index].quantity)
    ledgers: dict[str, list[HistoryRow]] = defaultdict(list)
    for index in np.flatnonzero(returned).tolist():
        ledgers[rows[index].item].append(rows[index])
    for item, ledger in ledgers.items():
        series[items[item]] = _less_returns(ledger, place, window.length, notes)
    return {item: amounts[:-1] for item, amounts in zip(items, series, strict=True)}


def _less_returns(ledger: list[HistoryRow], place: Callable[[date], int], length: int, notes: Notes) -> Series:
    """One item's demand in each place. A return undoes its own issue if that can be told, and is otherwise spread."""
    ledger.sort(key=lambda row: (row.date, row.quantity < 0))
    left = [exact_or_whole(row.quantity) for row in ledger]
    by_reference, by_size = defaultdict[str | None, list[int]](list), defaultdict[float, list[int]](list)
    for index, row in enumerate(ledger):
        if row.quantity > 0:
            by_reference[row.reference].append(index)
            by_size[row.quantity].append(index)
            continue
        own, alike = by_reference[row.reference] if row.reference else [], by_size[-row.quantity]
        if not own and alike and (len(alike) == 1 or row.date - ledger[alike[-1]].date <= _CORRECTION):
            own = alike
        while own and left[index]:
            undone = min(left[own[-1]], -left[index])
            left[own[-1]], left[index] = left[own[-1]] - undone, left[index] + undone
            if not left[own[-1]]:
                own.pop()
    issued: Series = [0] * (length + 1)
    returns: Series = [0] * (length + 1)
    for row, quantity in zip(ledger, left, strict=True):
        (issued if quantity > 0 else returns)[place(row.date)] += max(quantity, -quantity)
    for at, back in enumerate(returns[:-1]):
        if 2 * back <= issued[at]:
            issued[at] -= back
            continue
        item = ledger[0].item
        if back > sum(issued[: at + 1]):
            notes.add("negative_usage", "/demand_history", "More was reversed than issued; the rest is ignored", item)
        else:
            message = "Returns that match no issue are taken evenly from all the earlier demand, for"
            notes.add("returns_spread", "/demand_history", message, item)
        issued[: at + 1] = _less_evenly(issued[: at + 1], back)
    return issued


def _less_evenly(amounts: Series, taken: int | Fraction) -> Series:
    """Each gives its share, and the running total is rounded so that amounts get no finer than they were."""
    total, fineness = sum(amounts), math.lcm(taken.denominator, *(amount.denominator for amount in amounts))
    if taken >= total:
        return [0] * len(amounts)
    kept = [0, *((2 * fineness * running * (total - taken) + total) // (2 * total) for running in accumulate(amounts))]
    return [after - before if fineness == 1 else Fraction(after - before, fineness) for before, after in pairwise(kept)]


def _day_after_history(
    tables: TablesRequest, period: Period, days: Counter[date], by_month: bool, notes: Notes
) -> date:
    if tables.history_end:
        after = tables.history_end + _DAY
        return after.replace(day=1) if by_month else after
    # The current month of a history by month is not yet whole.
    today = Calendar(start=tables.as_of.replace(day=1) if by_month else tables.as_of, period=period)
    latest = max(days)
    span, silence = (latest - min(days)).days + 1, (today.start - latest).days
    # Among a few rows far apart, a long silence is no sign of an old export.
    is_sparse = len(days) == 1 or period_of(today, latest) - period_of(today, min(days)) > 2 * len(days)
    if period_of(today, latest) >= 0 or (is_sparse and (span / (span + silence)) ** (days.total() - 1) > _STALE):
        return today.start
    after = first_day(today, period_of(today, latest) + 1) if by_month else latest + _DAY
    message = (
        f"The history is taken to end on {after - _DAY}, with its last row. "
        "If the export is up to date and there was no demand since, give 'history_end'."
    )
    notes.add("history_ends_early", "/history_end", message)
    return after
