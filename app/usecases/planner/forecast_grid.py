"""A stored system's forecasts by item and month. A changed cell is an adjustment in the overrides."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import fmean

import numpy as np

from app import limits
from app.documents.parsing import parse, solver_refusals
from app.faults import Conflict, Fault, StaleVersion, pointer_to, raise_if_any, suggestion
from app.schemas.assembly import AssemblySystem
from app.schemas.base import Json, Notice
from app.schemas.demand import HistoryDemand, PastDemand
from app.schemas.planner.forecast import (
    ChangedForecast,
    ChangeResults,
    ForecastChanges,
    ForecastGrid,
    GridMonth,
    GridRow,
    MadeChange,
    PastChange,
)
from app.schemas.system import Calendar
from app.solvers.demand.distributions import moments
from app.usecases.catalogue import Catalogue
from app.usecases.common.calendar import first_day, period_of
from app.usecases.common.forecasts import read_demand
from app.usecases.common.histories import Fitted, Posted, fit_histories, read_histories
from app.usecases.planner.overrides import Layers, put_overrides
from app.usecases.records import Runner, run_here

MAX_MONTHS = 36


@dataclass(frozen=True)
class Edit:
    """What someone wrote in a cell."""

    pointer: str
    item: str
    month: str
    quantity: float | None
    periods: int | None = None
    """The periods that the quantity is for, where that was more than are now left of the month."""


class _Forecasts:
    def __init__(self, body: Json) -> None:
        if body.get("kind") != "assembly" or not body.get("calendar"):
            raise Conflict("A forecast by month needs an 'assembly' system with a 'calendar'.")
        self.system, self.calendar = AssemblySystem.model_validate(body), Calendar.model_validate(body["calendar"])
        self.posted: list[Posted[PastDemand]] = [
            Posted(job.demand, f"/system/jobs/{index}/demand", job.id)
            for index, job in enumerate(self.system.jobs)
            if isinstance(job.demand, HistoryDemand)
        ]

    def months(self, count: int) -> dict[str, range]:
        """The coming periods that start in each month, up to the horizon."""
        months: dict[str, range] = {}
        for period in range(1, (self.system.horizon or limits.MAX_HORIZON) + 1):
            month = first_day(self.calendar, period).isoformat()[:7]
            if month not in months and len(months) == count:
                break
            months[month] = range(months[month].start if month in months else period, period + 1)
        return months

    def fits(self) -> dict[str | None, tuple[Fitted, str]]:
        """Each history's fit and its reason, by id."""
        with solver_refusals("/system"):
            fitted, reasons = fit_histories(self.posted, self.system.horizon, self.calendar)
        return {own.name: (fit, reason) for own, fit, reason in zip(self.posted, fitted, reasons, strict=True)}

    def periods_of(self, adjustment: Json) -> range:
        first, last = adjustment["from"], adjustment.get("to") or adjustment["from"]
        first, last = (
            at if isinstance(at, int) else period_of(self.calendar, date.fromisoformat(at)) for at in (first, last)
        )
        return range(first, last + 1)

    def dates_of(self, periods: range) -> Json:
        """A day in the middle of a period still names it when a later refresh falls on another day."""
        middle = timedelta({"day": 0, "week": 3, "month": 14}[self.calendar.period])
        first, last = (first_day(self.calendar, period) + middle for period in (periods[0], periods[-1]))
        return {"from": first.isoformat(), "to": last.isoformat()}


def forecast_grid(catalogue: Catalogue, system_id: str, months: int, run: Runner = run_here) -> ForecastGrid:
    _, system = Layers.of_stored(catalogue, system_id)
    grid: ForecastGrid = run(_grid, system.body, system.version, months)
    return grid


def _grid(body: Json, version: int, count: int) -> ForecastGrid:
    forecasts = _Forecasts(body)
    months, fits, rows = forecasts.months(count), forecasts.fits(), []
    for job in forecasts.system.jobs:
        if job.id in fits:
            own, reason = fits[job.id]
            planned, fitted = ([round(sum(map(of.mean, at)), 2) for at in months.values()] for of in (own, own.fit))
        else:
            stated, fitted, reason = (
                read_demand(job.demand, None, "", []),
                None,
                "Its demand is stated, and not fitted.",
            )
            planned = [round(sum(moments(stated.at(period))[0] for period in at), 2) for at in months.values()]
        rows.append(GridRow(item=job.id, name=job.name, forecast=planned, fitted=fitted, reason=reason))
    calendar = forecasts.calendar
    columns = [
        GridMonth(month=month, start=first_day(calendar, at[0]), periods=len(at)) for month, at in months.items()
    ]
    return ForecastGrid(system_version=version, period=calendar.period, months=columns, items=rows)


def change_forecast(
    catalogue: Catalogue, system_id: str, document: Json, author: str | None = None, run: Runner = run_here
) -> ChangedForecast:
    changes = enumerate(parse(ForecastChanges, document).changes)
    edits = [Edit(pointer_to("/changes", at), own.item, own.month, own.quantity) for at, own in changes]
    return store_edits(catalogue, system_id, edits, [], author, run)


def store_edits(
    catalogue: Catalogue, system_id: str, edits: Sequence[Edit], warnings: list[Notice], author: str | None, run: Runner
) -> ChangedForecast:
    """All are stored, or none. The other overrides stay, even if someone changes them meanwhile."""
    while True:
        layers, system = Layers.of_stored(catalogue, system_id)
        adjustments, made = run(_adjusted, system.body, edits)
        jobs, version = dict(layers.values["jobs"]), layers.overrides.version if layers.overrides else 0
        for item, rows in adjustments.items():
            own = jobs.get(item, {})
            jobs[item] = own | {"demand": own.get("demand", {}) | {"adjustments": rows}}
        try:
            stored = put_overrides(catalogue, system_id, layers.values | {"jobs": jobs}, author, [version])
        except StaleVersion:
            continue
        return ChangedForecast(overrides_version=stored.version, changes=made, warnings=warnings)


def _adjusted(body: Json, edits: Sequence[Edit]) -> tuple[dict[str, list[Json]], list[MadeChange]]:
    """The new adjustments of each item that changes."""
    forecasts = _Forecasts(body)
    months, fits = forecasts.months(MAX_MONTHS), forecasts.fits()
    stored = {job["id"]: job["demand"].get("adjustments") or [] for job in body["jobs"]}
    raise_if_any(list(_check(edits, months, stored, fits)))
    adjustments: dict[str, list[Json]] = {}
    made = []
    for edit in edits:
        own, periods, quantity = fits[edit.item][0], months[edit.month], None
        old = adjustments.get(edit.item, stored[edit.item])
        rows = [piece for row in old for piece in _outside(row, periods, forecasts)]
        if edit.quantity is not None:
            quantity = edit.quantity * len(periods) / (edit.periods or len(periods))
            if alive := [period for period in periods if not own.ends or period <= len(own.means)]:
                means = {"mean": quantity / len(alive), "instead_of": round(fmean(map(own.fit.mean, alive)), 6)}
                rows.append(forecasts.dates_of(range(alive[0], alive[-1] + 1)) | means)
        if rows != old:
            adjustments[edit.item] = _within_limit(rows, forecasts)
            before = round(sum(map(own.mean, periods)), 2)
            made.append(MadeChange(item=edit.item, month=edit.month, quantity=quantity, before=before))
    return adjustments, made


def _check(edits: Sequence[Edit], months: dict[str, range], items: Json, fits: Json) -> Iterator[Fault]:
    seen: set[tuple[str, str]] = set()
    for number, edit in enumerate(edits):
        if edit.item not in items:
            hint = suggestion(edit.item, items) if number < 20 else "check the id."
            yield Fault(edit.pointer, "unknown_item", f"The system has no job type '{edit.item}'; {hint}")
        elif edit.item not in fits:
            message = f"The demand of '{edit.item}' is not fitted to a history. Change its 'demand' in the overrides."
            yield Fault(edit.pointer, "unsupported_combination", message)
        elif edit.month not in months:
            yield Fault(edit.pointer, "out_of_range", f"Give a month from {min(months)} to {max(months)}.")
        elif edit.quantity and (own := fits[edit.item][0]).ends and months[edit.month][0] > len(own.means):
            message = f"'{edit.item}' has ended or been replaced by {edit.month}. Give it a later 'end_of_life' first."
            yield Fault(edit.pointer, "unsupported_combination", message)
        elif (edit.item, edit.month) in seen:
            yield Fault(edit.pointer, "duplicate_id", f"'{edit.item}' is changed twice for {edit.month}; keep one.")
        seen.add((edit.item, edit.month))


def _outside(row: Json, periods: range, forecasts: _Forecasts) -> list[Json]:
    """What is left of an earlier change when these periods get a new one. An adjustment written by hand stays whole."""
    own = forecasts.periods_of(row)
    if "instead_of" not in row or own.stop <= periods.start or own.start >= periods.stop:
        return [row]
    pieces = range(own.start, periods.start), range(periods.stop, own.stop)
    return [row | forecasts.dates_of(piece) for piece in pieces if piece]


def _within_limit(rows: list[Json], forecasts: _Forecasts) -> list[Json]:
    """Past adjustments are kept for their results, until their room is needed."""
    extra = max(len(rows) - limits.MAX_ADJUSTMENTS, 0)
    past = [row for row in rows if forecasts.periods_of(row).stop <= 1][:extra] if extra else []
    return [row for row in rows if row not in past]


def change_results(catalogue: Catalogue, system_id: str, run: Runner = run_here) -> ChangeResults:
    _, system = Layers.of_stored(catalogue, system_id)
    changes = sorted(run(_past_changes, system.body), key=lambda change: change.gain)
    if not changes:
        return ChangeResults(summary="No month that was changed is over yet.", changes=[])
    changed, fitted = (sum(abs(getattr(own, side) - own.demand) for own in changes) for side in ("changed", "fitted"))
    summary = (
        f"{sum(own.gain > 0 for own in changes):,} of {len(changes):,} changes came nearer to demand than the fit. "
        f"Together they missed by {changed:,.0f} units, where the fit would have missed by {fitted:,.0f}."
    )
    return ChangeResults(summary=summary, changes=changes)


def _past_changes(body: Json) -> list[PastChange]:
    forecasts, changes = _Forecasts(body), []
    stored = {job["id"]: job["demand"].get("adjustments") or [] for job in body["jobs"]}
    for own, history in zip(forecasts.posted, read_histories(forecasts.posted, forecasts.calendar)[0], strict=True):
        for row in stored[own.name]:
            periods, count = forecasts.periods_of(row), len(history.observations)
            if row.get("instead_of") is None or row.get("mean") is None or periods.stop > 1:
                continue
            came = history.observations[max(count + periods.start - 1, 0) : max(count + periods.stop - 1, 0)]
            if known := np.count_nonzero(~np.isnan(came)):
                demand, fitted, changed = (
                    round(float(total), 2)
                    for total in (np.nansum(came), known * row["instead_of"], known * row["mean"])
                )
                month = first_day(forecasts.calendar, periods[len(periods) // 2]).isoformat()[:7]
                gain = round(abs(fitted - demand) - abs(changed - demand), 2)
                changes.append(
                    PastChange(
                        item=str(own.name), month=month, fitted=fitted, changed=changed, demand=demand, gain=gain
                    )
                )
    return changes
