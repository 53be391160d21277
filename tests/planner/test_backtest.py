"""A backtest keeps the same books as a loop written by hand, and never sees what is coming."""

import numpy as np
import pytest

from app.usecases.common.work import run_here
from app.usecases.planner.backtest import BACKTEST, complete_backtest
from app.usecases.planner.replay import Shop
from tests.planner.shop import codes, day, faults

DEMAND = np.random.default_rng(1).poisson(4, 48).tolist()
PART = {"id": "seal", "lead_time_days": 14, "unit_cost": 10, "reorder_point": 8, "maximum": 20}


def body(demand=DEMAND, **changes):
    history = [{"item": "seal", "date": day(week), "quantity": n} for week, n in enumerate(demand, -len(demand))]
    return {"as_of": day(0), "parts": [PART], "demand_history": history, "cost_factors": [1], **changes}


def backtest(request):
    return run_here(BACKTEST, complete_backtest(request))


def test_a_min_max_holds_and_serves_what_a_loop_by_hand_does():
    net, coming, books = 14, [0, 0], []
    for jobs in DEMAND[24:]:
        net += coming.pop(0) - jobs
        coming.append(20 - net - sum(coming) if net + sum(coming) <= 8 else 0)
        books.append((10 * max(net, 0), jobs, jobs - min(jobs, max(-net, 0)), max(-net, 0)))
    result = backtest(body(refit_every=24))
    theirs = result["runs"][0]
    assert [tuple(row.values())[1:] for row in theirs["by_period"]] == books
    assert (result["warm_up"], theirs["by_period"][0]["date"]) == (2, day(-24))
    stock, jobs, on_time, waiting = np.sum(books[2:], axis=0)
    assert waiting > 0
    figures = [theirs[name] for name in ("stock_value", "fill_rate", "mean_wait")]
    assert figures == pytest.approx([stock / 22, on_time / jobs, waiting / jobs], abs=0.005)


def test_a_reorder_quantity_is_the_lot_of_the_rule():
    net, coming, stock = 8 + 15, [0, 0], []
    for jobs in DEMAND[24:]:
        net += coming.pop(0) - jobs
        coming.append(30 if net + sum(coming) <= 8 else 0)
        stock.append(10 * max(net, 0))
    part = {name: value for name, value in PART.items() if name != "maximum"} | {"reorder_quantity": 30}
    theirs = backtest(body(parts=[part], refit_every=24))["runs"][0]
    assert [row["stock_value"] for row in theirs["by_period"]] == stock


def test_nothing_before_a_change_in_demand_depends_on_it():
    request = {"parts": [{"id": "seal", "lead_time_days": 14, "unit_cost": 10}], "periods": 12, "refit_every": 4}
    plain, surge = (backtest(body(demand, **request)) for demand in (DEMAND, DEMAND[:40] + [30] * 8))
    assert "assumed" in codes(plain)
    for calm, busy in zip(plain["runs"], surge["runs"], strict=True):
        assert calm["by_period"][:4] == busy["by_period"][:4]
        # Once a fit has seen the surge, the queue shrinks.
        assert busy["by_period"][-1]["waiting"] < busy["by_period"][-4]["waiting"]


def test_dearer_waiting_buys_service_with_stock_and_the_comparison_lies_between():
    result = backtest(body(cost_factors=[20, 0.05], refit_every=24))
    theirs, lean, full = result["runs"]
    assert lean["fill_rate"] < theirs["fill_rate"] < full["fill_rate"]
    assert lean["stock_value"] < result["stock_at_equal_service"] < full["stock_value"]


def test_a_plant_never_uses_what_it_does_not_have(monkeypatch):
    """Builds, losses, a phantom and a successor all pass through the replay's books."""
    parts = [
        {"id": "pump", "lead_time_days": 7, "unit_cost": 100, "yield": 0.9},
        {"id": "kit", "phantom": True},
        {"id": "rotor", "lead_time_days": 0, "unit_cost": 30},
        {"id": "steel", "lead_time_days": 21, "unit_cost": 5},
        {"id": "old", "lead_time_days": 7, "unit_cost": 2, "replaced_by": "seal"},
        {"id": "seal", "lead_time_days": 14, "unit_cost": 2},
    ]
    lines = [("pump", "kit", 1), ("pump", "rotor", 1), ("kit", "old", 2), ("rotor", "steel", 1.5)]
    request = body(
        parts=parts,
        period="week",
        bill_of_materials=[dict(zip(("job", "item", "quantity"), line, strict=True)) for line in lines],
    )
    request["demand_history"] = [row | {"item": "pump"} for row in request["demand_history"]]
    lowest, carry_out = [], Shop.carry_out
    monkeypatch.setattr(
        Shop, "carry_out", lambda shop, own: (carry_out(shop, own), lowest.append(min(shop.stock.values(), default=0)))
    )
    runs = backtest(request)["runs"]
    assert min(lowest) == 0
    assert min(run["fill_rate"] for run in runs) > 0.8


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"demand_history": []}, ("/demand_history", "missing_field")),
        ({"periods": 47}, ("/periods", "short_history")),
        ({"rule": {"levels": [{"item": "sael", "order_up_to": 1}]}}, ("/rule/levels/0/item", "unknown_item")),
        ({"rule": {"cover": {"min": 3, "max": 2}}}, ("/rule/cover/max", "out_of_range")),
    ],
)
def test_a_bad_request_is_refused_before_it_is_queued(client, changes, fault):
    assert faults(client.post("/v1/backtests", json=body(**changes))) == [fault]
