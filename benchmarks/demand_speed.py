"""How long fitting takes: `python -m benchmarks.demand_speed [--peer PYTHON]`.

PYTHON is an interpreter that has statsforecast, whose AutoETS is then timed on a sample of the same series.
"""

import argparse
from datetime import date
from functools import partial

import numpy as np

from app.schemas.demand import Forecast, HistoryDemand
from app.schemas.system import Calendar
from app.usecases.common.forecasts import Posted, read_demands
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--peer", help="a Python that has statsforecast")
    parser.add_argument("--sample", type=int, default=150, help="series on which to time it")
    options, rng = parser.parse_args(), np.random.default_rng(0)
    time_fits(options.peer, options.sample, rng)


if __name__ == "__main__":
    main()
