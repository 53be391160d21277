"""A decision for an `assembly` system."""

from datetime import date
from typing import Literal

from pydantic import ConfigDict, Field

from app.schemas.answers import DecisionBase
from app.schemas.assembly.policy import AssemblyPolicy
from app.schemas.base import Amount, Wire, omitted


class PartRow(Wire):
    item: str
    """The part."""
    name: str | None = omitted()
    """Its description, if the system gives one."""
    unit: str | None = omitted()
    """Its stock unit, if the system gives one."""
    location: str | None = omitted()
    """Where, if the system has locations."""


class JobRow(Wire):
    item: str
    """The job type."""
    name: str | None = omitted()
    """Its description, if the system gives one."""
    quantity: int
    """How many jobs."""
    reference: str | None = omitted()
    """The work order, if the state named one."""
    location: str | None = omitted()
    """Where, if the system has locations."""


class ActionRow(PartRow):
    line: str | None = omitted()
    """Names this row within the decision, for its review."""
    urgency: float | None = omitted()
    """The expected cost of not acting on this row until next period."""
    doubtful: bool | None = omitted()
    """Set if a person should look at it first. No rule approves such a line."""
    doubt: str | None = omitted()
    """Why it is doubtful."""


class Served(Wire):
    """A known job that a line is for."""

    item: str
    """The job type."""
    reference: str | None = omitted()
    """The work order, if the state named one."""
    quantity: Amount
    """How much of the line is for it, in the line's unit."""
    location: str | None = omitted()
    """Where, if the system has locations."""


class SupplyRow(ActionRow):
    model_config = ConfigDict(validate_by_name=True)

    serves: list[Served] = Field(default_factory=list, alias="for")
    """The known jobs that it serves, through every level. The rest is for the forecast, the safety stock or the lot."""


class JobAllocation(JobRow):
    """Jobs to complete now."""


class PartOrder(SupplyRow):
    """A purchase to place now."""

    quantity: Amount
    """How much to buy."""
    due_in: int
    """Periods until it arrives."""
    due_date: date | None = omitted()
    """The day it is needed, if the system has a calendar."""
    position: Amount
    """On hand, plus what is due within the lead time, less what known work can use by then; before this order."""
    order_up_to: Amount
    """The target: the position aimed at. A minimum or a pack size can leave the order above or below it."""
    reason: str
    """Why this quantity, in a sentence."""
    supplier: str | None = omitted()
    """Who to buy from, if the system says."""
    unit_cost: float | None = omitted()
    """The price of one stock unit on this line."""
    value: float | None = omitted()
    """The quantity at that price."""
    purchase_quantity: int | None = omitted()
    """The quantity in whole purchase units, if the part has one."""
    purchase_unit: str | None = omitted()
    """The name of that unit."""


class Build(SupplyRow):
    """A build to start now. Its components are there."""

    quantity: Amount
    """How many to start, losses included."""
    due_in: int
    """Periods until they are finished."""
    due_date: date | None = omitted()
    """The day they are needed, if the system has a calendar."""
    reference: str | None = omitted()
    """The production order, if the state has one for it that is not started."""
    reason: str
    """Why this quantity, in a sentence."""


class RepairOrder(SupplyRow):
    """Worn units to send for repair now."""

    quantity: Amount
    """How many."""
    due_in: int
    """Periods until they are back."""
    due_date: date | None = omitted()
    """The day they are needed, if the system has a calendar."""
    value: float
    """What the repairs cost."""
    reason: str
    """Why this quantity, in a sentence."""


class Transfer(SupplyRow):
    """Stock to send now. Its `location` is the receiver's."""

    from_: str = Field(alias="from")
    """The sender, where the stock is."""
    to: str
    """The receiver."""
    quantity: Amount
    """How much."""
    due_in: int
    """Periods until it arrives."""
    due_date: date | None = omitted()
    """The day it is needed, if the system has a calendar."""
    reference: str | None = omitted()
    """The transfer order, if the state has one for it that is not started."""
    instead_of: str | None = omitted()
    """The part that is wanted, if this one stands in for it."""
    reason: str
    """Why this quantity, in a sentence."""


class LastBuy(PartRow):
    """A part that will be discontinued."""

    last_order_on: date
    """The last day on which it can be bought."""
    runs_out_on: date | None
    """When its stock and open orders are expected to be used up; null if not within two years."""
    quantity: Amount
    """What must still be bought by the last day, beyond today's order, for two years' use."""


class Change(ActionRow):
    """Advice on an open order. The decision's orders do not assume that it is taken."""

    reference: str | None = omitted()
    """The open order, if the state named it."""
    action: Literal["expedite", "defer", "cancel"]
    """Bring it forward, put it back, or cancel some of it."""
    quantity: Amount
    """How much of the line this concerns."""
    due_in: int
    """When that quantity is needed; for `cancel`, when the line is due."""
    due_date: date | None = omitted()
    """The same as a date, if the system has a calendar."""
    supplier: str | None = omitted()
    """Who to ask, if known."""
    value: float
    """The quantity at the part's price."""
    reason: str
    """Why, in a sentence."""


class WaitingJob(JobRow):
    """Jobs that are due and are not completed now."""

    missing: dict[str, Amount]
    """How much of each part these jobs lack, once the waiting jobs ahead of them have theirs. Empty if the parts
    are there but held back."""
    reason: str
    """Which parts they lack, or for what their parts are held."""


class Ready(Wire):
    ready_in: int | None
    """The first period, counted from now, in which the kit is there. Null if it never will be."""
    ready_date: date | None = omitted()
    """The same as a date, if the system has a calendar. It is never before the day on which its goods are due."""
    blocked_by: str | None = omitted()
    """The part that makes it late, at the lowest level of the bill. Left out if it is on time."""
    blocked_via: list[str] | None = omitted()
    """The made parts between the job and `blocked_by`, from the top down."""
    blocked_at: str | None = omitted()
    """Where `blocked_by` is short, if the system has locations."""


class JobPromise(Ready, JobRow):
    """When waiting or booked jobs can have their kit."""

    due_in: int
    """Periods until they are due; 0 or less if they are waiting."""
    due_date: date | None = omitted()
    """The same as a date, if the system has a calendar."""
    late_cost: float | None = omitted()
    """The backorder cost from now until they are ready. Left out if they are on time, or never ready."""


class Substitution(PartRow):
    """Stock that is used now for kits that name another part."""

    instead_of: str
    """The part that the kits name."""
    quantity: Amount
    """How much."""


class PurchaseOrder(Wire):
    """This decision's orders from one supplier."""

    supplier: str | None
    """The supplier; null for the parts that name none."""
    name: str | None = omitted()
    """The supplier's name, if the system gives one."""
    value: float
    """The value of the lines."""
    lines: int
    """How many rows of `orders` it has."""


class PartStock(PartRow):
    """Where a part stood when the decision was made."""

    on_hand: Amount
    """Stock as posted, before any job is completed."""
    on_order: Amount
    """All open supply, however far off."""
    owed: Amount
    """What known work needs until an order placed now arrives."""
    blocked: Amount | None = omitted()
    """The part of `owed` that the position leaves out, as its jobs wait for other parts or for later supply."""
    position: Amount
    """Before ordering: `on_hand` + `on_order` + `other` − `later` − `expiring` − `owed` + `blocked`."""
    order_up_to: Amount
    """The target: the position that the policy aims at in this period."""
    excess: Amount | None = omitted()
    """Stock and open supply that no known or forecast demand would use within two years, or the horizon."""
    later: Amount | None = omitted()
    """The part of `on_order` that does not count, as it comes after an order placed now would."""
    other: Amount | None = omitted()
    """What else counts: stock of parts that stand in for it, worn units, and today's transfers. It is negative where
    its own stock counts elsewhere."""
    expiring: Amount | None = omitted()
    """The part of `on_hand` that has expired, or will before work can use it."""
    worn: Amount | None = omitted()
    """Stock that waits for repair, which `on_hand` leaves out."""


class Totals(Wire):
    """The decision in money, at the parts' prices."""

    order_value: float
    """The orders to place now."""
    stock_value: float
    """The stock on hand."""
    excess_value: float
    """The `excess` of all parts."""


class ProjectedStock(Wire):
    """A part's stock at the end of a coming period, less what jobs then lack, if this decision is carried out."""

    item: str
    """The part."""
    period: int
    """The period."""
    day: date | None = Field(None, alias="date", exclude_if=lambda value: value is None)
    """Its first day, if the system has a calendar."""
    receipts: Amount
    """What is expected to arrive in this period."""
    needs: Amount
    """What known and forecast work is expected to take in this period."""
    expected: Amount
    """The one before, or at first the stock on hand, plus `receipts`, less `needs`. Below 0, work waits for the
    part."""
    low: Amount
    """One time in ten the stock is lower than this."""
    high: Amount
    """One time in ten it is higher than this."""
    shortage_chance: float
    """The chance that it is below 0."""
    location: str | None = omitted()
    """Where, if the system has locations."""


class Prices(Wire):
    """What the next period's stock and jobs are worth, in today's money."""

    parts: dict[str, float]
    """What one more unit of each part would save. It is negative where the unit would only sit on the shelf."""
    jobs: dict[str, float]
    """What one more job of each type would cost."""
    at: dict[str, dict[str, float]] | None = omitted()
    """With locations: the prices of the parts at each. `parts` then has the highest."""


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
    """One row for each part, ordered or not, at each location that needs, has or passes it on."""
    prices: Prices | None = omitted()
    """The prices behind the decision, if the policy uses any."""
    builds: list[Build] = Field(default_factory=list)
    """The builds to start now, components first."""
    repairs: list[RepairOrder] = Field(default_factory=list)
    """The worn units to send for repair now."""
    transfers: list[Transfer] = Field(default_factory=list)
    """The stock to send to other locations now."""
    last_buys: list[LastBuy] | None = omitted()
    """The parts that have a `last_order_on` still to come."""
    changes: list[Change] = Field(default_factory=list)
    """Open orders to expedite, defer or cancel."""
    promises: list[JobPromise] = Field(default_factory=list)
    """When each waiting or booked job that is not completed now can have its kit."""
    substitutions: list[Substitution] = Field(default_factory=list)
    """Where this decision's jobs and builds use another part than their kit names."""
    purchase_orders: list[PurchaseOrder] = Field(default_factory=list)
    """The orders, summed by supplier."""
    totals: Totals | None = omitted()
    """The value of the orders, the stock and the excess."""
    projection: list[ProjectedStock] | None = omitted()
    """Each part's stock until an order placed now has arrived, if the request's `include` names it."""
