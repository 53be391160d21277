"""A state from imported rows. They name an item and a location, and each kind of system takes one of them or none."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction

from app.documents.nodes import Node
from app.faults import invalid, suggestion
from app.quantities import exact, plain
from app.schemas.base import Json
from app.schemas.imports import OnHandRow
from app.schemas.imports_request import TablesRequest
from app.schemas.system import Calendar
from app.usecases.common.calendar import first_day, period_of
from app.usecases.imports.jobs import Job
from app.usecases.imports.notes import Notes, listed
from app.usecases.imports.work_orders import EXTRA_PARTS, as_build, beyond_bill, usable_kits, with_own_kits

STATE_TABLES = ("on_hand", "on_order", "backorders", "production_orders")
_ASSEMBLY_ONLY = {
    "expires_on",
    "expires_in",
    "started",
    "start_date",
    "issued",
    "worn",
    "source",
    "supplier",
    "needs",
    "backorder_cost",
}
_DISTANT_YEARS = 5

Rows = dict[str, list[Json]]
# By item and location.
Jobs = Mapping[tuple[str | None, str | None], Job]


def build_state(tables: TablesRequest, system: Node, jobs: Sequence[Job], notes: Notes) -> Json:
    """`jobs` are those that the system was built from; there are none for the caller's own system."""
    kind = system["kind"].text
    unused = {"description", "unit", *(() if kind == "assembly" else _ASSEMBLY_ONLY)}
    given = {table: getattr(tables, table) for table in STATE_TABLES} | {
        "on_hand": list(_usable(tables, system, notes))
    }
    rows = {table: [row.model_dump(mode="json", exclude=unused) for row in own] for table, own in given.items()}
    _note_distant(rows, tables.as_of, notes)
    _note_transfers(rows["on_order"], system["locations"].given, notes)
    _move_in_transit(rows, kind, notes)
    if kind != "assembly":
        rows = _of_one_item(rows, tables.item, notes)
    if not system["locations"].given and len(places := _names(rows, "location")) > 1:
        remedy = "a locations table plans each on its own stock, and " if kind == "assembly" else ""
        message = f"These locations are added up as one; {remedy}'locations' chooses among them"
        notes.add("locations_summed", "/locations", message, *places)

    if kind == "assembly":
        rows = _of_a_shop(rows, tables, system, {(job.item, job.location): job for job in jobs}, notes)
    elif kind == "network":
        known = system["locations"].names()
        rows = {table: list(_placed(table, own, "location", known, notes)) for table, own in rows.items()}
    else:
        rows = {table: [_due(table, _named(row, None), 1, notes) for row in own] for table, own in rows.items()}
    rows["on_order"] += rows.pop("production_orders")
    calendar = _calendar(system)
    rows |= _order_book(rows["backorders"], calendar if kind == "assembly" else None, tables.as_of, notes)
    return ({"as_of": tables.as_of.isoformat()} if calendar else {}) | rows


def _of_a_shop(rows: Rows, tables: TablesRequest, system: Node, jobs: Jobs, notes: Notes) -> Rows:
    parts, types = system["parts"].names(), system["jobs"].names()
    kits, keep = usable_kits(tables, parts, notes), system["locations"].given
    builds, extras = [], []
    for row in rows["production_orders"]:
        part = parts.get(row["item"], Node(None))
        # A kit is used once: not again for another line, or for a sale that has the same number.
        bill, kit = part["made_from"].value or {}, kits.pop(row.get("reference", ""), None)
        for name, each in (part["per_run"].value or {}).items() if row["quantity"] else ():
            bill = bill | {name: exact(bill.get(name, 0)) + exact(each) / exact(row["quantity"])}
        builds.append(as_build(row, bill, kit, tables.as_of))
        if needs := beyond_bill(kit or {}, bill, row["quantity"]):
            start = _start(row, int(part["lead_time"].number or 0), _calendar(system))
            extras.append({"item": EXTRA_PARTS, "reference": row["reference"], "quantity": 1, "needs": needs} | start)
            extras[-1] |= {"location": row["location"]} if "location" in row else {}
        elif part.given and not bill and kit is None:
            notes.add(
                "no_bill", "/production_orders", "Work orders count as supply, but use no parts, for", row["item"]
            )
    owed = list(
        _placed("backorders", [*_whole_jobs(rows["backorders"], jobs, notes), *extras], "item", types, notes, keep)
    )
    return {
        "on_hand": _summed(list(_placed("on_hand", rows["on_hand"], "item", parts, notes, keep))),
        "on_order": list(_placed("on_order", rows["on_order"], "item", parts, notes, keep)),
        "production_orders": list(_placed("production_orders", builds, "item", parts, notes, keep)),
        "backorders": list(with_own_kits(owed, kits, notes)),
    }


def _calendar(system: Node) -> Calendar | None:
    return Calendar.model_validate(system["calendar"].value) if system["calendar"].given else None


def _start(build: Json, lead_time: int, calendar: Calendar | None) -> Json:
    """When a production order needs its parts, as a job's due date; nothing if that is now."""
    if build.get("started") or not calendar or not {"start_date", "due_date"} & build.keys():
        return {}
    if "start_date" in build:
        return {"due_date": build["start_date"]}
    period = period_of(calendar, date.fromisoformat(build["due_date"])) - lead_time
    return {"due_date": first_day(calendar, max(period, 1)).isoformat()}


def _note_transfers(on_order: list[Json], is_located: bool, notes: Notes) -> None:
    """Where locations are added up, no transfer was ours, so such a line is in doubt."""
    message = "Open transfers are taken to have left the sender's stock. Any that have not would count twice"
    for row in (row for row in on_order if row.get("source") == "transfer" and "started" not in row):
        if is_located:
            notes.add("transfer_on_its_way", "/on_order", message, _label(row))
        else:
            notes.doubt("transfer_on_its_way", "/on_order", message, row.get("item", ""), _label(row), row["quantity"])


def _move_in_transit(rows: Rows, kind: str | None, notes: Notes) -> None:
    """Stock on its way is on order. Worn units can serve no job when they come, so they stay as they are."""
    stock, rows["on_hand"] = rows["on_hand"], []
    for row in stock:
        if not row.pop("in_transit", False) or row.get("worn") or row["quantity"] <= 0:
            rows["on_hand"].append(row)
            continue
        notes.add("in_transit", "/on_hand", "Stock in transit is taken to arrive in the next period", _label(row))
        order = {field: row[field] for field in ("item", "location", "reference", "quantity") if field in row}
        rows["on_order"].append(order | {"due_in": 1} | ({"source": "transfer"} if kind == "assembly" else {}))


def _usable(tables: TablesRequest, system: Node, notes: Notes) -> Iterator[OnHandRow]:
    repaired = {name for name, part in system["parts"].names().items() if part["repair"].given}
    for row in tables.on_hand:
        if row.worn and row.item not in repaired:
            if row.quantity:
                notes.add(
                    "worn_stock", "/on_hand", "Worn units do not count without a repair, of", row.item or "(none)"
                )
        elif (row.expires_on or date.max) >= tables.as_of:
            yield row
        elif row.quantity:
            notes.add("stock_expired", "/on_hand", "Lots that have expired do not count, of", row.item or "(none)")


def _note_distant(rows: Rows, today: date, notes: Notes) -> None:
    """A slip in the year takes a line out of the plan."""
    for table, own in rows.items():
        for row in (row for row in own if int(row.get("due_date", "0")[:4]) > today.year + _DISTANT_YEARS):
            message = f"Lines are due more than {_DISTANT_YEARS} years ahead. Check their dates"
            notes.doubt("distant_date", f"/{table}", message, row.get("item", ""), _label(row), row["quantity"])


def _order_book(rows: list[Json], calendar: Calendar | None, today: date, notes: Notes) -> Rows:
    """Rows that are due in a later period are booked, given a calendar. The others have waited since they fell due."""
    waiting, booked = [], []
    for row in rows:
        due = date.fromisoformat(row["due_date"]) if "due_date" in row else None
        if due and calendar and period_of(calendar, due) > period_of(calendar, today):
            booked.append({field: value for field, value in row.items() if field not in ("opened_on", "age")})
            continue
        row.pop("due_date", None)
        if due and calendar and "age" not in row:
            row["opened_on"] = max(row.get("opened_on", ""), min(due, today).isoformat())
        elif due and due > today and not calendar:
            message = "Only an assembly system with a calendar has booked work, so later orders count as owed now"
            notes.add("due_date_not_used", "/backorders", message, _label(row))
        waiting.append(row)
    return {"backorders": waiting} | ({"booked": booked} if booked else {})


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


def _whole_jobs(rows: list[Json], jobs: Jobs, notes: Notes) -> Iterator[Json]:
    for row in rows:
        if job := jobs.get((row.get("item"), row.get("location"))) or jobs.get((row.get("item"), None)):
            count = exact(row["quantity"]) / job.step
            if count.denominator > 1:
                notes.add("rounded_up", "/backorders", "Backorders are rounded up to whole jobs for", job.item)
            row |= {"item": job.id, "quantity": math.ceil(count)}
            if job.step != 1:
                row |= {field: _scaled(row[field], job.step) for field in ("needs", "backorder_cost") if field in row}
        yield row


def _scaled(value: Json, step: Fraction) -> Json:
    if isinstance(value, dict):
        return {name: _scaled(each, step) for name, each in value.items()}
    return [_scaled(each, step) for each in value] if isinstance(value, list) else plain(exact(value) * step)


def _placed(
    table: str, rows: list[Json], key: str, known: Mapping[str, Node], notes: Notes, keep: bool = False
) -> Iterator[Json]:
    """The rows that name a known item or location, as `key` says. They lose the other, unless they `keep` it."""
    for row in rows:
        # Rows that name no location are clear enough when there is only one.
        name = row.get(key, next(iter(known)) if key == "location" and len(known) == 1 else None)
        if name in known:
            yield _due(
                table, row if keep else _named(row | {key: name}, key), int(known[name]["lead_time"].number or 1), notes
            )
        elif row["quantity"]:
            message = f"Rows of {table} are left out because the system has no such {key}"
            notes.add(f"unknown_{key}", f"/{table}", message, name or "(none)")


def _named(row: Json, key: str | None) -> Json:
    return {field: value for field, value in row.items() if field == key or field not in ("item", "location")}


def _due(table: str, row: Json, lead_time: int, notes: Notes) -> Json:
    if table not in ("on_order", "production_orders") or "due_date" in row or "due_in" in row:
        return row
    notes.add(
        "no_due_date", f"/{table}", "Open orders with no date are taken to arrive after the lead time", _label(row)
    )
    return row | {"due_in": lead_time}


def _label(row: Json) -> str:
    return row.get("reference") or row.get("item") or row.get("location") or "(no reference)"


def _summed(on_hand: list[Json]) -> list[Json]:
    """One row for each part and expiry, for a ledger gives one for each entry. Negative rows stay, to be warned of."""
    totals: dict[tuple[Json, bool], Fraction] = defaultdict(Fraction)
    for row in on_hand:
        lot = tuple(
            (field, row[field]) for field in ("item", "location", "expires_on", "expires_in", "worn") if field in row
        )
        totals[lot, row["quantity"] < 0] += exact(row["quantity"])
    return [dict(lot) | {"quantity": plain(total)} for (lot, _), total in totals.items() if total]
