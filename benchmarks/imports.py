"""How the time and memory of an import grow with its rows: python -m benchmarks.imports [ROWS]"""

import csv
import io
import random
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import partial

import openpyxl  # type: ignore[import-untyped]

from app.imports.layouts import Table
from app.schemas.imports import ImportOptions
from app.usecases.imports.files import import_table, import_table_as_json
from app.usecases.imports.request import request_from_tables
from benchmarks.measure import cpu_seconds, print_table

Cells = list[list[object]]
MONTHS = 50


def stock(rows: int) -> Cells:
    rng = random.Random(0)
    header: list[object] = ["Item Code", "Item Name", "Warehouse", "Actual Qty", "Projected Qty"]
    return [header, *([f"{n:07}", f"Part {n}", f"W{n % 7}", rng.randrange(10**5) / 100, n % 90] for n in range(rows))]


def movements(rows: int) -> Cells:
    rng = random.Random(0)
    cells: Cells = [["Material", "Plant", "Movement type", "Posting Date", "Qty in unit of entry"]]
    for _ in range(rows):
        day = date(2026, 1, 1) + timedelta(rng.randrange(365))
        item, kind = f"{rng.randrange(rows // 50):07}", rng.choice([261, 261, 601, 311])
        cells.append([item, 1000, kind, f"{day:%d.%m.%Y}", f"{rng.randrange(1, 900)},00-"])
    return cells


def months(rows: int) -> Cells:
    rng = random.Random(0)
    header: list[object] = ["Item", *(f"{2022 + n // 12}-{n % 12 + 1:02}" for n in range(MONTHS))]
    return [header, *([f"P{n}", *(rng.choice([0, 0, 0, 1, 5]) for _ in range(MONTHS))] for n in range(rows // MONTHS))]


def bills(rows: int) -> Cells:
    """Products of five sub-assemblies, each of five parts."""
    rng, count = random.Random(0), rows // 10
    products = ([f"J{n}", f"S{rng.randrange(count)}", 2] for n in range(count) for _ in range(5))
    subs = ([f"S{n}", f"P{rng.randrange(count)}", 0.25] for n in range(count) for _ in range(5))
    return [["job", "item", "quantity"], *products, *subs]


def as_csv(cells: Cells) -> bytes:
    text = io.StringIO()
    csv.writer(text, delimiter=";").writerows(cells)
    return text.getvalue().encode()


def as_xlsx(cells: Cells) -> bytes:
    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in cells:
        sheet.append(row)
    book.save(data)
    return data.getvalue()


def importing(table: Table, data: bytes) -> Callable[[], object]:
    return partial(import_table_as_json, table, data, ImportOptions())


def building(rows: int) -> Callable[[], object]:
    history = import_table("demand_history", as_csv(movements(rows)), ImportOptions())["rows"]
    parts = [{"id": f"{n:07}", "lead_time_days": 30, "unit_cost": 9} for n in range(rows // 50)]
    return partial(request_from_tables, {"as_of": "2027-01-01", "parts": parts, "demand_history": history})


CASES: dict[str, Callable[[int], Callable[[], object]]] = {
    "Stock, CSV": lambda rows: importing("on_hand", as_csv(stock(rows))),
    "Stock, xlsx": lambda rows: importing("on_hand", as_xlsx(stock(rows))),
    "SAP movements, CSV": lambda rows: importing("demand_history", as_csv(movements(rows))),
    "Usage by month, CSV": lambda rows: importing("demand_history", as_csv(months(rows))),
    "Two-level bills, CSV": lambda rows: importing("bill_of_materials", as_csv(bills(rows))),
    "A request from those movements": building,
}


def peak_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def measure(rows: int) -> Iterator[list[str]]:
    for name, prepare in CASES.items():
        small, large = prepare(rows // 10), prepare(rows)
        few, many = cpu_seconds(small), cpu_seconds(large)
        yield [name, f"{few:.3f}", f"{many:.2f}", f"{many / few:.1f}", f"{peak_megabytes(large):.0f}"]


def main(rows: int = 100_000) -> None:
    print_table(["Work", f"{rows // 10:,} rows (s)", f"{rows:,} rows (s)", "Ratio", "Peak (MB)"], measure(rows))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
