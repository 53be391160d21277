"""Overhaul shops with slow, shared parts: the default policy beside fixed targets, other policies and the lower bound.

    python -m benchmarks.assembly_overhaul

The fixed targets are searched by simulation, with books of their own, and then run on the demand that the others meet.
"""

from itertools import combinations

import numba
import numpy as np

from app.schemas.base import Json
from app.solvers.arrays import Floats, Ints
from benchmarks.assembly_systems import BENCHMARK, DEFAULT, JobRow, compare, saving, system
from benchmarks.measure import print_table

_SEARCH_PERIODS = 100_000


def overhaul_shop(seed: int) -> Json:
    """Six machines have nine parts each, from dear and slow to cheap and quick, and share six more.

    Each has four job types. The rarer the job, the further it reaches into the dear parts.
    """
    draw = np.random.default_rng(seed)
    classes = [*range(9)] * 6 + [4, 5, 6, 7, 8, 8]
    parts = [(int(draw.integers(max(8 - own, 1), 13 - own)), 30 * 0.5**own * draw.lognormal(0, 0.6)) for own in classes]
    jobs: list[JobRow] = []
    for first in range(0, 54, 9):
        for rate, own in ((0.035, range(9)), (0.09, (2, 3, 5, 8)), (0.3, (4, 5, 6)), (0.9, (6, 7, 8))):
            kit = [*(first + part for part in own), *(54 + draw.choice(6, 2, replace=False))]
            cost = 15 + 4 * draw.lognormal(0, 0.5) * sum(parts[part][1] for part in kit)
            jobs.append((kit, cost, rate * draw.lognormal(0, 0.5)))
    return system(parts, jobs, horizon=None)


@numba.njit
def _cost(targets: Ints, lead_times: Ints, holding: Floats, kits: Ints, lateness: Floats, demand: Ints) -> float:
    """A period's cost when all that is asked for is ordered at once. Jobs are served in the order of `kits`."""
    stock, waiting, total = targets.copy(), np.zeros(len(kits), np.int64), 0.0
    due, needs = np.zeros((16, len(targets)), np.int64), [np.flatnonzero(kit) for kit in kits]
    for period in range(len(demand)):
        for part in range(len(stock)):
            stock[part], due[period % 16, part] = stock[part] + due[period % 16, part], 0
        for job in range(len(kits)):
            waiting[job] += demand[period, job]
            done = waiting[job]
            if done:
                for part in needs[job]:
                    due[(period + lead_times[part]) % 16, part] += demand[period, job] * kits[job, part]
                    done = min(done, stock[part] // kits[job, part])
                for part in needs[job]:
                    stock[part] -= done * kits[job, part]
                waiting[job] -= done
                total += lateness[job] * waiting[job]
        for part in range(len(stock)):
            total += holding[part] * stock[part]
    return total / len(demand)


def searched_targets(shop: Json) -> list[Json]:
    """Move one part, two with the same users, or a whole kit, by a unit while that saves anything."""
    parts, jobs = shop["parts"], sorted(shop["jobs"], key=lambda job: -job["backorder_cost"])
    lead_times, holding = (np.array([part[field] for part in parts]) for field in ("lead_time", "holding_cost"))
    kits = np.array([[job["needs"].get(part["id"], 0) for part in parts] for job in jobs])
    lateness, rates = np.array([(job["backorder_cost"], job["demand"]["mean"]) for job in jobs], float).T.copy()
    demand = np.random.default_rng(0).poisson(rates, (_SEARCH_PERIODS, len(jobs)))
    each = np.eye(len(parts), dtype=int)
    pairs = [one + other for one, other in combinations(each, 2) if (kits @ one == kits @ other).all()]
    targets = np.ceil(rates @ kits * lead_times + 2 * np.sqrt(rates @ kits**2 * lead_times)).astype(int)
    best, before = _cost(targets, lead_times, holding, kits, lateness, demand), np.inf
    while best < before:
        before = best
        for move in (sign * own for own in (*each, *pairs, *kits) for sign in (-1, 1)):
            while (
                cost := _cost(tried := (targets + move).clip(0), lead_times, holding, kits, lateness, demand)
            ) < best:
                best, targets = cost, tried
    return [{"item": part["id"], "order_up_to": int(own)} for part, own in zip(parts, targets, strict=True)]


def main() -> None:
    rows = []
    for seed in range(3):
        shop = overhaul_shop(seed)
        fixed = {"allocation": "myopic", "ordering": "levels", "levels": searched_targets(shop)}
        result = compare(shop, [fixed, BENCHMARK, DEFAULT], 32, bounds=True, periods=500, warm_up=30)
        (base, plain, own), bound = result["policies"], result["lower_bound"]
        cost, gap = f"{base['mean_cost']:.0f} ± {base['half_width']:.0f}", 100 * (own["mean_cost"] / bound - 1)
        rows.append((seed + 1, cost, saving(plain), saving(own), f"{bound:.0f}", f"{gap:.0f}"))
    savings = ("`myopic` + `independent` saves, %", "The default saves, %")
    print_table(("Shop", "Fixed targets", *savings, "Bound", "The default above it, %"), rows)


if __name__ == "__main__":
    main()
