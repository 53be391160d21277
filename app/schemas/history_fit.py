"""The forecast fitted to a demand history."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from app import limits
from app.schemas.base import Day, LeadTime, Name, Notice, Wire, omitted, whole
from app.schemas.demand import DiscreteDemand, NegativeBinomialDemand, NormalDemand, PastDemand, PoissonDemand
from app.schemas.system import Calendar

FittedForecast = PoissonDemand | NegativeBinomialDemand | NormalDemand | DiscreteDemand


class ItemHistory(PastDemand):
    """One item's past demand."""

    distribution: Literal["history"] = "history"
    """Optional, so that a system's `demand` can be posted as it stands."""


class DemandFitRequest(ItemHistory):
    """One item's past demand, with what a system would say about it."""

    calendar: Calendar | None = None
    """Tells the season and dates the periods. The history ends in the period before its `start`."""
    lead_time: LeadTime = 0
    """Periods from ordering to receipt. `forecast` covers its own error over these and one period more."""
    periods: Annotated[int, *whole(1, limits.MAX_HORIZON)] | None = omitted()
    """How many coming periods to show. Left out, a whole season, and at least 12."""
    others: Annotated[dict[Name, ItemHistory], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """The histories that this one borrows from through `group`, `like` or `replaces`, by id."""


class Band(Wire):
    """A forecast, and the range in which demand falls at least four times in five."""

    mean: float
    """The expected units."""
    low: int
    """Demand is below this at most one time in ten."""
    high: int
    """Demand is above this at most one time in ten."""


class ComingPeriod(Band):
    """The forecast for one period."""

    period: int
    """1 is the first period after the history."""
    date: Day | None = omitted()
    """Its first day, if there is a calendar."""


class PastPeriod(Band):
    """What the fit would have forecast for a past period, from the periods before it alone."""

    observation: int
    """Its place in `observations`, counted from 1."""
    demand: float
    """What came."""


class PastErrors(Wire):
    """How the fit would have done, one period ahead, in the last twelve periods."""

    periods: list[PastPeriod]
    """The periods that were tried, oldest first. Those without a record, or marked, are left out."""
    typical_miss: float
    """The average distance between forecast and demand, in units."""
    bias: float
    """The average of forecast less demand, in units; above 0 if forecasts were too high."""
    share_in_band: float
    """The share of these periods in which demand was within the band."""


class HistorySummary(Wire):
    """The history in plain figures, to hold the fit against."""

    periods: int
    """Periods with a record."""
    missing_periods: int
    """Periods given as null or marked, which the fit passes over."""
    periods_with_demand: int
    """Periods with a demand above 0."""
    mean: float
    """The average demand of the periods with a record."""
    largest: float
    """The largest demand of any period."""


class DemandFit(Wire):
    """What the service expects of each coming period, and why."""

    # Every answer has every field. The defaults are for programs that make one with the fields of 0.1.0.
    model_config = ConfigDict(json_schema_extra=lambda schema: schema.update(required=list(schema["properties"])))

    forecast: Annotated[FittedForecast, Field(discriminator="distribution")]
    """The fit, ready to be used as the `demand` of a system or a planning model with this `lead_time`."""
    pattern: Literal["none", "intermittent", "regular"]
    """`regular` if demand comes in more than three periods of five, `none` if it never came, else `intermittent`."""
    mean: float
    """The expected units in period 1."""
    variance: float
    """The variance of period 1 on its own."""
    periods: list[ComingPeriod] = Field(default_factory=list)
    """The forecast by period, with adjustments, and its 80% band."""
    lead_time_demand: Band = omitted()
    """The demand of the lead time and one period more, which an order placed now must cover."""
    season: list[float] | None = Field(default_factory=lambda: None)
    """Each period's demand over that of an average one, from period 1 until they repeat; null without a season."""
    set_aside: list[int] = Field(default_factory=list)
    """The observations, counted from 1, that the fit found odd and did not learn from."""
    errors: PastErrors | None = Field(default_factory=lambda: None)
    """The fit's own errors on the history; null if that is too short to try."""
    history: HistorySummary
    """What the fit was made from."""
    reason: str
    """What was fitted and why, in a planner's words."""
    warnings: list[Notice]
    """Weaknesses of the history: `no_demand`, `short_history`, `outliers_set_aside`, `sudden_change`, `coarse_unit`."""
