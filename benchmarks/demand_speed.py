"""How fitting and deriving job types grow with their input: `python -m benchmarks.demand_speed [--peer PYTHON]`.

PYTHON is an interpreter that has statsforecast, whose AutoETS is then timed on a sample of the same series.
"""

import argparse
from datetime import date, timedelta
from functools import partial

import numpy as np

from app.documents.parsing import parse
from app.schemas.base import Json
from app.schemas.demand import Forecast, HistoryDemand
from app.schemas.history_jobs import JobTypesRequest
from app.schemas.system import Calendar
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.demand.job_types import derive_job_types
from benchmarks import statsforecast_bridge
from benchmarks.measure import cpu_seconds, print_table


def monthly_histories(count: int, rng: np.random.Generator) -> list[list[float]]:
    """Five years each: a third seasonal, a third steady and a third intermittent, at levels from 3 to 1,000."""
    kind, shape = np.arange(count)[:, None] % 3, (count, 60)
    season = 1 + (kind == 0) * 0.5 * np.sin(2 * np.pi * (np.arange(60) / 12 + rng.random((count, 1))))
    level = 10 ** rng.uniform(0.5, 3, (count, 1)) * np.exp(np.cumsum(rng.normal(0, 0.02, shape), axis=1))
    demand = rng.poisson(level * season * rng.gamma(30, 1 / 30, shape)) * ((kind < 2) | (rng.random(shape) < 0.2))
    return list(demand.astype(float).tolist())


def time_fits(peer: str | None, sample: int, rng: np.random.Generator) -> None:
    """As a decision reads them: checked forecasts in, the solvers' demand out."""
    histories, calendar = monthly_histories(10_000, rng), Calendar(start=date(2027, 1, 1), period="month")
    posted: list[Posted[Forecast]] = [
        Posted(HistoryDemand(distribution="history", observations=list(own)), "", str(number), 2)
        for number, own in enumerate(histories)
    ]
    # Only the first reading of the same histories fits them.
    runs = {"1,000 series": posted[:1000], "10,000 series": posted, "The same 10,000 again": posted}
    seconds = {name: cpu_seconds(partial(read_demands, own, None, calendar, []), 1) for name, own in runs.items()}
    if peer:
        answers = statsforecast_bridge.ask(peer, histories[:sample], 12, [])
        seconds[f"AutoETS, 10,000 series, from {sample}"] = sum(own["seconds"] for own in answers) * 10_000 / sample
    rows = ([name, f"{took:.2f}", f"{took / seconds['10,000 series']:.2f}"] for name, took in seconds.items())
    print_table(["Fit", "CPU, s", "Against 10,000 series"], rows)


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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer", help="a Python that has statsforecast")
    parser.add_argument("--sample", type=int, default=150, help="series on which to time it")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    time_fits(options.peer, options.sample, rng)

    seconds = {rows: cpu_seconds(partial(read_and_derive, work_orders(rows, rng)), 2) for rows in (20_000, 200_000)}
    print_table(
        ["Rows", "Job types, s", "Ratio"],
        ([f"{rows:,}", f"{took:.2f}", f"{took / seconds[20_000]:.1f}"] for rows, took in seconds.items()),
    )


if __name__ == "__main__":
    main()
