"""Histories as a ledger keeps them: with stock-outs, returns, rare items and ends of life."""

import random
from datetime import date, timedelta

import pytest

from app.schemas.demand import HistoryDemand
from app.schemas.system import Calendar
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.imports.request import request_from_tables
from tests.imports import samples

TODAY = date(2027, 1, 11)
BELT = {"id": "belt", "lead_time_days": 14, "unit_cost": 8}
STEADY = [31, 28, 33, 30, 27, 32, 29, 30] * 3
NONE_LEFT = [{"item": "belt", "quantity": 0}]


def ago(weeks):
    return (TODAY - timedelta(weeks=weeks, days=-2)).isoformat()


def issues(weekly):
    rows = enumerate(weekly, -len(weekly))
    return [
        {"item": "belt", "date": ago(-at), "quantity": units, "reference": f"SO{at}"} for at, units in rows if units
    ]


def read(rows, **more):
    """The item's history, its forecast for the next week, and the warnings."""
    tables = {"as_of": str(TODAY), "period": "week", "history_end": "2027-01-10", "parts": [BELT], **more}
    answer = request_from_tables({name: value for name, value in tables.items() if value} | {"demand_history": rows})
    system = answer["request"]["system"]
    demand = system["jobs"][0]["demand"]
    (stream,) = read_demands([Posted(HistoryDemand(**demand), "")], None, Calendar(**system["calendar"]), [])
    return demand, stream.pmf(1).mean, {warning["code"] for warning in answer["warnings"]}


@pytest.mark.parametrize(
    ("silence", "state", "is_stock_out"),
    [
        (7, {"on_hand": NONE_LEFT}, True),
        (30, {"backorders": [{"item": "belt", "quantity": 4, "opened_on": ago(29)}]}, True),
        (30, {"on_hand": NONE_LEFT, "on_order": [{"item": "belt", "quantity": 9}]}, True),
        (30, {"on_hand": NONE_LEFT}, False),
        (7, {"on_hand": [{"item": "belt", "quantity": 12}]}, False),
        (7, {"on_hand": NONE_LEFT, "parts": [BELT | {"discontinued": True}]}, False),
        (7, {}, False),
    ],
)
def test_a_silence_is_a_stock_out_only_where_the_tables_show_one(silence, state, is_stock_out):
    _, mean, warnings = read(issues(STEADY + [0] * silence), **state)
    assert mean == pytest.approx(30 * is_stock_out, abs=2)
    assert ("stock_out" in warnings) == is_stock_out


@pytest.mark.parametrize("sign", ["balance", "receipt"])
def test_a_stock_out_that_is_over_is_passed_over_with_its_catching_up(sign):
    rows, more = issues([*STEADY, 11, *[0] * 6, 140, 30]), {}
    if sign == "balance":
        rows[-3]["balance"] = 0
    else:
        more = {"receipts": [{"item": "belt", "received_on": ago(2)}]}
    demand, mean, _ = read(rows, **more)
    assert demand["out_of_stock"] == list(range(25, 33))
    assert mean == pytest.approx(30, abs=1)


@pytest.mark.parametrize(
    ("text", "balances"),
    [
        ("Item,Date,Qty In,Qty Out,Balance|A,DAY,9,,9|A,DAY,,4,5|A,DAY,,5,0|A,DAY,,1,n/a", [None, 0, None]),
        ("Item,Date,Qty,Balance Qty|A,DAY,4,5|A,DAY,6,-1", [None, 0]),
        ("Item,Invoice Date,Qty,Balance|A,DAY,4,0", [None]),
    ],
)
def test_a_ledgers_balance_shows_where_stock_ran_out(text, balances):
    rows = samples.read("demand_history", text.replace("|", "\n").replace("DAY", "2026-10-05")).rows
    assert [row.get("balance") for row in rows] == balances


def test_a_trickle_while_old_orders_wait_is_not_the_demand():
    owed = [{"item": "belt", "quantity": 100, "opened_on": ago(5)}]
    assert read(issues([*STEADY, 6, 0, 8, 5, 7]), backorders=owed)[1] == pytest.approx(30, abs=1)


def test_an_empty_shelf_out_of_season_is_no_stock_out():
    assert "out_of_stock" not in read(issues((STEADY + STEADY[:18] + [0] * 10) * 2), on_hand=NONE_LEFT)[0]


@pytest.mark.parametrize("more", [{"reference": "SO-25", "quantity": -200}, {"reference": "RMA-1", "quantity": -230}])
def test_a_return_undoes_its_own_sale(more):
    demand, _, _ = read([*issues([230, *STEADY]), {"item": "belt", "date": ago(1), **more}])
    assert demand["observations"] == [230 + more["quantity"], *STEADY]


@pytest.mark.parametrize("seed", range(20))
def test_a_return_that_matches_nothing_is_spread_and_keeps_the_total(seed):
    rng = random.Random(seed)
    weekly = [rng.randint(1, 40) for _ in range(rng.randint(10, 40))]
    back = rng.randint(41, sum(weekly))
    demand, _, warnings = read([*issues(weekly), {"item": "belt", "date": ago(1), "quantity": -back}])
    assert sum(demand["observations"]) == sum(weekly) - back
    assert demand["observations"] == pytest.approx([units * (1 - back / sum(weekly)) for units in weekly], abs=1)
    assert "returns_spread" in warnings


def test_a_lone_old_row_is_a_rare_item_and_no_old_export():
    demand, mean, _ = read(issues([1, *[0] * 90]), history_end=None)
    assert len(demand["observations"]) == 91
    assert mean < 0.025


@pytest.mark.parametrize(("end", "mean"), [("2027-01-10", 0), ("2027-01-11", 30), ("9999-12-31", 30)])
def test_nothing_is_forecast_after_the_end_of_life(end, mean):
    assert read(issues(STEADY), parts=[BELT | {"end_of_life": end}])[1] == pytest.approx(mean, abs=1)
