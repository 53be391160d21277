"""Runs a policy on sampled or recorded demand, and keeps its books.

It shares no cost formula with the solvers: every unit is charged as it is held or owed. Oldest stock serves oldest
demand, so the ages follow from how much arrived, or was demanded, in each recent period.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.books import Books, Run, Service
from app.solvers.demand.regimes import draw_next
from app.solvers.network import limits
from app.solvers.network.charges import rises
from app.solvers.network.floor import Floor
from app.solvers.network.flows import support
from app.solvers.network.model import DUST, Network, Rows
from app.solvers.network.policy import Policy

_DRAWN_AT_ONCE = 2_000_000
_BLOCK_CELLS = 30_000


def run_seconds(network: Network, run: Run, replications: int) -> float:
    """An estimate of the work, from sizes alone."""
    forks = sum(len(children) > 1 for children in network.children)
    depths = [0] * len(network.locations)
    for index, location in enumerate(network.locations[1:], 1):
        depths[index] = depths[location.supplier or 0] + 1
    ladder = min(max(len(location.backorder) + len(location.holding) for location in network.locations), 200)
    calls = 5e-5 + 3e-5 * max(depths) + 4e-6 * ladder + (3e-4 * forks + 3e-6 * len(depths)) * network.regimes
    return run.length * (calls + replications * len(depths) * (6e-8 + 3e-9 * ladder + 3e-7 * bool(forks)))


def block_size(network: Network, run: Run) -> int:
    """Replications to run side by side: enough to hide Python's overhead, few enough for the cache and for memory."""
    history = max(
        location.lead_time + len(location.backorder) + len(location.holding) for location in network.locations
    )
    rows = len(network.locations)
    limits.check_size(2 * rows * history, limits.MAX_CELLS, "numbers for the stock in transit and its ages")
    laws = {id(law): law for stream in network.streams for law in (*stream.lead_in, *stream.cycle)}
    limits.check_size(sum(map(support, laws.values())), limits.MAX_CELLS, "demand probabilities to simulate")
    fixed = run_seconds(network, run, 0)
    in_time = max(fixed, 1.5) / (run_seconds(network, run, 1) - fixed)
    return max(1, int(min(_BLOCK_CELLS / rows, limits.MAX_CELLS / 4 / (rows * history), in_time)))


def simulate(policy: Policy, run: Run, replications: int, seed: Sequence[int], stream: int = 0) -> Books:
    """The same `seed` gives the same regimes, and with the same `stream` the same demand, whatever the policy."""
    network = policy.network
    floor, books = Floor(network, replications), _Bookkeeper(network, replications)
    discount, weight = network.discount if run.is_discounted else 1.0, 1.0
    for offset, (regimes, demand) in enumerate(_paths(network, run, replications, seed, stream)):
        before = floor.net_stock.copy() if books.stock_ages else floor.net_stock
        if offset:
            floor.advance()
        bought = floor.decide(policy, regimes).quantities[0]
        if books.stock_ages:
            books.stock_ages.add(floor.net_stock - before)
        if books.backorder_ages:
            books.backorder_ages.add(demand)
        at_once = np.minimum(demand, np.maximum(floor.net_stock, 0))
        if offset >= run.uncounted:
            books.note_demand(demand, at_once, weight)
        floor.serve(at_once if network.lost_sales else demand)
        if offset >= run.uncounted:
            books.note_stock(floor, bought, weight)
        weight *= discount
    if not network.runs_in(network.period + run.length):
        books.settle(floor, weight)
    return books.close(run.periods)


def _paths(
    network: Network, run: Run, replications: int, seed: Sequence[int], stream: int
) -> Iterator[tuple[Ints, Floats]]:
    """Each period's regimes, and its demand as [location, replication]."""
    regime_random, random = np.random.default_rng([*seed, 0]), np.random.default_rng([*seed, 1, stream])
    regime = np.full(replications, network.regime)
    chunk = max(1, _DRAWN_AT_ONCE // (replications * len(network.locations)))
    for first in range(0, run.length, chunk):
        count = min(chunk, run.length - first)
        regimes = np.zeros((count, replications), dtype=np.int64)
        if network.transitions is not None:
            for row in regimes:
                row[:] = regime
                regime = draw_next(network.transitions, regime, regime_random.random(replications))
        demand = np.zeros((count, len(network.locations), replications))
        for index, location in enumerate(network.locations):
            if location.demand and run.replay is not None:
                horizon = location.demand[0].horizon
                stop = first + count if horizon is None else min(first + count, max(horizon - network.period + 1, 0))
                recorded = run.replay.get(location.name, ())[first:stop]
                demand[: len(recorded), index] = np.array(recorded, dtype=float)[:, None]
            elif location.demand:
                demand[:, index] = _draw(network, index, first, regimes, random.random((count, replications)))
        yield from zip(regimes, demand, strict=True)


def _draw(network: Network, index: int, first: int, regimes: Ints, uniforms: Floats) -> Floats:
    demand = np.empty(uniforms.shape)
    for regime, stream in enumerate(network.locations[index].demand):
        laws = [stream.at(network.period + first + offset) for offset in range(len(uniforms))]
        periods: dict[int, list[int]] = {}
        for offset, law in enumerate(laws):
            periods.setdefault(id(law), []).append(offset)
        for offsets in periods.values():
            rows = slice(None) if len(periods) == 1 else offsets
            drawn = laws[offsets[0]].pmf.draw(uniforms[rows])
            demand[rows] = np.where(regimes[rows] == regime, drawn, demand[rows]) if regime else drawn
    return demand


class _Ages:
    """How much arose in each recent period, which gives the ages of whatever is still there."""

    def __init__(self, ladders: Sequence[Sequence[float]], rows: Sequence[Rows], replications: int) -> None:
        size = max(map(len, ladders))
        self.rises = np.zeros((size, len(ladders)))
        self.recent = np.zeros((size, len(ladders), replications))
        self.now = -1
        for index, (ladder, own) in enumerate(zip(ladders, rows, strict=True)):
            self.rises[: len(ladder), index] = rises(ladder)
            for age, quantity in own:
                if age < size:
                    self.recent[-age % size, index] += quantity

    def add(self, quantities: Floats) -> None:
        self.now += 1
        row = self.recent[self.now % len(self.recent)]
        row[:] = quantities + row if self.now == 0 else quantities

    def surcharge(self, quantities: Floats) -> Floats | float:
        """What the quantities pay beyond their ladders' first entries."""
        cost: Floats | float = 0.0
        for age in range(1, len(self.rises)):
            quantities = np.maximum(quantities - self.recent[(self.now - age + 1) % len(self.recent)], 0)
            if not quantities.any():
                break
            cost = cost + self.rises[age] @ quantities
        return cost


class _Bookkeeper:
    def __init__(self, network: Network, replications: int) -> None:
        self.network = network
        locations = network.locations
        holding, backorder = [own.holding for own in locations], [own.backorder for own in locations]
        self.holding_rates = np.array([ladder[0] for ladder in holding])
        self.backorder_rates = np.array([ladder[0] for ladder in backorder])
        self.transit_rates = np.array([network.supplier_rate(index) for index in range(len(locations))])
        self.stock_ages = self.backorder_ages = None
        if max(map(len, holding)) > 1:
            self.stock_ages = _Ages(holding, [own.on_hand for own in locations], replications)
        if max(map(len, backorder)) > 1:
            self.backorder_ages = _Ages(backorder, [own.owed for own in locations], replications)
        self.holding, self.backorder, self.purchasing, self.ordering = np.zeros((4, replications))
        self.demanded, self.filled, self.waited, self.held = np.zeros((4, len(locations)))

    def note_demand(self, demand: Floats, at_once: Floats, weight: float) -> None:
        self.demanded += demand.sum(axis=1)
        self.filled += at_once.sum(axis=1)
        if self.network.lost_sales:
            self.backorder += weight * self.backorder_rates @ (demand - at_once)

    def note_stock(self, floor: Floor, bought: Floats, weight: float) -> None:
        terms = self.network.purchasing
        stock = np.maximum(floor.net_stock, 0)
        owed = stock - floor.net_stock
        self.held += stock.sum(axis=1)
        self.waited += owed.sum(axis=1)
        self.holding += weight * self.holding_rates @ stock
        if len(stock) > 1:
            self.holding += weight * self.transit_rates @ floor.in_transit
        if self.stock_ages:
            self.holding += weight * self.stock_ages.surcharge(stock)
        if not self.network.lost_sales:
            self.backorder += weight * self.backorder_rates @ owed
        if self.backorder_ages:
            self.backorder += weight * self.backorder_ages.surcharge(owed)
        if terms.unit_cost:
            self.purchasing += weight * terms.unit_cost * bought
        if terms.order_cost:
            self.ordering += weight * terms.order_cost * (bought > DUST)

    def settle(self, floor: Floor, weight: float) -> None:
        terms, left = self.network.purchasing, floor.net_stock + floor.in_transit
        if not self.network.has_forks:
            left = left.sum(axis=0, keepdims=True)
        settlement = terms.unit_cost * np.maximum(-left, 0) - terms.salvage_value * np.maximum(left, 0)
        self.purchasing += weight * settlement.sum(axis=0)

    def close(self, periods: int) -> Books:
        locations = list(enumerate(self.network.locations))
        return Books(
            periods,
            {
                "holding": self.holding,
                "backorder": self.backorder,
                "ordering": self.ordering,
                "purchasing": self.purchasing,
            },
            {
                own.name: Service(float(self.demanded[index]), float(self.filled[index]), float(self.waited[index]))
                for index, own in locations
                if own.demand
            },
            {own.name: float(self.held[index]) for index, own in locations},
        )
