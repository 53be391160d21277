"""A planner's week in the browser alone: from exports to approved orders, and the week after."""

import csv
import io
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from tests.connectors.front import Front
from tests.connectors.standins.odoo import Odoo
from tests.console.browser import number, store_shop, wait_until_drawn
from tests.console.conftest import Console
from tests.services import ROOT, Server


def choose(console, folder, day):
    console.page.locator("input[type=file]").set_input_files(sorted((ROOT / "examples" / folder).glob("*.csv")))
    console.shows("bill_of_materials.csv")
    console.field("Exports taken on").fill(day)


def refresh(console):
    console.press("Refresh and decide")
    console.expect(console.page.locator("h1")).to_have_text("Today")


def test_the_tutorial_and_a_second_week(fresh_console):
    console = fresh_console
    console.expected_refusals = {404}
    console.open("today")
    console.page.get_by_role("main").get_by_role("link", name="Load files").click()
    choose(console, "exports", "2027-01-11")
    console.press("Details of on_order.csv")
    console.shows("quantity from “Quantity”")
    assert len(console.rows("rows")) == 6
    console.passes_axe()
    console.field("Name of the new system").fill("winches")
    refresh(console)

    console.go("Orders")
    proposed = console.review("winches")
    bought = next(line for line in proposed if line["action"] == "order")
    more = 2 * bought["quantity"]
    box = console.field(f"Quantity of {bought['item']}, {bought['supplier']}")
    box.fill(str(more))
    console.page.keyboard.press("Enter")
    edited = next(line for line in console.review("winches") if line["line"] == bought["line"])
    assert (edited["status"], edited["quantity"]) == ("proposed", more)
    assert number(console.figure("Extra cost")) == pytest.approx(edited["extra_cost"], abs=0.5)
    box.fill("")
    date = console.field(f"Date of {bought['item']}, {bought['supplier']}")
    date.fill("2027-06-07")
    date.press("Enter")
    for tab in ("Purchases", "Builds"):
        console.page.get_by_role("button", name=tab).click()
        console.page.get_by_role("button", name="Approve all").click()
    supply = [line for line in proposed if line["action"] in ("order", "build")]
    header, *rows = load_workbook(io.BytesIO(console.download("Download approved"))).active.values
    placed = {row[header.index("line")]: row[header.index("quantity")] for row in rows}
    assert placed == {line["line"]: line["quantity"] for line in supply}
    assert sum("2027-06-07" in str(row[header.index("due_date")]) for row in rows) == 1
    console.passes_axe()
    console.press("Mark as sent")
    console.expect(console.page.get_by_role("button", name="Download approved", exact=True)).to_be_disabled()
    assert {line["line"] for line in console.review("winches") if line["status"] == "sent"} == set(placed)

    console.go("Load files")
    console.shows("The last exports were of 11 Jan 2027")
    choose(console, "exports-week-2", "2027-01-18")
    refresh(console)
    console.shows("Week of 18 Jan 2027")
    console.go("What changed")
    assert console.rows("lines")
    console.go("Orders")
    console.page.get_by_role("button", name="Approve all").click()
    rows = csv.DictReader(io.StringIO(console.download("Download approved as CSV").decode("utf-8-sig")))
    orders = console.latest("winches")["orders"]
    assert {row["line"]: float(row["quantity"]) for row in rows} == {row["line"]: row["quantity"] for row in orders}

    console.go("Backtest")
    console.field("Exports taken on").fill("2027-01-18")
    console.press("Run backtest")
    console.shows("Service against stock")
    console.shows("About your rule")
    wait_until_drawn(console.page)
    runs = console.http.get(f"/v1/tasks/{console.page.url.partition('task=')[2]}").json()["result"]["runs"]
    assert [number(row[1]) for row in console.rows("runs")] == pytest.approx([r["stock_value"] for r in runs], abs=0.5)
    console.passes_axe()


def test_lines_are_reviewed_from_the_keyboard_and_in_bulk(console):
    store_shop(console.http, "keys", 40)
    console.open("orders", system="keys")
    items = [line["item"] for line in console.review("keys")]
    console.field(f"Select {items[0]}").focus()
    for key in ("a", "r", "e", "7", "7", "Enter", "a", "Space", "ArrowDown", "Space", "r"):
        console.page.keyboard.press(key)
    lines = console.review("keys")
    assert [line["status"] for line in lines[:6]] == ["approved", "rejected"] * 2 + ["rejected", "proposed"]
    assert lines[2]["quantity"] == 77
    console.field("Status").select_option(label="Rejected")
    console.field("Select all that match").check()
    console.press("Back to review")
    assert [line["status"] for line in console.review("keys")].count("proposed") == 38

    # Both clicks come before the service can answer the first.
    console.field("Status").select_option(label="To review")
    console.page.evaluate("['.reject', '.bulk .primary'].forEach(own => document.querySelector(own).click())")
    assert [line["item"] for line in console.review("keys") if line["status"] != "approved"] == [items[1]]


def test_nothing_is_approved_that_the_planner_has_not_seen(console):
    console.expected_refusals = {412, 422}
    store_shop(console.http, "shared", 40)
    console.open("orders", system="shared")
    first, second = console.review("shared")[:2]
    console.field(f"Quantity of {first['item']}").fill("-5")
    console.press(f"Approve {first['item']}")
    console.expect(console.page.get_by_role("alert")).to_contain_text(f"{first['item']}, quantity")

    theirs = {"lines": [{"line": second["line"], "status": "proposed", "quantity": 500}]}
    address = f"/v1/systems/shared/decisions/{console.latest('shared')['id']}/review"
    console.http.put(address, json=theirs).raise_for_status()
    console.press(f"Approve {second['item']}")
    console.shows("Someone else has changed this")
    assert {line["status"] for line in console.review("shared")} == {"proposed"}
    assert console.field(f"Quantity of {second['item']}").input_value() == "500"


def test_a_doubt_is_settled_with_a_click_and_an_override_outlives_the_refresh(console):
    console.expected_refusals = {404}
    files = {
        "parts": "item,lead_time_days,unit_cost\nseal,14,10\n",
        "backorders": "item,quantity\nseal,30\n",
        "on_hand": "item,quantity\nseal,3\n",
        "on_order": "item,quantity,due_date\nseal,8,05/04/2027\n",
    }
    console.open("load", system="demo-lane")
    console.drop(**files)
    console.field("Name of the new system").fill("demo-lane")
    console.field("Exports taken on").fill("2027-03-29")
    console.press("Refresh and decide")
    console.shows("A file needs your answer")
    console.press("Day first (31/12)")
    console.shows("5 Apr 2027")
    console.press("Refresh and decide")
    console.shows("'demo-lane' is stored already")
    console.field("Name of the new system").fill("seals")
    refresh(console)
    assert console.latest("seals")["state"]["on_order"][0]["due_date"] == "2027-04-05"

    console.page.get_by_role("link", name="seal", exact=True).first.click()
    console.field("Minimum order").fill("100")
    console.press("Save overrides")
    console.press("Decide again")
    console.expect(console.page.get_by_role("table", name="what to do")).to_contain_text("100")

    # The answer is remembered, and a forgotten file is noticed.
    console.go("Load files")
    console.drop(**{name: text for name, text in files.items() if name != "on_hand"})
    console.shows("No file gives: On hand")
    console.field("Exports taken on").fill("2027-03-30")
    refresh(console)
    console.shows("Check this before you approve anything")
    assert console.latest("seals")["orders"][0]["quantity"] == 100


def test_a_system_stored_through_the_api_takes_only_the_state(console):
    store_shop(console.http, "own", 40)
    system = console.http.get("/v1/systems/own").json()["system"]
    console.open("load", system="own")
    console.drop(parts="item,lead_time_days,unit_cost\nseal,14,10\n", on_hand="item,quantity\nP-0001,3\n")
    console.shows("Not used: Parts")
    refresh(console)
    assert console.http.get("/v1/systems/own").json()["system"] == system
    assert console.latest("own")["stock"][1]["on_hand"] == 3


def test_a_connection_is_synced_and_pushed(browser, tmp_path):
    erp = Odoo()
    with Front(erp) as front:
        path = tmp_path / "connections.toml"
        path.write_text(f'[shop]\nurl = "{front.url}"\nsecret_env = "ERP_SECRET"\n{erp.connection}\n')
        env = {"STOCKWRIGHT_CONNECTIONS": str(path), "ERP_SECRET": erp.secret, "STOCKWRIGHT_SOLVER_PROCESSES": "0"}
        with Server(f"sqlite:///{tmp_path}/erp.db", tmp_path, env=env) as server:
            console = Console(browser, server)
            console.open("load")
            assert "on_hand.csv" in ZipFile(io.BytesIO(console.download("Pull shop as files"))).namelist()
            console.press("Sync shop")
            console.shows("Orders by urgency")
            console.go("Orders")
            console.page.get_by_role("button", name="Approve all").click()
            console.press("Push to shop")
            console.shows("These drafts are in the ERP")
            sent = [line for line in console.review("shop") if line["status"] == "sent"]
            assert number(console.figure("Sent")) == len(sent) > 0
            console.shows(sent[0]["sent_as"])
            console.close()
