"""Decisions and plans for `network` systems, as an ERP meets them."""

import pytest

from app.faults import InvalidInput
from app.samples.network import STATE, SYSTEM
from tests.solvers.network.systems import lone, poisson, simulate

STEADY = {"distribution": "normal", "mean": 200, "sd": 0}


def answer(client, route, body):
    response = client.post(f"/v1/{route}", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def faults(client, body):
    response = client.post("/v1/plans", json=body)
    assert response.status_code == 422, response.text
    return {error["pointer"]: error for error in response.json()["errors"]}


def under_a_depot(body, **depot):
    body["system"]["locations"][0]["supplier"] = "depot"
    body["system"]["locations"].append({"id": "depot", "lead_time": 2, "holding_cost": 0.5, **depot})
    return body


def own_rule(**levels):
    return {"ordering": "levels", "levels": [{"location": name, **own} for name, own in levels.items()]}


def codes(reply):
    return [warning["code"] for warning in reply["warnings"]]


def test_the_sample_ships_all_it_has_and_buys_whole_batches(client):
    decision = answer(client, "decisions", {"system": SYSTEM, "state": STATE})
    (order,) = decision["orders"]
    assert sum(row["quantity"] for row in decision["allocations"]) == 9
    assert (order["quantity"] % 4, order["position"], order["due_date"]) == (0, 44, "2026-02-16")
    assert [(row["on_hand"], row["on_order"], row["owed"]) for row in decision["stock"]] == [
        (9, 24, 0),
        (4, 0, 0),
        (0, 5, 1),
        (3, 0, 0),
    ]
    assert decision["policy"] == {"ordering": "clark_scarf"}
    assert all(str(row["position"]) in row["reason"] for row in decision["stock"])


def test_a_repeated_call_does_not_order_again(client):
    (order,) = answer(client, "decisions", lone())["orders"]
    assert (
        answer(client, "decisions", lone({"on_order": [{"quantity": order["quantity"], "due_in": 1}]}))["orders"] == []
    )


@pytest.mark.parametrize(
    ("terms", "quantity"),
    [
        ({}, 37.85),
        ({"order_multiple": 1}, 38),
        ({"order_multiple": 0.1}, 37.9),
        ({"order_multiple": 2.5}, 40),
        ({"order_multiple": 25}, 50),
        ({"order_multiple": 0}, 37.85),
    ],
)
def test_decimal_stock_comes_through_without_dust(client, terms, quantity):
    body = lone({"on_hand": [{"quantity": 362.05}, {"quantity": 0.1}]}, demand=STEADY, backorder_cost=1000, **terms)
    (order,) = answer(client, "decisions", body)["orders"]
    assert (order["quantity"], order["position"]) == (quantity, 362.15)


@pytest.mark.parametrize(
    ("stock", "levels", "terms", "quantity"),
    [
        (4, {"reorder_point": 4, "order_up_to": 12}, {}, 8),
        (4.5, {"reorder_point": 4, "order_up_to": 12}, {}, 0),
        (0, {"reorder_point": 0, "order_up_to": 1}, {}, 1),
        (6, {"order_up_to": 12}, {"order_multiple": 10}, 10),
        (6, {"order_up_to": 12}, {"min_order": 9}, 9),
        (6, {"order_up_to": 12}, {"capacity": 5, "order_multiple": 2}, 4),
        (4, {"reorder_point": 4, "order_up_to": 12}, {"order_multiple": 3}, 6),
        (4, {"reorder_point": 4, "order_up_to": 12}, {"order_multiple": 20}, 20),
    ],
)
def test_a_users_own_rule(client, stock, levels, terms, quantity):
    body = lone({"on_hand": [{"quantity": stock}]}, **terms) | {"policy": own_rule(store=levels)}
    assert sum(order["quantity"] for order in answer(client, "decisions", body)["orders"]) == quantity


def test_own_levels_may_count_local_stock(client):
    body = under_a_depot(lone({"on_hand": [{"quantity": 3}]}))
    body["state"]["on_hand"].append({"location": "depot", "quantity": 10})
    policy = own_rule(store={"order_up_to": 7}, depot={"order_up_to": 20})
    bought = [
        answer(client, "decisions", body | {"policy": policy | {"basis": basis}})["orders"][0]["quantity"]
        for basis in ("echelon", "local")
    ]
    assert bought == [20 - 13, 20 - (10 - 4)]


def test_a_late_receipt_is_named_only_when_an_order_bridges_it(client):
    late = [{"quantity": 30, "due_in": 6, "reference": "PO-9"}]
    (warning,) = answer(client, "decisions", lone({"on_order": late}))["warnings"]
    assert (warning["code"], warning["pointer"]) == ("expedite", "/state/on_order/0")
    assert "PO-9" in warning["message"]
    assert answer(client, "decisions", lone({"on_order": late, "on_hand": [{"quantity": 40}]}))["warnings"] == []


@pytest.mark.parametrize("terms", [{}, {"lost_sales": True, "lead_time": 0}])
def test_negative_stock_is_filled_first(client, terms):
    empty, short = (answer(client, "decisions", lone({"on_hand": [{"quantity": n}]}, **terms)) for n in (0, -3))
    assert short["orders"][0]["quantity"] == empty["orders"][0]["quantity"] + 3
    assert (codes(short), short["stock"][0]["on_hand"]) == (["negative_stock"], -3)


def test_the_last_unit_goes_to_the_oldest_backorder(client):
    body = under_a_depot(lone(lead_time=0, backorder_cost=[1, 2, 4, 50]))
    rows = body["system"]["locations"]
    rows.append(rows[0] | {"id": "other"})
    owed = [{"location": "store", "quantity": 4, "age": 1}, {"location": "other", "quantity": 1, "age": 3}]
    body["state"] = {"on_hand": [{"location": "depot", "quantity": 1}], "backorders": owed}
    decision = answer(client, "decisions", body)
    assert [(row["location"], row["supplier"]) for row in decision["allocations"]] == [("other", "depot")]
    assert "can send none" in decision["stock"][0]["reason"]


def test_stock_short_of_a_batch_stays_behind_with_a_warning(client):
    body = under_a_depot(lone(order_multiple=4))
    body["state"] = {"on_hand": [{"location": "depot", "quantity": 7}]}
    decision = answer(client, "decisions", body)
    assert (decision["allocations"][0]["quantity"], decision["orders"][0]["quantity"] % 4) == (4, 0)
    assert codes(decision) == ["broken_batch"]


def test_rows_of_a_plan_without_a_horizon(client):
    stationary = answer(client, "plans", lone() | {"state": {"period": 9}})
    assert [row["period"] for row in stationary["levels"]] == [1]
    seasonal = answer(client, "plans", lone(demand=poisson([2, 9, 4]) | {"cycle": True}) | {"state": {"period": 5}})
    assert ([row["period"] for row in seasonal["levels"]], seasonal["repeats_from"]) == ([5, 6, 7], 5)


def test_locations_that_do_not_supply_each_other_add_up(client):
    first, second = lone(), lone(id="other", lost_sales=True)
    both = {"system": {"kind": "network", "locations": first["system"]["locations"] + second["system"]["locations"]}}
    costs = [answer(client, "plans", body)["cost_per_period"] for body in (first, second, both)]
    assert costs[2] == pytest.approx(costs[0] + costs[1])
    result = simulate(both, replications=100, periods=100, warm_up=10)
    assert result["policies"][0]["mean_cost"] == pytest.approx(costs[2], rel=0.03)


@pytest.mark.parametrize("terms", [{"capacity": 9}, {"min_order": 3}, {"lost_sales": True}, {"holding_cost": [1, 2]}])
def test_a_combination_with_no_method_names_both_fields(client, terms):
    (field,) = terms
    error = faults(client, under_a_depot(lone(**terms)))[f"/system/locations/0/{field}"]
    assert error["code"] == "unsupported_combination"
    assert f"'{field}'" in error["message"] and "'supplier'" in error["message"]


def test_all_faults_come_at_once(client):
    body = under_a_depot(lone(order_multiple=4, unit_cost=3, lead_time=-1), order_multiple=6, salvage_value=1)
    body["state"] = {"on_hand": [{"location": "stor", "quantity": 1}]}
    body["policy"] = own_rule(store={"reorder_point": 5, "order_up_to": 2})
    assert set(faults(client, body)) == {
        "/system/locations/0/lead_time",
        "/system/locations/0/unit_cost",
        "/system/locations/1/order_multiple",
        "/system/locations/1/salvage_value",
        "/state/on_hand/0/location",
        "/policy/levels",
        "/policy/levels/0/reorder_point",
    }


@pytest.mark.parametrize(
    ("body", "pointer", "code"),
    [
        (lone(supplier="store"), "/system/locations/0/supplier", "supplier_cycle"),
        (lone(supplier="nowhere"), "/system/locations/0/supplier", "unknown_location"),
        (lone(demand=None), "/system/locations/0/demand", "missing_field"),
        (lone(capacity=3, min_order=4), "/system/locations/0/capacity", "out_of_range"),
        (lone(lost_sales=True, backorder_cost=[1, 2]), "/system/locations/0/backorder_cost", "unsupported_combination"),
        (under_a_depot(lone(), demand=poisson(1)), "/system/locations/1/demand", "unsupported_combination"),
        (lone(system={"horizon": 3}) | {"state": {"period": 5}}, "/state/period", "out_of_range"),
        (lone() | {"policy": {"basis": "local"}}, "/policy/basis", "unsupported_combination"),
    ],
)
def test_a_fault_names_its_field(client, body, pointer, code):
    assert {where: error["code"] for where, error in faults(client, body).items()} == {pointer: code}


@pytest.mark.parametrize(
    ("options", "pointer"),
    [
        ({"demand": {"shop": [1] * 9}}, "/demand/shop"),
        ({"demand": {"store": [1]}}, "/demand/store"),
        ({"warm_up": 4}, "/warm_up"),
    ],
)
def test_a_simulation_is_checked_before_it_runs(options, pointer):
    with pytest.raises(InvalidInput, match=pointer):
        simulate(lone(system={"horizon": 3}), replications=1, **options)
