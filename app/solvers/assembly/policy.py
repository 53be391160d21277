"""A policy is one rule of allocation and one of ordering. Decisions and simulations both go through `Controller`."""

import warnings
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from app.moved import also_takes, forward
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly import claims, program, recursion
from app.solvers.assembly.allocation import allocate
from app.solvers.assembly.coordinated.survey import Survey
from app.solvers.assembly.moves import Moves, choose_moves, may_move
from app.solvers.assembly.ordering import Aim, ClarkScarf, Independent, OwnRule
from app.solvers.assembly.program import Solution
from app.solvers.assembly.scarcity import next_prices
from app.solvers.assembly.shelves import STARTED, TAKEN
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.supply import Draft, Supply, has_supplier_terms, spot_quota

__getattr__ = forward(with_loans="app.solvers.assembly.moves")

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


@also_takes("earlier_action")
@dataclass(frozen=True, eq=False)
class Action:
    """Paths come last. `completed` is by job, `bought` by offer, and `released` by the kits of production orders.

    `started` and `taken` are by part: the builds, and all that jobs and builds draw. `lent` is that of `moves`.
    `gap` is above 0 if an allocation could not be proved the best. The rest explains the first path: `held_for` has
    the claim for which a job is held, or −1.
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
    released: Floats = field(default_factory=lambda: np.zeros((0, 1)))
    moves: Moves = field(default_factory=Moves)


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
    return (0.0, 2 * fixed + each) if _goes_path_by_path(shop) else (fixed, each)


def _goes_path_by_path(shop: Shop) -> bool:
    return has_supplier_terms(shop) or may_move(shop)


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
        """Move stock, complete jobs, start builds, and buy. Integer and linear programs take one path at a time."""
        if situation.paths > 1 and (self.policy.solves_program or _goes_path_by_path(self.shop)):
            return _side_by_side([self.decide(situation.on_paths(np.array([path]))) for path in range(situation.paths)])
        policy, ordering = self.policy, self.ordering
        moves = choose_moves(situation, ordering if isinstance(ordering, OwnRule) else None)
        situation = moves.made(situation)
        worth, solution = self._claims(situation)
        intent = ordering.intend(situation, solution) if ordering else None
        quota, early = (intent.quota, None) if intent else spot_quota(situation)
        draft = Draft(allocate(situation, worth, quota), by_rule=intent is not None)
        if worth is not None and policy.allocation == "priced" and solution is None:
            draft.hold_back(worth, quota)
        allocation = draft.allocation
        supply = draft.follow(intent.aim(allocation.worn)) if intent else draft.supply(early)
        started, taken = (allocation.shelves.cell(which).copy() for which in (STARTED, TAKEN))
        return Action(
            _with_orders(allocation.completed, situation.shop, allocation.shelves.released),
            supply.aim,
            allocation.gap,
            solution,
            supply.bought,
            started,
            taken,
            moves.lent,
            allocation.held_for[:, 0],
            supply,
            supply.survey or draft.seen,
            allocation.shelves.released,
            moves,
        )

    def _claims(self, situation: Situation) -> tuple[claims.Claims | None, Solution | None]:
        """What completing each waiting job is worth, unless the oldest go first; and the linear program's solution."""
        policy = self.policy
        worth = None if policy.allocation == "first_come" else claims.myopic(situation)
        if not policy.solves_program:
            return worth, None
        model = program.sampled_program(situation)
        solution = model.solve(situation, program.sample_demand(model, situation.period, policy.samples, self._seed))
        return claims.priced(situation, model, solution) if policy.allocation == "priced" else worth, solution

    def prices(self, situation: Situation, action: Action) -> tuple[Floats, Floats] | None:
        """Next period's price of each part and cost of each job on the first path, if the policy uses any."""
        seen = action.survey if self.policy.allocation == "priced" else None
        return next_prices(situation, action.solution, seen)


def _with_orders(completed: Floats, shop: Shop, released: Floats) -> Floats:
    """A production order that was given as a job counts as completed once it is started."""
    for job in np.flatnonzero(shop.makes >= 0):
        if (kit := (shop.makes[job], shop.jobs[job].needs)) in shop.production_kits:
            completed[job] = released[shop.production_kits.index(kit)]
    return completed


def _side_by_side(actions: list[Action]) -> Action:
    def stacked(name: str) -> Floats:
        return np.hstack([getattr(action, name) for action in actions])

    aim = Aim(
        *(np.hstack([getattr(action.aim, name) for action in actions]) for name in ("level", "lowering", "quantity"))
    )
    moves = Moves.side_by_side([action.moves for action in actions])
    return replace(
        actions[0],
        aim=aim,
        gap=max(action.gap for action in actions),
        lent=moves.lent,
        moves=moves,
        **{name: stacked(name) for name in ("completed", "bought", "started", "taken", "released")},  # type: ignore[arg-type]
    )
