"""How far the default policy is from the optimum where that is known.

python -m benchmarks.assembly_optima [one_job] [supply]
"""

import sys
from collections.abc import Iterable
from itertools import islice

import numpy as np

from app.schemas.base import Json
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.simulator import sampled_demand, simulate
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run
from app.solvers.demand import Demand, Discrete, Distribution, NegativeBinomial, Poisson
from app.usecases.decisions import decide, read_question
from benchmarks import assembly_tiny
from benchmarks.measure import print_table

# The kind, the chance of a job, the backorder cost, and the kind's own terms. Holding costs 1.
SUPPLY_CASES = [
    ("delay", 0.5, 9, (2, (0.6, 0.3, 0.1))),
    ("delay", 0.2, 30, (1, (0.7, 0, 0, 0.3))),
    ("delay", 0.8, 20, (1, (0.5, 0.25, 0.25))),
    ("delay", 0.35, 4, (2, (0.5, 0.5))),
    ("repair", 0.5, 9, (4, 0.8, 2)),
    ("repair", 0.3, 40, (3, 0.5, 1)),
    ("repair", 0.7, 20, (4, 0.9, 3)),
    ("repair", 0.15, 12, (4, 0.7, 2)),
    ("source", 0.5, 20, (4, 1, 5)),
    ("source", 0.3, 9, (2, 1, 2)),
    ("source", 0.2, 40, (5, 2, 20)),
    ("source", 0.7, 30, (4, 1, 1)),
]


def _rosling_levels(lead_times: list[int], holding: Iterable[float], lateness: float, law: Distribution) -> list[int]:
    """The echelon levels of the serial system, fastest part first, by Chen and Zheng's recursion."""
    positions, holding = np.arange(-400, 400), list(holding)
    costs, levels, before = (lateness + sum(holding)) * np.maximum(-positions, 0.0), [], 0
    for lead_time, own in zip(lead_times, holding, strict=True):
        demand = law.pmf.repeated(lead_time - before)
        shifted = np.maximum(np.arange(len(positions))[:, None] - demand.values, 0)
        costs = own * positions + costs[shifted] @ demand.probabilities
        best = int(np.argmin(np.where(positions >= -1, costs, np.inf)))
        costs[best:], before = costs[best], lead_time
        levels.append(int(positions[best]))
    return levels


def one_job_gap(law: Distribution, size: int, paths: int, periods: int) -> tuple[float, float]:
    """The default's cost for a random kit, and that of Rosling's policy on the same demand, with books kept here."""
    generator = np.random.default_rng(size)
    lead_times, holding = np.sort(generator.integers(1, 13, size)), generator.lognormal(1.5, 1, size)
    job = Job(tuple((index, 1) for index in range(size)), (8 * holding.sum(),), Demand((law,)))
    shop = Shop(tuple(map(Part, lead_times.tolist(), holding.tolist())), (job,))
    start, span = Situation.empty(shop), Run(periods, 15)
    demand = list(islice(sampled_demand(start, 0, range(paths)), span.length))
    own = simulate(Controller(shop, Policy()), start, iter(demand), span).total.mean()
    levels, jobs = _rosling_levels(lead_times.tolist(), holding, job.ladder[0], law), np.cumsum(demand, axis=0)[:, 0]
    # All that has come of each part by each period.
    come, cost = np.zeros((size, span.length + 13, paths)), 0.0
    for period in range(span.length):
        for index in reversed(range(size)):
            due = period + lead_times[index]
            slower = come[index + 1 :, due].min(axis=0, initial=np.inf)
            come[index, due] = np.maximum(come[index, due - 1], np.minimum(jobs[period] + levels[index], slower))
        done = np.minimum(come[:, period].min(axis=0), jobs[period])
        cost += (period >= span.uncounted) * (
            holding @ (come[:, period] - done) + job.ladder[0] * (jobs[period] - done)
        ).mean()
    return own / periods, cost / periods


def supply_gap(kind: str, rate: float, lateness: float, terms: tuple) -> tuple[float, float]:
    """The optimum, and the exact cost of the default's decisions."""
    part: Json = {"id": "seal", "lead_time": terms[0], "holding_cost": 1, "unit_cost": 100}
    demand = {"distribution": "discrete", "values": [0, 1], "probabilities": [1 - rate, rate]}
    job = {"id": "fix", "needs": {"seal": 1}, "backorder_cost": lateness, "demand": demand}

    def orders(stock: int, waiting: int, lines: Iterable[tuple[int, int]]) -> dict[int, int]:
        state = {
            "period": 2,
            "on_hand": [{"item": "seal", "quantity": max(stock, 0)}],
            "backorders": [{"item": "fix", "quantity": max(waiting, 0)}],
            "on_order": [{"item": "seal", "quantity": quantity, "due_in": due_in} for due_in, quantity in lines],
        }
        body = {"system": {"kind": "assembly", "parts": [part], "jobs": [job]}, "state": state}
        return {row["due_in"]: row["quantity"] for row in decide(read_question(body)[0]).model_dump()["orders"]}

    def rule(state: tuple[int, ...]) -> Json:
        if kind == "delay":
            return sum(
                orders(state[0], -state[0], ((terms[0] - age, own) for age, own in enumerate(state[1:], 1))).values()
            )
        if kind == "repair":
            return sum(orders(state[0], state[1], enumerate(state[2:], 1)).values())
        placed = orders(state[0], -state[0], enumerate(state[1:], 1))
        return placed.get(terms[0], 0), placed.get(terms[1], 0)

    if kind == "delay":
        part["delay"] = {"values": list(range(len(terms[1]))), "probabilities": list(terms[1])}
    elif kind == "repair":
        part["repair"] = {"share": terms[1], "lead_time": terms[2]}
    else:
        part["offers"] = [{"supplier": "quick", "lead_time": terms[1], "unit_cost": 100 + terms[2]}]
    cost = {
        "delay": assembly_tiny.with_delays,
        "repair": assembly_tiny.with_repairs,
        "source": assembly_tiny.with_two_sources,
    }[kind]
    return cost(rate, 1, lateness, *terms), cost(rate, 1, lateness, *terms, rule=rule)


def one_job() -> None:
    laws = {
        "Poisson, 0.02": Poisson(0.02),
        "Poisson, 0.1": Poisson(0.1),
        "Poisson, 3": Poisson(3),
        "Lumpy, 0.5 with variance 3": NegativeBinomial(0.5, 3),
        "0, 1 or 7": Discrete((0, 1, 7), (0.8, 0.15, 0.05)),
    }
    gaps = {name: [one_job_gap(law, size, 50, 300) for size in (2, 10, 30)] for name, law in laws.items()}
    rows = ((name, *(f"{100 * (own / best - 1):.2f}" for own, best in row)) for name, row in gaps.items())
    print_table(("Jobs a period", "2 parts", "10 parts", "30 parts"), rows)


def supply() -> None:
    gaps = ((case, *supply_gap(*case)) for case in SUPPLY_CASES)
    rows = ((*case, f"{best:.3f}", f"{100 * (own / best - 1):.2f}") for case, best, own in gaps)
    print_table(("Kind", "Chance of a job", "Backorder cost", "Terms", "Optimum", "Default, % above"), rows)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("one_job", "supply"):
        {"one_job": one_job, "supply": supply}[section]()
