"""The costs that each location answers for: G, and those that no decision can reach any more.

A ladder is held as its rises. Rise i of a location is charged on the demand that is still uncovered i periods before
an order of its own arrives, so each age is charged to the only location that could have prevented it
(Huh, Janakiraman, Muharremoglu and Sheopuri 2011). Everything here is per step of the grid.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf
from app.solvers.engine import Curve
from app.solvers.network.flows import Flow
from app.solvers.network.limits import MAX_CELLS, Meter, pass_seconds
from app.solvers.network.model import Network, Rows
from app.solvers.network.positions import Positions

# (periods of demand, cost of each unit left after them, cost of each unit short)
Hinge = tuple[int, float, float]


def rises(ladder: Sequence[float]) -> Floats:
    return np.subtract(ladder, (0.0, *ladder[:-1]))


def shared_rises(excesses: Sequence[Floats], weights: Floats | None) -> Floats:
    """A supplier's rises: of the least excess ladder below it, or of their weighted mean."""
    size = max(map(len, excesses))
    table = np.array([excess.take(np.arange(size), mode="clip") for excess in excesses])
    ladder = table.min(axis=0) if weights is None or not weights.any() else weights @ table / weights.sum()
    return np.trim_zeros(rises(ladder.tolist()), "b") if ladder.any() else np.zeros(1)


def younger_than(rows: Rows, ages: Floats | Ints) -> Floats:
    """The quantity in the rows that is younger than each of the ages."""
    ordered = sorted(rows)
    totals = np.cumsum([0.0, *(quantity for _, quantity in ordered)])
    return totals[np.searchsorted([age for age, _ in ordered], ages)]


def between(function: Callable[[Ints], Floats], positions: Floats) -> Floats:
    """A function of whole positions, joined by straight lines."""
    below = np.floor(positions)
    lower = function(below.astype(np.int64))
    return lower + (positions - below) * (function(below.astype(np.int64) + 1) - lower)


@dataclass(eq=False)
class Charges:
    """`owed` holds the backorders of all the customers below, by age."""

    network: Network
    index: int
    flow: Flow
    step: float
    backorder: Floats
    owed: Rows
    meter: Meter
    _known: dict[object, Floats] = field(default_factory=dict)
    _terms: dict[tuple[int, bool], list[Hinge]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        network, location = self.network, self.network.locations[self.index]
        self.lead_time = location.lead_time
        serves = not network.children[self.index]
        self.holding = rises(location.holding) * self.step if serves else np.zeros(0)
        # Echelon stock pays the difference from the supplier's rate.
        self.rate = ((0.0 if serves else location.holding[0]) - network.supplier_rate(self.index)) * self.step
        self.beyond = self.backorder[self.lead_time + 1 :]

    @property
    def excess(self) -> Floats:
        """By age from 0: what a backorder costs beyond the rises that this location is charged."""
        return self.network.discount**self.lead_time * np.cumsum(np.append(0.0, self.beyond))

    def reaches_customers(self, offset: int) -> bool:
        """Whether an order placed then arrives with every customer before costs end."""
        return self.network.runs_in(self.network.period + offset + self.network.reach[self.index])

    def of_period(self, offset: int, low: int, high: int, first: bool) -> Floats:
        """G without the penalty for starving the locations below. The `first` period knows the real ages."""
        last = self.network.last_period
        left = len(self.holding) if last is None else last - self.network.period - offset - self.lead_time + 1
        held, ages = min(left, len(self.holding)), self.reaches_customers(offset)
        keys = tuple(map(self.flow.key, range(offset, offset + self.lead_time + max(held, 1))))
        name = (keys, held, ages, low, high)
        if name not in self._known:
            if len(self._known) * (high - low) * self.network.regimes > MAX_CELLS / 16:
                self._known.clear()
            if (held, ages) not in self._terms:
                self._terms[held, ages] = self._hinges(held, ages)
            self._known[name] = self._expected(self._terms[held, ages], offset, low, high)
        if self.index or not ages or not len(self.beyond):
            return self._known[name]
        # At the top, whatever stays uncovered by an order is late by the whole lead time.
        beyond = self.network.discount**self.lead_time * (self.beyond if first else self.beyond[:1])
        young = younger_than(self.owed if first else (), np.arange(1.0, len(beyond) + 1)) / self.step
        depth = -np.arange(low, high + 1.0)
        count = np.searchsorted(young, depth)
        late = np.append(0.0, np.cumsum(beyond))[count] * depth - np.append(0.0, np.cumsum(beyond * young))[count]
        return self._known[name] + late

    def forget(self) -> None:
        """Free what was remembered for this location's own solve."""
        self._known.clear()
        self.flow.forget()

    def _hinges(self, held: int, ages: bool) -> list[Hinge]:
        """Longest first."""
        lead_time, discount = self.lead_time, self.network.discount
        weight = discount**lead_time
        short = (self.backorder[: lead_time + 1] * weight * ages).tolist()
        left = (self.holding[:held] * weight * discount ** np.arange(held)).tolist() or [0.0]
        return [
            *((lead_time + 1 + age, left[age], 0.0) for age in range(held - 1, 0, -1) if left[age]),
            (lead_time + 1, left[0] + weight * self.rate, short[0] - weight * self.rate),
            *((lead_time + 1 - age, 0.0, short[age]) for age in range(1, len(short)) if short[age]),
        ]

    def _expected(self, hinges: list[Hinge], offset: int, low: int, high: int) -> Floats:
        """Horner's scheme: average over the latest demand first, so that each period is convolved once."""
        passes = len(hinges) if self.network.transitions is None else hinges[0][0] * self.network.regimes
        self.meter.charge(passes * pass_seconds(high - low) + hinges[0][0] * 1e-6)
        positions = np.arange(low, high + 1)
        brief = self.flow.is_brief(offset, offset + hinges[0][0], high - low)
        if len(hinges) == 1 and self.network.transitions is None and not (brief and hinges[0][0] > 1):
            periods, left_cost, short_cost = hinges[0]
            demand = self.flow.total(offset, offset + periods)
            return (left_cost * demand.leftover(positions) + short_cost * demand.shortage(positions))[None]
        left, short = np.maximum(positions, 0.0), np.maximum(-positions, 0.0)
        values = np.zeros((self.network.regimes, len(positions)))
        following = [periods for periods, _, _ in hinges[1:]] + [0]
        for (periods, left_cost, short_cost), fewer in zip(hinges, following, strict=True):
            values = values + short_cost * short + left_cost * left if left_cost else values + short_cost * short
            values = self.flow.expected(Curve(low, values), offset + fewer, offset + periods, low, high)
        return values

    def unavoidable(self, positions: Positions, penalty: Callable[[int], Curve | None]) -> float:
        """The expected cost of the terms that belong to decisions before the state's period."""
        network, lead_time = self.network, self.lead_time
        periods = lead_time + max(len(self.holding) - 1, 0)
        if network.last_period is not None:
            periods = min(periods, network.last_period - network.period + 1)
        arrivals = np.arange(min(lead_time, periods))
        usable = positions.usable[self.index].take(arrivals, mode="clip") / self.step
        weights = network.discount**arrivals
        aging = weights * [self.reaches_customers(int(arrival) - lead_time) for arrival in arrivals]
        cost = self._old_backorders(usable, aging)
        for offset, (low, joint) in enumerate(islice(self.flow.so_far(0, network.regime), periods + 1)):
            self.meter.charge(4 * pass_seconds(joint.size + len(self.holding) + len(self.backorder)))
            if offset < len(arrivals) and (curve := penalty(offset)):
                stock = usable[offset] - low - np.arange(joint.shape[1])
                cost += weights[offset] * float((joint * between(curve.at, stock)).sum())
            if offset:
                demand, ended = Pmf(low, joint.sum(axis=0)), offset - 1
                cost += self._old_stock(positions, demand, ended)
                if count := max(min(len(arrivals) - ended, len(self.backorder)), 0):
                    short = between(demand.shortage, usable[ended : ended + count])
                    cost += float(short @ (aging[ended : ended + count] * self.backorder[:count]))
                    cost += weights[ended] * self.rate * (usable[ended] - demand.mean)
        return float(cost)

    def _old_backorders(self, usable: Floats, weights: Floats) -> float:
        """The rises that fall on the state's own backorders alone."""
        if not self.owed:
            return 0.0
        young = younger_than(self.owed, np.arange(1.0, len(self.backorder))) / self.step
        cost = 0.0
        for arrival, (stock, weight) in enumerate(zip(usable, weights, strict=True)):
            later = self.backorder[arrival + 1 :]
            cost += weight * float(later @ np.maximum(-stock - young[: len(later)], 0))
        return cost

    def _old_stock(self, positions: Positions, demand: Pmf, offset: int) -> float:
        """One period's holding on units that arrive before any new order can."""
        ages = np.arange(max(offset - self.lead_time + 1, 0), len(self.holding))
        if not len(ages):
            return 0.0
        stock = positions.arrived[self.index].take(offset - ages, mode="clip")
        stock = stock - younger_than(self.network.locations[self.index].on_hand, ages - offset)
        return self.network.discount**offset * float(self.holding[ages] @ between(demand.leftover, stock / self.step))

    def idle(self, positions: Positions) -> float:
        """Holding on stock below that the position leaves out: late transfers and broken batches."""
        network = self.network
        idle = (positions.physical[self.index] - positions.usable[self.index]) / self.step * self.rate
        if network.is_averaged:
            return float(idle[-1])
        if network.last_period is None:
            weights = network.discount ** np.arange(len(idle))
            return float(idle @ weights + idle[-1] * weights[-1] * network.discount / (1 - network.discount))
        offsets = np.arange(network.last_period - network.period + 1)
        return float(idle.take(offsets, mode="clip") @ network.discount**offsets)
