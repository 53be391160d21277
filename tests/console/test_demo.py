"""The demo: a real history for each kind of system, stored once."""

import json
import shlex
from itertools import pairwise

import pytest

from app.demo import curl_line, load_demo
from app.demo.plant import FIRST_WEEK, PLANT, play_plant
from app.demo.scenarios import SCENARIOS, WEEKS
from app.usecases.catalogue import Catalogue
from tests.services import local_client


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with local_client(f"sqlite:///{tmp_path_factory.mktemp('demo')}/demo.db") as client:
        load_demo(Catalogue(client.app.state.database))
        yield client


def decisions_of(client, system):
    return client.get(f"/v1/systems/{system}/decisions?limit=100").json()["items"][::-1]


def test_every_kind_is_there_and_marked_as_demo(demo):
    systems = demo.get("/v1/systems").json()["items"]
    assert sorted(system["kind"] for system in systems) == ["assembly", "assembly", "assembly", "network", "shipping"]
    assert all(system["name"].endswith("(demo)") for system in systems)
    assert all(contract["id"].startswith("demo-") for contract in demo.get("/v1/contracts").json()["items"])


@pytest.mark.parametrize("system", SCENARIOS)
def test_the_history_is_the_solvers_own_and_ends_with_much_to_see(demo, system):
    history = decisions_of(demo, system)
    assert [decision["period"] for decision in history] == list(range(1, WEEKS + 1))
    latest = history[-1]
    assert demo.get(f"/v1/systems/{system}/decisions/{latest['id']}/replay").json()["matches"]
    assert all(latest[table] for table in ("orders", "warnings", "allocations", "waiting") if table in latest)


def test_the_shop_carries_out_each_decision(demo):
    kits = {job["id"]: job["needs"] for job in SCENARIOS["demo-repair-shop"].system["jobs"]}
    for before, after in pairwise(decisions_of(demo, "demo-repair-shop")):
        for old, new in zip(before["stock"], after["stock"], strict=True):
            bought = sum(order["quantity"] for order in before["orders"] if order["item"] == old["item"])
            used = sum(kits[job["item"]].get(old["item"], 0) * job["quantity"] for job in before["allocations"])
            assert new["on_hand"] + new["on_order"] == old["on_hand"] + old["on_order"] + bought - used


def test_the_stores_have_transfers_to_review_and_overdraw_no_stock(demo):
    history = decisions_of(demo, "demo-stores")
    assert history[-1]["transfers"]
    assert all(row["on_hand"] >= 0 for decision in history for row in decision["stock"])


def test_the_plant_has_reviewed_weeks_behind_it_and_work_to_do_today(demo):
    *past, today = decisions_of(demo, PLANT)
    assert len(past) == WEEKS - FIRST_WEEK
    assert all(today[table] for table in ("orders", "builds", "allocations"))
    assert {"expedite", "cancel"} <= {row["action"] for row in today["changes"]}
    # The plant's books follow what was approved: nothing goes missing, and no stock is overdrawn.
    codes = {warning["code"] for decision in (*past, today) for warning in decision["warnings"]}
    assert not codes & {"approved_not_on_order", "negative_stock", "table_missing"}
    score = demo.get(f"/v1/systems/{PLANT}/scorecard").json()
    assert 0 < score["lines_overridden"] < 0.2 and score["periods"][-1]["lines_reviewed"] == 0
    play_plant(Catalogue(demo.app.state.database))
    assert decisions_of(demo, PLANT) == [*past, today]


def test_a_second_load_adds_nothing_and_keeps_an_edit(demo):
    edited = SCENARIOS["demo-network"].system | {"name": "Renamed (demo)"}
    version = demo.put("/v1/systems/demo-network", json=edited).json()["version"]
    load_demo(Catalogue(demo.app.state.database))
    assert demo.get("/v1/systems/demo-network").json()["version"] == version
    assert [len(decisions_of(demo, system)) for system in SCENARIOS] == [WEEKS] * len(SCENARIOS)


def test_the_curl_line_gets_a_decision(demo):
    _, url, _, _, _, body = shlex.split(curl_line("http://127.0.0.1"))
    decision = demo.post(url, json=json.loads(body)).json()
    assert decision["orders"] and decision["allocations"] and decision["waiting"]
