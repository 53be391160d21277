"""Requests and answers for `shipping` systems."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field, Tag

from app import limits
from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Amount, Cost, Name, Units, Wire, by_json_type, omitted, whole
from app.schemas.demand import RegimeForecast
from app.schemas.logistics import MAX_TIERS, ContractOrId
from app.schemas.system import Regimes, SystemBase


class RateByRegime(Wire):
    """A spot rate that depends on the regime."""

    by_regime: Annotated[dict[Name, Cost], Field(max_length=limits.MAX_REGIMES)]
    """A rate for each name in the system's `regimes`."""


SpotRate = Annotated[
    Annotated[Cost, Tag("<number>")] | Annotated[RateByRegime, Tag("<object>")],
    by_json_type('a number, or {"by_regime": {name: number}}'),
]


class ShippingSystem(SystemBase):
    """One lane, served by a logistics contract and the spot market. What is shipped arrives in the same period."""

    kind: Literal["shipping"]
    """The kind of system."""
    mode: Literal["make_to_stock", "make_to_order"]
    """`make_to_stock` ships ahead of demand. `make_to_order` holds no stock, and ships orders that are pending."""
    demand: RegimeForecast
    """Units ordered by customers in each period."""
    regimes: Regimes | None = None
    """States of the market, on which `demand` and `spot_rate` may depend."""
    unit_cost: Cost = 0.0
    """What a unit costs to make or buy, freight apart. Make to stock only."""
    holding_cost: Cost | None = None
    """Per unit in stock at the end of a period. Make to stock needs it, and make to order does not use it."""
    backorder_cost: Cost
    """Per unit still owed, or still pending, at the end of a period."""
    salvage_value: Cost = 0.0
    """What a unit left after the horizon earns; at most `unit_cost` plus the spot rate. Make to stock only."""
    spot_rate: SpotRate
    """The price of shipping a unit on the open market, which has room in every period."""
    contract: ContractOrId | None = None
    """The logistics contract, or the id of a stored one. Left out, there is only the spot market."""


class SourceRule(Wire):
    """A target of your own for one tier or the spot market."""

    source: Name
    """A tier's name, or `spot`."""
    regime: Name | None = omitted()
    """The regime in which this target holds. Left out: every regime that has no row of its own."""
    order_up_to: Annotated[int, *whole(-limits.MAX_DEMAND, limits.MAX_DEMAND)] | None = omitted()
    """Make to stock: ship until stock less backorders reaches this."""
    ship_down_to: Units | None = omitted()
    """Make to order: ship until no more than this is pending."""


class ShippingPolicy(Wire):
    """How a lane decides what to ship."""

    ordering: Literal["optimal", "myopic", "levels"] = "optimal"
    """`optimal` has the least expected cost. `myopic` covers the current period only, whatever the freight costs.
    `levels` follows the targets that you give."""
    levels: Annotated[list[SourceRule], Field(max_length=(MAX_TIERS + 1) * (limits.MAX_REGIMES + 1))] | None = omitted()
    """With `"ordering": "levels"`: the target of each source. A source without one is not used."""


class Shipment(Wire):
    """Units to send now on one tier or on the spot market."""

    source: str
    """The tier's name, or `spot`."""
    quantity: Amount
    """Units to ship."""
    freight_cost: float
    """The quantity times the usage price or the spot rate. Reservations are apart."""
    due_in: int = 0
    """Periods until it arrives: always 0 on a lane."""
    due_date: date | None = omitted()
    """The day it is needed, if the system has a calendar."""
    reason: str
    """Why this many go this way."""


class UnusedCapacity(Wire):
    """Room on a tier that could be used now and is better left empty."""

    source: str
    """The tier's name."""
    capacity: Amount
    """Units that the tier could take now."""
    quantity: Amount
    """Units of that capacity left empty."""
    reason: str
    """Why it stays empty."""


class LaneStock(Wire):
    """Where the lane stood before this decision."""

    on_hand: Amount
    """Units in stock."""
    on_order: Amount
    """Units that arrive in later periods."""
    owed: Amount
    """Units backordered, or pending in make to order."""
    position: Amount
    """`on_hand` less `owed`. An open order joins it in the period it arrives."""
    order_up_to: Amount | None
    """The position that the last source used aims for, or the cheapest source if none is used; null if it has no
    target. In make to order it is minus the orders that may stay pending."""
    reason: str
    """The decision in a sentence, also when nothing ships."""


class ShippingDecision(DecisionBase):
    """What to ship now on each tier and on the spot market."""

    kind: Literal["shipping"] = "shipping"
    """The kind of system."""
    policy: ShippingPolicy
    """The policy followed, with its defaults filled in."""
    orders: list[Shipment]
    """What to ship, cheapest source first. A source that takes nothing is left out."""
    unused: list[UnusedCapacity]
    """Capacity that is open now and stays empty, with the reason."""
    stock: list[LaneStock]
    """One row: the position behind the decision."""
    shipment_used: bool | None = omitted()
    """With a flexible date: whether this window's call is spent once these orders are placed."""


class _LaneLevel(Wire):
    period: int
    """The period in which the target holds."""
    source: str
    """The tier's name, or `spot`."""
    regime: str | None = omitted()
    """The regime in which it holds, if the system has regimes."""


class OrderUpToLevel(_LaneLevel):
    """How far one source raises the stock, after the cheaper ones and within its capacity."""

    order_up_to: int | None
    """The target for stock less backorders. Null if the source never ships, or always ships all it can."""
    always_full: bool | None = omitted()
    """True where the target is null because the tier always ships all it can."""


class ShipDownToLevel(_LaneLevel):
    """How far one source brings down the pending orders, after the cheaper ones and within its capacity."""

    ship_down_to: int | None
    """The orders that may stay pending. Null if waiting beats this source at every backlog."""


class ShippingPlan(PlanBase):
    """The targets of each source, period by period, with their expected cost."""

    kind: Literal["shipping"] = "shipping"
    """The kind of system."""
    policy: ShippingPolicy
    """The policy planned, with its defaults filled in."""
    levels: list[OrderUpToLevel | ShipDownToLevel]
    """By period, regime and source. Empty with a flexible date, where no targets describe the best policy."""
    repeats_from: int | None = omitted()
    """With no horizon: the period from which the targets repeat."""
    repeats_every: int | None = omitted()
    """With no horizon: the length of the repeating cycle."""
    half_width: float | None = omitted()
    """Where the cost is simulated: half the width of its 95% confidence interval."""
