"""An `assembly` system from a parts list, bills of materials, an order book and a demand history."""

from collections.abc import Mapping, Sequence
from statistics import median

from app.faults import Fault, InvalidInput, invalid, raise_if_any
from app.quantities import plain
from app.schemas.base import Json
from app.schemas.imports_request import TablesRequest
from app.solvers.demand.learned_kits import LearnedKit
from app.usecases.imports.catalogue import read_catalogue
from app.usecases.imports.clock import Clock, with_period
from app.usecases.imports.jobs import Job, read_jobs
from app.usecases.imports.locations import with_locations
from app.usecases.imports.notes import Notes
from app.usecases.imports.overhauls import Chances
from app.usecases.imports.parts import build_parts, refuse_too_large, rounded
from app.usecases.imports.series import history_window
from app.usecases.imports.sources import read_suppliers
from app.usecases.imports.work_orders import own_kits


def build_system(
    tables: TablesRequest, notes: Notes, earlier: Mapping[str, Chances] | None = None
) -> tuple[Json, list[Job]]:
    raise_if_any(_missing_tables(tables))
    tables = with_period(tables, notes)
    _note_costs(tables, notes)
    catalogue = read_catalogue(tables, notes)
    refuse_too_large(tables, catalogue)
    window = history_window(tables, notes) if tables.demand_history else None
    if not (jobs := read_jobs(tables, catalogue, window, notes, earlier)):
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
        "jobs": [_job(job, parts, cost) for job, cost in zip(jobs, _waiting_costs(jobs, tables, parts), strict=True)],
    }
    if tables.suppliers:
        system["suppliers"] = read_suppliers(tables, list(parts.values()), notes)
    return with_locations(system, tables, notes), jobs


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


def _waiting_costs(jobs: Sequence[Job], tables: TablesRequest, parts: Mapping[str, Json]) -> list[float]:
    if tables.backorder_cost is not None:
        return [tables.backorder_cost * float(job.step) for job in jobs]
    held = [sum(parts[part]["holding_cost"] * float(each) for part, each in job.expected_use.items()) for job in jobs]
    # The few parts that a job of an unknown type is taken to need do not say what it is worth.
    usual = median([cost for job, cost in zip(jobs, held, strict=True) if job.is_known] or [0])
    return [tables.backorder_ratio * (cost if job.is_known else usual) for job, cost in zip(jobs, held, strict=True)]


def _job(job: Job, parts: Mapping[str, Json], cost: float) -> Json:
    optional = {"name": parts.get(job.item, {}).get("name"), "notice": job.notice, "location": job.location}
    given = {field: value for field, value in optional.items() if value}
    kit = written_kit(LearnedKit(job.needs, job.may_need))
    return {"id": job.id, **given, **kit, "backorder_cost": rounded(cost), "demand": dict(job.demand)}


def written_kit(kit: LearnedKit) -> Json:
    """As a job type's `needs` and `may_need`."""
    found = {part: {"chance": rounded(float(own[0])), "quantity": plain(own[1])} for part, own in kit.may_need.items()}
    return {"needs": {part: plain(each) for part, each in kit.needs.items()}} | ({"may_need": found} if found else {})


def _note_costs(tables: TablesRequest, notes: Notes) -> None:
    given = tables.model_fields_set
    if "holding_rate" not in given:
        notes.add("assumed", "/holding_rate", f"Holding a part is taken to cost {tables.holding_rate:.0%} a year.")
    if tables.backorder_cost is None and "backorder_ratio" not in given:
        message = f"A waiting job is taken to cost {tables.backorder_ratio:g} times as much as holding its parts."
        notes.add("assumed", "/backorder_cost", message)
