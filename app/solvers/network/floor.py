"""The stock of many replications as it moves through a period: receive, decide, serve demand.

Decisions and simulations both run on this, so what is simulated is what is advised. Arrays are
[location, replication].
"""

from collections import defaultdict, deque
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.network.model import DUST, Network
from app.solvers.network.policy import Policy, Shelf
from app.solvers.network.positions import Positions
from app.solvers.network.sharing import in_batches

# How far back the ages of backorders can be told.
REMEMBERED_PERIODS = 12


@dataclass(frozen=True, eq=False)
class Moves:
    """One period's decisions: the position before, what each location asked for, and what it gets."""

    positions: Floats
    wants: Floats
    quantities: Floats


@dataclass(frozen=True, eq=False)
class _Layer:
    """The locations at one depth. Those of one supplier stand together, from its entry in `firsts`."""

    rows: slice
    suppliers: Ints
    firsts: Ints
    instant: Ints

    def by_supplier(self, quantities: Floats) -> Floats:
        # `reduceat` is slow along the first axis, so the usual shapes avoid it.
        own = quantities[self.rows]
        if len(self.firsts) == len(own):
            return own
        return own.sum(axis=0, keepdims=True) if len(self.firsts) == 1 else np.add.reduceat(own, self.firsts)


def _layers(network: Network) -> list[_Layer]:
    depths = [0]
    for location in network.locations[1:]:
        depths.append(depths[location.supplier or 0] + 1)
    layers = []
    for _, group in groupby(range(1, len(depths)), depths.__getitem__):
        members = list(group)
        suppliers, firsts = np.unique([network.locations[index].supplier or 0 for index in members], return_index=True)
        instant = np.array([index for index in members if not network.locations[index].lead_time], dtype=np.int64)
        layers.append(_Layer(slice(members[0], members[-1] + 1), suppliers, firsts, instant))
    return layers


class Floor:
    def __init__(self, network: Network, replications: int) -> None:
        self.network, self.offset = network, 0
        self.layers = _layers(network)
        locations, positions = network.locations, Positions.of(network)
        paths = [positions.ordering(index) for index in range(len(locations))]
        self.positions = np.repeat([[path[0]] for path in paths], replications, axis=1)
        self.net_stock = np.repeat(positions.arrived[:, :1], replications, axis=1)
        on_order = [[sum(quantity for _, quantity in location.on_order)] for location in locations]
        self.in_transit = np.repeat(np.array(on_order, dtype=float), replications, axis=1)
        self.lead_times = np.array([location.lead_time for location in locations])
        self.delayed = np.flatnonzero(self.lead_times)
        self.pipeline = np.zeros((self.lead_times.max() + 1, *self.positions.shape))
        self.receipts: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self.joining: dict[int, list[tuple[int, float]]] = defaultdict(list)
        self.recent_demand: deque[Floats] = deque(maxlen=REMEMBERED_PERIODS)
        for index, (location, path) in enumerate(zip(locations, paths, strict=True)):
            for due, quantity in location.on_order:
                self.receipts[due].append((index, quantity))
            for offset in np.flatnonzero(np.diff(path)).tolist() if len(path) > 1 else ():
                self.joining[offset + 1].append((index, path[offset + 1] - path[offset]))

    def decide(self, policy: Policy, regimes: Ints) -> Moves:
        """Place this period's orders from the top down, so that what arrives at once can be shipped on."""
        shelf = Shelf(self.positions[0], self.net_stock[0], partial(self.arriving, 0))
        wants, positions = policy.wants(self.offset, regimes, self.positions, shelf)
        quantities = wants.copy()
        if policy.overrule:
            policy.overrule(self, regimes, quantities)
        if not self.lead_times[0]:
            self.net_stock[0] += quantities[0]
        for layer in self.layers:
            self._ration(layer, policy, regimes, positions, quantities)
            self.net_stock[layer.suppliers] -= layer.by_supplier(quantities)
            if len(layer.instant):
                self.net_stock[layer.instant] += quantities[layer.instant]
        delayed = self.delayed
        self.pipeline[(self.offset + self.lead_times[delayed]) % len(self.pipeline), delayed] = quantities[delayed]
        self.in_transit += quantities * (self.lead_times > 0)[:, None]
        self.positions = self.positions + quantities
        return Moves(positions, wants, quantities)

    def serve(self, demand: Floats) -> None:
        """`demand` is 0 in the rows of suppliers, and is changed to the echelon's."""
        self.net_stock -= demand
        for layer in reversed(self.layers):
            demand[layer.suppliers] += layer.by_supplier(demand)
        self.positions -= demand
        self.recent_demand.appendleft(demand)

    def advance(self) -> None:
        """Start the next period, with its receipts."""
        self.offset += 1
        due = self.pipeline[self.offset % len(self.pipeline)]
        for index, quantity in self.receipts.get(self.offset, ()):
            due[index] += quantity
        self.net_stock += due
        self.in_transit -= due
        due[:] = 0
        for index, quantity in self.joining.get(self.offset, ()):
            self.positions[index] += quantity

    def younger_than(self, location: int, age: int) -> Floats | float:
        """The demand at a customers' location, the state's backorders included, that has not yet reached this age."""
        owed = sum(quantity for own, quantity in self.network.locations[location].owed if own + self.offset < age)
        return owed + sum(demand[location] for demand in islice(self.recent_demand, age - 1))

    def arriving(self, location: int, periods: int) -> Floats:
        due = self.offset + periods
        receipts = sum(quantity for index, quantity in self.receipts.get(due, ()) if index == location)
        return self.pipeline[due % len(self.pipeline), location] + receipts

    def _ration(self, layer: _Layer, policy: Policy, regimes: Ints, positions: Floats, quantities: Floats) -> None:
        stock = np.maximum(self.net_stock[layer.suppliers], 0)
        if len(layer.suppliers) == layer.rows.stop - layer.rows.start:
            shippable = in_batches(stock, policy.batches[layer.rows], up=False)
            np.minimum(quantities[layer.rows], shippable, out=quantities[layer.rows])
            return
        short = layer.by_supplier(quantities) > stock + DUST
        for row in np.flatnonzero(short.any(axis=1)).tolist():
            supplier = int(layer.suppliers[row])
            children = self.network.children[supplier]
            rows = slice(children[0], children[-1] + 1)
            if len(children) == 1:
                shippable = in_batches(stock[row : row + 1], policy.batches[rows], up=False)
                quantities[rows] = np.minimum(quantities[rows], shippable)
                continue
            quantities[rows, stock[row] <= DUST] = 0
            sharing = short[row] & (stock[row] > DUST)
            for regime in np.unique(regimes[sharing]).tolist():
                chosen = np.flatnonzero(sharing & (regimes == regime))
                quantities[rows, chosen] = policy.ranked(supplier, self.offset, regime).share(
                    stock[row, chosen], positions[rows, chosen], quantities[rows, chosen], policy.batches[rows]
                )
