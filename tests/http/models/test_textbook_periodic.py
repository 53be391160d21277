"""Chapters 6 and 10: periodic review, through /v1/models/periodic-review and the plans of a network."""

from collections import defaultdict

import numpy as np
import pytest

from tests.http.models import test_textbook_continuous, test_textbook_deterministic
from tests.http.models.textbook import EXAMPLES, check, column, demand, examples_for, pick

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


def _horizon(ask, given, **options):
    body = pick(given, *COSTS, "lead_time", "salvage_value") | options
    return ask("periodic-review", demand_by_period=[demand(law) for law in given["demand_by_period"]], **body)


def base_stock_finite_horizon(ask, given):
    """The book refunds leftovers at cost, which only moves the holding and backorder rates and adds a constant.

    It also leaves out the periods before an order can arrive, and discounts a cost from the period of the order.
    """
    discount, lead_time, price = given["discount_factor"], given["lead_time"], given["unit_cost"]
    interest = (1 - discount) * price
    options = {
        "discount": discount,
        "holding_cost": (given["holding_cost"] + interest) / discount**lead_time,
        "backorder_cost": (given["backorder_cost"] - interest) / discount**lead_time,
    }
    best, myopic = (_horizon(ask, given, method=method, **options) for method in ("exact", "myopic"))
    cost = best["expected_cost"]
    if lead_time:
        means = np.array(
            [np.dot(range(len(law["probabilities"])), law["probabilities"]) for law in given["demand_by_period"]]
        )
        per_period = interest * (means[:-1] + means[1:]) + discount * price * means[:-1]
        cost += per_period @ discount ** np.arange(len(per_period)) - options["backorder_cost"] * means[0]
    assert best["guarantee"] == "optimal" and myopic["guarantee"] == "heuristic"
    if stated := next(row for row in EXAMPLES if row["input"] is given)["recomputed"].get("myopic_cost"):
        assert myopic["expected_cost"] == pytest.approx(stated, abs=2 * myopic["half_width"])
    return {
        "optimal_levels": column(best["levels"], "order_up_to"),
        "myopic_levels": column(myopic["levels"], "order_up_to"),
        "optimal_cost": cost,
    }


def periodic_s_S_finite_horizon(ask, given):
    location = pick(given, *COSTS, "unit_cost", "salvage_value", "lead_time")
    planned = _plan(ask, [location | {"demand": demand(given["demand_by_period"][0])}], horizon=4)
    answer = _horizon(ask, given, unit_cost=given["unit_cost"])
    assert answer["expected_cost"] == pytest.approx(planned["expected_cost"])
    return {
        "reorder_points": column(answer["levels"], "reorder_point"),
        "order_up_to_levels": column(answer["levels"], "order_up_to"),
        "total_cost": answer["expected_cost"],
    }


def serial_finite_horizon(ask, given):
    """The book's warehouse cannot ship a delivery until the next period, and pays holding on it meanwhile."""
    holding, above = given["local_holding_costs"]
    warehouse = {"lead_time": 1, "holding_cost": above, "on_hand": given["initial_echelon_positions"][1]}
    answer = _horizon(ask, given, holding_cost=holding, warehouse=warehouse)
    levels = column(answer["warehouse_levels"], "order_up_to")
    positions, bought = {warehouse["on_hand"]: 1.0}, 0.0
    for level, law in zip(levels, given["demand_by_period"], strict=False):
        after = defaultdict(float)
        for position, chance in positions.items():
            bought += chance * max(level - position, 0)
            for units, share in enumerate(law["probabilities"]):
                after[max(level, position) - units] += chance * share
        positions = after
    return {
        "stage_1_levels": column(answer["levels"], "order_up_to"),
        "stage_2_echelon_levels": [*levels, None],
        "total_cost": answer["expected_cost"] + above * bought,
    }


def _plan(ask, locations, route="/v1/plans", horizon=None, **body):
    """The first location serves customers, and each of the others supplies the one before it."""
    rows = [row | {"id": str(at), "supplier": str(at + 1)} for at, row in enumerate(locations)]
    del rows[-1]["supplier"]
    return ask(route, system={"kind": "network", "horizon": horizon, "locations": rows}, **body)


def _stages(given):
    pairs = zip(given["lead_times"], given["local_holding_costs"], strict=True)
    stages = [{"lead_time": time, "holding_cost": holding} for time, holding in pairs]
    stages[0] |= {"demand": demand(given["demand"]), "backorder_cost": given["backorder_cost"]}
    return stages


def serial_stationary(ask, given):
    plan = _plan(ask, _stages(given))
    return {"echelon_levels": column(plan["levels"], "order_up_to"), "cost_per_period": plan["cost_per_period"]}


def lost_sales_periodic(ask, given):
    location = pick(given, "lead_time", "holding_cost") | {"demand": demand(given["demand"]), "lost_sales": True}
    locations = [location | {"backorder_cost": given["lost_sale_cost"]}]
    policies = {
        level: {"ordering": "levels", "levels": [{"location": "0", "order_up_to": level}]} for level in (3, 4, 5)
    }
    plans = {level: _plan(ask, locations, policy=policy) for level, policy in policies.items()}
    best = min(plans, key=lambda level: plans[level]["cost_per_period"])
    simulated = pytest.approx(plans[best]["cost_per_period"], abs=2 * plans[best]["half_width"])
    assert _example("exercise_6_7")["recomputed"]["best_base_stock_cost"] == simulated
    return {"optimal_average_cost": _plan(ask, locations)["cost_per_period"], "best_base_stock": best}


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


def _example(name):
    return next(example for example in EXAMPLES if example["id"] == name)


@pytest.mark.parametrize(
    "name", ["example_10_3_3", "exercise_10_5b", "built_s_S_lead_time", "built_s_S_policy_iteration"]
)
def test_a_network_plan_has_the_same_min_and_max(ask, name):
    given = _example(name)["input"]
    plan = _plan(ask, [pick(given, *COSTS, "lead_time") | {"demand": demand(given["demand"])}])
    [row] = plan["levels"]
    found = {"order_up_to_level": row["order_up_to"], "average_cost": plan["cost_per_period"]}
    check(_example(name), found | pick(row, "reorder_point"))


def test_a_network_plan_has_the_same_level_under_a_capacity(ask):
    example = _example("exercise_6_8_6_10")
    given = example["input"]
    plan = _plan(ask, [pick(given, *COSTS) | {"demand": demand(given["demand"]), "lead_time": 0, "capacity": 2}])
    found = {"base_stock": plan["levels"][0]["order_up_to"], "cost_per_period": plan["cost_per_period"]}
    check(example, {"order_first": found})


def test_a_decision_reports_echelon_stock(ask):
    example = _example("echelon_conversion")
    chain = _example("exercise_6_5")["input"] | {"lead_times": [1] * 3, "local_holding_costs": [5, 4, 1]}
    rows = [{"location": str(at), "quantity": quantity} for at, quantity in enumerate(example["input"]["on_hand"])]
    stock = _plan(ask, _stages(chain), "/v1/decisions", state={"on_hand": rows})["stock"]
    check(example, {"echelon_stocks": column(sorted(stock, key=lambda row: row["location"]), "position")})


def test_no_example_goes_unasked():
    asked = {**vars(test_textbook_continuous), **vars(test_textbook_deterministic), **globals()}
    assert {example["model"] for example in EXAMPLES} <= asked.keys()
