"""Differences name the one thing that was changed, and the scorecard agrees with books kept by hand."""

import copy

import numpy as np
import pytest
from scipy import stats

from app.usecases.planner.replay import Shop
from tests.planner.shop import SYSTEM, Desk, codes, day, state, tables

OPEN = {"item": "shaft", "quantity": 5, "due_date": day(2), "reference": "PO-1"}


def changed(table, **fields):
    system = copy.deepcopy(SYSTEM)
    system[table][-1] |= fields
    return system


def difference(desk, item):
    lines = desk.call("GET", f"{desk.at}/differences")["lines"]
    return next(line for line in lines if (line["item"], line["action"]) == (item, "order"))


@pytest.mark.parametrize(
    ("cause", "system", "later"),
    [
        ("lead_time", changed("parts", lead_time=6), {}),
        ("terms", changed("parts", min_order=50), {}),
        ("demand", changed("jobs", demand={"distribution": "poisson", "mean": 5}), {}),
        ("demand", SYSTEM, {"backorders": [{"item": "overhaul", "quantity": 4}]}),
        ("stock_count", SYSTEM, {"on_hand": {"shaft": 0}}),
        ("late_receipt", SYSTEM, {"on_order": [OPEN | {"due_date": day(9)}]}),
        ("ordered", SYSTEM, {"on_order": [OPEN, OPEN | {"reference": "PO-2", "quantity": 3}]}),
        ("other", changed("jobs", backorder_cost=4000), {}),
    ],
)
def test_the_one_thing_that_changed_is_the_only_cause(client, cause, system, later):
    desk = Desk(client)
    first = desk.decide(state(on_order=[OPEN]))
    assert desk.call("GET", f"{desk.at}/differences")["previous_id"] is None
    desk.call("PUT", "", system)
    second = desk.decide(state(1, **{"on_order": [OPEN]} | later))
    line = difference(desk, "shaft")
    quantities = [sum(row["quantity"] for row in own["orders"] if row["item"] == "shaft") for own in (first, second)]
    assert [line["before"], line["after"]] == quantities
    assert [line["cause"], *(own["code"] for own in line["causes"])] == [cause, cause]


def test_receipts_and_recorded_use_are_no_stock_count(client):
    desk = Desk(client, system=None)
    # The week's 3 overhauls took 3 of the 2 + 5 shafts.
    for shafts, counted in ((4, []), (1, ["Stock is 3 lower than closed orders and known use explain."])):
        desk.decide(desk.call("POST", "/refresh", tables(on_order=[OPEN | {"due_date": day(1)}]))["state"])
        desk.decide(desk.call("POST", "/refresh", tables(1, on_hand=[{"item": "shaft", "quantity": shafts}]))["state"])
        causes = difference(desk, "shaft")["causes"]
        assert [own["message"] for own in causes if own["code"] == "stock_count"] == counted
        assert {"code": "demand", "message": "3 left stock."} in causes


def test_a_shop_that_does_as_it_is_told_raises_no_false_alarm(client):
    """Its open orders have no references, and often the same quantity, which makes them hardest to follow."""
    desk, shop, jobs = Desk(client, calendar=None), Shop(SYSTEM), np.random.default_rng(0).poisson(3, 20).tolist()
    shop.stock.update({"seal": 40, "007": 20, "shaft": 12})
    causes, on_time = set(), 0
    for count in jobs:
        shop.begin_period({"overhaul": count})
        decision = desk.decide(shop.state() | {"period": shop.period})
        desk.approve_all()
        shop.carry_out(decision)
        on_time += count - shop.waiting["overhaul"][shop.period]
        assert "approved_not_on_order" not in codes(decision)
        causes |= {
            own["code"] for line in desk.call("GET", f"{desk.at}/differences")["lines"] for own in line["causes"]
        }
    assert causes == {"demand", "ordered"}
    card = desk.call("GET", "/scorecard?periods=20")
    assert (card["jobs_due"], card["supplier_lateness"], card["lines_overridden"]) == (sum(jobs), 0, 0)
    assert card["jobs_on_time"] == pytest.approx(on_time / sum(jobs), abs=1e-6)
    assert card["forecast_bias"] == pytest.approx(3 * 19 / sum(jobs[1:]) - 1, abs=1e-6)


def test_the_scorecard_agrees_with_books_kept_by_hand(client):
    desk = Desk(client)
    assert desk.call("GET", "/scorecard")["periods"] == []
    plenty, slow = {"seal": 100, "007": 100}, OPEN | {"due_date": day(1)}
    seals = {"item": "seal", "quantity": 10, "due_date": day(1)}

    def jobs(**counts):
        return [{"item": "overhaul", "quantity": count, "reference": name} for name, count in counts.items()]

    desk.decide(state(0, plenty, backorders=jobs(A=1), on_order=[slow, seals]))
    desk.edit("shaft", quantity=1)
    desk.decide(state(1, plenty | {"shaft": 9}, backorders=jobs(B=3), on_order=[slow]))
    desk.decide(state(1, plenty | {"shaft": 1}, backorders=jobs(B=3), on_order=[slow]))
    desk.edit("shaft")
    desk.decide(state(2, plenty | {"shaft": 5}, backorders=jobs(B=2, C=5)))
    card = desk.call("GET", "/scorecard")
    assert [(own["date"], own["jobs_due"], own["jobs_on_time"]) for own in card["periods"]] == [
        (day(0), 1, 1),
        (day(1), 3, pytest.approx(1 / 3, abs=1e-6)),
        (day(2), 5, 0.6),
    ]
    expected = {
        "jobs_on_time": 5 / 9,
        "mean_wait": 4 / 9,
        "stock_value": 700 + 90 * 8 / 3,
        "forecast_bias": (6 - 8) / 8,
        "supplier_lateness": 0.5,
        "lines_overridden": 0.5,
    }
    assert {name: card[name] for name in expected} == pytest.approx(expected, abs=1e-5)
    assert [tuple(own.values()) for own in card["suppliers"]] == [("Bolt & Co", 1, 1), ("Acme", 1, 0)]
    assert desk.call("GET", "/scorecard?periods=1")["periods"] == card["periods"][-1:]


def test_forecast_bias_is_read_from_the_history_that_a_refresh_brings(client):
    desk = Desk(client, system=None)
    desk.decide(desk.call("POST", "/refresh", tables())["state"])
    forecast = sum(own["mean"] for own in desk.call("GET", "/parts/shaft?periods=2")["forecast"])
    desk.decide(desk.call("POST", "/refresh", tables(2))["state"])
    assert desk.call("GET", "/scorecard")["forecast_bias"] == pytest.approx((forecast - 5) / 5, abs=1e-5)


def test_a_part_shows_its_use_behind_and_ahead(client):
    desk = Desk(client)
    view = desk.call("GET", "/parts/seal?periods=1")
    low, high = 4 * stats.poisson.ppf([0.1, 0.9], 3)
    assert view["forecast"] == [{"period": 1, "date": day(0), "mean": 12, "low": low, "high": high}]
    assert (view["used_in"], view["history"]) == ([{"item": "overhaul", "kind": "job", "quantity": 4}], [])
    desk.call("POST", "/refresh", tables())
    history = desk.call("GET", "/parts/seal")["history"]
    assert [(own["date"], own["quantity"]) for own in history] == [
        (row["date"], 4 * row["quantity"]) for row in tables()["demand_history"]
    ]
    assert "did you mean 'seal'" in desk.send("GET", "/parts/se/al").json()["detail"]
