"""Decisions and plans for a lane, as a caller sees them."""

import pytest

from tests.solvers.shipping.lanes import contract, quantities

TRUCK = {"name": "truck", "capacity": 9, "reservation_price": 5}
SPARE = {"name": "spare", "capacity": {"values": [0, 4], "probabilities": [0.5, 0.5]}, "usage_price": 3}
# Certain demand, so that every answer can be worked by hand.
LANE = {
    "kind": "shipping",
    "mode": "make_to_stock",
    "demand": {"distribution": "discrete", "values": [3], "probabilities": [1]},
    "holding_cost": 1,
    "backorder_cost": 20,
    "spot_rate": 8,
    "contract": contract(2, TRUCK, first=1),
}
FLEXIBLE = contract(3, TRUCK, timing="flexible")


@pytest.fixture
def ask(client):
    def post(state=None, policy=None, route="decisions", status=200, **changes):
        reply = client.post(f"/v1/{route}", json={"system": {**LANE, **changes}, "state": state, "policy": policy})
        assert reply.status_code == status, reply.text
        return reply.json()

    return post


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_a_decision_says_why_paid_capacity_stays_empty(ask):
    answer = ask({"on_hand": [{"quantity": 2}]})
    assert quantities(answer) == {"truck": 4}
    (unused,) = answer["unused"]
    assert (unused["source"], unused["capacity"], unused["quantity"]) == ("truck", 9, 5)
    assert "its target is 6" in unused["reason"]
    assert "paid either way" in unused["reason"]
    stock = {"on_hand": 2, "on_order": 0, "owed": 0, "position": 2, "order_up_to": 6}
    assert answer["stock"][0].items() >= stock.items()
    assert answer["policy"] == {"ordering": "optimal"}


def test_a_tier_above_the_spot_rate_stays_empty_and_one_at_it_fills_first(ask):
    tiers = [{"name": name, "capacity": 2, "usage_price": price} for name, price in [("dear", 9), ("a", 8), ("b", 8)]]
    answer = ask(contract=contract(1, *tiers))
    assert quantities(answer) == {"a": 2, "b": 1}
    assert "above the spot rate" in answer["unused"][-1]["reason"]


def test_shipping_nothing_has_a_reason_too(ask):
    answer = ask({"period": 2, "on_hand": [{"quantity": 3}]})
    assert answer["orders"] == answer["unused"] == []
    assert "next shipment is in period 3" in answer["stock"][0]["reason"]


@pytest.mark.parametrize("timing", ["fixed", "flexible"])
def test_decimal_quantities_come_out_exact(ask, timing):
    state = {"backorders": [{"quantity": 12.1}, {"quantity": 0.2}], "available": {"spare": 0.7}}
    answer = ask(state, contract=contract(1, TRUCK, SPARE, timing=timing))
    assert quantities(answer) == {"truck": 9, "spare": 0.7, "spot": 5.6}


def test_a_flexible_call_is_kept_spent_or_gone(ask):
    kept = ask({"on_hand": [{"quantity": 4}]}, contract=FLEXIBLE)
    assert (kept["orders"], kept["shipment_used"]) == ([], False)
    assert "open until period 3" in kept["unused"][0]["reason"]
    spent = ask({}, contract=FLEXIBLE)
    assert (quantities(spent), spent["shipment_used"]) == ({"truck": 9}, True)
    gone = ask({"shipment_used": True}, contract=FLEXIBLE)
    assert (quantities(gone), gone["unused"]) == ({"spot": 3}, [])


def test_a_calendar_dates_the_orders(ask):
    answer = ask({"as_of": "2027-01-20"}, calendar={"start": "2027-01-04", "period": "week"})
    assert (answer["period"], answer["orders"][0]["due_date"]) == (3, "2027-01-20")


def test_an_open_order_counts_from_its_arrival_and_is_expedited_if_bridged(ask):
    line = {"quantity": 3, "due_in": 1, "reference": "PO-9"}
    bridged = ask({"on_order": [line]})
    assert quantities(bridged) == {"truck": 3}
    assert codes(bridged) == ["expedite"]
    assert "PO-9" in bridged["warnings"][0]["message"]
    covered = ask({"on_order": [line], "on_hand": [{"quantity": 3}]})
    assert covered["orders"] == covered["warnings"] == []


def test_own_levels_hold_by_regime(ask):
    rows = [{"source": "spot", "regime": "busy", "order_up_to": 7}, {"source": "spot", "order_up_to": 2}]
    regimes = {"names": ["calm", "busy"], "transitions": [[1, 0], [0, 1]]}
    for regime, level in [("calm", 2), ("busy", 7)]:
        answer = ask({"regime": regime}, {"ordering": "levels", "levels": rows}, regimes=regimes)
        assert quantities(answer) == {"spot": level}
        assert "no target" in answer["unused"][0]["reason"]


def test_an_endless_plan_lists_one_cycle(ask):
    plan = ask({"period": 7}, route="plans")
    rows = [(row["period"], row["source"], row["order_up_to"]) for row in plan["levels"]]
    assert rows == [(7, "truck", 6), (7, "spot", 3), (8, "spot", 3)]
    assert (plan["repeats_from"], plan["repeats_every"], plan["expected_cost"]) == (7, 2, None)
    assert plan["cost_per_period"] == plan["lower_bound"] == pytest.approx((45 + 3) / 2)


def test_the_spot_market_alone_has_one_level(ask):
    plan = ask({"period": 7}, route="plans", contract=None)
    assert plan["levels"] == [{"period": 1, "source": "spot", "order_up_to": 3}]
    assert plan["cost_per_period"] == pytest.approx(24)


@pytest.mark.parametrize(
    ("state", "changes", "code"),
    [
        ({"shipment_used": True}, {}, "ignored_field"),
        ({"available": {"spare": 4}}, {"contract": contract(2, SPARE)}, "ignored_field"),
        ({"on_hand": [{"quantity": 1}]}, {"mode": "make_to_order"}, "ignored_field"),
        ({}, {"contract": contract(3, TRUCK, timing="flexible", first=2)}, "ignored_field"),
        ({"on_hand": [{"quantity": -1}]}, {}, "negative_stock"),
        ({"on_hand": [{"quantity": 9}], "on_order": [{"quantity": 2.5, "due_in": 2}]}, {}, "rounded_quantity"),
        ({}, {"backorder_cost": 1e9}, "costs_far_apart"),
    ],
)
def test_doubtful_input_is_answered_with_a_warning(ask, state, changes, code):
    assert codes(ask(state, **changes)) == [code]


def own(*rows):
    return {"policy": {"ordering": "levels", "levels": list(rows)}}


@pytest.mark.parametrize(
    ("request_", "pointer", "code"),
    [
        ({"holding_cost": None}, "/system/holding_cost", "missing_field"),
        ({"salvage_value": 9}, "/system/salvage_value", "salvage_above_cost"),
        ({"spot_rate": {"by_regime": {"a": 1}}}, "/system/spot_rate/by_regime", "regimes_required"),
        ({"contract": 7}, "/system/contract", "wrong_type"),
        ({"contract": contract(2, TRUCK, TRUCK)}, "/system/contract/tiers/1/name", "duplicate_id"),
        ({"contract": contract(2, {**TRUCK, "name": "spot"})}, "/system/contract/tiers/0/name", "reserved_name"),
        (
            {"contract": contract(2, {**TRUCK, **SPARE})},
            "/system/contract/tiers/0/reservation_price",
            "unsupported_combination",
        ),
        ({"contract": contract(2, TRUCK, periods=[1])}, "/system/contract/schedule", "one_of_required"),
        ({"contract": contract(None, TRUCK, periods=[2, 2])}, "/system/contract/schedule/periods", "not_increasing"),
        (
            {"contract": {**FLEXIBLE, "schedule": {"periods": [1]}}},
            "/system/contract/schedule/periods",
            "unsupported_combination",
        ),
        (
            {"horizon": 6, "contract": contract(2, {**TRUCK, "capacity": [1, 2]})},
            "/system/contract/tiers/0/capacity",
            "length_mismatch",
        ),
        ({"horizon": 3, "state": {"period": 4}}, "/state/period", "out_of_range"),
        ({"state": {"available": {"truck": 1}}}, "/state/available/truck", "unknown_tier"),
        ({"state": {"backorders": [{"quantity": 1e12}]}}, "/system", "limit_exceeded"),
        ({"demand": {"distribution": "poisson", "mean": 1e9}}, "/system", "limit_exceeded"),
        ({"contract": contract(2, TRUCK, first=100_000)}, "/system", "limit_exceeded"),
        ({"policy": {"ordering": "levels"}}, "/policy/levels", "missing_field"),
        (own({"source": "truk", "order_up_to": 1}), "/policy/levels/0/source", "unknown_source"),
        (own({"source": "spot", "ship_down_to": 1}), "/policy/levels/0/ship_down_to", "unknown_field"),
    ],
)
def test_bad_input_names_its_field(ask, request_, pointer, code):
    errors = ask(status=422, **request_)["errors"]
    assert [(error["pointer"], error["code"]) for error in errors] == [(pointer, code)]
