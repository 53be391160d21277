"""The engine's building blocks against enumeration."""

import numpy as np
import pytest

from app.solvers.demand import Discrete, Poisson
from app.solvers.engine import Curve, Period, Supply, best_quantity, best_values, solve_forever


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


def test_long_run_cost_matches_zheng_and_federgruen():
    demand, positions = Poisson(10).pmf, np.arange(-20, 100)
    cost = Curve(-20, (demand.leftover(positions) + 9 * demand.shortage(positions))[None])
    steady = solve_forever([Period(cost, [demand], Supply(order_cost=64))])
    assert steady.converged
    assert steady.gain == pytest.approx(35.0216, abs=1e-4)
