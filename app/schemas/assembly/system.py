"""An `assembly` system: its parts, how each is supplied, and its jobs."""

from copy import copy
from typing import Annotated, Any, Literal

from pydantic import Field, create_model

from app import limits
from app.schemas.base import Cost, Day, Flag, Kit, LeadTime, Name, Need, Probability, Quantity, Wire, omitted
from app.schemas.demand import Chances, Forecast, Probabilities
from app.schemas.system import BackorderCost, SystemBase

_ITEMS = Field(min_length=1, max_length=limits.MAX_ITEMS)
_TERMS = Field(max_length=limits.MAX_TERMS)


class PurchaseUnit(Wire):
    """The box, drum or reel in which a part is bought."""

    name: Name
    """What the supplier calls it."""
    factor: Need
    """How many stock units it holds. Orders are whole numbers of it."""


class Delay(Chances):
    """How late a supplier's lines come."""

    values: Annotated[list[LeadTime], Field(min_length=1, max_length=limits.MAX_LEAD_TIME + 1)]
    """Periods after the due date; 0 is on time."""


class Repair(Wire):
    """What becomes of the worn units that jobs take out."""

    share: Probability
    """The chance that a worn unit can be repaired."""
    lead_time: LeadTime
    """Periods from sending a worn unit until it is back in stock; 0 counts as the next period."""
    cost: Cost | None = omitted()
    """The price of one repair that is requested."""
    on_request: Flag | None = omitted()
    """Worn units rest, at no holding cost, until a line of `repairs` sends them. Else they go as their job is
    completed."""


class PartPriceBreak(Wire):
    """A lower price for every unit of a large enough line."""

    from_: Quantity = Field(alias="from")
    """The least quantity that gets this price."""
    unit_cost: Cost
    """The price of each unit of such a line."""


class PartOffer(Wire):
    """Another source of a part."""

    supplier: Name
    """Who makes the offer."""
    lead_time: LeadTime
    """Periods from ordering to receipt."""
    unit_cost: Cost | None = omitted()
    """The price of one unit; the part's own if left out."""
    min_order: Quantity | None = omitted()
    """The least that this supplier sells at a time."""
    order_multiple: Quantity | None = omitted()
    """This supplier's pack size."""
    price_breaks: Annotated[list[PartPriceBreak], _TERMS] | None = omitted()
    """This supplier's prices for larger lines."""
    delay: Delay | None = omitted()
    """How late this supplier's lines come."""


class _Part(Wire):
    id: Name
    """The part number, as the ERP writes it."""
    name: Name | None = omitted()
    """A description for people to read. It changes no decision."""
    lead_time: LeadTime
    """Periods from ordering to receipt, or to build it. With 0 it is had on the spot, and can be used at once."""
    holding_cost: Cost
    """The cost of keeping one unit in stock for one period."""
    unit_cost: Cost = 0.0
    """The price of one unit, paid when it is ordered."""
    salvage_value: Cost = 0.0
    """What a unit left over after the horizon fetches; at most `unit_cost`."""
    min_order: Quantity | None = omitted()
    """The least that the supplier sells at a time; 0 means no minimum."""
    order_multiple: Quantity | None = omitted()
    """The pack size: orders are whole multiples of it; 0 means none."""
    unit: Name | None = omitted()
    """The stock unit, in which all its quantities are given."""
    purchase_unit: PurchaseUnit | None = omitted()
    """The box in which it is bought, if that is not the stock unit."""
    made_from: Annotated[Kit, Field(min_length=1)] | None = omitted()
    """The components of one unit. Such a part is built, and never bought."""
    per_run: Annotated[Kit, Field(min_length=1)] | None = omitted()
    """Components that each build needs once, whatever its size."""
    subcontracted: Flag | None = omitted()
    """A made part that is ordered from its `supplier`, who works on our components. The price is its `unit_cost`, or
    that of its one entry in `offers`, whose terms then hold."""
    phantom: Flag | None = omitted()
    """A made part that is never stocked: whatever needs it needs its components."""
    yield_: Annotated[float, Field(strict=True, ge=0.01, le=1)] | None = Field(
        None, alias="yield", exclude_if=lambda value: value is None
    )
    """The share of a build that comes out good."""
    setup_loss: Quantity | None = omitted()
    """The units lost on each build."""
    order_cost: Cost | None = omitted()
    """Paid once for each purchase line or build."""
    safety_stock: Quantity | None = omitted()
    """A floor: the target is at least the expected use until an order arrives, plus this."""
    delay: Delay | None = omitted()
    """How late its purchase lines come."""
    repair: Repair | None = omitted()
    """Set if worn units are repaired and come back into stock."""
    supplier: Name | None = omitted()
    """Who sells it on these terms."""
    price_breaks: Annotated[list[PartPriceBreak], _TERMS] | None = omitted()
    """Prices for larger lines."""
    offers: Annotated[list[PartOffer], _TERMS] | None = omitted()
    """Other sources."""
    replaced_by: Name | None = omitted()
    """Its successor. This part is never bought, and its stock is used first for kits that name either."""
    one_way: Flag | None = omitted()
    """With `replaced_by`: this part serves only the kits that name it."""
    alternatives: Annotated[list[Name], _TERMS] | None = omitted()
    """Parts whose spare stock serves this part's kits before any is bought."""
    discontinued: Flag | None = omitted()
    """It can no longer be bought or built."""
    last_order_on: Day | None = omitted()
    """The last day on which it can be bought. The last order is for two years' use. Needs the system's `calendar`."""


def _if_given(name: str) -> tuple[Any, Any]:
    field = copy(_Part.model_fields[name])
    field.default, field.exclude_if = None, lambda value: value is None
    field.json_schema_extra = lambda schema: schema.pop("default", None)  # type: ignore[assignment]
    return field.annotation, field


PartAt: Any = create_model(
    "PartAt",
    __base__=Wire,
    __doc__="What differs for a part at one location. A field that is null there takes away the part's own.",
    supplied_by=(
        Name | None,
        Field(None, description="Where it is fetched from. With null it is bought or built here."),
    ),
    **{name: _if_given(name) for name in _Part.model_fields if name not in ("id", "unit")},  # type: ignore[call-overload]
)


class Part(_Part):
    """Something that is bought or made, stocked, and used up by jobs."""

    at: Annotated[dict[Name, PartAt], Field(max_length=limits.MAX_LOCATIONS)] | None = omitted()
    """By location: the fields that differ there."""


class Finding(Wire):
    """A part that only some jobs turn out to need."""

    chance: Probability
    """The share of jobs that need it."""
    quantity: Need = 1.0
    """How much such a job needs."""


class JobType(Wire):
    """A type of repair or assembly, which is completed only when its whole kit of parts is there."""

    id: Name
    """The job type, as the ERP writes it."""
    name: Name | None = omitted()
    """A description for people to read. It changes no decision."""
    needs: Kit = Field(default_factory=dict)
    """The kit: how much of each part every job uses. Decimals, such as 1.5 metres, are fine. It may be left out if
    there is a `may_need`."""
    may_need: Annotated[dict[Name, Finding], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """Parts that are found to be needed on inspection, each independently of the others."""
    notice: Annotated[Probabilities, Field(max_length=limits.MAX_LEAD_TIME + 1)] | None = omitted()
    """The shares of its jobs that are booked 0, 1, 2, … periods ahead. Left out, booked jobs use up the forecast of
    their own period."""
    backorder_cost: BackorderCost
    """The cost of one job waiting one period: a number, a ladder by the job's age, or a stored service contract."""
    demand: Forecast
    """How many of these jobs fall due in a period."""
    location: Name | None = omitted()
    """Where they are done, and whose stock they use. Needed if the system has several `locations`."""


class Supplier(Wire):
    """Someone who sells parts."""

    id: Name
    """The supplier, as the ERP writes it."""
    name: Name | None = omitted()
    """A name for people to read."""
    min_order_value: Cost | None = omitted()
    """The least value of one purchase order."""
    order_cost: Cost | None = omitted()
    """Paid once for each purchase order, whatever its lines."""


class Site(Wire):
    """A location that keeps its own stock."""

    id: Name
    """The location, as the ERP writes it."""
    name: Name | None = omitted()
    """A name for people to read."""
    supplied_by: Name | None = omitted()
    """The location from which it gets everything, over one of the `routes`. Left out, it buys and builds for itself."""


class Route(Wire):
    """One way between two locations. Unless it is the usual supply, it is used where lending pays."""

    from_: Name = Field(alias="from")
    """The sender, whose holding cost is paid on the way."""
    to: Name
    """The receiver."""
    lead_time: LeadTime
    """Periods on the way. With 0 the stock can be used at once."""
    transfer_cost: Cost = 0.0
    """The cost of sending one unit."""


class AssemblySystem(SystemBase):
    """A repair shop or assembly plant: parts, and the jobs that compete for them."""

    kind: Literal["assembly"]
    """The kind of system."""
    parts: Annotated[list[Part], _ITEMS]
    """The parts that are stocked."""
    jobs: Annotated[list[JobType], _ITEMS]
    """The types of job."""
    suppliers: Annotated[list[Supplier], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """The suppliers' names and terms. If given, every `supplier` must be among them."""
    locations: Annotated[list[Site], Field(min_length=1, max_length=limits.MAX_LOCATIONS)] | None = omitted()
    """The stores and plants. Left out, all stock and work is in one place."""
    routes: Annotated[list[Route], Field(max_length=limits.MAX_ITEMS)] | None = omitted()
    """The ways by which stock can go between the `locations`."""
