"""What was issued to work orders. A system keeps only their numbers and chances, so a refresh keeps this beside it."""

from collections import defaultdict

from app.schemas.base import Json
from app.usecases.imports.notes import Notes
from app.usecases.imports.request import Built
from app.usecases.imports.series import history_window


def issues_of(built: Built) -> Json | None:
    """The job types whose issues these are, and each part's by period. The history ends with period 0."""
    types = {job.id: job.overhaul for job in built.jobs if job.overhaul and job.overhaul.work_orders}
    if not types:
        return None
    calendar = built.request["system"]["calendar"]
    window = history_window(built.tables.model_copy(update={"period": calendar["period"]}), Notes())
    references = {order.reference for own in types.values() for order in own.work_orders}
    place, first = window.places(), 1 - window.length - window.missed
    parts: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for row in built.tables.demand_history:
        if row.reference in references and place(row.date) < window.length:
            parts[row.item][str(first + place(row.date))] += row.quantity
    return {"calendar": calendar, "jobs": list(types), "parts": {part: dict(own) for part, own in parts.items()}}
