"""Forecasts that learn from the ledger of their own orders.

    python -m benchmarks.demand_closed_loop [--release FOLDER] [--items N] [--seed N]

Each month the exports are read again, and every item is ordered up to the 95% point of its forecast. A sale is in the
ledger only once it is issued, suppliers stop for months, and some sales come back. FOLDER is a checkout of an earlier
release, which is run on the same demand.
"""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from scipy import stats

from app.schemas.demand import HistoryDemand
from app.schemas.system import Calendar
from app.solvers.arrays import Floats, Ints
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.imports.request import request_from_tables
from benchmarks.measure import print_table

KINDS = ("steady", "seasonal", "growing", "declining", "born", "dying", "rare")
PAST, MONTHS, LEAD_TIME = 24, 60, 2
# A unit costs 1 for each month on the shelf, and this much for each month owed, or once if the sale is lost.
SHORTAGE = 19
# Demand is negative binomial, with twice the variance of a Poisson.
SUCCESS = 0.5

Tables = dict[str, Any]


@dataclass(frozen=True)
class World:
    """Tables are [item, month]."""

    means: Floats
    demand: Ints
    stopped: Ints
    """1 while the supplier delivers nothing."""
    returned: Ints
    """The units that come back from the sale of six months before, if so many were sold."""

    @classmethod
    def drawn(cls, items: int, rng: np.random.Generator) -> "World":
        month, kind = np.arange(MONTHS + LEAD_TIME), np.arange(items)[:, None] % len(KINDS)
        turn = rng.integers(PAST, MONTHS - 9, (items, 1))
        season, decline = 1 + 0.6 * np.sin(2 * np.pi * month / 12), np.maximum(2 - month / 28, 0)
        level = 10 ** rng.uniform(0.3, 2, (items, 1))
        rare = rng.uniform(0.05, 0.3, (items, 1)) / level
        means = level * np.choose(kind, [1, season, 0.3 + month / 30, decline, month >= turn, month < turn, rare])
        demand = rng.poisson(rng.gamma(means * SUCCESS / (1 - SUCCESS), (1 - SUCCESS) / SUCCESS))
        stops = rng.random(means.shape) < 0.015
        stopped = sum(np.roll(stops, later, axis=1) for later in range(4)) > 0
        return cls(means, demand, stopped.astype(int), np.roll(demand, 6, axis=1) * (rng.random(means.shape) < 0.01))


def day(month: int, number: int = 1) -> str:
    return date(2022 + month // 12, month % 12 + 1, number).isoformat()


def fitted_levels(world: World, month: int, tables: Tables) -> Ints:
    system = request_from_tables(tables)["request"]["system"]
    jobs = [job for job in system["jobs"] if job["demand"]["distribution"] == "history"]
    posted: list[Any] = [Posted(HistoryDemand(**job["demand"]), "", job["id"], LEAD_TIME) for job in jobs]
    # Until an item's first sale, its launch is planned by someone who knows.
    levels = true_levels(world, month, tables)
    for job, demand in zip(jobs, read_demands(posted, None, Calendar(**system["calendar"]), []), strict=True):
        levels[int(job["id"])] = demand.total(1, LEAD_TIME + 1).quantile(SHORTAGE / (SHORTAGE + 1))
    return levels


def true_levels(world: World, month: int, tables: Tables) -> Ints:
    mean = world.means[:, month : month + LEAD_TIME + 1].sum(axis=1) + 1e-9
    return np.array(stats.nbinom.ppf(SHORTAGE / (SHORTAGE + 1), mean * SUCCESS / (1 - SUCCESS), SUCCESS), int)


def _rows(quantities: Ints, **more: str) -> list[Tables]:
    return [{"item": str(item), "quantity": int(units), **more} for item, units in enumerate(quantities) if units]


def run(world: World, levels: Callable[[World, int, Tables], Ints]) -> list[list[float]]:
    """Each item's cost, and its stock at the end beyond a year's demand; both over the root of its peak demand."""
    items = len(world.means)
    waits = np.arange(items) // len(KINDS) % 2
    sold, due = world.demand.copy(), np.zeros((items, MONTHS + LEAD_TIME + 1), int)
    stock, owed, since, cost = true_levels(world, PAST, {}), np.zeros(items, int), np.zeros(items, int), np.zeros(items)
    ledger = [row for month in range(PAST) for row in _rows(sold[:, month], date=day(month, 15))]
    parts = [{"id": str(item), "lead_time_days": 30 * LEAD_TIME, "unit_cost": 48} for item in range(items)]
    receipts: list[Tables] = []
    for month in range(PAST, MONTHS):
        coming = due[:, month:].sum(axis=1)
        tables = {
            "as_of": day(month),
            "period": "month",
            "parts": parts,
            "demand_history": ledger,
            "receipts": receipts,
            "on_hand": _rows(stock),
            "on_order": _rows(coming),
            "backorders": [row | {"opened_on": day(since[int(row["item"])], 15)} for row in _rows(owed)],
        }
        due[:, month + LEAD_TIME] += np.maximum(levels(world, month, tables) - stock - coming + owed, 0)
        late = due[:, month] * world.stopped[:, month]
        due[:, month + 1] += late
        came, back = due[:, month] - late, np.minimum(world.returned[:, month], sold[:, month - 6])
        asked, stock = owed + world.demand[:, month], stock + came + back
        sold[:, month] = np.minimum(asked, stock)
        stock, short = stock - sold[:, month], asked - sold[:, month]
        since, owed = np.where(sold[:, month] >= owed, month, since), short * waits
        cost += stock + SHORTAGE * short
        ledger += _rows(sold[:, month], date=day(month, 15)) + _rows(-back, date=day(month, 20))
        receipts += [{"item": row["item"], "received_on": day(month, 2)} for row in _rows(came)]
    unsold = np.maximum(stock - 12 * world.means[:, MONTHS], 0)
    return list((np.array([cost, unsold]) / np.sqrt(world.means.max(axis=1))).tolist())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", help="a folder that holds an earlier release's app")
    parser.add_argument("--items", type=int, default=420)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--raw", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    world = World.drawn(options.items, np.random.default_rng(options.seed))
    results = {"Fitted": run(world, fitted_levels)}
    if options.raw:
        print(json.dumps(results["Fitted"]))
        return
    if options.release:
        command = [sys.executable, "-P", __file__, "--raw", f"--items={options.items}", f"--seed={options.seed}"]
        answer = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": options.release})
        results["Earlier release"] = json.loads(answer)
    truth = np.array(run(world, true_levels))
    groups = {kind: slice(first, None, len(KINDS)) for first, kind in enumerate(KINDS)} | {"all": slice(None)}
    rows = [
        [
            name,
            *(f"{sum(cost[own]) / truth[0, own].sum():.2f}" for own in groups.values()),
            f"{sum(left) / truth[1].sum():.2f}",
        ]
        for name, (cost, left) in results.items()
    ]
    print_table(["Over being told the truth", *(f"Cost, {name}" for name in groups), "Left unsold"], rows)


if __name__ == "__main__":
    main()
