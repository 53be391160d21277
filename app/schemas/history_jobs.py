"""Job types derived from past work orders."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Amount, Day, Flag, Name, Notice, SignedQuantity, Wire, omitted, whole
from app.schemas.demand import PoissonDemand


class UsageRow(Wire):
    """A part issued to a work order, as the `demand_history` import gives it."""

    item: Name
    """The part."""
    date: Day
    """The day it was issued."""
    quantity: SignedQuantity
    """Units issued; negative for a reversal."""
    reference: Name | None = omitted()
    """The work order. A row without one is left out, with a warning."""
    location: Name | None = omitted()
    """Where it was issued. It changes nothing: send one shop's rows at a time."""


class JobTypesRequest(Wire):
    """The parts that past work orders used."""

    rows: Annotated[list[UsageRow], Field(min_length=1, max_length=limits.MAX_STATE_ROWS)]
    """Issues and reversals, in any order. Rows for the same work order and part add up."""
    period: Literal["day", "week", "month"]
    """The length of a period in your system. Rates are jobs a period."""
    start: Day | None = omitted()
    """The first day that the history covers; the earliest row's date if left out."""
    end: Day | None = omitted()
    """The last day that the history covers; the latest row's date if left out."""
    min_work_orders: Annotated[int, *whole(1, limits.MAX_STATE_ROWS)] = 3
    """A kit used by fewer work orders is rare, and is folded into the nearest kit. 1 folds nothing."""
    keep_every_part: Flag = True
    """Keep a rare kit as a type when one of its parts would otherwise be in no type, and so never be bought."""


class DerivedJob(Wire):
    """A job type. `id`, `needs` and `demand`, with your `backorder_cost`, make a job of an `assembly` system."""

    id: str
    """`job-` and a digest of the kit, so that the same kit has the same id in every run."""
    needs: dict[str, Amount]
    """Units of each part that one job uses."""
    demand: PoissonDemand
    """Random arrivals at `rate`."""
    rate: float
    """Jobs a period: `work_orders` over the periods of the history."""
    work_orders: int
    """Past work orders of this type, the folded ones included."""
    folded_work_orders: int
    """Those among them that used another, rare kit."""


class PartMoved(Wire):
    """What folding did to one part's usage over the whole history."""

    item: str
    """The part."""
    used: Amount
    """Units that the work orders used."""
    modelled: Amount
    """Units that the job types account for: `used` − `dropped` + `added`."""
    dropped: Amount
    """Units that work orders used beyond the `needs` of their type."""
    added: Amount
    """Units that their type needs beyond what work orders used."""


class JobTypes(Wire):
    """The job types in a history of work orders, and what simplifying it changed."""

    jobs: list[DerivedJob]
    """The job types, commonest first."""
    parts: list[PartMoved]
    """Every part that was used, by name."""
    periods: float
    """The length of the history in periods."""
    work_orders: int
    """Work orders that used any part."""
    folded_work_orders: int
    """Work orders with a rare kit, counted as the nearest type."""
    left_out_work_orders: int
    """Work orders with a rare kit that shares no part with any type; none under `keep_every_part`."""
    moved_share: float
    """Units dropped and added, over units used. It mixes the parts' units of measure; `parts` does not."""
    reason: str
    """The result in a few sentences."""
    warnings: list[Notice]
    """Rows that were left out, and parts whose usage changed much."""
