"""Network plans and simulations beside stockpyl 1.0.2, with the answers of both.

    python -m benchmarks.network_stockpyl stockpyl-venv

stockpyl orders after seeing demand, so its last stage's lead time is one period longer than ours for the same
system, and its cost has that period's stock in transit on top.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import httpx

from app.schemas.base import Json
from benchmarks.measure import cpu_seconds, print_table
from benchmarks.network_requests import network, normal, place, plan, poisson, simulate
from benchmarks.serving import serving
from benchmarks.stockpyl_bridge import run_stockpyl

ECHELON_RATE = 0.1


def chain(stages: int, demand: Json) -> tuple[Json, float]:
    """A chain with 2 periods between stages, and the transit cost a period that only stockpyl counts."""
    rows = [place(f"stage {depth}", 2, ECHELON_RATE * depth) for depth in range(1, stages + 1)]
    for above, row in pairwise(rows):
        row["supplier"] = above["id"]
    rows[-1].update(lead_time=1, backorder_cost=20, demand=demand)
    return network(*rows), rows[-2]["holding_cost"] * demand["mean"]


def least_wall_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(30):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(title: str, theirs: float, ours: float, answers: str) -> list[str]:
    return [title, f"{theirs * 1000:,.0f}", f"{ours * 1000:.3g}", f"{theirs / ours:,.0f}", answers]


def min_max(environment: Path) -> list[str]:
    (points, levels, cost), theirs = run_stockpyl(
        environment,
        "from stockpyl.finite_horizon import finite_horizon_dp",
        "finite_horizon_dp(52, 1, 20, 0, 2, 2, 50, demand_mean=100, demand_sd=20)[:3]",
    )
    store = place("store", 0, 1, backorder_cost=20, unit_cost=2, order_cost=50, demand=normal(100, 20))
    body = {"system": network(store, horizon=52)}
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(f"sqlite:///{folder}/benchmark.db") as (port, _),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False) as http,
    ):
        answer = http.post("/v1/plans", json=body).raise_for_status().json()
        ours = least_wall_seconds(lambda: http.post("/v1/plans", json=body).raise_for_status().json())
    pairs = zip(answer["levels"], points[1:], levels[1:], strict=True)
    same = sum((own["reorder_point"], own["order_up_to"]) == (point, level) for own, point, level in pairs)
    answers = f"the same (s, S) in {same} of 52 periods; cost {answer['expected_cost']:,.0f} against {cost:,.0f}"
    return row("52-period (s, S) plan, through HTTP", theirs, ours, answers)


def ten_stages(environment: Path) -> list[str]:
    (levels, cost), theirs = run_stockpyl(
        environment,
        "from stockpyl.ssm_serial import optimize_base_stock_levels",
        f"optimize_base_stock_levels(num_nodes=10, echelon_holding_cost={ECHELON_RATE}, lead_time=2, "
        "stockout_cost=20, demand_mean=100, demand_standard_deviation=20)",
    )
    system, transit = chain(10, normal(100, 20))
    answer, ours = plan(system), cpu_seconds(lambda: plan(system), repeats=10)
    pairs = zip(sorted(own.order_up_to for own in answer.levels), sorted(levels.values()), strict=True)
    apart = max(abs(own / level - 1) for own, level in pairs)
    answers = f"levels within {apart:.1%}; cost {answer.cost_per_period + transit:.1f} against {cost:.1f}"
    return row("Stationary 10-stage chain", theirs, ours, answers)


def simulation(environment: Path) -> list[str]:
    system, transit = chain(3, poisson(10))
    levels = [own.order_up_to for own in plan(system).levels]
    shelves = [upper - lower for upper, lower in pairwise([*levels, 0])]
    periods, replications = 5_000, 1_000
    cost, theirs = run_stockpyl(
        environment,
        "from stockpyl.sim import simulation\nfrom stockpyl.supply_chain_network import serial_system\n"
        f"chain = serial_system(3, local_holding_cost={[own['holding_cost'] for own in system['locations']]}, "
        "shipment_lead_time=2, stockout_cost=[0, 0, 20], demand_type='P', mean=10, policy_type='EBS', "
        f"base_stock_level={levels}, initial_inventory_level={shelves})",
        f"simulation(chain, {periods}, rand_seed=1, progress_bar=False, consistency_checks='N')",
    )
    start = time.process_time()
    result = simulate(system, replications=replications, periods=periods, warm_up=20)
    ours = (time.process_time() - start) / replications
    answers = f"cost a period {result['policies'][0]['mean_cost'] + transit:.2f} against {cost / periods:.2f}"
    return row(f"Simulating a 3-stage chain, for each run of {periods:,} periods", theirs, ours, answers)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("environment", type=Path, help="a virtual environment with stockpyl")
    environment = parser.parse_args().environment
    rows = (compare(environment) for compare in (min_max, ten_stages, simulation))
    print_table(["task", "stockpyl, ms", "ours, ms", "ratio", "answers, ours first"], rows)


if __name__ == "__main__":
    main()
