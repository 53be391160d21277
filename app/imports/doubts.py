"""Doubts about a file as a whole. Each has the shape of a fault, but the file is read all the same."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from typing import get_args

from app.faults import Fault
from app.imports.cells import quoted
from app.imports.header import column_choice, is_named
from app.imports.layouts import PLAIN, Table, layouts_for
from app.imports.records import Records
from app.imports.tables import Entry
from app.imports.text import ENCODINGS
from app.imports.units import unit_factor
from app.imports.vocabulary import column_key

_ITEMS_NAMED = 5
_COLUMNS_NAMED = 10


def doubts_about(table: Table, records: Records, entries: list[Entry], encoding: str | None) -> Iterator[Fault]:
    chosen = records.header.chosen
    if records.layout.name == PLAIN and not records.options.layout and not chosen:
        yield from _other_table(table, records)
    if (field := "id" if table == "parts" else "item") in records.columns and field not in chosen:
        yield from _id_column(records, field)
    yield from _similar_ids(entries)
    yield from _mixed_units(entries)
    if not entries:
        yield Fault("", "no_rows", "No row of the file counts. Check that it is the right export.")
    if encoding == "cp1252" and not records.options.encoding:
        texts = (value for entry in entries for value in entry.values() if isinstance(value, str))
        if sample := next((value for value in texts if not value.isascii()), None):
            message = (
                f"The file is not UTF-8 and was read as cp1252. If {quoted(sample)} looks wrong, name its `encoding`."
            )
            yield Fault("encoding", "encoding_assumed", message, ENCODINGS)


def _other_table(table: Table, records: Records) -> Iterator[Fault]:
    """With no ERP recognised, the columns were chosen by common names, which can mislead."""
    names = set(map(column_key, records.header.names))
    others = (layout for other in get_args(Table) if other != table for layout in layouts_for(other).values())
    if other := next((layout for layout in others if layout.marks_in(names) > 1), None):
        message = f"The columns look like the layout {other.name}, which is not {table}. Check that the file is right."
        yield Fault("", "other_table", message)


def _id_column(records: Records, field: str) -> Iterator[Fault]:
    """Warns unless a code was chosen over mere words."""
    header = records.header
    if records.layout.name != PLAIN and not header.is_among(field, "Description"):
        return
    is_name = header.is_among(field, "@item_name")
    rival_names = "@item_code" if header.is_among(field, "@item_code") else "@item_code, @item_word, @bare_code, id"
    others = header.unused + header.columns.get("description", []) * (not header.is_among(field, "@bare_code"))
    rivals = [header.names[index] for index in others if is_named(header.names[index], rival_names)]
    rivals = [name for name in rivals if field == "id" or not is_named(name, "id")]
    if (
        field == "item"
        and header.is_among(field, "No.")
        and all(len(records.keyword(row, field)) < 4 for row in records)
    ):
        rivals += [header.names[index] for index in header.columns.get("description", [])]
    if rivals or is_name:
        instead = f"not {quoted(rivals[0])}" if rivals else "for no column is known to hold a code"
        message = f"Items are read from {quoted(header.name(field))}, {instead}; `columns={field}:NAME` changes that."
        names = rivals or [header.names[index] for index in header.unused]
        yield Fault("columns", "item_column", message, tuple(column_choice(field, n) for n in names[:_COLUMNS_NAMED]))


def _similar_ids(entries: list[Entry]) -> Iterator[Fault]:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(entry[field] for entry in entries for field in ("item", "id", "job") if field in entry):
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            message = f"Ids such as {quoted(other)} and {quoted(name)} count as different. If they are one, respell it."
            yield Fault("", "similar_ids", message)
            return


def _mixed_units(entries: list[Entry]) -> Iterator[Fault]:
    units: dict[str, list[str]] = defaultdict(list)
    for item, unit in dict.fromkeys(
        (entry["item"], entry["unit"]) for entry in entries if {"item", "unit"} <= entry.keys()
    ):
        if len(units[item]) < 2 and all(unit_factor(unit, other) != 1 for other in units[item]):
            units[item].append(unit)
    if mixed := [f"{quoted(item)} in {' and '.join(map(quoted, own))}" for item, own in units.items() if len(own) > 1]:
        more = f" and {len(mixed) - _ITEMS_NAMED:,} more" if len(mixed) > _ITEMS_NAMED else ""
        message = f"Items come in several units, so do not add their rows up: {', '.join(mixed[:_ITEMS_NAMED])}{more}."
        yield Fault("", "mixed_units", message)
