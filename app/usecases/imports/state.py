"""A state from imported rows. They name an item and a location, and each kind of system takes one of them or none."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from app.documents.nodes import Node
from app.faults import invalid, suggestion
from app.quantities import exact, plain
from app.schemas.base import Json
from app.schemas.imports_request import TablesRequest
from app.usecases.common.ledger import TABLES
from app.usecases.imports.jobs import Job
from app.usecases.imports.notes import Notes, listed


def build_state(tables: TablesRequest, system: Node, jobs: Sequence[Job], notes: Notes) -> Json:
    """`jobs` are those that the system was built from; there are none for the caller's own system."""
    kind = system["kind"].text
    rows = {table: [row.model_dump(mode="json") for row in getattr(tables, table)] for table in TABLES}
    if kind != "assembly":
        rows = _of_one_item(rows, tables.item, notes)
    if kind != "network" and len(places := _names(rows, "location")) > 1:
        message = "These locations are added up as one; 'locations' chooses among them"
        notes.add("locations_summed", "/locations", message, *places)

    if kind == "assembly":
        parts, made = system["parts"].names(), {row.job for row in tables.bill_of_materials}
        rows["backorders"] = list(_whole_jobs(rows["backorders"], {job.item: job for job in jobs}, notes))
        known = {"on_hand": parts, "on_order": parts, "backorders": system["jobs"].names()}
        for table in ("on_hand", "on_order"):
            rows[table] = list(_without_products(table, rows[table], made, notes))
        rows = {table: list(_placed(table, rows[table], "item", known[table], notes)) for table in TABLES}
    elif kind == "network":
        places_known = system["locations"].names()
        rows = {table: list(_placed(table, rows[table], "location", places_known, notes)) for table in TABLES}
    else:
        rows = {table: [_due(table, _named(row, None), 1, notes) for row in rows[table]] for table in TABLES}
    if kind == "assembly":
        rows["on_hand"] = _summed(rows["on_hand"])
    return ({"as_of": tables.as_of.isoformat()} if system["calendar"].given else {}) | rows


def _names(rows: Mapping[str, list[Json]], key: str) -> list[str]:
    return list(dict.fromkeys(row[key] for table in rows.values() for row in table if key in row))


def _of_one_item(rows: dict[str, list[Json]], item: str | None, notes: Notes) -> dict[str, list[Json]]:
    items = _names(rows, "item")
    if item is None and len(items) > 1:
        raise invalid(
            "/item", "missing_field", f"This system plans one item, but the rows name {listed(items)}. Choose."
        )
    if item is not None and items and item not in items:
        raise invalid("/item", "unknown_item", f"No row names '{item}'; {suggestion(item, items)}")
    if others := [other for other in items if item not in (None, other)]:
        notes.add("other_items", "/item", "Rows for other items are left out", *others)
    return {table: [row for row in rows[table] if item is None or row.get("item", item) == item] for table in rows}


def _whole_jobs(rows: list[Json], jobs: Mapping[str, Job], notes: Notes) -> Iterator[Json]:
    for row in rows:
        job = jobs.get(row.get("item"))
        count = exact(row["quantity"]) / (job.step if job else 1)
        if job and count.denominator > 1:
            notes.add("rounded_up", "/backorders", "Backorders are rounded up to whole jobs for", job.item)
        yield row | {"item": job.id, "quantity": math.ceil(count)} if job else row


def _without_products(table: str, rows: list[Json], made: set[str], notes: Notes) -> Iterator[Json]:
    for row in rows:
        if row.get("item") not in made:
            yield row
        elif row["quantity"]:
            message = "Products and sub-assemblies here are not counted, so parts are bought as if there were none of"
            notes.add("product_stock", f"/{table}", message, row["item"])


def _placed(table: str, rows: list[Json], key: str, known: Mapping[str, Node], notes: Notes) -> Iterator[Json]:
    """The rows that name one of the system's items or locations, whichever `key` says."""
    for row in rows:
        # Rows that name no location are clear enough when there is only one.
        name = row.get(key, next(iter(known)) if key == "location" and len(known) == 1 else None)
        if name in known:
            yield _due(table, _named(row | {key: name}, key), int(known[name]["lead_time"].number or 1), notes)
        elif row["quantity"]:
            message = f"Rows of {table} are left out because the system has no such {key}"
            notes.add(f"unknown_{key}", f"/{table}", message, name or "(none)")


def _named(row: Json, key: str | None) -> Json:
    return {field: value for field, value in row.items() if field == key or field not in ("item", "location")}


def _due(table: str, row: Json, lead_time: int, notes: Notes) -> Json:
    if table != "on_order" or "due_date" in row or "due_in" in row:
        return row
    name = row.get("reference") or row.get("item") or row.get("location") or "(no reference)"
    notes.add("no_due_date", "/on_order", "Purchase lines with no date are taken to arrive after the lead time", name)
    return row | {"due_in": lead_time}


def _summed(on_hand: list[Json]) -> list[Json]:
    """One row for each part, for a ledger gives one for each entry. Negative rows stay, to be warned about."""
    totals: dict[Any, Fraction] = defaultdict(Fraction)
    for row in on_hand:
        totals[row["item"], row["quantity"] < 0] += exact(row["quantity"])
    return [{"item": item, "quantity": plain(total)} for (item, _), total in totals.items() if total]
