"""A lane, its agreement and where it stands.

The position is stock less backorders. Make to order is the mirror image: its position is minus the pending orders
and can never pass 0. Sources are numbered as the agreement's tiers, followed by the spot market.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import Demand


@dataclass(frozen=True)
class Tier:
    """`capacities` go by shipment and the last holds; with `chances` they are what may turn up in any period."""

    name: str
    capacities: tuple[int, ...]
    usage_price: float = 0.0
    reservation_price: float = 0.0
    scale: float = 1.0
    chances: tuple[float, ...] | None = None

    def outcomes(self, shipment: int) -> list[tuple[float, int]]:
        """Each capacity that the shipment can have, after its chance."""
        if self.chances is None:
            return [(1.0, self.capacities[min(shipment, len(self.capacities) - 1)])]
        return list(zip(self.chances, self.capacities, strict=True))

    def reserved(self, shipment: int) -> float:
        """What the reservation price is multiplied by."""
        capacity = 0 if self.chances else self.outcomes(shipment)[0][1]
        return capacity**self.scale if capacity else 0.0


@dataclass(frozen=True)
class Agreement:
    """Tiers that run in `periods`, or else at an interval. With no tiers it is the spot market alone."""

    tiers: tuple[Tier, ...] = ()
    every: int = 1
    first: int = 1
    periods: tuple[int, ...] | None = None
    flexible: bool = False

    def shipment(self, period: int) -> int | None:
        """The number, from 0, of the shipment or flexible window that is open in the period."""
        if self.periods is not None:
            index = bisect_left(self.periods, period)
            return index if self.periods[index : index + 1] == (period,) else None
        if self.flexible:
            return (period - 1) // self.every
        number, offset = divmod(period - self.first, self.every)
        return number if number >= 0 and offset == 0 else None

    def next_shipment(self, period: int) -> int | None:
        """The first later period in which a shipment runs or a window opens."""
        if self.periods is not None:
            return next((later for later in self.periods if later > period), None)
        first = 1 if self.flexible else self.first
        return first if period < first else period + self.every - (period - first) % self.every

    @property
    def cycle(self) -> int:
        return 1 if self.periods is not None else self.every

    @property
    def regular_from(self) -> int:
        """The period from which each `cycle` is like the last."""
        if self.periods is not None:
            return self.periods[-1] + 1
        changes = max((len(tier.capacities) - 1 for tier in self.tiers if tier.chances is None), default=0)
        return changes * self.every + 1 + (0 if self.flexible else self.first - self.every)

    @cached_property
    def by_price(self) -> list[int]:
        """The tiers in the order that they fill."""
        return sorted(range(len(self.tiers)), key=lambda index: self.tiers[index].usage_price)

    @cached_property
    def outcome_count(self) -> int:
        return math.prod(len(tier.chances) for tier in self.tiers if tier.chances)

    def outcomes(self, shipment: int | None) -> Iterator[tuple[float, Floats]]:
        """Each set of capacities that can be open together, after its chance."""
        if shipment is None:
            yield 1.0, np.zeros(len(self.tiers))
            return
        for drawn in product(*(tier.outcomes(shipment) for tier in self.tiers)):
            yield math.prod(chance for chance, _ in drawn), np.array([capacity for _, capacity in drawn], dtype=float)

    def most(self, shipment: int | None) -> int:
        """The most that all the tiers of a shipment can take."""
        return 0 if shipment is None else sum(max(size for _, size in tier.outcomes(shipment)) for tier in self.tiers)


@dataclass(frozen=True, eq=False)
class Lane:
    """`demand` and `spot_rates` have one entry for each regime. `salvage_value` is at most the least landed cost."""

    make_to_stock: bool
    demand: tuple[Demand, ...]
    spot_rates: Floats
    transitions: Floats
    backorder_cost: float
    holding_cost: float = 0.0
    unit_cost: float = 0.0
    salvage_value: float = 0.0
    horizon: int | None = None
    discount: float = 1.0

    @property
    def is_averaged(self) -> bool:
        """Whether the cost is a long-run average, not a total."""
        return self.horizon is None and self.discount == 1

    def freight(self, agreement: Agreement) -> Floats:
        """The price of shipping a unit, as [regime, source]."""
        prices = np.empty((len(self.spot_rates), len(agreement.tiers) + 1))
        prices[:, :-1] = [tier.usage_price for tier in agreement.tiers]
        prices[:, -1] = self.spot_rates
        return prices


@dataclass(frozen=True)
class Start:
    """`arrivals` are open orders by the period they arrive in; `available` is this period's random capacity."""

    period: int = 1
    position: float = 0.0
    regime: int = 0
    arrivals: Mapping[int, float] = field(default_factory=dict)
    available: Mapping[str, float] = field(default_factory=dict)
    call_spent: bool = False

    def capacities(self, agreement: Agreement) -> Floats:
        """What each tier can take now."""
        shipment = agreement.shipment(self.period)
        if shipment is None or (agreement.flexible and self.call_spent):
            return np.zeros(len(agreement.tiers))
        room = [
            self.available.get(tier.name, 0.0) if tier.chances else tier.outcomes(shipment)[0][1]
            for tier in agreement.tiers
        ]
        return np.array(room, dtype=float)
