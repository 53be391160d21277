"""Picks the method for a network's shape, and says what can be claimed for the result."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.solvers.errors import Unsolvable
from app.solvers.network.capped_levels import backorder_levels, tuned_levels
from app.solvers.network.decomposition import Decomposition, Variant, decompose
from app.solvers.network.estimate import Estimate, estimate_cost, plan_run, trial_cost
from app.solvers.network.floor import Floor, Moves
from app.solvers.network.flows import moments
from app.solvers.network.imbalance import raised_levels, with_ceilings
from app.solvers.network.limits import Meter
from app.solvers.network.lost_sales import solve_lost_sales
from app.solvers.network.model import Network
from app.solvers.network.policy import Policy, own_levels, solved_levels
from app.solvers.network.small_trees import searched_policy


@dataclass(frozen=True)
class OwnLevels:
    """A planner's (min or None, max) for each location of the network."""

    levels: Sequence[tuple[float | None, float]]
    local: bool = False


Ordering = Variant | OwnLevels


@dataclass(frozen=True, eq=False)
class Choice:
    """`cost` is computed, and None where only a simulation can tell. `step` is that of a grid that rounds."""

    policy: Policy
    method: str
    is_optimal: bool = False
    cost: float | None = None
    bound: float | None = None
    step: float | None = None
    undercharged: bool = False
    raised: bool = False
    tight_cap: int | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    choice: Choice
    cost: float
    lower_bound: float | None
    estimate: Estimate | None = None
    grid_error: float = 0.0


def first_moves(policy: Policy) -> Moves:
    """What the policy does in the state's period."""
    return Floor(policy.network, 1).decide(policy, np.array([policy.network.regime]))


def choose_policy(network: Network, ordering: Ordering, seed: int, meter: Meter, priced: bool = False) -> Choice:
    """Only a `priced` choice has a cost and a bound."""
    if isinstance(ordering, OwnLevels):
        return Choice(own_levels(network, ordering.levels, ordering.local), "own_levels")
    if network.lost_sales and _can_lose_sales(network):
        return _lost_sales(network, ordering, seed, meter, priced)
    if ordering == "demand_weighted" and not network.has_forks:
        ordering = "clark_scarf"
    solution = decompose(network, meter, ordering, priced=priced and ordering == "clark_scarf")
    grid = solution.setting.grid
    choice = Choice(_operated(solution), ordering, step=None if grid.is_exact else grid.step)
    if ordering == "myopic":
        return choice
    if priced and ordering == "clark_scarf":
        choice = replace(choice, bound=_bound(solution, meter))
    best_for_a_tree = network.has_forks and ordering == "clark_scarf"
    if best_for_a_tree and (searched := searched_policy(choice.policy, solution, meter)):
        return replace(choice, policy=searched, method="tree_search")
    if undercharges := solution.undercharges:
        choice = _cheaper_of_two(choice, ordering, seed, meter, priced)
    if best_for_a_tree and (raised := raised_levels(choice.policy, seed, meter)):
        return replace(choice, policy=raised, raised=True)
    if network.has_forks or undercharges or not (solution.is_exact or grid.step > 1):
        return choice
    return replace(choice, is_optimal=solution.is_exact, cost=solution.cost if priced else None)


def make_plan(network: Network, ordering: Ordering, seed: int, meter: Meter) -> Plan:
    choice = choose_policy(network, ordering, seed, meter, priced=True)
    bound = (
        choice.bound if choice.method in ("clark_scarf", "tree_search", "lost_sales") else lower_bound(network, meter)
    )
    cost, estimate, error = choice.cost, None, 0.0
    if cost is None:
        estimate = estimate_cost(choice.policy, seed, meter)
        # Sampling error alone can put the mean under the bound, which is then the better estimate.
        cost = estimate.mean if bound is None else max(estimate.mean, bound)
    if choice.step is not None and not network.lost_sales:
        fine = choice.cost if choice.cost is not None else decompose(network, meter, priced=True).cost
        error = abs(decompose(network, meter, priced=True, coarser=2).cost - fine)
    return Plan(choice, cost, bound, estimate, error)


def lower_bound(network: Network, meter: Meter) -> float | None:
    """What no policy can beat; None where that is not known, or is beyond the limits."""
    try:
        if network.lost_sales and _can_lose_sales(network):
            exact = solve_lost_sales(network, meter, priced=True)
            return exact.cost if exact else None
        return _bound(decompose(network, meter, priced=True), meter)
    except Unsolvable:
        return None


def _operated(solution: Decomposition) -> Policy:
    policy = solved_levels(solution)
    return with_ceilings(policy, solution.setting.grid.moments) if policy.network.has_forks else policy


def _bound(solution: Decomposition, meter: Meter) -> float | None:
    network = solution.setting.network
    below_top = network.locations[1:]
    if network.has_forks and any(location.multiple for location in below_top):
        # Batches under a fork are only approximated, so the bound comes from the network without them.
        loose = (network.locations[0], *(replace(location, multiple=None) for location in below_top))
        solution = decompose(replace(network, locations=loose), meter, priced=True)
    return solution.cost if solution.is_exact else None


def _cheaper_of_two(relaxed: Choice, variant: Variant, seed: int, meter: Meter, priced: bool) -> Choice:
    """The relaxed rules may let backorders grow old, and the forced ones may order too often."""
    network = relaxed.policy.network
    solution = decompose(network, meter, variant, priced=relaxed.bound is not None, forced=True)
    forced = replace(relaxed, policy=_operated(solution), undercharged=True)
    attained = relaxed.bound is not None and solution.cost <= relaxed.bound + 1e-9 * abs(relaxed.bound)
    if priced and attained and not (network.has_forks or solution.undercharges):
        return replace(forced, is_optimal=True, cost=relaxed.bound, undercharged=False)
    pair = (forced, replace(relaxed, undercharged=True))
    if np.array_equal(forced.policy.starts, relaxed.policy.starts) and not solution.has_tables:
        return forced
    run = plan_run(network)
    return min(pair, key=lambda choice: trial_cost(choice.policy, run, seed, meter))


def _can_lose_sales(network: Network) -> bool:
    laws = (law for stream in network.streams for law in (*stream.lead_in, *stream.cycle))
    return network.locations[0].net_stock < 0 or any(moments(law)[0] for law in laws)


def _lost_sales(network: Network, variant: Variant, seed: int, meter: Meter, priced: bool) -> Choice:
    if variant == "myopic":
        return Choice(backorder_levels(network, meter, variant, network.locations[0].backorder[0]), variant)
    if exact := solve_lost_sales(network, meter, priced):
        return Choice(
            exact.policy, "lost_sales", exact.cost is not None, exact.cost, exact.cost, tight_cap=exact.tight_cap
        )
    return Choice(tuned_levels(network, seed, meter), "capped_base_stock")
