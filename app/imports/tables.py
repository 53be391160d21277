"""The rules of the state's tables and of the parts list: which rows count, and for how much."""

import math
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from app import limits
from app.imports.cells import Row, as_text, quoted
from app.imports.numbers import formula_days
from app.imports.records import Records

# A row of the answer, as JSON.
Entry = dict[str, Any]

_GROUP_HEADING = re.compile(r".+ \(\d+\)")
_LEAD_TIME_DAYS = {"lead_time_days": 1, "lead_time_weeks": 7, "lead_time_months": 30, "lead_time": 1}


def read_on_hand(records: Records) -> Iterator[Entry]:
    for row, entry in named_rows(records):
        if records.layout.unusable_locations.search(entry.get("location", "")):
            records.skip(row, f"{quoted(entry['location'])} is not a location with usable stock.")
        elif "location" in records.columns and "location" not in entry and _is_group_heading(records, row):
            records.skip(row, "The heading of a group, with its total.")
        else:
            yield _dated(records, row, entry | {"quantity": json_number(records.quantity(row))}, "opened_on", "age")


def read_on_order(records: Records) -> Iterator[Entry]:
    for row, entry in _open_lines(records):
        entry = _dated(records, row, entry, "due_date", "due_in")
        if "due_date" not in entry and "due_in" not in entry:
            records.doubt(row, "no_due_date", "Purchase lines have no due date, which a state needs")
        yield entry


def read_backorders(records: Records) -> Iterator[Entry]:
    for row, entry in _open_lines(records):
        yield _dated(records, row, entry, "opened_on", "age")


def read_parts(records: Records) -> Iterator[Entry]:
    seen: dict[str, tuple[int, Entry]] = {}
    for row in records:
        if not (part := records.text(row, "id")):
            records.skip(row, "No item.")
            continue
        entry: Entry = {"id": part}
        if (days := _lead_time_days(records, row)) is not None:
            entry["lead_time_days"] = days
        for field in ("unit_cost", "min_order", "order_multiple"):
            number = records.number(row, field)
            if number is not None and number < 0:
                records.fault(row, field, "out_of_range", "is negative")
            elif number is not None and (float(number) or field == "unit_cost"):
                entry[field] = json_number(number)
        line, first = seen.setdefault(part, (row[0], entry))
        if first is entry:
            yield entry
            continue
        records.skip(row, f"{quoted(part)} is already on line {line}.")
        if first != entry:
            records.doubt(row, "duplicate_part", "Parts are listed again with other values; the first row is used")


def named_rows(records: Records) -> Iterator[tuple[Row, Entry]]:
    """The rows that have an item, each with its item, location and reference."""
    fields = [field for field in ("item", "location", "reference") if field in records.columns]
    for row in records:
        entry: Entry = {field: text for field in fields if (text := records.text(row, field))}
        if "item" in entry:
            yield row, entry
        else:
            records.skip(row, "No item.")


def is_ruled_out(records: Records, row: Row, field: str) -> bool:
    """Whether the layout excludes the row for its value in a status or type column."""
    if field not in records.columns:
        return False
    value, only = records.keyword(row, field), records.layout.only.get(field)
    return value in records.layout.never.get(field, ()) or (only is not None and value not in only)


def json_number(number: Decimal) -> int | float:
    return int(number) if number == int(number) else float(number)


def _open_lines(records: Records) -> Iterator[tuple[Row, Entry]]:
    fields = [field for field in (*records.layout.only, *records.layout.never) if field in records.columns]
    for row, entry in named_rows(records):
        if field := next((field for field in fields if is_ruled_out(records, row, field)), None):
            records.skip(row, f"{records.header.name(field)} is {quoted(records.cell(row, field))}.")
        elif (left := records.quantity(row) - records.quantity(row, "fulfilled")) <= 0:
            records.skip(row, "Nothing is left open.")
            if left < 0 and records.cell(row, "quantity") == "":
                message = "Units were delivered on lines whose quantity is blank, so none counts as open. Fill it in"
                records.doubt(row, "blank_quantity", message)
        elif left > limits.MAX_QUANTITY:
            records.fault(row, "fulfilled", "out_of_range", "is negative")
        else:
            yield row, entry | {"quantity": json_number(left)}


def _dated(records: Records, row: Row, entry: Entry, date_field: str, periods_field: str) -> Entry:
    if day := records.day(row, date_field):
        entry[date_field] = day.isoformat()
    if (periods := records.number(row, periods_field)) is not None:
        least = 0 if periods_field == "age" else -limits.MAX_PERIOD
        if periods != int(periods) or not least <= periods <= limits.MAX_PERIOD:
            records.fault(row, periods_field, "out_of_range", "is not a whole number of periods")
        entry[periods_field] = int(periods)
    return entry


def _is_group_heading(records: Records, row: Row) -> bool:
    """A grouped list in Odoo is exported with a line such as `[P-1] Seal (3)` above each group."""
    return bool(_GROUP_HEADING.fullmatch(as_text(records.cell(row, "item"))))


def _lead_time_days(records: Records, row: Row) -> int | None:
    field = next((field for field in _LEAD_TIME_DAYS if records.cell(row, field) != ""), None)
    if field is None:
        return None
    if formula := formula_days(str(records.cell(row, field))):
        days, in_months = formula
    elif (number := records.number(row, field)) is not None:
        days, in_months = math.ceil(number * _LEAD_TIME_DAYS[field]), field == "lead_time_months"
        if field == "lead_time":
            records.doubt(row, "lead_time_unit", "Lead times have no unit, and are taken to be days")
    else:
        return None
    if not 0 <= days <= limits.MAX_PERIOD:
        records.fault(row, field, "out_of_range", f"is not from 0 to {limits.MAX_PERIOD:,} days")
    if in_months:
        records.doubt(row, "lead_time_months", "In lead times a month counts as 30 days and a year as 365")
    return days
