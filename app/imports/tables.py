"""What the rules of every table share: a row's item, its unit, its dates, and reasons to skip it."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from app import limits
from app.imports.cells import Row, quoted
from app.imports.numbers import number_readings
from app.imports.records import Records
from app.imports.units import is_plain_measure, unit_factor
from app.moved import forward

# A row of the answer, as JSON.
Entry = dict[str, Any]
Number = Decimal | Fraction

# ERPs write the last day there is for "no end".
_NEVER = 9999
# Only an end may be set in the far future on purpose. Elsewhere that is a slip, such as 2207 for 2027.
_LAST_YEAR = 2100
_OPEN_ENDED = ("valid_to", "expires_on", "end_of_life", "last_order_on")
_UNIT_FIELDS = frozenset({"unit", "stock_unit", "factor", "stock_ordered"})


def named_rows(records: Records, *names: str, id_field: str = "item") -> Iterator[tuple[Row, Entry]]:
    """The rows that have an item, each with its item, its description and those of `names` that are filled."""
    fields = [field for field in (id_field, *names) if field in records.columns]
    for row in records:
        if not records.sieve.is_idle and records.is_sifted(row):
            continue
        entry: Entry = {field: text for field in fields if (text := records.text(row, field))}
        if id_field not in entry:
            records.skip_without(row, id_field, "No item.")
            continue
        if description := records.description(row, id_field):
            entry["description"] = description
        records.items[row[0]] = entry[id_field]
        yield row, entry


def skip_for(records: Records, row: Row, field: str) -> None:
    records.skip(row, f"{records.header.name(field)} is {quoted(records.cell(row, field))}.")


def is_flagged(records: Records, row: Row, field: str) -> bool:
    """For a column such as Deleted, which rules a row out."""
    return field in records.columns and records.meaning(row, field, "flag") == "yes"


def says_yes(records: Records, row: Row, field: str) -> bool:
    """For a column that holds yes or no, or a word from the vocabulary of the field's name."""
    return field in records.columns and "yes" in (records.meaning(row, field, name) for name in ("flag", field))


def holds_quantities(records: Records, field: str) -> bool:
    """Whether a column that may hold yes or no has numbers other than 0 and 1."""
    cells = {records.cell(row, field) for row in records} if field in records.columns else set()
    return any(number not in (0, 1) for cell in cells for number in number_readings(cell).values())


def in_stock_unit(records: Records, row: Row) -> tuple[Fraction | int, Entry]:
    """What to multiply the row's quantities by, and the `unit` that they are then in, if the file names it."""
    if _UNIT_FIELDS.isdisjoint(records.columns):
        return 1, {}
    unit, stock_unit = records.text(row, "unit"), records.text(row, "stock_unit")
    factor = unit_factor(unit, stock_unit) if unit and stock_unit else None
    # The quantity ordered, in both units, gives the factor for what is left of it.
    if factor is None and (in_stock := records.number(row, "stock_ordered")):
        ordered = records.number(row, "quantity" if records.header.is_among("quantity", "@ordered") else "ordered")
        factor = abs(Fraction(in_stock) / Fraction(ordered)) if ordered else None
    if factor is None:
        # A pack size says nothing of a row that is counted in pieces or metres.
        in_packs = unit and not is_plain_measure(unit)
        field = "pack_size" if in_packs and "factor" not in records.columns else "factor"
        if stated := records.number(row, field):
            factor = Fraction(stated)
            if not 1e-9 <= factor <= 1e9:
                records.fault(row, field, "out_of_range", "is not a factor between two units")
    name = unit or stock_unit if factor is None or (factor == 1 and not stock_unit) else stock_unit
    return factor or 1, {"unit": name} if name else {}


def measured(records: Records, row: Row, **quantities: Number) -> Entry:
    """The quantities in the stock unit if the row gives a way to it, with their `unit`."""
    factor, entry = in_stock_unit(records, row)
    for field, quantity in quantities.items():
        entry[field] = json_number(quantity if factor == 1 else Fraction(quantity) * factor)
        if abs(entry[field]) > limits.MAX_QUANTITY:
            records.fault(row, field if field in records.columns else "item", "out_of_range", "comes to more than 10¹²")
    records.quantities[row[0]] = records.quantities.get(row[0], 0) + abs(entry.get("quantity", 0))
    return entry


def dates(records: Records, row: Row, *fields: str) -> Entry:
    entry = {}
    for field in fields:
        if field in records.columns and (day := records.day(row, field)) and day.year != _NEVER:
            if day.year > _LAST_YEAR and field not in _OPEN_ENDED:
                records.fault(row, field, "out_of_range", f"is after the year {_LAST_YEAR}")
            entry[field] = day.isoformat()
    return entry


def periods(records: Records, row: Row, field: str) -> Entry:
    """`age` or `due_in`."""
    if (count := records.number(row, field)) is None:
        return {}
    least = 0 if field == "age" else -limits.MAX_PERIOD
    if count != int(count) or not least <= count <= limits.MAX_PERIOD:
        records.fault(row, field, "out_of_range", "is not a whole number of periods")
    return {field: int(count)}


def amount(records: Records, row: Row, field: str) -> Decimal | None:
    """A cost or a quantity that cannot be negative."""
    number = records.number(row, field)
    if number is not None and number < 0:
        records.fault(row, field, "out_of_range", "is negative")
        return None
    return number


def share(records: Records, row: Row, field: str) -> Decimal | None:
    """`5%`, 5 under a name such as `Scrap %`, or 0.05. A bare number is a percentage if it is above 1."""
    cell, (number, has_sign) = records.cell(row, field), percentage(records, row, field)
    if not number:
        return number
    if number < 0:
        records.fault(row, field, "out_of_range", "is negative")
        return None
    named = is_in_per_cent(records, field)
    if not has_sign and (number < 1 and isinstance(cell, float) if named else number >= 1 and field == "scrap"):
        reading = "a percentage" if named or number > 1 else "a share"
        message = f"{quoted(records.header.name(field))} is read as {reading}. Write 5% or 0.05% to leave no doubt"
        records.doubt(row, "percentage", message)
    return number / 100 if has_sign or named or number > 1 else number


def percentage(records: Records, row: Row, field: str) -> tuple[Decimal | None, bool]:
    """The number as it is written, and whether a per cent sign follows it."""
    cell = records.cell(row, field)
    if has_sign := isinstance(cell, str) and cell.endswith("%"):
        records.fill(row, field, str(cell)[:-1].strip())
    return records.number(row, field), has_sign


def is_in_per_cent(records: Records, field: str) -> bool:
    return any(mark in records.header.name(field).lower() for mark in ("%", "pct", "percent", "ausch"))


def json_number(number: Number) -> int | float:
    return int(number) if number == int(number) else float(number)


__getattr__ = forward(
    read_on_hand="app.imports.stock",
    read_on_order="app.imports.orders",
    read_backorders="app.imports.orders",
    is_ruled_out="app.retired",
    read_parts="app.imports.parts",
)
