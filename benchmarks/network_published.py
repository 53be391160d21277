"""The aging-backorder instances of the Cornell dissertation on service parts, and the lost-sales test bed.

    python -m benchmarks.network_published [--paths 100000]

The dissertation gives no start state. Each system here starts empty, with as many periods without demand in front as
its total lead time, and the cost of stock in transit is left out.
"""

import argparse
import math
from itertools import product
from statistics import mean

from app.schemas.base import Json
from app.solvers.network.capped_levels import tuned_levels
from app.solvers.network.estimate import plan_run, sample_costs
from app.solvers.network.limits import Meter
from app.usecases.decisions import read_question
from app.usecases.network.reading import read_networks
from benchmarks.measure import print_table
from benchmarks.network_requests import network, place, plan, poisson, simulate

AGES = range(1, 31)
MEANS = {"a": [5 + math.sin(math.pi * period / 25) for period in range(1, 51)], "c": [5.0] * 50}
LONE_LADDERS = {1: [1 + 0.2 * (i - 1) for i in AGES], 2: [1.2**i for i in AGES], 3: [2.0 * i for i in AGES]}
TREE_LADDERS = {1: [2.0 * i for i in AGES], 2: [1.5**i for i in AGES], 3: [10.0]}
# Table 3.1 by (ladder, lead time): the printed cost.
LONE = {(1, 5): 239, (1, 10): 360, (2, 5): 263, (2, 10): 397, (3, 5): 349, (3, 10): 538}
# Each retailer's factors on (ladder, demand).
TABLES = {
    "4.1": [(1, 1), (1, 1)],
    "4.2": [(1, 1), (2, 1)],
    "4.3": [(1, 1), (1, 2)],
    "4.4": [(2, 1), (1, 2)],
    "4.5": [(1, 1), (2, 2)],
}
SHAPES = [("a", 5, 5), ("a", 10, 1), ("a", 10, 5), ("c", 5, 5)]
# The printed (bound, policy cost) of some rows.
PRINTED = {
    ("4.1", "a", 5, 5, 1): (859, 885),
    ("4.1", "c", 5, 5, 1): (830, 849),
    ("4.1", "a", 10, 1, 3): (892, 895),
    ("4.2", "a", 10, 5, 2): (942, 949),
    ("4.3", "a", 10, 5, 3): (1658, 1658),
    ("4.4", "a", 5, 5, 2): (944, 948),
    ("4.5", "c", 5, 5, 1): (1128, 1154),
    ("4.5", "a", 10, 1, 2): (707, 719),
}
WAREHOUSE_RATE = 0.2


def lone_system(ladder: int, lead_time: int) -> Json:
    demand = poisson([0.0] * lead_time + MEANS["a"])
    return network(
        place("store", lead_time, 1, backorder_cost=LONE_LADDERS[ladder], demand=demand), horizon=50 + lead_time
    )


def warehouse_system(table: str, profile: str, upper: int, lower: int, ladder: int) -> tuple[Json, float]:
    """The system, and the expected cost of its stock in transit."""
    retailers = [
        place(
            f"retailer {number}",
            lower,
            1,
            supplier="warehouse",
            backorder_cost=[dearer * entry for entry in TREE_LADDERS[ladder]],
            demand=poisson([0.0] * (upper + lower) + [busier * rate for rate in MEANS[profile]]),
        )
        for number, (dearer, busier) in enumerate(TABLES[table], 1)
    ]
    transit = WAREHOUSE_RATE * lower * sum(MEANS[profile]) * sum(busier for _, busier in TABLES[table])
    return network(place("warehouse", upper, WAREHOUSE_RATE), *retailers, horizon=50 + upper + lower), transit


def warehouses(paths: int) -> None:
    rows, gaps, errors = [], [], []
    for seed, (table, shape, ladder) in enumerate(product(TABLES, SHAPES, TREE_LADDERS)):
        system, transit = warehouse_system(table, *shape, ladder)
        result = simulate(system, replications=paths, seed=seed)
        bound, cost = result["lower_bound"] - transit, result["policies"][0]["mean_cost"] - transit
        gaps.append(cost / bound - 1)
        errors.append(result["policies"][0]["half_width"] / 1.96 / bound)
        if printed := PRINTED.get((table, *shape, ladder)):
            name = f"{table} ({','.join(map(str, (*shape, ladder)))})"
            rows.append((name, printed[0], f"{bound:.1f}", printed[1], f"{cost:.0f}"))
    print_table(["row", "printed bound", "ours", "printed policy", "ours"], rows)
    summary = (len(gaps), f"{mean(gaps):.2%}", f"{max(gaps):.2%}", f"{max(errors):.2%}")
    print_table(["systems", "mean gap to the bound", "worst gap", "largest standard error"], [summary])


def lost_sales() -> None:
    """The heuristic is run where the exact method also works, to see what it gives away."""
    rows = []
    for penalty in (4, 9, 19):
        row: list[object] = [penalty]
        for lead_time in (1, 2, 3, 4):
            system = network(place("store", lead_time, 1, backorder_cost=penalty, demand=poisson(5), lost_sales=True))
            question = read_question({"system": system})[0]
            (problem,), _ = read_networks(question.system, question.ledger)
            exact, policy = plan(system), tuned_levels(problem, 0, Meter())
            assert exact.guarantee == "optimal"
            cost = sample_costs(policy, plan_run(problem), 10_000, [1], Meter()).mean()
            row.append(f"{exact.cost_per_period:.2f} ({cost / exact.cost_per_period - 1:+.1%})")
        rows.append(row)
    print_table(["penalty", "lead time 1", "2", "3", "4"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paths", type=int, default=100_000, help="demand paths for each warehouse system")
    paths = parser.parse_args().paths
    costs = [f"{plan(lone_system(*row)).expected_cost:.1f}" for row in LONE]
    header = ["ladder, lead time", *(f"{ladder}, {lead_time}" for ladder, lead_time in LONE)]
    print_table(header, [["printed", *LONE.values()], ["ours", *costs]])
    lost_sales()
    warehouses(paths)


if __name__ == "__main__":
    main()
