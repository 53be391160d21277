"""Sales see the forecast by month, edit it in a workbook, and learn whether that helped."""

import io

import openpyxl
import pytest

from tests.planner.shop import SYSTEM, Desk, codes, day, faults

PARTS = [{"id": name, "lead_time_days": 14, "unit_cost": 5} for name in ("007", "=cmd", "old")]
PARTS[2]["end_of_life"] = "2027-02-10"


def refresh(desk, week=0, since=10):
    """Each part has sold 10 a week. From week 0 on, the first sells `since`."""
    rows = [
        {"item": part["id"], "date": day(past), "quantity": since if past >= 0 and part["id"] == "007" else 10}
        for part in PARTS
        for past in range(-30, week)
    ]
    desk.call("POST", "/refresh", {"as_of": day(week), "parts": PARTS, "demand_history": rows})


@pytest.fixture
def desk(client):
    desk = Desk(client, system=None)
    refresh(desk)
    return desk


def grid(desk, field="forecast"):
    return {row["item"]: row[field] for row in desk.call("GET", "/forecast?months=3")["items"]}


def change(desk, *cells):
    changes = [{"item": item, "month": month, "quantity": quantity} for item, month, quantity in cells]
    return desk.send("POST", "/forecast/changes", {"changes": changes})


def download(desk):
    return openpyxl.load_workbook(io.BytesIO(desk.send("GET", "/forecast/xlsx?months=3").content))


def load(desk, book, **cells):
    if not isinstance(book, bytes):
        for cell, value in cells.items():
            book.active[cell] = value
        book.save(data := io.BytesIO())
        book = data.getvalue()
    return desk.client.post(f"{desk.path}/forecast/xlsx", content=book)


def test_a_month_is_the_weeks_that_start_in_it(desk):
    months = desk.call("GET", "/forecast?months=3")["months"]
    assert [(own["month"], own["periods"]) for own in months] == [("2027-01", 4), ("2027-02", 4), ("2027-03", 5)]
    assert grid(desk) == {"007": [40, 40, 50], "=cmd": [40, 40, 50], "old": [40, 20, 0]}


def test_a_change_is_bought_for_outlives_a_refresh_and_can_be_taken_back(desk):
    def bought():
        return desk.decide({"as_of": day(0)})["orders"][0]["quantity"]

    desk.call("PUT", "/overrides", {"parts": {"007": {"order_multiple": 2}}})
    assert bought() == 20
    made = change(desk, ("007", "2027-01", 400), ("007", "2027-03", 0), ("old", "2027-02", 8)).json()
    assert [own["before"] for own in made["changes"]] == [40, 50, 20]
    assert bought() == 200
    refresh(desk, 1)
    assert (grid(desk)["007"], grid(desk, "fitted")["007"], grid(desk)["old"]) == (
        [300, 40, 0],
        [30, 40, 50],
        [30, 8, 0],
    )
    change(desk, ("007", "2027-03", None))
    assert grid(desk)["007"] == [300, 40, 50]
    assert desk.call("GET", "/overrides")["parts"] == {"007": {"order_multiple": 2}}


def test_an_old_workbook_changes_only_the_cells_that_were_edited(desk):
    hers, his = download(desk), download(desk)
    assert [(cell.value, cell.data_type) for cell in hers.active["A"]][1:3] == [("007", "s"), ("=cmd", "s")]
    assert load(desk, hers).json()["changes"] == []
    load(desk, hers, D3=75)
    refresh(desk, 2, since=12)
    # His January was for four weeks, of which two are left.
    assert [own["quantity"] for own in load(desk, his, C3=100).json()["changes"]] == [50]
    assert grid(desk)["=cmd"] == [50, 75, 50]
    assert grid(desk)["007"] == grid(desk, "fitted")["007"] != [20, 40, 50]
    load(desk, download(desk), D3=None)
    assert grid(desk)["=cmd"] == [50, 40, 50]
    refresh(desk, 5)
    assert codes(load(desk, his, H2=3).json()) == ["column_not_used", "month_over"]


def test_a_sheet_of_ones_own_is_read(desk):
    load(desk, b"Plan\nItem;Feb 2027;2027-03\n007;12,5;\n")
    assert grid(desk)["007"] == [40, 12.5, 50]


def test_faults_name_the_cell_and_store_nothing(desk, client):
    assert faults(load(desk, download(desk), C2=90, D2="lots", E2=-1)) == [
        ("/lines/2/2027-02", "invalid_number"),
        ("/lines/2/2027-03", "invalid_number"),
    ]
    assert faults(load(desk, b"Item;2027-02\n007;1.250\n")) == [("/lines/2/2027-02", "invalid_number")]
    assert [faults(load(desk, data))[0][0] for data in (b"", b"a,b\n1,2\n", b"PK\x03\x04cut")] == [""] * 3
    cells = (
        ("007", "2027-02", 1),
        ("007", "2027-02", 2),
        ("7", "2027-02", 1),
        ("007", "2026-12", 1),
        ("old", "2027-03", 1),
    )
    found = [code for _, code in faults(change(desk, *cells))]
    assert found == ["duplicate_id", "unknown_item", "out_of_range", "unsupported_combination"]
    assert desk.call("GET", "/overrides")["version"] == 0

    stated = Desk(client)
    assert grid(stated) == {"overhaul": [12, 12, 15]}
    assert faults(change(stated, ("overhaul", "2027-02", 1))) == [("/changes/0", "unsupported_combination")]
    assert (
        Desk(client, {key: own for key, own in SYSTEM.items() if key != "calendar"})
        .send("GET", "/forecast")
        .status_code
        == 409
    )


def test_changes_are_held_against_what_came_once_their_month_is_over(desk):
    change(desk, ("007", "2027-01", 70), ("=cmd", "2027-01", 55), ("007", "2027-02", 70))
    assert desk.call("GET", "/forecast/results")["changes"] == []
    refresh(desk, 5, since=20)
    results = desk.call("GET", "/forecast/results")
    assert results["changes"] == [
        {"item": "=cmd", "month": "2027-01", "fitted": 40, "changed": 55, "demand": 40, "gain": -15},
        {"item": "007", "month": "2027-01", "fitted": 40, "changed": 70, "demand": 80, "gain": 30},
    ]
    assert results["summary"].startswith("1 of 2 changes came nearer")
    assert "missed by 25 units, where the fit would have missed by 40" in results["summary"]
