"""A reorder point and an order quantity, for stock that is watched all the time."""

from typing import Annotated, Literal

from app.schemas.base import Flag, Name, Wire, omitted
from app.schemas.demand import Chances, Forecast
from app.schemas.models.common import ITEMS, Figure, ModelAnswer, Number, Positive, Signed, Target, Time
from app.schemas.models.eoq import LimitUse


class _Stocked(Wire):
    demand: Forecast
    """Demand in a period. Poisson and negative binomial are exact; a normal distribution is not rounded."""
    lead_time: Time
    """The mean periods from order to receipt; it may be fractional."""
    lead_time_sd: Time = 0
    """Its standard deviation. Orders are taken not to overtake each other."""
    holding_cost: Positive
    """The cost of holding a unit for a period."""


class ReorderPointRequest(_Stocked):
    """One item. Say what a shortage costs, or give a service target, or both."""

    order_cost: Number
    """The fixed cost of one order."""
    backorder_cost: Number = 0
    """The cost of owing a unit for a period; with `lost_sales`, paid once for each lost unit."""
    shortage_cost: Number = 0
    """Paid once for each unit that is not met at once."""
    min_fill_rate: Target | None = None
    """The least share of demand to be met at once."""
    max_stockout_probability: Target | None = None
    """The greatest chance that demand during a lead time passes the reorder point."""
    lost_sales: Flag = False
    """Demand that finds no stock goes elsewhere. Only the approximate method covers this."""
    order_sizes: Chances | None = None
    """With Poisson demand: how many units one customer takes. The mean of `demand` stays in units."""
    policy: Literal["lots", "order_up_to"] = "lots"
    """Order the fewest lots that lift the position above the reorder point, or up to that point plus the quantity."""
    lead_time_distribution: Literal["normal", "laplace"] | None = None
    """Treat demand over a lead time as continuous, with this shape and its own mean and variance."""
    method: Literal["full_cost", "approximate"] | None = None
    """The default is `full_cost`. `approximate` is the classic iteration, for rare shortages and one open order."""
    order_quantity: Positive | None = None
    """A quantity of your own, for which to find the reorder point."""
    reorder_point: Signed | None = None
    """With `order_quantity`: a policy of your own, to be priced."""


class ReorderPointAnswer(ModelAnswer):
    """When to order and how much, and the service to expect."""

    reorder_point: Figure
    """Order when on hand plus on order, less backorders, is at or below this. It can be negative."""
    order_quantity: Figure
    """The size of a lot."""
    order_up_to: Figure
    """The reorder point plus the quantity: the highest that the position gets."""
    cost_per_period: Figure
    """Ordering, holding, backorder and shortage costs; purchases are left out."""
    orders_per_period: Figure
    """Orders placed a period, on average. Lots ordered together count once."""
    safety_stock: Figure
    """The reorder point less the mean demand over a lead time."""
    fill_rate: Figure
    """The share of demanded units met at once."""
    stockout_probability: Figure
    """The chance that demand during a lead time passes the reorder point."""
    expected_backorders: Figure
    """Units owed, on average."""
    expected_on_hand: Figure
    """Units on the shelf, on average."""
    mean_wait: Figure
    """The average wait of a demanded unit, those met at once included."""
    wait_variance: Figure | None = omitted()
    """Its variance, for single Poisson units, a constant lead time and a reorder point of −1 or more."""
    implied_shortage_cost: Figure | None = omitted()
    """With a target and the approximate method: the `shortage_cost` that would lead to the same policy."""


class ReorderItem(_Stocked):
    """An item that shares the service limit."""

    id: Name
    """Your name for the item."""
    order_cost: Positive
    """The fixed cost of one order."""
    essentiality: Positive = 1
    """How much one of its shortages or backorders counts towards the limit."""


class SharedReorderRequest(Wire):
    """Items under one limit on service. Give one of the two limits."""

    items: Annotated[list[ReorderItem], ITEMS]
    """The items."""
    max_shortages: Positive | None = None
    """The most units a period not met at once, weighted by essentiality."""
    max_backorders: Positive | None = None
    """The most units owed on average, weighted by essentiality."""
    holding_on: Literal["on_hand", "position"] = "on_hand"
    """Pay holding on stock on the shelf, or on the position less the mean pipeline."""


class ReorderLevel(Wire):
    """One item's policy."""

    item: str
    """The item's id."""
    reorder_point: Figure
    """Order when on hand plus on order, less backorders, falls to this."""
    order_quantity: Figure
    """Units in each order."""
    safety_factor: Figure
    """Safety stock, in standard deviations of lead-time demand."""
    fill_rate: Figure
    """The share of demanded units met at once."""
    expected_backorders: Figure
    """Units owed, on average."""
    cost_per_period: Figure
    """Its ordering and holding costs."""


class SharedReorderAnswer(ModelAnswer):
    """Policies that together keep within the limit."""

    items: list[ReorderLevel]
    """One row for each item."""
    cost_per_period: Figure
    """Ordering and holding costs of all items."""
    limits: list[LimitUse]
    """The limit that was given."""
