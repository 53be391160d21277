"""Simulation against the computed cost and use, and against runs worked by hand."""

import pytest

from app.faults import InvalidInput
from app.usecases.common.contracts import nothing_stored
from app.usecases.shipping.menus import read_comparison
from app.usecases.shipping.offers import compare
from tests.solvers.shipping.lanes import contract, plan_for, random_lane, simulation_for

LANE = {
    "kind": "shipping",
    "mode": "make_to_stock",
    "horizon": 3,
    "demand": {"distribution": "poisson", "mean": 4},
    "unit_cost": 2,
    "holding_cost": 1,
    "backorder_cost": 6,
    "spot_rate": 10,
    "contract": contract(2, {"name": "truck", "capacity": 6, "reservation_price": 3, "usage_price": 1}),
}
RUNS = {
    "horizon": {"replications": 4000},
    "discounted": {"replications": 1000, "periods": 70},
    "average": {"replications": 200, "periods": 240, "warm_up": 120},
}


@pytest.mark.parametrize(
    ("span", "seed"), [(span, seed) for span in RUNS for seed in range(30 if span == "horizon" else 6)]
)
def test_simulation_agrees_with_the_computed_cost_and_use(span, seed):
    system, state = random_lane(seed, span)
    body = {"system": system, "state": state, "offers": [system["contract"]]}
    offer = compare(read_comparison(body, nothing_stored, nothing_stored)).offers[0]
    result = simulation_for(system, state, **RUNS[span])
    run, cost = result["policies"][0], offer.cost_per_period if span == "average" else offer.expected_cost
    assert run["mean_cost"] == pytest.approx(cost, abs=2 * run["half_width"] + 1e-4 * abs(cost) + 1e-5)
    assert run["costs"]["reservation"] == pytest.approx(offer.reservation_cost, rel=1e-5)
    if span != "discounted":
        assert result["lower_bound"] == pytest.approx(cost)
        expected = [source.expected_quantity for source in offer.sources]
        simulated = [source["mean_quantity"] for source in run["sources"]]
        assert simulated == pytest.approx(expected, abs=0.25 if span == "horizon" else 0.05)


def test_a_replay_of_given_levels_by_hand():
    """Ships 5 by spot and keeps 2; ships 6 on the truck and owes 1; ships 6 by spot and owes 2, which is settled."""
    rows = [{"source": "spot", "order_up_to": 5}, {"source": "truck", "order_up_to": 12}]
    policy = {"ordering": "levels", "levels": rows}
    run = simulation_for(LANE, None, [policy], replications=1, demand={"lane": [3, 9, 7]})["policies"][0]
    assert run["costs"] == {"holding": 2, "backorder": 18, "purchasing": 38, "shipping": 136, "reservation": 18}
    assert run["service"] == [{"fill_rate": 16 / 19, "mean_wait": 3 / 19}]


def test_a_make_to_order_replay_starts_with_the_next_period():
    """Ships 2 of the 5 pending, then 6 on the truck out of 7, and in the last period all 3."""
    rows = [{"source": "spot", "ship_down_to": 3}, {"source": "truck", "ship_down_to": 0}]
    system, state = {**LANE, "mode": "make_to_order"}, {"backorders": [{"quantity": 5}]}
    result = simulation_for(
        system, state, [{"ordering": "levels", "levels": rows}], replications=1, demand={"lane": [4, 2]}
    )
    assert result["policies"][0]["mean_cost"] == 5 * 10 + 6 * 1 + 18 + (3 + 1) * 6


def test_policies_meet_the_same_demand_and_the_optimum_wins():
    system = {**LANE, "horizon": 12}
    result = simulation_for(system, None, [{"ordering": "myopic"}, {"ordering": "myopic"}, {}], replications=2000)
    myopic, again, best = result["policies"]
    assert (again["saving"], again["saving_half_width"]) == (0, 0)
    assert best["saving"] > best["saving_half_width"] > 0
    plan = plan_for(system, policy={"ordering": "myopic"})
    assert plan["guarantee"] == "heuristic"
    assert plan["lower_bound"] == pytest.approx(result["lower_bound"])
    assert plan["expected_cost"] == pytest.approx(myopic["mean_cost"], abs=2 * myopic["half_width"])


@pytest.mark.parametrize("span", [{}, {"horizon": None}, {"horizon": None, "discount": 0.9}])
def test_the_optimal_levels_given_by_hand_cost_the_optimum(span):
    system = {**LANE, "horizon": 1, "contract": None, **span}
    best = plan_for(system)
    rows = [{"source": "spot", "order_up_to": best["levels"][0]["order_up_to"]}]
    plan = plan_for(system, policy={"ordering": "levels", "levels": rows})
    cost = plan["expected_cost"] or plan["cost_per_period"]
    assert cost == pytest.approx(best["lower_bound"], abs=2 * plan["half_width"])


@pytest.mark.parametrize(
    ("more", "pointer"),
    [
        ({"demand": {"lane": [1, 2]}}, "/demand/lane"),
        ({"demand": {"x": [1]}}, "/demand/x"),
        ({"warm_up": 3}, "/warm_up"),
    ],
)
def test_a_run_that_cannot_be_made_is_refused(more, pointer):
    with pytest.raises(InvalidInput) as refusal:
        simulation_for(LANE, replications=1, **more)
    assert [fault.pointer for fault in refusal.value.faults] == [pointer]
