"""The console with odd names, 2,000 parts, keys, a keyboard, a narrow window, and nothing to show."""

import time
from contextlib import closing
from urllib.parse import quote

import pytest

from app.demo.plant import PLANT
from app.store import keys
from app.store.database import Database
from tests.console.browser import show, store_shop

SCRIPT, IMAGE = "<script>", "<img src=x onerror=alert(1)>"
POISSON = {"distribution": "poisson", "mean": 1}
ODD_SHOP = {
    "kind": "assembly",
    "name": IMAGE,
    "horizon": 6,
    "parts": [{"id": name, "name": IMAGE, "lead_time": 1, "holding_cost": 1} for name in (SCRIPT, "__proto__")],
    "jobs": [{"id": IMAGE, "needs": {SCRIPT: 1, "__proto__": 2}, "backorder_cost": 9, "demand": POISSON}],
}


def test_names_that_look_like_code_stay_text_on_every_page(console):
    system = "a?b#c&d=<é> 100%"
    address = f"/v1/systems/{quote(system, safe='')}"
    console.http.put(address, json=ODD_SHOP).raise_for_status()
    state = {
        "backorders": [{"item": IMAGE, "quantity": 2, "reference": SCRIPT}],
        "on_order": [{"item": SCRIPT, "quantity": 1, "due_in": 0, "reference": IMAGE}],
    }
    console.http.post(f"{address}/decisions", json={"state": state}).raise_for_status()

    def stays_text(text):
        console.shows(text)
        assert console.page.locator("body script, main img").count() == 0

    console.open("today", system=system)
    stays_text(f"{IMAGE} (1 {SCRIPT}) is overdue")
    console.go("Parts")
    console.page.get_by_role("link", name="__proto__").click()
    console.field("Safety stock").fill("3")
    console.press("Save overrides")
    stays_text("The system has changed")
    assert console.http.get(f"{address}/overrides").json()["parts"] == {"__proto__": {"safety_stock": 3}}
    for name in ("Orders", "Jobs", "Excess", "What changed", "Scorecard", "History", "Plan", "Contracts", "What if"):
        console.go(name)
        stays_text(IMAGE)
    console.field("Runs").fill("4")
    console.press("Run simulation")
    stays_text("Where the cost goes")
    assert console.rows("service")[0][0] == IMAGE

    console.go("Load files")
    console.drop(**{"on_hand": "item,quantity\n<script>,3\n", IMAGE: "a,b\n1,2\n"})
    console.press("Details of on_hand.csv")
    stays_text(f"{IMAGE}.csv")
    assert console.rows("rows") == [[SCRIPT, "3"]]


def test_two_thousand_parts_are_searched_paged_and_drawn_a_few_at_a_time(console):
    store_shop(console.http, "large", 2000)
    console.open("orders", system="large")
    console.shows("1–25 of 2,000")
    assert console.page.locator("main *").count() < 1500
    console.press("Next")
    console.shows("26–50 of 2,000")
    console.press("Quantity")
    most = max(order["quantity"] for order in console.latest("large")["orders"])
    assert console.page.get_by_role("spinbutton").first.input_value() == str(most)
    # A bulk approval takes all that match the search, on every page, and nothing else.
    console.page.get_by_role("searchbox").fill("p-19")
    console.press("Approve all 100 to review")
    approved = {line["item"] for line in console.review("large") if line["status"] == "approved"}
    assert approved == {f"P-{number}" for number in range(1900, 2000)}

    console.open("history", system="large")
    console.field("Part").fill("P-1999")
    console.field("Part").press("Enter")
    console.expect(console.page.get_by_role("region", name="P-1999")).to_be_visible()

    # The drawing does not wait for the plan, which is held back here.
    console.page.route("**/v1/plans", lambda route: None)
    console.page.get_by_role("link", name="Plan").click()
    console.field("Show part").fill("P-1999")
    console.field("Show part").press("Enter")
    console.page.locator("button.node", has_text="J-199").click()
    console.shows("1–10 of 14")
    assert console.page.locator(".node").count() <= 21 and "job=J-199" in console.page.url


def test_a_large_network_is_drawn_around_one_location(console):
    depot = {"supplier": "hub", "lead_time": 1, "holding_cost": 2, "backorder_cost": 9, "demand": POISSON}
    locations = [*({"id": f"depot {n}", **depot} for n in range(25)), {"id": "hub", "lead_time": 1, "holding_cost": 1}]
    console.http.put("/v1/systems/wide", json={"kind": "network", "horizon": 3, "locations": locations})
    console.open("plan", system="wide")
    console.shows("1–10 of 25")
    console.page.locator("button.node", has_text="depot 3").click()
    assert console.page.locator(".node strong").all_inner_texts() == ["hub", "depot 3"]


def test_the_keyboard_alone_reaches_a_past_decision(console):
    console.open("today", system="demo-repair-shop")

    def tab_to(text):
        for _ in range(40):
            console.page.keyboard.press("Tab")
            if console.page.evaluate("document.activeElement.innerText") == text:
                return console.page.keyboard.press("Enter")
        raise AssertionError(f"Tab does not reach {text}")

    tab_to("History")
    console.shows("newest first")
    tab_to("Week of 22 Mar 2027")
    console.shows("Past decision")
    console.page.go_back()
    console.shows("newest first")


VIEWS = {
    "part": "parts?item=AIREND-L&",
    "changes": "orders?tab=changes&",
    "transfers": "orders?tab=transfers&",
    "seal": "parts?item=seal&location=field&",
}
PLANT_PAGES = "today changes jobs parts part excess load differences scorecard history backtest what-if contracts"


@pytest.mark.parametrize(
    ("system", "pages", "scheme"),
    [
        (PLANT, PLANT_PAGES, "light"),
        ("demo-stores", "today transfers parts seal", "light"),
        ("demo-network", "today orders plan", "dark"),
        ("demo-lane", "today contracts", "light"),
    ],
    ids=["plant", "stores", "network", "lane"],
)
def test_every_page_passes_axe_and_fits_a_tablet_and_a_phone(console, system, pages, scheme):
    console.page.emulate_media(color_scheme=scheme)
    console.open("load", system=system)
    overflow = "[...document.querySelectorAll('.scrolls')].filter(own => own.scrollWidth > own.clientWidth + 1).length"
    for name in pages.split():
        console.page.set_viewport_size({"width": 768, "height": 1024})
        show(console.page, VIEWS.get(name, f"{name}?") + f"system={system}")
        console.passes_axe()
        assert console.page.evaluate(overflow) == 0, name
        console.page.set_viewport_size({"width": 390, "height": 800})
        assert console.page.evaluate("document.documentElement.scrollWidth") == 390, name


def test_a_wrong_link_and_a_silent_service_are_explained(console):
    console.expected_refusals = {404}
    console.open("today", system="gone")
    console.shows("No system 'gone' is stored")
    console.page.route("**/v1/**", lambda route: route.abort(), times=1)
    console.page.get_by_role("link", name="History").click()
    console.shows("The service did not answer")
    console.press("Try again")
    console.expect(console.page.locator("h1")).to_have_text("History")


def test_an_empty_service_guides_and_one_with_keys_asks_for_a_key(fresh_console):
    console = fresh_console
    console.expected_refusals = {401, 403}
    console.open("today")
    console.shows("No system is stored yet")
    console.http.put("/v1/systems/shop", json=ODD_SHOP).raise_for_status()
    console.open("today")
    console.shows("No decision yet")
    console.http.post("/v1/systems/shop/decisions", json={}).raise_for_status()
    with closing(Database(console.database_url)) as database:
        key = keys.create(database, "viewer", read_only=True)
    time.sleep(keys.FRESH_SECONDS)

    console.page.reload()
    console.field("API key").fill("a guess")
    assert not console.field("API key").evaluate("input => input.checkValidity()")
    console.field("API key").fill("sw_wrong")
    console.press("Continue")
    console.expect(console.page.get_by_role("dialog")).to_contain_text("not known")
    console.field("API key").fill(key)
    console.page.keyboard.press("Enter")
    console.shows("Orders by urgency")
    console.reload()
    assert SCRIPT in console.download("Whole decision").decode()
    assert key not in console.page.url + console.page.evaluate("JSON.stringify(localStorage)")

    console.go("Jobs")
    console.press("Get a date")
    console.shows("can be promised for")
    console.go("Orders")
    console.press(f"Approve {SCRIPT}")
    console.shows("Not allowed")
    assert console.figure("Approved") == "0"

    console.press("Forget key")
    console.expect(console.page.get_by_role("dialog")).to_be_visible()
    console.page.keyboard.press("Escape")
    console.shows("An API key is needed")
