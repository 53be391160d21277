"""An `assembly` system from a parts list, bills of materials and a demand history."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import median

from app.faults import Fault, invalid, raise_if_any
from app.quantities import plain
from app.schemas.base import Json
from app.schemas.imports import PartRow
from app.schemas.imports_request import Period, TablesRequest
from app.usecases.imports.jobs import Job, find_jobs
from app.usecases.imports.notes import Notes, listed
from app.usecases.imports.series import history_window

_YEAR = Fraction(1461, 4)
_DAYS: dict[Period, Fraction] = {"day": Fraction(1), "week": Fraction(7), "month": _YEAR / 12}


def build_system(tables: TablesRequest, notes: Notes) -> tuple[Json, list[Job]]:
    missing = [table for table in ("parts", "demand_history") if not getattr(tables, table)]
    message = "Give rows for this table, or a whole 'system'."
    raise_if_any([Fault(f"/{table}", "missing_field", message) for table in missing])
    bought = _bought_parts(tables, notes)
    window = history_window(tables, notes)
    jobs = find_jobs(tables, bought, window, notes)
    if not jobs:
        message = (
            f"No item of the history, such as '{tables.demand_history[0].item}', leads to one of the parts, such as "
            f"'{tables.parts[0].id}'. Check that the files write ids alike, and that no bill of materials is missing."
        )
        raise invalid("/demand_history", "no_jobs", message)
    needed = {part for job in jobs for part in job.needs}
    if idle := [part for part in bought if part not in needed]:
        notes.add("no_demand", "/parts", "Parts that nothing asks for are left out, so none is bought", *idle)
    rows = [row for row in bought.values() if row.id in needed]
    holding = _holding_costs(rows, tables.holding_rate, window.period, notes)
    lead_times = _lead_times(rows, tables.default_lead_time_days, window.period, notes)
    system = {
        "kind": "assembly",
        "calendar": {"start": tables.as_of.isoformat(), "period": window.period},
        "parts": [
            {"id": row.id, "lead_time": lead_times[row.id], "holding_cost": holding[row.id]}
            | row.model_dump(mode="json", exclude={"id", "lead_time_days"})
            for row in rows
        ],
        "jobs": [_job(job, tables, holding) for job in jobs],
    }
    _note_assumptions(tables, window.period, notes)
    return system, jobs


def _bought_parts(tables: TablesRequest, notes: Notes) -> dict[str, PartRow]:
    """An item list holds the products too, and those are made."""
    made = {row.job for row in tables.bill_of_materials}
    bought: dict[str, PartRow] = {}
    for row in tables.parts:
        if row.id not in made and bought.setdefault(row.id, row) != row:
            notes.add("duplicate_part", "/parts", "Parts are listed again with other values; the first is used", row.id)
    return bought


def _holding_costs(rows: Sequence[PartRow], rate: float, period: Period, notes: Notes) -> dict[str, float]:
    # Stock that costs nothing to hold would be bought without limit.
    usual = median([row.unit_cost for row in rows if row.unit_cost] or [1.0])
    if free := [row.id for row in rows if not row.unit_cost]:
        notes.add("no_unit_cost", "/parts", f"Parts with no unit cost are held as if they cost {usual:g}", *free)
    return {row.id: _rounded((row.unit_cost or usual) * rate * float(_DAYS[period] / _YEAR)) for row in rows}


def _lead_times(rows: Sequence[PartRow], default: int | None, period: Period, notes: Notes) -> dict[str, int]:
    if unknown := [row.id for row in rows if row.lead_time_days is None]:
        if default is None:
            message = f"There is no lead time for {listed(unknown)}. Add it, or give 'default_lead_time_days'."
            raise invalid("/default_lead_time_days", "missing_field", message)
        notes.add("no_lead_time", "/parts", f"Parts with no lead time are taken to need {default} days", *unknown)
    days = {row.id: (default or 0) if row.lead_time_days is None else row.lead_time_days for row in rows}
    return {part: math.ceil(count / _DAYS[period]) for part, count in days.items()}


def _job(job: Job, tables: TablesRequest, holding: Mapping[str, float]) -> Json:
    if tables.backorder_cost is None:
        cost = tables.backorder_ratio * sum(holding[part] * float(each) for part, each in job.needs.items())
    else:
        cost = tables.backorder_cost * float(job.step)
    needs = {part: plain(each) for part, each in job.needs.items()}
    return {"id": job.id, "needs": needs, "backorder_cost": _rounded(cost), "demand": job.demand}


def _note_assumptions(tables: TablesRequest, period: Period, notes: Notes) -> None:
    given = tables.model_fields_set
    if tables.period is None:
        message = (
            f"You are taken to order and release jobs once a {period}: lead times round up to whole {period}s, "
            f"and a job is on time if it is released within the {period}."
        )
        notes.add("assumed", "/period", message)
    if "holding_rate" not in given:
        notes.add("assumed", "/holding_rate", f"Holding a part is taken to cost {tables.holding_rate:.0%} a year.")
    if tables.backorder_cost is None and "backorder_ratio" not in given:
        message = f"A waiting job is taken to cost {tables.backorder_ratio:g} times as much as holding its parts."
        notes.add("assumed", "/backorder_cost", message)


def _rounded(cost: float) -> float:
    """Short enough to read and edit."""
    return float(f"{cost:.6g}")
