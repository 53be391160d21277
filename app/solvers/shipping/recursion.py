"""A lane as periods for the engine, on one window of positions.

    g_t(y) = E[holding and backorder cost at y] + α·E v_{t+1}(y − D)
    v_t(x) = E min over q of g_t(x + Σq) + Σ (unit cost + price)·q,    each q within its source's capacity

The minimum is taken one source after another: by its level where g is convex, as it is with fixed dates, and else
by a sliding minimum. Both are exact. Reservations change no decision and are left out.
Tables are [agreement, call, regime, position]: agreements that differ only in capacity are solved together, and
`call` is OPEN or SPENT under a flexible date. The grid counts open orders in, so it stays put when they arrive.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand.regimes import discounted_visits, long_run
from app.solvers.engine import (
    Curve,
    Period,
    add_convex_source,
    add_source,
    gain_and_error,
    iterate_values,
    solve_period,
)
from app.solvers.shipping.limits import MAX_TABLE, PASS_OVERHEAD, Budget, check_size
from app.solvers.shipping.model import Agreement
from app.solvers.shipping.timeline import Stage, Timeline

OPEN, SPENT = 0, -1
# Rounding in a convolution, as a share of the largest value.
NOISE = 4e-15
# The error allowed in the gain, as a share of it.
_CONVERGED = 5e-12


class Recursion:
    """Below `low`, v goes on in a line: as it ends, or if `steep` at the cost of an endless backlog.

    No slope is greater than that, so the steep solution is an upper bound; with convex costs the other is a lower one.
    """

    def __init__(
        self, timeline: Timeline, agreements: Sequence[Agreement], low: int, high: int, steep: bool, budget: Budget
    ) -> None:
        self.timeline, self.lane, self.agreements = timeline, timeline.lane, agreements
        self.low, self.high, self.steep, self.budget = low, high, steep, budget
        self.flexible = agreements[0].flexible
        self.shape = (len(agreements), 1 + self.flexible, len(self.lane.spot_rates), high - low + 1)
        check_size(np.prod(self.shape, dtype=float), MAX_TABLE)
        self.positions = np.arange(low, high + 1)
        self.landed = self.lane.unit_cost + self.lane.spot_rates
        self.steepest = np.minimum(self.landed, timeline.waiting_costs)
        self._add_source = add_source if self.flexible else add_convex_source
        self._last_costs: tuple[object, Curve] = (None, Curve(low, np.empty(0)))

    def ending(self) -> tuple[Floats, Floats]:
        """v after the last stage, and what it leaves out of the cost from the start, as [agreement, regime].

        Without a horizon v is relative, and the rest is a discounted sum or the whole cost per period.
        """
        if self.timeline.cycle:
            return self._steady()
        settled = self.landed[:, None] * np.maximum(-self.positions, 0)
        settled = settled - self.lane.salvage_value * np.maximum(self.positions, 0)
        return np.broadcast_to(settled, self.shape), np.zeros((self.shape[0], self.shape[2]))

    def sweep(self, values: Floats, first: int = 0) -> Iterator[tuple[int, Floats, Floats]]:
        """The index, g and v of each stage from the last back to `first`, when `values` follow the last."""
        lane, stages = self.lane, self.timeline.stages
        self.budget.spend(sum(self._work(stage) for stage in stages[first:]))
        transitions = lane.transitions if self.shape[2] > 1 else None
        for index in reversed(range(first, len(stages))):
            stage = stages[index]
            # Once a window closes, the next one's call is open whatever became of this one's.
            future = Curve(self.low, values[:, :1] if stage.closes else values)
            step = solve_period(self._period(stage), future, lane.discount, transitions)
            after, values = step.after_order.values, step.before_order.values
            yield index, after if after.shape == self.shape else np.broadcast_to(after, self.shape), values
            if self.steep:
                values[..., 0] = values[..., 1] + self.steepest[index]

    def _work(self, stage: Stage) -> float:
        agreements, calls, regimes, size = self.shape
        terms = self.agreements[0]
        passes = 0 if stage.shipment is None else 2 * len(terms.tiers) * terms.outcome_count
        shared = regimes * (agreements * calls * size + PASS_OVERHEAD)
        return 6 * shared + passes * agreements * (regimes * size + PASS_OVERHEAD)

    def _period(self, stage: Stage) -> Period:
        sources = partial(self._before_shipping, stage)
        return Period(self._period_costs(stage), stage.demand, sources, regime_moves_first=not self.lane.make_to_stock)

    def _period_costs(self, stage: Stage) -> Curve:
        lane, key = self.lane, (stage.demand, stage.on_order, stage.must_clear)
        if key != self._last_costs[0]:
            stock = self.positions - stage.on_order
            if lane.make_to_stock:
                rows = [
                    lane.holding_cost * pmf.leftover(stock) + lane.backorder_cost * pmf.shortage(stock)
                    for pmf in stage.demand
                ]
            else:
                # A price on waiting above every spot rate clears the last period.
                rows = [-stock * (2 * self.landed.max() if stage.must_clear else lane.backorder_cost)]
            self._last_costs = (key, Curve(self.low, np.array(rows, dtype=float)))
        return self._last_costs[1]

    def _before_shipping(self, stage: Stage, after: Curve) -> Floats:
        values = np.empty(self.shape)
        values[:] = after.values
        for regime, price in enumerate(self.landed.tolist()):
            self._add_source(values[:, :, regime], price, [self.shape[3]] * len(values))
        if stage.shipment is not None:
            kept = values[:, OPEN] if self.flexible else None
            values[:, OPEN] = self._with_tiers(values[:, SPENT], stage.shipment, 0, kept)
        return values

    def _with_tiers(self, costs: Floats, shipment: int, tier: int, kept: Floats | None) -> Floats:
        """The mean, over what turns up from `tier` on, of the least cost, or of `kept` if the call is better kept."""
        tiers = self.agreements[0].tiers
        if tier == len(tiers):
            return costs if kept is None else np.minimum(costs, kept)

        def cost_if(drawn: tuple[tuple[float, int], ...]) -> Floats:
            cheaper = costs.copy()
            self._add_source(cheaper, self.lane.unit_cost + tiers[tier].usage_price, [size for _, size in drawn])
            return self._with_tiers(cheaper, shipment, tier + 1, kept)

        draws = list(zip(*(agreement.tiers[tier].outcomes(shipment) for agreement in self.agreements), strict=True))
        if len(draws) == 1:
            return cost_if(draws[0])
        return sum((drawn[0][0] * cost_if(drawn) for drawn in draws), np.zeros(costs.shape))

    def _steady(self) -> tuple[Floats, Floats]:
        """Relative value iteration over one cycle, until the change is the same at every position.

        Decisions do not move the regime, so what the change leaves in each regime is summed over the chain exactly.
        """
        timeline, zero = self.timeline, -self.low
        # Stock that no demand will ever draw down has an average cost of its own, which the caller adds.
        moving = slice(None if timeline.peak_demand or not self.lane.is_averaged else zero + 1)
        start = np.broadcast_to(self.steepest[-1][:, None] * np.maximum(-self.positions, 0), self.shape)
        rounds = iterate_values(self._over_cycle, start, base=lambda values: values[:, :1, :, zero : zero + 1].copy())
        while True:
            values, change = next(rounds)
            gain, error = gain_and_error(change[..., moving], axes=(1, 3))
            rounding = 2 * NOISE * max(np.abs(values).max(), self.landed.max() * self.shape[3])
            if (error <= _CONVERGED * np.abs(gain).max(axis=1, keepdims=True) + rounding + 1e-200).all():
                return values, gain @ self._repeats().T

    def _over_cycle(self, values: Floats) -> Floats:
        for _, _, before in self.sweep(values, self.timeline.lead_in):
            values = before
        return values

    def _repeats(self) -> Floats:
        """What a cost in every cycle adds up to, as [regime at the start, regime in which a cycle begins]."""
        lane, timeline = self.lane, self.timeline
        over_cycle = np.linalg.matrix_power(lane.transitions, timeline.cycle)
        to_end = np.linalg.matrix_power(lane.transitions, len(timeline.stages))
        if lane.is_averaged:
            return to_end @ long_run(over_cycle) / timeline.cycle
        visits = discounted_visits(over_cycle, lane.discount**timeline.cycle)
        return lane.discount ** len(timeline.stages) * to_end @ visits
