"""Chapters 2 to 5: steady demand, power-of-two intervals, lot sizing and the single period."""

from collections import defaultdict

import numpy as np
import pytest

from tests.http.models.textbook import check, column, demand, examples_for, pick

UNIT_EOQ = {"demand_rate": 1, "order_cost": 1, "holding_cost": 2}


def eoq(ask, given):
    body = pick(given, "demand_rate", "order_cost", "unit_cost", "holding_rate", "lead_time")
    answer = ask("eoq", **body, backorder_cost=given.get("backorder_cost_rate"))
    return pick(answer, "order_quantity", "max_backorders", "reorder_point_on_hand") | {
        "cycle_time": answer["periods_between_orders"],
        "operating_cost": answer["cost_per_period"],
        "total_cost": answer["total_cost_per_period"],
        "reorder_point_position": answer["reorder_point"],
    }


eoq_backorders = eoq


def eoq_misestimate(ask, given):
    def costs(kind):
        rates = {"order_cost": given[f"{kind}_order_cost"], "holding_rate": given[f"{kind}_holding_rate"]}
        return pick(given, "demand_rate", "unit_cost") | rates

    quantity = ask("eoq", **costs("estimated"))["order_quantity"]
    answer = ask("eoq", **costs("true"), order_quantity=quantity)
    extra = answer["best"]["saving_per_period"]
    return {"order_quantity": quantity, "total_cost": answer["total_cost_per_period"], "extra_cost": extra}


def eoq_cost_ratio(ask, given):
    answers = [ask("eoq", **UNIT_EOQ, order_quantity=ratio) for ratio in given["quantity_ratios"]]
    return {"cost_ratios": [answer["cost_per_period"] / answer["best"]["cost_per_period"] for answer in answers]}


def eoq_error_bounds(ask, given):
    errors = {
        "order_cost": given["order_cost_true_over_estimate"],
        "holding_cost": given["holding_rate_true_over_estimate"],
    }
    return pick(ask("eoq", **UNIT_EOQ, cost_errors=errors), "worst_cost_ratio")


def _discounts(kind, given):
    pairs = zip(given["breakpoints"], given["unit_costs"], strict=True)
    return {"type": kind, "tiers": [{"min_quantity": start, "unit_cost": price} for start, price in pairs]}


def discount_purchase_cost(ask, given):
    discounts = _discounts(given["discount_type"], given)
    return {
        "purchase_cost": ask("eoq", **UNIT_EOQ, discounts=discounts, order_quantity=given["quantity"])["order_value"]
    }


def eoq_all_units_discount(ask, given, kind="all_units"):
    answer = ask("eoq", **pick(given, "demand_rate", "order_cost", "holding_rate"), discounts=_discounts(kind, given))
    return {
        "order_quantity": answer["order_quantity"],
        "total_cost": answer["total_cost_per_period"],
        "tier_eoqs": column(answer["tiers"], "unconstrained_quantity"),
        "tier_candidates": column(answer["tiers"], "order_quantity"),
        "tier_costs": column(answer["tiers"], "total_cost_per_period"),
    }


def eoq_incremental_discount(ask, given):
    return eoq_all_units_discount(ask, given, "incremental")


def _rows(given, **columns):
    """Rows with ids from 1, from the example's parallel lists."""
    lists = {field: given[name] for field, name in columns.items() if name in given}
    rows = enumerate(zip(*lists.values(), strict=True), 1)
    return [{"id": str(number), **dict(zip(lists, row, strict=True))} for number, row in rows]


def eoq_budget(ask, given):
    items = _rows(
        given, demand_rate="demand_rates", unit_cost="unit_costs", order_cost="order_costs", space="space_per_unit"
    )
    body = pick(given, "holding_rate", "max_space")
    answer = ask("eoq", items=items, max_investment=given["max_average_investment"], **body)
    money, space = answer["limits"][0], answer["limits"][-1]
    return {
        "order_quantities": column(answer["items"], "order_quantity"),
        **dict.fromkeys(("multiplier", "budget_multiplier"), money["price"]),
        **dict.fromkeys(("ordering_cost", "operating_cost"), answer["cost_per_period"]),
        "average_investment": money["used"],
        "space_used": space["used"],
        "space_multiplier": space["price"],
    }


eoq_constrained = eoq_budget


def _intervals(answer, first=()):
    rows, groups = answer["intervals"], defaultdict(list)
    for row in rows:
        groups[row["group"]].append(int(row.get("location") or row["item"]))
    return {
        "groups": list(groups.values()),
        "intervals": [*first, *column(rows, "interval")],
        "relaxed_cost": answer["lower_bound"],
        "operating_cost": answer["cost_per_period"],
    }


def po2_single(ask, given):
    location = {"id": "1", **pick(given, "demand_rate", "order_cost", "holding_cost")}
    answer = ask("power-of-two", base_period=given["base_period"], locations=[location])
    [row] = answer["intervals"]
    return (
        _intervals(answer)
        | pick(row, "multiple", "interval", "order_quantity")
        | {"relaxed_interval": row["ideal_interval"]}
    )


def _chain(ask, given):
    stages = _rows(given, order_cost="order_costs", holding_cost="holding_costs")
    for stage in stages[:-1]:
        stage["supplier"] = str(int(stage["id"]) + 1)
    stages[0]["demand_rate"] = given["demand_rate"]
    return ask("power-of-two", base_period=given["base_period"], locations=stages)


def po2_serial(ask, given):
    answer = _chain(ask, given)
    return _intervals(answer) | {
        "echelon_holding_costs": column(answer["intervals"], "echelon_holding_cost"),
        "relaxed_intervals": column(answer["intervals"], "ideal_interval"),
        "multiples": column(answer["intervals"], "multiple"),
    }


def echelon_conversion(ask, given):
    answer = _chain(ask, given | {"order_costs": [1, 1, 1], "demand_rate": 1, "base_period": 1})
    return {"echelon_holding_costs": column(answer["intervals"], "echelon_holding_cost")}


def po2_distribution(ask, given):
    outlets = _rows(given, demand_rate="demand_rates", order_cost="order_costs", holding_cost="holding_costs")
    centre = {"id": "0", "order_cost": given["central_order_cost"], "holding_cost": given["central_holding_cost"]}
    locations = [centre, *(outlet | {"supplier": "0"} for outlet in outlets)]
    answer = ask("power-of-two", base_period=given["base_period"], locations=locations)
    return _intervals(answer) | {"relaxed_intervals": column(answer["intervals"], "ideal_interval")}


def po2_joint_replenishment(ask, given):
    items = _rows(given, demand_rate="demand_rates", order_cost="order_costs", holding_cost="holding_costs")
    answer = ask("power-of-two", base_period=given["base_period"], order_cost=given["joint_order_cost"], items=items)
    found = _intervals(answer, [answer["joint_interval"]])
    found["groups"][0].insert(0, 0)
    return found


def lot_plan_evaluation(ask, given):
    answer = ask("lot-sizing", demand=given["demands"], orders=given["orders"], order_cost=1, holding_cost=1)
    return {
        "ending_inventories": answer["stock"],
        "order_count": answer["ordering_cost"],
        "unit_periods_held": answer["holding_cost"],
    }


def _lots(method):
    def lots(ask, given):
        stock = {"on_hand": given.get("initial_inventory", 0), "closing_stock": given.get("final_inventory", 0)}
        answer = ask(
            "lot-sizing", demand=given["demands"], method=method, **pick(given, "order_cost", "holding_cost"), **stock
        )
        return {"orders": answer["orders"], "total_cost": answer["cost"]}

    return lots


wagner_whitin, wagelmans_hoesel_kolen = _lots("wagner_whitin"), _lots("exact")
silver_meal, least_unit_cost = _lots("silver_meal"), _lots("least_unit_cost")


def lot_sizing_compare(ask, given):
    found = {}
    for name, method in {
        "optimal": "exact",
        "silver_meal": "silver_meal",
        "least_unit_cost": "least_unit_cost",
    }.items():
        found[f"{name}_orders"], found[f"{name}_cost"] = _lots(method)(ask, given).values()
    return found


def newsvendor_normal(ask, given):
    body = {
        "demand": {"distribution": "normal", "mean": given["mean"], "sd": given["std_dev"]},
        "holding_cost": given["overage_cost"],
        "backorder_cost": given["underage_cost"],
    }
    answer = ask("newsvendor", **body)
    costs = [ask("newsvendor", **body, order_up_to=level)["expected_cost"] for level in given.get("evaluate_at", [])]
    return answer | {"stock_level": answer["order_up_to"], "costs_at": costs}


def newsvendor_profit(ask, given):
    body = pick(given, "price", "unit_cost", "salvage_value", "goodwill_cost") | {"demand": demand(given["demand"])}
    answer = ask("newsvendor", **body)
    profits = [ask("newsvendor", **body, order_up_to=level)["expected_profit"] for level in given["evaluate_at"]]
    return answer | {"stock_level": answer["order_up_to"], "profits_at": profits}


def _season_items(given):
    items = _rows(given, demand="demands", holding_cost="overage_costs", backorder_cost="underage_costs")
    return [item | {"demand": demand(item["demand"]), "uses": {"room": 1}} for item in items]


def newsvendor_first_differences(ask, given):
    bodies = [pick(item, "demand", "holding_cost", "backorder_cost") for item in _season_items(given)]
    levels = range(given["max_stock"] + 2)
    costs = [[ask("newsvendor", **body, order_up_to=level)["expected_cost"] for level in levels] for body in bodies]
    return {"first_differences": np.diff(costs).tolist()}


def newsvendor_capacity(ask, given):
    answer = ask("newsvendor", items=_season_items(given), limits={"room": given["capacity"]})
    return {"stock_levels": column(answer["items"], "order_up_to"), "expected_cost": answer["expected_cost"]}


def spares_kit(ask, given):
    surest, fullest = (
        ask("newsvendor", items=_season_items(given), limits={"room": given["capacity"]}, objective=objective)
        for objective in ("no_shortage", "shortages")
    )
    return {
        "max_no_shortage_stock_levels": column(surest["items"], "order_up_to"),
        "no_shortage_probability": surest["no_shortage_probability"],
        "min_shortage_stock_levels": column(fullest["items"], "order_up_to"),
        "expected_shortage": fullest["expected_shortage"],
    }


@pytest.mark.parametrize("example", examples_for(globals()))
def test_example(ask, example):
    check(example, globals()[example["model"]](ask, example["input"]))
