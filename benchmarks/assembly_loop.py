"""The base case, driven period by period through HTTP from an empty start, as an ERP would drive it.

    python -m benchmarks.assembly_loop [paths]

The books are kept here, apart from the service's simulator.
"""

import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence

import httpx
import numpy as np

from app.schemas.base import Json
from app.solvers.books import paired_saving
from benchmarks.assembly_systems import BENCHMARK, DISSERTATION, base_case
from benchmarks.measure import print_table
from benchmarks.serving import serving


def drive(decide: Callable[[Json], Json], system: Json, policy: Json, demand: Mapping[str, Sequence[int]]) -> float:
    """The holding and backorder cost of one path of demand."""
    parts, jobs = ({row["id"]: row for row in system[table]} for table in ("parts", "jobs"))
    stock, cost = dict.fromkeys(parts, 0), 0.0
    on_order: list[Json] = []
    waiting: list[Json] = []
    for period in range(1, system["horizon"] + max(part["lead_time"] for part in parts.values()) + 1):
        if period <= system["horizon"]:
            waiting += [{"item": name, "quantity": demand[name][period - 1], "age": 0} for name in jobs]
        on_hand = [{"item": name, "quantity": quantity} for name, quantity in stock.items()]
        state = {"period": period, "on_hand": on_hand, "on_order": on_order, "backorders": waiting}
        decision = decide({"system": system, "state": state, "policy": policy})
        on_order += [{key: order[key] for key in ("item", "quantity", "due_in")} for order in decision["orders"]]
        on_order = _receive(on_order, stock, periods=0)
        for done in decision["allocations"]:
            _complete(waiting, done["item"], done["quantity"])
            for name, need in jobs[done["item"]]["needs"].items():
                stock[name] -= need * done["quantity"]
        assert min(stock.values()) >= 0
        cost += sum(parts[name]["holding_cost"] * quantity for name, quantity in stock.items())
        for row in waiting:
            ladder = np.atleast_1d(jobs[row["item"]]["backorder_cost"])
            cost += row["quantity"] * ladder[min(row["age"], len(ladder) - 1)]
        waiting = [{**row, "age": row["age"] + 1} for row in waiting if row["quantity"]]
        on_order = _receive(on_order, stock, periods=1)
    return cost


def _receive(on_order: list[Json], stock: dict[str, int], periods: int) -> list[Json]:
    for row in on_order:
        stock[row["item"]] += row["quantity"] * (row["due_in"] == periods)
    return [{**row, "due_in": row["due_in"] - periods} for row in on_order if row["due_in"] > periods]


def _complete(waiting: list[Json], item: str, count: int) -> None:
    for row in (row for row in waiting if row["item"] == item):
        taken = min(count, row["quantity"])
        row["quantity"], count = row["quantity"] - taken, count - taken
    assert count == 0


def main(paths: int) -> None:
    system, generator = base_case(), np.random.default_rng(0)
    demands = [
        {job["id"]: generator.poisson(job["demand"]["mean"], system["horizon"]).tolist() for job in system["jobs"]}
        for _ in range(paths)
    ]
    policies = {"`myopic` + `independent`": BENCHMARK, "`priced` + `clark_scarf`": DISSERTATION}
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(f"sqlite:///{folder}/loop.db") as (port, _),
        httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=120) as client,
    ):

        def decide(body: Json) -> Json:
            return client.post("/v1/decisions", json=body).raise_for_status().json()

        costs = [np.array([drive(decide, system, policy, own) for own in demands]) for policy in policies.values()]
    savings = ("{:.1f} ± {:.1f}".format(*(100 * (x or 0) for x in paired_saving(costs[0], own))) for own in costs)
    print_table(
        ("Policy", "Cost", "Saving, %"), zip(policies, (f"{own.mean():.0f}" for own in costs), savings, strict=True)
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
