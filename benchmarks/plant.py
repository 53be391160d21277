"""A plant's decision beside a plain MRP's, and how it grows: python -m benchmarks.plant FOLDER AS_OF [COPIES]"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from app.cli import inputs
from app.schemas.base import Json
from benchmarks.measure import print_table
from benchmarks.plain_mrp import Mrp, Netted

_NAMES = ("id", "item", "job", "reference", "replaced_by")


def decide(folder: Path, as_of: str) -> tuple[Json, list[float]]:
    """The command's decision, and its seconds on the clock, CPU seconds and peak megabytes."""
    command = [sys.executable, "-m", "app", "decide", str(folder), "--as-of", as_of, "--format", "json"]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"The command failed: {' '.join(command)}")
        output.seek(0)
        return json.load(output), [time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3]


def write_copies(tables: Json, copies: int, folder: Path) -> None:
    """Plants side by side, with ids and documents of their own."""
    for table, rows in tables.items():
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, list(dict.fromkeys(field for row in rows for field in row)))
            writer.writeheader()
            for copy in range(copies):
                writer.writerows(row | {name: f"{row[name]}-{copy}" for name in _NAMES if name in row} for row in rows)


def compare(mrp: Mrp, decision: Json) -> None:
    ordered: Counter[str] = Counter()
    for order in decision["orders"]:
        ordered[order["item"]] += order["quantity"]
    # The forecast starts where the order book ends.
    after = 1 + max((int(days.nonzero()[0][-1]) for days in mrp.booked.values() if days.any()), default=-1)
    known, mean, worst = map(mrp.net, (mrp.demand(None), mrp.demand(after), mrp.worst_demand(after)))

    def bill(plan: dict[str, Netted]) -> list[object]:
        return [sum(part.short > 0 for part in plan.values()), f"{sum(p.short * p.price for p in plan.values()):,.0f}"]

    plans = {
        "MRP: the order book alone": bill(known),
        "MRP: and then the last 26 weeks' rate": bill(mean),
        "MRP: that rate on top of the order book, lead times in weeks": bill(mrp.net(mrp.demand(0), 7)),
        "MRP: the order book, and then every item's worst stretch of the year": bill(worst),
        "Stockwright": [len(decision["orders"]), f"{decision['totals']['order_value']:,.0f}"],
    }
    print_table(["Plan", "Lines", "Value"], ([name, *figures] for name, figures in plans.items()))
    claims = {
        "Made items that are bought": [item for item in ordered if item in mrp.made],
        "Bought though the worst stretch is covered": [
            item for item in worst if ordered[item] and not worst[item].short
        ],
        "Bought less than the order book lacks": [item for item in known if ordered[item] < known[item].short],
        "Not bought though it runs out at the mean rate": [
            item for item in mean if mean[item].short and not ordered[item]
        ],
    }
    print_table(["Check", "Items"], ([claim, ", ".join(items) or "none"] for claim, items in claims.items()))
    largest = sorted(mean, key=lambda item: -abs(ordered[item] - mean[item].short) * mean[item].price)[:10]
    header = ["Part", "Lead time", "Supply", "MRP: order book", "MRP: mean", "MRP: worst", "Stockwright", "Difference"]
    rows = (
        [
            f"{item} {mrp.parts[item].get('description', '')}",
            mean[item].lead_time,
            *(f"{units:,.0f}" for units in (mean[item].supply, *(plan[item].short for plan in (known, mean, worst)))),
            f"{ordered[item]:,.0f}",
            f"{(ordered[item] - mean[item].short) * mean[item].price:+,.0f}",
        ]
        for item in largest
    )
    print_table(header, rows)


def main(folder: Path, as_of: str, copies: int = 10) -> None:
    tables = inputs.read_exports(inputs.exports_in(folder)[0], [])[0]
    decision, cost = decide(folder, as_of)
    compare(Mrp(tables | {"as_of": as_of}), decision)
    costs = {"As exported": cost}
    for count in (1, copies) if copies > 1 else ():
        with tempfile.TemporaryDirectory() as scratch:
            write_copies(tables, count, Path(scratch))
            costs[f"Copied {count} times"] = decide(Path(scratch), as_of)[1]
    rows = ([name, *(f"{figure:,.1f}" for figure in figures)] for name, figures in costs.items())
    print_table(["Plant", "Clock (s)", "CPU (s)", "Peak (MB)"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], *map(int, sys.argv[3:]))
