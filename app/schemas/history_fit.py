"""The distribution fitted to a demand history."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Notice, Wire
from app.schemas.demand import DiscreteDemand, NegativeBinomialDemand, NormalDemand, Observations, PoissonDemand

FittedForecast = PoissonDemand | NegativeBinomialDemand | NormalDemand | DiscreteDemand


class DemandFitRequest(Wire):
    """One item's past demand."""

    distribution: Literal["history"] = "history"
    """Optional, so that a system's `demand` can be posted as it stands."""
    observations: Observations
    """Units demanded in each past period, oldest first; null where there is no record."""


class HistorySummary(Wire):
    """The history in plain figures, to hold the fit against."""

    periods: int
    """Periods with a record."""
    missing_periods: int
    """Periods given as null, which the fit passes over."""
    periods_with_demand: int
    """Periods with a demand above 0."""
    mean: float
    """The average demand of the periods with a record."""
    largest: float
    """The largest demand of any period."""


class DemandFit(Wire):
    """What the service expects of each coming period, and why."""

    forecast: Annotated[FittedForecast, Field(discriminator="distribution")]
    """The fit, ready to be used as the `demand` of a system or a planning model."""
    pattern: Literal["none", "intermittent", "regular"]
    """`regular` if demand comes in more than three periods of four, `none` if it never came, else `intermittent`."""
    mean: float
    """The forecast's expected units a period."""
    variance: float
    """The forecast's variance for one period."""
    history: HistorySummary
    """What the fit was made from."""
    reason: str
    """Which distribution was chosen, and why."""
    warnings: list[Notice]
    """Weaknesses of the history: `no_demand`, `short_history` or `coarse_unit`."""
