"""One item in a tree of locations, with its state. Quantities are in the item's own unit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import Demand
from app.solvers.demand.regimes import long_run

# (age or periods until due, quantity)
Rows = tuple[tuple[int, float], ...]
# Quantities closer than this are equal. It is above float dust, and below the smallest pack.
DUST = 1e-7


@dataclass(frozen=True)
class Location:
    """`supplier` is an index into the network. `demand` has a stream for each regime, or none above the customers."""

    name: str
    lead_time: int
    holding: tuple[float, ...]
    supplier: int | None = None
    backorder: tuple[float, ...] = (0.0,)
    demand: tuple[Demand, ...] = ()
    multiple: float | None = None
    on_hand: Rows = ()
    on_order: Rows = ()
    owed: Rows = ()

    @property
    def net_stock(self) -> float:
        return math.fsum(quantity for _, quantity in self.on_hand) - math.fsum(quantity for _, quantity in self.owed)


@dataclass(frozen=True)
class Purchasing:
    """The terms on which the top location buys."""

    unit_cost: float = 0.0
    salvage_value: float = 0.0
    order_cost: float = 0.0
    min_order: float = 0.0
    capacity: float | None = None


@dataclass(frozen=True, eq=False)
class Network:
    """Locations stand in breadth-first order from the top. Costs run from `period` to `last_period`, or for ever."""

    locations: tuple[Location, ...]
    purchasing: Purchasing = Purchasing()
    period: int = 1
    last_period: int | None = None
    discount: float = 1.0
    transitions: Floats | None = None
    regime: int = 0
    lost_sales: bool = False

    @property
    def regimes(self) -> int:
        return 1 if self.transitions is None else len(self.transitions)

    @property
    def is_averaged(self) -> bool:
        """Whether the cost is a long-run average, not a total."""
        return self.last_period is None and self.discount == 1

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.locations]
        for index, location in enumerate(self.locations):
            if location.supplier is not None:
                children[location.supplier].append(index)
        return children

    @cached_property
    def suppliers(self) -> list[int]:
        return [index for index, children in enumerate(self.children) if children]

    @cached_property
    def has_forks(self) -> bool:
        return any(len(children) > 1 for children in self.children)

    @cached_property
    def reach(self) -> list[int]:
        """For each location, the longest sum of lead times from its ordering to a customer."""
        reach = [0] * len(self.locations)
        for index, location in self.upwards():
            reach[index] = location.lead_time + max((reach[child] for child in self.children[index]), default=0)
        return reach

    @property
    def streams(self) -> Iterator[Demand]:
        return (stream for location in self.locations for stream in location.demand)

    def upwards(self) -> Iterator[tuple[int, Location]]:
        """Each location after all those that it supplies."""
        return reversed(list(enumerate(self.locations)))

    def supplier_rate(self, index: int) -> float:
        """The holding cost of stock on its way to a location."""
        supplier = self.locations[index].supplier
        return 0.0 if supplier is None else self.locations[supplier].holding[0]

    def runs_in(self, period: int) -> bool:
        return self.last_period is None or period <= self.last_period

    def long_run_regimes(self) -> Floats:
        """The share of time spent in each regime, from the state's."""
        return np.ones(1) if self.transitions is None else long_run(self.transitions)[self.regime]


@dataclass(frozen=True)
class Timeline:
    """The periods that differ: `lead_in` of them from the state's, then a `cycle` that repeats (0 with a horizon)."""

    lead_in: int
    cycle: int

    def __len__(self) -> int:
        return self.lead_in + self.cycle

    def slot(self, offset: int) -> int:
        """Which of them stands for the period `offset` after the state's."""
        if offset < self.lead_in or not self.cycle:
            return offset
        return self.lead_in + (offset - self.lead_in) % self.cycle

    @staticmethod
    def of(network: Network, unsettled: int = 0) -> "Timeline":
        """`unsettled` is the number of periods that the state makes unlike the later ones."""
        if network.last_period is not None:
            return Timeline(network.last_period - network.period + 1, 0)
        lead_in = max(len(stream.lead_in) for stream in network.streams) - network.period + 1
        return Timeline(max(lead_in, unsettled, 0), math.lcm(*(len(stream.cycle) for stream in network.streams)))
