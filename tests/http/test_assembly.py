"""Decisions and plans for `assembly` systems, as an ERP sees them."""

import pytest

from app.samples.assembly import STATE, SYSTEM

SIMPLE = {"allocation": "myopic", "ordering": "independent"}
PROGRAM = {"allocation": "priced", "ordering": "clark_scarf"}
EVERY = pytest.mark.parametrize("policy", [{}, SIMPLE, PROGRAM], ids=["default", "simple", "program"])


def certain(jobs):
    return {"distribution": "discrete", "values": [jobs], "probabilities": [1]}


def job(name, needs, cost=50, jobs=0):
    return {"id": name, "needs": needs, "backorder_cost": cost, "demand": certain(jobs)}


def shop(need=1, jobs=2, horizon=20, **part):
    """One part, due in 3 periods, and one job type with certain demand."""
    parts = [{"id": "seal", "lead_time": 3, "holding_cost": 1, **part}]
    return {"kind": "assembly", "horizon": horizon, "parts": parts, "jobs": [job("fix", {"seal": need}, jobs=jobs)]}


def row(item, quantity, **more):
    return {"item": item, "quantity": quantity, **more}


@pytest.fixture
def ask(client):
    def ask(system, policy=None, route="decisions", status=200, **state):
        reply = client.post(f"/v1/{route}", json={"system": system, "state": state, "policy": policy})
        assert reply.status_code == status, reply.text
        return reply.json()

    return ask


def quantities(rows, key="item"):
    return {row[key]: row["quantity"] for row in rows}


def codes(answer):
    return [warning["code"] for warning in answer["warnings"]]


def test_the_sample_gives_dated_orders_and_accounts_for_every_work_order(ask):
    answer = ask(SYSTEM, **STATE)
    assert answer["policy"].items() >= {"allocation": "priced", "ordering": "coordinated"}.items()
    assert answer["orders"][0]["due_date"] == "2027-04-26"
    for posted in STATE["backorders"]:
        rows = (own for own in answer["allocations"] + answer["waiting"] if own["reference"] == posted["reference"])
        assert sum(own["quantity"] for own in rows) == posted["quantity"]
    assert "PO-2041" in answer["waiting"][0]["reason"]
    assert [own["item"] for own in answer["stock"]] == list(answer["prices"]["parts"])
    # Once its orders are placed, asking again buys nothing more.
    placed = [row(order["item"], order["quantity"], due_in=order["due_in"]) for order in answer["orders"]]
    assert ask(SYSTEM, **{**STATE, "on_order": STATE["on_order"] + placed})["orders"] == []


@EVERY
@pytest.mark.parametrize("horizon", [20, None])
def test_certain_demand_is_bought_exactly(ask, policy, horizon):
    state = {"on_hand": [row("seal", 4), row("seal", -7)], "backorders": [row("fix", 2)]}
    answer = ask(shop(need=2, horizon=horizon, unit_cost=900), policy, **state)
    assert quantities(answer["orders"]) == {"seal": 12 + 3 + 4}
    assert answer["stock"] == [
        {"item": "seal", "on_hand": -3, "on_order": 0, "owed": 4, "position": -7, "order_up_to": 12, "excess": 0}
    ]
    assert codes(answer) == ["negative_stock"]


@pytest.mark.parametrize(
    ("need", "part", "stock", "ordered", "completed"),
    [
        (0.1, {}, 0.3, 0.6, 3),
        (1.5, {}, 4.49, 9.5, 2),
        (0.17, {"order_multiple": 0.34}, 0.51, 1.02, 3),
        (1 / 3, {}, 1, 2, 3),
        (1, {"order_multiple": 10}, 3, 10, 3),
        (1, {"min_order": 25, "order_multiple": 10}, 0, 30, 0),
        (1, {"min_order": 0, "order_multiple": 0}, 2.15, 7, 2),
    ],
)
def test_decimals_and_lots_are_exact(ask, need, part, stock, ordered, completed):
    answer = ask(shop(need, **part), on_hand=[row("seal", stock)], backorders=[row("fix", 3)])
    assert quantities(answer["orders"]) == {"seal": ordered}
    assert sum(quantities(answer["allocations"]).values()) == completed


def test_a_pack_that_is_not_worth_buying_yet_is_reported_unless_jobs_wait_for_it(ask):
    system = shop(order_multiple=1_000, horizon=None)
    assert codes(ask(system)) == ["order_deferred"]
    assert quantities(ask(system, backorders=[row("fix", 1)])["orders"]) == {"seal": 1_000}


@EVERY
@pytest.mark.parametrize("quantity", [50, 10**7])
def test_a_far_off_order_is_bridged_or_awaited_and_named(ask, policy, quantity):
    bridged = ask(shop(), policy, on_order=[row("seal", quantity, due_in=9, reference="PO-9")])
    assert quantities(bridged["orders"]) == {"seal": 6}
    assert codes(bridged) == ["expedite"] and "PO-9" in bridged["warnings"][0]["message"]
    state = {"on_order": [row("seal", quantity, due_in=4)], "backorders": [row("fix", 30)]}
    awaited = ask(shop(jobs=0, unit_cost=900), policy, **state)
    assert awaited["orders"] == [] and codes(awaited) == ["expedite"]


@EVERY
def test_a_grace_period_longer_than_the_lead_time_does_not_leave_jobs_to_a_far_off_order(ask, policy):
    system = {**shop(), "jobs": [job("fix", {"seal": 1}, [0, 0, 0, 0, 0, 500])]}
    answer = ask(system, policy, on_order=[row("seal", 9, due_in=15)], backorders=[row("fix", 2)])
    assert quantities(answer["orders"]) == {"seal": 2}


@EVERY
def test_a_part_with_no_lead_time_is_bought_and_used_at_once(ask, policy):
    answer = ask(shop(need=2, lead_time=0), policy, on_hand=[row("seal", -1)], backorders=[row("fix", 2)])
    assert (quantities(answer["orders"]), quantities(answer["allocations"])) == ({"seal": 5}, {"fix": 2})


def test_fast_parts_are_not_bought_long_before_the_rest_of_their_kit(ask):
    system = shop()
    system["parts"] += [{"id": name, "lead_time": lead, "holding_cost": 1} for name, lead in (("oil", 0), ("nut", 1))]
    system["jobs"][0]["needs"].update(oil=1, nut=1)
    answer = ask(system, backorders=[row("fix", 4)])
    assert quantities(answer["orders"]) == {"seal": 10}
    assert answer["waiting"][0]["missing"] == {"seal": 4, "nut": 4}
    due = ask(system, on_order=[row("seal", 5, due_in=1)], backorders=[row("fix", 4)])["orders"][1]
    assert (due["item"], due["quantity"]) == ("nut", 5) and "waiting for seal" in due["reason"]


@EVERY
def test_jobs_are_served_and_covered_after_the_horizon_and_when_nothing_costs_anything(ask, policy):
    free = {**shop(holding_cost=0), "jobs": [job("fix", {"seal": 1}, cost=0)]}
    for system, period in ((shop(), 21), (shop(), 23), (free, 1)):
        answer = ask(system, policy, period=period, on_hand=[row("seal", 1)], backorders=[row("fix", 3)])
        assert (quantities(answer["allocations"]), quantities(answer["orders"])) == ({"fix": 1}, {"seal": 2})
    assert ask(shop(), policy, status=422, period=24)["errors"][0]["pointer"] == "/state/period"


@pytest.mark.parametrize(("policy", "completed"), [({}, 0), (PROGRAM, 0), (SIMPLE, 2)])
def test_priced_allocation_holds_parts_for_dearer_jobs_to_come(ask, policy, completed):
    system = {**shop(), "jobs": [job("routine", {"seal": 1}, 1), job("urgent", {"seal": 1}, 90, jobs=1)]}
    answer = ask(system, policy, on_hand=[row("seal", 2)], backorders=[row("routine", 2)])
    assert sum(quantities(answer["allocations"]).values()) == completed
    assert all(own["missing"] == {} and "held for urgent" in own["reason"] for own in answer["waiting"])
    assert ("prices" in answer) == (policy is not SIMPLE)


@pytest.mark.parametrize("policy", [{}, PROGRAM])
@pytest.mark.parametrize(
    ("age", "contracted", "receipts", "served"),
    [(0, 1, [], "contract"), (0, 1, [2], "walk-in"), (1, 1, [2], "contract"), (0, 2, [1], "contract")],
)
def test_a_job_in_its_grace_period_gets_the_part_if_the_next_receipt_is_too_late(
    ask, policy, age, contracted, receipts, served
):
    system = {**shop(), "jobs": [job("walk-in", {"seal": 1}, 8), job("contract", {"seal": 1}, [0, 0, 300])]}
    state = {
        "on_hand": [row("seal", 1)],
        "on_order": [row("seal", 1, due_in=due_in) for due_in in receipts],
        "backorders": [row("walk-in", 1), row("contract", contracted, age=age)],
    }
    assert quantities(ask(system, policy, **state)["allocations"]) == {served: 1}


def test_first_come_goes_by_age_and_skips_jobs_without_a_kit(ask):
    system = {**shop(), "jobs": [job("big", {"seal": 5}), job("dear", {"seal": 1}, 99), job("cheap", {"seal": 1}, 1)]}
    waiting = [("dear", 1, "C"), ("cheap", 0, "D"), ("big", 9, "A"), ("cheap", 4, "B")]
    backorders = [row(item, 2, age=age, reference=reference) for item, age, reference in waiting]
    answer = ask(system, {"allocation": "first_come"}, on_hand=[row("seal", 3)], backorders=backorders)
    assert quantities(answer["allocations"], "reference") == {"B": 2, "C": 1}


@pytest.mark.parametrize(
    ("rule", "stock", "ordered"), [({}, 9, 5), ({"reorder_point": 0}, 1, 0), ({"reorder_point": 0}, 0, 15)]
)
def test_your_own_levels(ask, rule, stock, ordered):
    policy = {"ordering": "levels", "levels": [{"item": "seal", "order_up_to": 12, **rule}]}
    answer = ask(shop(order_multiple=5), policy, on_hand=[row("seal", stock)])
    assert sum(quantities(answer["orders"]).values()) == ordered


def test_faults_are_listed_together(ask):
    system = shop(salvage_value=3)
    system["jobs"] += [job("fix", {"sael": 1}, [5, 1])]
    policy = {"ordering": "levels", "levels": [{"item": "seal", "order_up_to": 1, "reorder_point": 2}]}
    errors = ask(system, policy, status=422, on_hand=[row("fix", 1)], backorders=[row("fix", 0.5)])["errors"]
    assert {error["pointer"]: error["code"] for error in errors} == {
        "/system/parts/0/salvage_value": "salvage_above_cost",
        "/system/jobs/1/id": "duplicate_id",
        "/system/jobs/1/needs/sael": "unknown_item",
        "/system/jobs/1/backorder_cost": "falling_ladder",
        "/state/on_hand/0/item": "unknown_item",
        "/state/backorders/0/quantity": "not_whole",
        "/policy/levels/0/reorder_point": "out_of_range",
    }


def test_a_fast_mover_gets_a_close_level_and_a_warning(ask):
    system = shop(lead_time=4, horizon=None)
    system["jobs"][0].update(backorder_cost=39, demand={"distribution": "normal", "mean": 100_000, "sd": 5_000})
    answer = ask(system)
    assert answer["orders"][0]["quantity"] == pytest.approx(400_000 + 1.96 * 10_000, abs=150)
    assert codes(answer) == ["coarse_levels"]


def test_a_plan_counts_every_cost_to_the_end(ask):
    plan = ask(shop(horizon=5, unit_cost=10), route="plans")
    assert plan["expected_cost"] == pytest.approx(10 * 10 + 50 * (2 + 4 + 6)) == plan["lower_bound"]
    assert [level["order_up_to"] for level in plan["levels"]] == [6, 6, 4, 2, 0]
    assert (plan["guarantee"], plan["cost_per_period"]) == ("heuristic", None)


def test_naming_the_default_pair_changes_nothing(ask):
    assert ask(shop(), {"allocation": "priced", "ordering": "coordinated"}) == ask(shop())


def test_a_seasonal_plan_says_where_its_levels_repeat(ask):
    system = shop(horizon=None)
    system["jobs"][0]["demand"] = {"distribution": "normal", "mean": [1, 5], "sd": 0, "cycle": True}
    plan = ask(system, route="plans", period=4)
    assert ([(row["period"], row["order_up_to"]) for row in plan["levels"]], plan["repeats_from"]) == (
        [(4, 7), (5, 11)],
        4,
    )


def test_a_plan_with_no_horizon(ask):
    plan = ask(shop(horizon=None, unit_cost=10, order_multiple=4), route="plans")
    assert plan["levels"] == [{"period": 1, "item": "seal", "reorder_point": 5, "order_up_to": 9}]
    assert (plan["expected_cost"], plan["cost_per_period"]) == (None, pytest.approx(2 * 10 + 1))
    discounted = ask({**shop(horizon=None, unit_cost=10, lead_time=0), "discount": 0.99}, route="plans")
    assert discounted["expected_cost"] == pytest.approx(2 * 10 / 0.01)
