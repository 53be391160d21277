"""How a system has done, as far as its stored states and reviews show."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from sqlalchemy import Connection

from app.schemas.assembly import AssemblySystem
from app.schemas.base import Json
from app.schemas.planner.progress import PeriodScore, Scorecard, SupplierScore
from app.store import decisions, reviews
from app.store.versions import SYSTEMS
from app.usecases.catalogue import Catalogue, missing
from app.usecases.planner.guards import brief_of
from app.usecases.planner.parts import job_forecasts
from app.usecases.planner.sheet import Sheet
from app.usecases.planner.supply import follow
from app.usecases.planner.usage import new_jobs, recorded_jobs
from app.usecases.records import Runner, run_here

MOST_DECISIONS = 10_000
# A weekly meeting may be a day early.
_NEXT_PERIOD = 0.8


@dataclass
class _Tally:
    """`sums` add up over periods, and `values` are averaged."""

    sums: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    values: dict[str, float] = field(default_factory=dict)
    due: Counter[str | None] = field(default_factory=Counter)
    late: Counter[str | None] = field(default_factory=Counter)


def scorecard(catalogue: Catalogue, system_id: str, periods: int, run: Runner = run_here) -> Scorecard:
    """The score of the latest `periods` periods that have a decision."""
    with catalogue.database.reading() as connection:
        if not SYSTEMS.ever_stored(connection, system_id):
            raise missing(SYSTEMS, system_id)
        groups = list(_by_period(connection, system_id, periods + 1))[::-1]
    tallies, scores, before = [], [], None
    for place, ids in enumerate(groups):
        with catalogue.database.reading() as connection:
            if (record := decisions.read(connection, system_id, ids[0])) is None:
                continue
            sheet, logs = Sheet.of(connection, record), [reviews.log(connection, own) for own in ids]
        if place >= len(groups) - periods:
            tallies.append(tally := run(_tally, before, sheet))
            _count_reviews(tally, logs)
            when = {"decision_id": record.id, "period": sheet.decision["period"], "date": sheet.day}
            scores.append(PeriodScore(**when, **_score([tally])))
        before = sheet
    nobody = Counter[str | None]()
    due, late = sum((own.due for own in tallies), nobody), sum((own.late for own in tallies), nobody)
    suppliers = [SupplierScore(supplier=name, lines_due=count, lines_late=late[name]) for name, count in due.items()]
    return Scorecard(**_score(tallies), periods=scores, suppliers=sorted(suppliers, key=lambda own: -own.lines_late))


def _by_period(connection: Connection, system_id: str, count: int) -> Iterator[list[str]]:
    """The ids of each period's decisions. Both the periods and the ids come newest first."""
    ids: list[str] = []
    latest = 0.0
    for row in decisions.recent(connection, system_id, MOST_DECISIONS):
        if (brief := brief_of(connection, system_id, row.id, row.brief)) is None:
            continue
        if ids and latest - brief.period >= _NEXT_PERIOD:
            yield ids
            ids, count = [], count - 1
            if not count:
                return
        latest = latest if ids else brief.period
        ids.append(row.id)
    if ids:
        yield ids


def _tally(before: Sheet | None, after: Sheet) -> _Tally:
    tally, totals = _Tally(), after.decision.get("totals") or {}
    worth = sum(max(row["on_hand"], 0) * _price(after, name) for name, row in after.stock.items())
    tally.values = {"stock_value": worth} | {name: totals[name] for name in ("stock_value", "excess_value") if totals}
    elapsed = after.periods_since(before) if before else None
    if not elapsed or (before and before.decision["kind"] != after.decision["kind"]):
        before = None
    if after.decision["kind"] == "assembly":
        fresh, waiting = new_jobs(before, after), Counter[str]()
        for row in after.decision["waiting"]:
            waiting[row["item"]] += row["quantity"]
        # The oldest jobs go first, so those that wait are the newest.
        tally.sums["late"] = sum(min(count, waiting[job]) for job, count in fresh.items())
        tally.sums["jobs"], tally.sums["waited"] = sum(fresh.values()), waiting.total() * (elapsed or 1)
        if before and elapsed:
            tally.sums["forecast"], tally.sums["actual"] = _forecast_and_actual(before, after, elapsed, fresh)
    if before:
        for item in before.open_orders:
            for order, still_open in follow(item, before, after).fates.items():
                if before.now < order.due <= after.now:
                    tally.due[order.supplier] += 1
                    tally.late[order.supplier] += still_open is not None
    return tally


def _price(sheet: Sheet, name: str) -> float:
    """Only the top of a network has a price."""
    part = sheet.parts[name]
    return (
        _price(sheet, part["supplier"])
        if "parts" not in sheet.system and part.get("supplier")
        else part.get("unit_cost") or 0
    )


def _forecast_and_actual(before: Sheet, after: Sheet, elapsed: int, fresh: dict[str, float]) -> tuple[float, float]:
    actual, first = recorded_jobs(before, after), before.decision["period"]
    if actual is None:
        # A state shows only its own period's new jobs, and only for a system that moves on by its period number.
        if after.decision["period"] != first + 1 or elapsed != 1:
            return 0, 0
        actual, first = {job["id"]: fresh.get(job["id"], 0) for job in after.system["jobs"]}, first + 1
    forecasts = job_forecasts(AssemblySystem.model_validate(before.system))
    expected = sum(own.means(first, first + elapsed - 1).sum() for job, own in forecasts.items() if job in actual)
    return float(expected), sum(actual.values())


def _count_reviews(tally: _Tally, logs: Sequence[reviews.Log]) -> None:
    for standing in (entry.standing for log in logs for entry in log.last.values()):
        if standing.status != "proposed":
            tally.sums["reviewed"] += 1
            edited = standing.quantity is not None or standing.due_date is not None
            tally.sums["overridden"] += standing.status == "rejected" or edited
            tally.sums["extra_cost"] += standing.extra_cost or 0


def _score(tallies: Sequence[_Tally]) -> Json:
    has_jobs = any("jobs" in own.sums for own in tallies)

    def total(name: str) -> float:
        return sum(own.sums.get(name, 0) for own in tallies)

    def mean(name: str) -> float | None:
        values = [own.values[name] for own in tallies if name in own.values]
        return round(fmean(values), 6) if values else None

    def share(part: float, whole: float) -> float | None:
        return round(part / whole, 6) if whole else None

    return {
        "jobs_due": total("jobs") if has_jobs else None,
        "jobs_on_time": share(total("jobs") - total("late"), total("jobs")),
        "mean_wait": share(total("waited"), total("jobs")),
        "stock_value": mean("stock_value"),
        "excess_value": mean("excess_value"),
        "forecast_bias": share(total("forecast") - total("actual"), total("actual")),
        "supplier_lateness": share(sum(t.late.total() for t in tallies), sum(t.due.total() for t in tallies)),
        "lines_reviewed": total("reviewed"),
        "lines_overridden": share(total("overridden"), total("reviewed")),
        "extra_cost": round(total("extra_cost"), 6),
    }
