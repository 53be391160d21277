"""A policy is one rule of allocation and one of ordering. Decisions and simulations both go through `Controller`."""

import warnings
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly import claims, program, recursion
from app.solvers.assembly.allocation import allocate, hold_back
from app.solvers.assembly.coordinated.survey import Survey
from app.solvers.assembly.ordering import Aim, ClarkScarf, Independent, OwnRule
from app.solvers.assembly.program import Solution
from app.solvers.assembly.scarcity import spare_value
from app.solvers.assembly.shelves import STARTED, TAKEN
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import cost_at
from app.solvers.assembly.supply import Supply, by_rule, by_survey, has_supplier_terms, spot_quota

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
    """Paths come last. `completed` is by job, with the production orders started, and `bought` by offer.

    `started` and `taken` are by part: the builds, and all that jobs and builds draw. `lent[lender, borrower]` is
    stock that serves as an alternative, in the borrower's units. `gap` is above 0 if an allocation could not be
    proved the best. The rest explains the first path: `held_for` has the claim for which a job is held, or −1.
    """

    completed: Floats
    aim: Aim
    gap: float
    solution: Solution | None
    bought: Floats
    started: Floats
    taken: Floats
    lent: dict[tuple[int, int], Floats]
    held_for: Ints
    supply: Supply
    survey: Survey | None


def check_size(shop: Shop, policy: Policy) -> None:
    if policy.solves_program:
        program.check_size(shop, policy.samples)
    if policy.ordering not in ("levels", "coordinated"):
        recursion.check_size(shop)


def seconds_per_period(shop: Shop, policy: Policy) -> tuple[float, float]:
    """Roughly what one decision takes: once for a batch, and for each path. Work is counted by this, not timed."""
    items = len(shop.parts) + len(shop.jobs)
    if policy.solves_program:
        solve = 5e-5 + 3e-7 * program.rows(shop, shop.longest + 1) ** 1.5
        return 1e-3, 1e-3 + policy.samples * solve + 1e-4 * len(shop.parts) * shop.longest
    fixed, each = 1e-3 + 3e-5 * items, 1e-5 + 2e-7 * shop.size
    if policy.ordering == "coordinated" or policy.allocation == "priced":
        each += 2e-5 * len(shop.parts) + 4e-7 * shop.size
    return (0.0, 2 * fixed + each) if has_supplier_terms(shop) else (fixed, each)


class Controller:
    def __init__(self, shop: Shop, policy: Policy, seed: int = 0, tuning: object = None, exact: bool = True) -> None:
        if tuning is not None or not exact:
            warnings.warn("`tuning` and `exact` have no effect: targets are computed.", DeprecationWarning, 2)
        check_size(shop, policy)
        self.shop, self.policy, self._seed = shop, policy, seed
        self.ordering: Independent | OwnRule | ClarkScarf | None = None
        if policy.ordering == "independent":
            self.ordering = Independent(shop)
        elif policy.ordering == "levels":
            self.ordering = OwnRule(policy.reorder_points, policy.levels)
        elif policy.ordering != "coordinated":
            self.ordering = ClarkScarf(shop, strict=policy.ordering == "clark_scarf_strict")

    def decide(self, situation: Situation) -> Action:
        """Integer and linear programs take one path at a time."""
        if situation.paths > 1 and (self.policy.solves_program or has_supplier_terms(self.shop)):
            return _side_by_side([self.decide(situation.on_paths(np.array([path]))) for path in range(situation.paths)])
        has_alternatives = any(part.alternatives for part in self.shop.parts)
        lent = _to_lend(situation, self._decide(situation, holds=False)) if has_alternatives else {}
        return replace(self._decide(with_loans(situation, lent)), lent=lent)

    def prices(self, situation: Situation, action: Action) -> tuple[Floats, Floats] | None:
        """Next period's price of each part and cost of each job on the first path, if the policy uses any."""
        shop = situation.shop
        if action.solution is not None:
            return _full_length_prices(situation, action.solution)
        if self.policy.allocation != "priced" or action.survey is None:
            return None
        ahead = np.arange(1, shop.periods_after(situation.period, shop.longest) + 1)
        held = (ahead < shop.lead_times[:, None]) @ shop.discount**ahead
        seen, parts = action.survey, action.survey.found.prices - shop.holding * held
        # After that it is worth what it saves of the cost to go, by the part's usual source.
        for part, source in {part: number for number, part in enumerate(seen.tables.sources["part"].tolist())}.items():
            order, curve = seen.found.orders[0, source], seen.costs(source)
            after = order["position"] + order["quantity"] * (not shop.parts[part].components)
            parts[part] += cost_at(curve, after) - cost_at(curve, after + 1)
            parts[part] += shop.unit_costs[part] * bool(shop.parts[part].components)
        # A job that cannot have its kit waits, so it never costs more than waiting for new parts does.
        waiting = shop.late_costs * shop.longest + shop.kit_totals(shop.unit_costs)
        return parts, np.minimum(shop.kit_totals(parts), waiting)

    def _decide(self, situation: Situation, holds: bool = True) -> Action:
        policy, ordering, explains = self.policy, self.ordering, situation.paths == 1
        aim, early, solution, seen = None, None, None, None
        worth = None if policy.allocation == "first_come" else claims.myopic(situation)
        if policy.solves_program:
            model = program.sampled_program(situation)
            solution = model.solve(
                situation, program.sample_demand(model, situation.period, policy.samples, self._seed)
            )
            worth = claims.priced(situation, model, solution) if policy.allocation == "priced" else worth
        if ordering is None:
            quota, early = spot_quota(situation)
        elif isinstance(ordering, ClarkScarf):
            quota = self._spot_allowance(situation, ordering)
        else:
            aim = ordering.aim(situation)
            quota = aim.quantity * (self.shop.lead_times == 0)[:, None]
        allocation = allocate(situation, worth, quota)
        if holds and worth is not None and policy.allocation == "priced" and solution is None:
            allocation, seen = hold_back(allocation, worth, quota, explains)
        if isinstance(ordering, ClarkScarf):
            assert solution is not None
            aim = self._buy_as_used(situation, allocation.worn, ordering.aim(situation, solution))
        supply = by_survey(allocation, seen, early, explains) if aim is None else by_rule(allocation, aim)
        started, taken = (allocation.shelves.cell(which).copy() for which in (STARTED, TAKEN))
        completed, held_for = allocation.completed + allocation.firm_started, allocation.held_for[:, 0]
        return Action(
            completed,
            supply.aim,
            allocation.gap,
            solution,
            supply.bought,
            started,
            taken,
            {},
            held_for,
            supply,
            supply.survey or seen,
        )

    def _spot_allowance(self, situation: Situation, ordering: ClarkScarf) -> Floats:
        """What may be bought on the spot: all that is needed, unless it is cheaper to wait for an open order."""
        allowance = np.zeros_like(situation.position)
        allowance[self.shop.lead_times == 0] = np.inf
        for part in situation.late_by_part:
            if self.shop.parts[part].lead_time == 0:
                level = ordering.levels.rules(situation)[part].level
                allowance[part] = self.shop.parts[part].round_up(level - situation.position[part])
        return allowance

    def _buy_as_used(self, situation: Situation, used: Floats, aim: Aim) -> Aim:
        """A part with no lead time is bought only for the jobs that are completed now."""
        level, lowering, quantity = aim.level, aim.lowering, aim.quantity
        for part in np.flatnonzero(self.shop.lead_times == 0):
            quantity[part] = self.shop.parts[part].round_up(used[part] - situation.pipeline[0, part])
            level[part] = used[part] - situation.owed[part]
            lowering[part] = -level[part]
        return Aim(level, lowering, quantity)


def with_loans(situation: Situation, lent: dict[tuple[int, int], Floats]) -> Situation:
    """The situation with the lent stock on the borrowers' shelves."""
    stock = situation.pipeline[0].copy()
    for (lender, borrower), amount in lent.items():
        stock[lender] -= amount * dict(situation.shop.parts[borrower].alternatives)[lender]
        stock[borrower] += amount
    return situation.with_stock(stock) if lent else situation


def _to_lend(situation: Situation, action: Action) -> dict[tuple[int, int], Floats]:
    """Stock that a part's target and all its known work leave spare goes to those that it is an alternative for."""
    shop, lent = situation.shop, {}
    stock, lines = situation.pipeline[0], situation.open_lines
    owed = situation.owed if action.aim.owed is None else action.aim.owed
    position, in_time = stock.copy(), lines.when <= shop.lead_times[lines.part]
    np.add.at(position, lines.part[in_time], lines.quantity[in_time])
    known = situation.owed + shop.usage(situation.booked.by_type(len(shop.jobs)))
    spare = np.minimum(
        stock - np.maximum(situation.owed, action.taken), position - np.maximum(action.aim.level + owed, known)
    )
    lacking = np.maximum(action.aim.level + owed - position, np.maximum(situation.owed, action.taken) - stock)
    for borrower, part in enumerate(shop.parts):
        for lender, each in part.alternatives:
            amount = np.maximum(np.minimum(np.ceil(lacking[borrower]), np.floor(spare[lender] / each)), 0)
            if amount.any():
                lent[lender, borrower] = amount
                spare[lender] -= amount * each
                lacking[borrower] -= amount
    return lent


def _side_by_side(actions: list[Action]) -> Action:
    def stacked(name: str) -> Floats:
        return np.hstack([getattr(action, name) for action in actions])

    aim = Aim(
        *(np.hstack([getattr(action.aim, name) for action in actions]) for name in ("level", "lowering", "quantity"))
    )
    pairs = sorted({pair for action in actions for pair in action.lent})
    return replace(
        actions[0],
        aim=aim,
        gap=max(action.gap for action in actions),
        lent={pair: np.hstack([action.lent.get(pair, 0.0) for action in actions]) for pair in pairs},
        **{name: stacked(name) for name in ("completed", "bought", "started", "taken")},  # type: ignore[arg-type]
    )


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
