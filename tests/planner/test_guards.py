"""A stored decision is held against those before it, and the rule approves only when nothing is in doubt."""

from app.store.database import Database
from app.usecases.catalogue import Catalogue
from app.usecases.records import Posting, Records, new_record
from tests.planner.shop import Desk, codes, day, state, tables
from tests.services import local_client

RULE = {"max_value": 300}
GUARDS = {"table_missing", "unusual_total", "approved_not_on_order"}


def guards(decision):
    return [code for code in codes(decision) if code in GUARDS]


def approved(desk):
    return {item for item, line in desk.lines().items() if line["status"] == "approved"}


def test_the_rule_approves_small_lines_and_there_is_none_by_default(client):
    plain, ruled = Desk(client), Desk(client, auto_approve=RULE)
    for desk in (plain, ruled):
        desk.decide(state())
    assert (approved(plain), approved(ruled)) == (set(), {"seal", "007"})
    assert ruled.lines()["shaft"]["value"] > 300
    assert ruled.lines()["seal"]["by"] == "(auto_approve)"
    ruled.decide(state())
    assert (guards(ruled.decision), approved(ruled)) == (["approved_not_on_order"] * 2, set())
    assert {item for item, line in ruled.lines().items() if guards(line)} == {"seal", "007"}


def test_an_approved_line_is_missed_until_it_is_on_order_due_or_withdrawn(client):
    desk = Desk(client)
    older = {"item": "shaft", "quantity": 5, "due_date": day(4), "reference": "PO-1"}
    desk.decide(state(on_order=[older]))
    desk.approve_all()
    placed, first = desk.placed(), desk.at
    assert guards(desk.decide(state(1, on_order=[older, *placed]))) == []
    # Once seen, a line may come early.
    assert guards(desk.decide(state(1, {"seal": 70}, on_order=[older]))) == []

    desk = Desk(client)
    desk.decide(state(on_order=[older]))
    desk.approve_all()
    first = desk.at
    for week, items in ((1, ["seal", "007", "shaft"]), (1, ["seal", "007", "shaft"]), (2, ["seal", "shaft"])):
        warnings = desk.decide(state(week, on_order=[older]))["warnings"]
        missed = [own["message"].split()[2] for own in warnings if own["code"] == "approved_not_on_order"]
        assert sorted(missed) == sorted(items)
    desk.at = first
    desk.edit("seal", "rejected")
    part = {"item": "shaft", "quantity": 1, "due_date": day(4), "reference": "PO-2"}
    decision = desk.decide(state(2, on_order=[older, part]))
    assert guards(decision) == ["approved_not_on_order"]
    assert "only 1 of it" in decision["warnings"][0]["message"]


def test_a_line_approved_while_the_next_decision_is_solved_is_missed_too(tmp_path):
    url = f"sqlite:///{tmp_path}/test.db"
    with local_client(url) as client:
        desk, records = Desk(client), Records(Catalogue(Database(url)))
        desk.decide(state())
        solved = new_record(records.look_up([Posting(desk.id, {"state": state()})])[0])
        desk.edit("seal", "sent")
        assert "approved_not_on_order" in records.keep([solved])[0].answer


def test_a_missing_table_comes_first_and_stays_a_doubt_when_posted_again(client):
    desk = Desk(client, auto_approve=RULE)
    desk.decide(state(on_order=[{"item": "shaft", "quantity": 5, "due_date": day(3)}]))
    for item in approved(desk):
        desk.edit(item, "rejected")
    for _ in range(2):
        warning = desk.decide(state(1))["warnings"][0]
        assert (warning["code"], warning["pointer"], approved(desk)) == ("table_missing", "/state/on_order", set())
    assert (guards(desk.decide(state(2))), approved(desk)) == ([], {"seal", "007"})


def test_a_table_that_a_refresh_misses_stops_the_rule(client):
    desk = Desk(client, system=None)
    history = [*tables()["demand_history"], {"item": "seal", "date": day(-1), "quantity": 40}]
    desk.call("POST", "/refresh", tables(auto_approve={"max_value": 1e6}))
    for _ in range(2):
        refreshed = desk.call("POST", "/refresh", tables(demand_history=history, bill_of_materials=[], on_hand=[]))
        assert [own["pointer"] for own in refreshed["warnings"][:2]] == ["/bill_of_materials", "/on_hand"]
    assert (guards(desk.decide(refreshed["state"]))[0], approved(desk)) == ("table_missing", set())
    assert desk.lines()


def test_an_unusual_total_stops_the_rule(client):
    desk = Desk(client, auto_approve={"max_value": 1e6})
    full = {"seal": 900, "007": 900}
    for week in range(3):
        assert guards(desk.decide(state(week * 5, full))) == []
    rush = state(15, full, backorders=[{"item": "overhaul", "quantity": 90}])
    assert (codes(desk.decide(rush))[0], approved(desk)) == ("unusual_total", set())
