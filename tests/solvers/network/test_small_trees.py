"""Small trees with slow demand cost what brute force costs, whether planned, simulated or decided period by period."""

import random

import pytest

from app.solvers.network import limits
from tests.solvers.network.brute_force import BruteForce, SlowFork
from tests.solvers.network.systems import decide, plan, poisson, quantities, simulate, slow_tree


def test_with_a_horizon():
    body = slow_tree(1, nearby=True)
    body["system"]["horizon"] = 3
    truth, answer = SlowFork(body, most_position=4), plan(body)
    assert (answer.method, answer.guarantee) == ("tree_search", "heuristic")
    assert answer.expected_cost == pytest.approx(truth.optimum(), abs=2 * answer.half_width)
    assert truth.after_first(quantities(body)) == pytest.approx(truth.optimum())
    assert answer.levels[0].order_up_to == quantities(body)[0]


@pytest.mark.parametrize(("seed", "discount"), [(0, 1), (1, 0.9)])
def test_without_a_horizon(seed, discount):
    body = slow_tree(seed, horizon=False, nearby=True)
    body["system"]["discount"] = discount
    answer, optimum = plan(body), SlowFork(body, most_position=4).long_run(least_position=0)
    assert (answer.cost_per_period or answer.expected_cost) == pytest.approx(optimum, abs=2 * answer.half_width)


def state_of(period, names, places):
    tables = {"on_hand": [], "backorders": [], "on_order": []}
    for name, (stock, owed, due) in zip(names, places, strict=True):
        tables["on_hand"] += [{"location": name, "quantity": sum(stock)}]
        tables["backorders"] += [{"location": name, "quantity": n, "age": age} for age, n in enumerate(owed) if n]
        tables["on_order"] += [{"location": name, "quantity": n, "due_in": k} for k, n in enumerate(due, 1) if n]
    return {"period": period, **tables}


@pytest.mark.parametrize("seed", range(6))
def test_a_simulation_does_what_the_decisions_say(seed):
    body, rng = slow_tree(seed), random.Random(seed)
    rows = body["system"]["locations"]
    rows[1]["backorder_cost"] = [1, 2, 6, 30]
    body["state"] = {"on_order": [{"location": rng.choice(rows)["id"], "quantity": 1, "due_in": 3}]}
    books, demand = BruteForce(body), {name: rng.choices([0, 1], k=4) for name in "ab"}
    places, total = books.start[1], 0.0
    for period in range(1, books.end + 1):
        chosen = quantities({**body, "state": state_of(period, ["depot", "a", "b"], places)})
        places = dict(books.actions(period, places))[chosen]
        asked = [0, *(own[period - 1] if period <= 4 else 0 for own in demand.values())]
        costs, places = zip(*map(books.serve, range(3), places, asked), strict=True)
        total += sum(costs)
    assert simulate(body, replications=1, demand=demand)["policies"][0]["mean_cost"] == pytest.approx(total)


def test_a_backlog_beyond_the_range_is_worked_off():
    body = slow_tree(0, horizon=False)
    demand = {"a": [40] + [0] * 19, "b": [0] * 20}
    (result,) = simulate(body, replications=1, periods=10, warm_up=10, demand=demand)["policies"]
    assert result["costs"]["backorder"] == 0


def test_three_retailers_with_poisson_demand_beat_the_targets_alone(monkeypatch):
    body = slow_tree(0)
    retailer = {"supplier": "depot", "lead_time": 0, "holding_cost": 1, "backorder_cost": 9, "demand": poisson(0.1)}
    body["system"]["locations"] = [{"id": "depot", "lead_time": 2, "holding_cost": 1}]
    body["system"]["locations"] += [{"id": name, **retailer} for name in "abc"]
    searched = plan(body)
    monkeypatch.setattr(limits, "SEARCH_SECONDS", 0)
    plain = plan(body)
    assert (searched.method, plain.method) == ("tree_search", "clark_scarf")
    assert searched.lower_bound == plain.lower_bound
    assert searched.expected_cost + searched.half_width < plain.expected_cost - plain.half_width


@pytest.mark.parametrize("seed", range(20))
def test_a_reason_blames_the_depot_only_when_it_has_run_out(seed):
    rng = random.Random(seed)
    stock = {name: rng.randint(0, 2) for name in ("depot", "a", "b")}
    rows = [{"location": name, "quantity": quantity} for name, quantity in stock.items()]
    decision = decide(slow_tree(seed) | {"state": {"on_hand": rows}})
    sent = {row.location: row.quantity for row in decision.allocations}
    left = stock["depot"] - sum(sent.values())
    assert left >= 0
    for row in decision.stock[1:]:
        blamed = "depot can send" in row.reason or "depot has nothing left" in row.reason
        assert not (blamed and left)
        assert blamed or left or row.location in sent
