"""Requests and answers for `assembly` systems."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from app import limits
from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Amount, Cost, LeadTime, Name, Quantity, SignedQuantity, Wire, omitted, whole
from app.schemas.demand import Forecast
from app.schemas.system import BackorderCost, SystemBase

MAX_SAMPLES = 1_000

Need = Annotated[float, Field(strict=True, ge=1e-6, le=1e9)]
_ITEMS = Field(min_length=1, max_length=limits.MAX_ITEMS)


class Part(Wire):
    """Something that is bought, stocked and used up by jobs."""

    id: Name
    """The part number, as the ERP writes it."""
    name: Name | None = omitted()
    """A description for people to read. It changes no decision."""
    lead_time: LeadTime
    """Periods from ordering to receipt. With 0 it is bought on the spot, and can be used at once."""
    holding_cost: Cost
    """The cost of keeping one unit in stock for one period."""
    unit_cost: Cost = 0.0
    """The price of one unit, paid when it is ordered."""
    salvage_value: Cost = 0.0
    """What a unit left over after the horizon fetches; at most `unit_cost`."""
    min_order: Quantity | None = omitted()
    """The least that the supplier sells at a time; 0 means no minimum."""
    order_multiple: Quantity | None = omitted()
    """The pack size: orders are whole multiples of it; 0 means none."""


class JobType(Wire):
    """A type of repair or assembly, which is completed only when its whole kit of parts is there."""

    id: Name
    """The job type, as the ERP writes it."""
    name: Name | None = omitted()
    """A description for people to read. It changes no decision."""
    needs: Annotated[dict[Name, Need], _ITEMS]
    """The kit: how much of each part one job uses. Decimals, such as 1.5 metres, are fine."""
    backorder_cost: BackorderCost
    """The cost of one job waiting one period: a number, a ladder by the job's age, or a stored service contract."""
    demand: Forecast
    """How many of these jobs arrive in a period."""


class AssemblySystem(SystemBase):
    """A repair shop or assembly plant: parts, and the jobs that compete for them."""

    kind: Literal["assembly"]
    """The kind of system."""
    parts: Annotated[list[Part], _ITEMS]
    """The parts that are stocked."""
    jobs: Annotated[list[JobType], _ITEMS]
    """The types of job."""


class PartRule(Wire):
    """Your own ordering rule for one part."""

    item: Name
    """The part."""
    order_up_to: Quantity
    """The position to order up to: the max of a min/max rule. Orders round up to the part's minimum and pack."""
    reorder_point: SignedQuantity | None = omitted()
    """Order only when the position is at or below this: the min. Left out, order whenever it is below the max."""


def _hide_default(schema: dict[str, Any]) -> None:
    """For a default that depends on another field: generated clients would send it regardless."""
    del schema["default"]


class AssemblyPolicy(Wire):
    """How parts are given to jobs, and how they are ordered."""

    allocation: Literal["priced", "myopic", "first_come"] = "priced"
    """`priced` looks ahead, and may hold parts for a dearer job to come. `myopic` saves the most in this period.
    `first_come` completes the oldest jobs whose kits are there."""
    ordering: Literal["coordinated", "clark_scarf", "clark_scarf_strict", "independent", "levels"] = "coordinated"
    """`coordinated` tunes the levels together, and buys no part long before the rest of its kit can come.
    `clark_scarf` and `clark_scarf_strict` value each part against the prices of the others. `independent` treats
    each part alone. `levels` follows your own rule."""
    pricing: Literal["linear_program", "estimate"] = Field("estimate", json_schema_extra=_hide_default)
    """Where `priced` gets its prices: the sampled linear program, or a far quicker estimate from each part's chance
    of running out. Left out: `estimate` with `coordinated` or `levels`, and else `linear_program`."""
    samples: Annotated[int, *whole(1, MAX_SAMPLES)] = 50
    """Demand paths for which the linear program is solved."""
    levels: Annotated[list[PartRule], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """Your rule for each part, when `ordering` is `levels`. A part left out is bought only for waiting jobs."""

    @model_validator(mode="before")
    @classmethod
    def _default_pricing(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("ordering", "coordinated") not in ("coordinated", "levels"):
            return {"pricing": "linear_program", **given}
        return given


class JobAllocation(Wire):
    """Jobs to complete now."""

    item: str
    """The job type."""
    quantity: int
    """How many jobs."""
    reference: str | None = omitted()
    """The work order, if the state named one."""


class PartOrder(Wire):
    """A purchase to place now."""

    item: str
    """The part."""
    quantity: Amount
    """How much to buy."""
    due_in: int
    """Periods until it arrives."""
    due_date: date | None = omitted()
    """The day it is needed, if the system has a calendar."""
    position: Amount
    """On hand, plus what is due within the lead time, less what waiting jobs need; before this order."""
    order_up_to: Amount
    """The position aimed at. A minimum or a pack size can leave the order above or below it."""
    reason: str
    """Why this quantity, in a sentence."""


class WaitingJob(Wire):
    """Jobs that are not completed now."""

    item: str
    """The job type."""
    quantity: int
    """How many jobs."""
    reference: str | None = omitted()
    """The work order, if the state named one."""
    missing: dict[str, Amount]
    """How much of each part these jobs lack, once older waiting jobs of their type have theirs. Empty if the
    parts are there but held back."""
    reason: str
    """Which parts they lack, or for what their parts are held."""


class PartStock(Wire):
    """Where a part stood when the decision was made."""

    item: str
    """The part."""
    on_hand: Amount
    """Stock as posted, before any job is completed."""
    on_order: Amount
    """All open supply, however far off."""
    owed: Amount
    """What the posted jobs need."""
    position: Amount
    """On hand, plus what is due within the lead time, less what is owed; before ordering."""
    order_up_to: Amount
    """The position that the policy aims at in this period."""


class Prices(Wire):
    """What the next period's stock and jobs are worth, in today's money."""

    parts: dict[str, float]
    """What one more unit of each part would save. It is negative where the unit would only sit on the shelf."""
    jobs: dict[str, float]
    """What one more job of each type would cost."""


class AssemblyDecision(DecisionBase):
    """Which jobs get the parts now, and what to buy."""

    kind: Literal["assembly"] = "assembly"
    """The kind of system."""
    policy: AssemblyPolicy
    """The policy used, with its defaults filled in."""
    allocations: list[JobAllocation]
    """The jobs to complete now, oldest first within a type."""
    orders: list[PartOrder]
    """The purchases to place now."""
    waiting: list[WaitingJob]
    """The jobs that go on waiting, and why."""
    stock: list[PartStock]
    """One row for each part, ordered or not."""
    prices: Prices | None = omitted()
    """The prices behind the decision, if the policy uses any."""


class PartLevel(Wire):
    """One part's ordering rule in one period."""

    period: int
    """The period in which the order is placed."""
    item: str
    """The part."""
    reorder_point: Amount
    """Order when the position is at or below this."""
    order_up_to: Amount
    """The position to order up to; with a pack size, `reorder_point` plus one pack."""


class AssemblyPlan(PlanBase):
    """The levels behind the decisions, and what following the policy costs."""

    kind: Literal["assembly"] = "assembly"
    """The kind of system."""
    policy: AssemblyPolicy
    """The policy used, with its defaults filled in."""
    levels: list[PartLevel]
    """The levels while no slower part holds jobs up; a decision lowers them when one does."""
    repeats_from: int | None = omitted()
    """With no horizon: after the last period in `levels`, the rows start again from this one."""
    half_width: float | None
    """Half the width of the 95% confidence interval of the reported cost, which is simulated."""
    lower_bound_method: str | None
    """Which bound `lower_bound` is."""
