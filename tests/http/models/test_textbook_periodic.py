"""Chapters 6 and 10: periodic review, through /v1/models/periodic-review and the plans of a network."""

import pytest

from tests.http.models.textbook import check, column, demand, examples_for, pick

COSTS = ("order_cost", "holding_cost", "backorder_cost")


def _review(ask, given, **options):
    body = {"holding_cost": 1, "backorder_cost": 1} | pick(given, *COSTS, "lead_time")
    return ask("periodic-review", demand=demand(given["demand"]), **body | options)


def capacitated_base_stock(ask, given):
    capacity = {"values": given["capacity_values"], "probabilities": given["capacity_probabilities"]}
    found = {}
    for name, timing in {"demand_seen_first": "demand_first", "order_first": "order_first"}.items():
        answer = _review(ask, given, capacity=capacity, timing=timing)
        found[name] = {"base_stock": answer["order_up_to"], "cost_per_period": answer["cost_per_period"]}
    return found | {"shortfall_mean": answer["mean_shortfall"], "shortfall_sd": answer["shortfall_sd"]}


def base_stock_stationary(ask, given):
    answer = _review(ask, given)
    return {"base_stock": answer["order_up_to"], "cost_per_period": answer["cost_per_period"]}


def periodic_s_S_evaluate(ask, given):
    point = given["reorder_point"]
    rows = [_review(ask, given, reorder_point=point, order_up_to=level, order_cost=0) for level in given["levels"]]
    own = _review(ask, given, reorder_point=point, order_up_to=given.get("order_up_to_level", point + 1))
    return {
        "periods_to_next_order": column(rows, "periods_between_orders"),
        "cost_to_next_order": [row["cost_per_period"] * row["periods_between_orders"] for row in rows],
        "average_cost": own["cost_per_period"],
    }


def periodic_s_S_optimal(ask, given, method="exact"):
    answer = _review(ask, given, method=method)
    return pick(answer, "reorder_point") | {
        "order_up_to_level": answer["order_up_to"],
        "average_cost": answer["cost_per_period"],
    }


def periodic_s_S_heuristic(ask, given):
    return periodic_s_S_optimal(ask, given, "wagner")


def triple_balancing(ask, given):
    answer = ask(
        "periodic-review",
        method="triple_balancing",
        net_stock=given["net_inventory"],
        backorder_cost_paid=given["backorder_cost_since_last_order"],
        future_demand=[demand(law) for law in given["future_demand"]],
        **pick(given, *COSTS, "current_demand"),
    )
    return pick(answer, "order_quantity") | {"backorder_cost_if_no_order": answer["backorder_cost_if_waiting"]}


@pytest.mark.parametrize("example", examples_for(globals()))
def test_example(ask, example):
    check(example, globals()[example["model"]](ask, example["input"]))
