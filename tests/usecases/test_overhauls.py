"""An overhaul shop's bill, ledger and open kits give the job types that made them."""

import random
from collections import Counter
from datetime import date, timedelta

import pytest

from app.schemas.imports import ImportOptions
from app.usecases.common.work import run_here
from app.usecases.demand.job_types import job_types_from
from app.usecases.imports.files import import_table
from app.usecases.imports.request import request_from_tables
from app.usecases.planner.backtest import BACKTEST, complete_backtest
from tests.planner.shop import Desk

TODAY = date(2027, 1, 11)
# Each part's quantity and chance. No job ever turns out to need the casing.
TRUTH = {
    "PUMP": {"seal": (1, 1), "nut": (4, 1), "vane": (2, 0.5), "shaft": (1, 0.2), "casing": (1, 0)},
    "VALVE": {"gasket": (1, 1), "nut": (6, 1), "spring": (1, 0.7), "stem": (1, 0.3)},
}
PARTS = [{"id": part, "lead_time_days": 14, "unit_cost": 100} for part in {**TRUTH["PUMP"], **TRUTH["VALVE"]}]
PLAIN = [{"job": job, "item": part, "quantity": own[0]} for job in TRUTH for part, own in TRUTH[job].items()]
RATED = [line | {"chance": TRUTH[line["job"]][line["item"]][1] or 0.05} for line in PLAIN]


def day(ahead):
    return (TODAY + timedelta(ahead)).isoformat()


def ledger(weeks=50, named=True):
    """Three pumps and two valves a week."""
    rng, rows = random.Random(3), []
    for week in range(-weeks, 0):
        for place, job in enumerate(["PUMP"] * 3 + ["VALVE"] * 2):
            order = {"date": day(7 * week + place), "reference": f"WO{week}-{place}"} | ({"job": job} if named else {})
            used = [(part, each) for part, (each, chance) in TRUTH[job].items() if rng.random() < chance]
            rows += [order | {"item": part, "quantity": each} for part, each in used]
    return rows


def open_jobs(count, item="PUMP", due=-3, kit=("seal", "nut", "shaft")):
    jobs = [{"item": item, "quantity": 1, "reference": f"{item}{due}-{n}", "due_date": day(due)} for n in range(count)]
    lines = [{"reference": job["reference"], "item": part, "quantity": 1} for job in jobs for part in kit]
    return {"backorders": jobs, "job_parts": lines}


def tables(**changes):
    return {"as_of": day(0), "parts": PARTS, "demand_history": ledger(), "on_hand": [], "on_order": []} | changes


def build(**changes):
    answer = request_from_tables(tables(**changes))
    jobs = {job["id"]: job for job in answer["request"]["system"]["jobs"]}
    return jobs, answer["request"]["state"], {own["code"]: own["message"] for own in answer["warnings"]}


def chances(job):
    return {part: own["chance"] for part, own in job["may_need"].items()}


@pytest.mark.parametrize("named", [True, False])
@pytest.mark.parametrize("bill", [RATED, PLAIN, []])
def test_every_layout_gives_the_true_types_and_stuck_jobs_are_no_evidence(bill, named):
    stuck, valve = open_jobs(30), open_jobs(1, "VALVE", 9, ("gasket", "nut"))
    work = {table: stuck[table] + valve[table] for table in stuck}
    jobs, _, _ = build(demand_history=ledger(named=named), bill_of_materials=bill, **work)
    assert jobs.keys() == TRUTH.keys()
    for name, kit in TRUTH.items():
        assert jobs[name]["needs"] == {part: each for part, (each, chance) in kit.items() if chance == 1}
        expected = {part: chance for part, (_, chance) in kit.items() if chance < 1 and (chance or bill)}
        assert chances(jobs[name]) == pytest.approx(expected, abs=0.08)
        assert min(chances(jobs[name]).values()) > 0
    assert jobs["PUMP"]["demand"]["observations"] == [3] * 49 + [33]
    assert jobs["VALVE"]["demand"]["observations"] == [2] * 50


def test_a_bill_alone_is_taken_at_its_word_and_a_ledger_outweighs_it():
    wrong = [line | {"chance": 0.05} if line["item"] == "vane" else line for line in RATED]
    alone = build(demand_history=[], bill_of_materials=wrong, **open_jobs(2))[0]["PUMP"]
    assert (alone["needs"], chances(alone)) == ({"seal": 1, "nut": 4}, {"vane": 0.05, "shaft": 0.2, "casing": 0.05})
    vanes = sum(row["item"] == "vane" for row in ledger())
    learned = build(bill_of_materials=wrong)[0]["PUMP"]["may_need"]["vane"]
    assert learned == {"chance": pytest.approx((vanes + 20 * 0.05) / (150 + 20), abs=1e-6), "quantity": 2}


def test_a_part_is_judged_only_by_the_jobs_that_could_have_taken_it():
    parts = [*PARTS, *(PARTS[0] | own for own in ({"id": "clip"}, {"id": "seal-b"}, {"id": "cam", "like": "shaft"}))]
    parts = [row | {"replaced_by": "seal-b"} if row["id"] == "seal" else row for row in parts]
    rows = [row | {"item": "seal-b"} if row["item"] == "seal" and row["date"] > day(-99) else row for row in ledger()]
    new = {"job": "PUMP", "item": "clip", "quantity": 2, "chance": 1, "valid_from": day(-1)}
    jobs, _, warnings = build(parts=parts, demand_history=rows, bill_of_materials=[*RATED, new])
    assert jobs["PUMP"]["needs"] == {"seal-b": 1, "nut": 4, "clip": 2}
    assert jobs["PUMP"]["may_need"]["cam"] == jobs["PUMP"]["may_need"]["shaft"]
    assert "like_not_used" not in warnings


def test_an_open_job_s_issues_are_not_its_kit_and_it_counts_once():
    work = open_jobs(20)
    begun = [
        {"item": "nut", "quantity": 4, "date": day(-10), "reference": row["reference"]} for row in work["backorders"]
    ]
    pump = build(demand_history=[*ledger(), *begun], **work)[0]["PUMP"]
    assert (pump["needs"], pump["demand"]["observations"][-3:]) == ({"seal": 1, "nut": 4}, [3, 23, 3])


def test_what_some_jobs_take_more_of_is_both_needed_and_found():
    rows = [row | {"quantity": 3} if row["item"] == "seal" and row["reference"][-1] == "0" else row for row in ledger()]
    pump = build(demand_history=rows)[0]["PUMP"]
    assert (pump["needs"]["seal"], pump["may_need"]["seal"]) == (
        1,
        {"chance": pytest.approx(1 / 3, 1e-5), "quantity": 2},
    )


def test_counter_sales_and_this_week_s_issues_make_no_job_type():
    sale = {"item": "seal", "quantity": 5, "date": day(-3), "reference": "SO-1"}
    today = {"item": "vane", "quantity": 2, "date": day(0), "reference": "WO-new", "job": "PUMP"}
    jobs = build(demand_history=[*ledger(), sale, today], bill_of_materials=PLAIN)[0]
    assert {name: sum(job["demand"]["observations"]) for name, job in jobs.items()} == {
        "PUMP": 150,
        "VALVE": 100,
        "seal": 5,
    }


def test_a_job_type_in_the_parts_list_is_not_built_and_lends_its_history():
    listed = [{"id": "PUMP", "unit_cost": 900}, {"id": "PUMP-B", "like": "PUMP"}]
    bill = [*RATED, *(line | {"job": "PUMP-B"} for line in RATED if line["job"] == "PUMP")]
    jobs = build(parts=[*PARTS, *listed], bill_of_materials=bill)[0]
    assert jobs["PUMP"]["needs"] == jobs["PUMP-B"]["needs"] == {"seal": 1, "nut": 4}
    assert jobs["PUMP-B"]["demand"]["like"] == "PUMP"


def test_a_job_of_an_unknown_type_is_kept_and_waits_to_be_inspected():
    jobs, state, warnings = build(**open_jobs(1, "FAN", kit=()))
    assert [row["item"] for row in state["backorders"]] == ["FAN"]
    assert (jobs["FAN"]["needs"], "'FAN'" in warnings["kit_unknown"]) == ({}, True)
    assert jobs["VALVE"]["backorder_cost"] > jobs["FAN"]["backorder_cost"] > jobs["PUMP"]["backorder_cost"]


def test_notice_comes_from_the_open_orders_dates_or_else_from_how_full_the_book_is():
    def notice(count):
        rows = [
            row | {"opened_on": day(due - 14)} for due in (7, 14) for row in open_jobs(count, due=due)["backorders"]
        ]
        return build(backorders=rows)[0]["VALVE"]["notice"]

    # With 14 days' notice, all of next week is known, and one day of the week after.
    assert notice(4) == pytest.approx([0, 6 / 7, 1 / 7])
    # One job is booked in each of the next two weeks, in which five are usual.
    assert notice(1) == pytest.approx([0.8, 0, 0.2])


def test_the_first_job_of_a_new_type_keeps_its_own_kit_while_it_is_being_issued():
    work = open_jobs(1, "FAN")
    issue = {"item": "nut", "quantity": 1, "date": day(-2), "reference": "FAN-3-0", "job": "FAN"}
    jobs, state, _ = build(demand_history=[*ledger(), issue], **work)
    assert jobs["FAN"]["may_need"].keys() == state["backorders"][0]["needs"].keys() == {"seal", "nut", "shaft"}


def test_a_work_order_under_two_types_is_named():
    rows = ledger()
    rows[1]["job"] = "VALVE"
    assert "'WO-50-0' is 'PUMP', and 'VALVE' for 'nut'" in build(demand_history=rows)[2]["two_job_types"]
    file = b"Date,Part No,Qty Issued,Work Order,Job Type\n2027-01-04,nut,1,WO-1,PUMP\n2027-01-04,seal,1,WO-1,VALVE\n"
    (doubt,) = import_table("demand_history", file, ImportOptions())["warnings"]
    assert (doubt["code"], "line 3" in doubt["message"]) == ("two_job_types", True)
    types = job_types_from({"rows": rows, "period": "week", "chance_kits": True})
    assert [(job.id, job.work_orders) for job in types.jobs] == [("PUMP", 150), ("VALVE", 100)]
    assert [own.pointer for own in types.warnings] == ["/rows/1/job"]


def test_a_type_keeps_its_name_when_none_of_its_jobs_is_open(client):
    desk, unnamed = Desk(client, system=None), ledger(named=False)
    for body in (tables(demand_history=unnamed, **open_jobs(1)), tables(demand_history=unnamed[40:])):
        desk.call("POST", "/refresh", body)
        assert [job["id"] for job in desk.call("GET", "")["system"]["jobs"]] == ["PUMP", "Jobs with gasket"]


def test_a_part_s_page_shows_its_own_issues_and_follows_adjustments(client):
    desk = Desk(client, system=None)
    desk.call("POST", "/refresh", tables(bill_of_materials=RATED))
    usual = desk.call("GET", "/parts/shaft")["forecast"][0]["mean"]
    say = {"adjustments": [{"from": day(7), "scale": 2}], "end_of_life": day(14)}
    desk.call("PUT", "/overrides", {"jobs": {"PUMP": {"demand": say}}})
    page = desk.call("GET", "/parts/shaft")
    weeks = Counter((date.fromisoformat(row["date"]) - TODAY).days // 7 for row in ledger() if row["item"] == "shaft")
    assert [row["quantity"] for row in page["history"]] == [weeks[week] for week in range(-50, 0)]
    assert [row["mean"] for row in page["forecast"][:4]] == pytest.approx([usual, 2 * usual, usual, 0], rel=1e-4)
    assert {row["quantity"] for row in desk.call("GET", "/parts/casing")["history"]} == {0}
    desk.call("PUT", "/overrides", {"jobs": {"PUMP": {"demand": {"mean": 6}}}})
    assert desk.call("GET", "/parts/shaft")["forecast"][0]["mean"] == pytest.approx(2 * usual, rel=0.01)
    assert "issues" not in desk.call("GET", "/refresh")


def test_a_backtest_holds_a_work_order_until_its_own_kit_is_there():
    levels = [{"item": row["id"], "order_up_to": 500} for row in PARTS if row["id"] != "shaft"]
    request = tables(periods=8, cost_factors=[1], refit_every=8, rule={"levels": levels})
    theirs, ours = run_here(BACKTEST, complete_backtest(request))["runs"]
    # Their rule keeps no shafts, so just the jobs that took one are late.
    weeks = Counter((date.fromisoformat(row["date"]) - TODAY).days // 7 for row in ledger() if row["item"] == "shaft")
    assert [(row["jobs"], row["on_time"]) for row in theirs["by_period"][:2]] == [(5, 5 - weeks[w]) for w in (-8, -7)]
    assert theirs["fill_rate"] < ours["fill_rate"]


def test_a_backtest_learns_no_kit_from_the_periods_that_it_replays():
    rows = ledger()
    rows += [row | {"item": "casing"} for row in rows if row["item"] == "seal" and row["date"] >= day(-28)]
    kits = complete_backtest(tables(demand_history=rows, periods=8, refit_every=2))["kits"]
    assert ["casing" in own["PUMP"]["may_need"] for own in kits.values()] == [False, False, False, True]
