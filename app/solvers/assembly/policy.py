"""A policy is one rule of allocation and one of ordering. Decisions and simulations both go through `Controller`."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly import claims, program, recursion
from app.solvers.assembly.ordering import Aim, ClarkScarf, Coordinated, Independent, OwnRule, Tuning
from app.solvers.assembly.packing import Packing, pack
from app.solvers.assembly.program import Solution
from app.solvers.assembly.scarcity import Scarcity, spare_value
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation

Allocation = Literal["priced", "myopic", "first_come"]


@dataclass(frozen=True)
class Policy:
    """`reorder_points` and `levels`, one for each part, are the user's own rule for the ordering `levels`."""

    allocation: Allocation = "priced"
    ordering: Literal["coordinated", "clark_scarf", "clark_scarf_strict", "independent", "levels"] = "coordinated"
    pricing: Literal["linear_program", "estimate"] = "estimate"
    samples: int = 50
    reorder_points: tuple[float, ...] = ()
    levels: tuple[float, ...] = ()

    @property
    def solves_program(self) -> bool:
        by_program = self.allocation == "priced" and self.pricing == "linear_program"
        return by_program or self.ordering.startswith("clark_scarf")


@dataclass(frozen=True, eq=False)
class Action:
    """`completed` is [job, path]. `gap` is above 0 if an allocation could not be proved the best."""

    completed: Floats
    aim: Aim
    gap: float
    solution: Solution | None = None


def check_size(shop: Shop, policy: Policy) -> None:
    if policy.solves_program:
        program.check_size(shop, policy.samples)
    if policy.ordering != "levels":
        recursion.check_size(shop)


def seconds_per_period(shop: Shop, policy: Policy) -> tuple[float, float]:
    """Roughly what one decision takes: once for a batch, and for each path. Work is counted by this, not timed."""
    items = len(shop.parts) + len(shop.jobs)
    if not policy.solves_program:
        return 1e-3 + 3e-5 * items, 1e-5 + 2e-7 * shop.size
    solve = 5e-5 + 3e-7 * program.rows(shop, shop.longest + 1) ** 1.5
    return 1e-3, 1e-3 + policy.samples * solve + 1e-4 * len(shop.parts) * shop.longest


_scarcity = lru_cache(maxsize=16)(Scarcity)


class Controller:
    """`tuning` is needed by `coordinated` ordering. Without `exact`, allocation is greedy, which suits tuning."""

    def __init__(
        self, shop: Shop, policy: Policy, seed: int = 0, tuning: Tuning | None = None, exact: bool = True
    ) -> None:
        self.shop, self.policy, self._seed, self._exact = shop, policy, seed, exact
        self.ordering: Independent | OwnRule | ClarkScarf | Coordinated
        if policy.ordering == "coordinated":
            assert tuning is not None
            self.ordering = Coordinated(shop, tuning)
        elif policy.ordering == "independent":
            self.ordering = Independent(shop)
        elif policy.ordering == "levels":
            self.ordering = OwnRule(policy.reorder_points, policy.levels)
        else:
            self.ordering = ClarkScarf(shop, strict=policy.ordering == "clark_scarf_strict")

    def decide(self, situation: Situation) -> Action:
        if not self.policy.solves_program:
            return self._decide(situation, None)
        model = program.sampled_program(situation)
        demand = program.sample_demand(model, situation.period, self.policy.samples, self._seed)
        alone = [situation.on_paths(np.array([path])) for path in range(situation.paths)]
        actions = [self._decide(own, model.solve(own, demand)) for own in alone]
        aims = [(action.aim.level, action.aim.lowering, action.aim.quantity) for action in actions]
        return Action(
            np.hstack([action.completed for action in actions]),
            Aim(*np.concatenate(aims, axis=2)),
            max(action.gap for action in actions),
            actions[0].solution,
        )

    def prices(self, situation: Situation, action: Action) -> tuple[Floats, Floats] | None:
        """Next period's price of each part and cost of each job on the first path, if the policy uses any."""
        if action.solution is not None:
            return _full_length_prices(situation, action.solution)
        if self.policy.allocation == "priced":
            return _scarcity(self.shop).prices(situation, action.completed)
        return None

    def _decide(self, situation: Situation, solution: Solution | None) -> Action:
        ordering, on_spot = self.ordering, (self.shop.lead_times == 0)[:, None]
        if isinstance(ordering, Independent | OwnRule):
            aim = ordering.aim(situation)
            packing = self._allocate(situation, aim.quantity * on_spot, solution)
            return Action(packing.completed, aim, packing.gap, solution)
        packing = self._allocate(situation, self._spot_allowance(situation, ordering), solution)
        if isinstance(ordering, ClarkScarf):
            assert solution is not None
            aim = ordering.aim(situation, solution)
        else:
            aim = ordering.aim(situation, situation.waiting - packing.completed)
        if on_spot.any():
            aim = self._buy_as_used(situation, packing.completed, aim)
        return Action(packing.completed, aim, packing.gap, solution)

    def _spot_allowance(self, situation: Situation, ordering: ClarkScarf | Coordinated) -> Floats:
        """What may be bought on the spot: all that is needed, unless it is cheaper to wait for an open order."""
        allowance = np.zeros_like(situation.position)
        allowance[self.shop.lead_times == 0] = np.inf
        for part in situation.late_by_part:
            if self.shop.parts[part].lead_time == 0:
                level = ordering.levels.rules(situation)[part].level
                allowance[part] = self.shop.parts[part].round_up(level - situation.position[part])
        return allowance

    def _buy_as_used(self, situation: Situation, completed: Floats, aim: Aim) -> Aim:
        """A part with no lead time is bought only for the jobs that are completed now."""
        used, level, lowering, quantity = self.shop.usage(completed), aim.level, aim.lowering, aim.quantity
        for part in np.flatnonzero(self.shop.lead_times == 0):
            quantity[part] = self.shop.parts[part].round_up(used[part] - situation.pipeline[0, part])
            level[part] = used[part] - situation.owed[part]
            lowering[part] = -level[part]
        return Aim(level, lowering, quantity)

    def _allocate(self, situation: Situation, bought: Floats, solution: Solution | None) -> Packing:
        shop, policy = self.shop, self.policy
        stock = np.maximum(situation.pipeline[0] + bought, 0)
        if policy.allocation == "first_come":
            return Packing(claims.first_come(situation, stock))
        if policy.allocation == "myopic":
            return pack(shop, claims.myopic(situation), stock, self._exact)
        if solution is not None:
            return pack(shop, claims.priced(situation, program.sampled_program(situation), solution), stock)
        packing = pack(shop, claims.looking_ahead(situation), stock, self._exact)
        return Packing(_scarcity(shop).hold_back(situation, packing.completed), packing.gap)


def _full_length_prices(situation: Situation, solution: Solution) -> tuple[Floats, Floats]:
    """A surplus that outlasts the program is worth less than its price, by the same amount in every period."""
    shop, periods = situation.shop, len(solution.parts) - 1
    parts, jobs = solution.parts[1], solution.jobs[1]
    if program.sampled_program(situation).settles:
        return parts, jobs
    to_buy = shop.unit_costs * shop.discount ** (periods + 1 - shop.lead_times)
    usage = shop.usage(shop.outlook.mean(situation.period + 1, periods)).sum(axis=1)
    beyond = spare_value(situation, np.full(len(shop.parts), periods + 1)) - to_buy
    change = np.where(situation.position[:, 0] > usage, beyond, 0.0)
    return parts + change, jobs + shop.kit_totals(change)
