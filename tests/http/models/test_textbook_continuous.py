"""Chapters 7 to 9: one-for-one spares, a depot with bases, and reorder points."""

import math

import pytest

from tests.http.models.textbook import check, column, examples_for, pick, poisson


def _spares(ask, items, **body):
    return ask("one-for-one", items=[{"id": str(at), "lead_time": 1} | item for at, item in enumerate(items)], **body)


def one_for_one_measures(ask, given):
    if "stock_levels" in given:
        items = [{"demand": poisson(given["resupply_demand"]["mean"]), "order_up_to": s} for s in given["stock_levels"]]
        return {"fill_rate": column(_spares(ask, items)["items"], "fill_rate")}
    laws = [
        {"distribution": "negative_binomial", "mean": mean, "variance": mean * ratio}
        for mean in given["resupply_means"]
        for ratio in given["variance_to_mean_ratios"]
    ]
    rows = _spares(ask, [{"demand": law, "min_fill_rate": given["fill_rate_target"]} for law in laws])["items"]
    measures = ("fill_rate", "ready_rate", "expected_backorders")
    return {"rows": [pick(row, *measures) | {"stock_level": row["order_up_to"]} for row in rows]}


def fleet_availability(ask, given):
    pairs = zip(given["resupply_means"], given["stock_levels"], strict=True)
    items = [{"demand": poisson(mean), "order_up_to": level} for mean, level in pairs]
    answer = _spares(ask, items, fleet_size=given["fleet_size"])
    return {
        "operational_rate": answer["fleet"]["no_backorder_probability"],
        "expected_down_with_cannibalisation": given["fleet_size"] - answer["fleet"]["available_with_cannibalisation"],
        "expected_up_without_cannibalisation": answer["fleet"]["available"],
        "total_backorders": answer["expected_backorders"],
    }


def one_for_one_budget(ask, given):
    rows = zip(given["demand_rates"], given["resupply_times"], given["unit_costs"], strict=True)
    items = [{"demand": poisson(rate), "lead_time": time, "unit_cost": cost} for rate, time, cost in rows]

    def best(measure, **options):
        answer = _spares(ask, items, budget=given["budget"], **options)
        answer["total_backorders"] = answer["expected_backorders"]
        return pick(answer, "spend", measure) | {"stock_levels": column(answer["items"], "order_up_to")}

    return {
        "min_backorders_stock_budget": best("total_backorders"),
        "max_fill_stock_budget": best("fill_rate", objective="fill_rate"),
        "min_backorders_on_hand_budget": best("total_backorders", budget_covers="on_hand"),
    }


def one_for_one_lost_sales(ask, given):
    item = {"demand": poisson(given["demand_rate"]), "order_up_to": given["stock_level"]}
    return _spares(ask, [item | {"lead_time": given["resupply_time"]}], lost_sales=True)["items"][0]


def one_for_one_waiting_time(ask, given):
    time = given["mean_resupply_time"]
    item = {"demand": poisson(given["demand_rate"]), "lead_time": time, "order_up_to": given["stock_level"]}
    constant, exponential = _spares(ask, [item, item | {"lead_time_sd": time}], waits=given["waits"])["items"]
    return {
        "prob_wait_exceeds_constant": constant["wait_probabilities"],
        "prob_wait_exceeds_exponential": exponential["wait_probabilities"],
        "mean_wait": constant["mean_wait"],
    }


def _part(given, rates, name="part", **base):
    bases = [
        {"id": str(at), "demand_rate": rate, "ship_time": given.get("ship_time", 0), **base}
        for at, rate in enumerate(rates)
    ]
    return {"id": name, "bases": bases, **pick(given, "depot_repair_time", "unit_cost")}


def depot_delay(ask, given):
    own = given.get("base_demand_rate", 0)
    part = _part(given, [own, given["depot_demand_rate"] - own], order_up_to=0)
    levels = given.get("depot_stock_levels") or [given["depot_stock"]]
    rows = ask("metric", items=[part | {"id": str(level), "depot_order_up_to": level} for level in levels])["items"]
    if not own:
        return {"expected_delay": column(rows, "depot_delay")}
    base = rows[0]["bases"][0]
    return {
        "expected_delay": rows[0]["depot_delay"],
        "base_resupply_time": base["resupply_time"],
        "base_pipeline_mean": base["pipeline_mean"],
    }


def two_echelon_pipeline(ask, given):
    rows = []
    for share, level in zip(given["base_repair_fractions"], given["depot_stock"], strict=True):
        part = _part(
            given, given["base_demand_rates"], order_up_to=0, repair_share=share, repair_time=given["base_repair_time"]
        )
        base = ask("metric", items=[part | {"depot_order_up_to": level}])["items"][0]["bases"][0]
        rows.append(pick(base, "pipeline_mean", "pipeline_variance"))
    return {"rows": rows}


def two_echelon_item_curve(ask, given):
    totals = given["total_stock_levels"]
    parts = [_part(given, given["base_demand_rates"], str(total)) | {"total_stock": total} for total in totals]
    fitted, exact = (ask("metric", items=parts, pipeline=name)["items"] for name in ("negative_binomial", "exact"))
    curve = ask("metric", items=parts[:1], pipeline="poisson", item_curves=True)["items"][0]["curve"]
    return {
        "base_backorders": column(fitted, "expected_backorders"),
        "depot_stock": column(fitted, "depot_order_up_to"),
        "base_backorders_exact_pipeline": column(exact, "expected_backorders"),
        "base_backorders_poisson_pipeline": [curve[total]["expected_backorders"] for total in totals],
    }


def two_echelon_budget(ask, given):
    parts = [_part(given | item, item["base_demand_rates"], str(at)) for at, item in enumerate(given["items"])]
    answer = ask("metric", items=parts, budget=given["budget"], pipeline=given["pipeline_distribution"])
    point = [point for point in answer["curve"] if point["spend"] <= given["budget"]][-1]
    return {
        "exact_optimum": {
            "total_stock": column(answer["items"], "total_stock"),
            "depot_stock": column(answer["items"], "depot_order_up_to"),
            "spend": answer["spend"],
            "base_backorders": answer["expected_backorders"],
        },
        "last_affordable_curve_point": {"spend": point["spend"], "base_backorders": point["value"]},
    }


def _reorder(ask, given, **options):
    """The book states demand over a lead time; the route takes it per period."""
    rate = given["demand_rate"]
    body = pick(given, "order_cost", "holding_cost", "lost_sales", "lead_time") | {
        "demand": poisson(rate),
        "shortage_cost": given.get("shortage_cost_per_unit", 0),
        "backorder_cost": given.get("backorder_cost_per_unit_time", 0),
        "min_fill_rate": given.get("fill_rate_target"),
        "max_stockout_probability": given.get("stockout_probability"),
    }
    if law := given.get("lead_time_demand"):
        time = law["mean"] / rate
        forecast = {"distribution": "normal", "mean": rate, "sd": law["sd"] / math.sqrt(time)}
        body |= {"demand": forecast, "lead_time": time, "lead_time_distribution": law["type"]}
    answer = ask("reorder-point", **body | options)
    return answer | {"cost": answer["cost_per_period"]}


def qr_approximate(ask, given):
    return _reorder(ask, given, method="approximate")


def qr_continuous(ask, given):
    shortcut = pick(qr_approximate(ask, given), "order_quantity", "reorder_point")
    return _reorder(ask, given) | {"closed_form": shortcut}


qr_service_target, qr_poisson = qr_approximate, _reorder


def qr_random_lead_time(ask, given):
    shape, scale = given["lead_time"]["shape"], given["lead_time"]["scale"]
    return _reorder(ask, given, lead_time=shape * scale, lead_time_sd=math.sqrt(shape) * scale)


def compound_poisson_policy(ask, given):
    if "policy" in given:
        sizes = {"values": [1, 2, 3], "probabilities": given["order_size"]["probabilities"][1:]}
        point = given["reorder_point"]
        own = {"reorder_point": point, "order_quantity": given["order_up_to_level"] - point, "policy": given["policy"]}
        one_customer = {"demand_rate": 2.2, "lead_time": 1, "order_cost": 1, "holding_cost": 1}
        return {"customers_per_order": 1 / _reorder(ask, one_customer, order_sizes=sizes, **own)["orders_per_period"]}
    sizes = {"values": list(range(1, 51)), "probabilities": [0.5**size for size in range(1, 51)]}
    found = {}
    for name, policy in {"batch_multiples": "lots", "order_up_to": "order_up_to"}.items():
        rate = given["customer_rate"] * given["order_size"]["mean"]
        answer = _reorder(ask, given | {"demand_rate": rate}, order_sizes=sizes, policy=policy)
        found[name] = pick(answer, "reorder_point", "cost") | {
            "top_position": answer["order_up_to"],
            "orders_per_time": answer["orders_per_period"],
            "unit_fill_rate": answer["fill_rate"],
        }
    return found


def qr_multi_item(ask, given):
    names = ("demand_rates", "lead_time_demand_sds", "order_costs", "holding_costs", "essentiality")
    items = [
        {"id": str(rate), "demand": {"distribution": "normal", "mean": rate, "sd": sd}, "lead_time": 1}
        | {"order_cost": order, "holding_cost": holding, "essentiality": weight}
        for rate, sd, order, holding, weight in zip(*(given[name] for name in names), strict=True)
    ]
    limits = [
        {"max_shortages": given["max_weighted_shortages_per_time"]},
        {"max_backorders": given["max_weighted_backorders"]},
    ]
    answers = [
        ask("reorder-point", items=items, holding_on=on, **limit) for limit in limits for on in ("on_hand", "position")
    ]
    return {
        f"variant_{number}": {
            "order_quantities": column(answer["items"], "order_quantity"),
            "safety_factors": column(answer["items"], "safety_factor"),
            "multiplier": answer["limits"][0]["price"],
            "cost": answer["cost_per_period"],
        }
        for number, answer in enumerate(answers, 1)
    }


@pytest.mark.parametrize("example", examples_for(globals()))
def test_example(ask, example):
    check(example, globals()[example["model"]](ask, example["input"]))
