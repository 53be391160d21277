"""Comparing offers, searching a tariff and finding a break-even price."""

import pytest

from tests.solvers.shipping.brute_force import BruteForce
from tests.solvers.shipping.lanes import contract

LANE = {
    "kind": "shipping",
    "mode": "make_to_stock",
    "horizon": 6,
    "discount": 0.97,
    "demand": {"distribution": "discrete", "values": [1, 3, 6], "probabilities": [0.3, 0.5, 0.2]},
    "unit_cost": 1,
    "holding_cost": 0.7,
    "backorder_cost": 5,
    "spot_rate": 9,
}
TRUCK = {"name": "truck", "capacity": 6, "reservation_price": 5}
EXTRA = {"name": "extra", "capacity": 2, "reservation_price": 0.5, "usage_price": 6}
SPARE = {"name": "spare", "capacity": {"values": [0, 3], "probabilities": [0.5, 0.5]}, "usage_price": 2}
COMMITMENT = contract(2, TRUCK, first=1)
OPTION = contract(2, {**TRUCK, "reservation_price": 1, "usage_price": 5, "scale": 0.9}, first=1)
DEAR = contract(2, {**TRUCK, "reservation_price": 30})


@pytest.fixture
def ask(client):
    def post(route, status=200, **body):
        reply = client.post(f"/v1/offers/{route}", json={"system": LANE, **body})
        assert reply.status_code == status, reply.text
        return reply.json()

    return post


def true_cost(terms, state=None, **changes):
    return BruteForce({**LANE, "contract": terms, **changes}, state or {}, reach=50).cost


def test_offers_are_valued_against_the_spot_market_alone(ask):
    offers = [DEAR, {**COMMITMENT, "counterparty": "Carrier"}, contract(1, SPARE)]
    state = {"available": {"spare": 3}}
    answer = ask("compare", offers=offers, state=state)
    assert answer["spot_only"]["expected_cost"] == pytest.approx(true_cost(None))
    values = [true_cost(None) - true_cost(terms, state) for terms in offers]
    assert [offer["value"] for offer in answer["offers"]] == pytest.approx(values)
    assert [offer["name"] for offer in answer["offers"]] == ["offer 1", "Carrier", "offer 3"]
    assert (answer["offers"][0]["rank"], answer["best"]) == (3, values.index(max(values)))
    assert answer["offers"][2]["sources"][0]["expected_capacity"] == 3 + 5 * 1.5


def test_expected_use_is_the_slope_of_the_cost_in_the_usage_price(ask):
    system = {**LANE, "discount": 1}
    use = ask("compare", system=system, offers=[contract(2, TRUCK, EXTRA)])["offers"][0]["sources"][1]
    low, high = (true_cost(contract(2, TRUCK, {**EXTRA, "usage_price": 6 + step}), discount=1) for step in (0, 1e-5))
    assert use["expected_quantity"] == pytest.approx((high - low) / 1e-5, abs=1e-4)
    assert use["utilization"] == pytest.approx(use["expected_quantity"] / 6, abs=1e-5)


def test_no_offer_is_best_when_all_lose_money(ask):
    assert ask("compare", offers=[DEAR])["best"] is None


def test_stored_systems_and_offers_are_named_by_id(client, ask):
    client.put("/v1/contracts/offers-option", json=OPTION).raise_for_status()
    client.put("/v1/systems/offers-lane", json={**LANE, "contract": DEAR}).raise_for_status()
    answer = ask("compare", system=None, system_id="offers-lane", offers=["offers-option"])
    assert answer["contract_versions"] == {"offers-option": 1}
    assert answer["offers"][0]["name"] == "offers-option"
    assert answer["offers"][0]["expected_cost"] == pytest.approx(true_cost(OPTION))


@pytest.mark.parametrize("mode", ["make_to_stock", "make_to_order"])
@pytest.mark.parametrize("timing", ["fixed", "flexible"])
def test_every_point_of_a_surface_matches_brute_force(ask, mode, timing):
    def sized(capacity, every):
        tiers = [SPARE, {**TRUCK, "capacity": capacity, "scale": 0.8}, {**EXTRA, "capacity": capacity // 3}]
        return contract(every, *tiers, timing=timing)

    body = {"offer": sized(6, 2), "linked_tiers": ["extra"], "capacities": [12, 0, 3, 6], "intervals": [1, 2, 3]}
    answer = ask("search", system={**LANE, "mode": mode}, **body)
    truth = {(size, every): true_cost(sized(size, every), mode=mode) for every in (1, 2, 3) for size in (0, 3, 6, 12)}
    surface = {(point["capacity"], point["every"]): point["expected_cost"] for point in answer["surface"]}
    assert surface == pytest.approx(truth)
    assert (answer["best"]["capacity"], answer["best"]["every"]) == min(truth, key=truth.get)
    assert true_cost(answer["contract"], mode=mode) == pytest.approx(min(truth.values()))


def test_a_best_point_at_the_edge_is_flagged(ask):
    answer = ask("search", offer=COMMITMENT, capacities=[1, 2])
    assert [(warning["code"], warning["pointer"]) for warning in answer["warnings"]] == [
        ("best_at_edge", "/capacities")
    ]


def test_steadier_demand_is_worth_a_larger_commitment(ask):
    def best(sd):
        system = {**LANE, "horizon": None, "demand": {"distribution": "normal", "mean": 10, "sd": sd}}
        return ask("search", system=system, offer=contract(1, {**TRUCK, "reservation_price": 7.5}))["best"]

    steady, erratic = best(1), best(6)
    assert steady["value"] > erratic["value"] > 0
    assert steady["capacity"] >= erratic["capacity"]


def test_cheaper_waiting_raises_the_best_capacity(ask):
    def best(cost):
        system = {**LANE, "mode": "make_to_order", "horizon": 24, "backorder_cost": cost}
        return ask("search", system=system, offer=contract(3, {**TRUCK, "reservation_price": 6}))["best"]["capacity"]

    assert best(0.5) > best(9)


@pytest.mark.parametrize("against", [COMMITMENT, None])
def test_at_the_break_even_price_both_cost_the_same(ask, against):
    price = ask("break-even", offer=OPTION, against=against)["reservation_price"]
    repriced = {**OPTION, "tiers": [{**OPTION["tiers"][0], "reservation_price": price}]}
    assert true_cost(repriced) == pytest.approx(true_cost(against))


def test_an_offer_that_loses_even_for_free_has_no_price(ask):
    free = contract(1, {**TRUCK, "reservation_price": 0})
    assert ask("break-even", offer=OPTION, against=free)["reservation_price"] is None


@pytest.mark.parametrize(
    ("route", "body", "pointers"),
    [
        ("compare", {"offers": ["none", {**DEAR, "timing": 1}], "x": 1}, ["/x", "/offers/0", "/offers/1/timing"]),
        ("compare", {"offers": [DEAR], "system": None}, ["/system"]),
        ("compare", {"offers": [DEAR], "system": {"kind": "network"}}, ["/system/kind"]),
        ("compare", {"offers": [None]}, ["/offers/0"]),
        ("compare", {"offers": [DEAR], "state": {"available": {"x": 1}}}, ["/state/available/x"]),
        ("search", {}, ["/offer"]),
        ("search", {"offer": DEAR, "tier": "truk"}, ["/tier"]),
        ("search", {"offer": contract(1, SPARE)}, ["/offer/tiers"]),
        ("search", {"offer": contract(None, TRUCK, periods=[2]), "intervals": [1]}, ["/intervals"]),
        ("break-even", {"offer": contract(7, TRUCK)}, ["/tier"]),
    ],
)
def test_bad_requests_name_their_fields(ask, route, body, pointers):
    assert [error["pointer"] for error in ask(route, 422, **body)["errors"]] == pointers
