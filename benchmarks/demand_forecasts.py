"""The cost and service of levels from fitted histories, on seven public sets, beside the usual methods.

    python -m benchmarks.demand_forecasts FOLDER [--peer PYTHON] [--series held-out | chosen-on] [--origins N]

FOLDER holds a CSV file for each set. PYTHON is an interpreter that has statsforecast, whose five methods then join the
four plain ones. A level is set from the periods before an origin, and meets the demand of the next lead time + 1.
"""

import argparse
import csv
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special, stats

from app.solvers.arrays import Floats
from app.solvers.demand.fitting import fit_history
from benchmarks import statsforecast_bridge
from benchmarks.measure import print_table

WEEKLY = {"manufacturer", "online_retail"}
COVERED = np.array([1, 3, 6, 12])
RATIOS = np.array([4.0, 9.0, 19.0, 49.0])
FRACTILES = RATIOS / (RATIOS + 1)
# Most weight goes to the 95% target.
WEIGHTS, TARGET = np.array([1, 1, 5, 1]) / 8, 2


@dataclass(frozen=True)
class Trial:
    history: Floats
    demand: Floats
    """The total of each of `COVERED` periods; NaN where the series ends before them."""
    scale: float


def read_trials(file: Path, held_out: set[str], wanted: bool, origins: int) -> Iterator[Trial]:
    with file.open(newline="", encoding="utf-8") as lines:
        rows = list(csv.reader(lines))[1:]
    for name, _, _, *cells in rows:
        if (name in held_out) != wanted:
            continue
        series = np.array([cell or "nan" for cell in cells], dtype=float)
        first = len(series) // 2 if file.stem in WEEKLY else min(24, len(series) // 2)
        for origin in random.Random(name).sample(range(first, len(series)), origins):
            totals = np.append(np.nancumsum(series[origin:]), np.full(COVERED.max(), np.nan))[COVERED - 1]
            yield Trial(series[:origin], totals, float(np.sqrt(np.nanmean(series**2))))


def fitted_levels(history: Floats, season_length: int) -> Floats:
    """Like every method here, a row for each of `COVERED` and a column for each fractile."""
    fit = fit_history(
        history, season_length, longest_pause=4 if season_length == 52 else 3, per_month=season_length / 12
    )
    totals = (fit.demand(count - 1).total(1, count) for count in COVERED.tolist())
    return np.array([[total.quantile(fractile) for fractile in FRACTILES] for total in totals], dtype=float)


def plain_levels(history: Floats) -> dict[str, Floats]:
    def normal(past: Floats) -> Floats:
        return past.mean() * COVERED[:, None] + special.ndtri(FRACTILES) * past.std(ddof=1) * np.sqrt(COVERED[:, None])

    past = history[~np.isnan(history)]
    mean = max(past.mean(), 1e-9)
    success = mean / max(past.var(ddof=1), mean * (1 + 1e-6))
    return {
        "normal": normal(past),
        "normal, last 12": normal(past[-12:]),
        "negative binomial": stats.nbinom.ppf(FRACTILES, mean * COVERED[:, None] * success / (1 - success), success),
        "empirical": np.array([np.quantile(np.convolve(past, np.ones(n), "valid"), FRACTILES) for n in COVERED]),
    }


def mean_cost(trials: list[Trial], levels: list[Floats]) -> float:
    """1 for a unit left and the ratio for a unit short, over the series' root mean square and √(periods covered)."""
    left = np.maximum(np.ceil(levels), 0) - np.array([trial.demand for trial in trials])[..., None]
    scales = np.outer([trial.scale for trial in trials], np.sqrt(COVERED))
    return float(np.nanmean(np.maximum(left, -RATIOS * left) @ WEIGHTS / scales))


def service(met: Floats) -> list[str]:
    return [f"{100 * share:.1f}" for share in np.nanmean(met, axis=0)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--peer", help="a Python that has statsforecast")
    parser.add_argument("--series", choices=["held-out", "chosen-on"], default="held-out")
    parser.add_argument("--origins", type=int, default=6, help="for each series; at most 12")
    options = parser.parse_args()
    rows, ratios, all_met = [], [], []
    for line in (Path(__file__).parent / "data" / "demand_held_out.csv").read_text(encoding="utf-8").splitlines():
        name, *held_out = line.split(",")
        file, length = options.folder / f"{name}.csv", 52 if name in WEEKLY else 12
        trials = list(read_trials(file, set(held_out), options.series == "held-out", options.origins))
        ours = [fitted_levels(trial.history, length) for trial in trials]
        theirs = [plain_levels(trial.history) for trial in trials]
        if options.peer:
            histories = [trial.history[~np.isnan(trial.history)].tolist() for trial in trials]
            answers = statsforecast_bridge.ask(options.peer, histories, length, FRACTILES.tolist())
            for own, answer in zip(theirs, answers, strict=True):
                own.update({method: np.array(table)[COVERED - 1] for method, table in answer["levels"].items()})
        cost, best = min((mean_cost(trials, [own[method] for own in theirs]), method) for method in theirs[0])
        ratios.append(mean_cost(trials, ours) / cost)
        all_met.append(np.heaviside(np.array(ours)[..., TARGET] - [trial.demand for trial in trials], 1))
        rows.append([name, best, f"{ratios[-1]:.2f}", *service(all_met[-1])])
    rows.append(["all", "", f"{np.mean(ratios):.2f}", *service(np.vstack(all_met))])
    print_table(["Set", "Best other method", "Cost", *(f"Service, lead time {n - 1}" for n in COVERED)], rows)


if __name__ == "__main__":
    main()
