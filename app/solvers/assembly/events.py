"""What happens to a simulated shop between decisions: bookings, inspections, deliveries and expiry."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import bdtr, bdtrik

from app.solvers.arrays import Floats
from app.solvers.assembly.shop import Job
from app.solvers.assembly.situation import Dated, Queue, Situation
from app.solvers.demand import Demand, Poisson

NO_DEMAND = Demand((Poisson(0.0),))


def bookings(
    start: Situation, demand: Iterator[Floats], luck: np.random.Generator, is_sampled: bool
) -> Iterator[Queue]:
    """The jobs that become known in each period, by age, from those that fall due in each.

    Jobs that were booked before the start are in its state already, and without a `notice` they use up the forecast.
    """
    shop, types = start.shop, start.shop.types
    longest, posted = max(len(job.notice) for job in shop.jobs), defaultdict[int, Floats](lambda: np.zeros(types))
    for job, age, count in zip(start.booked.job, start.booked.age, start.booked.count, strict=True):
        if not shop.jobs[shop.type_of[job]].notice:
            posted[-age][shop.type_of[job]] += count[0]
    known: deque[Queue] = deque(Queue.nobody() for _ in range(max(longest, 1)))
    for due, jobs in enumerate(demand):
        jobs = jobs[:types].copy()
        if due in posted and is_sampled:
            mean = shop.outlook.mean(start.period + due, 1)[:types]
            jobs = luck.binomial(
                jobs.astype(np.int64), np.clip(1 - posted[due][:, None] / (mean + 1e-300), 0, 1)
            ).astype(float)
        for index, job in enumerate(shop.jobs[:types] if longest else ()):
            if job.notice:
                split = luck.multinomial(jobs[index].astype(np.int64), np.array(job.notice) / sum(job.notice)).T.astype(
                    float
                )
                jobs[index] = split[0]
                for ahead in range(1, len(split)):
                    if ahead < due or start.first_demand == start.period:
                        sooner = min(ahead, due)
                        known[-1 - sooner] += Queue(np.array([index]), np.array([-sooner]), split[ahead][None])
        known[-1] += Queue(np.arange(types), np.zeros(types, np.int64), jobs)
        first = known.popleft()
        known.append(Queue.nobody())
        if due >= longest - 1:
            yield first
    yield from known


def opened(situation: Situation, new: Queue, luck: np.random.Generator) -> Situation:
    """Add the new jobs. Those that are due join the queue, inspected if their kit is found on opening."""
    shop, jobs = situation.shop, situation.booked + new
    is_due = jobs.age >= 0
    queue, booked = situation.queue + jobs.only(is_due), jobs.only(~is_due)
    if len(booked.job):
        booked = booked.merged(np.full(len(shop.jobs), booked.age.max()))
    situation = replace(situation, queue=queue, booked=booked)
    return _inspected(situation, luck) if any(job.may_need for job in shop.jobs) else situation


def _inspected(situation: Situation, luck: np.random.Generator) -> Situation:
    """Each kit that is found becomes a variant of its job, and variants with no job left are dropped."""
    shop, queue, booked = situation.shop, situation.queue, situation.booked
    rows: dict[tuple[Job, int], Floats] = defaultdict(lambda: np.zeros(situation.paths))
    for number, age, count in zip(queue.job.tolist(), queue.age.tolist(), queue.count, strict=True):
        job = shop.jobs[number]
        if not job.may_need:
            rows[job, age] += count
            continue
        paths = np.repeat(np.arange(len(count)), count.astype(np.int64))
        found = luck.random((len(paths), len(job.may_need))) < [chance for _, _, chance in job.may_need]
        patterns, which = np.unique(found, axis=0, return_inverse=True)
        for index, pattern in enumerate(patterns):
            kit = defaultdict(int, job.needs)
            for (part, need, _), is_needed in zip(job.may_need, pattern, strict=True):
                kit[part] += need * int(is_needed)
            needs = tuple(sorted(entry for entry in kit.items() if entry[1]))
            variant = Job(needs, job.ladder, NO_DEMAND, variant_of=int(shop.type_of[number]))
            rows[variant, age] += np.bincount(paths[which == index], minlength=len(count))
    rows = {key: count for key, count in rows.items() if count.any()}
    kept = [shop.jobs[number] for number in sorted(set(booked.job.tolist()))] + [job for job, _ in rows]
    after = shop.with_variants(dict.fromkeys(job for job in kept if job.variant_of >= 0))
    numbers = {job: number for number, job in enumerate(after.jobs)}
    columns = np.array([(numbers[job], age) for job, age in rows], np.int64).reshape(-1, 2).T
    queue = Queue(columns[0], columns[1], np.array(list(rows.values())).reshape(-1, situation.paths))
    booked = replace(booked, job=np.array([numbers[shop.jobs[number]] for number in booked.job], np.int64))
    return replace(situation, shop=after, queue=queue, booked=booked)


def next_period(situation: Situation, luck: np.random.Generator) -> Situation:
    """Everything is a period older, what is due comes or is late, and what has expired is thrown away."""
    shop, period, pipeline = situation.shop, situation.period + 1, situation.pipeline
    moved = np.zeros_like(pipeline)
    moved[:-1] = pipeline[1:]
    moved[0] += pipeline[0]
    late = []
    for receipt in situation.late:
        if receipt.period - period <= shop.lead_times[receipt.part]:
            moved[receipt.period - period, receipt.part] += receipt.quantity
        else:
            late.append(receipt)
    lines, lots = (
        replace(own, when=own.when - 1, quantity=own.quantity.copy()) for own in (situation.lines, situation.expiring)
    )
    # A line's luck follows from its offer and date, so that policies which are compared meet the same delays.
    key, twins = int(luck.integers(2**62)) if shop.has_delays else 0, Counter[tuple[int, int]]()
    for row in np.flatnonzero(lines.when <= 0):
        twins[name := (lines.offer[row] + 1, -lines.when[row])] += 1
        chances = list(shop.offers[lines.offer[row]][1].delay[-lines.when[row] :]) if lines.offer[row] >= 0 else []
        draws = np.random.default_rng([key, *name, twins[name]]).random(situation.paths) if chances else 0.0
        comes = draws * sum(chances) <= chances[0] if sum(chances) else True
        moved[0, lines.part[row]] += lines.quantity[row] * comes
        lines.quantity[row] *= np.logical_not(comes)
    for row in np.flatnonzero(lots.when < 0):
        moved[0, lots.part[row]] -= lots.quantity[row]
    queue, booked = (replace(own, age=own.age + 1) for own in (situation.queue, situation.booked))
    return Situation(
        shop,
        period,
        moved,
        queue,
        tuple(late),
        booked,
        lines.only(np.flatnonzero(lines.quantity.any(axis=1))),
        lots.only(lots.when >= 0),
        replace(situation.production, when=situation.production.when - 1),
        situation.worn,
    )


def repairs(situation: Situation, worn: Floats, luck: np.random.Generator) -> Dated:
    """The worn units that turn out to be worth repairing."""
    parts = situation.shop.parts
    own = np.array([index for index, part in enumerate(parts) if part.repair_share], np.int64)
    # By inversion, so that policies which are compared use up the same random numbers.
    shares = np.array([parts[index].repair_share for index in own]).reshape(-1, 1)
    draws, units = luck.random(worn[own].shape), worn[own].astype(np.int64)
    saved = np.where(draws <= bdtr(0, units, shares), 0, np.ceil(bdtrik(draws, units, np.minimum(shares, 1 - 1e-12))))
    saved = np.where(shares < 1, np.minimum(saved, units), units)
    return Dated(
        own, np.array([parts[index].repair_time for index in own], np.int64), np.full(len(own), -1), saved.astype(float)
    )


def with_returns(situation: Situation, saved: Dated) -> Situation:
    """Worn units go to repair by themselves, unless their part is repaired on request."""
    rests = np.array([situation.shop.parts[part].repair_cost is not None for part in saved.part], bool)
    worn = (situation.worn + saved.only(rests)).by_part(len(situation.shop.parts))
    parts = np.flatnonzero(worn.any(axis=1))
    return replace(situation, lines=situation.lines + saved.only(~rests), worn=Dated.of(parts, 0, worn[parts]))
