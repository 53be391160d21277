"""Costs, decisions and levels of random lanes, under every agreement, against trying every quantity."""

import pytest

from tests.solvers.shipping.brute_force import BruteForce, cost_per_period
from tests.solvers.shipping.lanes import decision_for, plan_for, quantities, random_lane


def check_lane(seed, span):
    system, state = random_lane(seed, span)
    plan = plan_for(system, state)
    if span == "average":
        average, truth = cost_per_period(system, state, unroll=72)
        assert plan["cost_per_period"] == pytest.approx(average, rel=1e-4, abs=1e-4)
    else:
        truth = BruteForce(system, state)
        assert plan["expected_cost"] == pytest.approx(truth.cost, rel=1e-7, abs=1e-5)
    assert truth.cost_of(quantities(decision_for(system, state))) == pytest.approx(truth.cost, abs=1e-5)
    assert bool(plan["levels"]) != truth.flexible
    edge = truth.reach // 2
    for row in plan["levels"]:
        best = truth.best_levels(max(row["period"], truth.now), row["source"], row.get("regime"))
        level = row["order_up_to"] if truth.stocked else row["ship_down_to"] and -row["ship_down_to"]
        if level is None:
            level = edge if row.get("always_full") else -edge
        assert min(max(level, -edge), edge) in best, row


@pytest.mark.parametrize("seed", range(150))
def test_with_a_horizon(seed):
    check_lane(seed, "horizon")


@pytest.mark.parametrize("seed", range(20))
def test_discounted_for_ever(seed):
    check_lane(seed, "discounted")


@pytest.mark.parametrize("seed", range(10))
def test_long_run_average(seed):
    check_lane(seed, "average")
