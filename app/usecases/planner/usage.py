"""What jobs need of parts, and how many jobs there were between two stored states."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cache

from app.schemas.base import Json
from app.usecases.assembly.places import point_name
from app.usecases.planner.sheet import Sheet


def kit_of(job: Json) -> dict[str, float]:
    """What one job needs directly, on average."""
    kit = dict(job.get("needs") or {})
    for part, own in (job.get("may_need") or {}).items():
        kit[part] = kit.get(part, 0) + own["chance"] * own.get("quantity", 1)
    return kit


def work_order_types(system: Json) -> dict[str, dict[str, float]]:
    """The job types that were learned from work orders, each with the share of its jobs that need each part."""
    return {
        job["id"].removesuffix(point_name("", job.get("location") or "")): {
            part: own["chance"] for part, own in (job.get("may_need") or {}).items()
        }
        | dict.fromkeys(job.get("needs") or (), 1)
        for job in system.get("jobs", ())
        # Release 0.2.0 marked them only by their ids.
        if job["demand"].get("arrivals") or job["id"].startswith("job-")
    }


def full_kits(system: Json) -> dict[str, dict[str, float]]:
    """For each job type, what one job needs of each part at every level of its bill."""
    parts = {part["id"]: part for part in system["parts"]}

    def exploded(kit: Mapping[str, float]) -> dict[str, float]:
        total: dict[str, float] = defaultdict(float, kit)
        for name, quantity in kit.items():
            for component, each in components(name).items():
                total[component] += quantity * each / (parts[name].get("yield") or 1)
        return total

    @cache
    def components(name: str) -> dict[str, float]:
        return exploded(parts[name].get("made_from") or {})

    return {job["id"]: exploded(kit_of(job)) for job in system["jobs"]}


def observations(job: Json) -> list[float | None]:
    return job["demand"].get("observations") or []


def recorded_jobs(before: Sheet, after: Sheet) -> dict[str, float] | None:
    """Each type's jobs between the two by its history; None unless a refresh has moved the histories on."""
    count, jobs = after.periods_since(before) or 0, after.system.get("jobs", ())
    if count < 1 or after.decision["period"] != 1 or before.calendar == after.calendar:
        return None
    if list(map(observations, jobs)) == list(map(observations, before.system.get("jobs", ()))):
        return None
    latest = {job["id"]: observations(job)[-count:] for job in jobs}
    return {job: sum(filter(None, own)) for job, own in latest.items() if len(own) == count and None not in own}


def backlog(sheet: Sheet) -> dict[str, float]:
    """The jobs of each type that are due."""
    totals: dict[str, float] = defaultdict(float)
    for row, _ in _due(sheet):
        totals[row["item"]] += row["quantity"]
    return totals


def new_jobs(before: Sheet | None, after: Sheet) -> dict[str, float]:
    """The due jobs of each type that the earlier state did not have. References tell, and failing those, ages."""
    elapsed = (after.periods_since(before) or 0) if before else 1
    known: dict[tuple[str, str | None], float] = defaultdict(float)
    for row, _ in _due(before) if before else ():
        if row.get("reference") or elapsed < 1:
            known[row["item"], row.get("reference")] += row["quantity"]
    fresh: dict[str, float] = defaultdict(float)
    for row, age in _due(after):
        key = row["item"], row.get("reference")
        if (before and key[1]) or elapsed < 1 or age < elapsed:
            seen = min(known[key], row["quantity"])
            known[key] -= seen
            fresh[row["item"]] += row["quantity"] - seen
    return fresh


def _due(sheet: Sheet) -> list[tuple[Json, int]]:
    """The rows of an `assembly` state whose jobs are due, each with its age."""

    def ahead(row: Json, day: str, periods: float) -> int:
        return sheet.due_in(date.fromisoformat(row[day])) if row.get(day) else int(periods)

    waiting = [(row, max(-ahead(row, "opened_on", -(row.get("age") or 0)), 0)) for row in sheet.rows("backorders")]
    booked = [(row, -ahead(row, "due_date", row.get("due_in") or 0)) for row in sheet.rows("booked")]
    return [(row, age) for row, age in (*waiting, *booked) if age >= 0 and row.get("item")]
