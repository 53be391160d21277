"""What the theory says about levels and costs, and the edges of the solver's window."""

import math
from itertools import pairwise

import pytest

from app.faults import InvalidInput
from tests.solvers.shipping.brute_force import BruteForce
from tests.solvers.shipping.lanes import contract, decision_for, plan_for, quantities, random_lane

STOCK = {
    "kind": "shipping",
    "mode": "make_to_stock",
    "horizon": 12,
    "discount": 0.96,
    "demand": {"distribution": "poisson", "mean": 3},
    "unit_cost": 2,
    "holding_cost": 1,
    "backorder_cost": 4,
    "spot_rate": 9,
}
ORDER = {**STOCK, "mode": "make_to_order", "backorder_cost": 1.1}


def truck(capacity, **terms):
    return {"name": "truck", "capacity": capacity, **terms}


def levels(system, terms, source="spot", **changes):
    key, never = ("order_up_to", -math.inf) if system["mode"] == "make_to_stock" else ("ship_down_to", math.inf)
    rows = plan_for({**system, "contract": terms, **changes})["levels"]
    return {row["period"]: never if row[key] is None else row[key] for row in rows if row["source"] == source}


def test_dearer_sources_have_lower_levels():
    terms = contract(3, truck(4), {"name": "extra", "capacity": 2, "usage_price": 5})
    free, extra, spot = (levels(STOCK, terms, source) for source in ("truck", "extra", "spot"))
    assert all(free[period] >= extra[period] >= spot[period] for period in (3, 6, 9, 12))
    assert free[3] > extra[3] > spot[3]


@pytest.mark.parametrize("source", ["spot", "truck"])
@pytest.mark.parametrize(("system", "sign"), [(STOCK, -1), (ORDER, 1)])
def test_more_capacity_later_means_shipping_less_now(system, sign, source):
    less, more = (levels(system, contract(3, truck([6, 6, last, 6])), source) for last in (6, 30))
    changes = [sign * (more[period] - less[period]) for period in less if period < 9]
    assert min(changes) >= 0
    assert max(changes) > 0 or (source, sign) == ("truck", 1)


@pytest.mark.parametrize("capacity", [3, 8, 14])
@pytest.mark.parametrize(("system", "sign"), [(STOCK, -1), (ORDER, 1)])
def test_spot_is_used_less_as_a_shipment_nears(system, sign, capacity):
    spot = levels(system, contract(4, truck(capacity)))
    changes = [sign * (spot[later] - spot[now]) for now, later in pairwise(spot) if later % 4]
    assert min(changes) >= 0 < max(changes)


def test_orders_ship_at_once_when_waiting_costs_more_than_spot():
    assert set(levels(ORDER, contract(3, truck(9)), backorder_cost=9.5).values()) == {0}


def test_cheap_waiting_never_uses_spot_before_the_horizon():
    spot = levels(ORDER, contract(3, truck(9)), backorder_cost=0.3)
    assert [*spot.values()] == [math.inf] * 11 + [0]


def test_stock_has_no_spot_level_when_waiting_is_cheaper_for_ever():
    system = {**STOCK, "horizon": None, "backorder_cost": 0.4, "contract": contract(2, truck(4))}
    assert set(levels(system, system["contract"]).values()) == {-math.inf}
    assert quantities(decision_for(system, {"period": 2, "backorders": [{"quantity": 500}]})) == {"truck": 4}


def test_nothing_waits_for_a_shipment_that_is_too_far_off():
    spot = levels(ORDER, contract(6, truck(30)), backorder_cost=2.5)
    for period in range(1, 6):
        waiting = 2.5 * sum(0.96**ahead for ahead in range(6 - period))
        assert (spot[period] == 0) == (waiting > 9)


def test_free_capacity_takes_every_pending_order():
    assert set(levels(ORDER, contract(2, truck(5)), "truck").values()) == {0}


def test_a_single_shipment_lifts_each_level_by_its_extra_capacity():
    small, large = (levels(ORDER, contract(None, truck(size), periods=[5])) for size in (20, 27))
    lifted = [large[period] - small[period] for period in range(1, 5) if 0 < small[period] < math.inf]
    assert lifted == [7] * 4


@pytest.mark.parametrize("seed", range(25))
def test_a_flexible_date_never_costs_more_than_a_fixed_one(seed):
    system, _ = random_lane(seed, "horizon")
    tiers = [tier for tier in system["contract"]["tiers"] if not isinstance(tier["capacity"], list)]
    fixed, flexible = (
        plan_for({**system, "horizon": 9, "contract": contract(3, *tiers, timing=timing)})["expected_cost"]
        for timing in ("fixed", "flexible")
    )
    assert flexible <= fixed + 1e-9


def test_a_distant_large_shipment_is_seen_beyond_the_first_window():
    system = {**ORDER, "horizon": 30, "discount": 1, "backorder_cost": 0.1}
    system["contract"] = contract(None, truck([0, 150]), periods=[1, 30])
    truth = BruteForce(system, {}, reach=320)
    spot = levels(system, system["contract"])
    assert [-spot[1], -spot[29]] == [truth.best_levels(period, "spot", None)[-1] for period in (1, 29)]


def test_a_level_too_deep_to_find_is_null_with_a_warning():
    roomy, endless = (plan_for({**ORDER, "contract": contract(3, truck(size))}) for size in (200, 10**9))
    assert endless["expected_cost"] == pytest.approx(roomy["expected_cost"])
    assert [warning["code"] for warning in endless["warnings"]] == ["level_out_of_range"]
    assert not roomy["warnings"]


def test_a_tier_cheaper_than_salvage_always_ships_full():
    system = {**STOCK, "horizon": 2, "salvage_value": 8, "contract": contract(1, truck(60))}
    state = {"on_hand": [{"quantity": 40}]}
    plan = plan_for(system, state)
    assert plan["levels"][0] == {"period": 1, "source": "truck", "order_up_to": None, "always_full": True}
    assert plan["expected_cost"] == pytest.approx(BruteForce(system, state, reach=200).cost)


@pytest.mark.parametrize("timing", ["fixed", "flexible"])
def test_a_lane_with_no_demand_pays_for_its_stock_and_reservations(timing):
    terms = contract(2, truck(5, reservation_price=3), timing=timing)
    system = {**STOCK, "horizon": None, "discount": 1, "demand": {"distribution": "poisson", "mean": 0}}
    plan = plan_for({**system, "contract": terms}, {"on_hand": [{"quantity": 4}]})
    assert plan["cost_per_period"] == pytest.approx(4 + 15 / 2)


@pytest.mark.parametrize("change", [{"holding_cost": 0}, {"demand": {"distribution": "poisson", "mean": [3, 0]}}])
def test_a_long_run_average_without_an_optimum_is_refused(change):
    with pytest.raises(InvalidInput, match="'horizon' or a 'discount'"):
        plan_for({**STOCK, "horizon": None, "discount": 1, **change})
