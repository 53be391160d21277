"""Repairable parts at a depot and its bases."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Flag, Name, Probability, Wire, omitted
from app.schemas.models.common import ITEMS, BudgetPoint, CurvePoints, Figure, Level, ModelAnswer, Number, Time

MAX_BASES = 1_000


class RepairBase(Wire):
    """One base's use of a part."""

    id: Name
    """Your name for the base."""
    demand_rate: Number
    """Failures a period."""
    ship_time: Time
    """Periods from asking the depot to receiving a unit that it has in stock."""
    repair_share: Probability = 0
    """The share of failures that the base repairs itself."""
    repair_time: Time = 0
    """The mean periods that such a repair takes."""
    order_up_to: Level | None = None
    """A target of your own. Give one at every base and at the depot, or at no base."""


class RepairablePart(Wire):
    """A part that is repaired and used again."""

    id: Name
    """Your name for the part."""
    unit_cost: Number | None = None
    """The price of a unit; needed with `budget` or `max_backorders`."""
    depot_repair_time: Time
    """The mean periods from a failure until the unit is back in the depot's stock, its journey included."""
    bases: Annotated[list[RepairBase], Field(min_length=1, max_length=MAX_BASES)]
    """Where it fails."""
    depot_order_up_to: Level | None = None
    """A depot target of your own, which is kept."""
    total_stock: Level | None = None
    """The units you own, to be placed in the best way."""


class MetricRequest(Wire):
    """Parts with targets to price, stock to place, or a budget or backorder limit to choose the stock by."""

    items: Annotated[list[RepairablePart], ITEMS]
    """The parts."""
    budget: Number | None = None
    """Find the stock with the fewest base backorders that costs no more than this."""
    max_backorders: Number | None = None
    """Find the cheapest stock with no more expected base backorders than this."""
    pipeline: Literal["exact", "negative_binomial", "poisson"] = "exact"
    """The distribution of a base's units in resupply: exact, or the approximation of VARI-METRIC or of METRIC."""
    curve_points: CurvePoints = 50
    """The most points of the trade-off curve to return."""
    item_curves: Flag = False
    """Also return each part's backorders for every total stock."""


class BaseLevel(Wire):
    """A part's target and service at one base."""

    location: str
    """The base's id."""
    order_up_to: int
    """Keep on hand plus in resupply, less backorders, at this."""
    expected_backorders: Figure
    """Units owed, on average."""
    fill_rate: Figure
    """The share of failures replaced at once."""
    resupply_time: Figure
    """The mean periods to replace a unit, the wait at the depot included."""
    pipeline_mean: Figure
    """The mean of the units in resupply."""
    pipeline_variance: Figure
    """Their variance."""


class PartCurvePoint(Wire):
    """The best use of one total stock."""

    total_stock: int
    """Units at the depot and the bases together."""
    depot_order_up_to: int
    """How many of them belong to the depot."""
    expected_backorders: Figure
    """Units owed at the bases, on average."""


class PartLevels(Wire):
    """Where one part's stock belongs."""

    item: str
    """The part's id."""
    total_stock: int
    """Units at the depot and the bases together."""
    expected_backorders: Figure
    """Units owed at its bases, on average."""
    depot_order_up_to: int
    """The depot's target."""
    depot_backorders: Figure
    """Units that the depot owes the bases, on average."""
    depot_delay: Figure
    """The mean periods that a base's request waits at the depot."""
    bases: list[BaseLevel]
    """One row for each base."""
    curve: list[PartCurvePoint] | None = omitted()
    """Given with `item_curves`."""


class MetricAnswer(ModelAnswer):
    """Stock at the depot and the bases, and the service that it gives."""

    items: list[PartLevels]
    """One row for each part."""
    expected_backorders: Figure
    """Units owed at the bases on average, over all parts."""
    spend: Figure | None = omitted()
    """What the stock costs, if every part has a `unit_cost`."""
    lower_bound: Figure | None = omitted()
    """Under the chosen `pipeline`, no stock has fewer backorders, or with `max_backorders` a lower spend."""
    curve: list[BudgetPoint] | None = omitted()
    """What other budgets would buy."""
