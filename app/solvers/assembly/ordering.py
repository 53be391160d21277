"""The published rules of ordering. Each gives a level for every part, and the order that it leads to.

`Levels` treats each part alone. `ClarkScarf` re-solves each part against the prices of the others, after the
dissertation. `OwnRule` is the user's min/max. All are heuristics, and the default is in `coordinated`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from app.moved import forward
from app.solvers.arrays import Floats
from app.solvers.assembly import shortage_costs
from app.solvers.assembly.program import Solution
from app.solvers.assembly.recursion import LOOK_AHEAD, Recursion, Rule, Shortage
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Receipt, Situation

# A job takes part in Clark–Scarf ordering if its net cost passes the part's holding cost and this share of its
# saving. Below that no stock pays, and one blocked job type would leave all the others without the part.
_TAKES_PART = 1e-3


@dataclass(frozen=True, eq=False)
class Aim:
    """As [part, path]: the level aimed at, how much of the usual level was left off, and the order or build.

    The level is for the position net of `owed`, which is what the waiting jobs need unless it is given.
    """

    level: Floats
    lowering: Floats
    quantity: Floats
    owed: Floats | None = None


class Intent(NamedTuple):
    """What may be had on the spot, as [part, path]; and the aim, given what the completed jobs then use."""

    quota: Floats
    aim: Callable[[Floats], Aim]


class Ordering(Protocol):
    """A rule that can stand in for the default ordering. `solution` is the linear program's, if the policy has one."""

    def intend(self, situation: Situation, solution: Solution | None) -> Intent: ...


class _AimsFirst:
    """A rule whose orders do not depend on which jobs are completed."""

    aim: Callable[[Situation], Aim]

    def intend(self, situation: Situation, solution: Solution | None) -> Intent:
        aim = self.aim(situation)
        return Intent(aim.quantity * (situation.shop.lead_times == 0)[:, None], lambda used: aim)


class Levels:
    """Every part's recursion for one way of costing shortages."""

    def __init__(self, shop: Shop, costing: Callable[[Shop, int], Shortage], keep_values: bool = False) -> None:
        self.shop, self._keep_values = shop, keep_values
        self.recursions = [
            Recursion(shop, part, costing(shop, part), keep_values=keep_values) for part in range(len(shop.parts))
        ]
        self._with_late = lru_cache(maxsize=32 if keep_values else 4096)(self._solve_with_late)

    def _solve_with_late(self, part: int, period: int, late: tuple[Receipt, ...]) -> Recursion:
        return Recursion(self.shop, part, self.recursions[part].shortage, period, late, self._keep_values)

    def recursions_for(self, situation: Situation) -> list[Recursion]:
        recursions = self.recursions.copy()
        for part, late in situation.late_by_part.items():
            sight = situation.period + self.shop.parts[part].lead_time + LOOK_AHEAD
            if self.shop.horizon or any(receipt.period <= sight for receipt in late):
                recursions[part] = self._with_late(part, situation.period, late)
        return recursions

    def rules(self, situation: Situation) -> list[Rule]:
        return [own.rule(situation.period) for own in self.recursions_for(situation)]


# Solving the levels is the slow part of a first decision, and they depend on the system alone.
levels_of = lru_cache(maxsize=16)(Levels)


def _orders(shop: Shop, rules: Sequence[Rule], position: Floats, level: Floats) -> Floats:
    quantity = np.ceil(np.maximum(level - position, 0))
    for index in shop.bought_in_lots:
        quantity[index] = rules[index].lot(shop.parts[index], position[index], level[index])
    return quantity


class Independent(_AimsFirst):
    def __init__(self, shop: Shop) -> None:
        self.levels = levels_of(shop, shortage_costs.averaged)

    def aim(self, situation: Situation) -> Aim:
        rules = self.levels.rules(situation)
        level = np.repeat([[rule.level] for rule in rules], situation.paths, axis=1)
        return Aim(level, np.zeros_like(level), _orders(situation.shop, rules, situation.position, level))


class OwnRule(_AimsFirst):
    """Fixed order-up-to or min/max levels, on each part's own terms. Booked jobs count only once they are due."""

    def __init__(self, reorder_points: Sequence[float], levels: Sequence[float]) -> None:
        self._reorder_points, self._levels = np.array(reorder_points)[:, None], np.array(levels)[:, None]

    def aim(self, situation: Situation) -> Aim:
        """What is to be built is owed by its components, and so are the production orders that are not started."""
        shop, lines, orders = situation.shop, situation.supplies, situation.production
        level, quantity = np.repeat(self._levels, situation.paths, axis=1), np.zeros_like(situation.owed)
        is_made = np.array([bool(part.components) for part in shop.parts])
        counts = (np.maximum(lines.when, 1) <= shop.lead_times[lines.part]) | is_made[lines.part]
        supply, owed = situation.pipeline[0].copy(), situation.owed.copy()
        np.add.at(supply, lines.part[counts], lines.quantity[counts])
        for kit, count in zip((shop.production_kits[own] for own in orders.offer), orders.quantity, strict=True):
            supply[kit.part] += shop.parts[kit.part].good(count)
            for component, each in kit.needs:
                owed[component] += each * count
        for index in reversed(shop.bottom_up):
            part, position = shop.parts[index], supply[index] - owed[index]
            need = (level[index] - position) * (position <= self._reorder_points[index]) * (not part.discontinued)
            quantity[index] = part.round_up(np.where(need > 0, need + part.setup_loss, 0) / part.good_share)
            for component, each in part.components:
                owed[component] += each * quantity[index]
            for component, each in part.per_run:
                owed[component] += each * (quantity[index] > 0)
        return Aim(level, np.zeros_like(level), quantity, owed)


class ClarkScarf:
    def __init__(self, shop: Shop, strict: bool) -> None:
        self.shop, self.strict = shop, strict
        self.levels = levels_of(shop, _steady_strict if strict else _steady, True)

    def intend(self, situation: Situation, solution: Solution | None) -> Intent:
        """All that is needed may be bought on the spot, unless it is cheaper to wait for an open order."""
        assert solution is not None
        quota = np.where(self.shop.lead_times == 0, np.inf, 0.0)[:, None]
        for part in (part for part in situation.late_by_part if self.shop.parts[part].lead_time == 0):
            level = self.levels.rules(situation)[part].level
            quota[part] = self.shop.parts[part].round_up(level - situation.position[part])
        return Intent(quota, lambda used: self._buy_as_used(situation, used, self.aim(situation, solution)))

    def _buy_as_used(self, situation: Situation, used: Floats, aim: Aim) -> Aim:
        """A part with no lead time is bought only for the jobs that are completed now."""
        for part in np.flatnonzero(self.shop.lead_times == 0):
            aim.quantity[part] = self.shop.parts[part].round_up(used[part] - situation.pipeline[0, part])
            aim.level[part] = used[part] - situation.owed[part]
            aim.lowering[part] = -aim.level[part]
        return aim

    def aim(self, situation: Situation, solution: Solution) -> Aim:
        """`situation` has one path."""
        shop, rules = self.shop, []
        # Prices are steady after the program's cut, as any part can then be bought as it is needed.
        periods = len(solution.parts) - 1
        changes = np.diff(solution.parts, axis=0) / shop.discount ** np.arange(periods)[:, None]
        kit_changes = shop.kit_totals(changes.T)
        for part, own in enumerate(self.levels.recursions_for(situation)):
            users, start = shop.users[part], shop.parts[part].lead_time
            others = kit_changes[users.index, start:] - users.quantity[:, None] * changes[start:, part]
            rules.append(own.rule_with(situation.period, _clark_scarf_costs(shop, part, others, self.strict)))
        level = np.array([[rule.level] for rule in rules])
        return Aim(level, np.zeros_like(level), _orders(shop, rules, situation.position, level))


def net_costs(own: Floats, discount: float) -> Floats:
    """a^τ = own^τ + min(a^{τ+1}, 0) as [job, τ]: a job that will wait next period anyway gains less by going now."""
    net = own.copy()
    for period in reversed(range(own.shape[1] - 1)):
        net[:, period] += discount * np.minimum(net[:, period + 1], 0)
    return net


def _clark_scarf_costs(shop: Shop, part: int, others: Floats, strict: bool) -> list[float]:
    """The part's shortage cost in each period, given how the price of the rest of each kit changes, as [job, τ]."""
    users, holding = shop.users[part], shop.holding[part]
    costs = shop.penalty(users.index, shop.parts[part].lead_time)
    net = net_costs((costs[:, None] + others) / users.quantity[:, None] + holding, shop.discount)
    if not len(net):
        return [-holding] * net.shape[1]
    if strict:
        return (np.maximum(net.min(axis=0), 0) - holding).tolist()
    savings = (costs + shop.kit_holding[users.index]) / users.quantity
    takes_part = net > np.maximum(_TAKES_PART * savings, holding)[:, None]
    cheapest = np.where(takes_part, net, np.maximum(net.max(axis=0), 0)).min(axis=0)
    return (cheapest - holding).tolist()


def _steady(shop: Shop, part: int, strict: bool = False) -> Shortage:
    """Once the other parts can be bought as needed, their prices fall only by the interest on them."""
    users, alpha = shop.users[part], shop.discount
    interest = (1 - alpha) * shop.unit_costs / np.maximum(alpha**shop.lead_times, 1e-100)
    others = users.quantity * interest[part] - shop.kit_totals(interest)[users.index]
    cost = _clark_scarf_costs(shop, part, others[:, None], strict)[0]
    return Shortage(cost, shortage_costs.age_shares(shop, part))


def _steady_strict(shop: Shop, part: int) -> Shortage:
    return _steady(shop, part, strict=True)


__getattr__ = forward(Tuning="app.retired")
