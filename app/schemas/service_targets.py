"""From service targets to the backorder costs that meet them."""

from typing import Annotated

from pydantic import Field

from app import limits
from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.schemas.base import Json, Name, Notice, Seed, Wire, deferred, whole
from app.schemas.simulation import StockResult


class ServiceTarget(Wire):
    """How soon one type of job should be completed."""

    item: Name
    """The job type."""
    share: Annotated[float, Field(strict=True, ge=0.01, le=0.9999)]
    """The share of these jobs to complete in time, such as 0.95."""
    within: Annotated[int, *whole(0, limits.MAX_LADDER - 1)] = 0
    """The periods that a job may wait and still be in time. 0 is the period in which it arrives."""


class ServiceTargetRequest(Wire):
    """Targets for the job types of an `assembly` system."""

    system: Annotated[Json, deferred(AssemblySystem | None)] = None
    """The system, unless `system_id` names a stored one. The `backorder_cost` of a job with a target is ignored."""
    system_id: Name | None = None
    """A stored system, at its latest version."""
    targets: Annotated[list[ServiceTarget], Field(min_length=1, max_length=limits.MAX_ITEMS)]
    """At most one for each job type. A job type without one keeps its backorder cost."""
    policy: Annotated[Json, deferred(AssemblyPolicy | None)] = None
    """The policy that will be run with the costs. Left out: the default."""
    replications: Annotated[int, *whole(2, 10_000)] = 200
    """Demand paths for each round of the search, and for the check on fresh demand."""
    seed: Seed = 0
    """Fixes the demand paths."""


class TargetResult(ServiceTarget):
    """A target, the cost found for it, and what that cost reached."""

    backorder_cost: float | list[float]
    """What to enter as the job type's `backorder_cost`: a ladder that is 0 for `within` periods, or one number."""
    reached: float | None
    """The share completed in time, on demand that the search did not see; null if there was no demand."""
    half_width: float | None
    """Half the width of the 95% confidence interval of `reached`."""
    met: bool
    """Whether `reached` is at least `share`."""


class ServiceTargetResult(Wire):
    """Backorder costs for the targets, and the stock that they lead to."""

    targets: list[TargetResult]
    """One entry for each target, in the order given."""
    holding_cost: float
    """The holding cost per period, with these backorder costs."""
    holding_cost_half_width: float | None
    """Half the width of the 95% confidence interval of `holding_cost`."""
    stock: list[StockResult]
    """Stock for each part."""
    policy: AssemblyPolicy
    """The policy, with its defaults filled in."""
    replications: int
    """Demand paths on which the result was measured."""
    periods: int
    """Periods counted on each path, from an empty start and once the first orders have arrived."""
    seed: int
    """The seed of the demand paths."""
    warnings: list[Notice]
    """Doubts about the input or the result, such as a target that was missed."""
