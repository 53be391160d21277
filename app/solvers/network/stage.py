"""One location's dynamic program over its echelon position (Clark and Scarf 1960).

Exact on its grid: the window is widened until every level lies inside it, and a value iteration that does not
settle is refused.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.engine import (
    Curve,
    Period,
    Steady,
    Step,
    Supply,
    best_values,
    fits_a_matrix,
    solve_forever,
    solve_period,
    stationary_values,
)
from app.solvers.errors import Unsolvable
from app.solvers.network import limits
from app.solvers.network.charges import Charges, between
from app.solvers.network.grid import Grid, backlog_depth, order_cycle
from app.solvers.network.model import Network, Timeline
from app.solvers.network.positions import Positions
from app.solvers.network.rules import NEVER, Edges, Narrow, Rule, needs_table, read_rules

# Where demand ends and the system does not, what is left is costed as if held for this many periods.
_FOR_EVER = 1e6
_FIRST_SWEEPS = 30


@dataclass(frozen=True, eq=False)
class Setting:
    """What the stages of one solve share. A `priced` solve is for its cost as well as its rules."""

    network: Network
    positions: Positions
    timeline: Timeline
    grid: Grid
    meter: limits.Meter
    priced: bool
    myopic: bool
    forced: bool


@dataclass(frozen=True, eq=False)
class Solved:
    """By slot of the timeline: a rule for each regime, and what the supplier needs to know of the costs.

    An only child passes up what it loses when its supplier's echelon stock is z. One of several passes up its
    cost to go. `cost` is this stage's share of the total, or of the long-run average.
    """

    rules: list[list[Rule]]
    curves: list[Curve | None]
    supply: Supply
    cost: float


def solve_stage(
    setting: Setting, charges: Charges, penalty: Callable[[int], Curve | None], passes: Literal["loss", "cost"] | None
) -> Solved:
    """`penalty` gives what the locations below lose in a period, by this one's echelon stock."""
    grid, index = setting.grid, charges.index
    low, high, supply = grid.lows[index], grid.highs[index], grid.supplies[index]
    if supply.capacity is not None and not setting.myopic:
        setting.meter.charge(sum(limits.pass_seconds(50 * (high - low)) for _ in charges.flow.laws) / 4)
        depth = backlog_depth(setting.network, charges.flow, supply.capacity // supply.multiple * supply.multiple)
        low, high = low - depth, high + depth // 4
    while True:
        limits.check_size(high - low, limits.MAX_WINDOW, "stock positions at one location")
        held = len(setting.timeline) if passes or needs_table(supply) else setting.timeline.cycle
        limits.check_size((high - low) * held * setting.network.regimes, limits.MAX_CELLS, "costs in memory")
        try:
            return _Stage(setting, charges, penalty, passes, low, high).solve()
        except Narrow as narrow:
            low, high = (low, 2 * high) if narrow.upwards else (3 * low, high)


class _Stage:
    def __init__(
        self,
        setting: Setting,
        charges: Charges,
        penalty: Callable[[int], Curve | None],
        passes: str | None,
        low: int,
        high: int,
    ) -> None:
        self.setting, self.charges, self.penalty, self.passes = setting, charges, penalty, passes
        self.network, self.timeline, self.flow = setting.network, setting.timeline, charges.flow
        self.low, self.high, self.index = low, high, charges.index
        grid, network = setting.grid, setting.network
        self.position = setting.positions.ordering(self.index) / grid.step
        self.arriving = np.diff(np.rint(self.position - self.position[0])).astype(int).tolist()
        self.means = grid.moments[self.index, self.timeline.lead_in :, :, 0] / grid.step
        self.supply = grid.supplies[self.index]
        # In the long run all that is demanded is bought, whatever the levels, unless nobody minds waiting.
        self.buys_all = network.is_averaged and any(location.backorder[-1] for location in network.locations)
        if setting.myopic:
            self.supply = Supply(multiple=self.supply.multiple)
        elif self.buys_all:
            self.supply = replace(self.supply, unit_cost=0.0)
        floor = grid.floors[self.index]
        self.edges = Edges(closed_below=low < floor, closed_above=high > -floor, may_take_all=self.index > 0)
        self.rules = [[NEVER] * network.regimes] * len(self.timeline)
        self.curves: list[Curve | None] = [None] * len(self.timeline)
        self.pass_seconds = network.regimes * limits.pass_seconds(high - low)
        self.noise = 0.0

    def solve(self) -> Solved:
        network, timeline = self.network, self.timeline
        decisions = timeline.lead_in - (0 if timeline.cycle else self.charges.lead_time)
        self.setting.meter.charge(3 * max(decisions + timeline.cycle, 0) * self.pass_seconds)
        if self.setting.myopic:
            for slot in range(decisions + timeline.cycle):
                self._keep(slot, self._one_period(slot, self.supply), self.supply)
            return Solved(self.rules, self.curves, self.supply, math.nan)
        future, gain = self._steady() if timeline.cycle else (self._terminal(decisions), 0.0)
        for slot in reversed(range(decisions)):
            step = solve_period(self._period(slot), future, network.discount, network.transitions)
            self._keep(slot, step, self.supply)
            future = step.before_order
        if not self.setting.priced:
            return Solved(self.rules, self.curves, self.supply, math.nan)
        value = self._at_state(future)
        if not network.is_averaged:
            cost = value + self.charges.unavoidable(self.setting.positions, self.penalty)
        elif self.means.any():
            purchases = self.setting.grid.supplies[self.index].unit_cost - self.supply.unit_cost
            cost = gain + (purchases * self._mean_demand() if purchases else 0.0)
        else:
            cost = value / _FOR_EVER if self.setting.grid.moments[self.index].any() else gain
        return Solved(self.rules, self.curves, self.supply, cost + self.charges.idle(self.setting.positions))

    def _mean_demand(self) -> float:
        slots = range(self.timeline.lead_in, len(self.timeline))
        means = np.mean([[pmf.mean for pmf in self.flow.pmfs(slot)] for slot in slots], axis=0)
        return float(means @ self.network.long_run_regimes())

    def _at_state(self, values: Curve, offset: int = 0) -> float:
        return float(between(values.at, self.position[[offset]])[self.network.regime, 0])

    def _curve(self, values: Floats) -> Curve:
        return Curve(self.low, values, self.supply.multiple)

    def _cost(self, slot: int) -> Curve:
        charges, low, high = self.charges, self.low, self.high
        values = charges.of_period(slot, low, high, first=slot == 0 and self.timeline.lead_in > 0)
        arrival = slot + charges.lead_time
        if curve := self.penalty(arrival):
            self.setting.meter.charge(self.pass_seconds * (charges.lead_time if self.network.regimes > 1 else 1))
            starved = self.flow.expected(curve, slot, arrival, low, high, self.supply.multiple)
            values = values + self.network.discount**charges.lead_time * starved
        return self._curve(values)

    def _is_forced(self, slot: int) -> bool:
        undercharged = self.charges.beyond[0 if self.index else 1 :].any()
        return self.setting.forced and bool(undercharged) and self.charges.reaches_customers(slot)

    def _period(self, slot: int) -> Period:
        arriving = self.arriving[slot] if slot < len(self.arriving) else 0
        floor = 0 if self._is_forced(slot) else None
        return Period(self._cost(slot), self.flow.pmfs(slot), self.supply, arriving, floor)

    def _one_period(self, slot: int, supply: Supply) -> Step:
        cost = self._cost(slot)
        return Step(cost, self._curve(best_values(cost.values, supply)))

    def _keep(self, slot: int, step: Step, supply: Supply) -> None:
        self.rules[slot] = read_rules(step.after_order, supply, self.edges, self._is_forced(slot), self.noise)
        if self.passes == "loss":
            self.curves[slot] = self._curve(step.after_order.values - step.before_order.values)
        elif self.passes == "cost":
            self.curves[slot] = step.after_order

    def _terminal(self, decisions: int) -> Curve:
        """What is settled one period after costs end, by the position after the last order that arrives in time."""
        network, terms, step = self.network, self.network.purchasing, self.setting.grid.step
        # Netting over the echelon bounds a tree's settlement from below. It splits up if retailers decide last.
        apart = network.has_forks and not any(location.lead_time for location in network.locations if location.demand)
        settles = not network.children[self.index] if apart else self.index == 0
        last = self.position[min(max(decisions, 0), len(self.position) - 1)]
        stock = np.arange(self.low, self.high + 1) + (self.setting.positions.physical[self.index, -1] / step - last)
        values = settles * (terms.unit_cost - terms.salvage_value) * np.maximum(-stock, 0)
        values -= (self.index == 0) * terms.salvage_value * stock
        weight = step * network.discount ** (self.timeline.lead_in - max(decisions, 0))
        return self._curve(np.tile(weight * values, (network.regimes, 1)))

    def _steady(self) -> tuple[Curve, float]:
        """The values at the start of the endless cycle, and its cost per period."""
        network, timeline, supply = self.network, self.timeline, self.supply
        slots = range(timeline.lead_in, len(timeline))
        if network.is_averaged and not self.means.any():
            return self._without_demand(slots)
        plain = not (supply.order_cost or needs_table(supply) or supply.capacity is not None or self.setting.forced)
        never_buys = network.is_averaged and supply.unit_cost
        values_wanted = timeline.lead_in or (self.setting.priced and not network.is_averaged)
        if plain and len(slots) == network.regimes == 1 and not values_wanted and not never_buys:
            return self._newsvendor()
        steady = self._settled([self._period(slot) for slot in slots])
        self.noise = 4 * steady.error * (1 if network.is_averaged else 1 - network.discount)
        for slot, step in zip(slots, steady.steps, strict=True):
            self._keep(slot, step, supply)
        if steady.gains is None:
            return steady.steps[0].before_order, 0.0
        # Where demand keeps to a pattern, the cost depends on the position's remainder as the cycle starts.
        remainder = round(self.position[-1]) - sum(self.flow.pmfs(slot)[0].low for slot in range(timeline.lead_in))
        return steady.steps[0].before_order, float(steady.gains[network.regime, remainder % supply.multiple - self.low])

    def _settled(self, cycle: list[Period]) -> Steady:
        """Value iteration settles soon if orders are frequent; otherwise policy iteration gives it a start."""
        network, meter, sweep = self.network, self.setting.meter, 2 * len(cycle) * self.pass_seconds
        separate = network.regimes > 1 or self.supply.multiple > 1

        def iterate(start: Floats | None, seconds: float) -> Steady:
            sweeps = int(seconds / sweep)
            steady = solve_forever(cycle, network.discount, network.transitions, 1e-9, sweeps, start, separate)
            meter.charge(steady.sweeps * sweep)
            return steady

        step, mean = self.setting.grid.step, float(self.means.mean())
        lot = order_cycle(network, mean * step) / step if self.supply.order_cost else 0
        lumpy = max(lot, self.supply.minimum, self.supply.multiple) > 4 * mean
        hopeful = not (fits_a_matrix(cycle) or (lumpy and len(cycle) == 1))
        if hopeful and (steady := iterate(None, min(_FIRST_SWEEPS * sweep, meter.seconds))).converged:
            return steady
        meter.charge(_FIRST_SWEEPS * sweep)
        start, sweeps = stationary_values(cycle, network.discount, network.transitions, int(meter.seconds / 8 / sweep))
        meter.charge(sweeps * 2 * sweep)
        if (steady := iterate(start, sweep)).converged:
            return steady
        if start is not None:
            # The usual cause is a window that is too narrow, which reading the rules brings out.
            for period, solved in zip(cycle, steady.steps, strict=True):
                read_rules(solved.after_order, self.supply, self.edges, period.floor is not None)
        if not (steady := iterate(start, meter.seconds / 4)).converged:
            raise Unsolvable(
                f"The long-run cost did not settle in {steady.sweeps:,} rounds, as orders are very far apart or demand "
                "is very near the capacity. Give a horizon or a discount, or use longer periods."
            )
        return steady

    def _newsvendor(self) -> tuple[Curve, float]:
        """Stationary demand without lumps: the one-period problem, averaged over the positions that batches reach."""
        supply = replace(self.supply, unit_cost=self.supply.unit_cost * (1 - self.network.discount))
        step = self._one_period(0, supply)
        self._keep(0, step, supply)
        # Positions keep their remainder by any factor that the batch shares with every demand.
        demand = self.flow.pmfs(0)[0]
        lattice = math.gcd(supply.multiple, int(np.gcd.reduce(demand.values[demand.probabilities > 0])))
        lowest = step.before_order.values[
            0, (round(self.position[-1]) - self.low) % lattice : supply.multiple : lattice
        ]
        return step.before_order, float(lowest.mean())

    def _without_demand(self, slots: range) -> tuple[Curve, float]:
        """The price of one last order is nothing beside costs that run for ever."""
        supply = Supply(multiple=self.supply.multiple, minimum=self.supply.minimum)
        steps = [self._one_period(slot, supply) for slot in slots]
        for slot, step in zip(slots, steps, strict=True):
            self._keep(slot, step, supply)
        return self._curve(_FOR_EVER * steps[0].before_order.values), self._at_state(steps[0].before_order, -1)
