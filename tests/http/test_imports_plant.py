"""POST /v1/requests/from-tables for a real shop: bill levels, the order book, units, ids and suppliers."""

import pytest

from app.faults import InvalidInput
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.jobs import find_jobs
from app.usecases.imports.notes import Notes
from app.usecases.imports.request import request_from_tables
from app.usecases.imports.series import history_window
from tests.http.test_imports_request import BOLT, PUMP, SEAL, build, build_for, observations, tables, used

MADE_PUMP = {"id": "pump", "lead_time_days": 7}
SALE = {"item": "pump", "quantity": 4, "reference": "SO-1"}


def day(ahead):
    return used("", -ahead, 0)["date"]


def plant(**changes):
    common = {"parts": [SEAL, BOLT, MADE_PUMP], "bill_of_materials": PUMP, "backorders": [SALE], "demand_history": None}
    system, state, warnings = build(**common | changes)
    return {part["id"]: part for part in system["parts"]}, system, state, warnings


def test_an_item_with_a_bill_is_made_unless_nothing_but_its_bill_knows_it():
    bill = [*PUMP, {"job": "rig", "item": "pump", "quantity": 2}]
    parts, system, _, _ = plant(parts=[SEAL, BOLT], bill_of_materials=bill, backorders=[SALE, SALE | {"item": "rig"}])
    assert {job["id"]: job["needs"] for job in system["jobs"]} == {"pump": {"pump": 1}, "rig": {"pump": 2}}
    cost = {"unit_cost": 2995.05, "holding_cost": 14.35}
    assert parts["pump"] == {"id": "pump", "lead_time": 0, "made_from": {"seal": 2, "bolt": 0.5}, **cost}
    assert "rig" not in parts


def test_the_erps_word_on_what_is_made_holds():
    parts, _, _, warnings = plant(parts=[SEAL | {"made": True}, BOLT, MADE_PUMP])
    assert (parts["pump"]["made_from"], "'seal'" in warnings["no_bill"]) == ({"bolt": 0.5}, True)
    parts, _, _, warnings = plant(parts=[SEAL, BOLT, MADE_PUMP | {"made": False}])
    assert ("made_from" in parts["pump"], "'pump'" in warnings["bill_not_used"]) == (False, True)


@pytest.mark.parametrize(("last_day", "seals"), [(-1, 3), (9, 3), (10, 2)])
def test_the_bill_is_the_one_that_holds_when_an_order_would_come(last_day, seals):
    bill = [PUMP[0] | {"valid_to": day(last_day)}, PUMP[0] | {"quantity": 3, "valid_from": day(last_day + 1)}]
    parts, _, _, warnings = plant(bill_of_materials=bill)
    assert (parts["pump"]["made_from"], "bill_changing" in warnings) == ({"seal": seals}, last_day == 9)


def test_a_very_deep_bill_is_refused():
    with pytest.raises(InvalidInput, match="levels deep"):
        plant(bill_of_materials=[{"job": f"p{n}", "item": f"p{n + 1}", "quantity": 1} for n in range(10_000)])


def test_short_builds_are_planned_by_the_day_unless_a_cost_is_given_for_a_week():
    short = [SEAL, BOLT, MADE_PUMP | {"build_days": 2}]
    parts, system, _, _ = plant(parts=short, demand_history=[used("pump", 900, 1), used("pump", 1, 1)])
    assert (parts["pump"]["lead_time"], len(observations(system)["pump"])) == (2, 364)
    assert plant(parts=short, backorder_cost=50)[1]["calendar"]["period"] == "week"


def test_sales_are_booked_or_waiting_by_their_due_date():
    sales = [SALE | {"opened_on": day(-30), "due_date": day(ahead)} for ahead in (-8, 6, 7)]
    state = plant(backorders=sales)[2]
    assert state["backorders"] == [SALE | {"opened_on": day(-8)}, SALE | {"opened_on": day(0)}]
    assert state["booked"] == [SALE | {"due_date": day(7)}]


@pytest.mark.parametrize(
    ("given", "started"),
    [({}, False), ({"start_date": day(0)}, True), ({"start_date": day(1)}, False), ({"started": True}, True)],
)
def test_a_production_order_is_supply(given, started):
    order = {"item": "pump", "quantity": 4, "due_date": day(14)}
    assert plant(production_orders=[order | given])[2]["on_order"] == [order | {"started": started}]


def test_a_production_order_owes_what_its_own_kit_has_not_been_issued():
    order = {"item": "pump", "quantity": 4, "due_date": day(21), "reference": "MO-1"}
    kit = [{"item": "seal", "quantity": 8, "issued": 3}, {"item": "bolt", "quantity": 5}]
    state = plant(production_orders=[order], job_parts=[line | {"reference": "MO-1"} for line in kit])[2]
    assert state["on_order"] == [order | {"started": False, "issued": {"seal": 3}}]
    assert [(row["needs"], row["due_date"]) for row in state["booked"]] == [({"bolt": 3}, day(14))]


def test_a_repair_needs_no_bill_if_it_has_its_own_kit():
    jobs = [{"item": "overhaul", "quantity": 2, "reference": reference} for reference in ("WO-1", "WO-2")]
    kit = [{"reference": reference, "item": "seal", "quantity": 6, "issued": 1} for reference in ("WO-1", "WO-9")]
    _, system, state, warnings = plant(backorders=jobs, job_parts=kit)
    assert state["backorders"] == [jobs[0] | {"needs": {"seal": 3}, "issued": {"seal": 1}}, jobs[1]]
    assert system["jobs"][0]["may_need"] == {"seal": {"chance": 1, "quantity": 3}}
    assert ("'WO-9'" in warnings["unknown_reference"], "'overhaul'" in warnings["kit_assumed"]) == (True, True)
    own = build_for(system, backorders=jobs, job_parts=kit)[1]
    assert own["backorders"] == state["backorders"]


def test_notice_is_read_only_from_an_order_book_that_repeats_the_history():
    history = [used(item, ago, 2) for item in ("pump", "seal", "bolt") for ago in range(30)]
    book = [
        {"item": row["item"], "quantity": 2, "opened_on": row["date"], "due_date": day(3 - place % 30)}
        for place, row in enumerate(history)
        if place % 30 < 7
    ]
    _, system, _, warnings = plant(demand_history=history, backorders=book, period="day")
    assert [job["notice"] for job in system["jobs"]] == [[0, 0, 0, 1]] * 3
    assert "'seal'" in warnings["part_usage_counted"]
    for doubt in ({"notice_days": 0}, {"backorders": [row | {"quantity": 1} for row in book]}):
        assert "notice" not in plant(**{"demand_history": history, "backorders": book} | doubt)[1]["jobs"][0]
    # With 9 days' notice, three of next week's seven days are known.
    assert plant(notice_days=9)[1]["jobs"][0]["notice"] == pytest.approx([4 / 7, 3 / 7])


def test_work_orders_give_a_chance_kit():
    rows = [used("seal", n + 1, 2, reference=f"WO-{n}") for n in range(28)]
    rows += [used("bolt", n + 1, 3, reference=f"WO-{n}") for n in range(0, 28, 4)]
    (job,) = build(demand_history=rows)[0]["jobs"]
    assert (job["needs"], job["may_need"]) == ({"seal": 2}, {"bolt": {"chance": 0.25, "quantity": 3}})
    assert job["demand"]["observations"] == [7] * 4


def test_a_stale_history_keeps_its_place_in_the_season():
    rows = [used("seal", 15 + 7 * week, 1) for week in range(110)]
    assert observations(build(demand_history=rows)[0])["seal"] == [1] * 110 + [None] * 2


def test_units_are_converted_or_kept_apart():
    parts, _, state, warnings = plant(
        parts=[SEAL | {"unit": "pcs", "purchase_unit": "box", "purchase_factor": 12}, BOLT | {"unit": "m"}, MADE_PUMP],
        bill_of_materials=[PUMP[0], PUMP[1] | {"quantity": 35, "unit": "cm"}],
        on_hand=[{"item": "seal", "quantity": 2, "unit": unit} for unit in ("EA", "Boxes", "dozen", "pallet")],
        offers=[{"item": "seal", "supplier": "acme", "unit": "box", "unit_cost": 120, "min_order": 2}],
    )
    assert (parts["pump"]["made_from"]["bolt"], state["on_hand"]) == (0.35, [{"item": "seal", "quantity": 50}])
    assert parts["seal"]["purchase_unit"] == {"name": "box", "factor": 12}
    assert parts["seal"]["offers"] == [{"supplier": "acme", "unit_cost": 10, "min_order": 24, "lead_time": 2}]
    assert "pallet" in warnings["unit_mismatch"]
    history = [used("seal", 2, 1, unit="kg"), used("seal", 2, 2000, unit="g")]
    assert observations(build(demand_history=history)[0]) == {"seal": [3]}


@pytest.mark.parametrize(
    ("known", "written", "cause"),
    [
        ("00412", "412", "Leading zeros"),
        ("Ab-1", "AB-1", "case"),
        ("412", "412.0", "decimals"),
        ("AB-1", "AB 1", "punctuation"),
        ("AB-1", "taper bearing", "descriptions"),
        ("AB-1", "77", "internal number"),
    ],
)
def test_an_id_that_matches_nothing_gets_its_likely_cause(known, written, cause):
    parts = [SEAL | {"id": known, "description": "Taper bearing"}]
    _, state, warnings = build(
        parts=parts, demand_history=[used(known, 2, 1)], on_hand=[{"item": written, "quantity": 1}]
    )
    assert (state["on_hand"], cause in warnings["unknown_item"]) == ([], True)
    with pytest.raises(InvalidInput, match=cause):
        build(parts=parts, demand_history=[used(written, 2, 1)])


def test_a_missing_table_of_open_orders_is_said_first_and_an_empty_one_is_not():
    assert request_from_tables(tables())["warnings"][0]["pointer"] == "/on_order"
    assert "file_missing" not in build(on_order=[], on_hand=[])[2]


def test_part_columns_reach_the_system_with_the_parts_that_they_name():
    terms = {"order_cost": 5, "safety_stock": 2, "supplier": "acme"}
    old = {"id": "old", "replaced_by": "seal", "one_way": True}
    seal = SEAL | terms | {"description": "Lip seal", "repair_share": 0.5, "repair_days": 20}
    parts, _, _, _ = plant(parts=[seal, BOLT, old, MADE_PUMP | {"yield": 0.9, "setup_loss": 1}, {"id": "idle"}])
    assert parts["seal"].items() >= (terms | {"name": "Lip seal", "repair": {"share": 0.5, "lead_time": 3}}).items()
    assert (parts["pump"]["yield"], parts["pump"]["setup_loss"]) == (0.9, 1)
    assert (parts["old"].items() >= old.items(), "idle" in parts) == (True, False)


def test_offers_give_a_parts_own_terms_and_its_other_sources():
    offers = [
        {"item": "seal", "supplier": "quick", "lead_time_days": 3, "unit_cost": 12},
        {"item": "seal", "supplier": "acme", "from": 100, "unit_cost": 9},
        {"item": "seal", "supplier": "acme", "lead_time_days": 28, "unit_cost": 10},
    ]
    system, _, warnings = build(
        parts=[{"id": "seal"}], offers=offers, suppliers=[{"id": "acme", "min_order_value": 50}]
    )
    (seal,) = system["parts"]
    assert (seal["supplier"], seal["lead_time"], seal["unit_cost"]) == ("acme", 4, 10)
    assert seal["price_breaks"] == [{"from": 100, "unit_cost": 9}]
    assert seal["offers"] == [{"supplier": "quick", "lead_time": 1, "unit_cost": 12}]
    assert system["suppliers"] == [{"id": "acme", "min_order_value": 50}, {"id": "quick"}]
    assert "'quick'" in warnings["unknown_supplier"]


def test_receipts_give_delays_and_show_the_real_lead_time():
    dates = [{"ordered_on": day(-60), "due_date": day(-46), "received_on": day(late - 46)} for late in (0, 7, 7, 14)]
    parts, _, _, warnings = plant(
        parts=[SEAL | {"supplier": "acme"}, BOLT | {"supplier": "acme"}, MADE_PUMP],
        receipts=[{"item": "bolt", **row} for row in dates],
    )
    assert parts["bolt"]["delay"] == parts["seal"]["delay"] == {"values": [0, 1, 2], "probabilities": [0.25, 0.5, 0.25]}
    assert "bolt (21, not 14)" in warnings["lead_time_differs"]


@pytest.mark.parametrize(
    ("period", "counted_in", "periods"),
    [("day", "calendar_days", 10), ("day", "working_days", 14), ("week", "working_days", 3)],
)
def test_lead_times_are_counted_in_working_days(period, counted_in, periods):
    week = {"working_days": ["mon", "tue", "wed", "thu", "fri"], "holidays": [day(3)]}
    parts, system, _, _ = plant(period=period, lead_times_in=counted_in, **week)
    assert (parts["bolt"]["lead_time"], system["calendar"].items() >= week.items()) == (periods, True)


def test_a_history_borrows_from_its_group_and_its_predecessor():
    parts = [SEAL | {"group": "seals"}, BOLT | {"replaced_by": "seal"}]
    jobs = build(parts=parts, demand_history=[used("seal", 2, 1), used("bolt", 9, 1)])[0]["jobs"]
    assert [(job["demand"].get("group"), job["demand"].get("replaces")) for job in jobs] == [
        ("seals", ["bolt"]),
        (None, None),
    ]


def test_jobs_can_be_found_from_the_ids_of_the_parts():
    given, notes = TablesRequest(**tables(bill_of_materials=PUMP, demand_history=[used("pump", 2, 3)])), Notes()
    (job,) = find_jobs(given, ["seal"], history_window(given, notes), notes)
    assert (job.id, job.needs) == ("pump", {"seal": 2})
