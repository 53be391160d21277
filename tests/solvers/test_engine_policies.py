"""Order targets against enumeration, and policy iteration against value iteration."""

import numpy as np
import pytest

from app.solvers.demand import Poisson
from app.solvers.engine import Curve, Period, Supply, best_quantity, best_targets, solve_forever, stationary_values

SUPPLIES = [Supply(), Supply(1, 7), Supply(0, 3, 3), Supply(0, 0, 1, 4), Supply(0.5, 2, 2, 3, 9)]


@pytest.mark.parametrize("supply", SUPPLIES, ids=str)
def test_targets_are_the_cheapest_orders(supply):
    costs = np.random.default_rng(1).integers(0, 30, (2, 40)).astype(float)
    expected = [[index + best_quantity(row[index:], supply) for index in range(40)] for row in costs]
    assert best_targets(costs, supply).tolist() == expected


def test_a_floor_is_reached_or_approached():
    assert best_targets(np.arange(8.0)[None], Supply(capacity=2), floor=4).tolist() == [[2, 3, 4, 4, 4, 5, 6, 7]]


@pytest.mark.parametrize("discount", [1, 0.9])
@pytest.mark.parametrize("supply", SUPPLIES, ids=str)
def test_policy_iteration_leaves_nothing_for_value_iteration(supply, discount):
    demand, transitions = [Poisson(0.5).pmf, Poisson(2).pmf], np.array([[0.8, 0.2], [0.5, 0.5]])
    positions = np.arange(-40, 30)
    cost = np.array([pmf.leftover(positions) + 9 * pmf.shortage(positions) for pmf in demand])
    period = Period(Curve(-40, cost, supply.multiple), demand, supply)
    cold = solve_forever([period], discount, transitions)
    warm = solve_forever([period], discount, transitions, start=stationary_values([period], discount, transitions)[0])
    assert warm.sweeps == 1 < cold.sweeps
    assert warm.gain == pytest.approx(cold.gain)
    assert np.diff(warm.steps[0].before_order.values) == pytest.approx(
        np.diff(cold.steps[0].before_order.values), abs=1e-6
    )


@pytest.mark.parametrize("means", [[4], [2, 7, 3]])
@pytest.mark.parametrize("supply", [Supply(order_cost=300), Supply(minimum=60)], ids=str)
def test_a_window_too_large_for_a_matrix_gives_the_same_gain(supply, means):
    def cycle(low):
        positions = np.arange(low, 100)
        pmfs = [Poisson(mean).pmf for mean in means]
        costs = [pmf.leftover(positions) + 9 * pmf.shortage(positions) for pmf in pmfs]
        return [Period(Curve(low, cost[None]), [pmf], supply) for cost, pmf in zip(costs, pmfs, strict=True)]

    warm = solve_forever(cycle(-400), start=stationary_values(cycle(-400))[0])
    assert warm.sweeps == 1
    assert warm.gain == pytest.approx(solve_forever(cycle(-80)).gain)
