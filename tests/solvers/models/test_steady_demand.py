"""Order quantities, power-of-two intervals and lot sizes against exhaustive search."""

import itertools
import math
import random

import numpy as np
import pytest
from scipy import optimize

from app.solvers.errors import Unsolvable
from app.solvers.models.eoq import Eoq, on_hand_at_reorder
from app.solvers.models.eoq_limits import SharedEoq, solve_shared
from app.solvers.models.lot_sizing import LotProblem, plan_lots, price_lots
from app.solvers.models.power_of_two import Site, plan_joint, plan_sites


def eoq_costs(problem, quantities):
    starts, prices = np.array(problem.breaks), np.array(problem.prices)
    if problem.incremental:
        paid = np.clip(quantities[:, None] - starts, 0, np.diff(starts, append=np.inf)) @ prices
    else:
        paid = prices[np.searchsorted(starts, quantities, side="right") - 1] * quantities
    holding = problem.holding_cost + problem.holding_rate * paid / quantities
    if problem.backorder_cost:
        holding = 1 / (1 / holding + 1 / problem.backorder_cost)
    return (problem.order_cost + paid) * problem.demand_rate / quantities + holding * quantities / 2


def test_no_allowed_quantity_costs_less_than_the_eoq():
    rng = random.Random(1)
    for _ in range(300):
        incremental, by_rate = rng.random() < 0.5, rng.random() < 0.5
        problem = Eoq(
            rng.uniform(1, 200),
            rng.choice([0.5, 10, 80]),
            holding_cost=0 if by_rate else rng.uniform(0.5, 3),
            holding_rate=0.2 * by_rate,
            backorder_cost=None if incremental and by_rate else rng.choice([None, 4.0]),
            breaks=(0, *sorted(rng.sample(range(5, 200), 3))),
            prices=tuple(sorted((rng.choice([9.7, 9.9, 10, 10.1]) for _ in range(4)), reverse=True)),
            incremental=incremental,
            multiple=rng.choice([None, 1, 12, 50]),
            minimum=rng.choice([0, 0, 30, 150]),
        )
        grid = np.arange(1, 4000) * (problem.multiple or 0.25)
        best = problem.best()
        assert best.quantity >= problem.minimum and best.quantity % (problem.multiple or best.quantity) == 0
        assert best.total_cost == pytest.approx(eoq_costs(problem, np.array([best.quantity]))[0])
        assert best.total_cost <= eoq_costs(problem, grid[grid >= problem.minimum]).min() + 1e-9


def test_a_lead_time_of_whole_cycles_orders_as_a_delivery_lands():
    lot = Eoq(1, 1, 1).price(0.1)
    assert on_hand_at_reorder(0.3, lot) == 0


@pytest.mark.parametrize("seed", range(6))
def test_shared_limits_agree_with_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    rates, orders, holding, prices, spaces = rng.uniform(1, 10, (5, 4))
    some = rng.uniform(1, 8, 4)
    limits = (prices @ some / 2, spaces @ some, (rates / some).sum() * 1.02)
    problem = SharedEoq(rates, orders, holding, prices, spaces, limits)

    def cost(quantities):
        return (orders * rates / quantities + holding * quantities / 2).sum()

    rules = [{"type": "ineq", "fun": lambda q, at=at: limits[at] - problem.usage(q, at)} for at in range(3)]
    general = optimize.minimize(cost, some, bounds=[(0.01, None)] * 4, constraints=rules, tol=1e-10)
    quantities, _ = solve_shared(problem)
    assert cost(quantities) == pytest.approx(general.fun, rel=1e-6)


def test_limits_that_contradict_each_other_are_refused():
    one = np.ones(1)
    with pytest.raises(Unsolvable, match="Raise one of the limits"):
        solve_shared(SharedEoq(100 * one, one, one, one, one, (None, 10, 5)))


INTERVALS = [0.25 * 2**power for power in range(7)]


def test_intervals_of_any_tree_are_the_best_nested_ones():
    rng = random.Random(2)
    for _ in range(60):
        sites = [Site(None, rng.choice([0, 2]), rng.uniform(0, 30), 1.0)]
        for _ in range(3):
            above = rng.randrange(len(sites))
            holding = sites[above].holding_cost + rng.choice([0, 0.3, 2])
            sites.append(Site(above, rng.uniform(1, 9), rng.choice([0, 1, 9, 40]), holding))

        def cost(intervals, sites=sites):
            total = sum(site.order_cost / interval for site, interval in zip(sites, intervals, strict=True))
            for at, site in enumerate(sites):
                # Follow this site's demand upstream: each stop holds it for the difference of two intervals.
                below = 0
                while at is not None:
                    total += site.demand_rate * sites[at].holding_cost * (intervals[at] - below) / 2
                    at, below = sites[at].supplier, intervals[at]
            return total

        choices = itertools.product(INTERVALS, repeat=4)
        least = min(cost(t) for t in choices if all(t[at] <= t[sites[at].supplier] for at in (1, 2, 3)))
        rhythms = plan_sites(sites, 0.25)
        assert sum(rhythm.cost for rhythm in rhythms) == pytest.approx(least)
        assert sum(rhythm.ideal_cost for rhythm in rhythms) <= least + 1e-9


def test_joint_intervals_are_the_best_and_near_their_bound():
    rng = random.Random(3)
    for _ in range(40):
        joint = rng.uniform(2, 30)
        items = [Site(None, rng.uniform(1, 9), rng.choice([0, 3, 40]), rng.uniform(0.5, 2)) for _ in range(3)]
        least = min(
            joint / min(t)
            + sum(i.order_cost / x + i.demand_rate * i.holding_cost * x / 2 for i, x in zip(items, t, strict=True))
            for t in itertools.product(INTERVALS, repeat=3)
        )
        rhythms = plan_joint(joint, items, 0.25)
        assert sum(rhythm.cost for rhythm in rhythms) == pytest.approx(least)
        assert 1 <= least / sum(rhythm.ideal_cost for rhythm in rhythms) <= 3 / (2 * math.sqrt(2))


def cheapest_lots(problem):
    """A dynamic programme over every stock level, which assumes nothing about the shape of a plan."""
    costs = {0: 0.0}
    for period, demand in enumerate(problem.demand):
        placed, after = period - problem.lead_time, {}
        supplied = sum(quantity for when, quantity in problem.supplies if when == period)
        for (stock, cost), order in itertools.product(costs.items(), range(22 if placed >= 0 else 1)):
            if 0 <= (left := stock + supplied + order - demand) <= 30:
                buying = problem.order_costs[placed] + problem.unit_costs[placed] * order if order else 0
                after[left] = min(after.get(left, math.inf), cost + buying + problem.holding_costs[period] * left)
        costs = after
    return min((cost for stock, cost in costs.items() if stock >= problem.closing_stock), default=None)


def test_lot_sizes_agree_with_a_search_over_stock_levels():
    rng = random.Random(4)
    for _ in range(200):
        periods = rng.randint(1, 6)
        lists = [rng.choices(values, k=periods) for values in ([0, 0, 1, 2, 3], [0, 2.5, 7], [0, 0.1, 1], [0, 1, 3])]
        supplies = [(0, rng.choice([0, 4])), (rng.randint(1, 6), rng.choice([0, 3]))]
        problem = LotProblem(*lists, supplies, rng.choice([0, 2]), rng.choice([0, 0, 1]))
        if (least := cheapest_lots(problem)) is None:
            with pytest.raises(Unsolvable, match="before a new order can arrive"):
                plan_lots(problem)
            continue
        for method in ("exact", "wagner_whitin"):
            assert plan_lots(problem, method).cost == pytest.approx(least)
        for method in ("silver_meal", "least_unit_cost"):
            plan = plan_lots(problem, method)
            assert plan.cost >= least - 1e-9 and price_lots(problem, plan.orders) == plan


def test_the_two_exact_methods_agree_on_long_horizons_with_very_unequal_costs():
    rng = random.Random(5)
    for _ in range(10):
        values = ([0, 0.1, 35, 800], [0.01, 90, 400], [0.001, 0.3, 0.3, 1e12], [4, 4.5, 9])
        problem = LotProblem(*(rng.choices(some, k=150) for some in values))
        assert plan_lots(problem).cost == plan_lots(problem, "wagner_whitin").cost
