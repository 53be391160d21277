"""Shows the fit behind a `history` forecast."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from app.documents.parsing import solver_refusals
from app.faults import pointer_to
from app.limits import MAX_DEMAND, MAX_HORIZON
from app.schemas.base import Notice
from app.schemas.demand import DiscreteDemand, NegativeBinomialDemand, NormalDemand, PoissonDemand
from app.schemas.history_fit import (
    Band,
    ComingPeriod,
    DemandFit,
    DemandFitRequest,
    FittedForecast,
    HistorySummary,
    ItemHistory,
    PastErrors,
    PastPeriod,
)
from app.solvers.arrays import Floats
from app.solvers.demand import ZERO, Demand, Discrete, Distribution, Normal, Poisson
from app.solvers.demand.borrowing import fit_together
from app.solvers.demand.distributions import in_steps, moments, support
from app.usecases.common.calendar import first_day
from app.usecases.common.histories import Posted, fit_histories, read_histories

_SHOWN = _TRIED = 12
# A past period is tried if so many before it have a record.
_LEARNED = 3
# A band is found on about this many points.
_POINTS = 4000


def fit_demand(request: DemandFitRequest) -> DemandFit:
    posted: list[Posted[ItemHistory]] = [Posted(request, "", None, request.lead_time)]
    posted += [Posted(other, pointer_to("/others", name), name) for name, other in (request.others or {}).items()]
    (own, *_), (reason, *_) = fit_histories(posted, None, request.calendar)
    fit, calendar = own.fit, request.calendar
    shown = request.periods or max(len(fit.season), _SHOWN)
    laws = [fit.ahead(period, own.mean(period)) for period in range(1, shown + 1)]
    count, marked = len(request.observations), request.marked
    recorded = {at: value for at, value in enumerate(request.observations, 1) if value is not None and at not in marked}
    bands = {law: _band([law]) for law in set(laws)}
    with solver_refusals("/lead_time"):
        covered = Band(**_band([own.demand.at(period) for period in range(1, request.lead_time + 2)]))
    return DemandFit(
        forecast=_stated(own.demand, shown),
        pattern=fit.pattern,
        mean=moments(laws[0])[0],
        variance=moments(laws[0])[1],
        periods=[
            ComingPeriod(period=period, date=first_day(calendar, period) if calendar else None, **bands[law])
            for period, law in enumerate(laws, 1)
        ],
        lead_time_demand=covered,
        season=list(fit.season) if len(fit.season) > 1 else None,
        set_aside=[count - ago + 1 for ago in fit.set_aside if ago <= count],
        errors=_errors(list(_past_periods(request, posted, recorded))),
        history=HistorySummary(
            periods=len(recorded),
            missing_periods=count - len(recorded),
            periods_with_demand=sum(value > 0 for value in recorded.values()),
            mean=fmean(recorded.values() or [0]),
            largest=max(recorded.values(), default=0),
        ),
        reason=reason,
        warnings=[Notice(code=code, message=message, pointer="/observations") for code, message in fit.doubts],
    )


def _band(laws: Sequence[Distribution]) -> dict[str, Any]:
    """The mean and 80% band of the total."""
    step = math.ceil(max(map(support, laws)) / _POINTS)
    total = sum((in_steps(law, step).repeated(laws.count(law)) for law in set(laws)), ZERO)
    mean = math.fsum(moments(law)[0] for law in laws)
    return {"mean": mean, "low": total.quantile(0.1) * step, "high": total.quantile(0.9) * step}


def _past_periods(
    request: DemandFitRequest, posted: Sequence[Posted[ItemHistory]], recorded: dict[int, float]
) -> Iterator[PastPeriod]:
    count = len(request.observations)
    for number in list(recorded)[_LEARNED:]:
        if number > count - _TRIED:
            fit = next(fit_together(read_histories(posted, request.calendar, count - number + 1)[0]))
            yield PastPeriod(observation=number, demand=recorded[number], **_band([fit.distribution]))


def _errors(periods: list[PastPeriod]) -> PastErrors | None:
    if not periods:
        return None
    return PastErrors(
        periods=periods,
        typical_miss=fmean(abs(past.mean - past.demand) for past in periods),
        bias=fmean(past.mean - past.demand for past in periods),
        share_in_band=fmean(past.low <= past.demand <= past.high for past in periods),
    )


def _stated(demand: Demand, shown: int) -> FittedForecast:
    """The stream as a planner would post it. A table cannot change by period, so then its moments stand for it."""
    laws = [*demand.lead_in, *demand.cycle]
    if demand.is_stationary and isinstance(table := laws[0], Discrete):
        values, chances = list(table.values), list(table.probabilities)
        return DiscreteDemand(distribution="discrete", values=values, probabilities=chances)
    if demand.lead_in and len(demand.cycle) > 1:
        # Lists either repeat or hold their last value, so an adjusted season is written out.
        laws = [demand.at(period) for period in range(1, shown + 1)]
    rows = [(law.mean, law.sd**2) if isinstance(law, Normal) else moments(law) for law in laws[:MAX_HORIZON]]
    means, variances = np.array(rows).T

    def column(values: Floats) -> Any:
        return float(values[0]) if demand.is_stationary else values.tolist()

    shared = {"mean": column(np.minimum(means, MAX_DEMAND)), "cycle": len(laws) > 1 and not demand.lead_in}
    if all(isinstance(law, Poisson) for law in laws):
        return PoissonDemand(distribution="poisson", **shared)
    if variances.sum() < means.sum():
        return NormalDemand(distribution="normal", sd=column(np.sqrt(variances)), **shared)
    variance = column(np.clip(variances, means, MAX_DEMAND**2))
    return NegativeBinomialDemand(distribution="negative_binomial", variance=variance, **shared)
