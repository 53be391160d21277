"""The later periods that today's order of a part can matter for, laid out as the stages of `ahead`'s recursion."""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import MEAN, VARIANCE, Chain, gains_of, moments
from app.solvers.assembly.coordinated.curves import less
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.needs import EXPECTED, Paths
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import inner, lean

MAX_STAGES = 96
# Stages with lots that run before the stationary policy takes over.
_LOT_STAGES = 10


class Outlook(NamedTuple):
    """One source's view: today's `gains`, the position, and what later orders cost each and come in at least.

    `worth` is what a missing unit usually costs. `least_stages` forces a look ahead.
    """

    number: int
    gains: Floats
    position: float
    worth: float
    order_cost: float
    least: float
    least_stages: int


class Stages(NamedTuple):
    """By stage, as positions: the expected need, the known need, and how far the stage's gains are moved.

    `flows` has the mean and the variance of the unknown use since the stage before.
    """

    means: Floats
    bases: Floats
    shifts: Floats
    flows: Floats


@lean
def unknown_use(
    tables: Tables, forecast: Forecast, paths: Paths, index: int, first: int, last: int
) -> tuple[float, float]:
    """The mean and variance of the unknown use in some periods, less what will be repaired."""
    part, mean, variance = tables.parts[index], 0.0, 0.0
    for number in range(part.first_use, part.stop_use):
        use = tables.uses[number]
        chance = tables.streams[use.stream].chance * (1 - part.repair_share)
        for period in range(0 if first == 1 else first, min(last + 1, paths.due.shape[1])):
            has_notice = forecast.unbooked[use.job, 0] >= 0
            jobs = forecast.mean[use.job, period] if has_notice else paths.rate[use.job, period]
            spread = forecast.variance[use.job, period] if has_notice else paths.spread[use.job, period]
            jobs = (
                max(jobs, paths.rate[use.job, period] + paths.due[use.job, period]) if use.stream != use.job else jobs
            )
            mean += use.need * chance * jobs
            variance += use.need**2 * chance * (chance * spread + (1 - chance) * jobs)
    return mean, variance


@lean
def expected_use(paths: Paths, index: int, after: int, last: int) -> float:
    return max(paths.need[index, last, EXPECTED] - paths.need[index, after, EXPECTED], 0.0) if last > after else 0.0


@lean
def largest_lot(tables: Tables, paths: Paths, view: Outlook, ends: int, is_forecast: bool) -> tuple[float, bool]:
    """The largest lot that could pay, and whether the part comes in lots at all. No need after `ends` counts."""
    source = tables.sources[view.number]
    least, periods = view.least, ends - source.lead_time
    for number in range(source.first_tier, source.stop_tier):
        tier = tables.tiers[number]
        least = max(least, tier.least if tier.least > tier.pack else 0.0)
    to_come = expected_use(paths, source.part, source.lead_time, ends)
    carried = view.order_cost / (tables.parts[source.part].added + 1e-300)
    economic = 3 * math.sqrt(carried * to_come / max(periods, 1)) + (0.0 if is_forecast else to_come)
    return max(least, min(carried, to_come, economic)), least > 0 or view.order_cost > 0


@lean
def choose_times(
    tables: Tables, terms: Terms, paths: Paths, view: Outlook, sight: float, is_random: bool, has_lots: bool, times: Any
) -> int:
    """Fill `times` with the periods to solve, ever further apart, from 0. Gives the last one's place."""
    source = tables.sources[view.number]
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    need, supply = paths.need[index], paths.supply[index]
    limit = min(len(need) - 2 - part.span, terms.two_years, terms.end - lead_time + 1)
    last = max(view.least_stages, _LOT_STAGES if has_lots else 0)
    for period in range(1, min(limit + lead_time + source.latest, len(need) - 2) + 1):
        bend = need[period + 1, EXPECTED] - 2 * need[period, EXPECTED] + need[period - 1, EXPECTED]
        if abs(bend) > 1e-7 * (1 + abs(need[period, EXPECTED]) / 1e3):
            last = max(last, period + 1 - (0 if is_random else lead_time))
        if period > lead_time and supply[period] != supply[period - 1]:
            last = max(last, period - lead_time + 1)
    if view.number < part.stop_source - 1:
        last = max(tables.sources[view.number + 1].lead_time - lead_time, 1)
    elif last and terms.end - lead_time + 1 == limit:
        last = limit
    count, late = 0, supply[min(limit + lead_time, len(supply) - 1)] - supply[lead_time] if limit > 0 else 0.0
    while times[count] < min(last, limit) and count < MAX_STAGES:
        period = lead_time + times[count]
        is_past = need[period, EXPECTED] - need[lead_time, EXPECTED] > sight + late
        if is_past and times[count] >= max(view.least_stages, 1) and view.number == part.stop_source - 1:
            break
        times[count + 1], count = min(times[count] + 1 + times[count] // 16, last, limit), count + 1
    return count


@inner
def lay_out(
    tables: Tables, forecast: Forecast, paths: Paths, rates: Floats, chain: Chain, view: Outlook, times: Any
) -> tuple[Stages, list[Floats]]:
    """The stages at these `times`, and each one's gains.

    Known work is not taken off the position from stage to stage, so that the costs bend at the same positions.
    """
    source, today, size = tables.sources[view.number], view.gains, len(times)
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    need, last = paths.need[index], paths.need.shape[1] - 1
    supply = paths.credit[index] if part.made else paths.supply[index]
    means, bases, shifts, flows = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros((2, size))
    curves, found = [today], np.zeros((3, part.span + 1))
    seen, usual_mean, usual_variance = 0.0, 0.0, -1.0
    means[0], bases[0] = need[lead_time, EXPECTED], today[0, 0]
    for stage in range(1, size):
        flows[0, stage], flows[1, stage] = unknown_use(
            tables, forecast, paths, index, times[stage - 1] + 1, times[stage]
        )
        period, seen = min(lead_time + times[stage], last), seen + flows[0, stage]
        means[stage] = need[period, EXPECTED] - seen - supply[period] + supply[lead_time]
        if source.latest > 0 or part.repair_share > 0:
            # Only the scenarios know of delays and repairs, so today's gains are moved along.
            further = need[min(period + source.latest, last), EXPECTED]
            further -= need[min(lead_time + source.latest, last), EXPECTED]
            shifts[stage] = means[stage] - need[period, EXPECTED] + further
            bases[stage] = today[0, 0] + means[stage] - means[0]
            curves.append(today)
            continue
        moments(tables, forecast, paths, source, times[stage], chain.ages[1] > 0, found)
        mean = variance = 0.0
        for ahead in range(found.shape[1]):
            mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
        if abs(variance - usual_variance) > 0.05 * usual_variance:
            slowest = view.number if view.number > part.first_source else -1
            curves.append(less(gains_of(tables, forecast, rates, source, chain, found, slowest), chain.peers))
            usual_mean, usual_variance = mean, variance
        else:
            curves.append(curves[-1])
        shifts[stage], bases[stage] = means[stage] - usual_mean, means[stage] - mean
    return Stages(means, bases, shifts, flows), curves


@lean
def final_rate(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, source: Any, time: int, ends: int, usual: float
) -> float:
    """The use a period from the last stage on, which is at `time`. It is 0 if demand has ended."""
    part, period = tables.parts[source.part], min(source.lead_time + time, ends)
    rate = usual
    if ends > period:
        soon = min(period + max(source.lead_time, _LOT_STAGES), ends)
        rate = expected_use(paths, source.part, period, ends) / (ends - period)
        rate = max(rate, expected_use(paths, source.part, period, soon) / (soon - period))
    has_ended = unknown_use(tables, forecast, paths, source.part, time + 1, time + 1)[0] == 0 and part.repair_share < 1
    return 0.0 if has_ended and rate * terms.two_years < part.grain else max(rate, part.grain / terms.two_years)
