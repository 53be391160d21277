"""Stock that is reviewed once a period."""

from typing import Annotated, Literal

from pydantic import Field, Tag

from app import limits
from app.schemas.base import Flag, LeadTime, Units, Wire, by_json_type, omitted, whole
from app.schemas.demand import Chances, Forecast
from app.schemas.models.common import Figure, ModelAnswer, Number, Positive, Signed

Position = Annotated[int, *whole(-limits.MAX_QUANTITY, limits.MAX_QUANTITY)]
_Capacity = Annotated[
    Annotated[Units, Tag("<number>")] | Annotated[Chances, Tag("<object>")],
    by_json_type("a whole number, or values with their probabilities"),
]


class _Costs(Wire):
    order_cost: Number = 0
    """The fixed cost of one order."""
    holding_cost: Positive
    """The cost of a unit left at the end of a period."""
    backorder_cost: Positive
    """The cost of a unit owed at the end of a period."""


class PeriodicReviewRequest(_Costs):
    """One item whose demand has the same distribution in every period, for ever."""

    demand: Forecast
    """Demand in a period."""
    lead_time: LeadTime = 0
    """Whole periods from order to receipt."""
    capacity: _Capacity | None = None
    """The most that can be ordered in a period: fixed, or drawn anew each period. Not with `order_cost`."""
    timing: Literal["order_first", "demand_first"] = "order_first"
    """Whether each period's order is placed before or after its demand is seen."""
    method: Literal["exact", "wagner"] = "exact"
    """The optimum, or Wagner's approximation from the mean and standard deviation alone."""
    order_up_to: Position | None = None
    """A target of your own (the max), to be priced."""
    reorder_point: Position | None = None
    """Its reorder point (the min). Left out, it is one below `order_up_to`."""


class PeriodicReviewAnswer(ModelAnswer):
    """A min/max policy and its long-run cost."""

    reorder_point: Figure
    """Order when on hand plus on order, less backorders, is at or below this."""
    order_up_to: Figure
    """Then order up to this, as far as capacity allows."""
    cost_per_period: Figure | None
    """Ordering, holding and backorder costs. Wagner's targets are priced in whole units; null if too large for that."""
    lower_bound: Figure | None
    """The cost of the optimal policy; null if it is too large to find."""
    expected_on_hand: Figure | None = omitted()
    """Units left at the end of a period, on average."""
    expected_backorders: Figure | None = omitted()
    """Units owed at the end of a period, on average."""
    periods_between_orders: Figure | None = omitted()
    """The mean time from one order to the next, where there is demand and no capacity."""
    mean_shortfall: Figure | None = omitted()
    """With `capacity`: how far the position stays below its target after ordering, on average."""
    shortfall_sd: Figure | None = omitted()
    """The standard deviation of that shortfall."""


class BalancingRequest(_Costs):
    """This period's order, when its demand is known, later demand changes, and an order arrives at once."""

    method: Literal["triple_balancing"]
    """Names this method."""
    net_stock: Signed = 0
    """On hand less backorders, before this period's demand."""
    current_demand: Number
    """Units asked for in this period."""
    backorder_cost_paid: Number = 0
    """The backorder cost since the last order: `backorder_cost_to_carry` of last period's answer."""
    future_demand: Annotated[list[Forecast], Field(max_length=limits.MAX_HORIZON)]
    """One forecast for each later period; empty in the last period."""
    whole_units: Flag = False
    """Order a whole number."""


class BalancingAnswer(ModelAnswer):
    """What to order now. Followed in every period, the rule costs at most three times the optimum on average."""

    order_quantity: Figure
    """Units to order; 0 to wait."""
    backorder_cost_if_waiting: Figure
    """The backorder cost since the last order if none is placed now. An order is due once it passes `order_cost`."""
    backorder_cost_to_carry: Figure
    """Send this as `backorder_cost_paid` next period."""


class ReviewWarehouse(Wire):
    """A warehouse that buys from outside and supplies the location."""

    lead_time: LeadTime = 0
    """Whole periods from its order until it can ship the goods."""
    holding_cost: Number
    """The cost of a unit that is there, or on its way from there, at the end of a period."""
    on_hand: Units = 0
    """Its stock at the start."""


class HorizonRequest(_Costs):
    """A run of periods, each with a distribution of its own. Costs end with the last of them."""

    demand_by_period: Annotated[list[Forecast], Field(min_length=1, max_length=limits.MAX_HORIZON)]
    """One forecast for each period."""
    lead_time: LeadTime = 0
    """Whole periods from order to receipt. Each period's order is placed before its demand is seen."""
    net_stock: Annotated[int, *whole(-limits.MAX_DEMAND, limits.MAX_DEMAND)] = 0
    """On hand less backorders at the start."""
    discount: Annotated[float, Field(strict=True, ge=0.01, le=1)] = 1
    """What a cost is worth for each period that it lies ahead."""
    unit_cost: Number = 0
    """The price of a unit, also paid on what is owed at the end. Only where orders arrive at once."""
    salvage_value: Number = 0
    """What a unit left at the end earns, at most `unit_cost`."""
    warehouse: ReviewWarehouse | None = None
    """A stage above this location, which then pays `order_cost`."""
    method: Literal["exact", "myopic"] = "exact"
    """The optimum, or the targets that look at one period's costs alone."""


class PeriodLevels(Wire):
    """One period's targets. They are null where no order is worth placing, or all there is should be taken."""

    period: int
    """The period in which the order is placed."""
    reorder_point: Figure | None
    """Order when on hand plus on order, less backorders, is at or below this."""
    order_up_to: Figure | None
    """Then order up to this."""


class HorizonAnswer(ModelAnswer):
    """Targets for each period in which an order still arrives in time."""

    levels: list[PeriodLevels]
    """The location's targets."""
    warehouse_levels: list[PeriodLevels] | None = omitted()
    """The warehouse's echelon targets, which count the location's position too."""
    expected_cost: Figure
    """Every cost from the first period to the last."""
    half_width: Figure | None = omitted()
    """Where the cost is simulated: half the width of its 95% confidence interval."""
    lower_bound: Figure | None
    """No policy costs less than this; null where that is not known."""
