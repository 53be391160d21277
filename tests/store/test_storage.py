"""Systems, contracts and history through the API, on SQLite and on PostgreSQL."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from app.store import decisions
from tests.services import local_client

GOLD = {"type": "service", "penalty": [0, 5, 20], "counterparty": "Harbour ferries", "note": "Renews in May."}
TRUCK = {"type": "logistics", "timing": "fixed", "schedule": {"every": 2}, "tiers": [{"name": "truck", "capacity": 6}]}
DEMAND = {"distribution": "poisson", "mean": 2}


def depot(backorder_cost=9, name="depot"):
    location = {"id": name, "lead_time": 1, "holding_cost": 1, "backorder_cost": backorder_cost, "demand": DEMAND}
    return {"kind": "network", "locations": [location]}


def stock(quantity, name="depot"):
    return {"state": {"on_hand": [{"location": name, "quantity": quantity}]}}


@pytest.fixture
def api(database_url):
    with local_client(database_url) as client:
        yield client


def test_a_changed_system_is_a_new_version_and_the_old_one_stays(api):
    answers = [api.put("/v1/systems/a", json=depot(cost)) for cost in (9, 9.0, 12)]
    assert [(answer.status_code, answer.json()["version"]) for answer in answers] == [(201, 1), (200, 1), (200, 2)]
    assert api.get("/v1/systems/a").json()["system"] == depot(12)
    assert api.get("/v1/systems/a?version=1").json() == answers[0].json()
    assert api.get("/v1/systems/a?version=3").status_code == 404

    assert api.put("/v1/systems/a", json=depot(3), headers={"If-Match": '"1"'}).status_code == 412
    assert api.put("/v1/systems/b", json=depot(3), headers={"If-Match": "*"}).status_code == 412
    assert api.put("/v1/systems/a", json=depot(3), headers={"If-Match": answers[2].headers["ETag"]}).status_code == 200

    refused = api.put("/v1/systems/a", json=depot(-1))
    assert [fault["pointer"] for fault in refused.json()["errors"]] == ["/locations/0/backorder_cost"]
    assert api.get("/v1/systems/a").json()["version"] == 3


def test_a_retry_gets_the_first_answer_whatever_has_changed(api):
    api.put("/v1/systems/a", json=depot())
    api.put("/v1/systems/b", json=depot())

    def post(system="a", quantity=1):
        return api.post(f"/v1/systems/{system}/decisions", json=stock(quantity), headers={"Idempotency-Key": "k"})

    with ThreadPoolExecutor(6) as threads:
        answers = list(threads.map(lambda _: post(), range(6)))
    api.put("/v1/systems/a", json=depot(500))
    answers.append(post())
    assert {(answer.status_code, answer.text) for answer in answers} == {(201, answers[0].text)}
    assert api.get(answers[0].headers["Location"]).text == answers[0].text
    assert len(api.get("/v1/systems/a/decisions").json()["items"]) == 1
    assert post(quantity=2).status_code == 409
    assert post("b").json()["id"] != answers[0].json()["id"]
    assert api.get(f"/v1/systems/b/decisions/{answers[0].json()['id']}").status_code == 404


def test_history_pages_hold_every_decision_once_newest_first(api, monkeypatch):
    api.put("/v1/systems/a", json=depot())
    posted = [api.post("/v1/systems/a/decisions", json=stock(quantity)).json() for quantity in range(7)]
    assert posted[3]["state"] == stock(3)["state"]

    def walk(limit):
        pages, cursor = [], ""
        while cursor is not None:
            page = api.get("/v1/systems/a/decisions", params={"limit": limit, "cursor": cursor}).json()
            pages.append(page["items"])
            cursor = page["next_cursor"]
        assert [item for page in pages for item in page] == posted[::-1]
        return [len(page) for page in pages]

    assert (walk(3), walk(7)) == ([3, 3, 1], [7])
    points = api.get("/v1/systems/a/history?location=depot").json()["items"]
    assert [point["stock"]["on_hand"] for point in points] == [6, 5, 4, 3, 2, 1, 0]
    monkeypatch.setattr(decisions, "_PAGE_BYTES", 10)
    assert walk(7) == [1] * 7
    assert api.get("/v1/systems/nobody/decisions").status_code == 404


def test_a_decision_outlives_its_contract_and_its_system(api):
    assert api.put("/v1/contracts/gold", json=GOLD).status_code == 201
    api.put("/v1/systems/a", json=depot({"contract": "gold"}))
    first = api.post("/v1/systems/a/decisions", json=stock(0))
    api.put("/v1/contracts/gold", json={**GOLD, "penalty": [400]})
    second = api.post("/v1/systems/a/decisions", json=stock(0)).json()
    assert (first.json()["contract_versions"], second["contract_versions"]) == ({"gold": 1}, {"gold": 2})
    assert second["orders"][0]["quantity"] > first.json()["orders"][0]["quantity"]

    refusal = api.delete("/v1/contracts/gold")
    assert refusal.status_code == 409
    assert "'a'" in refusal.json()["detail"]
    assert [api.delete(path).status_code for path in ("/v1/systems/a", "/v1/contracts/gold")] == [204, 204]
    assert [api.get(path).status_code for path in ("/v1/systems/a", "/v1/contracts/gold")] == [404, 404]

    assert api.get(first.headers["Location"]).text == first.text
    replay = api.get(first.headers["Location"] + "/replay").json()
    assert replay["matches"]
    assert replay["decision"]["orders"] == first.json()["orders"]
    assert api.get("/v1/contracts/gold?version=1").json()["contract"] == GOLD
    again = api.put("/v1/contracts/gold", json=GOLD)
    assert (again.status_code, again.json()["version"]) == (201, 3)


def test_a_contract_change_that_breaks_a_system_is_refused(api):
    api.put("/v1/contracts/gold", json=GOLD)
    api.put("/v1/systems/a", json=depot({"contract": "gold"}))
    refusal = api.put("/v1/contracts/gold", json=TRUCK)
    assert refusal.status_code == 409
    assert "'a'" in refusal.json()["detail"]
    assert api.get("/v1/contracts/gold").json()["version"] == 1

    api.put("/v1/systems/a", json=depot())
    assert api.put("/v1/contracts/gold", json=TRUCK).json()["version"] == 2
    faults = api.put("/v1/systems/a", json=depot({"contract": "gold"})).json()["errors"]
    assert [fault["code"] for fault in faults] == ["wrong_contract_type"]


def test_ids_and_names_are_only_text(api):
    names = ["'; DROP TABLE systems; --", "Pumpenwerk Süd 100%", "<script>"]
    for name in names:
        assert api.put(f"/v1/systems/{quote(name, safe='')}", json=depot(name="=1+1\x00")).status_code == 201
        api.put(f"/v1/contracts/{quote(name, safe='')}", json=GOLD)
    for path in ("/v1/systems", "/v1/contracts"):
        first = api.get(path, params={"limit": 2}).json()
        rest = api.get(path, params={"cursor": first["next_cursor"]}).json()
        assert sorted(item["id"] for item in first["items"] + rest["items"]) == sorted(names)
        assert rest["next_cursor"] is None

    decision = api.post(f"/v1/systems/{quote(names[1])}/decisions", json={})
    rows = list(csv.DictReader(io.StringIO(api.get(decision.headers["Location"] + "/csv").text)))
    assert rows[0]["location"] == "'=1+1\x00"
    assert int(rows[0]["quantity"]) == decision.json()["orders"][0]["quantity"]
    assert api.post("/v1/plans", json={"system": depot({"contract": "a\x00"})}).status_code == 422
