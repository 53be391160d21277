"""Netting: what work needs of each part by each period, at every level of the bill.

Counts are cumulative, as [claim, period, case]. Parents come first, and for each part p

    need[p, t] = Σ_lines each × count[claim, t] + expired[p, t] − repaired[p, t]
    count[builds of p, t] = the start that gives need[p, t + lead time] + safety stock − what is committed to p

The same steps serve the sampled scenarios, the year's plan, and the three long cases laid out here: known work alone,
known and expected work, and known work with a high forecast.
"""

import math
from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Row
from app.solvers.assembly.coordinated.records import BUILDS, JOBS, Point, Tables
from app.solvers.assembly.tuning import HIGH_DEVIATIONS
from app.solvers.compiled import Rows, step

KNOWN, EXPECTED, HIGH = 0, 1, 2


class Paths(NamedTuple):
    """One demand path's state over the long reach. The first six are its `Facts`. A line counts when it is due.

    `due[job, period]` are known jobs, those waiting under 0, and `rate` and `spread` the mean and variance of the
    unknown ones. `known[claim, period]` is cumulative, and so are the rest. `work`, `need` and `waste` are [claim or
    part, period, case]. `credit` is a part's `supply`, with those later lines that no later work needs.
    `awaited[part]` is what known work is left to get from lines that come after a new order would.
    """

    stock: Floats
    used: Floats
    rows: Rows[Row]
    quantities: Floats
    lines_of: Ints
    lots_of: Ints
    due: Floats
    rate: Floats
    spread: Floats
    known: Floats
    work: Floats
    supply: Floats
    credit: Floats
    need: Floats
    waste: Floats
    awaited: Floats


def empty_paths(tables: Tables, facts: Facts, reach: int) -> Paths:
    size = len(tables.parts)
    jobs, claims, parts = ((rows, reach + 1) for rows in (len(tables.claim_of), len(tables.claims), size))
    state = np.zeros(size), np.zeros(size), facts.rows, np.zeros(len(facts.rows)), facts.lines_of, facts.lots_of
    shapes = (jobs, jobs, jobs, claims, (*claims, 3), parts, parts, (*parts, 3), (*parts, 3), size)
    return Paths(*state, *map(np.zeros, shapes))  # type: ignore[arg-type]


@step
def unbooked(forecast: Forecast, job: int, ahead: int) -> float:
    return forecast.unbooked[job, min(ahead, forecast.unbooked.shape[1] - 1)]


@step
def thinned(mean: float, variance: float, share: float) -> float:
    """The variance of a share of the jobs. Lumps are taken to be booked whole."""
    return share * variance if variance >= mean else share * (share * variance + (1 - share) * mean)


@step
def good(part: Point, started: float) -> float:
    return max(np.floor(started * part.good_share - part.setup_loss + 1e-9), 0.0)


@step
def to_start(part: Point, need: float) -> float:
    """The smallest build that gives `need` good units."""
    if need <= 1e-9:
        return 0.0
    started = (np.ceil(need - 1e-9) + part.setup_loss) / part.good_share
    return max(np.ceil(started / part.pack - 1e-9) * part.pack, part.least)


@step
def usage(tables: Tables, count: Floats, index: int, period: int, total: Floats) -> None:
    """Fill `total` with what the claims need of a part by a period, in each case."""
    part = tables.parts[index]
    for case in range(len(total)):
        total[case] = 0.0
    for number in range(part.first_line, part.stop_line):
        need, counts = tables.lines[number].need, count[tables.lines[number].claim, period]
        for case in range(len(total)):
            total[case] += need * counts[case]


@step
def used_by(tables: Tables, count: Floats, index: int, period: int, case: int, jobs_only: bool) -> float:
    """The same in one case. Only jobs, and not builds, leave worn units."""
    total = 0.0
    for number in range(tables.parts[index].first_line, tables.parts[index].stop_line):
        line = tables.lines[number]
        if not jobs_only or tables.claims[line.claim].kind == JOBS:
            total += line.need * count[line.claim, period, case]
    return total


@step
def is_plain(tables: Tables, paths: Paths, index: int) -> bool:
    """Whether none of a part expires, and none comes back."""
    return tables.parts[index].repair_share == 0 and paths.lots_of[index] == paths.lots_of[index + 1]


@step
def expired(tables: Tables, paths: Paths, count: Floats, index: int, period: int, case: int) -> float:
    """What has expired unused before a period: max over the lots gone of (those lots − the use until then)."""
    lost = offered = 0.0
    for lot in range(paths.lots_of[index], paths.lots_of[index + 1]):
        if paths.rows[lot].when < period:
            offered += paths.quantities[lot]
            lost = max(lost, offered - used_by(tables, count, index, paths.rows[lot].when, case, False))
    return lost


@step
def worn_in_time(tables: Tables, paths: Paths, count: Floats, index: int, period: int, case: int) -> float:
    """The units that jobs have taken out early enough to be back from repair by a period."""
    part = tables.parts[index]
    if part.repair_share == 0 or period < part.repair_time:
        return 0.0
    return paths.used[index] + used_by(tables, count, index, period - part.repair_time, case, True)


@step
def share_out(tables: Tables, paths: Paths, count: Floats, index: int, period: int, case: int, starts: float) -> None:
    """Give a part's builds to its production orders first. Those that are due to start are owed in any case."""
    part, known = tables.parts[index], paths.known
    for maker in range(part.first_maker, part.stop_maker):
        starts -= known[tables.makers[maker], period]
    for maker in range(part.first_maker, part.stop_maker):
        claim, more = tables.makers[maker], max(starts, 0.0)
        if tables.claims[claim].kind != BUILDS:
            more = min(more, known[claim, -1] - known[claim, period])
        elif more > 0:
            more = max(np.ceil(more / part.pack) * part.pack, part.least)
        count[claim, period, case] = known[claim, period] + more
        starts -= more


@step
def started_by(tables: Tables, count: Floats, index: int, period: int, case: int) -> float:
    total = 0.0
    for maker in range(tables.parts[index].first_maker, tables.parts[index].stop_maker if period >= 0 else 0):
        total += count[tables.makers[maker], period, case]
    return total


@step
def count_runs(tables: Tables, count: Floats, index: int, period: int, case: int, lot: float) -> None:
    """A period with builds has one run, or its share of one if it builds less than a `lot`."""
    runs = tables.parts[index].runs
    if runs >= 0:
        new = started_by(tables, count, index, period, case) - started_by(tables, count, index, period - 1, case)
        before = count[runs, period - 1, case] if period else 0.0
        count[runs, period, case] = before + min(max(new, 0.0) / max(lot, 1.0), 1.0)


@step
def net_part(tables: Tables, paths: Paths, index: int) -> None:
    """Fill a part's `need`, `waste` and `credit` from the `work` that uses it."""
    need, credit, supply = paths.need[index], paths.credit[index], paths.supply[index]
    cases = 0 if is_plain(tables, paths, index) else 3
    for period in range(len(need)):
        usage(tables, paths.work, index, period, need[period])
        for case in range(cases):
            paths.waste[index, period, case] = expired(tables, paths, paths.work, index, period, case)
            back = worn_in_time(tables, paths, paths.work, index, period, min(case, EXPECTED))
            need[period, case] += paths.waste[index, period, case] - tables.parts[index].repair_share * back
    credit[-1] = supply[-1]
    for period in range(len(need) - 2, -1, -1):
        later = credit[period + 1] - max(need[period + 1, EXPECTED] - need[period, EXPECTED], 0.0)
        credit[period] = max(supply[period], np.floor(later + 1e-9))


@step
def _explode(tables: Tables, paths: Paths, index: int, lot: float) -> None:
    """Fill in the builds that a made part's need calls for."""
    part, count, last = tables.parts[index], paths.work, paths.due.shape[1] - 1
    builds = tables.makers[part.stop_maker - 1] if part.stop_maker > part.first_maker else -1
    for period in range(last + 1):
        ready = min(period + part.lead_time, last)
        for case in range(3):
            short = paths.need[index, ready, case] + part.safety_stock - paths.credit[index, ready]
            starts = to_start(part, short)
            share_out(tables, paths, count, index, period, case, starts)
            # An expected need is no whole number, and rounding it would hide how steadily it grows.
            if case != KNOWN and short > 0 and builds >= 0 and tables.claims[builds].kind == BUILDS:
                spare = max(good(part, starts) - short, 0.0) / part.good_share
                count[builds, period, case] = max(count[builds, period, case] - spare, count[builds, period, KNOWN])
            count_runs(tables, count, index, period, case, 1.0 if case == KNOWN else max(lot, part.least))


@step
def _clear(values: Floats) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = 0.0


@step
def _read_supply(facts: Facts, path: int, paths: Paths) -> None:
    _clear(paths.supply)
    for row in range(len(facts.rows)):
        paths.quantities[row] = facts.quantities[row, path]
    for index in range(len(paths.stock)):
        supply = paths.supply[index]
        paths.stock[index], paths.used[index], paths.awaited[index] = (
            facts.stock[index, path],
            facts.used[index, path],
            0,
        )
        for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
            if facts.rows[line].when < len(supply):
                supply[max(facts.rows[line].when, 1)] += paths.quantities[line]
        for period in range(len(supply)):
            supply[period] += supply[period - 1] if period else paths.stock[index]


@step
def _read_work(tables: Tables, forecast: Forecast, facts: Facts, paths: Paths) -> None:
    """Fill `due` and `known`, and leave in `rate` the known jobs of each type, its variants included."""
    _clear(paths.due)
    _clear(paths.rate)
    _clear(paths.known)
    last = paths.due.shape[1] - 1
    for row in range(facts.orders):
        job, age, count = facts.rows[row].owner, facts.rows[row].when, paths.quantities[row]
        if -age <= last:
            paths.due[job, max(-age, 0)] += count
            paths.rate[forecast.type_of[job], max(-age, 0)] += count
        for number in range(tables.streams[job].first_claim, tables.streams[job].stop_claim if count else 0):
            claim = tables.claims[number]
            for period in range(max(claim.youngest - age, 0), min(claim.oldest - age, last + 1)):
                paths.known[number, period] += count
    for row in range(facts.orders, facts.lines_of[0]):
        for period in range(min(max(facts.rows[row].when, 0), last), last + 1):
            paths.known[tables.order_claims[facts.rows[row].offer], period] += paths.quantities[row]


@step
def _forecast_left(forecast: Forecast, paths: Paths) -> None:
    """The jobs still to be booked: the share that gives less notice, or without one, (mean − booked)⁺."""
    for job in range(len(paths.due)):
        for period in range(paths.due.shape[1]):
            mean, variance = forecast.mean[job, period], forecast.variance[job, period]
            share = unbooked(forecast, job, period)
            if share < 0:
                share = max(1 - paths.rate[job, period] / mean, 0.0) if mean > 0 else 0.0
                paths.spread[job, period] = share * variance
            else:
                paths.spread[job, period] = thinned(mean, variance, share)
            paths.rate[job, period] = share * mean


@step
def _count_jobs(tables: Tables, paths: Paths) -> None:
    """On the long cases age makes no difference, so each stream's jobs all stand under its last claim."""
    for number in range(len(tables.streams)):
        stream = tables.streams[number]
        job, chance, work = stream.job, stream.chance, paths.work[stream.stop_claim - 1]
        mean = variance = known = 0.0
        for period in range(len(work)):
            rate, due = paths.rate[job, period], paths.due[job, period]
            known += due if number == job else 0.0
            mean += chance * (rate + due)
            variance += chance * (chance * paths.spread[job, period] + (1 - chance) * (rate + due))
            work[period, KNOWN], work[period, EXPECTED] = known, mean
            work[period, HIGH] = mean + HIGH_DEVIATIONS * math.sqrt(variance)


@step
def lay_paths(tables: Tables, forecast: Forecast, facts: Facts, lots: Floats, path: int, paths: Paths) -> None:
    """Fill `paths` for one demand path. `lots` are what each part is usually built in."""
    _read_supply(facts, path, paths)
    _read_work(tables, forecast, facts, paths)
    _forecast_left(forecast, paths)
    _count_jobs(tables, paths)
    for index in tables.order:
        net_part(tables, paths, index)
        if tables.parts[index].made:
            _explode(tables, paths, index, lots[index])
