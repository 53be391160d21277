"""Reads one export file as one table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from app.faults import Choice, Fault, invalid, raise_if_any
from app.imports import orders, parts
from app.imports.account import Account
from app.imports.bills import read_bills
from app.imports.cells import Options, Row, quoted
from app.imports.containers import Sheet, Unpacker, empty_file, open_sheets
from app.imports.doubts import doubts_about
from app.imports.header import Header, find_header, missing_columns
from app.imports.history import read_history
from app.imports.layouts import Table
from app.imports.names import table_named
from app.imports.records import Records
from app.imports.stock import read_on_hand
from app.imports.tables import Entry
from app.imports.workbook import chosen_sheets
from app.schemas.imports import Doubt
from app.schemas.problem import remedies

_RULES: dict[Table, Callable[[Records], Iterator[Entry]]] = {
    "on_hand": read_on_hand,
    "on_order": orders.read_on_order,
    "backorders": orders.read_backorders,
    "production_orders": orders.read_production_orders,
    "job_parts": orders.read_job_parts,
    "parts": parts.read_parts,
    "offers": parts.read_offers,
    "suppliers": parts.read_suppliers,
    "receipts": parts.read_receipts,
    "locations": parts.read_locations,
    "routes": parts.read_routes,
    "bill_of_materials": read_bills,
    "demand_history": read_history,
}
# Doubts that leave a quantity uncertain, and the tables whose quantities a decision nets unit for unit.
_MOVING_MONEY = {
    *("column_not_used", "unused_column", "blank_quantity", "blocked_stock", "several_dates", "stock_in_transit"),
    *("uneven_row", "no_date", "no_output", "duplicate_part", "percentage"),
}
_COUNTED_NOW = ("on_hand", "on_order", "backorders", "production_orders", "job_parts")


@dataclass(frozen=True)
class Imported:
    """Every filled row but the header is in `rows` or in `skipped`, which holds its line and the reason."""

    rows: list[Entry]
    skipped: list[tuple[int, str]]
    warnings: list[Doubt]
    detected: dict[str, Any]


def read_file(table: Table, data: bytes, options: Options) -> Imported:
    """Raises `InvalidInput` for a file that is damaged, too large, or open to two readings."""
    files = dict(Unpacker().files(data))
    if len(files) <= 1:
        return read_sheets(
            table, open_sheets(next(iter(files.values()), b""), options.encoding, options.sheet), options
        )
    # The files of a zip stand for sheets.
    names = list(files)
    names = chosen_sheets(names, [name for name in names if table_named(name)[0] == table] or names, options.sheet)
    sheets = [replace(sheet, name=name) for name in names for sheet in open_sheets(files[name], options.encoding)]
    return read_sheets(table, sheets, options)


def read_sheets(table: Table, sheets: Sequence[Sheet], options: Options) -> Imported:
    """Reads the one sheet that holds the table."""
    if not sheets:
        raise empty_file()
    sheet, separator, header = _choose([(sheet, *_header(table, sheet, options)) for sheet in sheets], table)
    raise_if_any(list(missing_columns(header, sheet.tops[separator])))
    records = Records(header, sheet.rows(separator), options, is_text=bool(separator))
    entries = list(_RULES[table](records))
    doubts, account = records.doubts_with_rows(), Account(records)
    doubts += [(doubt, []) for doubt in doubts_about(table, records, entries, sheet.detected.get("encoding"))]
    detected = {
        **sheet.detected,
        **({"separator": separator} if separator else {}),
        **({"sheet": sheet.name} if sheet.name else {}),
        "layout": header.layout.name,
        "header_line": header.line,
        "columns": {field: header.name(field) for field in header.columns},
        "unused_columns": [quoted(header.names[index])[1:-1] for index in header.unused],
        "all_columns": account.columns,
        **({"currency": records.currency} if records.currency else {}),
        "decimal": records.decimal.choice,
        "date_order": records.date_order.choice,
    }
    warnings = [_warning(table, records, doubt, rows) for doubt, rows in (*doubts, *account.doubts)]
    return Imported(entries, sorted(records.skipped), warnings, detected)


def _warning(table: Table, records: Records, doubt: Fault, rows: list[Row]) -> Doubt:
    at_stake: dict[str, float | None] = {}
    field, quantities = "id" if table == "parts" else "item", records.quantities if table in _COUNTED_NOW else {}
    for row in rows if doubt.code in _MOVING_MONEY else ():
        if item := records.items.get(row[0]) or records.text(row, field):
            units = quantities.get(row[0])
            at_stake[item] = None if units is None else (at_stake.get(item) or 0) + units
    choices = remedies(doubt.choices)
    return Doubt(
        code=doubt.code, message=doubt.message, pointer=doubt.pointer, choices=choices, at_stake=at_stake or None
    )


def _header(table: Table, sheet: Sheet, options: Options) -> tuple[str, Header]:
    """With the separator under which it fits best."""
    headers = ((separator, find_header(table, rows, options)) for separator, rows in sheet.tops.items())
    return max(headers, key=lambda found: (found[1].fit, len(found[1].names)))


def _choose(found: list[tuple[Sheet, str, Header]], table: Table) -> tuple[Sheet, str, Header]:
    fitting = [each for each in found if not each[2].missing]
    fitting = [each for each in fitting if table_named(each[0].name)[0] == table] or fitting
    if len(fitting) > 1:
        names = [sheet.name for sheet, _, _ in fitting[:10]]
        message = f"The sheets {', '.join(map(quoted, names))} could each be {table}; choose with `sheet`."
        raise invalid("sheet", "ambiguous_sheet", message, (Choice("sheet", name) for name in names))
    return fitting[0] if fitting else max(found, key=lambda each: each[2].fit)
