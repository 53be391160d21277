"""How the tables' terms of supply reach the system."""

from datetime import date, timedelta

import pytest

from app.usecases.imports.request import request_from_tables

TODAY = date(2027, 1, 11)


def built(parts, **tables):
    owed = [{"item": parts[0]["id"], "quantity": 20}]
    body = {"as_of": str(TODAY), "period": "week", "parts": parts, "backorders": owed, "on_hand": [], "on_order": []}
    result = request_from_tables(body | tables)
    by_id = {part["id"]: part for part in result["request"]["system"]["parts"]}
    return by_id, result["request"]["state"], {warning["code"]: warning for warning in result["warnings"]}


@pytest.mark.parametrize("closed", [range(0), range(7, 21), range(9, 10), range(5, 7), range(15, 40), range(-9, 3)])
def test_holidays_lengthen_a_lead_time_in_working_days(closed):
    holidays = [TODAY + timedelta(day) for day in closed]
    days = (TODAY + timedelta(day) for day in range(99))
    arrival = [day for day in days if day.weekday() < 5 and day not in holidays][10]
    calendar = {"lead_times_in": "working_days", "holidays": list(map(str, holidays))}
    parts, _, _ = built([{"id": "motor", "lead_time_days": 10, "unit_cost": 3}], **calendar)
    assert parts["motor"]["lead_time"] == -(-(arrival - TODAY).days // 7)


def test_only_the_latest_offer_that_holds_today_is_used():
    terms = [
        ("Past", 6, None, "2027-01-10"),
        ("Future", 5, "2027-01-12", None),
        ("Now", 9, "2027-01-11", None),
        ("Now", 8, "2026-01-01", None),
    ]
    offers = [
        {
            "item": "hinge",
            "supplier": name,
            "lead_time_days": 7,
            "unit_cost": cost,
            "valid_from": start,
            "valid_to": end,
        }
        for name, cost, start, end in terms
    ]
    parts, _, warnings = built([{"id": "hinge"}], offers=offers)
    assert (parts["hinge"]["supplier"], parts["hinge"]["unit_cost"], "offers" in parts["hinge"]) == ("Now", 9, False)
    assert "hinge from Past" in warnings["offer_dates"]["message"]


def test_a_line_that_is_due_decades_ahead_is_a_doubt():
    late = [{"item": "motor", "quantity": 4, "due_date": "2072-01-20"}]
    _, _, warnings = built([{"id": "motor", "lead_time_days": 7, "unit_cost": 3}], on_order=late)
    assert warnings["distant_date"]["at_stake"] == {"motor": 4}


def test_stock_in_transit_is_on_order_and_worn_stock_is_repaired_on_request():
    rotor = {"id": "rotor", "lead_time_days": 70, "unit_cost": 900}
    stock = [
        {"item": "rotor", "quantity": n} | own for n, own in ((1, {}), (2, {"worn": True}), (4, {"in_transit": True}))
    ]
    parts, state, warnings = built([rotor | {"repair_share": 0.8, "repair_days": 14, "repair_cost": 50}], on_hand=stock)
    assert parts["rotor"]["repair"] == {"share": 0.8, "lead_time": 2, "cost": 50, "on_request": True}
    assert [(row["quantity"], row.get("worn")) for row in state["on_hand"]] == [(1, None), (2, True)]
    assert state["on_order"] == [{"item": "rotor", "quantity": 4, "due_in": 1, "source": "transfer"}]
    assumed = {"no_repair_share", "no_lead_time", "no_repair_cost"}
    assert assumed.isdisjoint(warnings)
    assert assumed <= built([rotor], on_hand=stock)[2].keys()


def test_a_bill_s_fixed_lines_phantoms_and_subcontracted_parts_reach_the_system():
    bought = [{"id": name, "lead_time_days": 7, "unit_cost": 10} for name in ("tube", "paint")]
    plated = {"id": "leg", "made": False, "subcontracted": True, "supplier": "Platers"}
    bill = [
        {"job": "table", "item": "set", "quantity": 1},
        {"job": "table", "item": "paint", "quantity": 0.5},
        {"job": "table", "item": "paint", "quantity": 3, "per_run": True},
        {"job": "set", "item": "leg", "quantity": 4, "phantom": True},
        {"job": "leg", "item": "tube", "quantity": 1},
    ]
    terms = [("Platers", 0, 5), ("Platers", 500, 4), ("Others", 0, 7)]
    offers = [
        {"item": "leg", "supplier": name, "lead_time_days": 21, "from": n, "unit_cost": cost} for name, n, cost in terms
    ]
    parts, _, _ = built([{"id": "table", "build_days": 7}, plated, *bought], bill_of_materials=bill, offers=offers)
    assert (parts["table"]["made_from"], parts["table"]["per_run"]) == ({"set": 1, "paint": 0.5}, {"paint": 3})
    assert parts["set"]["phantom"]
    assert [parts["leg"][field] for field in ("subcontracted", "lead_time", "unit_cost")] == [True, 3, 5]
    assert [offer["price_breaks"] for offer in parts["leg"]["offers"]] == [[{"from": 500, "unit_cost": 4}]]
    # A plated leg is worth its tube and its plating.
    assert parts["leg"]["holding_cost"] == pytest.approx(1.5 * parts["tube"]["holding_cost"], rel=1e-4)
    assert parts["set"]["unit_cost"] == 4 * 15


def test_the_last_day_to_order_reaches_the_system():
    parts, _, _ = built([{"id": "chip", "lead_time_days": 7, "unit_cost": 3, "last_order_on": "2027-06-30"}])
    assert parts["chip"]["last_order_on"] == "2027-06-30"
