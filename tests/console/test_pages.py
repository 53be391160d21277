"""The pages in Chromium, on the demo, held against what the API itself answers."""

import csv
import io
from datetime import date

import pytest

from app.demo.plant import PLANT
from app.demo.scenarios import SCENARIOS, WEEKS
from tests.console.browser import first_line, number, wait_until_drawn


def simulate(console, runs="4"):
    """Gives the request of each simulation that the page started, the changed system first."""
    sent = []
    console.page.on("request", lambda r: r.url.endswith("/v1/simulations") and sent.append(r.post_data_json))
    console.field("Runs").fill(runs)
    console.press("Run simulation")
    console.shows("Where the cost goes")
    return sent


def test_the_demo_opens_on_what_needs_the_planner_today(console):
    console.open("today", system=PLANT)
    decision = console.latest(PLANT)
    console.shows("Week of 29 Mar 2027")
    late = [row for row in decision["promises"] if row["ready_in"] > row["due_in"]]
    assert number(console.figure("Late jobs")) == sum(row["quantity"] for row in late) > 0
    worst, first = max(late, key=lambda row: row["late_cost"]), console.rows("late jobs")[0]
    assert first_line(first[0]) == worst["reference"] and number(first[-1]) == round(worst["late_cost"])
    assert first_line(first[4]) == " \u203a ".join([*worst["blocked_via"], worst["blocked_by"]])
    chased = {row["reference"] for row in decision["changes"] if row["action"] == "expedite"}
    assert {first_line(row[1]) for row in console.rows("open orders to expedite")} <= chased
    lines = sorted(decision["orders"] + decision["builds"], key=lambda row: -row["urgency"])
    shown = [(first_line(row[0]), number(row[2])) for row in console.rows("orders by urgency")]
    assert shown == [(row["item"], row["quantity"]) for row in lines[:8]]
    console.shows(next(own["message"] for own in decision["warnings"] if own["code"] == "overdue_order"))
    titles = ["Late jobs", "Open orders to expedite", "Doubts about the data", "Orders by urgency"]
    assert console.page.locator("main h2").all_inner_texts()[:4] == titles
    rows = list(csv.DictReader(io.StringIO(console.download("Whole decision").decode("utf-8-sig"))))
    assert [row["item"] for row in rows if row["action"] == "order"] == [row["item"] for row in decision["orders"]]


def test_a_new_job_gets_a_date_and_its_blocker_leads_to_the_part(console):
    console.open("jobs", system=PLANT)
    console.field("Lateness").select_option(label="On time")
    assert {row[3].splitlines()[-1] for row in console.rows("order book")} == {"On time"}
    console.field("Job").select_option("C-220")
    console.field("How many").fill("9")
    with console.page.expect_response("**/v1/promises") as answer:
        console.press("Get a date")
    quote = answer.value.json()
    assert answer.value.request.post_data_json["state"] == console.latest(PLANT)["state"]
    ready = date.fromisoformat(quote["ready_date"])
    console.shows(f"C-220 can be promised for{ready.day} {ready:%b}")

    item = quote["blocked_by"]
    with console.page.expect_response("**/v1/decisions") as answer:
        console.page.locator(".terms").get_by_role("link", name=item).click()
    console.shows("Terms and overrides")
    wait_until_drawn(console.page)
    console.page.get_by_text("All the figures").first.click()
    rows = [row for row in answer.value.json()["projection"] if row["item"] == item]
    shown = [number(cell) for row in console.rows("projected stock") for cell in row[3:6]]
    assert shown == pytest.approx([row[name] for row in rows for name in ("expected", "low", "high")], abs=0.051)
    about = console.http.get(f"/v1/systems/{PLANT}/parts/{item}").json()
    assert [first_line(row[0]) for row in console.rows("where it is used")] == [row["item"] for row in about["used_in"]]
    console.expect(console.page.locator(".chart canvas")).to_have_count(2)


def test_excess_changes_and_the_scorecard_show_the_services_figures(console):
    decision = console.latest(PLANT)
    console.open("excess", system=PLANT)
    assert number(console.figure("Excess")) == round(decision["totals"]["excess_value"]) > 0
    assert first_line(console.rows("excess stock")[0][0]) == "PLC-3"
    console.go("What changed")
    console.field("Main cause").select_option(label="Lead time")
    assert {first_line(row[0]) for row in console.rows("lines")} == {"MOT-11"}
    assert ["MOT-11", "Parts", "Lead time", "4", "6"] in console.rows("parts, bills and suppliers")
    console.go("Scorecard")
    score = console.http.get(f"/v1/systems/{PLANT}/scorecard").json()
    assert number(console.figure("Late receipts")) == round(100 * score["supplier_lateness"]) > 0
    stock = [row["stock_value"] for row in score["periods"][::-1]]
    assert [number(row[3]) for row in console.rows("by week")] == pytest.approx(stock, abs=0.5)
    # Each refresh counts its periods from 1, so only the dates tell these apart.
    console.go("History")
    assert len({row[0] for row in console.rows("decisions")}) == len(score["periods"])


@pytest.mark.parametrize(("system", "table"), [("demo-network", "allocations"), ("demo-lane", "orders")])
def test_choosing_another_system_shows_its_shipments(console, system, table):
    console.open("today", system="demo-repair-shop")
    console.field("System").select_option(system)
    for shipment in console.latest(system)[table]:
        console.shows(shipment["reason"])


@pytest.mark.parametrize(
    ("system", "item"), [("demo-repair-shop", "seal"), ("demo-network", "coast"), ("demo-lane", "")]
)
def test_history_follows_one_item_and_opens_a_past_decision(console, system, item):
    console.open("history", system=system)
    if item:
        console.page.locator("main select").select_option(item)
        console.reload()
    points = console.http.get(f"/v1/systems/{system}/history", params={"item": item} if item else {}).json()["items"]
    shown = [[number(cell) for cell in row[1:5]] for row in console.rows("decisions")]
    assert shown == [[point["stock"][name] for name in ("on_hand", "on_order", "owed", "position")] for point in points]
    assert len(shown) == WEEKS and console.page.locator(".chart canvas").is_visible()

    console.page.get_by_role("link", name="Week of 4 Jan 2027").click()
    console.shows("A later decision has replaced this one")
    assert points[-1]["decision_id"] in console.page.url


@pytest.mark.parametrize(
    ("system", "box"), [("demo-repair-shop", "impeller"), ("demo-network", "airport"), ("demo-lane", "trailer")]
)
def test_plan_shows_the_cost_the_targets_and_a_drawing(console, system, box):
    with console.page.expect_response("**/v1/plans") as answer:
        console.open("plan", system=system)
    plan, state = answer.value.json(), console.latest(system)["state"]
    assert answer.value.request.post_data_json["state"] == state
    assert number(console.figure("Expected cost")) == pytest.approx(plan["cost_per_period"], abs=0.5)
    assert console.figure("Guarantee").lower() == plan["guarantee"]
    if system != "demo-repair-shop":
        console.page.get_by_text("All the figures").click()
    target = next(row for row in plan["levels"] if row.get("regime") == state.get("regime"))
    assert number(console.rows("targets")[0][-1]) == target["order_up_to"]
    assert console.page.locator(".node", has_text=box).is_visible()


def test_what_if_simulates_a_change_against_the_planners_own_targets(console):
    console.open("what-if", system="demo-network")
    console.field("Of").select_option("central")
    console.field("Weeks").fill("2")
    console.press("Add a change")
    console.field("What").last.select_option("demand")
    console.field("Amount").fill("50")
    console.page.get_by_text("Your targets", exact=True).click()
    console.field("Paste from a spreadsheet").fill("Place\tMin\tMax\ncentral\t60\t80\nnorth\t\t20\ncoast\t9\t15")
    console.press("Use pasted targets")
    console.field("Max of airport").fill("7")
    changed, unchanged = simulate(console)

    assert unchanged["system"] == console.http.get("/v1/systems/demo-network").json()["system"]
    central, _, coast, _ = changed["system"]["locations"]
    assert (central["lead_time"], coast["demand"]["mean"], coast["demand"]["variance"]) == (8, 2.25, 4.5)
    own = [(row.get("reorder_point"), row["order_up_to"]) for row in changed["policies"][0]["levels"]]
    assert own == [(60, 80), (None, 20), (9, 15), (None, 7)]

    # The address holds the tasks, so a colleague who opens it sees the same result.
    console.reload()
    console.shows("Lead time of central up by 2 weeks; demand everywhere up by 50%")
    task = console.page.evaluate("new URLSearchParams(location.hash).get('tasks')").split(",")[1]
    result = console.http.get(f"/v1/tasks/{task}").json()["result"]
    costs = [policy["mean_cost"] for policy in result["policies"]]
    assert [number(row[1]) for row in console.rows("policies")] == pytest.approx(costs, abs=0.5)
    saving = 100 * result["policies"][1]["operating_saving"]
    assert number(console.figure("Saving against your targets")) == pytest.approx(saving, abs=0.05)
    assert number(console.figure("Lower bound")) == pytest.approx(result["lower_bound"], abs=0.5)


def test_a_saving_on_order_costs_is_not_left_out_with_the_purchases(console):
    store = {"id": "store", "lead_time": 1, "holding_cost": 1, "backorder_cost": 9, "order_cost": 50, "unit_cost": 40}
    store["demand"] = {"distribution": "poisson", "mean": 3}
    console.http.put("/v1/systems/batching", json={"kind": "network", "locations": [store]}).raise_for_status()
    console.open("what-if", system="batching")
    simulate(console)
    task = console.page.evaluate("new URLSearchParams(location.hash).get('tasks')")
    costs = [policy["costs"] for policy in console.http.get(f"/v1/tasks/{task}").json()["result"]["policies"]]
    own, ours, _ = (row["holding"] + row["backorder"] + row["ordering"] for row in costs)
    assert number(console.figure("Saving against")) == pytest.approx(100 * (1 - ours / own), abs=0.1)
    console.expect(console.page.get_by_role("columnheader", name="Ordering")).to_be_visible()
    shown = [number(row[3]) for row in console.rows("costs by heading")]
    assert shown == pytest.approx([row["ordering"] for row in costs], abs=0.5)


def test_what_if_names_a_fault_by_its_field_and_can_be_cancelled(console):
    console.expected_refusals = {422}
    console.open("what-if", system="demo-lane")
    console.field("Runs").fill("99999999")
    console.press("Run simulation")
    console.expect(console.page.get_by_role("alert")).to_contain_text("Runs: ")

    console.field("Runs").fill("50000")
    console.press("Run simulation")
    console.expect(console.page.get_by_role("progressbar")).to_be_visible()
    console.press("Cancel")
    console.shows("The simulation was cancelled")
    console.field("Amount").fill("100")
    changed, _ = simulate(console)
    assert changed["system"]["spot_rate"] == {"by_regime": {"soft": 210, "tight": 340}}


def test_pasted_targets_that_could_be_misread_are_refused_whole(console):
    console.open("what-if", system="demo-repair-shop")
    console.page.get_by_text("Your targets", exact=True).click()
    console.field("Paste from a spreadsheet").fill("seal\t5\t9\nshaft\t1\t1.250\nhose\t1\t2,5\nsael\t1\t2\nstator\t4")
    console.press("Use pasted targets")
    faults = console.page.get_by_role("alert").get_by_role("listitem")
    console.expect(faults).to_contain_text(["Line 2", "Line 3", "Line 4", "Line 5"])
    assert console.field("Max of seal").input_value() == ""


@pytest.mark.parametrize(
    "forecast",
    [
        {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]},
        {"distribution": "history", "observations": [1, 0, None, 1, 1, 0, 1, 1, 0, 0, 0]},
        {"by_regime": {"calm": {"distribution": "normal", "mean": [0.4, 0.6], "sd": 1}}},
    ],
    ids=["discrete", "history", "regimes"],
)
def test_a_fifth_more_of_a_slow_mover_is_not_rounded_away(console, forecast):
    console.page.goto(f"{console.server.url}/console/vendor/uplot/LICENSE")
    script = "async f => { const m = await import('/console/lib/forecasts.js'); return m.moments(m.scaled(f, 1.2)) }"
    assert console.page.evaluate(script, forecast)["mean"] == pytest.approx(0.6)


def test_contracts_ranks_the_offers_and_draws_the_cost_of_capacity(console):
    console.open("contracts", system="demo-repair-shop")
    assert ["demo-breakdown-cover", "breakdown"] in [[row[0], row[2]] for row in console.rows("service contracts")]
    with console.page.expect_response("**/v1/offers/compare") as answer:
        console.page.get_by_role("link", name=SCENARIOS["demo-lane"].system["name"]).click()
    wait_until_drawn(console.page)
    ranked = sorted(answer.value.json()["offers"], key=lambda offer: offer["rank"])
    assert console.page.locator(".offer h3").all_inner_texts() == [offer["name"] for offer in ranked]
    costs = [number(text) for text in console.page.locator(".offer .value").all_inner_texts()]
    assert len(costs) == 4 and costs == pytest.approx([offer["cost_per_period"] for offer in ranked], abs=0.5)

    console.page.get_by_text("Enter a quote").click()
    console.field("Capacity").fill("40")
    console.press("Add to the comparison")
    console.expect(console.page.locator(".offer", has_text="Cheapest")).to_contain_text("New quote")
    with console.page.expect_response(
        lambda r: r.url.endswith("/search") and "weekly" in r.request.post_data
    ) as answer:
        console.field("Tariff").select_option(label="demo-weekly-commitment: part load")
    console.shows(answer.value.json()["summary"])
    console.expect(console.page.locator(".chart canvas")).to_be_visible()
