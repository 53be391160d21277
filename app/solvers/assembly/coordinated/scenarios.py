"""Chance, on a fixed set of scenarios: the work that comes, when open lines arrive, and what is repaired."""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.assembly.coordinated.chance import (
    POINTS,
    ROOM,
    below,
    binomial,
    delay,
    fit,
    grid_step,
    mixed,
    uniform,
)
from app.solvers.assembly.coordinated.facts import Forecast
from app.solvers.assembly.coordinated.needs import Paths, expired, worn_in_time
from app.solvers.assembly.coordinated.records import Source, Stream, Tables
from app.solvers.compiled import step

# The number of the one scenario in which all demand is as high as it can be, and no claim competes with another.
UTMOST = -1
# When a kit is kept from a job, this many of the claims that wait for each of its parts are offered it.
TAKERS = 16
_REPAIRS, _NEW_LINE = -2_000_000, -1_000_000


class Play(NamedTuple):
    """The scenarios from number `first[0]`, side by side. Arrays are [stream, claim or part; period; scenario].

    `arrived` is the work that is not known today. Of the `wanted` claims, `served` have their parts, which leaves
    `room`; all four are cumulative. `worth` is what one missing unit of a made part costs in lateness. `rival` is the
    line of a claim that would get parts if this one gave way. `blocker[claim, period]` is a part that holds it up.

    The rest is scratch. A list of claims has `entries` with their `amounts` and `worths`, in the `order` of worth.
    """

    first: Ints
    arrived: Floats
    wanted: Floats
    served: Floats
    room: Floats
    worth: Floats
    rival: Any
    blocker: Ints
    is_short: Bools
    entries: Ints
    amounts: Floats
    worths: Floats
    order: Ints
    takers: Ints
    kit: Floats
    total: Floats
    marks: Ints
    chances: Floats


def empty_play(tables: Tables, size: int) -> Play:
    periods, parts, claims = int(tables.parts["span"].max()) + 1, len(tables.parts), len(tables.claims)
    most = 2 * int((tables.parts["stop_line"] - tables.parts["first_line"]).max()) + 1
    most = max(most, TAKERS * int((tables.claims["stop_kit"] - tables.claims["first_kit"]).max()))
    return Play(
        first=np.zeros(1, np.int64),
        arrived=np.zeros((len(tables.streams), periods, size)),
        wanted=np.zeros((claims, periods, size)),
        served=np.zeros((claims, periods, size)),
        room=np.zeros((parts, periods, size)),
        worth=np.zeros((parts, periods, size)),
        rival=np.zeros((claims, periods, size), np.int32),
        blocker=np.zeros((claims, periods), np.int64),
        is_short=np.zeros((parts, periods), np.bool_),
        entries=np.zeros(most, np.int64),
        amounts=np.zeros(most),
        worths=np.zeros(most),
        order=np.zeros(most, np.int64),
        takers=np.zeros((parts, TAKERS + 2), np.int64),
        kit=np.zeros(parts),
        total=np.zeros(size),
        marks=np.full(claims, -1),
        chances=np.zeros(ROOM),
    )


@step
def _draw_utmost(paths: Paths, stream: Stream, is_finding: bool, arrived: Floats) -> None:
    """mean + 7 deviations + 25 × variance / mean, which the long tail of lumpy demand does not pass either."""
    mean = variance = 0.0
    for period in range(len(arrived)):
        jobs = paths.rate[stream.job, period] + (paths.due[stream.job, period] if is_finding else 0.0)
        mean += stream.chance * jobs
        variance += stream.chance * (stream.chance * paths.spread[stream.job, period] + (1 - stream.chance) * jobs)
        arrived[period, 0] = np.ceil(mean + 7 * math.sqrt(variance) + 25 * variance / max(mean, 1e-300) - 1e-6)


@step
def tabled(forecast: Forecast, law: int, chances: Floats) -> int:
    """Fill `chances` with a forecast that was given value by value, and give their number."""
    size = forecast.starts[law + 1] - forecast.starts[law]
    for index in range(size):
        chances[index] = forecast.chances[forecast.starts[law] + index]
    return size


@step
def _draw_jobs(forecast: Forecast, paths: Paths, stream: Stream, play: Play) -> None:
    job, arrived, chances = stream.job, play.arrived[stream.job], play.chances
    for period in range(len(arrived)):
        key, mean, variance = mixed(stream.key, period), paths.rate[job, period], paths.spread[job, period]
        if forecast.law[job, period] >= 0 and mean == forecast.mean[job, period]:
            unit, low, size = 1.0, 0.0, tabled(forecast, forecast.law[job, period], chances)
        else:
            unit = grid_step(mean, variance, 1.0, POINTS)
            low, size = fit(mean / unit, variance / unit**2, chances)
        for index in range(1, size):
            chances[index] += chances[index - 1]
        for scenario in range(arrived.shape[1]):
            new = below(chances, size - 1, uniform(key, play.first[0] + scenario)) if size > 1 else 0
            arrived[period, scenario] = unit * (low + new) + (arrived[period - 1, scenario] if period else 0.0)


@step
def _draw_findings(paths: Paths, stream: Stream, play: Play, found: Floats) -> None:
    """Each job that is not inspected yet, known or new, needs the part with the stream's chance."""
    jobs = play.arrived[stream.job]
    for period in range(len(found)):
        key = mixed(stream.key, period)
        for scenario in range(found.shape[1]):
            new = jobs[period, scenario] - (jobs[period - 1, scenario] if period else 0.0)
            new = binomial(new + paths.due[stream.job, period], stream.chance, uniform(key, play.first[0] + scenario))
            found[period, scenario] = new + (found[period - 1, scenario] if period else 0.0)


@step
def draw(tables: Tables, forecast: Forecast, paths: Paths, play: Play) -> None:
    """Fill `arrived`."""
    for number in range(len(tables.streams)):
        stream = tables.streams[number]
        if play.first[0] == UTMOST:
            _draw_utmost(paths, stream, number != stream.job, play.arrived[number])
        elif number == stream.job:
            _draw_jobs(forecast, paths, stream, play)
        else:
            _draw_findings(paths, stream, play, play.arrived[number])


@step
def new_line_delay(tables: Tables, source: Source, later: int, scenario: int) -> int:
    """How late an order comes that is placed `later` periods from now."""
    if source.latest == 0 or scenario == UTMOST:
        return 0
    place = uniform(mixed(tables.parts[source.part].key, _NEW_LINE + later), scenario)
    return delay(tables.delays, source.offer, 0, place)


@step
def arrival(tables: Tables, paths: Paths, line: int, scenario: int) -> int:
    """When an open line comes. One that was placed today comes as today's order would, so asking again agrees."""
    row = paths.rows[line]
    if row.offer < 0 or scenario == UTMOST:
        return max(row.when, 1)
    part, twins = tables.parts[row.owner], 0
    for source in range(part.first_source, part.stop_source):
        if tables.sources[source].offer == row.offer and tables.sources[source].lead_time == row.when > 0:
            return row.when + new_line_delay(tables, tables.sources[source], 0, scenario)
    while line - twins > paths.lines_of[row.owner] and paths.rows[line - twins - 1].when == row.when:
        twins += 1
    place = uniform(mixed(mixed(part.key, row.when), twins), scenario)
    return row.when + delay(tables.delays, row.offer, 1 - row.when, place)


@step
def repaired(tables: Tables, index: int, worn: float, scenario: int) -> float:
    part = tables.parts[index]
    return binomial(
        worn, part.repair_share, 0.5 if scenario == UTMOST else uniform(mixed(part.key, _REPAIRS), scenario)
    )


@step
def regained(tables: Tables, paths: Paths, play: Play, index: int, period: int, scenario: int) -> float:
    """What has come back from repair by a period, less what has expired."""
    worn = worn_in_time(tables, paths, play.served, index, period, scenario)
    back = repaired(tables, index, worn, play.first[0] + scenario)
    return back - expired(tables, paths, play.served, index, period, scenario)


@step
def lay_supply(tables: Tables, paths: Paths, play: Play, index: int, stop: int) -> None:
    """Fill a part's `room` with its stock and the lines that have come, for the periods before `stop`."""
    room = play.room[index]
    for period in range(stop):
        row, due = room[period], paths.supply[index, period]
        for scenario in range(len(row)):
            row[scenario] = due
    for line in range(paths.lines_of[index], paths.lines_of[index + 1]):
        for scenario in range(room.shape[1] if paths.rows[line].offer >= 0 and paths.quantities[line] else 0):
            comes = min(arrival(tables, paths, line, play.first[0] + scenario), stop)
            for period in range(max(paths.rows[line].when, 1), comes):
                room[period, scenario] -= paths.quantities[line]
