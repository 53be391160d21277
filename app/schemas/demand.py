"""Demand forecasts, as every kind of system states them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator
from pydantic_core import PydanticCustomError

from app import limits
from app.schemas.base import Day, Flag, Name, Probability, Units, Wire, by_json_type, omitted, whole

Rate = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_DEMAND)]
Variance = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_DEMAND**2)]
_BY_PERIOD = by_json_type("a number, or a list with one number for each period")
_PERIODS = Field(min_length=1, max_length=limits.MAX_HORIZON)
RateByPeriod = Annotated[Annotated[Rate, Tag("<number>")] | Annotated[list[Rate], _PERIODS, Tag("<list>")], _BY_PERIOD]
VarianceByPeriod = Annotated[
    Annotated[Variance, Tag("<number>")] | Annotated[list[Variance], _PERIODS, Tag("<list>")], _BY_PERIOD
]


def by_period(cycle: bool, *parameters: float | list[float]) -> list[tuple[float, ...]]:
    """The parameters side by side for each period, until they hold still or start again."""
    lists = [values if isinstance(values, list) else [values] for values in parameters]
    if not cycle:
        periods = range(max(map(len, lists)))
        return [tuple(values[min(period, len(values) - 1)] for values in lists) for period in periods]
    length = math.lcm(*map(len, lists))
    if length > limits.MAX_HORIZON:
        raise PydanticCustomError(
            "limit_exceeded",
            f"The lists repeat together only after {length} periods, and the limit is {limits.MAX_HORIZON}. "
            "Give them the same length.",
        )
    return [tuple(values[period % len(values)] for values in lists) for period in range(length)]


def _sums_to_one(probabilities: list[float]) -> list[float]:
    if abs((total := math.fsum(probabilities)) - 1) > 1e-6:
        raise PydanticCustomError("probabilities_sum", f"The probabilities add up to {total:.7g}; make that 1.")
    return probabilities


Probabilities = Annotated[
    list[Probability], Field(min_length=1, max_length=limits.MAX_DEMAND_VALUES), AfterValidator(_sums_to_one)
]


class _Forecast(Wire):
    mean: RateByPeriod
    """Expected units a period: a number, or a list from period 1 whose last value holds."""
    cycle: Flag = False
    """Start the lists again after their end, for a repeating season."""


class PoissonDemand(_Forecast):
    """Units that are asked for one at a time, at random."""

    distribution: Literal["poisson"]
    """Names this distribution."""


class NegativeBinomialDemand(_Forecast):
    """Lumpy demand, which varies more than Poisson demand does."""

    distribution: Literal["negative_binomial"]
    """Names this distribution."""
    variance: VarianceByPeriod
    """The variance of a period's demand, at least the mean: a number or a list by period."""

    @model_validator(mode="after")
    def _variance_reaches_mean(self) -> Self:
        for period, (mean, variance) in enumerate(by_period(self.cycle, self.mean, self.variance), 1):
            if variance < mean:
                raise PydanticCustomError(
                    "variance_below_mean",
                    f"In period {period} the variance {variance:g} is below the mean {mean:g}. "
                    "Raise it, or use the normal or discrete distribution.",
                    {"field": "variance"},
                )
        return self


class NormalDemand(_Forecast):
    """Demand for a fast mover, rounded to the nearest whole unit; negatives count as 0."""

    distribution: Literal["normal"]
    """Names this distribution."""
    sd: RateByPeriod
    """The standard deviation of a period's demand: a number or a list by period."""

    @model_validator(mode="after")
    def _lists_align(self) -> Self:
        by_period(self.cycle, self.mean, self.sd)
        return self


class Chances(Wire):
    """Whole quantities, each with its probability."""

    values: Annotated[list[Units], Field(min_length=1, max_length=limits.MAX_DEMAND_VALUES)]
    """The quantities that can occur in a period."""
    probabilities: Probabilities
    """The chance of each value, adding up to 1."""

    @model_validator(mode="after")
    def _one_chance_each(self) -> Self:
        if len(self.values) != len(self.probabilities):
            raise PydanticCustomError(
                "length_mismatch",
                f"There are {len(self.values)} values but {len(self.probabilities)} probabilities; give one for each.",
                {"field": "probabilities"},
            )
        return self


class DiscreteDemand(Chances):
    """Demand given value by value."""

    distribution: Literal["discrete"]
    """Names this distribution."""


Observations = Annotated[list[Rate | None], Field(max_length=limits.MAX_HORIZON)]
Positions = Annotated[list[Annotated[int, *whole(1, limits.MAX_HORIZON)]], Field(max_length=limits.MAX_HORIZON)]
_PERIOD_OR_DATE = by_json_type("a period number, or a date as YYYY-MM-DD")
_DATE = Annotated[Day, Tag("<text>")]
When = Annotated[Annotated[int, *whole(1, limits.MAX_HORIZON), Tag("<number>")] | _DATE, _PERIOD_OR_DATE]
End = Annotated[Annotated[int, *whole(0, limits.MAX_HORIZON), Tag("<number>")] | _DATE, _PERIOD_OR_DATE]


class Adjustment(Wire):
    """What a planner knows of some coming periods, such as a promotion or a shutdown."""

    from_: When = Field(alias="from")
    """The first period, or a date in it."""
    to: When | None = omitted()
    """The last period, or a date in it. Left out, only one period is adjusted."""
    scale: Annotated[float, Field(strict=True, ge=0, le=1000)] | None = omitted()
    """Multiplies the forecast: 1.3 is 30% more."""
    mean: Rate | None = omitted()
    """Replaces the forecast with this many expected units a period."""
    instead_of: Rate | None = omitted()
    """What the fit expected a period when `mean` was set in the forecast grid. It changes no forecast."""

    @model_validator(mode="after")
    def _one_change(self) -> Self:
        if (self.scale is None) == (self.mean is None):
            code = "missing_field" if self.scale is None else "unsupported_combination"
            raise PydanticCustomError(code, "Give either 'scale' or 'mean'.", {"field": "scale"})
        return self


class PastDemand(Wire):
    """An item's past demand, and what a planner knows besides."""

    observations: Observations
    """Units demanded in each past period, oldest first, up to the one before period 1; null is no record."""
    season_length: Annotated[int, *whole(1, limits.MAX_SEASON)] | None = omitted()
    """The periods in a season; 1 for none. Left out, the calendar says: 12 months, 52 weeks, 7 days."""
    outliers: Positions | None = omitted()
    """Observations, counted from 1, that were one-offs. They are not learned as demand."""
    out_of_stock: Positions | None = omitted()
    """Observations, counted from 1, in which sales fell short of demand for lack of stock. They are not learned."""
    find_outliers: Flag | None = omitted()
    """Give false to keep the shutdowns, spikes and low last period that the fit would otherwise set aside."""
    arrivals: Flag | None = omitted()
    """True if each unit is a separate job. The counts are then Poisson, unless they show lumps or a changing rate."""
    group: Name | None = omitted()
    """Histories with the same group share a season."""
    like: Name | None = omitted()
    """The id of another history, which stands in for the time before this one's first record."""
    replaces: Annotated[list[Name], Field(max_length=limits.MAX_TERMS)] | None = omitted()
    """The ids of other histories, whose past demand is added to this one's and whose future demand moves here."""
    adjustments: Annotated[list[Adjustment], Field(max_length=limits.MAX_ADJUSTMENTS)] | None = omitted()
    """Changes to the forecast of coming periods, applied in order."""
    end_of_life: End | None = omitted()
    """The last period with demand, or a date in it; 0 if demand has ended."""

    @property
    def marked(self) -> set[int]:
        return {*(self.outliers or ()), *(self.out_of_stock or ())}

    @model_validator(mode="after")
    def _has_a_record(self) -> Self:
        count = len(self.observations)
        for field in ("outliers", "out_of_stock"):
            if max(getattr(self, field) or [0]) > count:
                message = f"There are only {count} observations; count them from 1, oldest first."
                raise PydanticCustomError("out_of_range", message, {"field": field})
        marked = self.marked
        recorded = (value is not None and number not in marked for number, value in enumerate(self.observations, 1))
        if not (any(recorded) or self.like or self.replaces):
            raise PydanticCustomError(
                "no_observations",
                "Give at least one unmarked period with a recorded demand (0 counts), or name an item in 'like'.",
                {"field": "observations"},
            )
        return self


class HistoryDemand(PastDemand):
    """Past demand, from which the service makes a forecast; the answer's warnings say which."""

    distribution: Literal["history"]
    """Names this distribution."""


Forecast = Annotated[
    PoissonDemand | NegativeBinomialDemand | NormalDemand | DiscreteDemand | HistoryDemand,
    Field(discriminator="distribution"),
]


class DemandByRegime(Wire):
    """Demand that depends on the regime."""

    by_regime: Annotated[dict[Name, Forecast], Field(max_length=limits.MAX_REGIMES)]
    """A forecast for each name in the system's `regimes`."""


def _regime_tag(value: Any) -> str:
    keyed = isinstance(value, DemandByRegime) or (isinstance(value, dict) and "by_regime" in value)
    return "<by regime>" if keyed else "<plain>"


RegimeForecast = Annotated[
    Annotated[Forecast, Tag("<plain>")] | Annotated[DemandByRegime, Tag("<by regime>")], Discriminator(_regime_tag)
]
