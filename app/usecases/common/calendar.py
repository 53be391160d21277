"""Between dates and periods. A date belongs to the period that contains it.

Where a period is a working day, a closed day belongs to the next open one.
"""

from calendar import monthrange
from datetime import date, timedelta
from functools import lru_cache
from typing import get_args

import numpy as np

from app.faults import invalid
from app.schemas.system import Calendar, Weekday

_DAYS = {"day": 1, "week": 7}


@lru_cache(maxsize=16)
def _business_days(working_days: tuple[str, ...], holidays: tuple[date, ...]) -> np.busdaycalendar:
    return np.busdaycalendar([not working_days or day in working_days for day in get_args(Weekday)], list(holidays))


def _open_days(calendar: Calendar) -> np.busdaycalendar | None:
    if calendar.working_days or calendar.holidays:
        return _business_days(tuple(calendar.working_days or ()), tuple(calendar.holidays or ()))
    return None


def first_day(calendar: Calendar, period: int) -> date:
    start = calendar.start
    try:
        if calendar.period == "day" and (days := _open_days(calendar)):
            return date.fromisoformat(str(np.busday_offset(start, period - 1, "forward", busdaycal=days)))
        if calendar.period != "month":
            return start + timedelta(days=(period - 1) * _DAYS[calendar.period])
        year, month = divmod(start.year * 12 + start.month - 1 + period - 1, 12)
        return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))
    except (OverflowError, ValueError) as error:
        message = f"Period {period} falls outside the years 1 to 9999; check the calendar's start."
        raise invalid("/system/calendar/start", "out_of_range", message) from error


def next_open(calendar: Calendar, day: date) -> date:
    """The day itself, unless it is closed."""
    days = _open_days(calendar)
    found = np.busday_offset(day, 0, "forward", busdaycal=days).item() if days else day
    return found if isinstance(found, date) else day


def period_of(calendar: Calendar, day: date, is_deadline: bool = False) -> int:
    """A deadline on a closed day belongs to the open day before it."""
    start = calendar.start
    if calendar.period == "day" and (days := _open_days(calendar)):
        first = np.busday_offset(start, 0, "forward", busdaycal=days)
        own = np.busday_offset(day, 0, "backward" if is_deadline else "forward", busdaycal=days)
        return int(np.busday_count(first, own, busdaycal=days)) + 1
    if calendar.period != "month":
        return (day - start).days // _DAYS[calendar.period] + 1
    period = (day.year - start.year) * 12 + day.month - start.month + 1
    return period if day >= first_day(calendar, period) else period - 1


def periods_in_two_years(calendar: Calendar | None) -> int:
    """Without a calendar, a period is taken to be a week."""
    if calendar is None or calendar.period != "day":
        return 24 if calendar and calendar.period == "month" else 104
    return 730 * len(set(calendar.working_days or get_args(Weekday))) // 7
