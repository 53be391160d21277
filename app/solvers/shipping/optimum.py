"""The best policy for a lane, and its expected cost.

With fixed dates g is convex, so each source has a level: the position at which one more unit is worth its price.
With a flexible date the tables themselves are the policy. The window of positions grows until it is seen not to
matter. At the top, a further unit must be worth less than the cheapest source asks. At the bottom, v must have
reached the slope of an endless backlog; failing that, the two ways of extending it must give the same answer.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand.regimes import long_run
from app.solvers.errors import Unsolvable
from app.solvers.shipping.limits import MAX_KEPT, MAX_TABLE, MAX_WORK, Budget, check_size
from app.solvers.shipping.model import Agreement
from app.solvers.shipping.recursion import NOISE, OPEN, SPENT, Recursion
from app.solvers.shipping.rules import ALWAYS, NEVER, CallRule, LevelRule, Rule, States, cost_at, tie_margin
from app.solvers.shipping.timeline import Timeline

# A level that plays no part in the cost is looked for down to this backlog, or to 50 times the peak demand.
MAX_LEVEL_DEPTH = 50_000


class Need(Enum):
    """What the caller will use. Unless it is the PLAN, the rule holds for the first stage alone."""

    COST = "cost"
    DECISION = "decision"
    PLAN = "plan"


@dataclass(frozen=True, eq=False)
class Optimum:
    """`cost` includes reservations, is per period if the lane is averaged, and is not sound for a mere DECISION.

    `low` to `high` is the window solved. If `unseen_below` is set, some level lies under it and stands as NEVER.
    """

    rule: Rule
    cost: float
    low: int
    high: int
    unseen_below: int | None = None


def solve(timeline: Timeline, agreement: Agreement, need: Need, budget: Budget | None = None) -> Optimum:
    return _solve(timeline, [agreement], need, budget or Budget())[0]


def least_costs(timeline: Timeline, agreements: Sequence[Agreement], budget: Budget) -> list[float]:
    """The optimal cost under each of several agreements that differ only in capacity."""
    return [optimum.cost for optimum in _solve(timeline, agreements, Need.COST, budget)]


def first_window(timeline: Timeline, agreements: Sequence[Agreement], need: Need) -> tuple[int, int]:
    """The window to try first. Refuses a lane that has no optimum, or that is too large from the outset."""
    _check_average_exists(timeline)
    lane, stages, peak = timeline.lane, timeline.stages, timeline.peak_demand
    terms, on_order = agreements[0], stages[0].on_order
    position = timeline.start.position + on_order
    per_cycle = math.ceil(min(terms.cycle, len(stages)) * max(pmf.mean for stage in stages for pmf in stage.demand))
    load = min(max(agreement.most(0) for agreement in agreements), 2 * (per_cycle + peak))
    low, high = min(math.floor(position), 0) - peak - load * (1 + terms.flexible) - 2, 0
    if lane.make_to_stock:
        high = on_order + 2 * peak + per_cycle + load + 2
        if need is not Need.DECISION and not lane.is_averaged:
            high = max(high, math.ceil(position))
        high = min(high, _ceiling(timeline))
        hoarded = [stages[index].shipment for index in np.flatnonzero(_always_full(timeline, terms).any(axis=1))]
        if hoarded:
            # Such a tier has no level to stop at, so the window holds everything that it can bring.
            brought = sum(max(agreement.most(shipment) for agreement in agreements) for shipment in hoarded)
            high = max(_ceiling(timeline), math.ceil(position)) + brought + int(sum(timeline.start.available.values()))
    check_size((high - low + 1) * len(lane.spot_rates) * (1 + terms.flexible), MAX_TABLE)
    return low, high


def _solve(timeline: Timeline, agreements: Sequence[Agreement], need: Need, budget: Budget) -> list[Optimum]:
    low, high = first_window(timeline, agreements, need)
    ceiling, deepest = _ceiling(timeline), max(MAX_LEVEL_DEPTH, 50 * timeline.peak_demand)
    lowest_start = min(math.floor(timeline.start.position + timeline.stages[0].on_order), 0)
    while True:
        steep = _Attempt(Recursion(timeline, agreements, low, high, True, budget), need)
        if not steep.top_holds and high < ceiling:
            high = min(2 * high, ceiling)
            continue
        if steep.bottom_holds:
            return steep.optima()
        gentle = _Attempt(Recursion(timeline, agreements, low, high, False, budget), need)
        floor = (low + lowest_start) // 2
        if gentle.agrees_with(steep, lowest_start, floor):
            affordable = -low < deepest and budget.spent < MAX_WORK / 16 and 2 * gentle.size < MAX_TABLE
            if not (gentle.drop_levels_below(floor) and affordable):
                return gentle.optima()
        low *= 2


def _ceiling(timeline: Timeline) -> int:
    """The position above which costs are linear, as no demand up to the horizon can use the stock."""
    if timeline.cycle:
        return 2**62
    return timeline.stages[0].on_order + sum(max(pmf.high for pmf in stage.demand) for stage in timeline.stages) + 2


def _always_full(timeline: Timeline, agreement: Agreement) -> Floats:
    """[stage, tier]: whether the tier is open and costs less than even a surplus unit earns."""
    landed = timeline.lane.unit_cost + np.array([tier.usage_price for tier in agreement.tiers])
    is_open = np.array([stage.shipment is not None for stage in timeline.stages])
    return is_open[:, None] & (landed * (1 + 1e-12) < timeline.surplus_values[:, None])


def _check_average_exists(timeline: Timeline) -> None:
    lane, start = timeline.lane, timeline.start
    if not (lane.is_averaged and lane.make_to_stock):
        return
    remedy = "Give the system a 'horizon' or a 'discount' below 1"
    if not timeline.peak_demand and (start.position >= 0 or not start.arrivals):
        return
    peaks = np.max([[pmf.high for pmf in stage.demand] for stage in timeline.stages[timeline.lead_in :]], axis=0)
    if (long_run(lane.transitions) @ peaks < 1e-30).any():
        raise Unsolvable(f"Demand can stop for good, and stock left over would then be held for ever. {remedy}.")
    if lane.holding_cost == 0:
        raise Unsolvable(f"If holding is free for ever, no stock level is best. {remedy}, or a 'holding_cost' above 0.")


class _Attempt:
    """The solution on one window, and whether the window's ends are seen to hold."""

    def __init__(self, recursion: Recursion, need: Need) -> None:
        self.recursion, self.need = recursion, need
        self.timeline, self.lane, self.terms = recursion.timeline, recursion.lane, recursion.agreements[0]
        self.size = math.prod(recursion.shape)
        self.prices = self.lane.unit_cost + self.lane.freight(self.terms)
        self.always_full = _always_full(self.timeline, self.terms)
        self.top_holds = self.bottom_holds = True
        self.unseen_below: int | None = None
        kept = len(self.timeline.stages) if need is Need.PLAN else 1
        if self.terms.flexible:
            check_size(kept * self.size, MAX_KEPT // 2)
        ending, self.rest = recursion.ending()
        policy = []
        for index, after, before in recursion.sweep(ending):
            self._check_ends(index, after, before)
            if index < kept:
                policy.append(after if self.terms.flexible else self._levels(index, after))
        self.first, self.policy = after, policy[::-1]

    def _check_ends(self, index: int, after: Floats, before: Floats) -> None:
        """With convex costs the last slope speaks for all beyond it; else the slopes within one move's reach must."""
        stage, flexible = self.timeline.stages[index], self.terms.flexible
        ends = after[..., [0, -1]]
        if self.lane.make_to_stock and self.top_holds:
            cheapest = self.prices.min() if stage.shipment is not None else self.prices[:, -1].min()
            slopes = np.diff(after[..., -2 - flexible * self.timeline.peak_demand :])
            self.top_holds = bool(slopes.min() + cheapest >= -tie_margin(self.lane, cheapest, ends))
        if self.bottom_holds:
            reach = max(agreement.most(stage.shipment) for agreement in self.recursion.agreements) if flexible else 0
            steepest = self.recursion.steepest[index][:, None]
            gaps = np.abs(np.diff(before[..., : reach + 2]) + steepest)
            self.bottom_holds = bool((gaps <= tie_margin(self.lane, steepest, ends)).all())

    def _levels(self, index: int, after: Floats) -> Floats:
        """[agreement, regime, source]. Of several equally good levels, the one nearest to 0."""
        lane, stage, costs = self.lane, self.timeline.stages[index], after[:, OPEN]
        if stage.must_clear:
            return np.zeros((len(costs), *self.prices.shape))
        levels = np.full((len(costs), *self.prices.shape), NEVER)
        worth, margins = -np.diff(costs), tie_margin(lane, self.prices, costs)
        low, waiting = self.recursion.low - stage.on_order, self.timeline.waiting_costs[index]
        spot = len(self.terms.tiers)
        for source in range(spot if stage.shipment is None else 0, spot + 1):
            price, margin = self.prices[:, source], margins[:, source]
            least = low + (worth > (price + margin)[:, None]).sum(axis=-1)
            most = low + (worth >= (price - margin)[:, None]).sum(axis=-1)
            level = np.clip(0, least, most)
            exists = (price + margin < waiting) | ((price - margin <= waiting) & (level == 0))
            levels[..., source] = np.where(exists, level, NEVER)
        if stage.shipment is not None:
            free = lane.make_to_stock and bool(self.timeline.cycle) and not lane.holding_cost
            useful = free & (self.prices[:, :spot] == 0) & (waiting[:, None] > 0) & (self.timeline.peak_demand > 0)
            levels[..., :spot] = np.where(self.always_full[index] | useful, ALWAYS, levels[..., :spot])
        return levels

    def _floors(self, floor: int) -> list[int]:
        return [floor - stage.on_order for stage in self.timeline.stages[: len(self.policy)]]

    def agrees_with(self, other: "_Attempt", lowest_start: int, floor: int) -> bool:
        """Whether both have the same costs from the start, and the same levels where these are above `floor`."""
        first = lowest_start - self.recursion.low
        own, others = (attempt.first[..., first:] + attempt.rest[:, None, :, None] for attempt in (self, other))
        rounding = 100 * NOISE * max(np.abs(other.first).max(), self.prices[:, -1].max() * own.shape[-1])
        if np.abs(own - others).max() > 1e-8 * np.abs(own[..., -lowest_start]).max() + rounding:
            return False
        if self.terms.flexible or self.need is Need.COST:
            return True
        return all(
            np.array_equal(np.maximum(mine, lowest), np.maximum(theirs, lowest))
            for mine, theirs, lowest in zip(self.policy, other.policy, self._floors(floor), strict=True)
        )

    def drop_levels_below(self, floor: int) -> bool:
        """Set aside the levels that are too near the window's end to trust, and say whether any was wanted."""
        if self.terms.flexible or self.need is Need.COST:
            return False
        for levels, lowest in zip(self.policy, self._floors(floor), strict=True):
            if (deep := np.isfinite(levels) & (levels <= lowest)).any():
                levels[deep], self.unseen_below = NEVER, floor
        return self.unseen_below is not None

    def optima(self) -> list[Optimum]:
        return [self._optimum(number, agreement) for number, agreement in enumerate(self.recursion.agreements)]

    def _optimum(self, number: int, agreement: Agreement) -> Optimum:
        lane, timeline, start = self.lane, self.timeline, self.timeline.start
        policy, lows = [table[number] for table in self.policy], self._floors(self.recursion.low)
        rule: Rule = (
            CallRule(lane, agreement, policy, lows)
            if agreement.flexible
            else LevelRule(lane, agreement, np.array(policy))
        )
        cost = float(self.rest[number, start.regime]) + timeline.reservation_cost(agreement)
        if not lane.is_averaged:
            shipped = rule.ship(0, States.at(start, agreement))[0]
            after = self.first[number, SPENT if start.call_spent or shipped[:-1].any() else OPEN, start.regime]
            onward = cost_at(after, lows[0], np.array([start.position + shipped.sum()]))
            cost += float(self.prices[start.regime] @ shipped + onward[0])
        elif not timeline.peak_demand:
            cost += lane.holding_cost * max(start.position + timeline.stages[0].on_order, 0)
        return Optimum(rule, cost, self.recursion.low, self.recursion.high, self.unseen_below)
