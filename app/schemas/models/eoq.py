"""The economic order quantity, for one item or for several under shared limits."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Name, Wire, omitted
from app.schemas.models.common import ITEMS, Figure, ModelAnswer, Number, Positive, Time

MAX_TIERS = 100
_Range = Annotated[list[Positive], Field(min_length=2, max_length=2)]


class PriceBreak(Wire):
    """A price, and the order size from which it applies."""

    min_quantity: Number
    """Where this price starts; 0 for the first. If units 201 and up are cheaper, an incremental break is at 200."""
    unit_cost: Positive
    """The price of a unit, no higher than the one before."""


class QuantityDiscounts(Wire):
    """Prices that fall with the size of an order."""

    type: Literal["all_units", "incremental"]
    """Whether a price applies to the whole order, or only to the units beyond its break."""
    tiers: Annotated[list[PriceBreak], Field(min_length=1, max_length=MAX_TIERS)]
    """The prices, by rising quantity."""


class CostErrors(Wire):
    """How wrong the cost estimates may be, each as the least and the greatest ratio of true to estimated."""

    order_cost: _Range = Field(default=[1.0, 1.0])
    """For the cost of an order, such as [0.8, 1.2]."""
    holding_cost: _Range = Field(default=[1.0, 1.0])
    """For the cost of holding."""


class EoqRequest(Wire):
    """One item with steady, known demand."""

    demand_rate: Number
    """Units used a period."""
    order_cost: Number
    """The fixed cost of one order."""
    holding_cost: Positive | None = None
    """The cost of holding a unit for a period. Give this or `holding_rate`."""
    holding_rate: Positive | None = None
    """The cost of holding for a period, as a share of the price. Needs `unit_cost` or `discounts`."""
    unit_cost: Number | None = None
    """The price of a unit, freight included."""
    discounts: QuantityDiscounts | None = None
    """Prices by order size, in place of `unit_cost`."""
    backorder_cost: Positive | None = None
    """The cost of owing a unit for a period. Given, some demand is planned to wait."""
    lead_time: Time = 0
    """Periods from order to receipt; it may be fractional."""
    order_multiple: Positive | None = None
    """The pack size; 1 for whole units."""
    min_order: Number = 0
    """The least that can be ordered."""
    order_quantity: Positive | None = None
    """A quantity of your own, to be priced and compared with the best one."""
    cost_errors: CostErrors | None = None
    """Ask how much wrong estimates could cost."""


class EoqTier(Wire):
    """How one price tier compares."""

    min_quantity: Figure
    """Where the tier starts."""
    unconstrained_quantity: Figure
    """The best quantity if this tier's terms held for any quantity."""
    order_quantity: Figure | None
    """The tier's best quantity. Null where another tier is sure to do better."""
    total_cost_per_period: Figure | None
    """The cost of that quantity, purchases included."""


class EoqComparison(Wire):
    """The best quantity, beside the one you gave."""

    order_quantity: Figure
    """The best quantity."""
    cost_per_period: Figure
    """Its cost, purchases left out."""
    saving_per_period: Figure
    """What it saves against yours, price differences included."""


class EoqAnswer(ModelAnswer):
    """How much to order, and when."""

    order_quantity: Figure
    """Units in each order."""
    cost_per_period: Figure
    """Ordering, holding and backorder costs; purchases are left out."""
    total_cost_per_period: Figure | None = omitted()
    """With purchases, where a price was given."""
    order_value: Figure | None = omitted()
    """The price of the units in one order."""
    periods_between_orders: Figure | None
    """How long an order lasts. Null with no demand."""
    reorder_point: Figure
    """Order when on hand plus on order, less backorders, falls to this."""
    reorder_point_on_hand: Figure
    """On hand less backorders at that moment. It is lower if earlier orders are still on their way."""
    max_backorders: Figure
    """Units owed just before an order arrives."""
    tiers: list[EoqTier] | None = omitted()
    """Each price tier's figures, with `discounts`."""
    best: EoqComparison | None = omitted()
    """The best quantity, when you gave one of your own."""
    worst_cost_ratio: Figure | None = omitted()
    """With `cost_errors`: the most that acting on the estimates multiplies the true least cost by."""


class SharedEoqItem(Wire):
    """An item that shares the limits."""

    id: Name
    """Your name for the item."""
    demand_rate: Number
    """Units used a period."""
    order_cost: Positive
    """The fixed cost of one order."""
    unit_cost: Number = 0
    """The price of a unit."""
    holding_cost: Number | None = None
    """The cost of holding a unit for a period. Left out, it is `holding_rate` times `unit_cost`."""
    space: Number = 0
    """The room that one unit takes."""


class SharedEoqRequest(Wire):
    """Items with steady demand that compete for money, room or buyers' time."""

    items: Annotated[list[SharedEoqItem], ITEMS]
    """The items."""
    holding_rate: Number = 0
    """The cost of holding for a period, as a share of the price."""
    max_investment: Positive | None = None
    """The most that the average stock may be worth."""
    max_space: Positive | None = None
    """The room there is, if all orders should arrive at once."""
    max_orders: Positive | None = None
    """The most orders a period, over all items."""


class SharedEoqLot(Wire):
    """One item's order quantity."""

    item: str
    """The item's id."""
    order_quantity: Figure
    """Units in each order."""
    cost_per_period: Figure
    """Its ordering and holding costs."""


class LimitUse(Wire):
    """How much of a shared limit is taken."""

    limit: str
    """The limit's name."""
    used: Figure
    """How much of it the answer takes."""
    price: Figure | None
    """About how much one more unit of the limit would improve the objective; 0 if slack, null if not known."""


class SharedEoqAnswer(ModelAnswer):
    """Order quantities that together keep within the limits."""

    items: list[SharedEoqLot]
    """One row for each item."""
    cost_per_period: Figure
    """Ordering and holding costs of all items."""
    limits: list[LimitUse]
    """One row for each limit that was given."""
