"""The engine's building blocks against enumeration."""

from itertools import islice, product

import numpy as np
import pytest

from app.solvers.demand import Discrete, Poisson
from app.solvers.engine import (
    Curve,
    Period,
    Supply,
    add_convex_source,
    add_source,
    best_quantity,
    best_values,
    gain_and_error,
    iterate_values,
    solve_forever,
    solve_period,
)


@pytest.mark.parametrize("seed", range(200))
def test_cheapest_order_matches_enumeration_on_any_curve(seed):
    rng = np.random.default_rng(seed)
    costs = rng.uniform(0, 20, (2, rng.integers(1, 25)))
    capacity = None if seed % 2 else int(rng.integers(0, 15))
    supply = Supply(rng.uniform(0, 1), rng.uniform(0, 3), int(rng.integers(1, 5)), int(rng.integers(0, 7)), capacity)
    best = best_values(costs, supply)
    for x in range(costs.shape[1]):
        totals = {
            q: costs[1, x + q] + supply.unit_cost * q + supply.order_cost * (q > 0)
            for q in range(costs.shape[1] - x)
            if q == 0 or (q % supply.multiple == 0 and q >= supply.minimum and (capacity is None or q <= capacity))
        }
        assert best[1, x] == pytest.approx(min(totals.values()))
        assert best_quantity(costs[1, x:], supply) == min(totals, key=totals.get)


def test_a_curve_goes_on_in_whole_batches_beyond_its_window():
    def cost(y):
        return 2.0 * y + y % 3

    curve = Curve(-2, cost(np.arange(-2, 6))[None], stride=3)
    assert curve.window(-20, 20)[0] == pytest.approx(cost(np.arange(-20, 21)))
    expected = 0.25 * cost(np.arange(-9, 10) - 1) + 0.75 * cost(np.arange(-9, 10) - 5)
    assert curve.after_demand([Discrete((1, 5), (0.25, 0.75)).pmf], -9, 9)[0] == pytest.approx(expected)


@pytest.mark.parametrize("problems", [(1,), (2,), (1, 2), (5, 2)])
@pytest.mark.parametrize("regimes", [1, 2])
def test_problems_side_by_side_get_the_means_that_each_gets_alone(problems, regimes):
    values = np.random.default_rng(0).uniform(0, 9, (*problems, regimes, 12))
    demand = [Discrete((1, 5), (0.25, 0.75)).pmf, Poisson(2).pmf][:regimes]
    together = Curve(-3, values).after_demand(demand, -6, 14)
    for index in np.ndindex(problems):
        assert together[index] == pytest.approx(Curve(-3, values[index]).after_demand(demand, -6, 14))


@pytest.mark.parametrize("seed", range(20))
def test_the_convex_shortcut_matches_the_general_minimum(seed):
    rng = np.random.default_rng(seed)
    general = np.sort(rng.uniform(-5, 3, (4, 2, 15))).cumsum(axis=2)
    convex, price, capacities = general.copy(), rng.uniform(0, 4), [0, 1, int(rng.integers(2, 14)), 99]
    add_source(general, price, capacities)
    add_convex_source(convex, price, capacities)
    assert convex == pytest.approx(general)


@pytest.mark.parametrize("moves_first", [False, True])
def test_demand_is_drawn_before_or_after_the_regime_moves(moves_first):
    future, chances = Curve(0, np.random.default_rng(0).uniform(0, 9, (2, 10))), np.array([[0.9, 0.1], [0.4, 0.6]])
    demand = [Discrete((size,), (1.0,)).pmf for size in (1, 3)]
    period = Period(Curve(5, np.ones((2, 2))), demand, regime_moves_first=moves_first)
    expected = np.ones(2)
    for now, later in product(range(2), repeat=2):
        expected[now] += 0.5 * chances[now, later] * future.values[later, 5 - (1, 3)[later if moves_first else now]]
    assert solve_period(period, future, 0.5, chances).after_order.values[:, 0] == pytest.approx(expected)


def test_value_iteration_finds_the_gain_of_each_periodic_class():
    costs = np.array([[1.0, 5.0], [10.0, 30.0]])
    rounds = iterate_values(
        lambda values: costs + values[:, ::-1], np.zeros((2, 2)), base=lambda values: values.min(axis=1, keepdims=True)
    )
    gain, error = gain_and_error(next(islice(rounds, 60, None))[1], axes=(1,))
    assert gain == pytest.approx([3, 20])
    assert error.max() < 1e-9


def test_long_run_cost_matches_zheng_and_federgruen():
    demand, positions = Poisson(10).pmf, np.arange(-20, 100)
    cost = Curve(-20, (demand.leftover(positions) + 9 * demand.shortage(positions))[None])
    steady = solve_forever([Period(cost, [demand], Supply(order_cost=64))])
    assert steady.converged
    assert steady.gain == pytest.approx(35.0216, abs=1e-4)
