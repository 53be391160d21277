"""From posted histories to fits: what the planner marked, what items lend each other, and the planner's last word."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Generic, TypeVar

import numpy as np

from app import limits
from app.faults import Fault, invalid, pointer_to, raise_if_any, suggestion
from app.schemas.base import Notice
from app.schemas.demand import PastDemand
from app.schemas.system import Calendar
from app.solvers.arrays import Floats
from app.solvers.demand import Demand
from app.solvers.demand.borrowing import History, fit_together, started_like, with_predecessor
from app.solvers.demand.fitting import Fit
from app.usecases.common.calendar import period_of, periods_in_two_years
from app.usecases.common.wording import quoted

Stated = TypeVar("Stated", covariant=True)

# The most periods in a row that count as a shutdown: about four weeks, or three periods of any other length.
_LONGEST_PAUSE = {"day": 28, "week": 4}


@dataclass(frozen=True)
class Posted(Generic[Stated]):
    """A forecast, and what its system says about it."""

    forecast: Stated
    pointer: str
    name: str | None = None
    """The id of its job or location, by which other histories refer to it."""
    lead_time: int = 0
    """Stock must cover a fitted forecast's error over this many periods and one more."""


@dataclass(frozen=True)
class _Say:
    """The planner's word on the coming periods."""

    adjustments: tuple[tuple[int, int, float | None, float | None], ...]
    """The first and last period, and a scale or a mean."""
    end_of_life: int | None


@dataclass(frozen=True)
class Fitted:
    fit: Fit
    means: tuple[float, ...]
    """The forecast after the planner's word, from period 1 until the fit's own holds again or demand ends."""
    ends: bool
    demand: Demand

    def mean(self, period: int) -> float:
        return self.means[period - 1] if period <= len(self.means) else 0.0 if self.ends else self.fit.mean(period)


def fit_histories(
    posted: Sequence[Posted[PastDemand]], horizon: int | None, calendar: Calendar | None
) -> tuple[tuple[Fitted, ...], list[str]]:
    """Each history's forecast, and the sentences that explain it."""
    histories, lent = read_histories(posted, calendar)
    replaced = {name for own in posted for name in own.forecast.replaces or ()}
    says = tuple(_say(own, calendar, replaced=own.name in replaced) for own in posted)
    fitted = _fitted(histories, says, tuple(own.lead_time for own in posted), horizon)
    reasons = [
        " ".join([result.fit.findings, *borrowed, *_said(say, own.name in replaced)])
        for own, result, borrowed, say in zip(posted, fitted, lent, says, strict=True)
    ]
    return fitted, reasons


def fit_notices(posted: Sequence[Posted[PastDemand]], fitted: Sequence[Fitted], reasons: list[str]) -> Iterator[Notice]:
    """One summary, and a line for each doubtful fit of an item that still has a future."""
    doubtful = [
        (own, result.fit)
        for own, result in zip(posted, fitted, strict=True)
        if result.fit.doubts and (result.means or not result.ends)
    ]
    if len(posted) == 1:
        yield Notice(code="fitted_demand", message=reasons[0], pointer=posted[0].pointer)
    elif posted:
        patterns = Counter(result.fit.pattern for result in fitted)
        counts = {
            "regular": patterns["regular"],
            "intermittent": patterns["intermittent"],
            "without demand": patterns["none"],
        }
        others = {
            "With a season": sum(len(result.fit.season) > 1 for result in fitted),
            "With a trend": sum(len(result.fit.trend) > 1 for result in fitted),
            "With a stock-out": sum(bool(own.forecast.out_of_stock) for own in posted),
            "Adjusted": sum(bool(own.forecast.adjustments) for own in posted),
            "Ending or replaced": sum(result.ends for result in fitted),
            "Doubtful": len(doubtful),
        }
        message = (
            f"Forecasts were fitted to {len(posted):,} histories: "
            + ", ".join(f"{count:,} {label}" for label, count in counts.items() if count)
            + "".join(f". {label}: {count:,}" for label, count in others.items() if count)
            + ". Each can be seen on its part's page in the console, or with POST /v1/demand/fit."
        )
        yield Notice(code="fitted_demand", message=message, pointer="/system")
    for own, fit in doubtful:
        message = " ".join([*([f"{own.name}:"] if own.name else []), *(text for _, text in fit.doubts)])
        yield Notice(code="doubtful_fit", message=message, pointer=own.pointer)


def read_histories(
    posted: Sequence[Posted[PastDemand]], calendar: Calendar | None, left_out: int = 0
) -> tuple[tuple[History, ...], list[list[str]]]:
    """What each item learns from, without its last `left_out` periods; and sentences on how that was made."""
    series = [_unmarked(own.forecast)[: -left_out or None] for own in posted]
    lent = [[*_stock_outs(own.forecast)] for own in posted]
    places = {own.name: place for place, own in enumerate(posted) if own.name is not None}
    for place in _lenders_first(posted, places):
        past = posted[place].forecast
        for name in past.replaces or ():
            series[place] = with_predecessor(series[place], series[places[name]])
        if past.replaces:
            lent[place].append(f"The history includes that of {quoted(past.replaces)}, which it replaces.")
        if past.like is not None:
            before = np.count_nonzero(~np.isnan(series[place]))
            series[place], factor = started_like(series[place], series[places[past.like]])
            if count := np.count_nonzero(~np.isnan(series[place])) - before:
                lent[place].append(f"The first {count:,} periods are those of '{past.like}', times {factor:.3g}.")
    pause = _LONGEST_PAUSE.get(calendar.period if calendar else "", 3)
    histories = (
        History(
            values.tobytes(),
            own.forecast.season_length or season_length(calendar),
            own.forecast.group,
            None if own.forecast.find_outliers is False else pause,
            arrivals=bool(own.forecast.arrivals),
            per_month=periods_in_two_years(calendar) / 24 if calendar else 1.0,
        )
        for own, values in zip(posted, series, strict=True)
    )
    return tuple(histories), lent


def season_length(calendar: Calendar | None) -> int:
    if calendar is None:
        return 1
    if calendar.period != "day":
        return 12 if calendar.period == "month" else 52
    # A holiday is no period, so it would put every later weekday in another's place.
    return 1 if calendar.holidays else len(set(calendar.working_days or range(7)))


def _unmarked(past: PastDemand) -> Floats:
    values = np.array(past.observations, dtype=float)
    values[[number - 1 for number in past.marked]] = np.nan
    return values


def _stock_outs(past: PastDemand) -> Iterator[str]:
    if past.out_of_stock:
        yield f"Periods in which it was out of stock ({len(set(past.out_of_stock)):,}) are not learned as low demand."


def _lenders_first(posted: Sequence[Posted[PastDemand]], places: dict[str, int]) -> list[int]:
    """The places of the histories that borrow or lend, each after those that it borrows from."""
    faults, taken = [], set()
    lenders: dict[int, list[int]] = {}
    for place, own in enumerate(posted):
        links = {pointer_to(own.pointer, "replaces", at): name for at, name in enumerate(own.forecast.replaces or ())}
        for pointer, name in links.items():
            if name in taken:
                faults.append(Fault(pointer, "duplicate_id", f"'{name}' is replaced twice; name it once."))
            taken.add(name)
        if own.forecast.like is not None:
            links[pointer_to(own.pointer, "like")] = own.forecast.like
        for pointer, name in links.items():
            if name in places:
                lenders.setdefault(place, []).append(places[name])
            else:
                hint = suggestion(name, places) if len(faults) < 10 else "check the id."
                faults.append(Fault(pointer, "unknown_history", f"No history here has the id '{name}'; {hint}"))
    raise_if_any(faults)
    try:
        return list(TopologicalSorter(lenders).static_order())
    except CycleError as error:
        circle = [posted[place] for place in error.args[1][1:]]
        names = quoted(str(own.name) for own in circle)
        message = f"The history of {names} is borrowed in a circle; remove a 'like' or a 'replaces'."
        raise invalid(circle[0].pointer, "circular_history", message) from error


def _say(own: Posted[PastDemand], calendar: Calendar | None, replaced: bool) -> _Say:
    def period(when: int | date, *path: str | int) -> int:
        if isinstance(when, int):
            return when
        pointer = pointer_to(own.pointer, *path)
        if calendar is None:
            raise invalid(pointer, "calendar_required", "A date needs a 'calendar'; add one, or give a period number.")
        if (number := period_of(calendar, when)) > limits.MAX_HORIZON:
            raise invalid(pointer, "limit_exceeded", f"Give a date within the next {limits.MAX_HORIZON:,} periods.")
        return max(number, 0)

    rows = []
    for at, row in enumerate(own.forecast.adjustments or ()):
        first = period(row.from_, "adjustments", at, "from")
        last = first if row.to is None else period(row.to, "adjustments", at, "to")
        if last < first:
            pointer = pointer_to(own.pointer, "adjustments", at, "to")
            raise invalid(pointer, "out_of_range", "'to' is before 'from'; swap them.")
        if last:
            rows.append((max(first, 1), last, row.scale, row.mean))
    end = own.forecast.end_of_life
    return _Say(tuple(rows), (0 if replaced else None) if end is None else period(end, "end_of_life"))


def _said(say: _Say, replaced: bool) -> Iterator[str]:
    if say.adjustments:
        yield "The forecast follows your adjustments."
    if say.end_of_life is not None:
        when = f"after period {say.end_of_life:,}" if say.end_of_life else "from now on"
        yield f"No demand is expected {when}, as {'it is replaced' if replaced else 'its life ends'}."


@lru_cache(maxsize=8)
def _fitted(
    histories: tuple[History, ...], says: tuple[_Say, ...], lead_times: tuple[int, ...], horizon: int | None
) -> tuple[Fitted, ...]:
    """A stored system is read again for every decision."""
    return tuple(
        _with_say(fit, say, lead_time, horizon)
        for fit, say, lead_time in zip(fit_together(histories), says, lead_times, strict=True)
    )


def _with_say(fit: Fit, say: _Say, lead_time: int, horizon: int | None) -> Fitted:
    ends = say.end_of_life is not None
    count = max((last for _, last, _, _ in say.adjustments), default=0) if say.end_of_life is None else say.end_of_life
    means = np.array([fit.mean(period) for period in range(1, min(count, horizon or count) + 1)])
    for first, last, scale, mean in say.adjustments:
        stretch = means[first - 1 : last]
        stretch[:] = mean if scale is None else np.minimum(stretch * scale, limits.MAX_DEMAND)
    means = means.round(12)
    return Fitted(fit, tuple(means.tolist()), ends, fit.demand(lead_time, horizon, means.tolist(), ends))
