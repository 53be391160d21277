"""Small trees, by a dynamic program over the stock at every location at once.

Echelon levels treat stock at one retailer as cover for the others, which is far from true when each holds a unit or
two. This search tries every order and shipment in every state within a range, and so finds the cheapest policy that
keeps to that range. The range is set by the levels and the spread of demand, and is not proven wide enough, so the
result is a heuristic. Outside the range, the levels decide.
"""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from app.solvers.arrays import Floats, Ints
from app.solvers.engine import gain_and_error, iterate_values
from app.solvers.network import limits
from app.solvers.network.decomposition import Decomposition
from app.solvers.network.floor import Floor
from app.solvers.network.model import Network
from app.solvers.network.places import Depot, Outlet, Place
from app.solvers.network.policy import Policy

# The chance that a wait for stock brings a backlog below the range.
_TAIL = 2e-3
# The chance that a supplier's open orders fill its range, which only puts an order off.
_FULL = 0.1
# Without a horizon, the cost per period is settled to this share.
_PRECISION = 1e-4
_TIE = 1e-10
_MOST_LOCATIONS = 8
_LONGEST_REACH = 12
_MOST_PERIODS = 1_000

Batches = NDArray[np.int16]
# For each location: the batches that it gets, by the state of every location once those before it have had theirs.
Tables = list[Batches]


class _Search:
    """Values are [regime, the state of location 0, of location 1, …]."""

    def __init__(self, network: Network, places: list[Place]) -> None:
        self.network, self.places, self.timeline = network, places, places[0].flow.timeline
        floor = Floor(network, 1)
        for place in places:
            place.list_states(floor)
        self.shape = (network.regimes, *(len(place.states) for place in places))
        self.after_batch = {place.index: self._supplier(place).without(place.batch) for place in places[1:]}
        self.tables: list[Tables] = []

    def solve(self, max_sweeps: int) -> bool:
        """Fill in each slot's tables, unless the values do not settle."""
        values = np.zeros(self.shape)
        if not self.timeline.cycle:
            values += sum(np.meshgrid(*(place.settlement() for place in self.places), indexing="ij", sparse=True))
        else:
            for values, change in islice(iterate_values(self._over_cycle, np.zeros(self.shape)), max_sweeps):
                gain, error = gain_and_error(change)
                if error <= _PRECISION * abs(gain) + _TIE * values.max():
                    break
            else:
                return False
        for slot in reversed(range(len(self.timeline))):
            values, tables = self._sweep(slot, values)
            self.tables.insert(0, tables)
        return True

    def overrule(self, floor: Floor, regimes: Ints, quantities: Floats) -> None:
        """Put the search's quantities in place of the levels', in the replications that are within the range."""
        states = np.array([place.find(place.observed(floor)) for place in self.places])
        inside = (states >= 0).all(axis=0)
        states, regimes = states[:, inside], regimes[inside]
        for place, table in zip(self.places, self.tables[self.timeline.slot(floor.offset)], strict=True):
            batches = table[(regimes, *states)]
            quantities[place.index, inside] = place.batch * batches.astype(float)
            for done in range(batches.max(initial=0)):
                more = batches > done
                states[place.index, more] = place.with_batch[states[place.index, more]]
                if (supplier := place.location.supplier) is not None:
                    states[supplier, more] = self.after_batch[place.index][states[supplier, more]]

    def from_empty(self) -> Floats:
        """What each location takes when only its supplier has stock, as [slot, regime, location]."""
        columns = []
        for place in self.places:
            state = [own.empty for own in self.places]
            if place.index:
                state[self._supplier(place).index] = -1
            columns.append(
                [[own[tuple(state)] * float(place.batch) for own in tables[place.index]] for tables in self.tables]
            )
        return np.moveaxis(np.array(columns), 0, -1)

    def _supplier(self, place: Place) -> Depot:
        supplier = self.places[place.location.supplier or 0]
        assert isinstance(supplier, Depot)
        return supplier

    def _over_cycle(self, values: Floats) -> Floats:
        for slot in reversed(range(self.timeline.lead_in, len(self.timeline))):
            values = self._sweep(slot, values)[0]
        return values

    def _sweep(self, slot: int, future: Floats) -> tuple[Floats, Tables]:
        network = self.network
        onward = future if network.transitions is None else np.tensordot(network.transitions, future, 1)
        values = np.array([self._once_decided(slot, regime, own) for regime, own in enumerate(onward)])
        tables = [self._ship(slot, place, values) for place in reversed(self.places[1:])]
        return values, [self._buy(values), *reversed(tables)]

    def _once_decided(self, slot: int, regime: int, onward: Floats) -> Floats:
        """Each location moves on by itself, so the expectation is taken over one axis at a time."""
        values = self.network.discount * onward
        for place in self.places:
            chances, escapes = place.move(slot, regime)
            expected = chances @ values.reshape(len(escapes), -1)
            expected += (place.cost(slot, regime) + escapes)[:, None]
            values = expected.T
        return values.reshape(onward.shape)

    def _ship(self, slot: int, place: Place, values: Floats) -> Batches:
        """Lower `values` by the best shipment: nothing, or a batch and then the best from what that leaves."""
        network, supplier = self.network, self._supplier(place)
        in_transit = (k for k in range(place.location.lead_time) if network.runs_in(network.period + slot + k))
        price = place.batch * network.supplier_rate(place.index) * sum(network.discount**k for k in in_transit)
        axes = (supplier.index + 1, place.index + 1)
        view = np.moveaxis(values, axes, (0, 1))
        best, batches = view.copy(), np.zeros(view.shape, dtype=np.int16)
        prices = np.where(place.with_batch < 0, np.inf, price).reshape(-1, *[1] * (view.ndim - 2))
        for stock in range(place.batch, supplier.high + 1):
            rows = np.flatnonzero(supplier.entries[0] == stock)
            after = np.ix_(self.after_batch[place.index][rows], place.with_batch)
            best[rows], batches[rows] = _cheaper(best[rows], best[after] + prices, batches[after] + 1)
        view[...] = best
        return np.moveaxis(batches, (0, 1), axes)

    def _buy(self, values: Floats) -> Batches:
        top, terms = self.places[0], self.network.purchasing
        best = values.copy()
        batches: Batches = np.zeros(values.shape, dtype=np.int16)
        for total in reversed(range(top.high - top.batch + 1)):
            rows = np.flatnonzero(top.totals == total)
            after = top.with_batch[rows]
            more = best[:, after] + top.batch * terms.unit_cost
            best[:, rows], batches[:, rows] = _cheaper(best[:, rows], more, batches[:, after] + 1)
        values[...], batches = _cheaper(values, best + terms.order_cost, batches)
        return batches


def _cheaper(nothing: Floats, something: Floats, batches: Batches) -> tuple[Floats, Batches]:
    """A tie goes to doing nothing."""
    return np.minimum(nothing, something), batches * (something < nothing - _TIE * np.abs(nothing))


def searched_policy(levels: Policy, solution: Decomposition, meter: limits.Meter) -> Policy | None:
    """None where the tree is too large, or is not in whole units, or its values do not settle."""
    network, timeline = levels.network, levels.timeline
    if not _is_searchable(levels, solution):
        return None
    places = _places(levels, solution, meter)
    states = network.regimes * math.prod(place.size for place in places)
    if states * len(places) * len(timeline) > limits.MAX_CELLS:
        return None
    sweep = len(places) * (limits.SEARCH_STATE_SECONDS * states + limits.pass_seconds(0) * (5 + places[0].high))
    listing = limits.SEARCH_MOVE_SECONDS * sum(place.size * (place.outcomes + 3) for place in places)
    allowed = min(limits.SEARCH_SECONDS, meter.search_seconds) - listing - sweep * len(timeline)
    needed = sweep * timeline.cycle * _cycles_to_settle(places, solution)
    if needed > allowed:
        return None
    meter.search_seconds -= listing + sweep * len(timeline) + needed
    search = _Search(network, places)
    if not search.solve(int(min(2 * allowed, 5 * needed) / sweep / max(timeline.cycle, 1))):
        return None
    return _with_search(levels, search)


def _is_searchable(levels: Policy, solution: Decomposition) -> bool:
    network, timeline, positions = levels.network, levels.timeline, solution.setting.positions
    if len(network.locations) > _MOST_LOCATIONS or network.reach[0] > _LONGEST_REACH or positions.short_upstream:
        return False
    # Even the positions from 0 to each target may be too many, which is quick to see.
    fewest = np.prod(_highest_targets(levels) + 2) * len(timeline) * len(network.locations)
    if fewest * limits.SEARCH_STATE_SECONDS > limits.SEARCH_SECONDS or len(timeline) > _MOST_PERIODS:
        return False
    quantities = [units for own in network.locations for _, units in (*own.on_hand, *own.on_order, *own.owed)]
    if solution.setting.grid.step != 1 or any(size % 1 for size in (*quantities, *levels.batches)):
        return False
    late = max((due - own.lead_time for own in network.locations for due, _ in own.on_order), default=0)
    # A backlog that is never bought for outgrows every range.
    neglected = np.isneginf(levels.starts[timeline.lead_in :, :, 0]).any()
    return not timeline.cycle or (late <= timeline.lead_in and not neglected)


def _highest_targets(levels: Policy) -> Floats:
    return np.where(np.isfinite(levels.targets), levels.targets, 0).max(axis=(0, 1)).clip(min=0)


def _places(levels: Policy, solution: Decomposition, meter: limits.Meter) -> list[Place]:
    """Each location's range: room above its highest target, and for the backlog of a wait for its suppliers."""
    network, positions = levels.network, solution.setting.positions
    targets, owed = _highest_targets(levels), np.maximum(-positions.arrived[:, 0], 0)
    for index in reversed(network.suppliers):
        targets[index] = max(targets[index], targets[network.children[index]].sum())
        owed[index] = owed[network.children[index]].sum()
    top = levels.starts[..., 0]
    put_off = -min(top[np.isfinite(top)].min(initial=0), 0)
    idle = max(int(np.isneginf(top).any(axis=1).sum()) - network.locations[0].lead_time, 0)
    places: list[Place] = []
    waits: list[int] = []
    for index, location in enumerate(network.locations):
        flow, supplier = solution.charges[index].flow, location.supplier
        waits.append(idle if supplier is None else waits[supplier] + network.locations[supplier].lead_time)
        path = positions.arrived[index, min(location.lead_time, positions.arrived.shape[1] - 1) :]
        in_all = math.inf if levels.timeline.cycle else flow.rest(0, network.regime).quantile(1 - _TAIL)
        needed = targets[index] + 1
        if not location.demand:
            needed += owed[index] + put_off + flow.quantile(location.lead_time, 1 - _FULL, meter)
            needed = min(needed, owed[index] + in_all + levels.batches[index:].sum())
        high = max(needed, path[0], levels.batches[index]) + path[-1] - path[0]
        if supplier is not None and location.holding[0] < network.supplier_rate(index):
            # Stock is cheaper here, so it may take all that its supplier has.
            high = max(high, max(path[-1], 0) + places[supplier].high)
        if location.demand:
            low = min(path[0], 0) - min(put_off + flow.quantile(waits[index] + 1, 1 - _TAIL, meter) + 1, in_all)
            places.append(Outlet(network, index, flow, round(low), round(high)))
        else:
            places.append(Depot(network, index, flow, 0, round(high)))
    return places


def _cycles_to_settle(places: list[Place], solution: Decomposition) -> float:
    """Values settle in a few times the periods that the slowest location needs to sell the most that it can hold."""
    network, timeline = solution.setting.network, solution.setting.timeline
    if not timeline.cycle:
        return 0.0
    means = solution.setting.grid.moments[:, timeline.lead_in :, :, 0].mean(axis=(1, 2)).tolist()
    slowest = max((place.high + 4) / mean if mean else math.inf for place, mean in zip(places, means, strict=True))
    periods = 1.8 * slowest + 5 * network.reach[0]
    return (periods if network.discount == 1 else min(periods, 12 / (1 - network.discount))) / timeline.cycle + 10


def _with_search(levels: Policy, search: _Search) -> Policy:
    """The targets to show are those that the search aims at from empty shelves."""
    taken = search.from_empty()
    lots = np.subtract(levels.targets, levels.starts, out=np.zeros(taken.shape), where=np.isfinite(levels.starts))
    starts = np.where(taken > 0, np.maximum(taken - lots, 1), np.minimum(levels.starts, 0))
    targets = np.where(taken > 0, taken, starts + lots)
    return replace(
        levels, starts=starts, targets=targets, reorder_points=starts - 1, purchase=None, overrule=search.overrule
    )
