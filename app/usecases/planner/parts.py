"""One part of a stored system: where it is used, and its demand behind and ahead."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from app.documents.parsing import solver_refusals
from app.faults import NotFound, suggestion
from app.quantities import without_dust
from app.schemas.assembly import AssemblySystem
from app.schemas.base import Json
from app.schemas.planner.part import ExpectedUse, PartUse, PartView, PastUse
from app.solvers.demand import Demand
from app.store import refreshes
from app.usecases.catalogue import Catalogue
from app.usecases.common.calendar import first_day
from app.usecases.common.forecasts import Posted, read_demands
from app.usecases.planner.overrides import Layers
from app.usecases.planner.usage import full_kits, kit_of, observations
from app.usecases.records import Runner, run_here

_DRAWS = 2000
# The job types whose issues are on record, and a part's issues by period.
_Issued = tuple[Collection[str], Mapping[str, float]]


def view_part(catalogue: Catalogue, system_id: str, item: str, periods: int, run: Runner = run_here) -> PartView:
    layers, system = Layers.of_stored(catalogue, system_id)
    parts = {part["id"]: part for part in system.body.get("parts", ())}
    if item not in parts:
        raise NotFound(f"System '{system_id}' has no part '{item}'; {suggestion(item, parts)}")
    kits = [(job["id"], "job", kit_of(job)) for job in system.body["jobs"]]
    kits += [(name, "part", part.get("made_from") or {}) for name, part in parts.items()]
    with catalogue.database.reading() as connection:
        last = refreshes.last(connection, system_id)
    issues = last.body.get("issues") if last else None
    is_current = issues and issues["calendar"] == system.body.get("calendar")
    issued = (issues["jobs"], issues["parts"].get(item, {})) if issues and is_current else ((), {})
    history, forecast = run(_past_and_future, system.body, item, periods, issued)
    return PartView(
        system_version=system.version,
        part=parts[item],
        overrides=layers.values["parts"].get(item, {}),
        replaced=layers.hidden.get("parts", {}).get(item, {}),
        used_in=[PartUse(item=name, kind=kind, quantity=kit[item]) for name, kind, kit in kits if item in kit],
        history=history,
        forecast=forecast,
    )


def job_forecasts(system: AssemblySystem) -> dict[str, Demand]:
    """Each period's jobs on their own. All types are fitted together, as for a decision, since they may borrow."""
    posted = [Posted(job.demand, f"/system/jobs/{index}/demand", job.id) for index, job in enumerate(system.jobs)]
    with solver_refusals("/system"):
        demands = read_demands(posted, system.horizon, system.calendar, [])
    return {job.id: demand for job, demand in zip(system.jobs, demands, strict=True)}


def _past_and_future(body: Json, item: str, periods: int, issued: _Issued) -> tuple[list[PastUse], list[ExpectedUse]]:
    system = AssemblySystem.model_validate(body)
    users = {job: kit[item] for job, kit in full_kits(body).items() if item in kit}

    def when(period: int) -> Json:
        return {"period": period, "date": first_day(system.calendar, period) if system.calendar else None}

    history = [PastUse(**when(period), quantity=used) for period, used in _past(body, item, users, issued)]
    forecasts, generator = job_forecasts(system), np.random.default_rng(0)
    means, paths = np.zeros(periods), np.zeros((_DRAWS, periods))
    findings = {job.id: job.may_need or {} for job in system.jobs}
    with solver_refusals("/system"):
        for job, each in users.items():
            evenly = generator.permutation(np.arange(_DRAWS) + 0.5) / _DRAWS
            means += each * forecasts[job].means(1, periods)
            jobs = forecasts[job].draw(1, np.repeat(evenly[:, None], periods, axis=1))
            paths += each * jobs
            if own := findings[job].get(item):
                paths += own.quantity * (generator.binomial(jobs.astype(int), own.chance) - own.chance * jobs)
    bands = np.quantile(paths, [0.1, 0.9], axis=0, method="inverted_cdf")
    return history, [
        ExpectedUse(**when(period), mean=without_dust(mean), low=without_dust(low), high=without_dust(high))
        for period, (mean, low, high) in enumerate(zip(means, *bands, strict=True), 1)
    ]


def _past(system: Json, item: str, users: dict[str, float], issued: _Issued) -> Iterator[tuple[int, float | None]]:
    """What was really issued to work orders, where that is on record; and for other jobs, what their kits say."""
    recorded, own_use = issued
    series = [
        (0 if job["id"] in recorded and (own_use or item in kit_of(job)) else users[job["id"]], observations(job))
        for job in system["jobs"]
        if job["id"] in users or (own_use and job["id"] in recorded)
    ]
    for back in range(max((len(own) for _, own in series), default=0), 0, -1):
        known = [each * count for each, own in series if back <= len(own) and (count := own[-back]) is not None]
        yield 1 - back, without_dust(max(sum(known) + own_use.get(str(1 - back), 0), 0)) if known else None
