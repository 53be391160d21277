"""The coming lead times, played out on a fixed set of scenarios.

Until a new order can arrive, a part's supply is settled. In each period of each scenario, a shortage of it falls on
the claims that are worth least. What is left of the claims is the work that could use more of the other parts.
This is the last stage of the stochastic program of Reiman and Wang (2015), solved greedily: a heuristic.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import ROOM, below, binomial, delay, fit, mixed, step_for, uniform
from app.solvers.assembly.coordinated.facts import Facts, Forecast, Terms
from app.solvers.assembly.coordinated.needs import Paths, expired, good, planned, share_out, usage, worn
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import inlined, lean

# The number of the one scenario in which all demand is as high as it can be, and no claim competes with another.
UTMOST = -1
# A build that no job waits for is taken to be worth this many times its holding cost.
_PLANNED_WORTH = 20.0
_REPAIRS, _NEW_LINE = -2_000_000, -1_000_000


class Play(NamedTuple):
    """Some scenarios side by side. Arrays are [stream, claim or part; period; scenario], and cumulative.

    `arrived` is the work that is not known today. Of the `wanted` claims, `served` have their parts, which leaves
    `room`. `worth` is what one missing unit of a made part costs in lateness. `rival` is the line of a claim that
    would get parts if this one gave way. `blocker[claim, period]` is a part that holds the claim up.
    `rows`, `segments`, `total`, `marks` and `chances` are scratch.
    """

    arrived: Floats
    wanted: Floats
    served: Floats
    room: Floats
    worth: Floats
    rival: Any
    blocker: Any
    is_short: Any
    rows: Any
    segments: Floats
    total: Floats
    marks: Any
    chances: Floats


def empty_play(tables: Tables, size: int) -> Play:
    periods, most = (
        int(tables.parts["span"].max()) + 1,
        2 * int((tables.parts["stop_line"] - tables.parts["first_line"]).max()) + 1,
    )
    claims, parts = (len(tables.claims), periods, size), (len(tables.parts), periods, size)
    return Play(
        np.zeros((len(tables.streams), periods, size)),
        np.zeros(claims),
        np.zeros(claims),
        np.zeros(parts),
        np.zeros(parts),
        np.zeros(claims, np.int32),
        np.zeros(claims[:2], np.int64),
        np.zeros(parts[:2], np.bool_),
        np.zeros(most, np.int64),
        np.zeros((2, most)),
        np.zeros(size),
        np.full(len(tables.claims), -1),
        np.zeros(ROOM),
    )


@lean
def draw(tables: Tables, forecast: Forecast, paths: Paths, first: int, play: Play) -> None:
    """The unknown work of the scenarios from number `first`: new jobs, and what inspection finds."""
    arrived, chances = play.arrived, play.chances
    for number in range(len(tables.streams)):
        stream = tables.streams[number]
        job, all_mean, all_variance = stream.job, 0.0, 0.0
        for period in range(arrived.shape[1]):
            key, mean, variance = mixed(stream.key, period), paths.rate[job, period], paths.spread[job, period]
            step, low, size, law = 1.0, 0.0, 1, forecast.law[job, period]
            if first == UTMOST:
                jobs = mean + (paths.due[job, period] if number != job else 0.0)
                all_mean += stream.chance * jobs
                all_variance += stream.chance * (stream.chance * variance + (1 - stream.chance) * jobs)
                reach = 7 * math.sqrt(all_variance) + 25 * all_variance / max(all_mean, 1e-300)
                arrived[number, period, 0] = np.ceil(all_mean + reach - 1e-6)
                continue
            if number == job and law >= 0 and mean == forecast.mean[job, period]:
                size = forecast.starts[law + 1] - forecast.starts[law]
                for index in range(size):
                    chances[index] = forecast.chances[forecast.starts[law] + index]
            elif number == job:
                step = step_for(mean, variance, 1.0, 512)
                low, size = fit(mean / step, variance / step**2, chances)
            for index in range(1, size):
                chances[index] += chances[index - 1]
            for scenario in range(arrived.shape[2]):
                if number == job:
                    new = step * (low + (below(chances, size - 1, uniform(key, first + scenario)) if size > 1 else 0))
                else:
                    jobs = arrived[job, period, scenario] - (arrived[job, period - 1, scenario] if period else 0.0)
                    new = binomial(jobs + paths.due[job, period], stream.chance, uniform(key, first + scenario))
                arrived[number, period, scenario] = new + (arrived[number, period - 1, scenario] if period else 0.0)


@inlined
def unit_worth(tables: Tables, play: Play, number: int, period: int, scenario: int) -> float:
    """The lateness that one unit of a line's part saves."""
    line = tables.lines[number]
    claim = tables.claims[line.claim]
    return (claim.lateness if claim.makes < 0 else play.worth[claim.makes, period, scenario]) / line.need


@inlined
def mark_users(tables: Tables, play: Play, part: int) -> None:
    for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
        play.marks[tables.lines[number].claim] = part


@inlined
def insert(play: Play, size: int, line: int, amount: float, worth: float) -> int:
    place = size
    while place and play.segments[1, place - 1] > worth:
        play.rows[place] = play.rows[place - 1]
        play.segments[0, place], play.segments[1, place] = play.segments[0, place - 1], play.segments[1, place - 1]
        place -= 1
    play.rows[place], play.segments[0, place], play.segments[1, place] = line, amount, worth
    return size + 1


@inlined
def line_up(tables: Tables, play: Play, part: int, period: int, scenario: int) -> int:
    """List a marked part's claims as units and their worth, least first, and give how many entries there are.

    A claim that holds a scarce part which another is waiting for is worth that much less.
    """
    size = 0
    for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
        line = tables.lines[number]
        count = play.served[line.claim, period, scenario]
        if count <= 0:
            continue
        worth = unit_worth(tables, play, number, period, scenario) + line.sunk
        rival = play.rival[line.claim, period, scenario]
        if rival >= 0 and play.marks[tables.lines[rival].claim] != part:
            other = tables.lines[rival]
            waiting = play.wanted[other.claim, period, scenario] - play.served[other.claim, period, scenario]
            held = 0.0
            for entry in range(tables.claims[line.claim].first_kit, tables.claims[line.claim].stop_kit):
                held += tables.lines[tables.kits[entry]].need * (tables.lines[tables.kits[entry]].part == other.part)
            yielding = min(count, np.floor(waiting * other.need / held))
            if yielding > 0:
                relief = (unit_worth(tables, play, rival, period, scenario) + other.sunk) * held / line.need
                size = insert(play, size, number, yielding * line.need, max(worth - relief, 0.0))
                count -= yielding
        if count > 0:
            size = insert(play, size, number, count * line.need, worth)
    return size


@lean
def _count_jobs(tables: Tables, paths: Paths, first: int, play: Play) -> None:
    for number in range(len(tables.claims)):
        claim = tables.claims[number]
        for period in range(play.served.shape[1]):
            play.blocker[number, period] = -1
            known, young, old = paths.known[number, period], period - claim.youngest, period - claim.oldest
            if first == UTMOST and claim.makes < 0:
                # One claim for all ages, or each would be allowed the whole of a scarce part.
                is_last = number == tables.streams[claim.stream].stop_claim - 1
                known, young, old = paths.work[number, period, 0], period if is_last else -1, -1
            for scenario in range(play.served.shape[2]):
                count = known
                if claim.makes < 0 and young >= 0:
                    count += play.arrived[claim.stream, young, scenario]
                    count -= play.arrived[claim.stream, old, scenario] if old >= 0 else 0.0
                play.served[number, period, scenario] = play.wanted[number, period, scenario] = count
                play.rival[number, period, scenario] = -1


@lean
def _plan_builds(
    tables: Tables, facts: Facts, terms: Terms, path: int, paths: Paths, play: Play, is_first: bool
) -> None:
    """From the top down, the builds that the claims call for. The second time, only for those that have parts."""
    for index in tables.order:
        part = tables.parts[index]
        if not part.made:
            continue
        mark_users(tables, play, index)
        for period in range(part.span + 1):
            ready = min(period + part.lead_time, part.span)
            usage(tables, play.served, index, ready, play.total)
            for scenario in range(len(play.total)):
                lacking = play.total[scenario] - paths.credit[index, ready]
                lacking += expired(tables, facts, path, play.served, index, ready, scenario) if len(facts.lots) else 0.0
                if part.repair_share and ready >= part.repair_time:
                    used = facts.worn[index, path] + worn(
                        tables, play.served, index, ready - part.repair_time, scenario
                    )
                    lacking -= np.floor(part.repair_share * used)
                starts = planned(part, terms.usual_lot[index], lacking + part.safety_stock)
                if not is_first:
                    for maker in range(part.first_maker, part.stop_maker):
                        claim = tables.makers[maker]
                        owed = paths.known[claim, period]
                        play.served[claim, period, scenario] = min(
                            play.served[claim, period, scenario], max(starts, owed)
                        )
                        starts -= play.served[claim, period, scenario]
                    continue
                share_out(tables, paths.known, play.served, index, period, scenario, starts)
                for maker in range(part.first_maker, part.stop_maker):
                    claim = tables.makers[maker]
                    play.wanted[claim, period, scenario] = play.served[claim, period, scenario]
                saved, left = 0.0, lacking
                for entry in range(line_up(tables, play, index, ready, scenario) if lacking > 0 else 0):
                    taken = min(left, play.segments[0, entry])
                    saved += taken * unit_worth(tables, play, play.rows[entry], ready, scenario)
                    left -= taken
                play.worth[index, period, scenario] = saved / starts if saved > 0 else _PLANNED_WORTH * part.holding
            for number in range(part.first_line, part.stop_line if not is_first else 0):
                for maker in range(part.first_maker, part.stop_maker):
                    claim = tables.makers[maker]
                    if play.blocker[claim, period] < 0:
                        play.blocker[claim, period] = play.blocker[tables.lines[number].claim, ready]


@inlined
def new_line_delay(tables: Tables, source: Any, later: int, scenario: int) -> int:
    """How late an order comes that is placed `later` periods from now."""
    if source.latest == 0 or scenario == UTMOST:
        return 0
    return delay(
        tables.delays, source.offer, 0, uniform(mixed(tables.parts[source.part].key, _NEW_LINE + later), scenario)
    )


@lean
def arrival(tables: Tables, facts: Facts, line: int, scenario: int) -> int:
    """When an open line comes. One that was placed today comes as today's order would, so asking again agrees."""
    row = facts.lines[line]
    if row.offer < 0 or scenario == UTMOST:
        return max(row.when, 1)
    part, twins = tables.parts[row.owner], 0
    for source in range(part.first_source, part.stop_source):
        if tables.sources[source].offer == row.offer and tables.sources[source].lead_time == row.when > 0:
            return row.when + new_line_delay(tables, tables.sources[source], 0, scenario)
    while line - twins > facts.lines_of[row.owner] and facts.lines[line - twins - 1].when == row.when:
        twins += 1
    place = uniform(mixed(mixed(part.key, row.when), twins), scenario)
    return row.when + delay(tables.delays, row.offer, 1 - row.when, place)


@lean
def regained(
    tables: Tables, facts: Facts, path: int, play: Play, index: int, period: int, first: int, scenario: int
) -> float:
    """What has come back from repair by a period, less what has expired."""
    part, amount = tables.parts[index], 0.0
    if facts.lots_of[index] < facts.lots_of[index + 1]:
        amount -= expired(tables, facts, path, play.served, index, period, scenario)
    if part.repair_share and period >= part.repair_time:
        used = facts.worn[index, path] + worn(tables, play.served, index, period - part.repair_time, scenario)
        place = 0.5 if first == UTMOST else uniform(mixed(part.key, _REPAIRS), first + scenario)
        amount += binomial(used, part.repair_share, place)
    return amount


@lean
def lay_supply(
    tables: Tables, facts: Facts, path: int, paths: Paths, first: int, play: Play, index: int, stop: int
) -> None:
    """Fill a part's `room` with its stock and the lines that have come, for the periods before `stop`."""
    room = play.room[index]
    for period in range(stop):
        for scenario in range(room.shape[1]):
            room[period, scenario] = paths.supply[index, period]
    for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
        if facts.lines[line].offer >= 0 and facts.line_quantities[line, path]:
            for scenario in range(room.shape[1]):
                comes = min(arrival(tables, facts, line, first + scenario), stop)
                for period in range(max(facts.lines[line].when, 1), comes):
                    room[period, scenario] -= facts.line_quantities[line, path]


@inlined
def _cut(tables: Tables, play: Play, index: int, period: int, scenario: int, excess: float) -> None:
    """Take claims away, least worth first, until they need `excess` less."""
    size, last, entry = line_up(tables, play, index, period, scenario), -1, 0
    while entry < size and excess > 1e-9:
        last = play.rows[entry]
        line = tables.lines[last]
        taken = min(np.ceil(excess / line.need - 1e-9), play.segments[0, entry] / line.need)
        play.served[line.claim, period, scenario] -= taken
        play.blocker[line.claim, period] = index
        excess, entry = excess - taken * line.need, entry + 1
    for other in range(entry, size):
        if play.rows[other] != last:
            play.rival[tables.lines[play.rows[other]].claim, period, scenario] = last


@inlined
def _is_enough(supply: Floats, need: Floats) -> bool:
    short = 0
    for scenario in range(len(need)):
        short += supply[scenario] < need[scenario]
    return short == 0


@lean
def _settle(tables: Tables, facts: Facts, path: int, paths: Paths, first: int, play: Play, index: int) -> None:
    """Fit the claims on one part to its supply, in each period in which that is settled."""
    part, room, total = tables.parts[index], play.room[index], play.total
    is_plain = part.repair_share == 0 and facts.lots_of[index] == facts.lots_of[index + 1]
    mark_users(tables, play, index)
    lay_supply(
        tables, facts, path, paths, first, play, index, part.span + 1 if part.made else min(part.soonest, part.span + 1)
    )
    for period in range(part.span + 1):
        play.is_short[index, period], awaited = False, 0.0
        is_open = not part.made and period >= part.soonest
        if is_open:
            awaited = facts.awaited[index, path] - paths.supply[index, period] + paths.supply[index, part.soonest]
            if awaited <= 0:
                for scenario in range(len(total) if room[period, 0] < np.inf else 0):
                    room[period, scenario] = np.inf
                continue
        usage(tables, play.served, index, period, total)
        if is_plain and not (is_open or part.made) and _is_enough(room[period], total):
            continue
        for scenario in range(len(total)):
            supply = total[scenario] - awaited if is_open else room[period, scenario]
            if not (is_plain or is_open):
                supply += regained(tables, facts, path, play, index, period, first, scenario)
            if part.made and period >= part.lead_time:
                started = 0.0
                for maker in range(part.first_maker, part.stop_maker):
                    started += play.served[tables.makers[maker], period - part.lead_time, scenario]
                supply += good(part, started)
            left = max(supply, 0.0) - total[scenario]
            if left < -1e-9 and first == UTMOST:
                for number in range(part.first_line, part.stop_line):
                    line = tables.lines[number]
                    play.served[line.claim, period, 0] = min(
                        play.served[line.claim, period, 0], np.floor(max(supply, 0.0) / line.need)
                    )
            elif left < -1e-9:
                play.is_short[index, period] = True
                _cut(tables, play, index, period, scenario, -left)
            room[period, scenario] = max(supply, 0.0)


@lean
def _restore(tables: Tables, play: Play) -> None:
    """Count what the cuts have left of each part, and give it back to jobs that it completes after all."""
    for index in range(len(tables.parts)):
        part = tables.parts[index]
        for period in range(part.span + 1):
            if play.room[index, period, 0] < np.inf:
                usage(tables, play.served, index, period, play.total)
                for scenario in range(len(play.total)):
                    play.room[index, period, scenario] -= play.total[scenario]
    for number in range(len(tables.claims) - 1, -1, -1):
        claim = tables.claims[number]
        for period in range(play.served.shape[1] if claim.makes < 0 else 0):
            blocker = play.blocker[number, period]
            for scenario in range(len(play.total) if blocker >= 0 else 0):
                more = play.wanted[number, period, scenario] - play.served[number, period, scenario]
                if more <= 0 or play.room[blocker, period, scenario] <= 0:
                    continue
                for entry in range(claim.first_kit, claim.stop_kit):
                    line = tables.lines[tables.kits[entry]]
                    more = min(more, np.floor(play.room[line.part, period, scenario] / line.need + 1e-9))
                for entry in range(claim.first_kit, claim.stop_kit if more > 0 else 0):
                    line = tables.lines[tables.kits[entry]]
                    play.room[line.part, period, scenario] -= more * line.need
                play.served[number, period, scenario] += max(more, 0.0)


@lean
def play_out(
    tables: Tables, facts: Facts, terms: Terms, path: int, paths: Paths, first: int, play: Play, blocks: bool
) -> None:
    """Fill `play` from its `arrived`. Unless it `blocks`, no claim is held up."""
    _count_jobs(tables, paths, first, play)
    for is_first in (True, False):
        _plan_builds(tables, facts, terms, path, paths, play, is_first)
        if not (is_first and blocks):
            break
        for place in range(len(tables.order) - 1, -1, -1):
            _settle(tables, facts, path, paths, first, play, tables.order[place])
        if first != UTMOST:
            _restore(tables, play)
