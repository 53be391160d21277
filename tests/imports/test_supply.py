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
