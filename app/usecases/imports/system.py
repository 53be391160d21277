"""An `assembly` system from a parts list, bills of materials, an order book and a demand history."""

from collections.abc import Mapping

from app.faults import Fault, InvalidInput, invalid, raise_if_any
from app.quantities import plain
from app.schemas.base import Json
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.catalogue import read_catalogue
from app.usecases.imports.clock import Clock, with_period
from app.usecases.imports.jobs import Job, read_jobs
from app.usecases.imports.notes import Notes
from app.usecases.imports.parts import build_parts, rounded
from app.usecases.imports.series import history_window
from app.usecases.imports.sources import read_suppliers
from app.usecases.imports.work_orders import own_kits


def build_system(tables: TablesRequest, notes: Notes) -> tuple[Json, list[Job]]:
    raise_if_any(_missing_tables(tables))
    tables = with_period(tables, notes)
    _note_costs(tables, notes)
    catalogue = read_catalogue(tables, notes)
    window = history_window(tables, notes) if tables.demand_history else None
    if not (jobs := read_jobs(tables, catalogue, window, notes)):
        raise _no_jobs(tables, notes)
    asked_for = [
        *(part for job in jobs for part in job.expected_use),
        *(part for row in tables.backorders for part in row.needs or ()),
        *(part for kit in own_kits(tables).values() for part in kit),
        *(row.item for row in tables.production_orders),
    ]
    parts = {part["id"]: part for part in build_parts(tables, catalogue, asked_for, notes)}
    system = {
        "kind": "assembly",
        "calendar": Clock.of(tables).calendar.model_dump(mode="json"),
        "parts": list(parts.values()),
        "jobs": [_job(job, tables, parts) for job in jobs],
    }
    if tables.suppliers:
        system["suppliers"] = read_suppliers(tables, list(parts.values()), notes)
    return system, jobs


def _missing_tables(tables: TablesRequest) -> list[Fault]:
    faults = (
        [] if tables.parts else [Fault("/parts", "missing_field", "Give rows for this table, or a whole 'system'.")]
    )
    if not (tables.demand_history or tables.backorders or tables.production_orders):
        message = "Give rows for this table, an order book as 'backorders', or a whole 'system'."
        faults.append(Fault("/demand_history", "missing_field", message))
    return faults


def _no_jobs(tables: TablesRequest, notes: Notes) -> InvalidInput:
    table = next(name for name in ("demand_history", "backorders", "production_orders") if getattr(tables, name))
    items = list(dict.fromkeys(row.item or "(none)" for row in getattr(tables, table)))
    message = (
        f"No item of {table}, such as '{items[0]}', leads to one of the parts, such as '{tables.parts[0].id}'. "
        "Check that the files write ids alike, and that no bill of materials is missing."
    )
    return invalid(f"/{table}", "no_jobs", " ".join([message, *notes.ids.likely_causes(items)]))


def _job(job: Job, tables: TablesRequest, parts: Mapping[str, Json]) -> Json:
    if tables.backorder_cost is None:
        holding = sum(parts[part]["holding_cost"] * float(each) for part, each in job.expected_use.items())
        cost = tables.backorder_ratio * holding
    else:
        cost = tables.backorder_cost * float(job.step)
    optional = {
        "name": parts.get(job.item, {}).get("name"),
        "may_need": {
            part: {"chance": float(chance), "quantity": plain(each)} for part, (chance, each) in job.may_need.items()
        },
        "notice": job.notice,
    }
    needs = {part: plain(each) for part, each in job.needs.items()}
    given = {field: value for field, value in optional.items() if value}
    return {"id": job.id, **given, "needs": needs, "backorder_cost": rounded(cost), "demand": dict(job.demand)}


def _note_costs(tables: TablesRequest, notes: Notes) -> None:
    given = tables.model_fields_set
    if "holding_rate" not in given:
        notes.add("assumed", "/holding_rate", f"Holding a part is taken to cost {tables.holding_rate:.0%} a year.")
    if tables.backorder_cost is None and "backorder_ratio" not in given:
        message = f"A waiting job is taken to cost {tables.backorder_ratio:g} times as much as holding its parts."
        notes.add("assumed", "/backorder_cost", message)
