"""How long before they are due orders are booked. The forecast must leave out what the order book already shows."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

import numpy as np
from scipy.optimize import isotonic_regression

from app import limits
from app.schemas.imports_request import TablesRequest
from app.usecases.common.calendar import period_of
from app.usecases.imports.clock import Clock
from app.usecases.imports.notes import Notes

_RECENT = timedelta(days=7)
_FEWEST_LINES = 20
_FEWEST_DATED = 5
_AGREEMENT = 0.9


@dataclass(frozen=True)
class Intake:
    """What the last week's orders show, where the history is of orders taken and they are all still open."""

    days_ahead: Counter[int]
    """Order lines by their days of notice."""
    sold_at_once: set[str]
    """Items with demand in that week that the order book lacks."""


def recent_intake(tables: TablesRequest) -> Intake | None:
    """None unless the order book repeats the history day by day. An order book alone would mislead, for it holds the
    orders with long notice and none that were served on the spot."""
    first = tables.as_of - _RECENT
    booked: dict[tuple[str | None, date], float] = defaultdict(float)
    days_ahead: Counter[int] = Counter()
    for line in tables.backorders:
        if line.opened_on and line.due_date and first < line.opened_on <= tables.as_of:
            booked[line.item, line.opened_on] += line.quantity
            days_ahead[min(max((line.due_date - line.opened_on).days, 0), limits.MAX_LEAD_TIME)] += 1
    if days_ahead.total() < _FEWEST_LINES:
        return None
    taken: dict[tuple[str, date], float] = defaultdict(float)
    for row in tables.demand_history:
        if first < row.date <= tables.as_of and row.quantity > 0:
            taken[row.item, row.date] += row.quantity
    agreeing = {key for key, quantity in taken.items() if math.isclose(quantity, booked.get(key, 0))}
    if len(agreeing) < _AGREEMENT * len({*taken, *booked}):
        return None
    return Intake(days_ahead, {item for item, _ in taken.keys() - agreeing})


def notice_shares(days_ahead: Mapping[int, float], clock: Clock) -> list[float]:
    """The shares of jobs that are known 0, 1, 2, … periods ahead. A period's last day is known the latest."""
    shares: dict[int, float] = defaultdict(float)
    for days, count in days_ahead.items():
        whole, rest = divmod(max((days + 1) / clock.period_days - 1, Fraction(0)), 1)
        for ahead, share in ((whole, 1 - rest), (whole + 1, rest)):
            if share:
                shares[int(ahead)] += float(share) * count / sum(days_ahead.values())
    return [round(shares[ahead], 10) for ahead in range(max(shares) + 1)]


def booked_notice(tables: TablesRequest, rates: Mapping[str, float], notes: Notes) -> list[float] | None:
    """The notice of these types of work order, given how many of each fall due in a period.

    The dates on which the open ones were opened say, unless the book is too thin for all work to be known so early.
    Then the share of a coming period's usual work that is booked already says.
    """
    clock, rate = Clock.of(tables), sum(rates.values())
    days_ahead: dict[int, float] = defaultdict(float)
    booked, dated = np.zeros(limits.MAX_LEAD_TIME + 1), 0
    for row in tables.backorders:
        if row.item in rates and row.due_date and row.quantity:
            if 0 < (ahead := period_of(clock.calendar, row.due_date) - 1) <= limits.MAX_LEAD_TIME:
                booked[ahead] += row.quantity
            if row.opened_on:
                days = min(max((row.due_date - row.opened_on).days, 0), limits.MAX_LEAD_TIME)
                # The longer an order's notice, the likelier it is to be in the book.
                days_ahead[days] += row.quantity / float(days + clock.period_days)
                dated += 1
    if not (rate and booked.any()):
        return None
    shares = notice_shares(days_ahead, clock) if dated >= _FEWEST_DATED else []
    expected = rate * sum(ahead * share for ahead, share in enumerate(shares))
    if not expected or booked.sum() < expected - 2 * math.sqrt(expected):
        known = isotonic_regression(np.trim_zeros(booked[1:], "b") / rate, increasing=False).x.clip(max=1)
        shares = np.abs(np.diff([1, *known.round(6), 0])).round(6).tolist()
    message = (
        f"Going by the open ones, {1 - shares[0]:.0%} of work orders are booked before the {clock.calendar.period} in "
        "which they are due. The forecast adds only those that are still to come. To change this, set 'notice_days'."
    )
    notes.add("assumed", "/notice_days", message)
    return shares
