"""What work needs of each part by each period, netted at every level of the bill.

Counts are cumulative, as [claim, period, scenario]. Builds are claims too: a made part's need, less what is
committed to it, is what must be started one build time earlier. The same loops serve the sampled scenarios and the
three long paths: known work alone, known and expected work, and known work with a high forecast.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Terms
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import compiled, inlined, lean

KNOWN, EXPECTED, HIGH = 0, 1, 2
# The high path is passed one time in a hundred.
_DEVIATIONS = 2.33


class Paths(NamedTuple):
    """One path's state over the long reach. Supply is cumulative, and a line counts when it is due.

    `due[job, period]` are known jobs, those waiting under 0, and `rate` and `spread` the mean and variance of the
    unknown ones. `known[claim, period]` is cumulative. `work`, `need` and `waste` are [claim or part, period, which].
    `credit` is a made part's supply, with those later builds that no later work needs.
    """

    due: Floats
    rate: Floats
    spread: Floats
    known: Floats
    work: Floats
    supply: Floats
    credit: Floats
    need: Floats
    waste: Floats


def empty_paths(tables: Tables, reach: int) -> Paths:
    jobs, claims, parts = (
        (len(tables.claim_of), reach + 1),
        (len(tables.claims), reach + 1),
        (len(tables.parts), reach + 1),
    )
    return Paths(*map(np.zeros, (jobs, jobs, jobs, claims, (*claims, 3), parts, parts, (*parts, 3), (*parts, 3))))


@inlined
def unbooked(forecast: Forecast, job: int, ahead: int) -> float:
    return forecast.unbooked[job, min(ahead, forecast.unbooked.shape[1] - 1)]


@inlined
def thinned(mean: float, variance: float, share: float) -> float:
    """The variance of a share of the jobs. Lumps are taken to be booked whole."""
    return share * variance if variance >= mean else share * (share * variance + (1 - share) * mean)


@inlined
def good(part: Any, started: float) -> float:
    return max(np.floor(started * part.good_share - part.setup_loss + 1e-9), 0.0)


@inlined
def to_start(part: Any, need: float) -> float:
    """The smallest build that gives `need` good units."""
    if need <= 1e-9:
        return 0.0
    started = (np.ceil(need - 1e-9) + part.setup_loss) / part.good_share
    return max(np.ceil(started / part.pack - 1e-9) * part.pack, part.least)


@inlined
def usage(tables: Tables, count: Floats, part: int, period: int, total: Floats) -> None:
    """What the claims need of a part by a period, in each scenario."""
    for scenario in range(len(total)):
        total[scenario] = 0.0
    for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
        claim, need = tables.lines[number].claim, tables.lines[number].need
        for scenario in range(len(total)):
            total[scenario] += need * count[claim, period, scenario]


@inlined
def worn(tables: Tables, count: Floats, part: int, period: int, scenario: int) -> float:
    """What jobs, but not builds, have used of a part by a period."""
    total = 0.0
    for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
        line = tables.lines[number]
        if tables.claims[line.claim].makes < 0:
            total += line.need * count[line.claim, period, scenario]
    return total


@lean
def expired(tables: Tables, facts: Facts, path: int, count: Floats, part: int, period: int, scenario: int) -> float:
    """The stock that has expired unused before a period, when the first to expire goes first."""
    lost = offered = 0.0
    for lot in range(facts.lots_of[part], facts.lots_of[part + 1]):
        if facts.lots[lot].when < period:
            offered += facts.lot_quantities[lot, path]
            left = offered
            for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
                left -= tables.lines[number].need * count[tables.lines[number].claim, facts.lots[lot].when, scenario]
            lost = max(lost, left)
    return lost


@inlined
def share_out(
    tables: Tables, known: Floats, count: Floats, part: int, period: int, scenario: int, starts: float
) -> None:
    """Give a part's builds to its production orders first. Those that are due to start are owed in any case."""
    first, stop = tables.parts[part].first_maker, tables.parts[part].stop_maker
    for maker in range(first, stop):
        starts -= known[tables.makers[maker], period]
    for maker in range(first, stop):
        claim, more = tables.makers[maker], max(starts, 0.0)
        if tables.claims[claim].job >= 0:
            more = min(more, known[claim, -1] - known[claim, period])
        elif more > 0:
            more = max(np.ceil(more / tables.parts[part].pack) * tables.parts[part].pack, tables.parts[part].least)
        count[claim, period, scenario] = known[claim, period] + more
        starts -= more


@inlined
def planned(part: Any, lot: float, need: float) -> float:
    """The builds for a need, in the lots that the part is usually built in."""
    return to_start(part, np.ceil(need / lot - 1e-9) * lot if lot > 1 else need)


@lean
def _read_jobs(tables: Tables, forecast: Forecast, facts: Facts, path: int, paths: Paths) -> None:
    last = paths.due.shape[1] - 1
    for row in range(len(facts.jobs)):
        job, age, count = facts.jobs[row].owner, facts.jobs[row].when, facts.job_counts[row, path]
        if count == 0:
            continue
        stream = tables.streams[job]
        if tables.claims[stream.first_claim].makes >= 0:
            age = max(age, -last)
        elif -age <= last:
            paths.due[job, max(-age, 0)] += count
            paths.rate[forecast.type_of[job], max(-age, 0)] += count
        for claim in range(stream.first_claim, stream.stop_claim):
            own = tables.claims[claim]
            for period in range(max(own.youngest - age, 0), min(own.oldest - age, last + 1)):
                paths.known[claim, period] += count
    for job in range(len(paths.due)):
        for period in range(last + 1):
            mean, variance = forecast.mean[job, period], forecast.variance[job, period]
            share = unbooked(forecast, job, period)
            if share < 0:
                share = max(1 - paths.rate[job, period] / mean, 0.0) if mean > 0 else 0.0
                paths.spread[job, period] = share * variance
            else:
                paths.spread[job, period] = thinned(mean, variance, share)
            paths.rate[job, period] = share * mean


@lean
def _count_jobs(tables: Tables, paths: Paths) -> None:
    """On the long paths age makes no difference, so each stream's jobs all stand under its last claim."""
    for number in range(len(tables.streams)):
        stream = tables.streams[number]
        job, chance, mean, variance, known = stream.job, stream.chance, 0.0, 0.0, 0.0
        for period in range(paths.due.shape[1]):
            rate, due = paths.rate[job, period], paths.due[job, period]
            known += due if number == job else 0.0
            mean += chance * (rate + due)
            variance += chance * (chance * paths.spread[job, period] + (1 - chance) * (rate + due))
            paths.work[stream.stop_claim - 1, period, KNOWN] = known
            paths.work[stream.stop_claim - 1, period, EXPECTED] = mean
            paths.work[stream.stop_claim - 1, period, HIGH] = mean + _DEVIATIONS * math.sqrt(variance)


@lean
def _clear(values: Floats) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = 0.0


@compiled
def lay_paths(tables: Tables, forecast: Forecast, facts: Facts, terms: Terms, path: int, paths: Paths) -> None:
    """Fill `paths`. A part's `need` includes what expires, and is net of the repairs to expect."""
    for values in (paths.due, paths.rate, paths.known, paths.supply):
        _clear(values)
    _read_jobs(tables, forecast, facts, path, paths)
    _count_jobs(tables, paths)
    last, count = paths.due.shape[1] - 1, paths.work
    for index in tables.order:
        part, supply, need = tables.parts[index], paths.supply[index], paths.need[index]
        for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
            if facts.lines[line].when <= last:
                supply[max(facts.lines[line].when, 1)] += facts.line_quantities[line, path]
        is_plain = part.repair_share == 0 and facts.lots_of[index] == facts.lots_of[index + 1]
        for period in range(last + 1):
            supply[period] += supply[period - 1] if period else facts.stock[index, path]
            usage(tables, count, index, period, need[period])
            for which in range(0 if is_plain else 3):
                paths.waste[index, period, which] = expired(tables, facts, path, count, index, period, which)
                need[period, which] += paths.waste[index, period, which]
                if part.repair_share and period >= part.repair_time:
                    used = worn(tables, count, index, period - part.repair_time, min(which, EXPECTED))
                    need[period, which] -= part.repair_share * (facts.worn[index, path] + used)
        if part.made:
            credit = paths.credit[index]
            credit[last] = supply[last]
            for period in range(last - 1, -1, -1):
                later = credit[period + 1] - max(need[period + 1, EXPECTED] - need[period, EXPECTED], 0.0)
                credit[period] = max(supply[period], np.floor(later + 1e-9))
            for period in range(last + 1):
                ready = min(period + part.lead_time, last)
                for which in range(3):
                    short = need[ready, which] + part.safety_stock - credit[ready]
                    # An expected need is no whole number, and rounding it would hide how steadily it grows.
                    is_smooth = which != KNOWN and short > 0
                    share_out(tables, paths.known, count, index, period, which, planned(part, 0.0, short))
                    generic = tables.makers[part.stop_maker - 1] if part.stop_maker > part.first_maker else -1
                    if is_smooth and generic >= 0 and tables.claims[generic].job < 0:
                        spare = max(good(part, planned(part, 0.0, short)) - short, 0.0) / part.good_share
                        least = count[generic, period, KNOWN]
                        count[generic, period, which] = max(count[generic, period, which] - spare, least)
