"""What the scenarios say that stock is worth: a unit ordered now, and a kit that is kept from a job now."""

import math
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import SCENARIOS, binomial, mixed, uniform
from app.solvers.assembly.coordinated.facts import Facts
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN, Paths
from app.solvers.assembly.coordinated.scenarios import (
    Play,
    arrival,
    insert,
    line_up,
    mark_users,
    new_line_delay,
    regained,
    unit_worth,
)
from app.solvers.assembly.coordinated.tables import Tables
from app.solvers.compiled import inlined, lean

STAIRS, DEPTHS = 4, 16
# Bad luck makes a shortage at most this many times dearer, as parts are kept back for dear jobs. Chosen by simulation.
_WORST_LUCK = 1.5
# Orders are a steady run if one is placed in at least this share of the periods.
_RUN = 1 / 3


class Stairs(NamedTuple):
    """As [source, scenario, step]: the units of the position up to `tops` save `values` each, when an order arrives.

    The steps go down from the highest position that has a use. `lost[source]` is the need that other parts hold up,
    summed over the scenarios, and `blocker[source]` is one of those parts.
    """

    tops: Floats
    values: Floats
    lost: Floats
    blocker: Any


@inlined
def _taken(tables: Tables, count: Floats, part: int, period: int, scenario: int) -> float:
    total = 0.0
    for number in range(tables.parts[part].first_line, tables.parts[part].stop_line):
        total += tables.lines[number].need * count[tables.lines[number].claim, period, scenario]
    return total


@lean
def _exposed(
    tables: Tables, facts: Facts, path: int, paths: Paths, play: Play, source: Any, first: int, scenario: int
) -> tuple[float, int]:
    """What lateness adds to the need that today's order must cover, and the last period that this is for.

    An order that stands alone covers the time until it comes, less what later orders bring first, and the open lines
    that it overtakes. In a steady run of orders each further period counts by the chance that one line is that late,
    which is the shortfall of Robinson, Bradley and Thomas (2001).
    """
    index, lead_time, part, number = source.part, source.lead_time, tables.parts[source.part], first + scenario
    need, tier = paths.need[index], tables.tiers[source.first_tier]
    is_lot = part.order_cost > 0 or tier.least > tier.pack
    next_need = need[lead_time + 1, EXPECTED] - need[lead_time, EXPECTED]
    is_run = not is_lot and next_need >= _RUN * part.grain
    total, last, late = 0.0, lead_time, new_line_delay(tables, source, 0, number)
    for later in range(1, (source.latest if is_run else late) + 1):
        period, own = lead_time + later, new_line_delay(tables, source, later, number)
        new = _taken(tables, play.served, index, period, scenario)
        new -= _taken(tables, play.served, index, period - 1, scenario)
        if is_run and own < later:
            continue
        if not (is_run or is_lot) and later + own <= late:
            new = min(new, need[period, KNOWN] - need[period - 1, KNOWN])
        total, last = total + binomial(new, 1 - part.repair_share, uniform(mixed(part.key, -later), number)), period
    still_out = 0.0
    for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
        is_doubtful = not is_run or need[lead_time, KNOWN] > 0
        if is_doubtful and facts.lines[line].when <= lead_time:
            is_out = arrival(tables, facts, line, number) > max(lead_time + late, 1)
            still_out += facts.line_quantities[line, path] * is_out
    return max(total, still_out) if is_run else total + still_out, last


@inlined
def _allow_for_luck(tables: Tables, paths: Paths, play: Play, period: int, size: int) -> None:
    """A shortage can be put on the cheapest type only if one of its jobs comes just then. If not, it falls on any."""
    job = tables.claims[tables.lines[play.rows[0]].claim].job
    if job >= 0 and paths.rate[job, period] > 0:
        units = total = 0.0
        for entry in range(size):
            units, total = units + play.segments[0, entry], total + play.segments[0, entry] * play.segments[1, entry]
        chance, usual = math.exp(-paths.rate[job, period]), min(total / units, _WORST_LUCK * play.segments[1, 0])
        for entry in range(size):
            play.segments[1, entry] += chance * max(usual - play.segments[1, entry], 0.0)


@lean
def climb(
    tables: Tables, facts: Facts, path: int, paths: Paths, first: int, play: Play, number: int, stairs: Stairs
) -> None:
    """Fill one source's stairs for the scenarios in `play`. The utmost scenario takes the last place."""
    source = tables.sources[number]
    index, lead_time, part = source.part, source.lead_time, tables.parts[source.part]
    is_plain = part.repair_share == 0 and facts.lots_of[index] == facts.lots_of[index + 1]
    is_punctual = source.latest == 0
    for line in range(facts.lines_of[index], facts.lines_of[index + 1]):
        is_punctual &= facts.lines[line].offer < 0
    mark_users(tables, play, index)
    for scenario in range(len(play.total)):
        period, place = lead_time, first + scenario if first >= 0 else SCENARIOS
        top = _taken(tables, play.served, index, lead_time, scenario)
        if not is_punctual:
            more, period = _exposed(tables, facts, path, paths, play, source, first, scenario)
            top += more
        if not is_plain:
            top -= regained(tables, facts, path, play, index, lead_time, first, scenario)
        size = line_up(tables, play, index, period, scenario)
        if size > 1:
            _allow_for_luck(tables, paths, play, period, size)
        entry, value = 0, 0.0
        for step in range(STAIRS):
            amount = total = 0.0
            while entry < size and (amount == 0 or step == STAIRS - 1 or play.segments[1, entry] <= value * (1 + 1e-9)):
                value = play.segments[1, entry]
                amount, total, entry = (
                    amount + play.segments[0, entry],
                    total + play.segments[0, entry] * value,
                    entry + 1,
                )
            stairs.tops[number, place, step], stairs.values[number, place, step] = (
                top,
                total / amount if amount else value,
            )
            top -= amount
    most = 0.0
    for line in range(part.first_line, part.stop_line if first >= 0 else 0):
        claim, lost = tables.lines[line].claim, 0.0
        blocker = play.blocker[claim, lead_time]
        for scenario in range(len(play.total) if blocker >= 0 else 0):
            lost += tables.lines[line].need * (
                play.wanted[claim, lead_time, scenario] - play.served[claim, lead_time, scenario]
            )
        stairs.lost[number] += lost
        if lost > most:
            most, stairs.blocker[number] = lost, blocker


@inlined
def claim_worth(tables: Tables, play: Play, number: int, period: int, scenario: int) -> float:
    claim = tables.claims[number]
    return (
        claim.lateness + claim.holding if claim.makes < 0 else play.worth[claim.makes, period, scenario] + claim.holding
    )


@inlined
def _is_needless(tables: Tables, play: Play, claim: int, period: int, scenario: int) -> bool:
    """Whether a claim is a build that would gain nothing, as the work that it is for waits for something else."""
    index = tables.claims[claim].makes
    if index < 0:
        return False
    part = tables.parts[index]
    return play.room[index, min(period + part.lead_time, part.span), scenario] >= part.grain


@inlined
def _takers(tables: Tables, play: Play, job: int, kit: Floats, completed: float, period: int, scenario: int) -> int:
    """List the waiting claims that `completed` of a job's `kit` would complete: kits taken, and the worth of each."""
    own, size = tables.claims[tables.claim_of[job]], 0
    for entry in range(own.first_kit, own.stop_kit):
        index = tables.lines[tables.kits[entry]].part
        for number in range(
            tables.parts[index].first_line, tables.parts[index].stop_line if play.is_short[index, period] else 0
        ):
            claim = tables.lines[number].claim
            if play.room[index, period, scenario] >= tables.lines[number].need:
                continue
            waiting = play.wanted[claim, period, scenario] - play.served[claim, period, scenario]
            if waiting <= 0 or _is_needless(tables, play, claim, period, scenario):
                continue
            kits, scarcest = 0.0, -1
            for other in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
                line = tables.lines[tables.kits[other]]
                room = play.room[line.part, period, scenario]
                waiting = min(waiting, np.floor((room + completed * kit[line.part]) / line.need + 1e-9))
                if (
                    waiting > 0
                    and room < line.need
                    and play.is_short[line.part, period]
                    and line.need / kit[line.part] > kits
                ):
                    kits, scarcest = line.need / kit[line.part], line.part
            if waiting > 0 and scarcest == index and size < len(play.rows):
                size = insert(
                    play, size, claim, waiting * kits, claim_worth(tables, play, claim, period, scenario) / kits
                )
    return size


@lean
def weigh_holding(
    tables: Tables, play: Play, job: int, completed: float, gains: Floats, vote: Floats, kit: Floats
) -> None:
    """Add to `gains[period, depth]` what keeping more and more of the `completed` jobs' kits would save.

    `vote` holds the dearer claim that gains most, by Boyer and Moore's majority vote, and its lead. `kit` is scratch.
    """
    own, depths = tables.claims[tables.claim_of[job]], int(min(completed, DEPTHS))
    least = tables.claims[tables.streams[job].first_claim].lateness + own.holding
    for entry in range(own.first_kit, own.stop_kit):
        kit[tables.lines[tables.kits[entry]].part] = tables.lines[tables.kits[entry]].need
    for period in range(len(gains)):
        is_short = False
        for entry in range(own.first_kit, own.stop_kit):
            is_short |= play.is_short[tables.lines[tables.kits[entry]].part, period]
        for scenario in range(len(play.total) if is_short else 0):
            depth, kits = 0, 0.0
            for entry in range(_takers(tables, play, job, kit, completed, period, scenario) - 1, -1, -1):
                claim, worth = play.rows[entry], play.segments[1, entry]
                kits += play.segments[0, entry]
                # A kit that is kept now serves no other job now, though a build may take it.
                worth *= period > 0 or tables.claims[claim].makes >= 0
                while depth < depths and depth * completed / depths < kits:
                    share = min(kits * depths / completed - depth, 1.0)
                    gains[period, depth] += share * worth / SCENARIOS
                    depth += 1
                if worth > least and tables.claims[claim].job != job:
                    vote[1] += worth - least if claim == vote[0] else least - worth
                    if vote[1] < 0:
                        vote[0], vote[1] = claim, -vote[1]
    for entry in range(own.first_kit, own.stop_kit):
        kit[tables.lines[tables.kits[entry]].part] = 0.0


@lean
def price_scarcity(tables: Tables, play: Play, discount: float, prices: Floats) -> None:
    """Add what one more unit of each part would save, from next period until a new order can arrive."""
    for index in range(len(tables.parts)):
        part = tables.parts[index]
        for period in range(1, min(part.soonest, part.span + 1)):
            for scenario in range(len(play.total) if play.is_short[index, period] else 0):
                best = 0.0
                for number in range(part.first_line, part.stop_line):
                    line = tables.lines[number]
                    is_waiting = play.served[line.claim, period, scenario] < play.wanted[line.claim, period, scenario]
                    if is_waiting and play.room[index, period, scenario] < line.need:
                        best = max(best, unit_worth(tables, play, number, period, scenario) + line.sunk)
                prices[index] += best * discount**period / SCENARIOS
