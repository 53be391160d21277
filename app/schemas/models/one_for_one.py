"""Spares that are reordered unit for unit."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Flag, Name, Wire, omitted, whole
from app.schemas.demand import Chances, Forecast
from app.schemas.models.common import ITEMS, BudgetPoint, CurvePoints, Figure, Level, ModelAnswer, Number, Target, Time

MAX_FLEET = 100_000
MAX_WAITS = 20


class WaitTarget(Wire):
    """A promise such as: no more than 5% of demands wait over 2 periods."""

    periods: Time
    """The longest acceptable wait."""
    probability: Target
    """The greatest acceptable chance of a longer one."""


class Spare(Wire):
    """An item for which every demand sets off an order or a repair."""

    id: Name
    """Your name for the item."""
    demand: Forecast
    """Demand in a period. Poisson and negative binomial are exact."""
    order_sizes: Chances | None = None
    """With Poisson demand: how many units one customer takes. The mean of `demand` stays in units."""
    lead_time: Time
    """The mean periods from a demand until its replacement is in stock."""
    lead_time_sd: Time = 0
    """Its standard deviation, which changes waiting times only. The time is then taken as gamma."""
    unit_cost: Number | None = None
    """The price of a unit; needed with `budget` or `max_backorders`."""
    order_up_to: Level | None = None
    """A target of your own, which is kept: units on hand plus in resupply, less backorders."""
    min_fill_rate: Target | None = None
    """The least share of demand to be met at once."""
    max_wait: WaitTarget | None = None
    """A limit on long waits."""
    units_per_system: Annotated[int, *whole(1, 10_000)] = 1
    """How many are fitted to each system of the fleet."""


class OneForOneRequest(Wire):
    """Spares at one site. Each gets its own target or the least that gives its service; a budget adds to that."""

    items: Annotated[list[Spare], ITEMS]
    """The items, with independent demands."""
    budget: Number | None = None
    """Find the best targets that cost no more than this."""
    max_backorders: Number | None = None
    """Find the cheapest targets with no more expected backorders than this, over all items."""
    objective: Literal["backorders", "fill_rate"] | None = None
    """What the budget is to improve. The default is `backorders`, or `fill_rate` with lost sales."""
    budget_covers: Literal["stock_level", "on_hand"] = "stock_level"
    """Whether spend is the price of the targets, or the value of the average stock on the shelf."""
    lost_sales: Flag = False
    """Demand that finds no stock goes elsewhere."""
    fleet_size: Annotated[int, *whole(1, MAX_FLEET)] | None = None
    """The number of systems that the spares support, to learn how many will be available."""
    waits: Annotated[list[Time], Field(max_length=MAX_WAITS)] = Field(default=[])
    """Times for which to report the chance of waiting longer."""
    curve_points: CurvePoints = 50
    """The most points of the trade-off curve to return."""


class SpareLevel(Wire):
    """One item's target and service."""

    item: str
    """The item's id."""
    order_up_to: int
    """Keep on hand plus in resupply, less backorders, at this."""
    fill_rate: Figure
    """The share of demanded units met at once."""
    ready_rate: Figure
    """The share of time with nothing owed."""
    expected_backorders: Figure
    """Units owed, on average."""
    expected_on_hand: Figure
    """Units on the shelf, on average."""
    mean_wait: Figure
    """The average wait of a demanded unit, those met at once included."""
    wait_probabilities: list[Figure] | None = omitted()
    """The chance of waiting longer than each of `waits`."""


class FleetAvailability(Wire):
    """How many systems are not waiting for a spare."""

    no_backorder_probability: Figure
    """The chance that no system lacks anything."""
    available: Figure
    """Expected systems complete, if shortages fall on systems at random. This one figure is approximate."""
    available_with_cannibalisation: Figure
    """Expected systems complete, if parts are moved to gather the shortages on the fewest."""


class OneForOneAnswer(ModelAnswer):
    """Targets and the service that they give."""

    items: list[SpareLevel]
    """One row for each item."""
    fill_rate: Figure
    """The share of all demanded units met at once."""
    expected_backorders: Figure
    """Units owed on average, over all items."""
    spend: Figure | None = omitted()
    """What the stock costs, if every item has a `unit_cost`."""
    lower_bound: Figure | None = omitted()
    """No targets do better on what was minimised: backorders, the share not filled, or spend for `max_backorders`."""
    curve: list[BudgetPoint] | None = omitted()
    """What other budgets would buy."""
    fleet: FleetAvailability | None = omitted()
    """Given with `fleet_size`."""
