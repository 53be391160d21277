"""The rules of the item list, and of the tables that say how items are supplied."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from app import limits
from app.imports.cells import Row, as_text, quoted
from app.imports.currencies import Currencies
from app.imports.numbers import formula_days, number_readings
from app.imports.records import Records
from app.imports.tables import Entry, amount, dates, in_stock_unit, json_number, named_rows, share

# The columns that may give a lead time, each with the days in its unit.
_LEAD_TIME_DAYS = {"lead_time_days": 1, "lead_time_weeks": 7, "lead_time_months": 30, "lead_time": 1}
_ZERO_IS_NONE = ("min_order", "order_multiple", "from", "safety_stock", "setup_loss", "purchase_factor")


def read_parts(records: Records) -> Iterator[Entry]:
    rows = named_rows(records, "unit", "purchase_unit", "supplier", "replaced_by", "group", "like", id_field="id")
    entries = ((row, _part(records, row, entry, rate)) for row, entry, rate in _priced(records, rows))
    return _first_of_each(records, entries, "duplicate_part")


def read_offers(records: Records) -> Iterator[Entry]:
    for row, entry, rate in _priced(records, named_rows(records, "supplier")):
        if "supplier" not in entry:
            records.skip_without(row, "supplier", "No supplier.")
            continue
        factor, unit = in_stock_unit(records, row)
        entry |= unit | _terms(records, row, rate, factor) | _amounts(records, row, "from", times=factor)
        yield entry | dates(records, row, "valid_from", "valid_to")


def read_suppliers(records: Records) -> Iterator[Entry]:
    entries = (
        (row, entry | _amounts(records, row, "min_order_value", "order_cost", times=rate))
        for row, entry, rate in _priced(records, named_rows(records, "name", id_field="id"))
    )
    return _first_of_each(records, entries, "duplicate_supplier")


def read_receipts(records: Records) -> Iterator[Entry]:
    for row, entry in named_rows(records, "supplier"):
        days = dates(records, row, "ordered_on", "due_date", "received_on")
        if "received_on" in days:
            yield entry | days
        else:
            records.skip(row, "It has not been received.")


def read_locations(records: Records) -> Iterator[Entry]:
    """A location that has several rows includes what each of them names."""
    found: dict[str, Entry] = {}
    for row, entry in named_rows(records, "name", "supplied_by", id_field="id"):
        included = re.split(r"[,;|\n]", as_text(records.cell(row, "includes")))
        if (first := found.setdefault(entry["id"], entry)) is not entry:
            records.skip(row, f"It is joined to the first row of {quoted(entry['id'])}.")
            if entry.get("supplied_by") not in (None, first.get("supplied_by")):
                records.fault(row, "supplied_by", "duplicate_id", "differs from that of the location's first row")
        if names := [name.strip() for name in included if name.strip()]:
            first["includes"] = [*first.get("includes", ()), *names]
    return iter(found.values())


def read_routes(records: Records) -> Iterator[Entry]:
    for row, entry, rate in _priced(records, named_rows(records, "from", id_field="to")):
        entry |= _terms(records, row, rate) | _amounts(records, row, "transfer_cost", times=rate)
        if "from" not in entry:
            records.fault(row, "from", "missing_field", "is empty; name the sender")
        elif "lead_time_days" not in entry:
            records.fault(row, "to", "missing_field", "has no lead time; give the days on the way, or 0")
        yield entry


def _priced(records: Records, rows: Iterator[tuple[Row, Entry]]) -> Iterator[tuple[Row, Entry, Fraction | int]]:
    """Each row with the rate that brings its prices to our currency."""
    currencies = Currencies(records)
    yield from ((row, entry, currencies.rate(row)) for row, entry in rows)
    currencies.close()


def _first_of_each(records: Records, entries: Iterator[tuple[Row, Entry]], code: str) -> Iterator[Entry]:
    seen: dict[str, tuple[int, Entry]] = {}
    for row, entry in entries:
        line, first = seen.setdefault(entry["id"], (row[0], entry))
        if first is entry:
            yield entry
            continue
        records.skip(row, f"{quoted(entry['id'])} is already on line {line}.")
        if first != entry:
            records.doubt(row, code, "Ids are listed again with other values; the first row is used")


def _part(records: Records, row: Row, entry: Entry, rate: Fraction | int) -> Entry:
    entry |= _terms(records, row, rate) | _amounts(records, row, "order_cost", "repair_cost", times=rate)
    entry |= _amounts(records, row, "safety_stock", "setup_loss", "purchase_factor")
    entry |= dates(records, row, "end_of_life", "last_order_on")
    found = {
        **{field: _days(records, row, field) for field in ("build_days", "repair_days")},
        **{
            field: records.flag(row, field) for field in ("made", "phantom", "one_way", "discontinued", "subcontracted")
        },
        **{field: _share(records, row, field, least) for field, least in (("yield", 0.01), ("repair_share", 0))},
    }
    entry |= {field: value for field, value in found.items() if value is not None}
    if procurement := records.meaning(row, "procurement", "procurement"):
        entry.setdefault("made", procurement != "no")
        entry |= {"subcontracted": True} if procurement == "subcontracted" else {}
    for field in ("reorder_point", "maximum", "reorder_quantity"):
        # These change no decision, so a remark in one is no reason to refuse the file.
        if (readings := number_readings(records.cell(row, field))) and min(readings.values()) >= 0:
            entry |= _amounts(records, row, field)
        elif records.cell(row, field) != "":
            records.doubt(row, "unread_cell", f"Cells of {quoted(records.header.name(field))} are not quantities")
    if not 1e-6 <= entry.get("purchase_factor", 1) <= 1e9:
        records.fault(row, "purchase_factor", "out_of_range", "is not a factor between two units")
    return entry


def _terms(records: Records, row: Row, rate: Fraction | int, factor: Fraction | int = 1) -> Entry:
    """The lead time, price and lot sizes. The row's own unit holds `factor` stock units."""
    field = next((field for field in _LEAD_TIME_DAYS if records.cell(row, field) != ""), None)
    days = _days(records, row, field) if field else None
    per = Fraction(amount(records, row, "price_unit") or 1) * factor
    terms = _amounts(records, row, "unit_cost", times=rate / per)
    terms |= _amounts(records, row, "min_order", "order_multiple", times=factor)
    return terms | ({} if days is None else {"lead_time_days": days})


def _amounts(records: Records, row: Row, *fields: str, times: Fraction | int = 1) -> Entry:
    entry = {}
    for field in fields:
        if (
            field in records.columns
            and (number := amount(records, row, field)) is not None
            and (float(number) or field not in _ZERO_IS_NONE)
        ):
            value = Fraction(number) * times
            if value > limits.MAX_QUANTITY:
                records.fault(row, field, "out_of_range", "comes to more than 10¹²")
            else:
                entry[field] = json_number(value)
    return entry


def _share(records: Records, row: Row, field: str, least: float) -> float | None:
    """ERPs write a yield of 0 where none is set."""
    number = share(records, row, field) or None
    if number and not Decimal(str(least)) <= number <= 1:
        records.fault(row, field, "out_of_range", f"is not from {least:.0%} to 100%")
    return float(number) if number else None


def _days(records: Records, row: Row, field: str) -> int | None:
    if formula := formula_days(str(records.cell(row, field))):
        days, in_months = formula
    elif (number := records.number(row, field)) is not None:
        days, in_months = math.ceil(number * _LEAD_TIME_DAYS.get(field, 1)), field == "lead_time_months"
        if field == "lead_time":
            records.doubt(row, "lead_time_unit", "Lead times have no unit, and are taken to be days")
    else:
        return None
    if not 0 <= days <= limits.MAX_PERIOD:
        records.fault(row, field, "out_of_range", f"is not from 0 to {limits.MAX_PERIOD:,} days")
    if in_months:
        records.doubt(row, "lead_time_months", "In lead times a month counts as 30 days and a year as 365")
    return days
