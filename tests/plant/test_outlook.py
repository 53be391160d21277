"""The outlook, pegging and the other readings of the plan: they add up, agree with each other, and come true."""

from collections import Counter

import numpy as np
import pytest

from app.solvers.assembly.simulator import sampled_runs
from app.solvers.books import Run
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.outlooks import outlook
from app.usecases.decisions import read_question
from tests.plant.plants import SUPPLY, WORK, ask, job, part, random_plant, row, shop, total

WEEKS = {"start": "2027-01-11", "period": "week"}
DRIVES = [
    part("gear", 3, unit_cost=10, supplier="acme"),
    part("box", 1, 4, unit_cost=50, made_from={"gear": 2}),
    part("drive", 2, 6, unit_cost=90, made_from={"box": 1}),
]


def look(system, state=None, **more):
    found = outlook({"system": system, "state": state, **more}).model_dump(mode="json")
    return found | {"items": {own["item"]: own for own in found["items"]}}


def spikes(values):
    return {ahead: value for ahead, value in enumerate(values) if value}


def test_each_level_is_netted_and_starts_one_lead_time_before_the_next():
    state = {"on_hand": [row("box", 1)], "booked": [row("sale", 5, due_in=9)]}
    found = look(shop(DRIVES, [job("sale", {"drive": 1})]), state, periods=12)
    assert {name: spikes(own["orders"]) for name, own in found["items"].items()} == {
        "drive": {7: 5},
        "box": {6: 4},
        "gear": {3: 8},
    }
    assert spikes(found["suppliers"][0]["order_value"]) == {3: 80} and spikes(found["totals"]["receipt_value"]) == {
        6: 80
    }
    assert found["totals"]["stock_value"] == [50] * 7 + [0] * 5


def test_a_quick_part_is_planned_to_come_with_the_slow_one_for_the_forecast_too():
    steady = {"distribution": "discrete", "values": [2], "probabilities": [1]}
    found = look(
        shop([part("slow", 6), part("quick", 1)], [job("fix", {"slow": 1, "quick": 1}, rate=steady)]),
        {"period": 2},
        periods=8,
    )
    assert found["items"]["quick"]["orders"] == [0] * 5 + [12, 2, 2] and not any(found["items"]["quick"]["balance"])


@pytest.mark.parametrize("seed", range(40))
def test_it_adds_up_begins_with_the_decision_and_keeps_to_whole_lots(seed):
    system, state = random_plant(seed)
    decision, found = ask(system, state), look(system, state, periods=20)
    for own in system["parts"]:
        item, before = found["items"][own["id"]], total(state["on_hand"], item=own["id"])
        assert np.allclose(before + np.cumsum(item["receipts"]) - np.cumsum(item["use"]), item["balance"], atol=0.002)
        assert min(item["balance"] + item["use"] + item["receipts"]) > -0.003
        if not own.get("one_way"):
            assert item["orders"][0] == total(decision["orders"] + decision["builds"], item=own["id"])
        if not own.keys() & {"offers", "made_from"}:
            assert all(
                q >= own.get("min_order", 0) and q % own.get("order_multiple", 1) == 0 for q in item["orders"] if q
            )
    assert found["totals"]["order_value"][0] == pytest.approx(decision["totals"]["order_value"], abs=0.01)


@pytest.mark.parametrize("seed", range(40))
def test_known_work_is_used_when_it_is_promised(seed):
    system, state = random_plant(seed, {"booked", "made", "ladders", "lots", "losses"})
    for own in system["jobs"]:
        # A part of its own shows when each type goes ahead.
        own |= {"needs": own["needs"] | {f"tag-{own['id']}": 1}, "demand": {"distribution": "poisson", "mean": 0}}
        system["parts"].append(part(f"tag-{own['id']}", 0))
    decision, found = ask(system, state), look(system, state, periods=30)
    for own in system["jobs"]:
        promised = Counter({0: total(decision["allocations"], item=own["id"])})
        for promise in (promise for promise in decision["promises"] if promise["item"] == own["id"]):
            promised[promise["ready_in"]] += promise["quantity"]
        assert spikes(found["items"][f"tag-{own['id']}"]["use"]) == +promised


@pytest.mark.parametrize(
    "terms", [{}, {"order_cost": 40}, {"delay": {"values": [0, 3], "probabilities": [0.6, 0.4]}}], ids=str
)
def test_it_comes_true_in_simulation(terms):
    parts = [DRIVES[0] | terms, *DRIVES[1:], part("seal", 5, 2, unit_cost=25)]
    body = {
        "system": shop(
            parts, [job("sale", {"drive": 1, "seal": 1}, 90, 1.5), job("fix", {"gear": 1, "seal": 2}, 40, 2)]
        )
    }
    outcome, found = (
        Outcome(read_question(body | {"state": {"period": 2}})[0]),
        look(**body, state={"period": 2}, periods=40),
    )
    record = sampled_runs(outcome.controller, outcome.situation, Run(40), 0, range(40))
    assert sum(found["totals"]["order_value"]) == pytest.approx(record.purchasing.mean(), rel=0.05)
    assert sum(found["totals"]["stock_value"]) == pytest.approx(
        outcome.shop.unit_costs @ record.stock.mean(axis=1), rel=0.15
    )


def test_a_line_names_the_jobs_that_it_is_for_through_every_level():
    state = {
        "on_hand": [row("box", 2), row("gear", 2)],
        "booked": [
            row("sale", 2, due_in=3, reference="A"),
            row("sale", 3, due_in=6, reference="B"),
            row("sale", 1, due_in=8, reference="C"),
        ],
    }
    [order] = ask(shop([DRIVES[0] | {"order_multiple": 10}, *DRIVES[1:]], [job("sale", {"drive": 1})]), state)["orders"]
    assert (order["quantity"], [(own["reference"], own["quantity"]) for own in order["for"]]) == (
        10,
        [("B", 4), ("C", 2)],
    )


@pytest.mark.parametrize("seed", range(40))
def test_no_line_is_pegged_to_more_than_it_brings_and_every_position_follows_from_its_row(seed):
    system, state = random_plant(seed, WORK + SUPPLY)
    decision = ask(system, state, include=["projection"])
    assert all(total(own["for"]) <= own["quantity"] + 1e-5 for own in decision["orders"] + decision["builds"])
    before = {}
    for own in decision["stock"]:
        plus, minus = (
            sum(own.get(name, 0) for name in names)
            for names in (("on_hand", "on_order", "other", "blocked"), ("later", "expiring", "owed"))
        )
        assert own["position"] == pytest.approx(plus - minus) and own.get("blocked", 0) <= own["owed"]
        before[own["item"]] = own["on_hand"]
    for own in decision["projection"]:
        assert own["expected"] == pytest.approx(before[own["item"]] + own["receipts"] - own["needs"], abs=0.002)
        before[own["item"]] = own["expected"]


@pytest.mark.parametrize(
    ("item", "comes", "needed", "ready", "by"),
    [
        ("gear", "2027-02-05", "2027-02-01", "2027-02-05", "2027-02-01"),
        ("gear", "2027-02-03", "2027-02-05", "2027-02-03", None),
        ("box", "2027-02-05", "2027-02-09", "2027-02-12", "2027-02-02"),
    ],
)
def test_no_promise_comes_before_its_goods_within_a_week(item, comes, needed, ready, by):
    system = shop([DRIVES[0] | {"lead_time": 12}, DRIVES[1]], [job("sale", {item: 1})], calendar=WEEKS)
    state = {
        "as_of": "2027-01-11",
        "on_order": [row("gear", 4, due_date=comes)],
        "booked": [row("sale", 2, due_date=needed)],
    }
    answer = ask(system, state)
    [promise] = answer["promises"]
    assert (promise["due_date"], promise["ready_date"], promise.get("blocked_by")) == (needed, ready, by and "gear")
    assert [own["due_date"] for own in answer["changes"] if own["action"] == "expedite"] == [by] * bool(by)


def test_a_stored_outlook_has_the_planners_edits_and_can_be_filtered_paged_and_downloaded(client):
    system = shop(
        [*DRIVES, part("=seal", 2, unit_cost=5, supplier="rubber")],
        [job("sale", {"drive": 1}), job("fix", {"=seal": 1})],
        calendar=WEEKS,
    )
    client.put("/v1/systems/looks", json=system)
    state = {"as_of": "2027-01-11", "booked": [row("sale", 5, due_in=6), row("fix", 3, due_in=2)]}
    decision = client.post("/v1/systems/looks/decisions", json={"state": state}).json()
    url, lines = (
        f"/v1/systems/looks/decisions/{decision['id']}",
        {own["item"]: own["line"] for own in decision["orders"]},
    )
    assert client.get(f"{url}/outlook?item=gear").json()["items"][0]["orders"][:2] == [10, 0]
    edits = [
        {"line": lines["gear"], "status": "approved", "quantity": 4},
        {"line": lines["=seal"], "status": "approved", "due_date": "2027-02-01"},
    ]
    assert client.put(f"{url}/review", json={"lines": edits}).status_code == 200
    found = client.get(f"{url}/outlook?periods=10").json()
    items = {own["item"]: own for own in found["items"]}
    assert (spikes(items["gear"]["orders"]), spikes(items["drive"]["use"])) == ({0: 4, 1: 6}, {6: 2, 7: 3})
    assert (spikes(items["=seal"]["use"]), spikes(found["totals"]["receipt_value"])) == ({3: 3}, {3: 55, 4: 60})
    months = client.get(f"{url}/outlook?by=month&supplier=acme&periods=10").json()
    assert (months["dates"], months["totals"]["receipt_value"]) == (
        ["2027-01-11", "2027-02-01", "2027-03-01"],
        [0, 100, 0],
    )
    page = client.get(f"{url}/outlook?limit=3").json()
    assert [own["item"] for own in client.get(f"{url}/outlook?cursor={page['next_cursor']}").json()["items"]] == [
        "=seal"
    ]
    assert (
        '"\'=seal"' in client.get(f"{url}/outlook/csv").text and client.get(f"{url}/outlook/xlsx").content[:2] == b"PK"
    )
