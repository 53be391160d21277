"""How the time and memory of an import grow with its rows: python -m benchmarks.imports [ROWS [CHECKOUT]]

With the folder of another release, it compares the times of the two instead.
"""

import csv
import gzip
import io
import os
import random
import subprocess
import sys
import tracemalloc
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, timedelta
from functools import partial

import openpyxl  # type: ignore[import-untyped]

from app.faults import InvalidInput
from app.imports.layouts import Table
from app.schemas.imports import ImportOptions
from app.usecases.imports.files import import_table_as_json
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


def as_page(cells: Cells) -> bytes:
    rows = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in cells)
    return f"<html><table>{rows}</table></html>".encode()


def purchases(rows: int) -> Cells:
    """Orders of four lines, which give their number and status once."""
    header: list[object] = ["PO", "Status", "SKU", "Qty", "Received", "UoM", "Conversion Factor", "Due Date"]
    heads = ([f"P{n}", "Open" if n % 3 else "Closed"] if n % 4 == 0 else ["", ""] for n in range(rows))
    return [header, *([*head, f"{n % 999:05}", 9, n % 5, "Box", 12, "2027-01-20"] for n, head in enumerate(heads))]


def with_other_columns(rows: int) -> Cells:
    """Stock with three harmless columns, and three that are judged by their values."""
    header, *lines = stock(rows)
    more = (["Jo", f"B{n % 400}", "red", f"K{n % 3}", n * 7 % 1000, f"text {n}"] for n in range(rows))
    return [[*header, "Buyer", "Shelf", "Colour", "Kz", "Zahl", "Xtra"], *map(list.__add__, lines, more)]


def importing(table: Table, data: bytes) -> Callable[[], object]:
    return partial(import_table_as_json, table, data, ImportOptions())


CASES: dict[str, Callable[[int], Callable[[], object]]] = {
    "Stock, CSV": lambda rows: importing("on_hand", as_csv(stock(rows))),
    "Stock with unread columns, CSV": lambda rows: importing("on_hand", as_csv(with_other_columns(rows))),
    "Stock, xlsx": lambda rows: importing("on_hand", as_xlsx(stock(rows))),
    "Stock, web page": lambda rows: importing("on_hand", as_page(stock(rows))),
    "Purchases in boxes, CSV": lambda rows: importing("on_order", as_csv(purchases(rows))),
    "SAP movements, CSV": lambda rows: importing("demand_history", as_csv(movements(rows))),
    "Usage by month, CSV": lambda rows: importing("demand_history", as_csv(months(rows))),
    "Two-level bills, CSV": lambda rows: importing("bill_of_materials", as_csv(bills(rows))),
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


def oversized() -> Iterator[list[str]]:
    """Small files that unpack to 500 MB."""
    block = b"A,1\n" * 2_500_000
    packed = {"gzip": gzip.compress(block) * 50}
    for name, inner in {"zip": "stock.csv", "xlsx": "xl/workbook.xml"}.items():
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive, archive.open(inner, "w") as part:
            part.writelines([block] * 50)
        packed[name] = data.getvalue()
    for name, content in packed.items():
        work = partial(refusing, content)
        yield [name, f"{len(content) / 1e6:.1f}", f"{cpu_seconds(work):.3f}", f"{peak_megabytes(work):.0f}"]


def refusing(content: bytes) -> None:
    with suppress(InvalidInput):
        importing("on_hand", content)()
        raise AssertionError("the file was read")


def against(checkout: str, rows: int) -> Iterator[list[str]]:
    """Each release reads the same files in a process of its own, by turns, so that other load falls on both."""
    script = "import runpy, sys; print(runpy.run_path(sys.argv[1])['seconds'](sys.argv[2], int(sys.argv[3])))"

    def run(folder: str, name: str) -> float:
        command = [sys.executable, "-c", script, __file__, name, str(rows)]
        return float(subprocess.check_output(command, cwd=folder, env=os.environ | {"PYTHONPATH": ""}))

    for name in (name for name in CASES if name.endswith("CSV")):
        theirs, ours = map(
            min, zip(*([run(folder, name) for folder in (checkout, ".")] for _ in range(2)), strict=True)
        )
        yield [name, f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}"]


def seconds(name: str, rows: int) -> float:
    return cpu_seconds(CASES[name](rows))


def main(rows: int = 20_000, checkout: str = "") -> None:
    if checkout:
        print_table(["Work", "The other (s)", "This (s)", "Ratio"], against(checkout, rows))
        return
    print_table(["Work", f"{rows // 10:,} rows (s)", f"{rows:,} rows (s)", "Ratio", "Peak (MB)"], measure(rows))
    print_table(["Unpacks to 500 MB", "File (MB)", "Refused in (s)", "Peak (MB)"], oversized())


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20_000, "".join(sys.argv[2:3]))
