"""Which waiting jobs are completed now, and for which it pays to keep the parts instead."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.holding import DEPTHS
from app.solvers.assembly.coordinated.survey import Survey
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.packing import Claims, pack
from app.solvers.assembly.shelves import STARTED, TAKEN, Shelves
from app.solvers.assembly.situation import Queue, Situation


@dataclass(frozen=True, eq=False)
class Allocation:
    """`completed` and `held_for` are [job, path]. A job that is held has there the claim that gains, and else −1."""

    situation: Situation
    shelves: Shelves
    completed: Floats
    held_for: Ints
    gap: float = 0.0

    @cached_property
    def worn(self) -> Floats:
        return self.situation.shop.usage(self.completed)

    def after(self) -> Situation:
        """The situation once the jobs are completed and the builds started. Spot purchases are still to be made."""
        before, shop, started = self.situation, self.situation.shop, self.shelves.cell(STARTED)
        stock, ahead = (
            before.pipeline[0] - self.shelves.cell(TAKEN),
            before.pipeline.copy() if started.any() else before.pipeline,
        )
        for part in np.flatnonzero(started.any(axis=1)):
            own = shop.parts[part]
            (ahead[own.lead_time] if own.lead_time else stock)[part] += own.good(started[part])
        production = before.production.less(before.production.offer, self.shelves.released)
        left = replace(before, pipeline=ahead, queue=before.groups.after(self.completed), production=production)
        return left.with_stock(stock)


def allocate(situation: Situation, claims: Claims | None, quota: Floats, most: Floats | None = None) -> Allocation:
    """The set of jobs that is worth most, or with no `claims` the oldest first; of each job at most `most`."""
    shop, shelves, gap = situation.shop, Shelves.now(situation, quota), 0.0
    ready = situation.waiting * np.array([[not job.awaits_inspection] for job in shop.jobs])
    ready = ready if most is None else np.minimum(ready, most)
    if claims is None:
        order = np.argsort(-situation.queue.age, kind="stable")
        jobs, wanted = situation.queue.job[order], situation.queue.count[order]
    else:
        stock = np.maximum(situation.pipeline[0] + quota, 0)
        packing = pack(shop, replace(claims, count=_within(claims.job, claims.count, ready)), stock)
        # The program takes what is built on the spot as there, so jobs that it passed over get a turn afterwards.
        order = np.lexsort((claims.job, -claims.worth))
        jobs, gap = claims.job[order][claims.worth[order] >= 0], packing.gap
        counts = claims.count[order][claims.worth[order] >= 0]
        chosen = _within(jobs, counts, packing.completed)
        is_exact = not (tables_of(shop).parts["made"] * quota.any(axis=1)).any()
        jobs, wanted = (jobs, chosen) if is_exact else (np.tile(jobs, 2), np.vstack([chosen, counts - chosen]))
    served = shelves.take(jobs, _within(jobs, wanted, ready))
    completed = Queue(jobs, jobs, served).by_type(len(shop.jobs))
    return Allocation(situation, shelves, completed, np.full(completed.shape, -1), gap)


def _within(jobs: Ints, counts: Floats, most: Floats) -> Floats:
    """The counts, cut off where they add up to more than `most` of their job."""
    order = np.argsort(jobs, kind="stable")
    kept = np.empty_like(counts)
    sorted_counts = Queue(jobs[order], jobs[order], counts[order])
    kept[order] = sorted_counts.count - sorted_counts.after(most).count
    return kept


def hold_back(allocation: Allocation, seen: Survey, claims: Claims, quota: Floats) -> Allocation:
    """Keep back the kits of jobs whose wait costs less than that of the work they would leave short."""
    most, held_for = _to_complete(allocation, seen)
    if not (most < allocation.completed).any():
        return allocation
    held = allocate(allocation.situation, claims, quota, most)
    return replace(held, held_for=held_for, gap=max(held.gap, allocation.gap))


def _to_complete(allocation: Allocation, seen: Survey) -> tuple[Floats, Ints]:
    """The most to complete of each job, and the claim for which it is held. Waiting jobs that gain may take the parts.

    Of the types that share parts only one is held, as holding one relieves the others.
    """
    shop, groups, claims = allocation.situation.shop, allocation.situation.groups, seen.tables.claims
    most, held_for, gains = allocation.completed.copy(), allocation.held_for.copy(), seen.found.holding
    ahead = np.arange(gains.shape[2])
    weights = shop.discount**ahead * (ahead <= shop.periods_after(allocation.situation.period, len(ahead)))
    choices: dict[int, list[tuple[float, int, float, int]]] = {}
    for row, job in enumerate(seen.held.tolist()):
        rows, kit = slice(*np.searchsorted(groups.job, [job, job + 1])), claims["holding"][seen.tables.claim_of[job]]
        lowest = shop.jobs[job].ladder[0] + kit
        may_pay = np.cumsum((gains[:, row, :, 0] - lowest) * weights, axis=1).max(axis=1) > 0
        for path in np.flatnonzero(may_pay & (seen.found.rivals[:, row, 0] >= 0)).tolist():
            done = allocation.completed[job, path]
            depths = int(min(done, DEPTHS))
            # The youngest of the completed jobs are the first to be held.
            ranks = done - np.arange(depths) * done / depths
            ages = groups.age[rows][np.searchsorted(np.cumsum(groups.count[rows, path]), ranks - 1e-9)]
            costs = shop.penalty(job, ages + ahead[:, None]) + kit
            savings = np.cumsum((gains[path, row, :, :depths] - costs) * weights[:, None], axis=0).max(axis=0)
            if count := np.floor(np.cumprod(savings > 1e-9 * costs.max()).sum() * done / depths + 1e-9):
                choice = (-savings[0], job, count, int(seen.found.rivals[path, row, 0]))
                choices.setdefault(path, []).append(choice)
    for path, own_choices in choices.items():
        kept: set[int] = set()
        for _, job, count, rival in sorted(own_choices):
            parts, taker, own = shop.kits[job].index.tolist(), claims["job"][rival], held_for[:, path]
            # Nothing is held for a job in its grace period that is itself held, and so could have had the parts.
            if taker >= 0 and shop.top_ages[taker] and own[taker] >= 0:
                rival, taker = own[taker], claims["job"][own[taker]]
            if taker == job or (shop.top_ages[job] and job in claims["job"][own[own >= 0]]):
                continue
            if kept.isdisjoint(parts) and not _leads_to(allocation, claims["job"], held_for[:, path], taker, job):
                kept.update(parts)
                most[job, path], held_for[job, path] = allocation.completed[job, path] - count, rival
        takers = claims["job"][held_for[held_for[:, path] >= 0, path]]
        most[takers[(takers >= 0) & (held_for[takers, path] < 0)], path] = np.inf
    return most, held_for


def _leads_to(allocation: Allocation, job_of: Ints, held_for: Ints, taker: int, job: int) -> bool:
    """Whether the `taker`'s type is itself held for the job's, directly or not."""
    types = allocation.situation.shop.type_of
    if taker < 0 or types[taker] == types[job]:
        return taker >= 0 and held_for[taker] >= 0
    reached = {int(types[taker])}
    held = np.flatnonzero((held_for >= 0) & (job_of[held_for] >= 0))
    edges = list(zip(types[held].tolist(), types[job_of[held_for[held]]].tolist(), strict=True))
    while more := {end for start, end in edges if start in reached} - reached:
        reached |= more
    return types[job] in reached
