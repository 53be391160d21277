"""The forecast grid as a sheet that people edit and load again.

Each row carries the figures that it was issued with. Only a cell that differs from them is a change, so an old copy
undoes neither a newer fit nor what someone else has changed since.
"""

import re
from collections.abc import Iterator
from datetime import date

from app import limits
from app.faults import Fault, invalid, raise_if_any
from app.imports.cells import Cell, Row, as_text, keyword, quoted
from app.imports.containers import Unpacker, open_sheets
from app.imports.dates import month_of
from app.imports.numbers import number_readings
from app.schemas.base import Notice
from app.schemas.planner.forecast import ChangedForecast, ForecastGrid
from app.usecases.catalogue import Catalogue
from app.usecases.planner.forecast_grid import MAX_MONTHS, Edit, forecast_grid, store_edits
from app.usecases.records import Runner, run_here

_ITEM, _NAME, _REASON, _ISSUED = "Item", "Name", "What the fit saw", "As issued (do not edit)"
_MONTH = re.compile(r"([0-9]{4}-[0-9]{2})(?: \(([1-9][0-9]?) \w+\))?")
_ISSUED_CELL = re.compile(r"([0-9]{4}-[0-9]{2}): ([0-9]+(?:\.[0-9]+)?)")

# Each month's column: its place, its month, and the periods that its header names.
Columns = list[tuple[int, str, int | None]]


def sheet_of(grid: ForecastGrid) -> tuple[list[str], list[list[object]]]:
    """The header and the rows."""
    unit = "" if grid.period == "month" else grid.period
    months = [
        f"{own.month} ({own.periods} {unit}{'s' * (own.periods > 1)})" if unit else own.month for own in grid.months
    ]
    rows: list[list[object]] = []
    for row in grid.items:
        issued = " | ".join(f"{own.month}: {units:.2f}" for own, units in zip(grid.months, row.forecast, strict=True))
        rows.append([row.item, row.name, *row.forecast, row.reason, issued])
    return [_ITEM, _NAME, *months, _REASON, _ISSUED], rows


def load_sheet(
    catalogue: Catalogue, system_id: str, data: bytes, author: str | None = None, run: Runner = run_here
) -> ChangedForecast:
    edits, warnings = run(_read, data, forecast_grid(catalogue, system_id, MAX_MONTHS, run))
    return store_edits(catalogue, system_id, edits, warnings, author, run)


def _read(data: bytes, grid: ForecastGrid) -> tuple[list[Edit], list[Notice]]:
    header, columns, rows = _table(data)
    names = list(map(keyword, header))
    ids = {as_text(row.item): row for row in grid.items}
    places = {own.month: place for place, own in enumerate(grid.months)}
    edits, faults, warnings = list[Edit](), list[Fault](), list[Notice]()
    used = {place for place, _, _ in columns} | {
        at for at, name in enumerate(names) if name in map(keyword, (_ITEM, _NAME))
    }
    for place in sorted({at for _, cells in rows for at, cell in enumerate(cells) if number_readings(cell)} - used):
        name = quoted(header[place]) if place < len(header) else "with no name"
        warnings.append(Notice(code="column_not_used", message=f"The column {name} is no month.", pointer="/columns"))
    for line, given in rows:
        cells = given + [""] * (len(header) - len(given))
        named = dict(zip(names, cells, strict=False))
        if not (item := as_text(named[keyword(_ITEM)])):
            warnings.append(Notice(code="no_item", message=f"Line {line} has no item.", pointer=f"/lines/{line}"))
            continue
        issued = {month: float(units) for month, units in _ISSUED_CELL.findall(str(named.get(keyword(_ISSUED), "")))}
        for place, month, periods in columns:
            pointer, cell = f"/lines/{line}/{month}", cells[place]
            values = {float(value) for value in number_readings(cell).values()}
            if cell != "" and not (len(values) == 1 and 0 <= min(values) <= limits.MAX_DEMAND):
                message = (
                    f"Line {line}, {month}: {quoted(cell)} is not clearly a quantity. Write one like 1250 or 12.5."
                )
                faults.append(Fault(pointer, "invalid_number", message))
                continue
            quantity = min(values, default=None)
            now = ids[item].forecast[places[month]] if item in ids and month in places else None
            if quantity == issued.get(month, now) or (quantity is None and month not in issued):
                continue
            if month < grid.months[0].month:
                message = f"{month} is over, so the change to '{item}' is not used."
                warnings.append(Notice(code="month_over", message=message, pointer=pointer))
            else:
                edits.append(Edit(pointer, ids[item].item if item in ids else item, month, quantity, periods))
    raise_if_any(faults)
    return edits, warnings


def _table(data: bytes) -> tuple[list[Cell], Columns, list[Row]]:
    """The header, its months and the rows below it."""
    sheets = [sheet for _, content in Unpacker().files(data) for sheet in open_sheets(content, None)]
    found = [
        (header, columns, [row for row in sheet.rows(separator) if row[0] > line and row[1] != header])
        for sheet in sheets
        for separator, top in sheet.tops.items()
        for line, header in [next((row for row in top if keyword(_ITEM) in map(keyword, row[1])), (0, []))]
        if (columns := list(_months(header)))
    ]
    if len(found) != 1:
        message = (
            f"The file must hold one table with a column '{_ITEM}' and columns for months, and it holds {len(found)}. "
            "Download the forecast, and edit that."
        )
        raise invalid("", "missing_column", message)
    return found[0]


def _months(header: list[Cell]) -> Iterator[tuple[int, str, int | None]]:
    for place, cell in enumerate(header):
        if match := _MONTH.fullmatch(as_text(cell)):
            yield place, match[1], int(match[2]) if match[2] else None
        elif isinstance(month := month_of(cell), date):
            yield place, month.isoformat()[:7], None
