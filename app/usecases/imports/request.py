"""From imported tables to the body of a request for a decision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

from app.documents.nodes import Node
from app.documents.parsing import try_parse
from app.faults import Fault, InvalidInput, invalid, raise_if_any
from app.schemas.base import Json
from app.schemas.imports_request import TablesRequest
from app.schemas.requests import System
from app.usecases.common.bulk import parse_with_history, without_collection
from app.usecases.decisions import read_question
from app.usecases.imports.jobs import Job
from app.usecases.imports.locations import at_locations
from app.usecases.imports.notes import Notes
from app.usecases.imports.overhauls import Chances
from app.usecases.imports.state import STATE_TABLES, build_state
from app.usecases.imports.system import build_system
from app.usecases.imports.units import in_stock_units

_FOR_ANY_SYSTEM = {"as_of", "system", "item", "locations", "period", "job_parts", *STATE_TABLES}
_EARLIEST, _LATEST = date(1900, 1, 1), date(2999, 12, 31)


@dataclass(frozen=True)
class Built:
    request: Json
    warnings: list[Json]
    tables: TablesRequest
    """As they were used: of the chosen locations, and in stock units."""
    jobs: list[Job]


def request_from_tables(document: Json) -> Json:
    """A `TablesResult` as JSON. Where a system is built, `POST /v1/decisions` finds no fault in the request."""
    built = build_request(document)
    return {"request": built.request, "warnings": built.warnings}


@without_collection()
def build_request(document: Json, earlier: Mapping[str, Chances] | None = None) -> Built:
    """`earlier` are the job types of the system's last version."""
    tables = parse_with_history(TablesRequest, document, "demand_history")
    raise_if_any(list(_check(tables)))
    notes = Notes(_known_items(tables))
    _note_missing_tables(tables, notes)
    tables = in_stock_units(at_locations(tables, notes), notes)
    if tables.system is None:
        system, jobs = build_system(tables, notes, earlier)
    else:
        system, jobs = _with_calendar(tables), []
    request = {"system": system, "state": build_state(tables, Node(system), jobs, notes)}
    # The caller's own system may name stored contracts, so all but its shape is checked with the decision.
    if tables.system is None:
        _check_built(request)
    return Built(request, [notice.model_dump() for notice in notes.notices()], tables, jobs)


def _check(tables: TablesRequest) -> Iterator[Fault]:
    kind = "assembly" if tables.system is None else Node(tables.system)["kind"].text
    if tables.system is not None:
        faults: list[Fault] = []
        try_parse(System, Node(tables.system, "/system"), faults)
        yield from faults
        for field in sorted(tables.model_fields_set - _FOR_ANY_SYSTEM):
            if getattr(tables, field) not in (None, []):
                message = f"'{field}' is for building a system, and 'system' is given. Remove one of them."
                yield Fault(f"/{field}", "unsupported_combination", message)
    if kind == "assembly" and tables.item:
        yield Fault("/item", "unsupported_combination", "An assembly system plans all items; remove 'item'.")
    if tables.backorder_cost is not None and "backorder_ratio" in tables.model_fields_set:
        yield Fault("/backorder_ratio", "unsupported_combination", "Give either this or 'backorder_cost'.")
    days = {f"/{field}": getattr(tables, field) for field in ("as_of", "history_start", "history_end")}
    for index, row in enumerate(tables.demand_history):
        if not _EARLIEST <= row.date <= _LATEST:
            days[f"/demand_history/{index}/date"] = row.date
    for pointer, day in days.items():
        if day and not _EARLIEST <= day <= _LATEST:
            yield Fault(pointer, "out_of_range", f"Give a date from {_EARLIEST} to {_LATEST}.")


def _known_items(tables: TablesRequest) -> dict[str, str | None]:
    system = Node(tables.system)
    own = {name: row["name"].text for table in ("jobs", "parts") for name, row in system[table].names().items()}
    return own | {row.job: None for row in tables.bill_of_materials} | {row.id: row.description for row in tables.parts}


def _note_missing_tables(tables: TablesRequest, notes: Notes) -> None:
    """Said first, for forgetting one of these buys everything again. An empty table says that there is none."""
    for table, what in (("on_order", "open orders"), ("on_hand", "stock")):
        if table not in tables.model_fields_set:
            message = (
                f"No file gives {table}, so there is taken to be none. If you have {what}, "
                "this decision buys the same goods again: add the table before you order."
            )
            notes.add("file_missing", f"/{table}", message)


def _with_calendar(tables: TablesRequest) -> Json:
    """The caller's system, with a calendar that starts today if it has none and `period` is given."""
    calendar = Node(tables.system)["calendar"]
    if calendar.given and tables.period not in (None, calendar["period"].text):
        raise invalid("/period", "unsupported_combination", "The system's calendar has another period; remove this.")
    if tables.period and not calendar.given:
        return tables.system | {"calendar": {"start": tables.as_of.isoformat(), "period": tables.period}}
    dated = (
        any(row.due_date for row in tables.on_order)
        or any(row.due_date for row in tables.production_orders)
        or any(row.opened_on or row.expires_on for row in tables.on_hand)
        or any(row.opened_on for row in tables.backorders)
    )
    if dated and not calendar.given:
        message = "The rows have dates and the system has no calendar. Say how long its periods are with 'period'."
        raise invalid("/period", "calendar_required", message)
    return tables.system


def _check_built(request: Json) -> None:
    """A value that a row may hold and a system may not is a fault of the tables, named by its item."""
    try:
        read_question(request)
    except InvalidInput as error:
        raise InvalidInput(_in_tables(fault, request) for fault in error.faults) from error


def _in_tables(fault: Fault, request: Json) -> Fault:
    _, side, table, *rest = [*fault.pointer.split("/"), ""]
    row = request[side][table][int(rest[0])] if rest and rest[0].isdigit() else {}
    name = row.get("id") or row.get("item") or f"{row.get('from')} to {row.get('to')}"
    subject = f"'{name}', {' '.join(rest[1:]).strip()}" if row else table
    source = {"jobs": "demand_history", "booked": "backorders", "calendar": "holidays"}.get(table, table)
    if "made_from" in rest or (table == "jobs" and "needs" in rest):
        source = "bill_of_materials"
    elif "offers" in rest or "price_breaks" in rest:
        source = "offers"
    return Fault(f"/{source}", fault.code, f"As built, {subject}: {fault.message}")
