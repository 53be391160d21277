"""Order intervals that are a base period times a power of two (Muckstadt and Sapra 2010, chapter 3).

Demand is steady and is never short. A node that orders every T costs K/T + g·T per period. Intervals are nested: a
location orders whenever its supplier does, and an item only when a joint order goes out. Pooling the nodes that
would break that rule gives the best real intervals, whose cost bounds every nested policy. Rounding them gives the
best nested power-of-two policy, within 6.07% of the bound if no interval is below the base period over √2.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    """`supplier` is the index of an earlier site. `holding_cost` is the local rate, at least the supplier's."""

    supplier: int | None
    demand_rate: float
    order_cost: float
    holding_cost: float


@dataclass(frozen=True)
class Rhythm:
    """How often one node orders. Nodes with the same `group` share their ideal interval."""

    group: int
    ideal_interval: float
    multiple: int
    cost: float
    ideal_cost: float


def echelon_rates(sites: Sequence[Site]) -> list[float]:
    """The demand that passes through each site."""
    rates = [site.demand_rate for site in sites]
    for index in reversed(range(len(sites))):
        if (supplier := sites[index].supplier) is not None:
            rates[supplier] += rates[index]
    return rates


def echelon_holding_costs(sites: Sequence[Site]) -> list[float]:
    return [site.holding_cost - (0 if site.supplier is None else sites[site.supplier].holding_cost) for site in sites]


def plan_sites(sites: Sequence[Site], base_period: float) -> list[Rhythm | None]:
    """One stage, a chain or any tree. A site that no demand passes through never orders, and gets None."""
    rates = echelon_rates(sites)
    slopes = [rate * holding / 2 for rate, holding in zip(rates, echelon_holding_costs(sites), strict=True)]
    fixed = [site.order_cost for site in sites]
    pools = _Pools(fixed, slopes)
    # For each site, the pools below it, longest interval first.
    below: list[list[tuple[float, int]]] = [[] for _ in sites]
    for index in reversed(range(len(sites))):
        if rates[index] == 0:
            continue
        heap = below[index]
        while heap and -heap[0][0] >= pools.ratio(index):
            pools.absorb(index, heapq.heappop(heap)[1])
        heapq.heappush(heap, (-pools.ratio(index), index))
        if (supplier := sites[index].supplier) is not None:
            smaller, below[supplier] = sorted((heap, below[supplier]), key=len)
            for entry in smaller:
                heapq.heappush(below[supplier], entry)
    return pools.rhythms([rate > 0 for rate in rates], base_period)


def plan_joint(joint_cost: float, items: Sequence[Site], base_period: float) -> list[Rhythm | None]:
    """Items bought together. The first rhythm is the joint order's."""
    slopes = [0.0, *(item.demand_rate * item.holding_cost / 2 for item in items)]
    pools = _Pools([joint_cost, *(item.order_cost for item in items)], slopes)
    moving = [index for index, slope in enumerate(slopes) if slope > 0]
    for index in sorted(moving, key=pools.ratio):
        if pools.ratio(index) >= pools.ratio(0):
            break
        pools.absorb(0, index)
    return pools.rhythms([bool(moving), *(slope > 0 for slope in slopes[1:])], base_period)


class _Pools:
    """Nodes merged into pools, each led by its earliest node."""

    def __init__(self, fixed: list[float], slopes: list[float]) -> None:
        self._own = list(zip(fixed, slopes, strict=True))
        self._fixed, self._slopes = list(fixed), list(slopes)
        self._leaders = list(range(len(fixed)))

    def ratio(self, leader: int) -> float:
        return self._fixed[leader] / self._slopes[leader] if self._slopes[leader] else math.inf

    def absorb(self, leader: int, other: int) -> None:
        self._fixed[leader] += self._fixed[other]
        self._slopes[leader] += self._slopes[other]
        self._leaders[other] = leader

    def rhythms(self, active: list[bool], base_period: float) -> list[Rhythm | None]:
        rhythms: list[Rhythm | None] = []
        for index, (fixed, slope) in enumerate(self._own):
            leader = self._leaders[index] = self._leaders[self._leaders[index]]
            if not active[index]:
                rhythms.append(None)
                continue
            ideal, multiple = math.sqrt(self.ratio(leader)), 1
            while multiple * base_period < ideal / math.sqrt(2) * (1 - 1e-12):
                multiple *= 2
            interval = multiple * base_period
            ideal_cost = fixed / ideal + slope * ideal if ideal else 0.0
            rhythms.append(Rhythm(leader, ideal, multiple, fixed / interval + slope * interval, ideal_cost))
        return rhythms
