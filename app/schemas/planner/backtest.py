"""A replay of a user's own history, under their rule and under ours."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator
from pydantic_core import PydanticCustomError

from app import limits
from app.schemas.assembly.policy import PartRule
from app.schemas.base import Notice, Wire, omitted, whole
from app.schemas.imports_request import Period, TablesRequest

_Cover = Annotated[float, Field(strict=True, ge=0, le=limits.MAX_LEAD_TIME)]
_Periods = Annotated[int, *whole(1, limits.MAX_HORIZON)]


class Cover(Wire):
    """A rule of thumb, in periods of a part's average use over the year before, on top of its lead time."""

    min: _Cover
    """Order when the position is down to the lead time's use and this many periods more."""
    max: _Cover
    """Order up to the lead time's use and this many periods more."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.max < self.min:
            raise PydanticCustomError("out_of_range", "Make 'max' at least 'min'.", {"field": "max"})
        return self


class BacktestRule(Wire):
    """The min/max to compare with. A part takes `levels`, or else its row's min and max, or else `cover`."""

    levels: Annotated[list[PartRule], Field(max_length=limits.MAX_ITEMS)] = Field(default_factory=list)
    """A min and a max for each of some parts."""
    cover: Cover | None = omitted()
    """For the other parts. Left out, they are bought only for waiting jobs; but if no part has a min or a max, all
    get a min of one month and a max of two."""


class BacktestRequest(TablesRequest):
    """Tables with a demand history, and the rule to compare with."""

    rule: BacktestRule = Field(default_factory=BacktestRule)
    """Your present rule. Left out, it is the `reorder_point` and `maximum` of the parts' rows."""
    periods: _Periods | None = omitted()
    """How many of the history's last periods to replay. Left out: half of it, and at most 60 days, 52 weeks or 24
    months."""
    refit_every: _Periods | None = omitted()
    """Periods between two fits of the forecasts. Left out, there are four fits."""
    cost_factors: Annotated[
        list[Annotated[float, Field(strict=True, ge=0.001, le=1000)]], Field(min_length=1, max_length=7)
    ] = Field(default_factory=lambda: [0.2, 1.0, 5.0])
    """Our policy is run once for each, with the cost of waiting multiplied by it. Left out: 0.2, 1 and 5."""


class BacktestPeriod(Wire):
    """One period of one run."""

    day: date = Field(alias="date")
    """Its first day."""
    stock_value: float
    """The stock at its end, at the parts' prices."""
    jobs: int
    """The jobs that fell due in it."""
    on_time: int
    """Those of them that were released in it."""
    waiting: int
    """All the jobs that were still waiting at its end."""


class BacktestRun(Wire):
    """What one rule would have held and served, after the warm-up."""

    rule: Literal["min_max", "stockwright"]
    """Yours, with jobs served in the order they came, or ours."""
    cost_factor: float | None
    """For ours: what the cost of waiting was multiplied by."""
    stock_value: float
    """The average stock at the end of a period, at the parts' prices."""
    fill_rate: float | None
    """The share of jobs released in the period they fell due; null if there were none."""
    mean_wait: float | None
    """Periods of waiting for each job; null if there were none."""
    cost_per_period: float
    """Holding, waiting and the parts' order costs, at the costs of the tables and with no factor."""
    order_lines: int
    """How many purchases and builds it placed."""
    by_period: list[BacktestPeriod]
    """Every period, those of the warm-up included."""


class BacktestResult(Wire):
    """Stock value against service, on the history's own demand."""

    period: Period
    """The length of a period."""
    periods: int
    """Periods replayed."""
    warm_up: int
    """How many of the first are left out of the figures, while the first orders arrive."""
    refit_every: int
    """Periods between two fits. Each fit sees only the periods before it."""
    runs: list[BacktestRun]
    """Your rule first, and then ours by rising cost factor."""
    stock_at_equal_service: float | None
    """The stock value with which ours reaches your rule's fill rate, on a straight line between two of our runs.
    Null if none of our runs serves as well, or all serve better."""
    warnings: list[Notice]
    """All that was assumed or left out."""
