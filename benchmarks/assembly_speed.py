"""The time of a decision: the dissertation's policy against 50 fresh solves by `scipy.optimize.linprog` (`small`), and
the default's first on a new shop against the simplest policy's, with and without every feature (`scale`).

    python -m benchmarks.assembly_speed [small] [scale]

A decision is timed from the request's JSON to the answer's. Each figure of `scale` is the mean over five random
shops, each in a new process, so that its call starts cold and its peak memory is its own.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np
from scipy import optimize, sparse

from app.pool.processes import ease_garbage_collection
from app.schemas.base import Json
from app.solvers.assembly.compile import warm_up
from app.usecases.assembly.model import read_model
from app.usecases.assembly.state import read_situation
from app.usecases.decisions import decide, read_question
from benchmarks.assembly_systems import DEFAULT, DISSERTATION, base_case, large_cases, random_system
from benchmarks.measure import cpu_seconds, print_table

SAMPLES = 50


def busy_state(system: Json) -> Json:
    """Period 1 of a running shop: a full pipeline, a period's jobs, and about one part in five short."""
    generator = np.random.default_rng(1)
    usage = dict.fromkeys((part["id"] for part in system["parts"]), 0.0)
    for job in system["jobs"]:
        for name in job["needs"]:
            usage[name] += job["demand"]["mean"]
    return {
        "on_hand": [{"item": name, "quantity": int(use * generator.uniform(0.7, 2.2))} for name, use in usage.items()],
        "on_order": [
            {"item": part["id"], "quantity": int(generator.poisson(usage[part["id"]])), "due_in": due_in}
            for part in system["parts"]
            for due_in in range(1, part["lead_time"])
        ],
        "backorders": [
            {"item": job["id"], "quantity": int(generator.poisson(job["demand"]["mean"]))} for job in system["jobs"]
        ],
    }


def answer(body: Json) -> Json:
    return decide(read_question(body)[0]).model_dump(mode="json")


def baseline_seconds(body: Json) -> float:
    """The time of the solves alone: the matrix is built once, outside the clock."""
    question = read_question(body)[0]
    start = read_situation(read_model(question.system), question.ledger)
    shop = start.shop
    (parts, jobs), periods = shop.bill.shape, shop.last_period or 0
    each = sparse.eye_array(periods)
    change = each - sparse.eye_array(periods, k=-1)
    kron, part_eye, job_eye = sparse.kron, sparse.eye_array(parts), sparse.eye_array(jobs)
    matrix = sparse.block_array(
        [
            [kron(each, shop.bill), kron(change, part_eye), None, -kron(each, part_eye)],
            [kron(each, job_eye), None, kron(change, job_eye), None],
        ]
    ).tocsc()
    costs = np.concatenate([np.tile(cost, periods) for cost in (np.zeros(jobs), shop.holding, shop.late_costs)])
    can_buy = (np.arange(periods)[:, None] >= shop.lead_times).ravel()
    upper = np.append(np.full(len(costs), np.inf), np.where(can_buy, np.inf, 0))
    costs, bounds = np.append(costs, np.zeros(len(can_buy))), np.column_stack([np.zeros(len(upper)), upper])
    receipts = np.vstack([start.pipeline[:, :, 0], np.zeros((periods - len(start.pipeline), parts))]).ravel()
    demand = shop.outlook.draw(2, np.random.default_rng(0).random((jobs, periods - 1, SAMPLES)))
    sides = [np.concatenate([receipts, start.waiting[:, 0], path.ravel()]) for path in demand.T]

    def solve_all() -> None:
        for side in sides:
            assert optimize.linprog(costs, A_eq=matrix, b_eq=side, bounds=bounds).success

    return cpu_seconds(solve_all, repeats=1)


def small() -> None:
    rows = []
    for name, system in (("base case", base_case()), ("6 × 15", list(large_cases())[5].system)):
        body = {"system": system, "state": busy_state(system), "policy": DISSERTATION}
        # The two take turns, so that both see the machine at its quietest.
        times = [(baseline_seconds(body), cpu_seconds(partial(answer, body), repeats=10)) for _ in range(8)]
        baseline, own = np.min(times, axis=0)
        rows.append((name, f"{1000 * baseline:.0f}", f"{1000 * own:.1f}", f"{baseline / own:.0f}"))
    print_table(("System", "50 fresh solves, ms", "`priced` + `clark_scarf`, ms", "Times faster"), rows)


def with_every_feature(system: Json, state: Json) -> None:
    """Each feature on about a tenth of the parts or a third of the jobs, and an order book as large as the queue."""
    parts, terms = system["parts"], {"unit_cost": 400}
    system["suppliers"] = [
        {"id": f"s{number}", "min_order_value": 20_000, "order_cost": 30} for number in range(len(parts) // 20)
    ]
    for number, part in enumerate(parts[:-10]):
        near, seller = (
            [own["id"] for own in parts[number + 1 : number + 10]],
            {"supplier": f"s{number % len(system['suppliers'])}"},
        )
        part |= (
            terms
            | [
                {"made_from": {near[1]: 1, near[3]: 2}, "lead_time": 2, "yield": 0.95},
                {"delay": {"values": [0, 1, 3], "probabilities": [0.7, 0.2, 0.1]}},
                {"repair": {"share": 0.6, "lead_time": 2}},
                {"order_cost": 200},
                {"safety_stock": 5, "order_multiple": 10},
                {"price_breaks": [{"from": 100, "unit_cost": 380}]},
                {"offers": [{"supplier": "s0", "lead_time": 1, "unit_cost": 440}]},
                {"replaced_by": near[0]},
                {"alternatives": [near[0]]},
                {"min_order": 40},
            ][number % 10]
            | (seller if number % 10 else {})
        )
    for number, job in enumerate(system["jobs"]):
        chance = {"may_need": {parts[number]["id"]: {"chance": 0.3}}}
        job |= [{"notice": [0.5, 0.3, 0.2]}, chance, {}][number % 3]
    state["booked"] = [
        {"item": job["id"], "quantity": 2, "due_in": 1 + number % 6} for number, job in enumerate(system["jobs"])
    ]
    for row in state["on_hand"][::10]:
        row["expires_in"] = 3


def _first_decision(parts: int, seed: int, policy: Json, has_features: bool) -> tuple[float, float]:
    """CPU seconds and peak megabytes, in a process that has loaded the solvers, as the service's have."""
    system = random_system(parts, parts // 2, seed) | {"horizon": None}
    state = busy_state(system)
    if has_features:
        with_every_feature(system, state)
    warm_up()
    ease_garbage_collection()
    seconds = cpu_seconds(lambda: answer({"system": system, "state": state, "policy": policy}), repeats=1)
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scale() -> None:
    simplest = {"allocation": "first_come", "ordering": "independent"}
    runs = {
        "`independent` + `first_come`": (simplest, False),
        "Default": (DEFAULT, False),
        "Default, every feature": (DEFAULT, True),
    }
    rows = []
    for name, run in runs.items():
        found = []
        for seed, parts in product(range(5), (200, 2_000)):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                found.append(pool.submit(_first_decision, parts, seed, *run).result())
        (few, _), (many, peak) = np.reshape(found, (-1, 2, 2)).mean(axis=0)
        rows.append((name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}", f"{peak:.0f}"))
    print_table(("Policy", "200 parts, s", "2,000 parts, s", "Ratio", "Peak MB"), rows)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("small", "scale"):
        {"small": small, "scale": scale}[section]()
