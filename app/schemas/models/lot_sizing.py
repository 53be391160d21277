"""Lot sizes for known demand that changes from period to period."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from app import limits
from app.schemas.base import Amount, LeadTime, PeriodNumber, Wire, by_json_type
from app.schemas.models.common import Figure, ModelAnswer, Number

_ByPeriod = Annotated[list[Number], Field(min_length=1, max_length=limits.MAX_PERIOD)]
_Costs = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[_ByPeriod, Tag("<list>")],
    by_json_type("a number, or a list with one number for each period"),
]


class ScheduledReceipt(Wire):
    """An order that has been placed already."""

    quantity: Number
    """Units ordered."""
    due_in: PeriodNumber
    """1 arrives at the start of the second period."""


class LotSizingRequest(Wire):
    """Known demand, period by period, that must be met on time."""

    demand: _ByPeriod
    """Units needed in each period."""
    order_cost: _Costs
    """The fixed cost of an order: a number, or a list by the period in which it is placed."""
    holding_cost: _Costs
    """The cost of a unit left at the end of a period: a number or a list."""
    unit_cost: _Costs = 0
    """The price of a unit: a number, or a list by the period of the order."""
    on_hand: Number = 0
    """Stock at the start of the first period."""
    on_order: Annotated[list[ScheduledReceipt], Field(max_length=limits.MAX_PERIOD)] = Field(default=[])
    """Orders that are on their way."""
    closing_stock: Number = 0
    """The least stock to be left after the last period."""
    lead_time: LeadTime = 0
    """Periods from placing an order to using it."""
    method: Literal["exact", "wagner_whitin", "silver_meal", "least_unit_cost"] = "exact"
    """The first two find the optimum, `exact` much faster. The others are rules of thumb that ERPs use."""
    orders: _ByPeriod | None = None
    """A plan of your own, one quantity for each period, to be priced."""


class LotSizingAnswer(ModelAnswer):
    """When to order and how much."""

    orders: list[Amount]
    """The quantity to order in each period. It arrives `lead_time` periods later."""
    stock: list[Amount]
    """What is left at the end of each period."""
    cost: Figure
    """Ordering, holding and purchases together."""
    ordering_cost: Figure
    """The fixed costs of the orders."""
    holding_cost: Figure
    """The cost of the stock left after each period, the last included."""
    purchase_cost: Figure
    """The price of the units ordered; 0 without `unit_cost`."""
    lower_bound: Figure
    """The cost of the optimal plan."""
