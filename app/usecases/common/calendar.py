"""Between dates and periods. A date belongs to the period that contains it."""

from calendar import monthrange
from datetime import date, timedelta

from app.faults import invalid
from app.schemas.system import Calendar

_DAYS = {"day": 1, "week": 7}


def first_day(calendar: Calendar, period: int) -> date:
    start = calendar.start
    try:
        if calendar.period != "month":
            return start + timedelta(days=(period - 1) * _DAYS[calendar.period])
        year, month = divmod(start.year * 12 + start.month - 1 + period - 1, 12)
        return date(year, month + 1, min(start.day, monthrange(year, month + 1)[1]))
    except (OverflowError, ValueError) as error:
        message = f"Period {period} falls outside the years 1 to 9999; check the calendar's start."
        raise invalid("/system/calendar/start", "out_of_range", message) from error


def period_of(calendar: Calendar, day: date) -> int:
    start = calendar.start
    if calendar.period != "month":
        return (day - start).days // _DAYS[calendar.period] + 1
    period = (day.year - start.year) * 12 + day.month - start.month + 1
    return period if day >= first_day(calendar, period) else period - 1
