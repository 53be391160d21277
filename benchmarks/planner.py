"""How long a planner's week takes, for 500 items and for 5,000: python -m benchmarks.planner [ITEMS]

With a CSV file of monthly demand in place of ITEMS (`item`, `lead_time_months`, `price_gbp` and a column for each
month, as the RAF data has), it backtests every tenth part instead.
"""

import csv
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path

import httpx
import numpy as np
import psutil

from app.schemas.base import Json
from app.usecases.common.work import run_here
from app.usecases.planner.backtest import BACKTEST, complete_backtest
from benchmarks.measure import print_table
from benchmarks.serving import serving

TODAY, WEEKS, ROWS_AN_ITEM = date(2027, 1, 4), 104, 40


def tables(items: int, week: int) -> Json:
    """Four parts in five are sold alone. The others go into kits, five to a job."""
    rng, today = np.random.default_rng(items), TODAY + timedelta(weeks=week)
    ids, alone = [f"P{number:05}" for number in range(items)], items * 4 // 5
    kits = [f"K{number:04}" for number in range((items - alone) // 5)]
    sold, count = [*ids[:alone], *kits], items * ROWS_AN_ITEM
    popularity = rng.lognormal(0, 1, len(sold))
    rows = zip(
        rng.choice(sold, count, p=popularity / popularity.sum()), rng.integers(1, 7 * WEEKS + 1, count), strict=True
    )
    return {
        "as_of": today.isoformat(),
        "parts": [
            {"id": name, "lead_time_days": int(rng.integers(5, 85)), "unit_cost": round(rng.lognormal(3, 1), 2)}
            | {"supplier": f"S{number % 60}", "order_multiple": int(rng.choice([1, 1, 5, 10]))}
            for number, name in enumerate(ids)
        ],
        "bill_of_materials": [
            {"job": kit, "item": str(part), "quantity": 1}
            for kit in kits
            for part in rng.choice(ids[alone:], 5, replace=False)
        ],
        "demand_history": [
            {
                "item": str(item),
                "date": (today - timedelta(int((ago + 7 * week - 1) % (7 * WEEKS) + 1))).isoformat(),
                "quantity": int(rng.geometric(0.4)),
            }
            for item, ago in rows
        ],
        "on_hand": [{"item": name, "quantity": max(int(rng.integers(0, 25)) - week, 0)} for name in ids],
        "on_order": [
            {"item": name, "quantity": 10, "due_date": (TODAY + timedelta(21)).isoformat(), "reference": f"PO-{name}"}
            for name in ids[::4]
        ],
    }


def week(items: int) -> dict[str, tuple[float, float]]:
    """The wall and CPU seconds of each step of a second week, through a real service."""
    times: dict[str, tuple[float, float]] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        serving(f"sqlite:///{folder}/week.db") as (port, pid),
        httpx.Client(base_url=f"http://127.0.0.1:{port}/v1/systems/plant", timeout=900, trust_env=False) as http,
    ):

        def cpu() -> float:
            service = psutil.Process(pid)
            return sum(sum(own.cpu_times()[:4]) for own in (service, *service.children(recursive=True)))

        @contextmanager
        def timed(step: str) -> Iterator[None]:
            wall, used = time.perf_counter(), cpu()
            yield
            times[step] = time.perf_counter() - wall, cpu() - used

        def call(method: str, path: str, body: Json = None) -> Json:
            return http.request(method, path, json=body).raise_for_status().json()

        for body in (tables(items, 0), tables(items, 1)):
            with timed("Refresh and decision"):
                with timed("Of that, the refresh"):
                    state = call("POST", "/refresh", body)["state"]
                at = f"/decisions/{call('POST', '/decisions', {'state': state})['id']}"
            with timed("Read the review"):
                lines = call("GET", f"{at}/review")["lines"]
            with timed("Price an edit"):
                edit = {"line": lines[0]["line"], "status": "proposed", "quantity": 2 * lines[0]["quantity"]}
                call("PUT", f"{at}/review", {"lines": [edit]})
            with timed("Approve every line"):
                call("PUT", f"{at}/review", {"lines": [{"line": own["line"], "status": "approved"} for own in lines]})
        for step, path in {
            "Differences": f"{at}/differences",
            "Scorecard of two weeks": "/scorecard",
            "A part": "/parts/P00000",
        }.items():
            with timed(step):
                call("GET", path)
    return times


def backtest(path: Path) -> None:
    with path.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))[::10]
    months = [name for name in rows[0] if name[:4].isdigit()]
    body = {
        "as_of": (date.fromisoformat(f"{months[-1]}-01") + timedelta(31)).replace(day=1).isoformat(),
        "parts": [
            {
                "id": row["item"],
                "lead_time_days": 30 * int(row["lead_time_months"]),
                "unit_cost": float(row["price_gbp"]),
            }
            for row in rows
        ],
        "demand_history": [
            {"item": row["item"], "date": f"{month}-01", "quantity": int(row[month])}
            for row in rows
            for month in months
            if int(row[month])
        ],
        "rule": {"cover": {"min": 6, "max": 12}},
    }
    start = time.process_time()
    result = run_here(BACKTEST, complete_backtest(body))
    print(f"{len(rows)} parts, {result['periods']} months, {time.process_time() - start:.0f} CPU seconds\n")
    print_table(
        ("Rule", "Cost factor", "Stock value", "On time", "Cost a month"),
        (
            (
                run["rule"],
                run["cost_factor"] or "",
                f"{run['stock_value']:,.0f}",
                f"{run['fill_rate']:.1%}",
                f"{run['cost_per_period']:,.0f}",
            )
            for run in result["runs"]
        ),
    )
    print("Our stock value at the rule's service:", result["stock_at_equal_service"])


def main(argument: str = "5000") -> None:
    if not argument.isdigit():
        return backtest(Path(argument))
    sizes = int(argument) // 10, int(argument)
    small, large = map(week, sizes)
    print_table(
        ("Step", *(f"{size:,} items (s)" for size in sizes), "Ratio", f"Wall time for {sizes[1]:,} (s)"),
        (
            (step, f"{small[step][1]:.2f}", f"{cpu:.2f}", f"{cpu / max(small[step][1], 0.01):.1f}", f"{wall:.1f}")
            for step, (wall, cpu) in large.items()
        ),
    )
    return None


if __name__ == "__main__":
    main(*sys.argv[1:])
