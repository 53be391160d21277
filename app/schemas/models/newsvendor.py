"""Stock for a single selling period, or for the rest of a product's life."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Flag, Name, Wire, omitted
from app.schemas.demand import Forecast
from app.schemas.models.common import ITEMS, Figure, ModelAnswer, Number, Signed, Time
from app.schemas.models.eoq import LimitUse

MAX_LIMITS = 20


class _Season(Wire):
    demand: Forecast
    """Demand in a period. A normal distribution is not rounded."""
    periods: Time = 1
    """How many periods the stock must cover, such as a part's remaining life."""
    periods_sd: Time = 0
    """The standard deviation of that number, if it is uncertain."""
    holding_cost: Number | None = None
    """Cost form: the loss on each unit left over."""
    backorder_cost: Number | None = None
    """Cost form: the loss on each unit short."""
    price: Number | None = None
    """Profit form: what a unit sells for. Needs `unit_cost`."""
    later_unit_cost: Number | None = None
    """Last-time buy: what a unit will cost once this chance has gone. Needs `unit_cost`."""
    unit_cost: Number | None = None
    """What a unit costs now."""
    salvage_value: Signed | None = None
    """What a leftover unit fetches, no more than `unit_cost`; negative if disposal costs money."""
    goodwill_cost: Number | None = None
    """The loss on a unit short, beyond its margin or its later cost."""


class NewsvendorRequest(_Season):
    """One item, bought once. Give the costs in one of three forms."""

    whole_units: Flag = False
    """Choose a whole target for normal demand too."""
    order_up_to: Number | None = None
    """A target of your own, to be priced."""


class NewsvendorItem(_Season):
    """An item that shares the limits. Its costs are needed only for the objective `cost`."""

    id: Name
    """Your name for the item."""
    uses: Annotated[dict[Name, Number], Field(max_length=MAX_LIMITS)]
    """How much of each limit one unit takes."""


class SharedNewsvendorRequest(Wire):
    """Items bought once, which compete for money, room or weight."""

    items: Annotated[list[NewsvendorItem], ITEMS]
    """The items, with independent demands."""
    limits: Annotated[dict[Name, Number], Field(min_length=1, max_length=MAX_LIMITS)]
    """How much there is of each resource, under names of your own."""
    objective: Literal["cost", "shortages", "no_shortage"] = "cost"
    """Least expected cost (or most profit), fewest units short, or the best chance that nothing is short."""
    whole_units: Flag = False
    """Targets are whole anyway, unless all demand is normal and cost is minimised under one limit."""


class _Outcome(Wire):
    order_up_to: Figure
    """Units to have at the start. Order this less what you have."""
    expected_cost: Figure
    """The expected loss on units left over and units short."""
    expected_profit: Figure | None = omitted()
    """In the profit form: sales and salvage, less purchases and lost goodwill."""
    expected_spend: Figure | None = omitted()
    """For a last-time buy: purchases now and later and lost goodwill, less salvage."""
    expected_shortage: Figure
    """Expected units short."""
    expected_leftover: Figure
    """Expected units left over."""
    stockout_probability: Figure
    """The chance that demand passes the target."""
    fill_rate: Figure
    """The share of demand met from stock; 1 if there is no demand."""
    safety_stock: Figure
    """The target less the mean demand."""


class NewsvendorBacktest(Wire):
    """How the target would have done in each recorded period of the history."""

    holding_cost: Figure
    """The total loss on leftovers."""
    backorder_cost: Figure
    """The total loss on shortages."""
    stockout_share: Figure
    """The share of periods with a shortage."""
    fill_rate: Figure
    """The share of demand met."""


class NewsvendorAnswer(ModelAnswer, _Outcome):
    """How much to have, and what to expect of it."""

    critical_ratio: Figure
    """The chance of covering demand at which one more unit just pays."""
    backtest: NewsvendorBacktest | None = omitted()
    """Given for a `history` and one period."""


class NewsvendorLevel(_Outcome):
    """One item's target."""

    item: str
    """The item's id."""


class SharedNewsvendorAnswer(ModelAnswer):
    """Targets that together keep within the limits."""

    items: list[NewsvendorLevel]
    """One row for each item."""
    expected_cost: Figure
    """The expected loss on leftovers and shortages, over all items."""
    expected_shortage: Figure
    """Expected units short, over all items."""
    no_shortage_probability: Figure
    """The chance that no item runs short."""
    lower_bound: Figure
    """No targets have a lower expected cost, expected shortage or chance of a shortage, whichever is the objective."""
    limits: list[LimitUse]
    """One row for each limit."""
