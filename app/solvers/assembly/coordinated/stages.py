"""The later periods that today's order of a part can matter for, laid out as the stages of `ahead`'s recursion."""

import math
from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated import blend, gains
from app.solvers.assembly.coordinated.chain import Chains, is_steady, moments
from app.solvers.assembly.coordinated.chance import ROOM
from app.solvers.assembly.coordinated.curves import less
from app.solvers.assembly.coordinated.facts import Forecast, Terms
from app.solvers.assembly.coordinated.gains import gains_of
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths
from app.solvers.assembly.coordinated.records import Source, Tables
from app.solvers.assembly.tuning import LOT_PERIODS
from app.solvers.compiled import Record, Rows, inner, step

MAX_STAGES = 96


class View(NamedTuple):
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


class Stage(Record):
    """An order `time` periods from now. Its expected `mean` need and its known `base` need are positions.

    Its gains are moved by `shift`. `flow` and `scatter` are the mean and variance of the unknown use since the last.
    """

    time: int
    mean: float
    base: float
    shift: float
    flow: float
    scatter: float


class Desk(NamedTuple):
    """Scratch for valuing one source."""

    stages: Rows[Stage]
    gains: Floats
    blend: Floats
    points: Floats


def empty_desk() -> Desk:
    return Desk(Stage.table(MAX_STAGES + 1), np.zeros(gains.SCRATCH), np.zeros(blend.SCRATCH), np.zeros(3 * ROOM))


@step
def unknown_use(
    tables: Tables, forecast: Forecast, paths: Paths, index: int, first: int, last: int
) -> tuple[float, float]:
    """The mean and variance of the unknown use in some periods, less what will be repaired."""
    part, mean, variance = tables.parts[index], 0.0, 0.0
    for number in range(part.first_use, part.stop_use):
        use = tables.uses[number]
        chance, has_notice = (
            tables.streams[use.stream].chance * (1 - part.repair_share),
            forecast.unbooked[use.job, 0] >= 0,
        )
        for period in range(0 if first == 1 else first, min(last + 1, paths.due.shape[1])):
            jobs = forecast.mean[use.job, period] if has_notice else paths.rate[use.job, period]
            spread = forecast.variance[use.job, period] if has_notice else paths.spread[use.job, period]
            if use.stream != use.job:
                jobs = max(jobs, paths.rate[use.job, period] + paths.due[use.job, period])
            mean += use.need * chance * jobs
            variance += use.need**2 * chance * (chance * spread + (1 - chance) * jobs)
    return mean, variance


@step
def expected_use(paths: Paths, index: int, after: int, last: int) -> float:
    return max(paths.need[index, last, EXPECTED] - paths.need[index, after, EXPECTED], 0.0) if last > after else 0.0


@step
def least_lot(tables: Tables, view: View, tier: int) -> float:
    """The least that a later order is for. A mere pack is left out, as it only rounds."""
    return max(tables.tiers[tier].least if tables.tiers[tier].least > tables.tiers[tier].pack else 0.0, view.least)


@step
def largest_lot(tables: Tables, paths: Paths, view: View, ends: int, is_forecast: bool) -> tuple[float, bool]:
    """The largest lot that could pay, and whether the part comes in lots at all. No need after `ends` counts."""
    source, least = tables.sources[view.number], 0.0
    for tier in range(source.first_tier, source.stop_tier):
        least = max(least, least_lot(tables, view, tier))
    to_come = expected_use(paths, source.part, source.lead_time, ends)
    carried = view.order_cost / (tables.parts[source.part].added + 1e-300)
    economic = 3 * math.sqrt(carried * to_come / max(ends - source.lead_time, 1)) + (0.0 if is_forecast else to_come)
    return max(least, min(carried, to_come, economic)), least > 0 or view.order_cost > 0


@step
def _last_change(paths: Paths, source: Source, limit: int, is_random: bool) -> int:
    """The last order, up to `limit`, that a bend in the expected need or a late line bears on."""
    need, supply, last = paths.need[source.part], paths.supply[source.part], 0
    for period in range(1, min(limit + source.lead_time + source.latest, len(need) - 2) + 1):
        bend = need[period + 1, EXPECTED] - 2 * need[period, EXPECTED] + need[period - 1, EXPECTED]
        if abs(bend) > 1e-7 * (1 + abs(need[period, EXPECTED]) / 1e3):
            last = max(last, period + 1 - (0 if is_random else source.lead_time))
        if period > source.lead_time and supply[period] != supply[period - 1]:
            last = max(last, period - source.lead_time + 1)
    return last


@step
def choose_times(
    tables: Tables,
    terms: Terms,
    paths: Paths,
    view: View,
    sight: float,
    is_random: bool,
    has_lots: bool,
    stages: Rows[Stage],
) -> int:
    """Set the stages' times, ever further apart, until the need has passed `sight`. Gives the last one's place."""
    source = tables.sources[view.number]
    lead_time, part, supply = source.lead_time, tables.parts[source.part], paths.supply[source.part]
    limit, is_usual = (
        min(len(supply) - 2 - part.span, terms.two_years, terms.end - lead_time + 1),
        view.number == part.stop_source - 1,
    )
    last = max(view.least_stages, LOT_PERIODS if has_lots else 0, _last_change(paths, source, limit, is_random))
    if not is_usual:
        last = max(tables.sources[view.number + 1].lead_time - lead_time, 1)
    elif last and terms.end - lead_time + 1 == limit:
        last = limit
    count, late = 0, supply[min(limit + lead_time, len(supply) - 1)] - supply[lead_time] if limit > 0 else 0.0
    stages[0].time = stages[1].time = 0
    while stages[count].time < min(last, limit) and count < MAX_STAGES:
        time = stages[count].time
        if (
            is_usual
            and time >= max(view.least_stages, 1)
            and expected_use(paths, source.part, lead_time, lead_time + time) > sight + late
        ):
            break
        stages[count + 1].time, count = min(time + 1 + time // 16, last, limit), count + 1
    return count


@inner
def lay_out(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, chains: Chains, view: View, desk: Desk, count: int
) -> list[Floats]:
    """Fill the stages up to `count`, and give each one's gains. Those are found anew when the variance has moved by 5%.

    Known work is not taken off the position from stage to stage, so that the costs bend at the same positions.
    """
    source, today, first = tables.sources[view.number], view.gains, desk.stages[0]
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    need, last = paths.need[index], paths.need.shape[1] - 1
    supply = paths.credit[index] if part.made else paths.supply[index]
    curves, found = [today], np.empty((3, part.span + 1))
    seen, usual_mean, usual_variance = 0.0, 0.0, -1.0
    first.mean, first.base, first.shift = need[lead_time, EXPECTED], today[0, 0], 0.0
    is_moved = source.latest > 0 and (need[last, KNOWN] > need[lead_time, KNOWN] or not is_steady(tables, source))
    for number in range(1, count + 1):
        stage, curve = desk.stages[number], curves[-1]
        stage.flow, stage.scatter = unknown_use(
            tables, forecast, paths, index, desk.stages[number - 1].time + 1, stage.time
        )
        period, seen = min(lead_time + stage.time, last), seen + stage.flow
        stage.mean = need[period, EXPECTED] - seen - supply[period] + supply[lead_time]
        if is_moved:
            # Only the scenarios know what delays do to lots and to known work, so today's gains are moved along.
            further = (
                need[min(period + source.latest, last), EXPECTED] - need[min(lead_time + source.latest, last), EXPECTED]
            )
            stage.shift, stage.base = (
                stage.mean - need[period, EXPECTED] + further,
                first.base + stage.mean - first.mean,
            )
        else:
            mean, variance = moments(tables, forecast, terms, paths, chains, view.number, stage.time, found)
            if abs(variance - usual_variance) > 0.05 * usual_variance:
                curve = gains_of(tables, forecast, paths, chains, view.number, found, (mean, variance), desk.gains)
                curve, usual_mean, usual_variance = (
                    less(curve, curve.shape[1], chains.peers[view.number]),
                    mean,
                    variance,
                )
            stage.shift, stage.base = stage.mean - usual_mean, stage.mean - mean
        curves.append(curve)
    return curves


@step
def final_rate(
    tables: Tables, forecast: Forecast, terms: Terms, paths: Paths, source: Source, time: int, ends: int, usual: float
) -> float:
    """The use a period from the last stage on, which is at `time`. It is 0 if demand has ended."""
    part, period = tables.parts[source.part], min(source.lead_time + time, ends)
    rate = usual
    if ends > period:
        soon = min(period + max(source.lead_time, LOT_PERIODS), ends)
        rate = expected_use(paths, source.part, period, ends) / (ends - period)
        rate = max(rate, expected_use(paths, source.part, period, soon) / (soon - period))
    has_ended = unknown_use(tables, forecast, paths, source.part, time + 1, time + 1)[0] == 0 and part.repair_share < 1
    return 0.0 if has_ended and rate * terms.two_years < part.grain else max(rate, part.grain / terms.two_years)
