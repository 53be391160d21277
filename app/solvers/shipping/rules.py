"""Policies, applied to many states at once: by levels, or under a flexible date from the cost tables themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.engine import Curve
from app.solvers.shipping.model import Agreement, Lane, Start
from app.solvers.shipping.recursion import NOISE, OPEN, SPENT
from app.solvers.shipping.timeline import Timeline

NEVER, ALWAYS = -np.inf, np.inf


@dataclass(frozen=True, eq=False)
class States:
    """States side by side. `capacities` is [state, tier], with 0 where a tier is closed or the call is spent."""

    positions: Floats
    regimes: Ints
    call_spent: Bools
    capacities: Floats

    @staticmethod
    def at(start: Start, agreement: Agreement) -> "States":
        spent = np.array([start.call_spent and agreement.flexible])
        return States(np.array([start.position]), np.array([start.regime]), spent, start.capacities(agreement)[None])


def tie_margin(lane: Lane, prices: Floats | float, costs: Floats) -> Floats:
    """How near a unit's value must be to its price to count as equal, when both come from the table `costs`."""
    rounding = NOISE * max(float(costs.max()), -float(costs.min())) + 1e-13 * float(lane.spot_rates.max())
    return 1e-9 * (np.asarray(prices) + lane.holding_cost) + rounding


def fill(lane: Lane, agreement: Agreement, states: States, levels: Floats) -> Floats:
    """Quantities as [state, source]: from the cheapest, each source goes towards levels[state, source]."""
    shipped, position = np.zeros(levels.shape), states.positions
    spot = len(agreement.tiers)
    rates = lane.spot_rates[states.regimes]
    cheap = [(index, agreement.tiers[index].usage_price <= rates) for index in agreement.by_price]
    turns = [(index, states.capacities[:, index] * now) for index, now in cheap]
    turns.append((spot, np.full(len(position), np.inf)))
    turns.extend((index, states.capacities[:, index] * ~now) for index, now in cheap if not now.all())
    for source, room in turns:
        reached = np.minimum(np.maximum(levels[:, source], position), position + room)
        shipped[:, source] += reached - position
        position = reached
    return shipped


@dataclass(frozen=True, eq=False)
class LevelRule:
    """levels[stage, regime, source] is a position, NEVER or ALWAYS. A flexible call goes on the first unit it takes."""

    lane: Lane
    agreement: Agreement
    levels: Floats

    def ship(self, stage: int, states: States) -> Floats:
        return fill(self.lane, self.agreement, states, self.levels[stage, states.regimes])


@dataclass(frozen=True, eq=False)
class CallRule:
    """The best policy under a flexible date. costs[stage] is g as [call, regime, position], from lows[stage] up.

    g need not be convex, but the best stop within a source's reach is one of its local minima, or the nearest
    position to one.
    """

    lane: Lane
    agreement: Agreement
    costs: Sequence[Floats]
    lows: Sequence[int]
    _stops: dict[tuple[int, int, int, float], Floats] = field(default_factory=dict)

    def ship(self, stage: int, states: States) -> Floats:
        targets, calls = states.positions.copy(), np.zeros(len(states.positions), dtype=bool)
        for regime in np.unique(states.regimes).tolist():
            here = states.regimes == regime
            if (spent := here & states.call_spent).any():
                targets[spent] = self._best(stage, SPENT, regime, states.positions[spent], None)[0]
            if (free := here & ~states.call_spent).any():
                positions = states.positions[free]
                kept_to, kept = self._best(stage, OPEN, regime, positions, None)
                called_to, called = self._best(stage, SPENT, regime, positions, states.capacities[free])
                # As a tier wins a tie with the spot market, a call that carries something wins one with keeping it.
                calls[free] = (called <= kept + self._margin(stage, regime)) & (called_to > positions)
                targets[free] = np.where(calls[free], called_to, kept_to)
        opened = States(states.positions, states.regimes, states.call_spent, states.capacities * calls[:, None])
        return fill(self.lane, self.agreement, opened, np.repeat(targets[:, None], len(self.agreement.tiers) + 1, 1))

    def _margin(self, stage: int, regime: int) -> float:
        return 4 * float(tie_margin(self.lane, self.lane.unit_cost, self.costs[stage][:, regime]))

    def _best(
        self, stage: int, call: int, regime: int, positions: Floats, capacities: Floats | None
    ) -> tuple[Floats, Floats]:
        """Where each position is best raised to, and the cost from there on, freight included."""
        lane, tiers, rate = self.lane, self.agreement.tiers, float(self.lane.spot_rates[regime])
        sources = []
        if capacities is not None:
            usable = [index for index in self.agreement.by_price if tiers[index].usage_price <= rate]
            sources = [(tiers[index].usage_price, capacities[:, index, None]) for index in usable]
        reached, paid = positions[:, None], np.zeros((len(positions), 1))
        stops, bills = [], []
        for price, room in [*sources, (rate, None)]:
            landed = lane.unit_cost + price
            if room is not None and not lane.make_to_stock:
                room = np.minimum(room, -reached)
            stop = np.maximum(self._local_minima(stage, call, regime, landed), reached)
            stops.append(stop if room is None else np.minimum(stop, reached + room))
            bills.append(paid + landed * (stops[-1] - reached))
            if room is not None:
                reached, paid = reached + room, paid + landed * room
        ends = np.hstack(stops)
        totals = np.hstack(bills) + cost_at(self.costs[stage][call, regime], self.lows[stage], ends)
        least = totals.min(axis=1)
        distance = np.where(totals <= least[:, None] + self._margin(stage, regime), np.abs(ends), np.inf)
        return ends[np.arange(len(ends)), distance.argmin(axis=1)], least

    def _local_minima(self, stage: int, call: int, regime: int, price: float) -> Floats:
        """Of g + price·y; in a flat stretch, the point nearest to 0."""
        if (key := (stage, call, regime, price)) not in self._stops:
            costs, low = self.costs[stage][call, regime], self.lows[stage]
            slopes = np.concatenate([[-np.inf], np.diff(costs) + price, [np.inf]])
            sloping = np.flatnonzero(np.abs(slopes) > tie_margin(self.lane, price, costs))
            turns = np.flatnonzero((slopes[sloping[:-1]] < 0) & (slopes[sloping[1:]] > 0))
            minima = np.clip(0, low + sloping[turns], low + sloping[turns + 1] - 1)
            self._stops[key] = np.where(minima == low, NEVER, minima)
        return self._stops[key]


Rule = LevelRule | CallRule


def cost_at(costs: Floats, low: int, positions: Floats) -> Floats:
    """One row of a table at any positions: linear between whole units and beyond the window."""
    curve, below = Curve(low, costs[None]), np.floor(positions.ravel()).astype(np.int64)
    values, share = curve.at(below)[0], positions.ravel() - below
    if share.any():
        values = values + share * (curve.at(below + 1)[0] - values)
    return values.reshape(positions.shape)


def given_levels(timeline: Timeline, agreement: Agreement, levels: Floats) -> LevelRule:
    """The rule with levels[regime, source], or levels[stage, regime, source], except where all must ship."""
    shape = (len(timeline.stages), len(timeline.lane.spot_rates), len(agreement.tiers) + 1)
    table = np.broadcast_to(levels, shape).copy()
    if timeline.stages[-1].must_clear:
        table[-1] = 0
    return LevelRule(timeline.lane, agreement, table)


def myopic(timeline: Timeline, agreement: Agreement) -> LevelRule:
    """Cover this period alone, whatever the freight: its newsvendor quantity, or every pending order."""
    lane, levels = timeline.lane, np.zeros((len(timeline.stages), len(timeline.lane.spot_rates), 1))
    if lane.make_to_stock and lane.backorder_cost:
        ratio = lane.backorder_cost / (lane.backorder_cost + lane.holding_cost)
        levels[:, :, 0] = [[pmf.quantile(ratio) for pmf in stage.demand] for stage in timeline.stages]
    return given_levels(timeline, agreement, levels)
