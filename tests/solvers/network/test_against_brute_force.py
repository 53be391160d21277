"""Every exact method is held to the optimum over the full state, and every bound is held under it."""

import math

import pytest

from app.solvers.network import limits
from tests.solvers.network.brute_force import BruteForce
from tests.solvers.network.systems import decide, lone, plan, poisson, quantities, random_body, rising_and_falling

SMALL = {"distribution": "discrete", "values": [0, 1, 2], "probabilities": [0.3, 0.5, 0.2]}


def is_quick(body):
    """Whether the brute force is done in a moment."""
    system = body["system"]
    lead_times = sum(row["lead_time"] for row in system["locations"])
    periods = system["horizon"] - body["state"].get("period", 1) + 1
    size = len(system["locations"])
    return periods + lead_times + size + ("regimes" in system) <= 6 and (periods < 3 or size < 3)


def quick_seeds(shape, count):
    return [(shape, seed) for seed in range(10, 10 + count) if is_quick(random_body(seed, shape))]


@pytest.mark.parametrize(
    ("shape", "seed"),
    [*quick_seeds("lone", 110), *quick_seeds("lost_sales", 60), *quick_seeds("chain", 100), *quick_seeds("tree", 60)],
)
def test_random_system_with_a_horizon(shape, seed):
    body = random_body(seed, shape)
    truth, answer = BruteForce(body, 7 if shape == "tree" else math.inf), plan(body)
    optimum = truth.optimum()
    assert answer.lower_bound <= optimum + 1e-7
    if answer.guarantee == "optimal":
        assert answer.expected_cost == answer.lower_bound == pytest.approx(optimum, abs=1e-7)
        assert truth.after_first(quantities(body)) == pytest.approx(optimum, abs=1e-7)
    else:
        assert shape == "tree" or "heuristic_levels" in [warning.code for warning in answer.warnings]
        assert answer.expected_cost >= optimum - 2 * answer.half_width - 1e-7
    if shape == "tree":
        assert answer.expected_cost <= optimum + 2 * answer.half_width + 1e-7
        assert truth.after_first(quantities(body)) == pytest.approx(optimum, abs=1e-7)


@pytest.mark.parametrize("seed", range(25))
def test_lost_sales_with_demand_that_rises_and_falls_match_a_search_with_no_cap(seed):
    body = rising_and_falling(seed)
    truth, answer = BruteForce(body), plan(body)
    assert answer.guarantee == "optimal"
    assert answer.expected_cost == pytest.approx(truth.optimum(), abs=1e-7)
    assert truth.after_first(quantities(body)) == pytest.approx(truth.optimum(), abs=1e-7)


def test_the_cap_on_lost_sales_leaves_room_for_a_minimum_order():
    demand = poisson([0.3, 6, 0.3, 3, 6, 0, 0, 0.3, 0.1, 3, 6])
    costs = {"holding_cost": 0, "backorder_cost": 1.5, "unit_cost": 1, "salvage_value": 1}
    terms = {"capacity": 3, "min_order": 3, "lost_sales": True, "lead_time": 0}
    body = lone({"on_order": [{"quantity": 1, "due_in": 2}]}, {"horizon": 11}, demand=demand, **costs, **terms)
    answer = plan(body)
    assert answer.guarantee == "optimal"
    assert answer.expected_cost == pytest.approx(BruteForce(body).optimum(), abs=1e-7)


def test_a_cap_on_lost_sales_that_may_bind_and_cannot_widen_is_not_called_optimal(monkeypatch):
    body = lone(demand=poisson(2), order_cost=40, lost_sales=True)
    assert plan(body).guarantee == "optimal"
    monkeypatch.setattr(limits, "MAX_LOST_SALES_PAIRS", 400)
    answer = plan(body)
    assert (answer.method, answer.guarantee, answer.lower_bound) == ("lost_sales", "heuristic", None)
    assert "sought only up to a position of 25" in answer.warnings[0].message


@pytest.mark.parametrize("discount", [1, 0.85])
@pytest.mark.parametrize(
    "terms",
    [
        {"backorder_cost": [2, 5, 9], "holding_cost": [1, 3]},
        {"order_cost": 6, "unit_cost": 2},
        {"order_multiple": 3},
        {"min_order": 3},
        {"order_cost": 3, "order_multiple": 2, "capacity": 4},
        {"lost_sales": True, "lead_time": 2, "unit_cost": 2},
        {"lost_sales": True, "order_cost": 4},
    ],
    ids=str,
)
def test_lone_location_without_a_horizon(terms, discount):
    body = lone({"on_hand": [{"quantity": 1}]}, {"discount": discount}, demand=SMALL, **terms)
    answer = plan(body)
    assert answer.guarantee == "optimal"
    cost = answer.cost_per_period if discount == 1 else answer.expected_cost
    assert cost == pytest.approx(BruteForce(body, most_position=8).long_run(least_position=-1), rel=1e-6)


def test_chain_with_regimes_and_batches_without_a_horizon():
    busy = {"distribution": "discrete", "values": [1, 2], "probabilities": [0.5, 0.5]}
    body = lone(lead_time=0, supplier="depot", order_multiple=2, demand={"by_regime": {"calm": SMALL, "busy": busy}})
    body["system"]["locations"].insert(0, {"id": "depot", "lead_time": 1, "holding_cost": 0.3, "order_multiple": 4})
    body["system"]["regimes"] = {"names": ["calm", "busy"], "transitions": [[0.9, 0.1], [0.4, 0.6]]}
    assert plan(body).cost_per_period == pytest.approx(BruteForce(body, most_position=9).long_run(), rel=1e-6)


def test_batches_and_demand_with_a_common_factor_keep_the_remainder_of_the_stock():
    pairs = {"distribution": "discrete", "values": [0, 2], "probabilities": [0.5, 0.5]}
    for terms in ({}, {"order_cost": 2}):
        bodies = [lone({"on_hand": [{"quantity": n}]}, demand=pairs, order_multiple=2, **terms) for n in (2, 3)]
        costs = [plan(body).cost_per_period for body in bodies]
        assert costs == pytest.approx([BruteForce(body, most_position=9).long_run() for body in bodies], rel=1e-6)
        assert costs[0] != pytest.approx(costs[1])


def test_a_steep_ladder_under_an_order_cost_is_called_a_heuristic_and_stays_close():
    body = lone(system={"horizon": 6}, lead_time=0, backorder_cost=[1, 1, 1, 20], order_cost=12, demand=SMALL)
    answer, optimum = plan(body), BruteForce(body).optimum()
    assert answer.guarantee == "heuristic"
    assert answer.lower_bound < optimum < answer.expected_cost < 1.3 * optimum


def test_the_real_age_of_a_backorder_decides_whether_an_order_cost_is_worth_paying():
    def orders(age):
        state = {"backorders": [{"quantity": 1, "age": age}]}
        terms = {"lead_time": 0, "backorder_cost": [1, 1, 1, 1, 1, 1, 90], "order_cost": 40, "demand": SMALL}
        return decide(lone(state, {"horizon": 2}, **terms)).orders

    assert not orders(age=1)
    assert orders(age=6)
