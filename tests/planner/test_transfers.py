"""Exports with a table of locations give transfers, which are reviewed, approved and followed like orders."""

import pytest

from app.cli.exports import Exports
from app.faults import InvalidInput
from app.usecases.common.work import run_here
from app.usecases.imports.request import request_from_tables
from app.usecases.planner.backtest import BACKTEST, complete_backtest
from tests.plant.plants import row, total
from tests.services import ROOT

STORES = "/v1/systems/stores"


@pytest.fixture(scope="module")
def tables():
    exports = Exports(as_of="2027-01-11", backorder_cost=150)
    return exports.document(exports.reading(ROOT / "examples/stores"))[0]


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_bins_are_gathered_and_each_location_has_its_own_demand(tables):
    request = request_from_tables(tables)["request"]
    stock, jobs = request["state"]["on_hand"], {job["id"]: job for job in request["system"]["jobs"]}
    assert [total(stock, item="SEAL-40", location=at) for at in ("MAIN", "NORTH", "WEST")] == [14 + 6, 1, 5]
    sold = total(tables["demand_history"], item="RESEAL", location="NORTH")
    assert len(jobs) == 6 and sum(jobs["RESEAL at NORTH"]["demand"]["observations"]) == sold
    assert total(request["state"]["on_order"], source="transfer", location="NORTH") == 4


def test_a_row_with_no_location_counts_once_and_one_with_an_unknown_location_is_refused(tables):
    order = row("IMP-200", 7, due_date="2027-02-01")
    built = request_from_tables(tables | {"on_order": [order]})
    assert [(own["location"], own["quantity"]) for own in built["request"]["state"]["on_order"]] == [("MAIN", 7)]
    assert next(own for own in built["warnings"] if own["code"] == "no_location")["at_stake"] == {"IMP-200": 7}
    assert "no_location" in codes(
        request_from_tables(tables | {"on_order": [order], "locations": ["WEST"], "routes": []})
    )
    for change, code in (
        ({"on_order": [order | {"location": "EAST"}]}, "unknown_location"),
        ({"routes": []}, "missing_route"),
    ):
        with pytest.raises(InvalidInput) as refused:
            request_from_tables(tables | change)
        assert [(fault.pointer, fault.code) for fault in refused.value.faults] == [("/locations", code)]


def test_an_edited_transfer_is_followed_to_the_next_decision(client, tables):
    def decide(sent):
        left = [row("IMP-200", -sent, location="MAIN")]
        coming = [row("IMP-200", sent, location="WEST", due_date="2027-01-18", source="transfer")]
        changed = {"on_hand": tables["on_hand"] + left, "on_order": tables["on_order"] + coming}
        state = client.post(f"{STORES}/refresh", json=tables | changed).json()["state"]
        answer = client.post(f"{STORES}/decisions", json={"state": state})
        return answer.headers["Location"], answer.json()

    path, first = decide(0)
    lines = {(own["item"], own["from"], own["to"]): own["line"] for own in first["transfers"]}
    lent, fetched = lines["IMP-200", "MAIN", "WEST"], lines["SEAL-40", "MAIN", "NORTH"]
    edits = [
        {"line": lent, "status": "approved", "quantity": 4},
        {"line": fetched, "status": "proposed", "quantity": 99},
    ]
    review = {own["line"]: own for own in client.put(f"{path}/review", json={"lines": edits}).json()["lines"]}
    assert codes(review[fetched]) == ["above_stock"] and review[fetched]["extra_cost"] > 0
    header, line = client.get(f"{path}/approved/csv").text.splitlines()
    assert header.endswith('"location","from"') and line.endswith('"WEST","MAIN"')
    assert line.startswith('"transfer","","IMP-200","Impeller",4,')
    outlook = client.get(f"{path}/outlook", params={"item": "IMP-200", "by": "period"}).json()
    rows = {own["location"]: own for own in outlook["items"]}
    assert rows["WEST"]["receipts"][1] == 4 and rows["MAIN"]["use"][0] >= 4 and "edit_not_possible" in codes(outlook)

    assert "approved_not_on_order" in codes(decide(3)[1])
    path, last = decide(4)
    assert "approved_not_on_order" not in codes(last)
    assert client.get(f"{path}/differences").is_success and client.get(f"{STORES}/scorecard").is_success

    bought_there = {"parts": {"SEAL-40": {"at": {"NORTH": {"supplied_by": None}}}}}
    assert client.put(f"{STORES}/overrides", json=bought_there).is_success
    assert total(decide(4)[1]["orders"], item="SEAL-40", location="NORTH") > 0
    merged = {name: own for name, own in tables.items() if name not in ("locations", "routes")}
    assert client.put(f"{STORES}/overrides", json={}).is_success
    assert {"table_missing", "locations_summed"} <= set(codes(client.post(f"{STORES}/refresh", json=merged).json()))


def test_a_backtest_replays_each_locations_jobs(tables):
    result = run_here(BACKTEST, complete_backtest(tables | {"periods": 8, "cost_factors": [1]}), lambda share: None)
    recent = total(own for own in tables["demand_history"] if own["date"] >= "2026-11-16")
    for run in result["runs"]:
        assert sum(period["jobs"] for period in run["by_period"]) == recent and run["fill_rate"] > 0.8
