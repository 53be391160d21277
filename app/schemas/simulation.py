"""Simulations that compare policies on the same demand."""

from typing import Annotated

from pydantic import Field

from app import limits
from app.schemas.base import Json, Name, Notice, Seed, Units, Wire, deferred, omitted, whole
from app.schemas.requests import Policy, System
from app.schemas.state import State

Path = Annotated[list[Units], Field(min_length=1, max_length=limits.MAX_SIMULATED_PERIODS)]


class SimulationRequest(Wire):
    """Policies to run side by side."""

    system: Annotated[Json, deferred(System | None)] = None
    """The system, unless `system_id` names a stored one."""
    system_id: Name | None = None
    """A stored system, at its latest version."""
    state: Annotated[Json, deferred(State | None)] = None
    """Where every replication starts; empty if left out."""
    policies: Annotated[list[Annotated[Json, deferred(Policy)]], Field(min_length=1, max_length=limits.MAX_POLICIES)]
    """The policies to compare. Savings are measured against the first; `{}` is the default policy."""
    replications: Annotated[int, *whole(1, limits.MAX_REPLICATIONS)]
    """How many demand paths to run. Four times as many halve the confidence interval."""
    periods: Annotated[int, *whole(1, limits.MAX_SIMULATED_PERIODS)] | None = None
    """Periods to count, after any warm-up. Left out: to the end of the horizon's costs, or of `demand`."""
    warm_up: Annotated[int, *whole(0, limits.MAX_SIMULATED_PERIODS)] | None = None
    """Periods to run before counting. When given, costs are per period and undiscounted."""
    seed: Seed = 0
    """Fixes the demand paths, which all the policies share."""
    demand: Annotated[dict[Name, Path], Field(max_length=limits.MAX_ITEMS)] | None = None
    """Demand to replay in place of sampled demand: a list by period, starting with the first demand still to come,
    for each job type or customer location (for a `shipping` lane, under the name `lane`)."""


class _Named(Wire):
    item: str | None = omitted()
    """The job type or part, in an `assembly` system."""
    location: str | None = omitted()
    """The location, in a system that has them."""


class ServiceResult(_Named):
    """How one stream of demand was served."""

    fill_rate: float | None
    """The share served in the period it arose; null if there was no demand."""
    mean_wait: float | None
    """Periods that a job or unit waited, on average; null if there was no demand."""


class StockResult(_Named):
    """The stock that a policy carried."""

    mean_on_hand: float
    """Units on hand at the end of a period, on average."""


class SourceResult(Wire):
    """The use of one tier or the spot market."""

    source: str
    """The tier's name, or `spot`."""
    mean_quantity: float
    """Units shipped, in the same unit of time as the costs."""


class PolicyResult(Wire):
    """What one policy cost and achieved."""

    policy: Policy
    """The policy, with its defaults filled in."""
    mean_cost: float
    """Total cost per replication, or per period when `warm_up` was given."""
    half_width: float | None
    """Half the width of the 95% confidence interval of `mean_cost`; null with one replication."""
    saving: float | None
    """The share of the first policy's cost that this one saves, on the same demand; null if that cost is 0."""
    saving_half_width: float | None
    """Half the width of the 95% confidence interval of `saving`."""
    operating_saving: float | None
    """`saving` with purchases left out of both costs. With costly parts, purchases can hide all other differences."""
    operating_saving_half_width: float | None
    """Half the width of the 95% confidence interval of `operating_saving`."""
    costs: dict[str, float]
    """`mean_cost` by heading: `holding`, `backorder`, `purchasing`; for a network `ordering`, its fixed order costs;
    and for a lane `shipping` and `reservation`."""
    service: list[ServiceResult]
    """Fill rate and waiting time for each job type or customer location."""
    stock: list[StockResult]
    """Stock for each part or location."""
    sources: list[SourceResult] = Field(default_factory=list, exclude_if=lambda rows: not rows)
    """In a `shipping` system: what went on each tier and on the spot market."""


class Bound(Wire):
    """A cost that no policy can beat on average."""

    method: str
    """Which bound this is."""
    value: float
    """The bound, in the unit of `mean_cost`."""


class SimulationResult(Wire):
    """The policies side by side."""

    policies: list[PolicyResult]
    """One entry for each policy, in the order given."""
    replications: int
    """Demand paths run."""
    periods: int
    """Periods counted in each replication."""
    per_period: bool
    """Whether costs are per period, not per replication."""
    seed: int
    """The seed of the demand paths."""
    lower_bound: float | None
    """The highest of `bounds`; null where none is known."""
    lower_bound_method: str | None
    """Which bound `lower_bound` is."""
    bounds: list[Bound]
    """Every lower bound that could be computed."""
    warnings: list[Notice]
    """Doubts about the input or the result."""
