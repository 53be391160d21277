"""What a caller meets at the edges: no demand, no lead time, doubtful input, faults and extreme numbers."""

import random

import pytest

from app.faults import InvalidInput
from app.http.routes import models
from app.http.routes.models import examples
from tests.http.models.textbook import column, discrete, poisson

COSTS = {"order_cost": 20, "holding_cost": 1, "backorder_cost": 9}
NORMAL = {"distribution": "normal", "mean": 40, "sd": 8}
DEMANDS = {
    "poisson": poisson(4),
    "negative_binomial": {"distribution": "negative_binomial", "mean": 4, "variance": 9},
    "normal": NORMAL,
    "discrete": discrete([2, 5], [0.5, 0.5]),
    "lumpy history": {"distribution": "history", "observations": [0, 0, 4, 0, None, 0, 9, 0, 0, 2, 0, 0, 0]},
    "steady history": {"distribution": "history", "observations": [50, 47, 55, 52, 49, 51, 46, 50, 53, 48, 52, 50]},
}


def codes(answer):
    return column(answer["warnings"], "code")


def faults(problem):
    return {(error["pointer"], error["code"]) for error in problem["errors"]}


def spare(demand, **more):
    return {"id": "pump", "demand": demand, "lead_time": 2, **more}


def part(**more):
    bases = [{"id": name, "demand_rate": rate, "ship_time": 1} for name, rate in (("north", 0.3), ("south", 0.1))]
    return {"id": "gearbox", "depot_repair_time": 8, "unit_cost": 10, "bases": bases, **more}


@pytest.mark.parametrize("name", DEMANDS)
@pytest.mark.parametrize("lead_time", [0, 2])
def test_every_distribution_is_answered_and_an_approximation_is_never_called_optimal(ask, name, lead_time):
    demand = DEMANDS[name]
    answers = {
        "newsvendor": ask("newsvendor", demand=demand, holding_cost=1, backorder_cost=9),
        "review": ask("periodic-review", demand=demand, lead_time=lead_time, **COSTS),
        "reorder": ask("reorder-point", demand=demand, lead_time=lead_time, **COSTS),
        "spares": ask("one-for-one", items=[spare(demand, lead_time=lead_time, min_fill_rate=0.9)]),
    }
    for route, answer in answers.items():
        exact = route in ("newsvendor", "review") or name in ("poisson", "negative_binomial")
        assert (answer["exact"], answer["guarantee"]) == (exact, "optimal" if exact else "heuristic")
        assert ("fitted_demand" in codes(answer)) == ("history" in name)
    assert answers["spares"]["fill_rate"] >= 0.9


def test_no_demand_costs_nothing(ask):
    idle = {"id": "idle", "demand_rate": 0, "order_cost": 5, "holding_cost": 1}
    assert ask("eoq", demand_rate=0, order_cost=5, holding_cost=1, order_multiple=6)["order_quantity"] == 0
    assert ask("eoq", items=[idle], max_orders=1)["cost_per_period"] == 0
    assert ask("power-of-two", locations=[idle])["intervals"][0]["interval"] is None
    assert ask("lot-sizing", demand=[0, 0], order_cost=5, holding_cost=1)["cost"] == 0
    assert ask("newsvendor", demand=poisson(0), holding_cost=1, backorder_cost=9)["order_up_to"] == 0
    assert ask("one-for-one", items=[spare(poisson(0), unit_cost=1)], budget=9)["spend"] == 0
    assert ask("metric", items=[part(bases=[{"id": "a", "demand_rate": 0, "ship_time": 1}])], budget=99)["spend"] == 0
    for route in ("reorder-point", "periodic-review"):
        for demand in (poisson(0), NORMAL | {"mean": 0, "sd": 0}):
            answer = ask(route, demand=demand, lead_time=3, **COSTS)
            assert (answer["reorder_point"], answer["order_up_to"], answer["cost_per_period"]) == (-1, 0, 0)
            assert codes(answer) == ["no_demand"]


def test_certain_demand_gives_the_eoq_with_planned_backorders(ask):
    steady = ask("eoq", demand_rate=40, lead_time=3, **COSTS)
    answer = ask("reorder-point", demand=NORMAL | {"sd": 0}, lead_time=3, **COSTS)
    for name in ("order_quantity", "reorder_point", "cost_per_period"):
        assert answer[name] == pytest.approx(steady[name], rel=1e-6)


def test_decimal_quantities_come_back_without_dust(ask):
    answer = ask("lot-sizing", demand=[0.1, 0.2, 362.15], on_hand=0.3, order_cost=5, holding_cost=0.1)
    assert (answer["orders"], answer["stock"]) == ([0, 0, 362.15], [0.2, 0, 0])
    assert ask("eoq", demand_rate=0.045, order_cost=1, holding_cost=1, order_multiple=0.1)["order_quantity"] == 0.3


def test_lots_are_placed_a_lead_time_early_and_net_of_open_orders(ask):
    body = {"demand": [10, 10, 10, 10], "order_cost": 50, "holding_cost": 1, "lead_time": 2, "on_hand": 10}
    assert ask("lot-sizing", **body, on_order=[{"quantity": 15, "due_in": 1}])["orders"] == [15, 0, 0, 0]
    assert faults(ask("lot-sizing", 422, **body)) == {("/lead_time", "unsolvable")}


def test_a_last_time_buy_over_an_uncertain_life_is_negative_binomial(ask):
    answer = ask("newsvendor", demand=poisson(2), periods=10, periods_sd=3, unit_cost=100, later_unit_cost=400)
    lumpy = {"distribution": "negative_binomial", "mean": 20, "variance": 56}
    assert answer["order_up_to"] == ask("newsvendor", demand=lumpy, holding_cost=100, backorder_cost=300)["order_up_to"]
    assert answer["expected_spend"] == pytest.approx(100 * answer["order_up_to"] + 400 * answer["expected_shortage"])


@pytest.mark.parametrize(
    "demand", [poisson([3, 9]), NORMAL | {"mean": [3, 9], "sd": 1}, DEMANDS["negative_binomial"] | {"mean": [3, 9]}]
)
def test_a_season_adds_up_a_changing_forecast(ask, demand):
    answer = ask("newsvendor", demand=demand, periods=3, holding_cost=1, backorder_cost=4)
    assert answer["order_up_to"] - answer["safety_stock"] == pytest.approx(21)


def test_a_level_is_tested_on_the_history(ask):
    history = {"distribution": "history", "observations": [2, None, 6, 4, 8]}
    backtest = ask("newsvendor", demand=history, holding_cost=1, backorder_cost=10, order_up_to=5)["backtest"]
    assert backtest == {"holding_cost": 4, "backorder_cost": 40, "stockout_share": 0.5, "fill_rate": 0.8}


def test_a_budget_keeps_given_levels_and_floors(ask):
    items = [
        spare(poisson(1), id="kept", unit_cost=1, order_up_to=40),
        spare(poisson(1), id="floor", unit_cost=100, min_fill_rate=0.9),
        spare(poisson(1), id="free", unit_cost=5),
    ]
    answer = ask("one-for-one", items=items, budget=560, curve_points=4)
    assert {row["item"]: row["order_up_to"] for row in answer["items"]} == {"kept": 40, "floor": 5, "free": 4}
    assert len(answer["curve"]) <= 4 and answer["lower_bound"] == pytest.approx(answer["expected_backorders"])
    assert faults(ask("one-for-one", 422, items=items, budget=539)) == {("/budget", "unsolvable")}


def test_a_backorder_target_costs_the_least_budget_that_meets_it(ask):
    parts = [part(), part(id="axle", unit_cost=7, depot_order_up_to=1)]
    answer = ask("metric", items=parts, max_backorders=0.3)
    assert answer["expected_backorders"] <= 0.3 and answer["items"][1]["depot_order_up_to"] == 1
    assert ask("metric", items=parts, budget=answer["spend"] - 0.5)["expected_backorders"] > 0.3


def test_all_the_stock_that_is_owned_gets_a_place(ask):
    [row] = ask("metric", items=[part(total_stock=500)])["items"]
    assert row["depot_order_up_to"] + sum(column(row["bases"], "order_up_to")) == 500


def test_triple_balancing_waits_until_backorders_cost_an_order(ask):
    body = {"method": "triple_balancing", "current_demand": 2, "future_demand": [poisson(2)], **COSTS}
    first = ask("periodic-review", **body)
    assert (first["order_quantity"], first["backorder_cost_to_carry"]) == (0, 18)
    assert (
        ask("periodic-review", **body, net_stock=-2, backorder_cost_paid=18, whole_units=True)["order_quantity"] == 14
    )
    assert ask("periodic-review", **body | {"future_demand": []})["order_quantity"] == 2


OUTLETS = [
    {"id": "hub", "order_cost": 5, "holding_cost": 1},
    {"id": "busy", "supplier": "hub", "demand_rate": 100, "order_cost": 5, "holding_cost": 2},
    {"id": "quiet", "supplier": "hub", "demand_rate": 0.1, "order_cost": 50, "holding_cost": 2},
]
REORDER = {"demand": NORMAL, "lead_time": 4, "order_cost": 20, "holding_cost": 1}


@pytest.mark.parametrize(
    ("route", "body", "code"),
    [
        ("eoq", {"demand_rate": 5, "order_cost": 0, "holding_cost": 1}, "no_order_cost"),
        ("power-of-two", {"locations": OUTLETS}, "nesting_costly"),
        ("power-of-two", {"locations": OUTLETS[:2]}, "base_period_too_long"),
        ("newsvendor", {"demand": NORMAL | {"sd": 30}, "holding_cost": 1, "backorder_cost": 9}, "negative_demand"),
        ("newsvendor", {"demand": poisson([3, 9]), "holding_cost": 1, "backorder_cost": 9}, "forecast_cut_short"),
        ("one-for-one", {"items": [spare(poisson(1), unit_cost=0)], "budget": 5}, "free_item"),
        ("metric", {"items": [part()], "budget": 1e6}, "budget_not_needed"),
        ("metric", {"items": [part()], "budget": 50, "pipeline": "poisson"}, "optimistic_pipeline"),
        ("reorder-point", REORDER | {"shortage_cost": 30, "method": "approximate"}, "overlapping_orders"),
        ("reorder-point", {"items": [REORDER | {"id": "hose"}], "max_shortages": 30}, "no_safety_stock"),
    ],
)
def test_a_doubtful_request_is_answered_with_a_warning(ask, route, body, code):
    assert code in codes(ask(route, **body))


CLASH, MISSING = "unsupported_combination", "missing_field"
DEARER = {"type": "all_units", "tiers": [{"min_quantity": 0, "unit_cost": 5}, {"min_quantity": 0, "unit_cost": 6}]}


@pytest.mark.parametrize(
    ("route", "body", "expected"),
    [
        (
            "eoq",
            {"demand_rate": -1, "order_cots": 5, "holding_rate": 0.2},
            {
                "/demand_rate": "out_of_range",
                "/order_cots": "unknown_field",
                "/order_cost": MISSING,
                "/unit_cost": MISSING,
            },
        ),
        (
            "eoq",
            {"demand_rate": 1, "order_cost": 5, "holding_cost": 0, "discounts": DEARER},
            {
                "/holding_cost": "out_of_range",
                "/discounts/tiers/1/min_quantity": "not_increasing",
                "/discounts/tiers/1/unit_cost": "price_rises",
            },
        ),
        ("eoq", {"items": [{"id": "a", "demand_rate": 1, "order_cost": 1}]}, {"/items/0": "unbounded"}),
        ("power-of-two", {"locations": [OUTLETS[0] | {"supplier": "hub"}]}, {"/locations/0/supplier": "supply_cycle"}),
        ("power-of-two", {"locations": OUTLETS[1:2]}, {"/locations/0/supplier": "unknown_location"}),
        ("lot-sizing", {"demand": [1, 2], "order_cost": 1, "holding_cost": [1]}, {"/holding_cost": "length_mismatch"}),
        (
            "lot-sizing",
            {"demand": [1, 2], "order_cost": 1, "holding_cost": 1, "orders": [2, 0]},
            {"/orders": "unsolvable"},
        ),
        ("newsvendor", {"demand": NORMAL, "holding_cost": 0, "backorder_cost": 1}, {"/holding_cost": "unbounded"}),
        (
            "newsvendor",
            {"items": [{"id": "a", "demand": NORMAL, "uses": {"kilos": 1}}], "limits": {"kg": 1}},
            {"/items/0/uses/kilos": "unknown_limit", "/items/0/backorder_cost": MISSING},
        ),
        (
            "one-for-one",
            {"items": [spare(NORMAL), spare(NORMAL, order_up_to=1)]},
            {"/items/0/order_up_to": MISSING, "/items/1/id": "duplicate_id"},
        ),
        ("one-for-one", {"items": [spare(NORMAL, order_up_to=1)], "waits": [1]}, {"/items/0/demand": CLASH}),
        ("metric", {"items": [part(depot_repair_time=1e5)], "budget": 1}, {"/items": "limit_exceeded"}),
        ("reorder-point", REORDER, {"/backorder_cost": MISSING}),
        ("reorder-point", REORDER | COSTS | {"demand": poisson([1, 2])}, {"/demand/mean": "changing_demand"}),
        ("periodic-review", {"demand": NORMAL, "capacity": 50, **COSTS}, {"/order_cost": CLASH}),
        ("periodic-review", COSTS | {"demand": NORMAL, "capacity": 39, "order_cost": 0}, {"/capacity": "unsolvable"}),
    ],
)
def test_all_faults_are_listed_where_they_stand(ask, route, body, expected):
    assert faults(ask(route, 422, **body)) == set(expected.items())


def distorted(value, rng):
    if isinstance(value, dict):
        return {key: distorted(inner, rng) for key, inner in value.items()}
    if isinstance(value, list):
        return [distorted(inner, rng) for inner in value]
    if isinstance(value, int | float) and rng.random() < 0.25:
        return rng.choice([0, 0, 1e-300, 1e-9, 0.5, 1, 12, 1e12, -1, None, "7"])
    return value


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", [name.lower() for name in vars(examples) if name.isupper() and name[0] != "_"])
def test_extreme_numbers_get_an_answer_or_a_fault(name):
    rng, answered = random.Random(name), 0
    for body in rng.choices(list(getattr(examples, name.upper()).values()), k=60):
        try:
            answered += bool(getattr(models, f"answer_{name}")(distorted(body, rng)).model_dump_json())
        except InvalidInput as refusal:
            assert all(fault.message.endswith((".", "?")) for fault in refusal.faults)
    assert answered
