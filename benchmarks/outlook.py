"""Large plants from exports to a year's outlook, beside a release: python -m benchmarks.outlook RELEASE [PART …]

RELEASE is a folder with that release's source. The parts are `release`, `growth`, `large` and `compile`; all if none
is named.
"""

import csv
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np

from app import stockwright
from app.cli.exports import Exports
from app.solvers.assembly.compile import warm_up
from benchmarks.measure import cpu_seconds, print_table

HERE, TODAY = Path(__file__).parents[1], date(2027, 1, 11)


class Company:
    """Invented exports, as rows by table."""

    def __init__(self, size: int) -> None:
        self.tables: dict[str, list[dict[str, object]]] = defaultdict(list)
        self.suppliers = [f"V-{number}" for number in range(max(size // 50, 3))]
        self.random = np.random.default_rng(size)

    def add(self, table: str, **row: object) -> None:
        self.tables[table].append(row)

    def whole(self, least: int, most: int) -> int:
        return int(self.random.integers(least, most + 1))

    def some(self, names: list[str], count: int) -> list[str]:
        return [names[place] for place in self.random.choice(len(names), min(count, len(names)), replace=False)]

    def buy(self, part: str) -> str:
        lots = {"min_order": (0, 0, 10, 50)[self.whole(0, 3)], "order_multiple": (0, 0, 5, 10)[self.whole(0, 3)]}
        price, (supplier,) = round(0.05 + self.random.lognormal(2.5, 1.2), 2), self.some(self.suppliers, 1)
        self.add("parts", id=part, lead_time_days=self.whole(7, 84), unit_cost=price, supplier=supplier, **lots)
        if self.whole(1, 5) > 1:
            self.add("on_hand", item=part, quantity=self.whole(0, 200))
        if self.whole(1, 10) <= 3:
            due = TODAY + timedelta(self.whole(1, 60))
            self.add("on_order", item=part, quantity=self.whole(10, 100), due_date=due, reference=f"buy {part}")
        return part

    def sell(self, item: str, busy_share: float, owed: int, book_days: int) -> None:
        """Two years of weekly sales, and one open order."""
        weeks = np.flatnonzero(self.random.random(104) < busy_share).tolist()
        for week, units in zip(weeks, self.random.integers(1, 7, len(weeks)).tolist(), strict=True):
            self.add("demand_history", item=item, date=TODAY - timedelta(4, weeks=week), quantity=units)
        due = TODAY + timedelta(self.whole(-7, book_days))
        self.add("backorders", item=item, quantity=owed, due_date=due, reference=f"sell {item}")

    def write(self, folder: Path) -> Path:
        folder.mkdir()
        for table, rows in self.tables.items():
            with (folder / f"{table}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, list(rows[0]))
                writer.writeheader()
                writer.writerows(rows)
        return folder


def plant(size: int) -> Company:
    """Seven items in ten are bought, from suppliers with minimums. The rest are made, on three levels."""
    company, made = Company(size), list[str]()
    bought = [company.buy(f"raw-{number}") for number in range(size * 7 // 10)]
    for supplier in company.suppliers:
        company.add("suppliers", id=supplier, min_order_value=(250, 500, 2000)[company.whole(0, 2)])
    for level in ("piece", "module", "product"):
        lower, made = made, [f"{level}-{number}" for number in range(size // 10)]
        for item in made:
            company.add("parts", id=item, lead_time_days=7)
            company.add("on_hand", item=item, quantity=company.whole(0, 5))
            for part in (*company.some(bought, 5), *company.some(lower, 2)):
                company.add("bill_of_materials", job=item, item=part, quantity=company.whole(1, 3))
    for item in made:
        company.sell(item, company.random.uniform(0.1, 0.9), company.whole(1, 5), 90)
    return company


def common(size: int) -> Company:
    """Each kit has a part of its own, and all share a bolt that is short."""
    company = Company(size)
    for number in range(size):
        kit, part = f"kit-{number}", company.buy(f"raw-{number}")
        company.add("bill_of_materials", job=kit, item=part, quantity=1)
        company.add("bill_of_materials", job=kit, item="bolt", quantity=company.whole(1, 4))
        company.sell(kit, company.random.uniform(0.05, 0.4), 1, 20)
    company.add("parts", id="bolt", lead_time_days=28, unit_cost=1, supplier=company.suppliers[0])
    company.add("on_hand", item="bolt", quantity=size // 2)
    return company


class Cost(NamedTuple):
    clock: float
    cpu: float
    megabytes: float


def run(source: Path, *arguments: object, **variables: str) -> Cost:
    """A module of that source, in a process of its own. The CPU time includes its children's."""
    command, start = [sys.executable, "-P", "-m", *map(str, arguments)], time.perf_counter()
    with tempfile.TemporaryFile() as said:
        environment = os.environ | {"PYTHONPATH": str(source), "OPENBLAS_NUM_THREADS": "1"} | variables
        process = subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=said)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            sys.exit(f"{' '.join(command)} failed:\n{said.read().decode()[-2000:]}")
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3)


def answer(source: Path, command: str, exports: Path) -> Cost:
    return run(source, "app", command, exports, "--as-of", TODAY, "--format", "json")


def compare(title: str, costs: dict[str, Cost]) -> None:
    first = next(iter(costs.values()))
    rows = (
        [name, f"{own.clock:.1f}", f"{own.cpu:.1f}", f"{own.cpu / first.cpu:.2f}", f"{own.megabytes:,.0f}"]
        for name, own in costs.items()
    )
    print_table([title, "Clock (s)", "CPU (s)", "CPU over the first", "Peak (MB)"], rows)


def beside_release(release: Path, scratch: Path) -> None:
    for source in (release, HERE):
        run(source, "app.solvers.assembly.compile")
    exports = plant(5_000).write(scratch / "beside")
    cases = {"Release: decision": (release, "decide"), "Decision": (HERE, "decide"), "Outlook": (HERE, "outlook")}
    compare("5,000 items", {name: answer(*case, exports) for name, case in cases.items()})


def growth(release: Path, scratch: Path) -> None:
    """In this process, as the time to start Python would flatter the ratio."""

    def seconds(company: Company, name: str) -> float:
        folder, exports = company.write(scratch / name), Exports(as_of=TODAY.isoformat())
        return cpu_seconds(lambda: stockwright.decide(exports.request(folder, None)[0]), 1)

    warm_up()
    seconds(plant(50), "first")
    rows = []
    for shape, size in ((plant, 500), (common, 200)):
        small, large = (seconds(shape(own), f"{shape.__name__}-{own}") for own in (size, 10 * size))
        rows.append([f"`{shape.__name__}`", size, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])
    print_table(["Shape", "Size", "CPU (s)", "At ten times the size", "Ratio"], rows)


def large(release: Path, scratch: Path) -> None:
    run(HERE, "app.solvers.assembly.compile")
    compare("50,000 items", {"Outlook": answer(HERE, "outlook", plant(50_000).write(scratch / "large"))})


def compiling(release: Path, scratch: Path) -> None:
    sources, empty = {"Release": release, "This source": HERE}, str(scratch / "compiled")
    costs = {name: run(own, "app.solvers.assembly.compile", NUMBA_CACHE_DIR=empty) for name, own in sources.items()}
    compare("Compiling", costs)


PARTS = {"large": large, "release": beside_release, "growth": growth, "compile": compiling}

if __name__ == "__main__":
    if len(sys.argv) < 2 or not Path(sys.argv[1], "app").is_dir() or set(sys.argv[2:]) - set(PARTS):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as temporary:
        for chosen in sys.argv[2:] or PARTS:
            PARTS[chosen](Path(sys.argv[1]).resolve(), Path(temporary))
