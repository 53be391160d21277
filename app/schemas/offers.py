"""Choosing a logistics contract: comparing offers, sizing one, and pricing one against another."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Json, Name, Notice, Units, Wire, deferred
from app.schemas.logistics import MAX_TIERS, ContractOrId, Interval, LogisticsContract
from app.schemas.shipping import ShippingSystem
from app.schemas.state import State

MAX_OFFERS = 20
MAX_CAPACITIES = 200
MAX_INTERVALS = 30

Offer = Annotated[Json, deferred(ContractOrId)]


class _LaneRequest(Wire):
    system: Annotated[Json, deferred(ShippingSystem | None)] = None
    """The lane, unless `system_id` names a stored one. Each offer takes the place of its own `contract`."""
    system_id: Name | None = None
    """A stored `shipping` system, at its latest version."""
    state: Annotated[Json, deferred(State | None)] = None
    """Where the lane starts; period 1 and empty if left out."""


class CompareRequest(_LaneRequest):
    """A lane and the offers made for it."""

    offers: Annotated[list[Offer], Field(min_length=1, max_length=MAX_OFFERS)]
    """Logistics contracts, or the ids of stored ones."""


class SearchRequest(_LaneRequest):
    """A lane, a tariff, and the capacities and intervals to try it at."""

    offer: Offer
    """The tariff: a logistics contract, or the id of a stored one. Its prices, `scale` and `timing` are kept."""
    tier: Name | None = None
    """The tier whose capacity is searched. Left out: the first whose capacity is not random."""
    linked_tiers: Annotated[list[Name], Field(max_length=MAX_TIERS)] = Field(default_factory=list)
    """Tiers that grow with it, in the ratio that the offer has, to the nearest unit. Other tiers stay as they are."""
    capacities: Annotated[list[Units], Field(min_length=1, max_length=MAX_CAPACITIES)] | None = None
    """Capacities to try. Left out: up to 30 even steps, to 1.5 times the mean demand of the longest interval."""
    intervals: Annotated[list[Interval], Field(min_length=1, max_length=MAX_INTERVALS)] | None = None
    """Values of the schedule's `every` to try. Left out: the offer's own schedule."""


class BreakEvenRequest(_LaneRequest):
    """A lane, an offer whose reservation price is open, and the rival it must match."""

    offer: Offer
    """The offer to price: a logistics contract, or the id of a stored one."""
    tier: Name | None = None
    """The tier whose reservation price is open. Left out: the first whose capacity is not random."""
    against: Annotated[Json, deferred(ContractOrId | None)] = None
    """The rival offer. Left out: the spot market alone."""


class LaneCost(Wire):
    """What the lane costs when it is run optimally."""

    expected_cost: float | None
    """Every cost from the state's period to the end. Null with no horizon and no discount."""
    cost_per_period: float | None
    """The long-run average cost, where there is no horizon and no discount."""


class TierUse(Wire):
    """The expected use of one tier or the spot market: up to the horizon, or per period in the long run."""

    source: str
    """The tier's name, or `spot`."""
    expected_quantity: float
    """Units shipped."""
    expected_capacity: float | None
    """Units of room on offer; null for the spot market, and for random capacity under a flexible date."""
    utilization: float | None
    """The quantity as a share of the capacity; null where there is none."""


class ValuedOffer(LaneCost):
    """One offer beside the spot market alone."""

    name: str
    """The stored contract's id; else its counterparty, or its place in the list, such as `offer 2`."""
    rank: int
    """1 for the cheapest offer."""
    value: float
    """The cost with the spot market alone less the cost with this offer. Below 0, the offer loses money."""
    reservation_cost: float
    """The part of the cost that is paid whether or not the capacity is used."""
    sources: list[TierUse]
    """The expected use of each tier and of the spot market."""


class _Advice(Wire):
    summary: str
    """The finding in a sentence."""
    contract_versions: dict[str, int]
    """The version of each stored contract that was used."""
    warnings: list[Notice]
    """Doubts about the input or the answer."""


class Comparison(_Advice):
    """The offers side by side."""

    spot_only: LaneCost
    """The cost with no contract."""
    offers: list[ValuedOffer]
    """One entry for each offer, in the order given."""
    best: int | None
    """The index in `offers`, from 0, of the cheapest; null if none beats the spot market alone."""


class SurfacePoint(LaneCost):
    """The tariff at one capacity and interval."""

    capacity: int
    """The capacity of the searched tier."""
    every: int | None
    """The interval; null where the offer lists its periods."""
    value: float
    """The cost with the spot market alone less this cost."""


class SearchResult(_Advice):
    """The cost of a tariff at every capacity and interval tried."""

    tier: str
    """The tier that was searched."""
    spot_only: LaneCost
    """The cost with no contract."""
    best: SurfacePoint
    """The cheapest point. A tie goes to the shorter interval, then to the smaller capacity."""
    contract: LogisticsContract
    """The offer at the cheapest point, ready to store."""
    surface: list[SurfacePoint]
    """Every point, by interval and then by capacity."""


class BreakEven(_Advice):
    """The reservation price at which an offer costs the same as its rival."""

    tier: str
    """The tier that was priced."""
    reservation_price: float | None
    """Below this price the offer is the cheaper. Null if it is the dearer even with nothing to pay for reserving."""
    quoted_price: float
    """The tier's reservation price in the offer."""
    offer: LaneCost
    """The cost of the offer at its quoted price."""
    against: LaneCost
    """The cost of the rival."""
