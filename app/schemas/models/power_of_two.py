"""Order intervals that fit a common calendar."""

from typing import Annotated

from app.schemas.base import Name, Wire, omitted
from app.schemas.models.common import ITEMS, Figure, ModelAnswer, Number, Positive


class IntervalLocation(Wire):
    """A place that stocks the item."""

    id: Name
    """Your name for the location."""
    supplier: Name | None = None
    """The location that it orders from. Left out, it buys from outside."""
    demand_rate: Number = 0
    """Units a period that its own customers take."""
    order_cost: Number
    """The fixed cost of one order."""
    holding_cost: Positive
    """The cost of holding a unit here for a period, at least the supplier's."""


class IntervalItem(Wire):
    """An item that is bought together with others."""

    id: Name
    """Your name for the item."""
    demand_rate: Number
    """Units used a period."""
    order_cost: Number = 0
    """The cost of including it in an order."""
    holding_cost: Positive
    """The cost of holding a unit for a period."""


class PowerOfTwoRequest(Wire):
    """One item at some `locations`, or some `items` from one supplier. Demand is steady."""

    base_period: Positive = 1
    """The shortest interval between orders, in periods."""
    locations: Annotated[list[IntervalLocation], ITEMS] | None = None
    """One location, a chain, a warehouse with outlets, or any tree."""
    items: Annotated[list[IntervalItem], ITEMS] | None = None
    """Items that share `order_cost`."""
    order_cost: Number | None = None
    """With `items`: the cost of a joint order, whatever is in it."""


class OrderInterval(Wire):
    """How often to order. The intervals are null where there is no demand."""

    location: str | None = omitted()
    """The location's id."""
    item: str | None = omitted()
    """The item's id."""
    interval: Figure | None
    """Periods between orders."""
    multiple: int | None
    """The interval in base periods: 1, 2, 4, 8, …"""
    ideal_interval: Figure | None
    """The interval before rounding to a power of two."""
    group: int | None
    """Rows with the same number are held to one interval; among items, 0 is those in every joint order."""
    order_quantity: Figure
    """Units in each order."""
    echelon_holding_cost: Figure | None = omitted()
    """What holding here costs beyond holding at the supplier."""


class PowerOfTwoAnswer(ModelAnswer):
    """The best nested power-of-two intervals: whenever a supplier orders, so do the locations below it."""

    intervals: list[OrderInterval]
    """One row for each location or item."""
    joint_interval: Figure | None = omitted()
    """Periods between joint orders, with `items`."""
    cost_per_period: Figure
    """Ordering and holding costs."""
    lower_bound: Figure
    """No nested policy costs less, whatever its intervals."""
