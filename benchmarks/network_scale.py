"""Time and memory of large network requests, each in a process of its own.

python -m benchmarks.network_scale
"""

import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from app.schemas.base import Json
from benchmarks.measure import cpu_seconds, print_table
from benchmarks.network_requests import decide, network, normal, place, plan, poisson


def season(mean: float, periods: int) -> list[float]:
    """No two periods are alike, so nothing can be solved once and used again."""
    return [mean * (1 + 0.3 * math.sin(period / 8.1)) for period in range(periods)]


def fast_mover(demand: Json, horizon: int | None, **terms: float) -> Json:
    return network(place("store", 2, 1, backorder_cost=[5, 10, 20], demand=demand, **terms), horizon=horizon)


def retailers(count: int, horizon: int | None) -> Json:
    stores = [
        place(
            f"store {number}",
            1 + number % 3,
            1,
            supplier="warehouse",
            backorder_cost=[6, 12, 18 + number % 7],
            demand=poisson(season(2 + 6 * number / count, horizon or 1)),
        )
        for number in range(count)
    ]
    return network(place("warehouse", 4, 0.3), *stores, horizon=horizon)


def chain(periods: int) -> Json:
    store = place("store", 1, 1, supplier="depot", backorder_cost=[5, 10, 20], demand=poisson(season(20, periods)))
    return network(
        place("plant", 4, 0.3, order_cost=50), place("depot", 2, 0.6, supplier="plant"), store, horizon=periods
    )


SYSTEMS: dict[str, Callable[[], Json]] = {
    "Poisson mean 100,000, no horizon": lambda: fast_mover(poisson(1e5), None),
    "Poisson mean 100,000, 52 periods": lambda: fast_mover(poisson(season(1e5, 52)), 52),
    "Normal 100,000 ± 20,000, order cost, no horizon": lambda: fast_mover(normal(1e5, 2e4), None, order_cost=2e5),
    "Normal 100,000 ± 20,000, 520 periods": lambda: fast_mover(normal(season(1e5, 520), 2e4), 520),
    "100 retailers, no horizon": partial(retailers, 100, None),
    "1,000 retailers, no horizon": partial(retailers, 1000, None),
    "100 retailers, 52 periods": partial(retailers, 100, 52),
    "1,000 retailers, 52 periods": partial(retailers, 1000, 52),
    "3-stage chain, 52 periods": partial(chain, 52),
    "3-stage chain, 520 periods": partial(chain, 520),
}


def measure(name: str) -> list[object]:
    system = SYSTEMS[name]()
    plan(chain(2))
    start = time.process_time()
    answer = plan(system)
    planned = time.process_time()
    decide(system)
    decided = time.process_time()
    cost = answer.expected_cost or answer.cost_per_period
    grid = f"step {answer.grid.step:g}, error {answer.grid.cost_error / cost:.0e}" if answer.grid else "exact"
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    return [name, f"{planned - start:.3f}", f"{decided - planned:.3f}", peak, grid]


def spare_parts(count: int, **terms: float) -> str:
    """Milliseconds a decision, for slow and lumpy parts that are each fitted from 84 periods of history."""
    random = np.random.default_rng(0)
    systems = []
    for _ in range(count):
        history = (random.random(84) < 0.1) * np.ceil(random.lognormal(random.uniform(0, 3), 1, 84))
        demand = {"distribution": "history", "observations": history.tolist()}
        systems.append(network(place("store", int(random.integers(13)), 1, backorder_cost=20, demand=demand, **terms)))
    state = {"on_hand": [{"location": "store", "quantity": 3}]}
    return f"{cpu_seconds(lambda: [decide(system, state=state) for system in systems]) / count * 1000:.1f}"


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        print_table(["system", "plan, s", "decision, s", "peak MB", "grid"], pool.imap(measure, SYSTEMS))
    variants: dict[str, dict[str, float]] = {
        "no lot size": {},
        "packs of 5": {"order_multiple": 5},
        "order cost 30": {"order_cost": 30},
        "minimum order 10": {"min_order": 10},
    }
    print_table(["spare part", *variants], [["ms a decision", *(spare_parts(300, **own) for own in variants.values())]])


if __name__ == "__main__":
    main()
