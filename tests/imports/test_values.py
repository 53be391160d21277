"""Numbers, dates and lead times, and the file-wide conventions that settle them."""

from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.faults import InvalidInput
from app.imports.dates import month_of
from tests.imports.samples import as_csv, as_xlsx, read

SEEDED = settings(derandomize=True, max_examples=100, deadline=None, database=None)


def quantities(*cells, **options):
    content = as_csv([["item", "quantity"], *(["A", cell] for cell in cells)], ";")
    return [row["quantity"] for row in read("on_hand", content, **options).rows]


def due_dates(*cells, **options):
    content = as_csv([["item", "quantity", "due_date"], *(["A", 1, cell] for cell in cells)])
    return [row.get("due_date") for row in read("on_order", content, **options).rows]


def refusal(function, *arguments, **options):
    with pytest.raises(InvalidInput) as caught:
        function(*arguments, **options)
    return caught.value.faults[0]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1.234,56-", -1234.56),
        ("(1,234.5)", -1234.5),
        ("−7", -7),
        ("1\u00a0234,500", 1234.5),
        ("1'234.5", 1234.5),
        ("1,23,456", 123456),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234.567", 1234.567),
        (",5", 0.5),
        ("1.250E+03", 1250),
        ("$ 4.50", 4.5),
        ("１２", 12),
        ("-", 0),
        ("", 0),
    ],
)
def test_a_number_with_one_reading(cell, value):
    assert quantities(cell) == [value]


@pytest.mark.parametrize("cell", ["n/a", "NaN", "inf", "12 kg", "1,2,3", "1.2.3", "--4", "5%", "#DIV/0!", "1_000", "."])
def test_what_is_no_number_is_refused_with_its_place(cell):
    fault = refusal(quantities, "1", cell)
    assert fault.code == "invalid_number"
    assert f"Line 3, column 'quantity': '{cell}'" in fault.message


def test_one_clear_number_settles_the_others():
    assert quantities("1.250", "3,5") == [1250, 3.5]
    assert quantities("1.250", "3.5") == [1.25, 3.5]


def test_a_column_that_is_not_read_can_settle_the_decimal_mark_but_a_description_cannot():
    assert read("on_hand", "item;quantity;value\nA;1.250;7,50").rows[0]["quantity"] == 1250
    assert refusal(read, "on_hand", "item;quantity;name\nA;1.250;7.5\nB;2;Seal").code == "ambiguous_numbers"


@pytest.mark.parametrize("cells", [["1.250", "3"], ["1,250"], ["1,5", "2.5"]])
def test_doubt_about_the_decimal_mark_is_refused(cells):
    fault = refusal(quantities, *cells)
    assert (fault.code, fault.pointer) == ("ambiguous_numbers", "decimal")
    assert "`decimal=comma`" in fault.message


def test_the_given_decimal_mark_is_kept_to():
    assert quantities("1.250", decimal="comma") == [1250]
    assert quantities("1.250", decimal="point") == [1.25]
    assert refusal(quantities, "2.5", decimal="comma").code == "invalid_number"


@SEEDED
@given(st.decimals(-(10**9), 10**9, places=2), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_formatted_number_comes_back(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans(",.", marks))
    assert Decimal(repr(quantities(text)[0])) == number


def test_a_workbooks_float_dust_is_dropped():
    assert read("on_hand", as_xlsx([["item", "quantity"], ["A", 362.15 - 0.1 + 1e-13]])).rows[0]["quantity"] == 362.05


@SEEDED
@given(
    st.dates(date(1990, 1, 1), date(2060, 1, 1)),
    st.sampled_from(
        [
            *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT23:30:00-05:00", "%Y-%m-%d 08:00:00.123456"),
            *("%d.%m.%Y", "%d.%m.%y", "%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%d/%m/%Y", "%m/%d/%Y 1:05 PM", "%d-%m-%Y"),
        ]
    ),
)
def test_a_formatted_date_comes_back(day, style):
    assert due_dates(day.strftime(style), date(2027, 1, 31).strftime(style)) == [day.isoformat(), "2027-01-31"]


def test_other_spellings_of_dates():
    assert due_dates("46418", "3. März 2027", "05/05/2027", "00.00.0000") == [
        "2027-01-31",
        "2027-03-03",
        "2027-05-05",
        None,
    ]


@pytest.mark.parametrize("cells", [["03/04/2027"], ["03/04/2027", "2027-01-31"], ["13/01/2027", "01/13/2027"]])
def test_doubt_about_the_date_order_is_refused(cells):
    fault = refusal(due_dates, *cells)
    assert (fault.code, fault.pointer) == ("ambiguous_dates", "date_order")
    assert "`date_order=dmy`" in fault.message


def test_the_given_date_order_is_kept_to():
    orders = ("dmy", "mdy", "ymd")
    assert [due_dates("03.04.05", date_order=order)[0] for order in orders] == [
        "2005-04-03",
        "2005-03-04",
        "2003-04-05",
    ]
    assert refusal(due_dates, "13/01/2027", date_order="mdy").code == "invalid_date"


@pytest.mark.parametrize("cell", ["2027-02-30", "31.02.2027", "soon", "12", "1/2", "Ma 3 2027", "1/2/3"])
def test_what_is_no_date_is_refused(cell):
    assert refusal(due_dates, cell).code == "invalid_date"


def test_names_of_month_columns():
    names = ["Mar 2026", "march-26", "2026-03", "03/2026", "2026 Mar", "01.03.2026", "3/1/2026", date(2026, 3, 1)]
    assert set(map(month_of, names)) == {date(2026, 3, 1)}
    assert set(map(month_of, ["Total", "2026", "Total 2026", "03.26", "2026-03-15", "Q1 2026"])) == {None}


@pytest.mark.parametrize(
    ("cell", "days"), [("0D", 0), ("<2w>", 14), ("1W+3D", 10), ("2W-1D", 13), ("3 days", 3), ("2.5", 3)]
)
def test_lead_times(cell, days):
    assert read("parts", f"id,lead_time_days\nA,{cell}").rows == [{"id": "A", "lead_time_days": days}]


@pytest.mark.parametrize("cell", ["CM+10D", "-3D", "-1"])
def test_a_lead_time_that_is_no_length_is_refused(cell):
    assert cell in refusal(read, "parts", f"id,lead_time_days\nA,{cell}").message


def test_an_open_line_with_no_quantity_is_refused_and_a_closed_one_is_not():
    lines = "Item,Quantity,Received,Status\nA,,8,Closed\nA,5,2,Open\nA,,8,Open"
    assert refusal(read, "on_order", lines).message.startswith("Line 4, column 'Quantity'")
    table = read("on_order", "Item,Quantity,Outstanding Quantity,due_in\nA,5,,1\nA,5,3,1")
    assert [row["quantity"] for row in table.rows] == [3]
    assert [(notice.code, notice.message[-9:]) for notice in table.warnings] == [("blank_quantity", "(line 2).")]
