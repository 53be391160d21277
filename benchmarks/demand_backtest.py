"""What levels from fitted histories would have cost, against the usual normal rule.

    python -m benchmarks.demand_backtest FOLDER [--data raf | raf-training | carparts] [--every N]

FOLDER holds raf_monthly.csv and carparts_monthly.csv. Each month, each rule sets a part's level from the months before
it. The level then meets the demand of that month and the lead time, at a holding cost of 1.
"""

import argparse
import csv
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import special, stats

from app.schemas.base import Json
from app.solvers.arrays import Floats
from app.solvers.demand.fitting import fit_history
from app.usecases.decisions import plan, read_question
from benchmarks.measure import print_table

BACKORDER_COSTS = np.array([4.0, 9.0, 19.0, 49.0])
FRACTILES = BACKORDER_COSTS / (BACKORDER_COSTS + 1)
# The car parts come with no lead times, so they take these in turn.
CAR_LEAD_TIMES = (0, 1, 2, 5)


@dataclass(frozen=True)
class Part:
    demand: Floats
    lead_time: int
    price: float
    first: int
    """The months that pass before the first level is set."""

    @property
    def origins(self) -> range:
        """The lengths of history after which the whole lead time is still on record."""
        return range(self.first, len(self.demand) - self.lead_time)


def read_parts(folder: Path, data: str) -> Iterator[Part]:
    name = "carparts_monthly.csv" if data == "carparts" else "raf_monthly.csv"
    with (folder / name).open(newline="", encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    for number, row in enumerate(rows):
        if data == "carparts":
            yield Part(np.array([cell for cell in row[1:] if cell], dtype=float), CAR_LEAD_TIMES[number % 4], 1.0, 24)
        else:
            first, last = (48, 84) if data == "raf" else (24, 48)
            yield Part(np.array(row[4 : 4 + last], dtype=float), int(row[2]), float(row[3]), first)


def fitted_levels(part: Part) -> Floats:
    """Like every rule here, a row for each origin and a column for each backorder cost."""
    history = part.demand.tolist()
    totals = (fit_history(history[:t], 12).demand(part.lead_time).total(1, part.lead_time + 1) for t in part.origins)
    return np.array([[total.quantile(fractile) for fractile in FRACTILES] for total in totals], dtype=float)


def _moments(part: Part) -> tuple[Floats, Floats]:
    """Columns of the mean and sample variance of past demand, times the months that an order covers."""
    months = np.array(part.origins)
    sums, squares = np.cumsum(part.demand)[months - 1], np.cumsum(part.demand**2)[months - 1]
    variance = np.maximum(squares - sums**2 / months, 0) / (months - 1)
    return (sums / months)[:, None] * (part.lead_time + 1), variance[:, None] * (part.lead_time + 1)


def usual_levels(part: Part) -> Floats:
    mean, variance = _moments(part)
    return np.ceil(mean + special.ndtri(FRACTILES) * np.sqrt(variance))


def negative_binomial_levels(part: Part) -> Floats:
    mean, variance = _moments(part)
    mean = np.maximum(mean, 1e-9)
    success = mean / np.maximum(variance, mean * (1 + 1e-6))
    return stats.nbinom.ppf(FRACTILES, mean * success / (1 - success), success)


def costs(part: Part, levels: Floats) -> Floats:
    """Cost by backorder cost: a row where surplus stays until it is used, and a row with stock set to each level."""
    months, running = np.array(part.origins), np.append(0.0, np.cumsum(part.demand))
    before = running[months, None]
    covered = running[months + part.lead_time + 1, None] - before
    # Without returns, what has been bought so far is the most that any month has called for.
    positions = np.maximum.accumulate(levels + before) - before
    left = np.array([positions, levels]) - covered
    return np.maximum(left, -BACKORDER_COSTS * left).sum(axis=1)


def lone_location(part: Part, origin: int, backorder_cost: float) -> Json:
    history = {"distribution": "history", "observations": part.demand[:origin].tolist(), "season_length": 12}
    location = {"id": "store", "lead_time": part.lead_time, "holding_cost": 1, "backorder_cost": backorder_cost}
    return {"system": {"kind": "network", "locations": [{**location, "demand": history}]}}


def count_agreements(parts: list[Part], levels: list[Floats], samples: int) -> int:
    """How many levels, drawn at random, the service's own plan for a lone location repeats."""
    draw, agreed = np.random.default_rng(0), 0
    for index in draw.integers(len(parts), size=samples):
        part = parts[index]
        row, column = draw.integers(len(part.origins)), draw.integers(len(FRACTILES))
        request = lone_location(part, part.origins[row], float(BACKORDER_COSTS[column]))
        agreed += plan(read_question(request)[0]).model_dump()["levels"][0]["order_up_to"] == levels[index][row, column]
    return agreed


def savings(ours: Floats, usual: Floats, weights: Floats) -> list[str]:
    """Percentages saved by backorder cost, their mean, and a 95% interval of the mean from resampling the parts."""
    counts = np.random.default_rng(0).multinomial(len(weights), np.full(len(weights), 1 / len(weights)), 400)
    saved = 100 * (1 - weights @ ours / (weights @ usual))
    resampled = 100 * (1 - (counts * weights) @ ours / ((counts * weights) @ usual)).mean(axis=1)
    low, high = np.quantile(resampled, [0.025, 0.975])
    return [*(f"{value:.1f}" for value in (*saved, saved.mean())), f"{low:.1f} to {high:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", choices=["raf", "raf-training", "carparts"], default="raf")
    parser.add_argument("--every", type=int, default=1, help="take every Nth part only")
    parser.add_argument("--verify", type=int, default=500, help="levels to compare with the service's plans")
    options = parser.parse_args()
    parts = [part for part in read_parts(options.folder, options.data) if part.origins][:: options.every]

    start = time.process_time()
    fitted = [fitted_levels(part) for part in parts]
    seconds, fits = time.process_time() - start, sum(map(len, fitted))
    print(f"{len(parts):,} parts, {fits:,} fits, {1000 * seconds / fits:.2f} ms of CPU for each with its levels\n")

    rules = {"Stockwright": fitted, "negative binomial": [negative_binomial_levels(part) for part in parts]}
    spent = {rule: np.array(list(map(costs, parts, levels))) for rule, levels in rules.items()}
    usual = np.array([costs(part, usual_levels(part)) for part in parts])
    weightings = {"none": np.ones(len(parts))}
    if options.data != "carparts":
        weightings["price"] = np.array([part.price for part in parts])
    for row, title in enumerate(["Surplus stays until it is used", "Stock set to each month's level"]):
        print(f"{title}: % saved against the usual rule\n")
        print_table(
            ["Fit", "Weight", *(f"b = {cost:g}" for cost in BACKORDER_COSTS), "Mean", "95% interval"],
            (
                [rule, name, *savings(spent[rule][:, row], usual[:, row], weights)]
                for name, weights in weightings.items()
                for rule in rules
            ),
        )
    print(f"{count_agreements(parts, fitted, options.verify)} of {options.verify} sampled levels equal the service's.")


if __name__ == "__main__":
    main()
