"""Job types derived from past work orders."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Amount, Day, Flag, Notice, Wire, omitted, whole
from app.schemas.demand import PoissonDemand
from app.schemas.imports import HistoryRow


class UsageRow(HistoryRow):
    """A part issued to the work order `reference`, as the `demand_history` import gives it. A row with no `reference`
    is left out, with a warning. `location` changes nothing: send one shop's rows at a time. With `chance_kits`,
    the orders of one `job` are a type of that name."""


class JobTypesRequest(Wire):
    """The parts that past work orders used."""

    rows: Annotated[list[UsageRow], Field(min_length=1, max_length=limits.MAX_HISTORY_ROWS)]
    """Issues and reversals, in any order. Rows for the same work order and part add up."""
    period: Literal["day", "week", "month"]
    """The length of a period in your system. Rates are jobs a period."""
    start: Day | None = omitted()
    """The first day that the history covers; the earliest row's date if left out."""
    end: Day | None = omitted()
    """The last day that the history covers; the latest row's date if left out."""
    chance_kits: Flag = False
    """Give a few types, each with a `may_need` for the parts that only some of its orders used, in place of one type
    for each kit. Nothing is folded, and every part keeps its usage."""
    min_work_orders: Annotated[int, *whole(1, limits.MAX_STATE_ROWS)] = 3
    """A kit used by fewer work orders is rare, and is folded into the nearest kit. 1 folds nothing. With
    `chance_kits`, no type is split off that has fewer."""
    keep_every_part: Flag = True
    """Keep a rare kit as a type when one of its parts would otherwise be in no type, and so never be bought."""


class FoundPart(Wire):
    """A part that only some jobs of a type use."""

    chance: float
    """The share of jobs that use it."""
    quantity: Amount
    """How much such a job uses."""


class DerivedJob(Wire):
    """A job type. `id`, `needs`, `may_need` and `demand`, with your `backorder_cost`, make an `assembly` job."""

    id: str
    """`job-` and a digest of the kit, so that the same kit has the same id in every run. For a chance kit, it
    is the rows' `job`, or else a digest of its likeliest parts."""
    needs: dict[str, Amount]
    """Units of each part that one job uses."""
    may_need: dict[str, FoundPart] | None = omitted()
    """With `chance_kits`: the parts that only some jobs use."""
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
