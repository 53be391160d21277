"""Small trees with slow demand, against brute force: the search, and the echelon targets that larger trees follow.

python -m benchmarks.network_small_trees [number of trees]
"""

import sys
import time
from statistics import mean
from unittest.mock import patch

from app.schemas.base import Json
from app.solvers.network import limits
from benchmarks.measure import print_table
from benchmarks.network_requests import decide, plan
from tests.solvers.network.brute_force import SlowFork
from tests.solvers.network.systems import slow_tree


def gap(system: Json, optimum: float) -> float:
    answer = plan(system)
    return float((answer.expected_cost or answer.cost_per_period) / optimum - 1)


def rows(horizon: bool, count: int) -> list[list[str]]:
    searched, plain, seconds = [], [], []
    for seed in range(count):
        body = slow_tree(seed, horizon, nearby=True)
        truth = SlowFork(body, most_position=4)
        optimum = truth.optimum() if horizon else truth.long_run()
        searched.append(gap(body["system"], optimum))
        with patch.object(limits, "SEARCH_SECONDS", 0):
            plain.append(gap(body["system"], optimum))
        started = time.process_time()
        decide(body["system"])
        seconds.append(time.process_time() - started)
    return [
        ["4" if horizon else "none", name, f"{mean(gaps):.1%}", f"{max(gaps):.1%}", slowest]
        for name, gaps, slowest in (("search", searched, f"{max(seconds):.2f}"), ("targets alone", plain, ""))
    ]


if __name__ == "__main__":
    trees = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    print_table(
        ["horizon", "policy", "mean gap", "worst gap", "slowest decision, s"], [*rows(True, trees), *rows(False, trees)]
    )
