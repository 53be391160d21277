"""What following a policy will cost: simulated on a counted number of paths, beside the lower bounds.

Where even the fewest paths would take too long, the default policy's cost is read off its plan instead.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.bounds import long_run_bounds, total_bounds
from app.solvers.assembly.plan import Plan
from app.solvers.assembly.policy import Controller, seconds_per_period
from app.solvers.assembly.recursion import MAX_SEASON
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.simulator import sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run
from app.solvers.errors import TooLarge

# Counted seconds: what a plan aims to spend, with and without linear programs, and the most that it may.
_SECONDS, _PROGRAM_SECONDS, MAX_SECONDS = 1.5, 12.0, 40.0
_LEAST_PATHS, _MOST_PATHS = 4, 2_000
_LONG_RUN, _LONGEST_RUN = 100, 600
# With a discount and no horizon, the periods that weigh less than this together are left out.
_NEGLIGIBLE = 1e-5
# The shop's size × the decisions that are simulated, where each plays its scenarios.
_MOST_PLAYED = 4_000_000


@dataclass(frozen=True, eq=False)
class Outcome:
    """`costs` has one entry for each path. They and the bounds are per period, or else totals."""

    costs: Floats
    per_period: bool
    bounds: dict[str, float]
    gap: float
    is_simulated: bool = True


def expected_cost(controller: Controller, start: Situation, seed: int) -> Outcome:
    shop = start.shop
    length = _long_run(shop)[1].length if shop.last_period is None else shop.last_period - start.period + 1
    if (
        controller.ordering is None
        and not controller.policy.solves_program
        and _LEAST_PATHS * length * shop.size > _MOST_PLAYED
    ):
        return _from_plan(controller, start)
    if shop.last_period is not None:
        span = Run(shop.last_period - start.period + 1)
        paths = _paths(controller, span.length)
        costs, gap = _run(controller, start, span, seed, paths)
        return Outcome(costs, False, total_bounds(start, span.periods), gap)
    steady, steady_span = _long_run(shop)
    if shop.discount == 1:
        costs, gap = _run(controller, steady, steady_span, seed, _paths(controller, steady_span.length))
        first = steady.period + steady_span.uncounted
        season = range(first, first + min(shop.outlook.season()[1], MAX_SEASON + 1))
        return Outcome(costs, True, long_run_bounds(shop, season), gap)
    needed = math.ceil(math.log(_NEGLIGIBLE) / math.log(shop.discount))
    span = Run(min(needed, max(_LONGEST_RUN // 2, steady.period - start.period + 2 * shop.longest)))
    has_tail = span.periods < needed
    paths = _paths(controller, span.length + has_tail * steady_span.length)
    costs, gap = _run(controller, start, span, seed, paths)
    if has_tail:
        tail = _run(controller, steady, steady_span, seed + 1, paths)[0]
        costs = costs + tail * shop.discount**span.periods / (1 - shop.discount)
    return Outcome(costs, False, total_bounds(start, span.periods), gap)


def _from_plan(controller: Controller, start: Situation) -> Outcome:
    shop, (steady, span) = start.shop, _long_run(start.shop)
    if shop.last_period is not None:
        costs = _planned_costs(controller, start, shop.last_period - start.period + 1)
        return Outcome(
            costs @ shop.discount ** np.arange(len(costs))[:, None], False, total_bounds(start, len(costs)), 0.0, False
        )
    if shop.discount == 1:
        first, costs = steady.period + span.uncounted, _planned_costs(controller, steady, span.length)[span.uncounted :]
        season = range(first, first + min(shop.outlook.season()[1], MAX_SEASON + 1))
        return Outcome(costs.mean(keepdims=True), True, long_run_bounds(shop, season), 0.0, False)
    costs, weights = _planned_costs(controller, start, span.length), shop.discount ** np.arange(span.length + 1)
    total = costs @ weights[:-1] + costs[span.uncounted :].mean() * weights[-1] / (1 - shop.discount)
    return Outcome(np.array([total]), False, total_bounds(start, span.length), 0.0, False)


def _planned_costs(controller: Controller, start: Situation, periods: int) -> Floats:
    """By period. What is left at a horizon is sold in the last."""
    shop, found = start.shop, Plan(start, controller.decide(start), controller.policy).timeline(periods)
    costs = shop.holding @ found.expected + shop.penalty(np.arange(len(shop.jobs)), 1) @ found.waiting
    costs += np.array([part.repair_cost or 0 for part in shop.parts]) @ found.repairs
    is_ordered = np.zeros((len(shop.suppliers) + 1, periods), bool)
    for (part, offer), ordered in zip(shop.offers, found.ordered, strict=True):
        costs += ordered * offer.price(ordered) + shop.parts[part].order_cost * (ordered > 0)
        is_ordered[offer.supplier] |= ordered > 0
    costs[-1] -= (shop.last_period is not None) * shop.discount * shop.salvage @ found.expected[:, -1]
    return costs + np.array([supplier.order_cost for supplier in shop.suppliers]) @ is_ordered[:-1]


def _long_run(shop: Shop) -> tuple[Situation, Run]:
    """Whole seasons, long enough for several of each part's lots, once demand has started to repeat."""
    lead_in, cycle = shop.outlook.season()
    cycle = min(cycle, MAX_SEASON)
    usage = shop.usage(shop.outlook.mean(lead_in + 1, min(cycle, _LONGEST_RUN)).mean(axis=1))
    lasts = max(
        (shop.parts[part].smallest_order / usage[part] for part in shop.bought_in_lots if usage[part]), default=0
    )
    periods = cycle * math.ceil(np.clip(8 * lasts, _LONG_RUN, _LONGEST_RUN) / cycle)
    return Situation.empty(shop.with_variants(()), lead_in + 1), Run(periods, 2 * shop.longest + 2 + periods // 10)


def _paths(controller: Controller, periods: int) -> int:
    fixed, each = seconds_per_period(controller.shop, controller.policy)
    if periods * (fixed + each * _LEAST_PATHS) > MAX_SECONDS:
        raise TooLarge(
            f"A plan's cost is simulated, and {periods:,} periods of this system and policy are too much work for "
            "one request. Shorten the horizon, use the default policy, or run a simulation as a task."
        )
    seconds = _PROGRAM_SECONDS if controller.policy.solves_program else _SECONDS
    return int(np.clip(seconds / periods / each, _LEAST_PATHS, _MOST_PATHS))


def _run(controller: Controller, start: Situation, span: Run, seed: int, paths: int) -> tuple[Floats, float]:
    shop, record = start.shop, sampled_runs(controller, start, span, seed, range(paths))
    if span.is_discounted:
        return record.total, record.gap
    if not shop.is_plain:
        return record.total / span.periods, record.gap
    # In the long run every policy buys what the jobs use, and that is known exactly.
    bought = shop.unit_costs @ shop.usage(shop.outlook.mean(start.period + span.uncounted, span.periods).mean(axis=1))
    return (record.total - record.purchasing) / span.periods + bought, record.gap
