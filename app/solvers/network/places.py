"""The states of one location in a small tree: what a shipment does to them, what they cost, and what follows them.

A state is a tuple of whole units, and a tree's state has one for each location. Costs that no decision can change
are left out.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, islice, pairwise

import numpy as np
from scipy import sparse

from app.solvers.arrays import Floats, Ints
from app.solvers.network.charges import rises
from app.solvers.network.floor import REMEMBERED_PERIODS, Floor
from app.solvers.network.flows import Flow, as_pmf
from app.solvers.network.model import Network

State = tuple[int, ...]
# The price of a receipt that overflows the range, where it would vanish: a multiple of the price of a shortage.
_OVERFLOW = 1e4


class Place(ABC):
    """States whose total lies from `low` to `high`. Building one is cheap until `list_states` is called."""

    def __init__(self, network: Network, index: int, flow: Flow, low: int, high: int) -> None:
        self.network, self.index, self.flow, self.low, self.high = network, index, flow, low, high
        self.location = network.locations[index]
        self.batch = round(self.location.multiple or 1)
        dearest = max(max(*own.backorder, *own.holding) for own in network.locations)
        # Charged for each unit that falls out of the range, so that falling out never pays.
        self.escape_cost = network.purchasing.unit_cost + dearest * (network.reach[0] + 1)
        self._moves: dict[tuple[int, int, int], tuple[sparse.csr_array, Floats]] = {}

    @property
    @abstractmethod
    def size(self) -> int:
        """About the number of states."""

    @property
    def outcomes(self) -> int:
        """What can befall a state, counted over all the periods and regimes that differ."""
        return 1 + len(self.location.on_order)

    @abstractmethod
    def observed(self, floor: Floor) -> Ints:
        """Each replication's state, as [entry, replication]."""

    @abstractmethod
    def cost(self, slot: int, regime: int) -> Floats:
        """What the period's decisions settle, by the state that they leave."""

    @abstractmethod
    def total(self, state: State) -> int:
        """The stock here and on its way in time, less what is owed."""

    @abstractmethod
    def _states(self) -> Iterable[State]: ...

    @abstractmethod
    def _receiving(self, state: State, quantity: int) -> State: ...

    @abstractmethod
    def _following(self, state: State, slot: int, regime: int) -> Iterator[tuple[float, State]]:
        """The chance of each state a period later, before late receipts. It may lie below the range."""

    def list_states(self, floor: Floor) -> None:
        first = tuple(self.observed(floor)[:, 0].tolist())
        reached = (self._receiving(first, more) for more in range(self.high - self.total(first) + 1))
        self.states = sorted({*self._states(), *reached})
        self.numbers = {state: number for number, state in enumerate(self.states)}
        self.totals = np.array([self.total(state) for state in self.states])
        self.entries = np.array(self.states).T
        self.empty = self.numbers[(0,) * len(first)]
        self.with_batch = self._numbered(self._receiving(state, self.batch) for state in self.states)
        self._least, self._shape = self.entries.min(axis=1, keepdims=True), tuple(np.ptp(self.entries, axis=1) + 1)
        self._codes = self._coded(self.entries)

    def find(self, entries: Ints) -> Ints:
        """The number of each column's state, or −1 outside the range."""
        found = np.searchsorted(self._codes, self._coded(entries)).clip(max=len(self.states) - 1)
        return np.where((self.entries[:, found] == entries).all(axis=0), found, -1)

    def move(self, slot: int, regime: int) -> tuple[sparse.csr_array, Floats]:
        """The chances of next period's states, and the expected price of leaving the range."""
        joining = self._late(slot + 1) - self._late(slot + 2)
        name = (self.flow.key(slot), regime, joining) if self.location.demand else (0, 0, joining)
        if name not in self._moves:
            cells, escapes = [], np.zeros(len(self.states))
            for number, state in enumerate(self.states):
                for chance, after in self._following(state, slot, regime):
                    total = self.total(after) + joining
                    under, over = max(self.low - total, 0), max(total - self.high, 0)
                    cells.append((chance, number, self.numbers[self._receiving(after, joining + under - over)]))
                    escapes[number] += chance * self.escape_cost * (under + _OVERFLOW * over)
            chances, rows, columns = zip(*cells, strict=True)
            self._moves[name] = sparse.csr_array((chances, (rows, columns)), (len(escapes),) * 2), escapes
        return self._moves[name]

    def settlement(self) -> Floats:
        terms, left = self.network.purchasing, self.totals + self._late(len(self.flow.timeline) + 1)
        return terms.unit_cost * np.maximum(-left, 0) - terms.salvage_value * np.maximum(left, 0)

    def _late(self, offset: int) -> int:
        """The state's receipts that come within the lead time only from this period on."""
        return round(sum(units for due, units in self.location.on_order if due - self.location.lead_time >= offset))

    def _numbered(self, states: Iterable[State]) -> Ints:
        return np.array([self.numbers.get(state, -1) for state in states])

    def _coded(self, entries: Ints) -> Ints:
        return np.asarray(np.ravel_multi_index(tuple(entries - self._least), self._shape, mode="clip"))


class Depot(Place):
    """A location that supplies others: (on hand, due in 1, …, due in the lead time)."""

    @property
    def size(self) -> int:
        return math.comb(self.high + self.location.lead_time + 1, self.high)

    def observed(self, floor: Floor) -> Ints:
        due = (floor.arriving(self.index, periods) for periods in range(1, self.location.lead_time + 1))
        return np.rint([floor.net_stock[self.index], *due]).astype(np.int64)

    def cost(self, slot: int, regime: int) -> Floats:
        return self.location.holding[0] * self.entries[0].astype(float)

    def total(self, state: State) -> int:
        return sum(state)

    def without(self, quantity: int) -> Ints:
        """The number of each state once it has shipped this much, or −1 where it cannot."""
        return self._numbered((state[0] - quantity, *state[1:]) for state in self.states)

    def _states(self) -> Iterable[State]:
        sums = combinations_with_replacement(range(self.high + 1), self.location.lead_time + 1)
        return (tuple(after - before for before, after in pairwise((0, *own))) for own in sums)

    def _receiving(self, state: State, quantity: int) -> State:
        return (*state[:-1], state[-1] + quantity)

    def _following(self, state: State, slot: int, regime: int) -> Iterator[tuple[float, State]]:
        yield 1.0, (state[0] + state[1], *state[2:], 0) if len(state) > 1 else state


class Outlet(Place):
    """A location with customers: (position, uncovered backorders at least 1 period old, at least 2, …).

    The position settles the cost one lead time later, so what is on its way needs no entries. Ages are told apart
    only as far as the ladder still rises.
    """

    def __init__(self, network: Network, index: int, flow: Flow, low: int, high: int) -> None:
        super().__init__(network, index, flow, low, high)
        self.rises = np.trim_zeros(rises(self.location.backorder), "b")
        self.ages = max(len(self.rises) - self.location.lead_time - 1, 0)
        self._costs: dict[tuple[int, ...], Floats] = {}

    @property
    def size(self) -> int:
        if self.ages > REMEMBERED_PERIODS:
            return 2**63
        return self.high + math.comb(max(self.ages, 1) - self.low, -self.low)

    @property
    def outcomes(self) -> int:
        spreads = [len(as_pmf(law).probabilities) for by_regime in self.flow.laws for law in by_regime]
        return sum(spreads) + max(spreads) * self.network.regimes * super().outcomes

    def observed(self, floor: Floor) -> Ints:
        position = floor.positions[self.index]
        older = (np.maximum(-position - floor.younger_than(self.index, age + 1), 0) for age in range(self.ages))
        return np.rint([position, *older]).astype(np.int64)

    def cost(self, slot: int, regime: int) -> Floats:
        network, lead_time = self.network, self.location.lead_time
        if not network.runs_in(network.period + slot + lead_time):
            return np.zeros(len(self.states))
        name = (regime, *map(self.flow.key, range(slot, slot + lead_time + 1)))
        if name not in self._costs:
            # A backorder of some age when the shipment arrives was demanded at least that much earlier.
            spans = list(islice(self.flow.totals(slot, regime), 1, lead_time + 2))[::-1]
            owed = [*(demand.shortage(self.totals) for demand in spans), *self.entries[1:]]
            cost = self.location.holding[0] * spans[0].leftover(self.totals)
            cost += sum(rise * units for rise, units in zip(self.rises, owed, strict=False))
            self._costs[name] = network.discount**lead_time * cost
        return self._costs[name]

    def total(self, state: State) -> int:
        return state[0]

    def _states(self) -> Iterable[State]:
        for position in range(self.low, self.high + 1):
            owed = max(-position, 0)
            for older in combinations_with_replacement(range(owed, -1, -1), max(self.ages - 1, 0)):
                yield (position, owed, *older)[: self.ages + 1]

    def _receiving(self, state: State, quantity: int) -> State:
        return (state[0] + quantity, *(max(owed - quantity, 0) for owed in state[1:]))

    def _following(self, state: State, slot: int, regime: int) -> Iterator[tuple[float, State]]:
        demand = self.flow.pmfs(slot)[regime]
        for units, chance in enumerate(demand.probabilities.tolist(), demand.low):
            position = state[0] - units
            yield chance, (position, max(-position, 0), *state[1:])[: self.ages + 1]
