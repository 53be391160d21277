"""How fitting and deriving job types grow with their input: `python -m benchmarks.demand_speed`."""

from datetime import date, timedelta
from functools import partial

import numpy as np

from app.documents.parsing import parse
from app.schemas.base import Json
from app.schemas.history_jobs import JobTypesRequest
from app.solvers.demand.fitting import fit_history
from app.usecases.demand.job_types import derive_job_types
from benchmarks.measure import cpu_seconds, print_table


def fit_all(histories: list[list[float]]) -> None:
    for history in histories:
        fit_history(history)


def work_orders(rows: int, rng: np.random.Generator) -> Json:
    """Four rows an order: one of 100 kits from 500 parts, and one part in twenty swapped for another."""
    kits = rng.integers(500, size=(100, 4))[rng.integers(100, size=rows // 4)]
    kits = np.where(rng.random(kits.shape) < 0.05, rng.integers(500, size=kits.shape), kits)
    days = [str(date(2025, 1, 1) + timedelta(days=day)) for day in range(365)]
    lines = [
        {"reference": f"WO-{order}", "date": days[order % 365], "item": f"P-{part}", "quantity": 1}
        for order, kit in enumerate(kits)
        for part in kit
    ]
    return {"period": "week", "rows": lines}


def read_and_derive(body: Json) -> None:
    derive_job_types(parse(JobTypesRequest, body))


def main() -> None:
    rng = np.random.default_rng(0)
    table = []
    for periods in (50, 500, 5000):
        shape = (50, periods)
        kinds = (rng.random(shape) < 0.1) * rng.geometric(0.05, shape), rng.poisson(20, shape)
        table.append([periods, *(f"{20 * cpu_seconds(partial(fit_all, kind.tolist())):.2f}" for kind in kinds)])
    print_table(["Periods", "Intermittent fit, ms", "Regular fit, ms"], table)

    seconds = {rows: cpu_seconds(partial(read_and_derive, work_orders(rows, rng)), 2) for rows in (20_000, 200_000)}
    print_table(
        ["Rows", "Job types, s", "Ratio"],
        ([f"{rows:,}", f"{took:.2f}", f"{took / seconds[20_000]:.1f}"] for rows, took in seconds.items()),
    )


if __name__ == "__main__":
    main()
