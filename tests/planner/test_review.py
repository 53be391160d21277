"""The review is a log beside an unchanged decision, and what it approves is bought once."""

import csv
import io
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import datetime

import openpyxl
import pytest

from app.faults import Conflict
from app.samples import SAMPLES
from app.store import keys
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.assembly.edits import Edit, extra_costs
from app.usecases.catalogue import Catalogue
from app.usecases.decisions import read_question
from app.usecases.planner.sending import Outbox
from tests.planner.shop import SYSTEM, Desk, codes, day, faults, state, tables
from tests.release.test_stored_data import RELEASES, restore
from tests.services import local_client


@pytest.fixture
def desk(client):
    desk = Desk(client)
    desk.decide(state())
    return desk


def test_an_edit_changes_only_what_it_names_and_never_the_decision(desk):
    before = desk.lines()
    assert {(line["status"], line["extra_cost"], line["by"]) for line in before.values()} == {("proposed", 0, None)}
    desk.edit("seal", "proposed", quantity=95, due_date=day(1), note="A pallet.")
    desk.edit("007", "rejected")
    desk.edit("seal")
    after = desk.lines()
    assert after["shaft"] == before["shaft"]
    assert after["seal"].items() >= {"status": "approved", "quantity": 95, "value": 190, "note": "A pallet."}.items()
    assert (after["seal"]["proposed"], after["seal"]["due_in"]) == (before["seal"]["quantity"], 1)
    assert codes(after["seal"]) == ["broken_pack", "before_lead_time"]
    assert desk.call("GET", desk.at) == desk.decision
    log = desk.call("GET", f"{desk.at}/review/log")["entries"]
    assert [(entry["version"], entry["status"]) for entry in log] == [(2, "proposed"), (3, "rejected"), (4, "approved")]

    desk.edit("seal", quantity=None, due_date=None)
    desk.edit("007", quantity=2)
    assert desk.lines()["seal"].items() >= {"quantity": before["seal"]["quantity"], "extra_cost": 0}.items()
    assert codes(desk.lines()["007"]) == ["below_minimum"]


def test_an_edit_costs_what_the_engine_says_of_the_decision_as_it_was_made(client):
    desk = Desk(client)
    decision = desk.call("POST", "/decisions", {"state": state(0, {"shaft": 14}), "include": ["projection"]})
    desk.at = f"/decisions/{decision['id']}"
    desk.call("PUT", "/overrides", {"parts": {"seal": {"holding_cost": 50}}})
    assert decision["projection"]
    question, lines = read_question({"system": SYSTEM, "state": decision["state"]})[0], desk.lines()
    assert [line["urgency"] for line in lines.values()] == sorted(
        (row["urgency"] for row in decision["orders"]), reverse=True
    )
    seal = lines["seal"]
    for change, edit in [
        ({"status": "proposed", "quantity": 500}, Edit(seal["line"], 500)),
        ({"status": "approved", "note": "Still 500."}, Edit(seal["line"], 500)),
        ({"status": "rejected"}, Edit(seal["line"], 0)),
        ({"status": "approved", "quantity": None, "due_date": day(6)}, Edit(seal["line"], seal["proposed"], 6)),
    ]:
        desk.edit("seal", **change)
        assert desk.lines()["seal"]["extra_cost"] == extra_costs(question, [edit])[0] > 0


def test_bad_edits_are_listed_and_store_nothing(desk):
    lines = [
        {"line": "order-1", "status": "approved"},
        {"line": "order-9", "status": "approved"},
        {"line": "order-1", "status": "approved", "due_date": day(-1)},
    ]
    assert faults(desk.send("PUT", f"{desk.at}/review", {"lines": lines})) == [
        ("/lines/1/line", "unknown_line"),
        ("/lines/2/line", "duplicate_id"),
        ("/lines/2/due_date", "out_of_range"),
    ]
    assert desk.send("PUT", f"{desk.at}/review", {"lines": lines[:1]}, **{"If-Match": '"2"'}).status_code == 412
    assert desk.send("PUT", f"{desk.at}/review", {"lines": lines[:1]}, **{"If-Match": '"1"'}).headers["ETag"] == '"2"'
    assert desk.send("GET", "/decisions/none/review").status_code == 404


def test_a_sent_line_is_final_and_a_replaced_decision_takes_no_approval(desk):
    desk.edit("seal", "sent")
    assert [desk.edit("seal", status).status_code for status in ("sent", "rejected", "approved")] == [200, 409, 409]
    desk.edit("007")
    newer = desk.call("POST", "/decisions", {"state": state()})
    assert desk.call("GET", f"{desk.at}/review")["replaced_by"] == newer["id"]
    assert codes(desk.call("GET", f"{desk.at}/approved")) == ["decision_replaced"]
    refused = [desk.edit("shaft"), desk.edit("shaft", "sent"), desk.edit("007", quantity=99)]
    assert [answer.status_code for answer in refused] == [409] * 3
    assert [desk.edit("007", "sent").status_code, desk.edit("shaft", "rejected").status_code] == [200, 200]


def test_approved_orders_are_by_supplier_at_the_price_of_the_planners_quantity(client):
    breaks = SYSTEM["parts"][0] | {"price_breaks": [{"from": 5000, "unit_cost": 1.9}]}
    suppliers = [{"id": "Acme"}, {"id": "Bolt & Co", "min_order_value": 300}]
    desk = Desk(client, parts=[part | {"lead_time": 3} for part in (breaks, *SYSTEM["parts"][1:])], suppliers=suppliers)
    desk.decide(state(), {})
    desk.edit("seal", quantity=5000)
    desk.edit("007", quantity=10)
    desk.edit("shaft", "sent", quantity=3)
    for query, expected in {"": {"Acme": 9550}, "?include_sent=true": {"Acme": 9550, "Bolt & Co": 270}}.items():
        orders = desk.call("GET", f"{desk.at}/approved{query}")["purchase_orders"]
        assert {order["supplier"]: order["value"] for order in orders} == expected
    assert list(map(codes, orders)) == [[], ["below_supplier_minimum"]]


@pytest.mark.parametrize("note", ["=1+1", "{=A1}", "https://example.com", "<r>&</r>", 'a,"b"\nc', "1e5"])
def test_text_stays_text_in_spreadsheets(desk, note):
    desk.edit("007", quantity=12, note=note)
    [row] = csv.DictReader(io.StringIO(desk.send("GET", f"{desk.at}/approved/csv").content.decode("utf-8-sig")))
    assert (row["item"], row["quantity"], row["due_date"]) == ("007", "12", day(2))
    assert row["note"] == ("'" + note if note[0] == "=" else note)
    header, cells = openpyxl.load_workbook(io.BytesIO(desk.send("GET", f"{desk.at}/approved/xlsx").content)).active.rows
    row = {name.value: (cell.value, cell.data_type) for name, cell in zip(header, cells, strict=True)}
    assert (row["item"], row["quantity"], row["note"]) == (("007", "s"), (12, "n"), (note, "s"))
    assert row["due_date"][0] == datetime.fromisoformat(day(2))


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_every_kind_of_decision_can_be_reviewed(client, sample):
    desk = Desk(client, sample.SYSTEM)
    orders = desk.decide(sample.STATE, {})["orders"]
    desk.call("PUT", f"{desk.at}/review", {"lines": [{"line": "order-1", "status": "approved", "quantity": 60}]})
    [[line]] = [order["lines"] for order in desk.call("GET", f"{desk.at}/approved")["purchase_orders"]]
    assert line["quantity"] == 60
    assert line["item"] in orders[0].values()
    desk.decide(sample.STATE, {})


def test_what_an_earlier_release_stored_can_be_reviewed_with_its_keys(database_url):
    recorded = restore(RELEASES[0], database_url)
    with local_client(database_url) as client:
        client.headers["Authorization"] = f"Bearer {recorded['keys']['erp']}"
        reviewed = 0
        for system in client.get("/v1/systems").json()["items"]:
            path = f"/v1/systems/{system['id']}"
            for decision in client.get(f"{path}/decisions?limit=1").json()["items"]:
                at, edit = f"{path}/decisions/{decision['id']}", {"line": "order-1", "status": "approved"}
                for line in (
                    client.put(f"{at}/review", json={"lines": [edit | {"quantity": 77}]}).json().get("lines", [])[:1]
                ):
                    assert (line["proposed"], line["quantity"]) == (decision["orders"][0]["quantity"], 77)
                    assert (line["by"], line["extra_cost"]) == ("erp", None)
                    reviewed += 1
                assert client.get(at).json() == decision
                assert client.get(f"{at}/differences").is_success
                assert client.post(f"{path}/decisions", json={"state": decision["state"]}).is_success
            assert client.get(f"{path}/scorecard").is_success
        assert reviewed


def test_planners_who_edit_at_once_lose_nothing(database_url):
    with local_client(database_url) as client, ThreadPoolExecutor(6) as pool:
        desk = Desk(client)
        desk.decide(state())
        edits = [(item, fields) for item in desk.lines() for fields in ({"quantity": 70}, {"note": f"{item}\x00"})]
        assert all(pool.map(lambda edit: desk.edit(edit[0], **edit[1]).is_success, edits))
        assert all((line["quantity"], line["note"]) == (70, f"{item}\x00") for item, line in desk.lines().items())
        assert desk.call("GET", f"{desk.at}/review")["version"] == 7


def test_each_role_may_do_what_those_before_it_may(tmp_path):
    url = f"sqlite:///{tmp_path}/roles.db"
    with closing(Database(url)) as database:
        migrate(database)
        secrets = {role: keys.create(database, role, role == "read", role != "plan") for role in keys.ROLES}
    with local_client(url) as client:
        client.headers["Authorization"] = f"Bearer {secrets['plan']}"
        desk = Desk(client)
        desk.decide(state())
        allowed = {}
        for role, secret in secrets.items():
            client.headers["Authorization"] = f"Bearer {secret}"
            answers = [
                desk.edit("seal", "proposed", quantity=10),
                desk.edit("seal"),
                desk.send("PUT", "", SYSTEM | {"auto_approve": {"max_value": 5}}),
                desk.send("POST", "/refresh", tables(auto_approve={"max_value": 6})),
            ]
            allowed[role] = [answer.status_code for answer in answers]
        assert allowed == {"read": [403] * 4, "plan": [200, 403, 403, 403], "approve": [200] * 4}
        assert desk.lines()["seal"]["by"] == "approve"
        client.headers["Authorization"] = f"Bearer {secrets['plan']}"
        assert desk.edit("seal", "rejected").status_code == 403


def test_a_parcel_has_one_sender_and_outlives_one_that_dies(database_url):
    with local_client(database_url) as client, closing(Database(database_url)) as database:
        desk = Desk(client)
        desk.decide(state())
        desk.edit("seal")
        first, second = (Outbox(Catalogue(database), desk.id) for _ in range(2))
        lost = first.claim(seconds=0)
        assert desk.edit("seal", quantity=10).status_code == 409
        desk.approve_all()
        with ThreadPoolExecutor(6) as pool:
            claimed = [parcel for parcel in pool.map(lambda _: second.claim(), range(6)) if parcel]
        parcels = {parcel.lines[0].item: parcel for parcel in claimed}
        assert (len({parcel.mark for parcel in claimed}), len(claimed), len(second.held())) == (3, 3, 3)
        assert (parcels["seal"].mark, parcels["seal"].lines) == (lost.mark, lost.lines)
        with pytest.raises(Conflict):
            first.renew(lost)
        first.release(lost)
        assert first.claim() is None

        second.sent(parcels["seal"], "PO-1")
        second.sent(parcels["seal"], "PO-2")
        second.release(parcels["007"])
        second.renew(parcels["shaft"], seconds=0)
        assert desk.lines()["seal"].items() >= {"status": "sent", "sent_as": "PO-1"}.items()
        desk.decide(state())
        leftover = first.claim()
        assert (leftover.mark, leftover.replaced, first.claim()) == (parcels["shaft"].mark, True, None)
