"""Building an overhaul shop's request, against reading its files: python -m benchmarks.overhaul_files [ROWS]"""

import json
import random
import sys
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from typing import Any

from app.schemas.base import Json
from app.schemas.imports import ImportOptions
from app.usecases.imports.files import import_table_as_json
from app.usecases.imports.request import request_from_tables
from benchmarks.measure import cpu_seconds, print_table

TODAY, DAYS = date(2027, 1, 11), 728
CHANCES = (100, 100, 100, 70, 50, 40, 30, 20, 10, 5)
# Whether the ledger names the job type, and whether there is a bill.
LAYOUTS = {"Job types and a bill": (True, True), "A bill alone": (False, True), "Neither": (False, False)}


def files(rows: int, named: bool, bill: bool) -> dict[Any, bytes]:
    """A job type for every 2,000 rows, each with nine parts of its own and a nut that all take."""
    rng = random.Random(0)
    kits = {f"OH-{job}": ["NUT", *(f"P-{job}-{n}" for n in range(9))] for job in range(rows // 2000)}
    ledger, jobs = ["Date,Part No,Qty Issued,Work Order" + ",Job Type" * named], list(kits)
    while len(ledger) <= rows:
        job, order, day = rng.choice(jobs), len(ledger), TODAY - timedelta(DAYS - DAYS * len(ledger) // (rows + 1))
        used = [part for part, chance in zip(kits[job], CHANCES, strict=True) if rng.random() * 100 < chance]
        ledger += [f"{day},{part},1,WO-{order}" + f",{job}" * named for part in used]
    parts = dict.fromkeys(part for kit in kits.values() for part in kit)
    lines = [f"{job},{part},1,{chance}" for job in kits for part, chance in zip(kits[job], CHANCES, strict=True)]
    tables = {
        "demand_history": ledger,
        "parts": ["Part No,Unit Cost,Lead Time (days)", *(f"{part},90,42" for part in parts)],
    } | ({"bill_of_materials": ["Parent,Component,Qty Per,Replacement %", *lines]} if bill else {})
    return {table: "\n".join(own).encode() for table, own in tables.items()}


def read(exports: dict[Any, bytes]) -> Json:
    return {table: import_table_as_json(table, data, ImportOptions()) for table, data in exports.items()}


def measure(most: int) -> Iterator[list[str]]:
    for name, layout in LAYOUTS.items():
        for rows in (most // 10, most):
            exports = files(rows, *layout)
            body = {"as_of": str(TODAY)} | {table: json.loads(own)["rows"] for table, own in read(exports).items()}
            reading, building = (
                cpu_seconds(work, 1) for work in (partial(read, exports), partial(request_from_tables, body))
            )
            yield [name, f"{rows:,}", f"{reading:.2f}", f"{building:.2f}", f"{building / reading:.1f}"]


def main(rows: int = 200_000) -> None:
    print_table(["The files have", "Ledger rows", "Reading (s)", "Building (s)", "Ratio"], measure(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
