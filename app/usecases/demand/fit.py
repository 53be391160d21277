"""Shows the fit behind a `history` forecast."""

import numpy as np

from app.schemas.base import Notice
from app.schemas.demand import DiscreteDemand, NegativeBinomialDemand, NormalDemand, PoissonDemand
from app.schemas.history_fit import DemandFit, DemandFitRequest, FittedForecast, HistorySummary
from app.solvers.demand import Distribution, NegativeBinomial, Normal, Poisson
from app.solvers.demand.fitting import fit_history


def fit_demand(request: DemandFitRequest) -> DemandFit:
    fit = fit_history(request.observations)
    forecast, mean, variance = _stated(fit.distribution)
    recorded = np.array([value for value in request.observations if value is not None])
    return DemandFit(
        forecast=forecast,
        pattern=fit.pattern,
        mean=mean,
        variance=variance,
        history=HistorySummary(
            periods=len(recorded),
            missing_periods=len(request.observations) - len(recorded),
            periods_with_demand=int(np.count_nonzero(recorded)),
            mean=float(recorded.mean()),
            largest=float(recorded.max()),
        ),
        reason=fit.findings,
        warnings=[Notice(code=code, message=message, pointer="/observations") for code, message in fit.doubts],
    )


def _stated(law: Distribution) -> tuple[FittedForecast, float, float]:
    """The distribution as a planner would post it, with its mean and variance. No pmf is built: it may be vast."""
    if isinstance(law, Poisson):
        return PoissonDemand(distribution="poisson", mean=law.mean), law.mean, law.mean
    if isinstance(law, NegativeBinomial):
        lumpy = NegativeBinomialDemand(distribution="negative_binomial", mean=law.mean, variance=law.variance)
        return lumpy, law.mean, law.variance
    if isinstance(law, Normal):
        return NormalDemand(distribution="normal", mean=law.mean, sd=law.sd), law.mean, law.sd**2
    table = DiscreteDemand(distribution="discrete", values=list(law.values), probabilities=list(law.probabilities))
    mean = float(np.dot(law.probabilities, law.values))
    return table, mean, float(np.dot(law.probabilities, (np.array(law.values) - mean) ** 2))
