"""POST /v1/requests/from-tables: imported rows in, a body for a decision out."""

import random
from datetime import date, timedelta

import pytest

from app.faults import InvalidInput
from app.samples import shipping
from app.schemas.demand import HistoryDemand
from app.schemas.system import Calendar
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.imports.request import request_from_tables

AS_OF = date(2027, 1, 11)
SEAL = {"id": "seal", "lead_time_days": 10, "unit_cost": 1461}
BOLT = {"id": "bolt", "lead_time_days": 14, "unit_cost": 146.1}
PUMP = [{"job": "pump", "item": "seal", "quantity": 2}, {"job": "pump", "item": "bolt", "quantity": 0.5}]
POISSON = {"distribution": "poisson", "mean": 2}
LOCATION = {"id": "north", "lead_time": 3, "holding_cost": 1, "backorder_cost": 9, "demand": POISSON}


def used(item, days_ago, quantity, **more):
    return {"item": item, "date": (AS_OF - timedelta(days_ago)).isoformat(), "quantity": quantity, **more}


def tables(**changes):
    body = {"as_of": AS_OF.isoformat(), "parts": [SEAL, BOLT], "demand_history": [used("seal", 2, 3)], **changes}
    return {name: value for name, value in body.items() if value is not None}


def build(**changes):
    answer = request_from_tables(tables(**changes))
    warnings = {}
    for warning in answer["warnings"]:
        warnings[warning["code"]] = warnings.get(warning["code"], "") + warning["message"]
    return answer["request"]["system"], answer["request"]["state"], warnings


def build_for(system, **changes):
    return build(system=system, parts=None, demand_history=None, **changes)


def observations(system):
    return {job["id"]: job["demand"].get("observations") for job in system["jobs"]}


def test_without_a_bill_each_part_is_its_own_job():
    system, _, warnings = build()
    # 1461 × 25% a year × 7 of 365.25 days
    assert system["parts"] == [{"id": "seal", "lead_time": 2, "holding_cost": 7, "unit_cost": 1461}]
    assert system["jobs"][0] | {"demand": None} == {
        "id": "seal",
        "needs": {"seal": 1},
        "backorder_cost": 133,
        "demand": None,
    }
    assert "'bolt'" in warnings["no_demand"]
    assert all(word in warnings["assumed"] for word in ("week", "25%", "19 times"))


def test_what_is_given_is_used_and_not_called_an_assumption():
    system, _, warnings = build(period="day", holding_rate=0.5, backorder_cost=40)
    assert (system["parts"][0]["lead_time"], system["parts"][0]["holding_cost"]) == (10, 2)
    assert system["jobs"][0]["backorder_cost"] == 40
    assert "assumed" not in warnings


@pytest.mark.parametrize(("days", "months"), [(0, 0), (1, 1), (30, 1), (45, 2), (90, 3), (365, 12)])
def test_lead_times_round_up_to_whole_periods(days, months):
    assert build(period="month", parts=[SEAL | {"lead_time_days": days}])[0]["parts"][0]["lead_time"] == months


def test_history_is_counted_in_whole_periods_back_from_today():
    rows = [used("seal", 22, 1), used("seal", 8, 2), used("seal", 7, 4), used("bolt", 1, 8), used("seal", 0, 16)]
    system, _, warnings = build(demand_history=rows)
    assert observations(system) == {"seal": [1, 0, 2, 4], "bolt": [0, 0, 0, 8]}
    assert warnings["outside_history"].endswith(": 1.")


def test_a_reversal_cancels_the_issues_before_it():
    rows = [used("seal", 20, 5), used("seal", 10, 1), used("seal", 3, -3), used("bolt", 3, -1)]
    system, _, warnings = build(demand_history=rows)
    assert observations(system) == {"seal": [3, 0, 0], "bolt": [0, 0, 0]}
    assert "'bolt'" in warnings["negative_usage"]


def test_an_old_export_gets_no_invented_zeros_unless_its_dates_are_given():
    rows = [used("seal", 36, 5), used("seal", 29, 1)]
    system, _, warnings = build(demand_history=rows)
    assert observations(system) == {"seal": [5, 1]}
    assert "history_ends_early" in warnings
    system, _, _ = build(demand_history=rows, history_start="2026-11-21", history_end="2027-01-10")
    assert observations(system) == {"seal": [0, 5, 1, 0, 0, 0, 0]}


@pytest.mark.parametrize(
    "days", [("2026-10-01", "2026-12-01", "2027-01-01"), ("2026-10-31", "2026-12-31", "2027-01-31")]
)
def test_a_history_by_month_is_planned_by_month_without_the_month_in_progress(days):
    rows = [{"item": "seal", "date": day, "quantity": 4} for day in days]
    system, _, _ = build(demand_history=rows)
    assert (system["calendar"]["period"], observations(system)) == ("month", {"seal": [4, 0, 4]})
    with pytest.raises(InvalidInput, match="by month"):
        build(demand_history=rows, period="week")


def test_parts_that_jobs_consumed_are_not_counted_twice():
    rows = [used("pump", 2, 3), used("seal", 2, 6)]
    system, _, warnings = build(bill_of_materials=PUMP, demand_history=rows)
    assert observations(system) == {"pump": [3]}
    assert "'seal'" in warnings["part_usage_left_out"]
    system, _, _ = build(bill_of_materials=PUMP, demand_history=rows, count_part_usage=True)
    assert observations(system) == {"pump": [3], "seal": [6]}


def test_nor_are_the_sub_assemblies_of_an_imported_bill(client):
    bill = client.post(
        "/v1/imports/bill_of_materials?flatten=true", content="job,item,quantity\nrig,pump,2\npump,seal,3"
    ).json()
    system, _, _ = build(bill_of_materials=bill["rows"], demand_history=[used("rig", 2, 1), used("pump", 2, 2)])
    assert [(job["id"], job["needs"]) for job in system["jobs"]] == [("rig", {"seal": 6})]


def test_work_orders_become_job_types():
    rows = [used(item, 7 * n + 1, 2, reference=f"WO-{n}") for n in range(4) for item in ("seal", "bolt")]
    system, _, warnings = build(demand_history=[*rows, used("bolt", 3, 9)])
    assert [(job["needs"], job["demand"]["observations"]) for job in system["jobs"]] == [
        ({"seal": 2, "bolt": 2}, [1] * 4),
        ({"bolt": 1}, [0, 0, 0, 9]),
    ]
    assert "'work_orders'" in warnings["job_types"]
    assert observations(build(demand_history=rows, work_orders=False)[0]) == {"seal": [2] * 4, "bolt": [2] * 4}


def test_a_slow_part_sold_by_the_metre_is_counted_in_tenths():
    backorders = [{"item": "seal", "quantity": 0.3}]
    system, state, warnings = build(demand_history=[used("seal", 9, 0.4), used("seal", 2, 1.5)], backorders=backorders)
    assert (system["jobs"][0]["needs"], observations(system)) == ({"seal": 0.1}, {"seal (0.1)": [4, 15]})
    assert state["backorders"] == [{"item": "seal (0.1)", "quantity": 3}]
    assert "job_size" in warnings


def test_the_state_says_what_it_left_out_and_added_up():
    on_hand = [
        {"item": "seal", "location": "north", "quantity": 0.1},
        {"item": "seal", "location": "south", "quantity": 0.2},
        {"item": "sael", "location": "north", "quantity": 5},
        {"item": "pump", "location": "north", "quantity": 1},
    ]
    common = {"bill_of_materials": PUMP, "demand_history": [used("pump", 2, 3)], "on_hand": on_hand}
    _, state, warnings = build(**common, on_order=[{"item": "bolt", "quantity": 4, "reference": "PO-1"}])
    assert state["on_hand"] == [{"item": "seal", "quantity": 0.3}, {"item": "pump", "quantity": 1}]
    assert state["on_order"] == [{"item": "bolt", "quantity": 4, "reference": "PO-1", "due_in": 2}]
    named = {"unknown_item": "sael", "locations_summed": "south", "no_due_date": "PO-1"}
    assert all(f"'{name}'" in warnings[code] for code, name in named.items())
    assert build(**common, locations=["south"])[1]["on_hand"] == [{"item": "seal", "quantity": 0.2}]


def test_gaps_in_the_parts_list_are_filled_openly():
    parts = [SEAL, {"id": "bolt"}]
    rows = [used("seal", 2, 3), used("bolt", 2, 3)]
    system, _, warnings = build(parts=parts, demand_history=rows, default_lead_time_days=21)
    assert system["parts"][1] == {"id": "bolt", "lead_time": 3, "holding_cost": 7}
    assert "'bolt'" in warnings["no_lead_time"]
    assert "'bolt'" in warnings["no_unit_cost"]


def test_a_network_takes_one_items_rows_by_location():
    system = {"kind": "network", "locations": [LOCATION]}
    on_hand = [{"item": item, "location": place, "quantity": 4} for item in ("a", "b") for place in ("north", "far")]
    on_order = [{"item": "a", "quantity": 1, "due_date": "2027-01-20"}]
    system, state, warnings = build_for(system, item="a", period="week", on_hand=on_hand, on_order=on_order)
    assert system["calendar"] == {"start": "2027-01-11", "period": "week"}
    assert state["on_hand"] == [{"location": "north", "quantity": 4}]
    assert state["on_order"] == [{"location": "north", "quantity": 1, "due_date": "2027-01-20"}]
    assert set(warnings) == {"other_items", "unknown_location"}


def test_a_lane_takes_rows_that_name_nothing():
    _, state, _ = build_for(shipping.SYSTEM, on_hand=[{"item": "a", "location": "x", "quantity": 4}])
    assert state["on_hand"] == [{"quantity": 4}]


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        ({"parts": None}, "/parts"),
        ({"parts": [{"id": "seal"}]}, "/default_lead_time_days"),
        ({"parts": [SEAL | {"lead_time_days": 50_000}]}, "/parts"),
        ({"demand_history": [used("other", 2, 1)]}, "/demand_history"),
        ({"demand_history": [used("seal", -30, 1)]}, "/demand_history"),
        ({"demand_history": [used("seal", 2, 1e12)]}, "/demand_history"),
        ({"as_of": "0001-01-01"}, "/as_of"),
        ({"locations": ["nowhere"]}, "/locations"),
        ({"backorder_cost": 5, "backorder_ratio": 5}, "/backorder_ratio"),
        ({"work_orders": True}, "/work_orders"),
        ({"bill_of_materials": [{"job": "a", "item": "a", "quantity": 1}]}, "/bill_of_materials"),
        ({"system": {"kind": "network", "locations": [LOCATION]}, "demand_history": None}, "/parts"),
        ({"system": [], "parts": None, "demand_history": None}, "/system"),
    ],
)
def test_a_fault_points_at_what_the_caller_sent(changes, pointer, client):
    answer = client.post("/v1/requests/from-tables", json=tables(**changes))
    assert (answer.status_code, [fault["pointer"] for fault in answer.json()["errors"]]) == (422, [pointer])


def test_odd_tables_give_a_request_or_a_refusal():
    rng, built = random.Random(0), 0
    numbers = [0, 1e-300, 1e-7, 0.1, 1, 1, 2, 2.5, 7, 1e9, 1e12]

    def rows(**fields):
        return [{name: rng.choice(values) for name, values in fields.items()} for _ in range(rng.randint(0, 4))]

    items, days = ["seal", "bolt", "pump"], ["1900-01-01", "2026-11-01", "2027-01-05", "2027-01-05", "2999-12-31"]
    ends = ["0001-01-01", "2026-12-01", "9999-12-31"]
    for _ in range(300):
        body = tables(
            parts=[*rows(id=items, lead_time_days=[0, 9, 10**5], unit_cost=numbers, min_order=numbers), SEAL],
            demand_history=rows(item=items, date=days[1:], quantity=[*numbers, -1], reference=["a", "b", None]),
            bill_of_materials=rows(
                job=["pump", "rig"], item=["seal", "bolt"], quantity=numbers[1:], valid_to=[*ends, None]
            ),
            backorders=rows(item=[*items, None], quantity=numbers, due_date=[*ends, None], reference=["a", "c"]),
            on_order=rows(item=items, quantity=numbers, due_date=[*days, None]),
            production_orders=rows(item=items, quantity=numbers, due_date=[*days, None], reference=["a", "b"]),
            job_parts=rows(reference=["a", "c"], item=items, quantity=numbers, issued=numbers, unit=["dz", "ea", "m"]),
            offers=rows(item=items, supplier=["a", "b"], unit_cost=[*numbers, None], min_order=[*numbers, None]),
            receipts=rows(item=items, supplier=["a", None], ordered_on=[*ends, None], received_on=[*days, *ends]),
            working_days=rng.choice([None, None, ["tue"]]),
            as_of=rng.choice(days),
            period=rng.choice(["day", "month", None]),
            history_end=rng.choice([None] * 9 + days),
        )
        try:
            built += bool(request_from_tables(body)["request"])
        except InvalidInput as error:
            assert error.faults
    assert built > 10


def test_histories_borrow_as_the_parts_list_says():
    parts = [
        SEAL | {"group": "seals"},
        SEAL | {"id": "older", "replaced_by": "old"},
        SEAL | {"id": "old", "replaced_by": "seal"},
        BOLT | {"like": "seal"},
        BOLT | {"id": "nut", "like": "seal"},
        BOLT | {"id": "washer", "like": "nut"},
    ]
    history = [used("older", 28, 2.5), used("old", 21, 3), used("seal", 14, 4), used("seal", 7, 3), used("bolt", 2, 1)]
    system, _, warnings = build(parts=parts, demand_history=history)
    demands = {job["id"]: job["demand"] for job in system["jobs"]}
    assert demands["seal (0.1)"] == {
        "distribution": "history",
        "observations": [0, 0, 40, 30],
        "group": "seals",
        "replaces": ["older (0.1)", "old (0.1)"],
    }
    assert demands["bolt (0.1)"]["observations"] == [None, None, None, 10]
    assert demands["nut (0.1)"] == {"distribution": "history", "observations": [], "like": "seal (0.1)"}
    assert "washer" in warnings["like_not_used"]
    posted = [Posted(HistoryDemand(**demand), "", name) for name, demand in demands.items()]
    streams = read_demands(posted, None, None, [])
    means = {name: stream.pmf(1).mean for name, stream in zip(demands, streams, strict=True)}
    assert means["old (0.1)"] == 0
    assert means["nut (0.1)"] == means["seal (0.1)"] == pytest.approx(31.25, rel=0.03)


def test_a_season_keeps_its_months_and_the_unfinished_one_is_left_out():
    months = [date(2024 + count // 12, count % 12 + 1, 1) for count in range(36)]
    rows = [{"item": "seal", "date": str(day), "quantity": 300 if day.month == 3 else 100} for day in months]
    system, _, _ = build(demand_history=[*rows, {"item": "seal", "date": "2027-01-01", "quantity": 30}])
    posted = [Posted(HistoryDemand(**system["jobs"][0]["demand"]), "")]
    (demand,) = read_demands(posted, None, Calendar(**system["calendar"]), [])
    assert demand.means(1, 4) == pytest.approx([100, 100, 300, 100], rel=0.02)
