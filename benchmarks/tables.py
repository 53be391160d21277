"""How building a request and deriving job types grow with the history: python -m benchmarks.tables [ROWS]"""

import random
import sys
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

from app.schemas.base import Json
from app.usecases.demand.job_types import job_types_from
from app.usecases.imports.request import request_from_tables
from benchmarks.measure import cpu_seconds, print_table

DAYS = [str(date(2026, 1, 1) + timedelta(day)) for day in range(365)]
FAMILIES, FAMILY_PARTS = 25, 20


def issues(rows: int) -> Json:
    """Fifty rows an item, in the order of their dates."""
    rng, items = random.Random(0), [f"{number:07}" for number in range(rows // 50)]
    history = [
        {"item": rng.choice(items), "date": DAYS[row * len(DAYS) // rows], "quantity": rng.randrange(1, 900)}
        for row in range(rows)
    ]
    return _tables(items, history)


def work_orders(rows: int) -> Json:
    """Four rows an order, drawn from the parts of one family of equipment."""
    rng, items = random.Random(0), [f"P-{number}" for number in range(FAMILIES * FAMILY_PARTS)]
    weights, history = [0.6**rank for rank in range(FAMILY_PARTS)], []
    for order in range(rows // 4):
        first, day = rng.randrange(FAMILIES) * FAMILY_PARTS, DAYS[4 * order * len(DAYS) // rows]
        used = rng.choices(items[first : first + FAMILY_PARTS], weights, k=4)
        history += [{"reference": f"WO-{order}", "date": day, "item": item, "quantity": 1} for item in used]
    return _tables(items, history)


def _tables(items: list[str], history: list[Json]) -> Json:
    parts = [{"id": item, "lead_time_days": 30, "unit_cost": 9} for item in items]
    return {"as_of": "2027-01-01", "parts": parts, "demand_history": history}


def deriving(chance_kits: bool, rows: int) -> Callable[[], object]:
    body = {"rows": work_orders(rows)["demand_history"], "period": "week", "chance_kits": chance_kits}
    return partial(job_types_from, body)


CASES: dict[str, Callable[[int], Callable[[], object]]] = {
    "A request from issues of parts": lambda rows: partial(request_from_tables, issues(rows)),
    "A request from work orders": lambda rows: partial(request_from_tables, work_orders(rows)),
    "Job types with chance kits": partial(deriving, True),
    "Job types with fixed kits": partial(deriving, False),
}


def measure(rows: int) -> Iterator[list[str]]:
    """Five small runs before the large one and five after take as long as it does, so a drift in speed hits both."""
    for name, prepare in CASES.items():
        small, large = prepare(rows // 10), prepare(rows)
        small()
        times = [cpu_seconds(work, 1) for work in [*[small] * 5, large, *[small] * 5]]
        many, few = times.pop(5), sum(times) / 10
        yield [name, f"{few:.2f}", f"{many:.2f}", f"{many / few:.1f}"]


def main(rows: int = 1_000_000) -> None:
    print_table(["Work", f"{rows // 10:,} rows (s)", f"{rows:,} rows (s)", "Ratio"], measure(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
