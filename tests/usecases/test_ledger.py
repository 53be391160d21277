"""States as ERPs have them."""

from datetime import date, timedelta
from fractions import Fraction

import pytest

from app.faults import InvalidInput
from app.schemas.state import State
from app.schemas.system import Calendar
from app.usecases.common.calendar import first_day, period_of
from app.usecases.common.ledger import read_ledger, totals

WEEKS = Calendar(start="2027-01-04", period="week")


def ledger(calendar=None, **state):
    return read_ledger(State(**state), calendar)


@pytest.mark.parametrize("length", ["day", "week", "month"])
@pytest.mark.parametrize("start", ["2027-01-01", "2027-01-31", "2028-02-29"])
def test_every_date_lies_within_its_period(length, start):
    calendar = Calendar(start=start, period=length)
    for day in (calendar.start + timedelta(days) for days in range(-400, 800)):
        period = period_of(calendar, day)
        assert first_day(calendar, period) <= day < first_day(calendar, period + 1)
    assert period_of(calendar, calendar.start) == 1


def test_rows_add_up_without_float_dust():
    rows = [{"item": "oil", "quantity": quantity} for quantity in (0.1, 0.2, 362.15)]
    assert totals(ledger(on_hand=rows).on_hand)["oil"] == Fraction("362.45")


def test_dates_stand_for_periods():
    read = ledger(
        WEEKS,
        as_of="2027-01-20",
        on_order=[{"item": "a", "quantity": 1, "due_date": "2027-02-03"}],
        backorders=[{"item": "j", "quantity": 1, "opened_on": "2026-12-30"}],
    )
    assert (read.period, read.on_order[0].due_in, read.backorders[0].age, read.warnings) == (3, 2, 3, ())
    assert (read.due_date(2), read.due_date(0)) == (date(2027, 2, 1), date(2027, 1, 20))


def test_only_a_date_that_has_come_is_overdue():
    rows = [{"item": "a", "quantity": 1, "due_date": day, "reference": day} for day in ("2027-01-19", "2027-01-22")]
    read = ledger(WEEKS, as_of="2027-01-20", on_order=rows)
    assert [line.due_in for line in read.on_order] == [1, 1]
    assert [(notice.code, notice.pointer) for notice in read.warnings] == [("overdue_order", "/state/on_order/0")]
    assert "2027-01-19" in read.warnings[0].message


def test_negative_stock_is_kept_and_warned_of_once():
    read = ledger(on_hand=[{"item": "a", "quantity": quantity} for quantity in (2, -4, -1)])
    assert totals(read.on_hand)["a"] == -3
    assert [(notice.code, notice.pointer) for notice in read.warnings] == [
        ("negative_stock", "/state/on_hand/1/quantity")
    ]


def test_a_date_and_a_number_that_disagree_are_refused():
    with pytest.raises(InvalidInput) as refusal:
        ledger(WEEKS, period=2, as_of="2027-01-20", on_order=[{"quantity": 1, "due_in": 5, "due_date": "2027-01-25"}])
    assert [fault.pointer for fault in refusal.value.faults] == ["/state/as_of", "/state/on_order/0/due_date"]
