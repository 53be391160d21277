"""The expected use of each source under the best policy, by carrying the distribution of the state forward.

With a horizon the result is the total up to it. Without one it is the long-run mean per period.
"""

from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import convolve
from app.solvers.demand.regimes import long_run
from app.solvers.shipping.limits import MAX_TABLE, PASS_OVERHEAD, Budget, check_size
from app.solvers.shipping.optimum import Optimum
from app.solvers.shipping.recursion import OPEN, SPENT
from app.solvers.shipping.rules import States
from app.solvers.shipping.timeline import Timeline

_NEGLIGIBLE = 1e-15
_SETTLED = 1e-8


@dataclass(frozen=True, eq=False)
class _Spread:
    """chances[call, regime, k] is the chance of position low + k."""

    low: int
    chances: Floats

    def within(self, low: int, high: int) -> Floats:
        """The chances on a window that holds this one's top; what lies below it counts at `low`."""
        cut = max(low - self.low, 0)
        kept = self.chances[..., cut:]
        before = max(self.low - low, 0)
        chances = np.pad(kept, ((0, 0), (0, 0), (before, high - low + 1 - before - kept.shape[2])))
        chances[..., 0] += self.chances[..., :cut].sum(axis=2)
        return chances

    @property
    def high(self) -> int:
        return self.low + self.chances.shape[2] - 1


def expected_use(timeline: Timeline, optimum: Optimum, budget: Budget) -> Floats:
    """Units by source. `optimum` must have been solved for a plan."""
    walk = _Walk(timeline, optimum, budget)
    if timeline.cycle:
        return walk.long_run_use()
    start = timeline.start
    spread, total = walk.step(0, [(np.ones(1), States.at(start, optimum.rule.agreement))])
    for index in range(1, len(timeline.stages)):
        spread, shipped = walk.onward(index, spread)
        total += shipped
    return total


def expected_capacity(timeline: Timeline, optimum: Optimum) -> Floats:
    """Units of room by tier, over the same span as `expected_use`. A flexible window counts once."""
    agreement, stages = optimum.rule.agreement, timeline.stages
    counted = stages[timeline.lead_in :] if timeline.cycle else stages[1:]
    room = np.zeros(len(agreement.tiers)) if timeline.cycle else timeline.start.capacities(agreement)
    for stage in counted:
        opens = not agreement.flexible or (stage.period - 1) % agreement.every == 0
        if opens and stage.shipment is not None:
            room += [sum(chance * size for chance, size in tier.outcomes(stage.shipment)) for tier in agreement.tiers]
    return room / (timeline.cycle or 1)


class _Walk:
    def __init__(self, timeline: Timeline, optimum: Optimum, budget: Budget) -> None:
        self.timeline, self.lane, self.budget = timeline, timeline.lane, budget
        self.rule, self.agreement, self.low = optimum.rule, optimum.rule.agreement, optimum.low
        self.rows = (2, len(self.lane.spot_rates))

    def long_run_use(self) -> Floats:
        timeline, lane = self.timeline, self.lane
        to_cycle = np.linalg.matrix_power(lane.transitions, timeline.lead_in)[timeline.start.regime]
        chances = np.zeros((*self.rows, 1))
        chances[OPEN, :, 0] = to_cycle @ long_run(np.linalg.matrix_power(lane.transitions, timeline.cycle))
        spread = _Spread(0, chances)
        # A backlog below the window is beyond the tiers: it goes by spot in the end, if spot is ever worth using.
        spot_pays = long_run(lane.transitions) @ (lane.unit_cost + lane.spot_rates < timeline.waiting_costs[-1]) > 1e-30
        while True:
            later, total = spread, np.zeros(len(self.agreement.tiers) + 1)
            for index in range(timeline.lead_in, len(timeline.stages)):
                later, shipped = self.onward(index, later)
                total += shipped
            low, high = max(min(spread.low, later.low), self.low), max(spread.high, later.high)
            before, after = spread.within(low, high), later.within(low, high)
            if np.abs(after - before).sum() < _SETTLED or self._stock_piles_up(total, later):
                below = np.maximum(low - np.arange(later.low, later.high + 1), 0)
                total[-1] += later.chances.sum(axis=0) @ below @ spot_pays
                return total / timeline.cycle
            spread = _Spread(low, 0.2 * before + 0.8 * after)

    def _stock_piles_up(self, total: Floats, spread: _Spread) -> bool:
        """Whether stock has grown past all need, as it does when a free tier always ships full."""
        chances = spread.chances.sum(axis=(0, 1))
        short = chances[: max(self.timeline.peak_demand * self.timeline.cycle - spread.low, 0)].sum()
        paid_for = total @ (self.lane.freight(self.agreement).max(axis=0) + self.lane.unit_cost > 0)
        return self.lane.make_to_stock and not self.lane.holding_cost and max(short, paid_for) < _SETTLED

    def onward(self, index: int, spread: _Spread) -> tuple[_Spread, Floats]:
        shipment = self.timeline.stages[index].shipment
        calls, regimes, offsets = where = np.nonzero(spread.chances > _NEGLIGIBLE)
        positions, spent, chances = (spread.low + offsets).astype(float), calls > 0, spread.chances[where]
        outcomes = 1 if shipment is None else self.agreement.outcome_count
        check_size(outcomes * len(positions) * (len(self.agreement.tiers) + 1), 4 * MAX_TABLE)
        passes = (len(self.agreement.tiers) + 4) * (1 + 5 * self.agreement.flexible)
        self.budget.spend(outcomes * passes * (2 * len(positions) + PASS_OVERHEAD * self.rows[1]))
        cases = [
            (chance * chances, States(positions, regimes, spent, np.outer(~spent, room)))
            for chance, room in self.agreement.outcomes(shipment)
        ]
        return self.step(index, cases)

    def step(self, index: int, cases: list[tuple[Floats, States]]) -> tuple[_Spread, Floats]:
        """Next period's spread and this period's expected quantities, from states and their chances."""
        stages = self.timeline.stages
        stage, following = stages[index], stages[min(index + 1, len(stages) - 1)]
        total, ends, rows = np.zeros(len(self.agreement.tiers) + 1), [], []
        for chances, states in cases:
            shipped = self.rule.ship(index, states)
            total += chances @ shipped
            spent = (states.call_spent | shipped[:, :-1].any(axis=1)) & (not stage.closes)
            ends.append(states.positions + shipped.sum(axis=1) + (stage.on_order - following.on_order))
            rows.append(spent * self.rows[1] + states.regimes)
        spread = self._gather(np.concatenate(ends), np.concatenate(rows), np.concatenate([case[0] for case in cases]))
        if self.lane.make_to_stock:
            return self._next_regime(self._after_demand(index, spread)), total
        return self._after_demand(index, self._next_regime(spread)), total

    def _gather(self, positions: Floats, rows: Floats, chances: Floats) -> _Spread:
        """A position between two whole units is shared between them."""
        whole, share = np.divmod(positions, 1.0)
        low = int(whole.min())
        size = int(whole.max()) - low + 2
        count = 2 * self.rows[1] * size
        check_size(count, 4 * MAX_TABLE)
        cells = (rows * size + whole - low).astype(np.int64)
        table = np.bincount(cells, chances * (1 - share), count) + np.bincount(cells + 1, chances * share, count)
        return _Spread(low, table.astype(float).reshape(*self.rows, size))

    def _next_regime(self, spread: _Spread) -> _Spread:
        return _Spread(spread.low, self.lane.transitions.T @ spread.chances)

    def _after_demand(self, index: int, spread: _Spread) -> _Spread:
        demand = self.timeline.stages[index].demand
        peak = max(pmf.high for pmf in demand)
        chances = np.zeros((*self.rows, spread.chances.shape[2] + peak))
        self.budget.spend(4 * chances.size)
        for regime, pmf in enumerate(demand):
            for call in (OPEN, SPENT) if self.agreement.flexible else (OPEN,):
                row = convolve(spread.chances[call, regime], pmf.probabilities[::-1])
                chances[call, regime, peak - pmf.high :][: len(row)] = row
        return _Spread(spread.low - peak, chances)
