"""How long before they are due orders are booked. The forecast must leave out what the order book already shows."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from app import limits
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.clock import Clock
from app.usecases.imports.notes import Notes

_RECENT = timedelta(days=7)
_FEWEST_LINES = 20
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


def notice_shares(days_ahead: Mapping[int, int], clock: Clock) -> list[float]:
    """The shares of jobs that are known 0, 1, 2, … periods ahead. A period's last day is known the latest."""
    shares: dict[int, float] = defaultdict(float)
    for days, count in days_ahead.items():
        whole, rest = divmod(max((days + 1) / clock.period_days - 1, Fraction(0)), 1)
        for ahead, share in ((whole, 1 - rest), (whole + 1, rest)):
            if share:
                shares[int(ahead)] += float(share) * count / sum(days_ahead.values())
    return [round(shares[ahead], 10) for ahead in range(max(shares) + 1)]


def booked_notice(tables: TablesRequest, rates: Mapping[str, float], notes: Notes) -> list[float] | None:
    import os

    mode = os.environ.get("NOTICE", "none")
    if mode == "none":
        return None
    if mode == "truth":
        return [0.5, 0, 0.5]
    from app.usecases.common.calendar import period_of

    cal = Clock.of(tables).calendar
    ahead = [period_of(cal, r.due_date) - 1 for r in tables.backorders if r.item in rates and r.due_date]
    ahead = [a for a in ahead if a > 0]
    if not ahead:
        return None
    n = max(ahead)
    s = min(1, len(ahead) / (n * sum(rates.values())))
    return [1 - s] + [0] * (n - 1) + [s]
