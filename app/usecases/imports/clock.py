"""The period in which the tables are planned, and their days counted in it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property
from statistics import median
from typing import get_args

import numpy as np

from app import limits
from app.schemas.imports import PartRow
from app.schemas.imports_request import Period, TablesRequest
from app.schemas.system import Calendar, Weekday
from app.usecases.imports.notes import Notes

YEAR = Fraction(1461, 4)
# Items times periods, over all the histories in a system.
MAX_OBSERVATIONS = 2_000_000

_WEEKDAYS: list[Weekday] = ["mon", "tue", "wed", "thu", "fri"]
_FEWEST_MONTHS = 2
_DAY = timedelta(days=1)
_DAILY_HISTORY = timedelta(weeks=52)


@dataclass(frozen=True)
class Clock:
    calendar: Calendar
    counts_working_days: bool
    """Whether the tables' lead times do."""

    @classmethod
    def of(cls, tables: TablesRequest) -> "Clock":
        working = tables.lead_times_in == "working_days"
        calendar = Calendar(
            start=tables.as_of,
            period=tables.period or _usual_period({row.date for row in tables.demand_history}),
            working_days=tables.working_days or (_WEEKDAYS if working else None),
            holidays=tables.holidays or None,
        )
        return cls(calendar, working)

    @cached_property
    def period_days(self) -> Fraction:
        """The calendar days that a period stands for, on average."""
        return {"day": self._working_day, "week": Fraction(7), "month": YEAR / 12}[self.calendar.period]

    def calendar_days(self, lead_time_days: int) -> int | Fraction:
        return lead_time_days * self._working_day if self.counts_working_days else lead_time_days

    def periods(self, lead_time_days: int) -> int:
        """For an order that is placed today."""
        return math.ceil(self.calendar_days(lead_time_days + self._holidays_within(lead_time_days)) / self.period_days)

    def _holidays_within(self, working_days: int) -> int:
        """A plan by the day has no period for a holiday. A week or a month passes whether or not it is worked."""
        if not (self.counts_working_days and self.calendar.holidays and working_days) or self.calendar.period == "day":
            return 0
        week = [day in (self.calendar.working_days or _WEEKDAYS) for day in get_args(Weekday)]
        start = np.busday_offset(self.calendar.start, 0, "forward", week)
        end = np.busday_offset(start, working_days, "forward", week, self.calendar.holidays)
        return int(np.busday_count(start, end, week)) - working_days

    @cached_property
    def _working_day(self) -> Fraction:
        return Fraction(7, len(set(self.calendar.working_days or ())) or 7)


def build_days(row: PartRow) -> int:
    return 0 if row.phantom else (row.lead_time_days or 0) if row.build_days is None else row.build_days


def is_by_month(days: Collection[date]) -> bool:
    on_firsts, on_lasts = all(day.day == 1 for day in days), all((day + _DAY).day == 1 for day in days)
    return len(days) >= _FEWEST_MONTHS and (on_firsts or on_lasts)


def with_period(tables: TablesRequest, notes: Notes) -> TablesRequest:
    """The tables with a `period`, chosen openly if they have none."""
    if tables.lead_times_in == "working_days" and not tables.working_days:
        notes.add("assumed", "/working_days", "You are taken to work from Monday to Friday.")
    if tables.period:
        return tables
    days = {row.date for row in tables.demand_history}
    period = _usual_period(days)
    if period == "week" and _builds_are_short(tables) and _can_plan_by_day(tables):
        message = (
            "You are taken to order and start builds every day, as most builds take less than a week. "
            "If you plan once a week, set 'period' to week."
        )
        notes.add("assumed", "/period", message)
        end = min(max(days, default=date.max), tables.history_end or tables.as_of - _DAY)
        start = end + _DAY - _DAILY_HISTORY if days and min(days) <= end - _DAILY_HISTORY else None
        return tables.model_copy(update={"period": "day", "history_start": tables.history_start or start})
    message = (
        f"You are taken to order and release jobs once a {period}: lead times round up to whole {period}s, "
        f"and a job is on time if it is released within the {period}."
    )
    notes.add("assumed", "/period", message)
    return tables.model_copy(update={"period": period})


def _usual_period(days: Collection[date]) -> Period:
    return "month" if is_by_month(days) else "week"


def _builds_are_short(tables: TablesRequest) -> bool:
    """Rounding a day's build up to a week, at every level of a bill, would buy for weeks that do not exist."""
    made = {row.job for row in tables.bill_of_materials}
    times = [days for row in tables.parts if row.id in made and (days := build_days(row))]
    return bool(times) and median(times) < (5 if tables.lead_times_in == "working_days" else 7)


def _can_plan_by_day(tables: TablesRequest) -> bool:
    # A cost that is given for a period of unnamed length is a week's.
    priced = tables.backorder_cost is not None or any(row.backorder_cost is not None for row in tables.backorders)
    span = tables.as_of - tables.history_start if tables.history_start else _DAILY_HISTORY
    observations = len({row.item for row in tables.demand_history}) * (span.days + 1)
    longest = max(row.lead_time_days or 0 for row in tables.parts)
    return not priced and observations <= MAX_OBSERVATIONS and longest <= limits.MAX_LEAD_TIME
