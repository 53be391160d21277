"""From a generated plant's tables to a decision, beside a textbook MRP that shares no code with it."""

from collections import Counter
from math import ceil

import pytest

from app.usecases.decisions import decide, read_question
from app.usecases.imports.request import request_from_tables
from benchmarks.plain_mrp import Mrp, invented_plant


def ordered(tables):
    quantities = Counter()
    for order in decide(read_question(request_from_tables(tables)["request"])[0]).orders:
        quantities[order.item] += order.quantity
    return quantities


def shortages(plan):
    return {item: part.short for item, part in plan.items() if part.short}


def on_schedule(tables, forecast_from):
    """With what earlier days should have bought. A late plant buys less than an MRP: no part before its mates."""
    day_less = [row | {"lead_time_days": row["lead_time_days"] - ("unit_cost" in row)} for row in tables["parts"]]
    mrp = Mrp(tables | {"parts": day_less})
    lacking = shortages(mrp.net(mrp.demand(forecast_from)))
    return tables | {
        "on_hand": tables["on_hand"] + [{"item": item, "quantity": ceil(lacking[item])} for item in lacking]
    }


@pytest.mark.parametrize("seed", range(3))
def test_with_an_order_book_alone_the_orders_are_the_mrps(seed):
    tables = on_schedule(invented_plant(seed, 6, history=False), None)
    mrp = Mrp(tables)
    assert ordered(tables) == shortages(mrp.net(mrp.demand(None))) != {}


def test_with_a_forecast_what_runs_out_is_bought_and_what_is_covered_is_not():
    tables = on_schedule(invented_plant(3, 6, history=True), 13) | {"notice_days": 12}
    mrp, orders = Mrp(tables), ordered(tables)
    assert set(shortages(mrp.net(mrp.demand(13)))) <= set(orders) <= set(shortages(mrp.net(mrp.worst_demand(0))))
    assert mrp.made.isdisjoint(orders)
