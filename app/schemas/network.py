"""Requests and answers for `network` systems."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, Tag

from app import limits
from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import (
    Amount,
    Cost,
    Flag,
    LeadTime,
    Name,
    Quantity,
    SignedQuantity,
    Wire,
    by_json_type,
    omitted,
)
from app.schemas.demand import RegimeForecast
from app.schemas.system import BackorderCost, Ladder, Regimes, SystemBase

HoldingCost = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[Ladder, Tag("<list>")],
    by_json_type("a number, or a list of costs by age"),
]


class NetworkLocation(Wire):
    """A place that stocks the item. A lone location has no supplier and supplies no other."""

    id: Name
    """The ERP's name for the location."""
    supplier: Name | None = omitted()
    """The location that ships to this one. Left out, it buys from outside."""
    lead_time: LeadTime
    """Periods from ordering to arrival. With 0, goods arrive at once and can be shipped on at once."""
    holding_cost: HoldingCost
    """Per unit and period, on stock here or on its way from here. A lone location may give a ladder by age."""
    backorder_cost: BackorderCost | None = omitted()
    """Per unit and period that a customer waits: a number, a ladder by age or a stored service contract.
    Required where the location supplies no other."""
    demand: RegimeForecast | None = omitted()
    """What customers ask of this location. Required where it supplies no other."""
    order_multiple: Quantity | None = omitted()
    """The batch or pack size; 0 means none. In a chain it is a multiple of the one below, which is its default."""
    unit_cost: Cost | None = omitted()
    """The purchase price, paid when ordering. Only where the location buys from outside."""
    salvage_value: Cost | None = omitted()
    """What a unit left at the end of the horizon earns, at most `unit_cost`."""
    order_cost: Cost | None = omitted()
    """The fixed cost of each purchase order. Only where the location buys from outside."""
    capacity: Quantity | None = omitted()
    """The most that one order can be. Only on a lone location."""
    min_order: Quantity | None = omitted()
    """The least that one order can be. Only on a lone location."""
    lost_sales: Flag | None = omitted()
    """Customers do not wait, and `backorder_cost` is paid once for each unit lost. Only on a lone location."""


class NetworkSystem(SystemBase):
    """One item at one location, along a chain, or in a tree of warehouses and retailers."""

    kind: Literal["network"]
    """The kind of system."""
    locations: Annotated[list[NetworkLocation], Field(min_length=1, max_length=limits.MAX_MODEL_ITEMS)]
    """Where the item is stocked, in any order."""
    regimes: Regimes | None = omitted()
    """States of the world on which demand depends."""


class NetworkOwnLevel(Wire):
    """A target, or a min and max, that a planner has set."""

    location: Name
    """The location that it is for."""
    order_up_to: SignedQuantity
    """The target, or the position that an order restores: the max."""
    reorder_point: SignedQuantity | None = omitted()
    """Order only when the position is at or below this: the min. Left out, any shortfall is ordered."""


class NetworkPolicy(Wire):
    """How orders and shipments are decided."""

    ordering: Literal["clark_scarf", "myopic", "demand_weighted", "levels"] = "clark_scarf"
    """`clark_scarf` is the best method for the system's shape. For comparison, `myopic` looks at one period's costs
    alone, `demand_weighted` charges a warehouse its retailers' average backorder ladder, not the cheapest, and
    `levels` follows your own."""
    levels: Annotated[list[NetworkOwnLevel], Field(max_length=limits.MAX_MODEL_ITEMS)] | None = omitted()
    """With `ordering` `levels`: one row for each location."""
    basis: Literal["echelon", "local"] | None = omitted()
    """What your `levels` count. `echelon`, the default and the meaning in a plan, includes all the locations below.
    `local` is a location's own stock and open orders, less what those it supplies ask for, as in most ERPs."""


class NetworkOrder(Wire):
    """A purchase from outside, or a shipment between two locations."""

    location: str
    """The location that receives the goods."""
    supplier: str | None = omitted()
    """For a shipment: the location that sends them."""
    quantity: Amount
    """Units to order or ship now."""
    due_in: int
    """Periods until they arrive."""
    due_date: date | None = omitted()
    """The day they are due, if the system has a calendar."""
    position: Amount
    """Stock here and below, plus what is on its way, less what is owed, before this order."""
    reorder_point: Amount | None
    """The position at or below which the location orders; null where it takes all there is."""
    order_up_to: Amount | None
    """The target that it orders up to; null where it takes all there is."""
    reason: str
    """Why this quantity, in one sentence."""


class NetworkStock(Wire):
    """Where one location stood when the decision was made."""

    location: str
    """The location."""
    on_hand: Amount
    """Its own stock, as posted."""
    on_order: Amount
    """All that is on its way to it, however late."""
    owed: Amount
    """Its backorders."""
    position: Amount
    """Stock here and below, plus what is on its way in time, less what is owed, before ordering."""
    reorder_point: Amount | None
    """The position at or below which it orders; null where it never orders, or takes all there is."""
    order_up_to: Amount | None
    """Its target in this period; null where it never orders, or takes all there is."""
    reason: str
    """Why it gets what it gets, or nothing."""


class NetworkDecision(DecisionBase):
    """What to ship and what to buy now."""

    kind: Literal["network"] = "network"
    """The kind of system."""
    policy: NetworkPolicy
    """The policy that decided, with its defaults filled in."""
    allocations: list[NetworkOrder]
    """Shipments between locations. Rows of quantity 0 are left out."""
    orders: list[NetworkOrder]
    """Purchases from outside. Rows of quantity 0 are left out."""
    stock: list[NetworkStock]
    """One row for each location, whether or not it gets anything."""


class NetworkLevel(Wire):
    """One location's echelon targets in one period."""

    period: int
    """The period in which the order is placed."""
    location: str
    """The location."""
    regime: str | None = omitted()
    """The regime in which the targets apply, if the system has regimes."""
    reorder_point: Amount | None
    """Order when the position is at or below this. Null where the location never orders, or takes all there is."""
    order_up_to: Amount | None
    """The target. With an `order_multiple`, order the fewest batches that lift the position above `reorder_point`."""


class NetworkGrid(Wire):
    """How far quantities were rounded, to solve a fast mover or an awkward pack size in time."""

    step: Amount
    """Targets are multiples of this many units."""
    cost_error: float
    """An estimate of the error in the plan's cost: how much it moves when the step is doubled."""


class NetworkPlan(PlanBase):
    """The targets behind the decisions, with their cost."""

    kind: Literal["network"] = "network"
    """The kind of system."""
    policy: NetworkPolicy
    """The policy that was planned, with its defaults filled in."""
    levels: list[NetworkLevel]
    """By period, from the state's to the last in which an order arrives in time. A stationary system with no horizon
    has period 1 only."""
    repeats_from: int | None = omitted()
    """With no horizon: after the last period in `levels`, the rows start again from this one."""
    half_width: float | None = omitted()
    """Where the cost is simulated: half the width of its 95% confidence interval."""
    grid: NetworkGrid | None = omitted()
    """Present when the targets were solved on a rounded grid."""
