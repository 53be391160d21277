"""A decision against 50 fresh, full-length solves of the same linear program by `scipy.optimize.linprog`.

    python -m benchmarks.assembly_speed [small] [scale]

A decision is timed from the request's JSON to the answer's. Each size of `scale` runs in a new process, so that
its first call starts cold and its peak memory is its own.
"""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from scipy import optimize, sparse

from app.schemas.base import Json
from app.usecases.assembly.model import read_model, read_situation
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


def _measure(parts: int, jobs: int) -> tuple[str, ...]:
    system = random_system(parts, jobs)
    body = {"system": system, "state": busy_state(system), "policy": DEFAULT}
    first, later = cpu_seconds(lambda: answer(body), repeats=1), cpu_seconds(lambda: answer(body))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    gap = any(warning["code"] == "allocation_gap" for warning in answer(body)["warnings"])
    against = ("", "")
    if parts <= 200:
        baseline = baseline_seconds(body)
        against = (f"{baseline:.1f}", f"{baseline / later:.0f}")
    return f"{parts:,} × {jobs:,}", f"{first:.1f}", f"{later:.2f}", *against, f"{peak:.0f}", "no" if gap else "yes"


def scale() -> None:
    rows = []
    for size in ((200, 100), (600, 300), (2_000, 1_000)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows.append(pool.submit(_measure, *size).result())
    header = ("Parts × jobs", "First call, s", "Later calls, s", "50 fresh solves, s", "Times faster", "Peak MB")
    print_table((*header, "Allocation proved best"), rows)


if __name__ == "__main__":
    for section in sys.argv[1:] or ("small", "scale"):
        {"small": small, "scale": scale}[section]()
