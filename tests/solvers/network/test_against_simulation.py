"""Computed costs against the simulator, which charges each unit as it is held or owed."""

import copy

import pytest

from app.faults import InvalidInput
from tests.solvers.network.systems import decide, lone, plan, poisson, random_body, simulate


def warehouse(*retailers, **system):
    rows = [
        {**lone(**own)["system"]["locations"][0], "id": f"r{n}", "supplier": "hub"} for n, own in enumerate(retailers)
    ]
    hub = {"id": "hub", "lead_time": 3, "holding_cost": 0.3}
    return {"system": {"kind": "network", "locations": [hub, *rows], **system}}


def assert_agrees(result, cost, slack=1e-7):
    """Within four standard errors."""
    own = result["policies"][0]
    assert own["mean_cost"] == pytest.approx(cost, abs=2 * own["half_width"] + slack)


@pytest.mark.parametrize("shape", ["lone", "lost_sales", "chain", "tree"])
@pytest.mark.parametrize("seed", range(200, 220))
def test_cost_to_the_horizon(shape, seed):
    body = random_body(seed, shape)
    answer, result = plan(body), simulate(body, replications=3000)
    assert result["lower_bound"] == pytest.approx(answer.lower_bound)
    assert_agrees(result, answer.expected_cost, 2 * (answer.half_width or 0) + 1e-7)


@pytest.mark.parametrize("shape", ["lone", "lost_sales", "chain"])
@pytest.mark.parametrize("seed", range(10))
def test_cost_without_a_horizon(shape, seed):
    body = random_body(seed, shape, horizon=False)
    try:
        answer = plan(body)
    except InvalidInput as refusal:
        assert "backlog is never worked off" in str(refusal)
        return
    slack = 2 * (answer.half_width or 0) + 1e-3
    if answer.expected_cost is None:
        assert_agrees(simulate(body, replications=100, periods=120, warm_up=60), answer.cost_per_period, slack + 0.02)
    else:
        assert_agrees(simulate(body, replications=1000, periods=120), answer.expected_cost, slack)


def test_decimal_stock_and_packs_are_costed_exactly():
    for body in (
        lone({"on_hand": [{"quantity": 14.35}], "on_order": [{"quantity": 0.4, "due_in": 1}]}, {"horizon": 4}),
        lone(system={"horizon": 6}, order_multiple=2.5),
    ):
        answer = plan(body)
        assert answer.guarantee == "optimal"
        assert_agrees(simulate(body, replications=20_000), answer.expected_cost)


def test_a_plans_levels_as_the_users_own_give_the_same_cost():
    body = warehouse({"order_multiple": 2}, horizon=None)
    body["system"]["locations"][0]["order_multiple"] = 6
    levels = [row.model_dump(exclude={"period"}) for row in plan(body).levels]
    result = simulate(body, [{}, {"ordering": "levels", "levels": levels}], replications=20, periods=50)
    assert result["policies"][1]["saving"] == 0


def test_myopic_levels_cost_more_before_demand_drops():
    body = lone(system={"horizon": 8}, lead_time=0, demand=poisson([40, 40, 0.5]))
    _, best = simulate(body, [{"ordering": "myopic"}, {}], replications=2000)["policies"]
    assert best["saving"] > best["saving_half_width"] > 0
    assert plan({**body, "policy": {"ordering": "myopic"}}).guarantee == "heuristic"


def test_the_demand_weighted_warehouse_stocks_more_for_unequal_ladders_and_gives_the_same_bound():
    body = warehouse(*({"backorder_cost": cost, "demand": poisson(0.2)} for cost in (1, [1, 1, 4])))
    least, weighted = plan(body), plan({**body, "policy": {"ordering": "demand_weighted"}})
    assert weighted.levels[0].order_up_to > least.levels[0].order_up_to
    assert weighted.lower_bound == least.lower_bound


@pytest.mark.parametrize(
    "retailers",
    [
        [{}, {"demand": poisson(2), "lead_time": 2}, {"backorder_cost": [4, 9, 20]}],
        [{"holding_cost": 0.3}, {"holding_cost": 0.3}],
        [{"demand": poisson([3, 5, 7, 5]) | {"cycle": True}}, {}],
    ],
)
def test_a_warehouse_stays_near_its_bound(retailers):
    body = warehouse(*retailers)
    result = simulate(body, replications=200, periods=200, warm_up=20)
    assert 0.99 < result["policies"][0]["mean_cost"] / result["lower_bound"] < 1.05


def test_a_deeper_tree_with_batches_beats_levels_a_step_away():
    body = warehouse({"order_multiple": 4}, {"order_multiple": 6})
    rows = body["system"]["locations"]
    rows += [rows[1] | {"id": "direct", "supplier": "plant"}, {"id": "plant", "lead_time": 2, "holding_cost": 0.1}]
    rows[0]["supplier"] = "plant"
    levels = [row.model_dump(exclude={"period"}) for row in plan(body).levels]
    others = [copy.deepcopy(levels) for _ in range(2)]
    for other, shift in zip(others, (-8, 8), strict=True):
        other[-1].update(order_up_to=other[-1]["order_up_to"] + shift, reorder_point=None)
    policies = [{}, *({"ordering": "levels", "levels": other} for other in others)]
    result = simulate(body, policies, replications=100, periods=200, warm_up=20)
    assert result["lower_bound"] < result["policies"][0]["mean_cost"]
    assert all(other["saving"] < 0 for other in result["policies"][1:])


def test_a_retailer_with_a_period_of_grace_does_not_leave_the_warehouse_empty():
    body = warehouse({"backorder_cost": [0, 0, 0, 10]}, {"backorder_cost": 60})
    answer = plan(body)
    assert [warning.code for warning in answer.warnings] == ["heuristic_levels"]
    assert answer.cost_per_period < 1.5 * answer.lower_bound


def test_like_retailers_with_different_lead_times_are_decided_without_simulation(monkeypatch):
    monkeypatch.delattr("app.solvers.network.estimate.simulate")
    assert decide(warehouse(*({"lead_time": number % 4} for number in range(40)))).orders


def test_one_retailers_surplus_is_no_cover_for_another():
    body = warehouse({}, {"demand": poisson(0.3)})
    bought = []
    for stock in (10, 500):
        decision = decide(body | {"state": {"on_hand": [{"location": "r1", "quantity": stock}]}})
        bought.append(decision.orders[0].quantity)
        assert [warning.code for warning in decision.warnings] == ["surplus_stock"]
    assert bought[0] == bought[1] > 25


def test_lost_sales_beyond_the_exact_limit_say_so_and_beat_the_newsvendor_level():
    body = lone(lead_time=8, lost_sales=True)
    answer = plan(body)
    assert (answer.guarantee, answer.method, answer.lower_bound) == ("heuristic", "capped_base_stock", None)
    result = simulate(body, [{}, {"ordering": "myopic"}], replications=200, periods=200, warm_up=50)
    assert_agrees(result, answer.cost_per_period, 2 * answer.half_width)
    assert result["policies"][1]["saving"] < -0.1


def test_a_replay_by_hand():
    state = {"on_hand": [{"quantity": 3}]}
    body = lone(state, backorder_cost=[5, 7], holding_cost=[1, 2], unit_cost=10, order_cost=8, lead_time=2)
    policy = {"ordering": "levels", "levels": [{"location": "store", "reorder_point": 0, "order_up_to": 4}]}
    (result,) = simulate(body, [policy], replications=1, demand={"store": [1, 1, 3, 0, 0, 0]})["policies"]
    # 2 then 1 are left; 2 are short in period 3; the 6 ordered in period 4 arrive in period 6.
    assert result["costs"] == {"holding": 2 + 2 + 4, "backorder": 10 + 14 + 14, "ordering": 8, "purchasing": 60}
    assert result["service"] == [{"location": "store", "fill_rate": 3 / 5, "mean_wait": 6 / 5}]
    assert result["stock"] == [{"location": "store", "mean_on_hand": 7 / 6}]
