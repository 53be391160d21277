"""Rules that turn positions into orders and shipments, for many replications at once, in the item's own unit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.network.charges import younger_than
from app.solvers.network.decomposition import Decomposition
from app.solvers.network.limits import MAX_CELLS
from app.solvers.network.model import DUST, Network, Timeline
from app.solvers.network.sharing import Ranking, in_batches, unit_gains

if TYPE_CHECKING:
    from app.solvers.network.floor import Floor

# Stands for "all there is" in arithmetic.
_PLENTY = 1e18
_RANKED_POSITIONS = 128


@dataclass(frozen=True, eq=False)
class Shelf:
    """The top location in detail: its net stock, and what arrives in each period of its lead time."""

    position: Floats
    net_stock: Floats
    arriving: Callable[[int], Floats]


@dataclass(eq=False)
class Policy:
    """Levels are [slot, regime, location]. A location orders when its position is below `starts`.

    `reorder_points` are the levels as planners state them. `ranking(location, offset, regime)` orders the claims
    on a supplier of several. `purchase(slot, regimes, shelf)` replaces the top's levels where they cannot say it
    all. `local` levels count a location's own stock less what is asked of it, and not its echelon. Stock above a
    location's entry in `ceilings`, [slot, location], does not count for its suppliers.
    `overrule(floor, regimes, quantities)` changes what the levels ask for to what a search of the whole tree found.
    """

    network: Network
    timeline: Timeline
    starts: Floats
    targets: Floats
    reorder_points: Floats
    ranking: Callable[[int, int, int], Ranking] | None
    purchase: Callable[[int, Ints, Shelf], Floats] | None = None
    order_limit: float = np.inf
    local: bool = False
    ceilings: Floats | None = None
    overrule: Callable[["Floor", Ints, Floats], None] | None = None
    _rankings: dict[tuple[int, int, int], Ranking] = field(default_factory=dict, init=False)
    _ranked: int = field(default=0, init=False)

    @cached_property
    def batches(self) -> Floats:
        return np.array([location.multiple or 0.0 for location in self.network.locations])

    def wants(self, offset: int, regimes: Ints, positions: Floats, shelf: Shelf) -> tuple[Floats, Floats]:
        """What each location asks for, and the position that its levels were held against."""
        slot = self.timeline.slot(offset)
        chosen = regimes if self.network.regimes > 1 else slice(0, 1)
        starts, targets = self.starts[slot, chosen].T, self.targets[slot, chosen].T
        if self.ceilings is not None and (positions > self.ceilings[slot, :, None]).any():
            positions = self._without_surplus(positions, self.ceilings[slot])
            shelf = replace(shelf, position=positions[0])
        if self.local:
            wants, positions = self._local_wants(positions, starts, targets)
        else:
            wants = _up_to(positions, starts, targets, self.batches)
        if self.purchase:
            wants[0] = self.purchase(slot, regimes, shelf)
        wants[0] = self._allowed(wants[:1])
        return wants, positions

    def ranked(self, location: int, offset: int, regime: int) -> Ranking:
        assert self.ranking, "a network with forks has a ranking"
        name = (location, self.timeline.slot(offset) if offset else -1, regime)
        if name not in self._rankings:
            if self._ranked > MAX_CELLS / 4:
                self._rankings, self._ranked = {}, 0
            self._rankings[name] = self.ranking(location, offset, regime)
            self._ranked += len(self._rankings[name].keys)
        return self._rankings[name]

    def _without_surplus(self, positions: Floats, ceilings: Floats) -> Floats:
        counted = positions.copy()
        for index in reversed(self.network.suppliers):
            children = self.network.children[index]
            rows = slice(children[0], children[-1] + 1)
            counted[index] -= (positions[rows] - np.minimum(counted[rows], ceilings[rows, None])).sum(axis=0)
        return counted

    def _local_wants(self, positions: Floats, starts: Floats, targets: Floats) -> tuple[Floats, Floats]:
        local, wants = positions.copy(), np.zeros_like(positions)
        for index, location in self.network.upwards():
            row = slice(index, index + 1)
            wants[row] = _up_to(local[row], starts[row], targets[row], self.batches[row])
            if location.supplier is not None:
                local[location.supplier] -= positions[index] + wants[index]
        return wants, local

    def _allowed(self, wanted: Floats) -> Floats:
        """A need is rounded up to the minimum and to whole batches, and then down to the capacity."""
        terms, batch = self.network.purchasing, self.batches[:1]
        if terms.min_order or self.purchase:
            wanted = in_batches(np.where(wanted > DUST, np.maximum(wanted, terms.min_order), 0.0), batch, up=True)
        most = min(np.inf if terms.capacity is None else terms.capacity, self.order_limit)
        return wanted[0] if most == np.inf else np.minimum(wanted, in_batches(np.full((1, 1), most), batch, False))[0]


def _up_to(positions: Floats, starts: Floats, targets: Floats, batches: Floats) -> Floats:
    wants = np.clip(targets, -_PLENTY, _PLENTY) - positions
    if batches.any():
        least = in_batches(np.clip(starts, -_PLENTY, _PLENTY) - positions, batches, up=True)
        wants = np.maximum(in_batches(wants, batches, up=False), least * (batches > 0)[:, None])
    return np.where(positions < starts - DUST, wants, 0.0)


def own_levels(network: Network, levels: Sequence[tuple[float | None, float]], local: bool) -> Policy:
    """A planner's (min or None, max) at each location. Short stock goes to the lowest share of its max."""
    timeline = Timeline.of(network)
    targets = np.array([most for _, most in levels])
    stated = np.array([most - 1 if least is None else least for least, most in levels])
    starts = np.array([most if least is None else min(least + 4 * DUST, most) for least, most in levels])

    def ranking(location: int, offset: int, regime: int) -> Ranking:
        children = network.children[location]
        sizes = np.maximum(np.abs(targets[children]), 1.0)
        steps = [np.unique(np.ceil(np.linspace(-2 * size, size, _RANKED_POSITIONS))) for size in sizes]
        return Ranking.of(steps, [2 - own / size for own, size in zip(steps, sizes, strict=True)], sizes)

    shape = (len(timeline), network.regimes, len(levels))
    starts, wide, stated = (np.broadcast_to(row, shape) for row in (starts, targets, stated))
    return Policy(network, timeline, starts, wide, stated, ranking, local=local)


def solved_levels(solution: Decomposition) -> Policy:
    setting = solution.setting
    step = setting.grid.step
    table = [[[(rule.start, rule.target) for rule in rules] for rules in stage.rules] for stage in solution.stages]
    starts, targets = np.array(table, dtype=float).transpose(3, 1, 2, 0) * step
    batches = np.array([location.multiple or 0.0 for location in setting.network.locations])
    reorder_points = starts - min(step, 1.0)
    if step > 1:
        plain = np.array([not (stage.supply.order_cost or stage.supply.minimum) for stage in solution.stages])
        targets = np.where(plain & (batches >= 1), reorder_points + batches, targets)
    purchase = _from_tables(solution) if solution.has_tables else None
    return Policy(setting.network, setting.timeline, starts, targets, reorder_points, _ByCost(solution), purchase)


def _from_tables(solution: Decomposition) -> Callable[[int, Ints, Shelf], Floats]:
    stage, step = solution.stages[0], solution.setting.grid.step
    batch, capacity = stage.supply.multiple, stage.supply.capacity

    def purchase(slot: int, regimes: Ints, shelf: Shelf) -> Floats:
        wants = np.zeros(len(regimes))
        for regime, rule in enumerate(stage.rules[slot]):
            if rule.quantities is not None:
                chosen = regimes == regime
                position = shelf.position[chosen] / step
                whole = np.floor(position + DUST)
                # Below the window, whole batches lead back into it.
                extra = np.maximum(np.ceil((rule.low - whole) / batch), 0) * batch
                order = rule.quantities.take((whole + extra).astype(np.int64) - rule.low, mode="clip")
                full = order >= (np.inf if capacity is None else capacity // batch * batch)
                wants[chosen] = np.where(full, _PLENTY, (order > 0) * (order + extra + whole - position) * step)
        return wants

    return purchase


class _ByCost:
    """Ranks by the fall in the cost to go, plus what a backorder's age adds beyond that.

    The state's period uses the real ages. Later ones take a backlog of n periods' demand to be n periods old.
    """

    def __init__(self, solution: Decomposition) -> None:
        self.solution, self.setting = solution, solution.setting
        self._depths: dict[tuple[int, bool], tuple[Floats, Floats]] = {}

    @cached_property
    def demands(self) -> Floats:
        means = self.setting.grid.moments[..., 0]
        return means.sum(axis=(1, 2)) / np.maximum(np.count_nonzero(means, axis=(1, 2)), 1)

    def __call__(self, location: int, offset: int, regime: int) -> Ranking:
        children, slot = self.setting.network.children[location], self.setting.timeline.slot(offset)
        claims = [self._claims(child, slot, regime, first=offset == 0) for child in children]
        return Ranking.of([targets for targets, _ in claims], [gains for _, gains in claims], self.demands[children])

    def _claims(self, index: int, slot: int, regime: int, first: bool) -> tuple[Floats, Floats]:
        stage, step = self.solution.stages[index], self.setting.grid.step
        cost = stage.curves[slot]
        if cost is None or not len(gains := unit_gains(cost, regime, stage.rules[slot][regime])):
            return np.zeros(0), np.zeros(0)
        below, extra = self._backlog(index, first)
        count = np.searchsorted(below, (cost.low + len(gains)) * step, side="right")
        inside = np.clip(np.ceil(below[:count] / step) - 1 - cost.low, 0, len(gains) - 1).astype(np.int64)
        above = gains[-cost.low :]
        targets = np.concatenate([below[:count], np.arange(1, len(above) + 1) * step], dtype=np.float64)
        return targets, np.concatenate([gains[inside] + extra[:count], above])

    def _backlog(self, index: int, first: bool) -> tuple[Floats, Floats]:
        """Positions up to 0, and the excess cost of the backorder that the last unit before each one serves."""
        if (index, first) not in self._depths:
            charges = self.solution.charges[index]
            ages = np.arange(1.0, len(charges.excess))
            young = younger_than(charges.owed, ages) if first else np.rint((ages - 1) * self.demands[index])
            deepest = -self.setting.positions.ordering(index)[0] if first else 4 * self.demands[index]
            deepest = max(deepest, -self.setting.grid.lows[index] * self.setting.grid.step)
            depths = np.union1d(young, np.floor(np.linspace(0, deepest, min(_RANKED_POSITIONS, int(deepest) + 1))))[
                ::-1
            ]
            self._depths[index, first] = -depths, charges.excess[np.searchsorted(young, depths, side="right")]
        return self._depths[index, first]
