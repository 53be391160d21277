"""The simulator beside an ERP that keeps its own books, and the price of an edit beside simulation."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from app.solvers.assembly import events
from app.solvers.assembly.effects import carried_out
from app.solvers.assembly.simulator import simulate
from app.solvers.books import Run, half_width
from app.usecases.assembly.edits import Edit, extra_costs
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.work import run_here
from app.usecases.decisions import plan, read_question
from app.usecases.simulations import SIMULATION, complete_simulation
from tests.plant.plants import ask, job, part, random_plant, row, shop


def simulated(**body):
    return run_here(SIMULATION, complete_simulation({"policies": [{}], "replications": 1, **body}))


def test_the_simulator_keeps_the_same_books_as_an_erp():
    """Every chance here is 0 or 1, so both see the same events: notice, findings, a delay and repairs."""
    parts = [
        part("drive", 1, 9, made_from={"gear": 2, "seal": 1}, order_cost=4),
        part("gear", 3, 2, unit_cost=7, order_cost=15, delay={"values": [1], "probabilities": [1]}),
        part("seal", 2, 1, unit_cost=2, repair={"share": 1, "lead_time": 3}),
    ]
    jobs = [
        job("build", {"drive": 1}, 90, 1, notice=[0, 0, 1]),
        job("fix", {"gear": 1}, 30, 1, may_need={"seal": {"chance": 1}}),
    ]
    system, periods = shop(parts, jobs), 30
    demand = {name: [*np.random.default_rng(len(name)).poisson(1, periods).tolist(), 0, 0] for name in ("build", "fix")}
    terms, kits = {own["id"]: own for own in parts}, {"build": {"drive": 1}, "fix": {"gear": 1, "seal": 1}}
    stock, lines, waiting, cost = Counter(), [], Counter(), 0
    for period in range(1, periods + 1):
        for line in (line for line in lines if line["comes"] == period):
            stock[line["row"]["item"]] += line["row"]["quantity"]
        lines = [line for line in lines if line["comes"] > period]
        waiting.update({name: path[period - 1] for name, path in demand.items()})
        state = {
            "period": period,
            "on_hand": [row(name, count) for name, count in stock.items()],
            "on_order": [line["row"] | {"due_in": line["due"] - period} for line in lines],
            "backorders": [row("build", waiting["build"]), row("fix", waiting["fix"], needs=kits["fix"])],
            "booked": [row("build", demand["build"][period - 1 + ahead], due_in=ahead) for ahead in (1, 2)],
        }
        answer = ask(system, state)
        for done in answer["allocations"]:
            waiting[done["item"]] -= done["quantity"]
            stock.subtract({name: need * done["quantity"] for name, need in kits[done["item"]].items()})
            if done["item"] == "fix":
                lines.append(
                    {"row": row("seal", done["quantity"], source="repair"), "due": period + 3, "comes": period + 3}
                )
        for order in answer["builds"] + answer["orders"]:
            own, due = terms[order["item"]], period + order["due_in"]
            stock.subtract({name: need * order["quantity"] for name, need in own.get("made_from", {}).items()})
            lines.append({"row": row(own["id"], order["quantity"]), "due": due, "comes": due + ("delay" in own)})
            cost += own.get("order_cost", 0) + own.get("unit_cost", 0) * order["quantity"]
        assert min(stock.values(), default=0) >= 0
        cost += sum(terms[name]["holding_cost"] * count for name, count in stock.items())
        cost += 90 * waiting["build"] + 30 * waiting["fix"]
    assert simulated(system=system, demand=demand, periods=periods)["policies"][0]["mean_cost"] == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_fields_can_be_simulated(seed):
    """The simulator stops at a decision that uses what is not there."""
    system, state = random_plant(seed)
    own = {"allocation": "first_come", "ordering": "levels", "levels": [{"item": "p0", "order_up_to": 3}]}
    result = simulated(system=system, state=state, policies=[{}, own], periods=8, replications=2)
    assert all(0 < policy["mean_cost"] == pytest.approx(sum(policy["costs"].values())) for policy in result["policies"])


def test_a_plan_gives_the_reorder_point_and_lot_of_the_textbook():
    """Veinott and Wagner's (s, S) for Poisson demand of 10, with h = 1, p = 9 and K = 64, is (6, 40) at 35.02."""
    found = plan(read_question({"system": shop([part("seal", 1, order_cost=64)], [job("fix", {"seal": 1}, 9, 10)])})[0])
    assert (found.levels[0].reorder_point, found.levels[0].order_up_to) == (
        pytest.approx(6, abs=1),
        pytest.approx(40, abs=2),
    )
    assert found.cost_per_period == pytest.approx(35.02, rel=0.015)


@pytest.mark.parametrize(("terms", "change"), [({}, -4), ({}, 12), ({"order_cost": 30}, 15), ({}, None)])
def test_the_extra_cost_of_an_edit_is_what_simulation_finds(terms, change):
    parts = [part("rotor", 3, 2, unit_cost=50, **terms), part("seal", 1, 0.3)]
    body = {
        "system": shop(parts, [job("fix", {"rotor": 1, "seal": 1}, 30, 2)]),
        "state": {"on_hand": [row("rotor", 3), row("seal", 4)]},
    }
    question = read_question(body)[0]
    outcome, paths = Outcome(question), 400
    proposed = outcome.action.bought[0, 0]
    quantity = 0 if change is None else proposed + change
    costs, demand = [], np.random.default_rng(0).poisson(2, (30, 1, paths)).astype(float)
    for units in (proposed, quantity):
        bought = outcome.action.bought.copy()
        bought[0] = units
        start = events.next_period(carried_out(outcome.situation, replace(outcome.action, bought=bought)), None)
        record = simulate(outcome.controller, start, iter(demand), Run(30))
        # Both buy the same in the end, so purchases are left out.
        costs.append(record.total - record.purchasing + terms.get("order_cost", 0) * (units > 0))
    [priced], found = extra_costs(question, [Edit("order-1", quantity)]), costs[1] - costs[0]
    assert priced == pytest.approx(found.mean(), abs=half_width(found) + 0.1 * priced)
