"""Runs a policy on sampled or replayed demand, all replications of a block side by side.

Every period draws the same random numbers whatever the policy does, so policies meet the same demand, regimes
and spare capacity.
"""

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.books import Books, Run, Service
from app.solvers.demand.regimes import draw_next
from app.solvers.shipping.rules import Rule, States
from app.solvers.shipping.timeline import Stage, Timeline

STREAM = "lane"
_HEADINGS = ("holding", "backorder", "purchasing", "shipping", "reservation")


def simulate(timeline: Timeline, rule: Rule, run: Run, count: int, random: np.random.Generator) -> Books:
    paths = _Paths(timeline, rule, run, count, random)
    for elapsed in range(run.length):
        if elapsed == run.warm_up:
            paths.open_books()
        paths.advance(elapsed)
    if timeline.lane.make_to_stock and not timeline.cycle and run.length == len(timeline.stages):
        paths.settle()
    names = [*(tier.name for tier in rule.agreement.tiers), "spot"]
    return Books(
        periods=run.periods,
        costs=paths.costs,
        service={STREAM: Service(paths.demanded, paths.filled, paths.waited)},
        stock={STREAM: paths.held},
        shipped=dict(zip(names, paths.shipped.tolist(), strict=True)),
    )


def _pick(chances: Floats, uniforms: Floats) -> Ints:
    """An index by inversion."""
    return np.searchsorted(np.cumsum(chances)[:-1], uniforms, side="right")


class _Paths:
    def __init__(self, timeline: Timeline, rule: Rule, run: Run, count: int, random: np.random.Generator) -> None:
        self.timeline, self.lane, self.start = timeline, timeline.lane, timeline.start
        self.rule, self.agreement, self.run, self.random = rule, rule.agreement, run, random
        self.freight = self.lane.freight(self.agreement)
        self.positions = np.full(count, float(self.start.position))
        self.regimes: Ints = np.full(count, self.start.regime)
        self.spent: Bools = np.full(count, self.start.call_spent and self.agreement.flexible)
        # Make to order: the orders that came in this period. Those of the state arose before the run.
        self.fresh = np.zeros(count)
        self.weight = 1.0
        self.open_books()

    def open_books(self) -> None:
        self.costs = {heading: np.zeros(len(self.positions)) for heading in _HEADINGS}
        self.shipped = np.zeros(len(self.agreement.tiers) + 1)
        self.demanded = self.filled = self.waited = self.held = 0.0

    def advance(self, elapsed: int) -> None:
        index = self.timeline.index(elapsed)
        stage = self.timeline.stages[index]
        self._ship(index, States(self.positions, self.regimes, self.spent, self._capacities(elapsed, stage)))
        if self.lane.make_to_stock:
            self.fresh = self._demand(elapsed, stage)
            self.positions = self.positions - self.fresh
        self._count_period()
        self._next_regime()
        if not self.lane.make_to_stock and elapsed + 1 < self.run.length:
            self.fresh = self._demand(elapsed, stage)
            self.positions = self.positions - self.fresh
        self.positions = self.positions + self.start.arrivals.get(self.start.period + elapsed + 1, 0.0)
        if self.run.is_discounted:
            self.weight *= self.lane.discount

    def settle(self) -> None:
        """What is neither in stock nor on order is bought and sent by spot, and what is over is salvaged."""
        lane, end = self.lane, self.start.period + self.run.length
        positions = self.positions + sum(units for period, units in self.start.arrivals.items() if period > end)
        owed, left = np.maximum(-positions, 0), np.maximum(positions, 0)
        self.costs["purchasing"] += self.weight * (lane.unit_cost * owed - lane.salvage_value * left)
        self.costs["shipping"] += self.weight * lane.spot_rates[self.regimes] * owed

    def _capacities(self, elapsed: int, stage: Stage) -> Floats:
        count = len(self.positions)
        room = np.zeros((count, len(self.agreement.tiers)))
        if elapsed == 0:
            room[:] = self.start.capacities(self.agreement)
        elif stage.shipment is not None:
            for index, tier in enumerate(self.agreement.tiers):
                chances, sizes = np.array(tier.outcomes(stage.shipment)).T
                room[:, index] = sizes[_pick(chances, self.random.random(count))] if tier.chances else sizes[0]
            room[self.spent] = 0
        return room

    def _ship(self, index: int, states: States) -> None:
        stage, shipped = self.timeline.stages[index], self.rule.ship(index, states)
        total = shipped.sum(axis=1)
        # Rounded so that the dust of decimal quantities never looks like a need, and spends a call.
        self.positions = np.round(self.positions + total, 9)
        self.spent = (self.spent | shipped[:, :-1].any(axis=1)) & (not stage.closes)
        self.shipped += shipped.sum(axis=0)
        self.costs["purchasing"] += self.weight * self.lane.unit_cost * total
        self.costs["shipping"] += self.weight * (shipped * self.freight[self.regimes]).sum(axis=1)
        if stage.closes and stage.shipment is not None:
            due = sum(tier.reservation_price * tier.reserved(stage.shipment) for tier in self.agreement.tiers)
            self.costs["reservation"] += self.weight * due

    def _demand(self, elapsed: int, stage: Stage) -> Floats:
        uniforms, demand = self.random.random(len(self.positions)), np.empty(len(self.positions))
        if self.run.replay is not None:
            return np.full(len(demand), float(self.run.replay[STREAM][elapsed]))
        for regime, pmf in enumerate(stage.demand):
            here = self.regimes == regime
            demand[here] = pmf.draw(uniforms[here])
        return demand

    def _next_regime(self) -> None:
        if len(self.lane.transitions) > 1:
            self.regimes = draw_next(self.lane.transitions, self.regimes, self.random.random(len(self.regimes)))

    def _count_period(self) -> None:
        stock, owed = np.maximum(self.positions, 0), np.maximum(-self.positions, 0)
        self.costs["holding"] += self.weight * self.lane.holding_cost * stock
        self.costs["backorder"] += self.weight * self.lane.backorder_cost * owed
        self.held += float(stock.sum())
        self.waited += float(owed.sum())
        self.demanded += float(self.fresh.sum())
        self.filled += float(np.maximum(self.fresh - owed, 0).sum())
