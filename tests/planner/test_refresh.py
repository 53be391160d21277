"""A refresh takes in the ERP's changes and keeps the planner's."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.planner.shop import Desk, codes, day, faults, state, tables
from tests.services import local_client


@pytest.fixture
def desk(client):
    return Desk(client, system=None)


def part(desk, name):
    return next(row for row in desk.call("GET", "")["system"]["parts"] if row["id"] == name)


def test_a_refresh_stores_what_the_tables_build_and_says_what_changed(desk, client):
    first = desk.call("POST", "/refresh", tables())
    built = client.post("/v1/requests/from-tables", json=tables()).json()
    assert (first["version"], first["differences"], first["state"]) == (1, [], built["request"]["state"])
    assert desk.call("GET", "")["system"] == built["request"]["system"]
    assert desk.call("POST", "/refresh", tables())["version"] == 1

    later = tables(1)
    later["parts"][1]["lead_time_days"] = 42
    second = desk.call("POST", "/refresh", later)
    assert second["version"] == 2
    assert second["differences"] == [
        {"table": "parts", "item": "shaft", "change": "changed", "field": "lead_time", "before": 4, "after": 6}
    ]
    assert desk.call("GET", "/refresh").items() >= second.items()
    assert "older_export" in codes(desk.call("POST", "/refresh", tables()))


def test_settings_stay_until_changed_or_cleared_but_the_end_of_the_history_moves_on(desk):
    desk.call("POST", "/refresh", tables(holding_rate=0.5, backorder_ratio=9, history_end=day(-1)))
    dear = part(desk, "shaft")["holding_cost"]
    desk.call("POST", "/refresh", tables(2, backorder_cost=70, auto_approve={"max_value": 100}))
    assert desk.call("GET", "/refresh")["settings"] == {"holding_rate": 0.5, "backorder_cost": 70, "period": "week"}
    assert part(desk, "shaft")["holding_cost"] == dear

    desk.call("POST", "/refresh", tables(3, holding_rate=None))
    system = desk.call("GET", "")["system"]
    assert part(desk, "shaft")["holding_cost"] == pytest.approx(dear / 2, rel=1e-4)
    assert (system["jobs"][0]["backorder_cost"], system["auto_approve"]) == (70, {"max_value": 100})
    assert len(system["jobs"][0]["demand"]["observations"]) == 33
    desk.call("POST", "/refresh", tables(3, auto_approve=None))
    assert "auto_approve" not in desk.call("GET", "")["system"]


def test_overrides_apply_at_once_outlive_refreshes_and_give_the_erps_value_back(desk):
    desk.call("POST", "/refresh", tables())
    own = {
        "parts": {"shaft": {"lead_time": 9}, "seal": {"order_multiple": None}},
        "jobs": {"overhaul": {"needs": {"seal": 5}}},
    }
    stored = desk.call("PUT", "/overrides", own)
    assert (stored["version"], stored["replaced"]["parts"]["shaft"]) == (1, {"lead_time": 4})
    assert desk.call("PUT", "/overrides", own) == stored
    assert part(desk, "shaft")["lead_time"] == 9

    later = tables(1)
    later["parts"][1]["lead_time_days"] = 42
    assert desk.call("POST", "/refresh", later)["differences"] == []
    assert part(desk, "shaft")["lead_time"] == 9
    assert "order_multiple" not in part(desk, "seal")
    assert desk.call("GET", "")["system"]["jobs"][0]["needs"] == {"seal": 5, "shaft": 1}

    assert desk.send("PUT", "/overrides", {}, **{"If-Match": '"7"'}).status_code == 412
    assert desk.send("PUT", "/overrides", {}, **{"If-Match": '"1"'}).headers["ETag"] == '"2"'
    assert (part(desk, "shaft")["lead_time"], part(desk, "seal")["order_multiple"]) == (6, 10)
    assert desk.call("GET", "/overrides?version=1")["parts"] == own["parts"]


def test_bad_overrides_are_named_by_their_id_and_change_nothing(desk):
    assert desk.send("PUT", "/overrides", {}).status_code == 404
    desk.call("POST", "/refresh", tables())
    assert faults(desk.send("PUT", "/overrides", {"parts": {"sael": {"lead_time": 1}}})) == [
        ("/parts/sael", "unknown_item")
    ]
    assert faults(desk.send("PUT", "/overrides", {"parts": {"seal": {"lead_time": -1, "leadtime": 2}}})) == [
        ("/parts/seal/lead_time", "out_of_range"),
        ("/parts/seal/leadtime", "unknown_field"),
    ]
    assert (desk.call("GET", "")["version"], desk.call("GET", "/overrides")["version"]) == (1, 0)


def test_an_override_waits_for_a_part_that_is_gone_and_one_that_no_longer_fits_is_refused(desk):
    desk.call("POST", "/refresh", tables())
    without = tables(1, parts=tables()["parts"][:1], bill_of_materials=tables()["bill_of_materials"][:1])
    desk.call("PUT", "/overrides", {"jobs": {"overhaul": {"needs": {"shaft": 2}}}})
    assert faults(desk.send("POST", "/refresh", without)) == [("/overrides/jobs/overhaul/needs/shaft", "unknown_item")]
    desk.call("PUT", "/overrides", {"parts": {"shaft": {"lead_time": 9}}})
    assert "override_unused" in codes(desk.call("POST", "/refresh", without))
    desk.call("POST", "/refresh", tables(2))
    assert part(desk, "shaft")["lead_time"] == 9


def test_a_system_stored_by_hand_takes_its_state_from_tables(client):
    desk = Desk(client)
    desk.call("PUT", "/overrides", {"parts": {"seal": {"lead_time": 8}}})
    refreshed = desk.call("POST", "/refresh", state(1))
    assert (refreshed["version"], refreshed["state"]["on_hand"]) == (2, state()["on_hand"])
    desk.call("PUT", "/overrides", {})
    assert part(desk, "seal")["lead_time"] == 3


def test_refreshes_and_overrides_at_once_lose_neither(database_url):
    with local_client(database_url) as client, ThreadPoolExecutor(2) as pool:
        desk = Desk(client, system=None)
        desk.call("POST", "/refresh", tables())
        for week in range(1, 6):
            own = {"parts": {"shaft": {"lead_time": 10 + week}}}
            calls = [("POST", "/refresh", tables(week)), ("PUT", "/overrides", own)]
            list(pool.map(lambda call: desk.call(*call), calls))
            assert desk.call("GET", "")["system"]["calendar"]["start"] == day(week)
            assert part(desk, "shaft")["lead_time"] == 10 + week
            assert desk.call("GET", "/overrides")["replaced"]["parts"] == {"shaft": {"lead_time": 4}}
