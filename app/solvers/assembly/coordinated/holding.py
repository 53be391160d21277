"""What the scenarios say that stock is worth before a new order can arrive: a kit kept from a job, and one unit."""

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.chance import SCENARIOS, rank
from app.solvers.assembly.coordinated.records import JOBS, Tables
from app.solvers.assembly.coordinated.scenarios import TAKERS, Play
from app.solvers.assembly.coordinated.shortages import append, unit_worth, waiting
from app.solvers.compiled import step

# The numbers of a job's kits for which keeping them is weighed.
DEPTHS = 16
# The columns of `Play.takers` that hold the length of a part's list, and the scenario that it was made for.
_SIZE, _MADE_FOR = TAKERS, TAKERS + 1


@step
def _claim_worth(tables: Tables, play: Play, number: int, period: int, scenario: int) -> float:
    claim = tables.claims[number]
    return claim.holding + (claim.lateness if claim.kind == JOBS else play.worth[claim.makes, period, scenario])


@step
def _is_needless(tables: Tables, play: Play, claim: int, period: int, scenario: int) -> bool:
    """Whether a claim is a build that would gain nothing, as the work that it is for waits for something else."""
    index = tables.claims[claim].makes
    if index < 0:
        return False
    part = tables.parts[index]
    return play.room[index, min(period + part.lead_time, part.span), scenario] >= part.grain


@step
def _parts_lacking(tables: Tables, play: Play, claim: int, period: int, scenario: int) -> int:
    lacking = 0
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        line = tables.lines[tables.kits[entry]]
        lacking += play.room[line.part, period, scenario] < line.need
    return lacking


@step
def _list_takers(tables: Tables, play: Play, index: int, period: int, scenario: int) -> None:
    """The claims that wait for a part. Of a crowd, those are kept that lack nothing else and are worth most."""
    size, takers = 0, play.takers[index]
    for number in range(tables.parts[index].first_line, tables.parts[index].stop_line):
        line = tables.lines[number]
        is_lacking = play.room[index, period, scenario] < line.need and waiting(play, line.claim, period, scenario) > 0
        if is_lacking and not _is_needless(tables, play, line.claim, period, scenario):
            worth = _claim_worth(tables, play, line.claim, period, scenario) / line.need
            is_alone = _parts_lacking(tables, play, line.claim, period, scenario) == 1
            size = append(play, size, line.claim, 0.0, -worth if is_alone else 1 / (1 + worth))
    if size > TAKERS:
        rank(play.order, play.worths, size)
    takers[_SIZE] = min(size, TAKERS)
    for place in range(takers[_SIZE]):
        takers[place] = play.entries[play.order[place] if size > TAKERS else place]


@step
def _offer(
    tables: Tables, play: Play, size: int, claim: int, index: int, kits: float, period: int, scenario: int
) -> int:
    """List a claim if some `kits` of `play.kit` would complete it, under the part of which it takes most of them."""
    count, each, scarcest = waiting(play, claim, period, scenario), 0.0, -1
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        line = tables.lines[tables.kits[entry]]
        room, kept = play.room[line.part, period, scenario], play.kit[line.part]
        count = min(count, np.floor((room + kits * kept) / line.need + 1e-9))
        if count > 0 and room < line.need and play.is_short[line.part, period] and line.need / kept > each:
            each, scarcest = line.need / kept, line.part
    if count > 0 and scarcest == index:
        return append(play, size, claim, count * each, _claim_worth(tables, play, claim, period, scenario) / each)
    return size


@step
def _takers(tables: Tables, play: Play, job: int, kits: float, period: int, scenario: int) -> int:
    """List the waiting claims that a job's `kits` would complete: the kits that each takes, and the worth of one."""
    own, size, stamp = tables.claims[tables.claim_of[job]], 0, 1 + period * SCENARIOS + scenario
    for entry in range(own.first_kit, own.stop_kit):
        line = tables.lines[tables.kits[entry]]
        play.kit[line.part] = line.need
        if play.is_short[line.part, period] and play.takers[line.part, _MADE_FOR] != stamp:
            _list_takers(tables, play, line.part, period, scenario)
            play.takers[line.part, _MADE_FOR] = stamp
    for entry in range(own.first_kit, own.stop_kit):
        index = tables.lines[tables.kits[entry]].part
        for place in range(play.takers[index, _SIZE] if play.is_short[index, period] else 0):
            size = _offer(tables, play, size, play.takers[index, place], index, kits, period, scenario)
    for entry in range(own.first_kit, own.stop_kit):
        play.kit[tables.lines[tables.kits[entry]].part] = 0.0
    rank(play.order, play.worths, size)
    return size


@step
def _tally(
    tables: Tables, play: Play, job: int, kits: float, size: int, period: int, gains: Floats, vote: Floats
) -> None:
    """Hand the kits to the listed takers, dearest first, and add to `gains[depth]` what each depth of them saves.

    `vote` holds the dearer claim that gains most, by Boyer and Moore's majority vote, and its lead.
    """
    depths, depth, taken = int(min(kits, DEPTHS)), 0, 0.0
    least = tables.claims[tables.streams[job].first_claim].lateness + tables.claims[tables.claim_of[job]].holding
    for place in range(size - 1, -1, -1):
        entry = play.order[place]
        claim, taken = play.entries[entry], taken + play.amounts[entry]
        # A kit that is kept now serves no other job now, though a build may take it.
        worth = play.worths[entry] * (period > 0 or tables.claims[claim].kind != JOBS)
        while depth < depths and depth * kits / depths < taken:
            gains[depth] += min(taken * depths / kits - depth, 1.0) * worth / SCENARIOS
            depth += 1
        if worth > least and tables.claims[claim].job != job:
            vote[1] += worth - least if claim == vote[0] else least - worth
            if vote[1] < 0:
                vote[0], vote[1] = claim, -vote[1]


@step
def _is_short(tables: Tables, play: Play, job: int, period: int) -> bool:
    own, is_short = tables.claims[tables.claim_of[job]], False
    for entry in range(own.first_kit, own.stop_kit):
        is_short |= play.is_short[tables.lines[tables.kits[entry]].part, period]
    return is_short


@step
def weigh_holding(tables: Tables, play: Play, held: Ints, completed: Floats, gains: Floats, votes: Floats) -> None:
    """Add to `gains[row, period, depth]` what keeping more and more of the `completed` kits of each `held` job
    saves."""
    for index in range(len(tables.parts) if len(held) else 0):
        play.takers[index, _MADE_FOR] = 0
    for period in range(gains.shape[1]):
        for scenario in range(len(play.total)):
            for row in range(len(held)):
                job, kits = held[row], completed[row]
                if kits > 0 and _is_short(tables, play, job, period):
                    size = _takers(tables, play, job, kits, period, scenario)
                    _tally(tables, play, job, kits, size, period, gains[row, period], votes[row])


@step
def price_scarcity(tables: Tables, play: Play, discount: float, prices: Floats) -> None:
    """Add Σ_t discount^t × E[the worth of the dearest claim that waits for the part], until it can be bought."""
    for index in range(len(tables.parts)):
        part = tables.parts[index]
        for period in range(1, min(part.soonest, part.span + 1)):
            total = 0.0
            for scenario in range(len(play.total) if play.is_short[index, period] else 0):
                best = 0.0
                for number in range(part.first_line, part.stop_line):
                    line = tables.lines[number]
                    if (
                        play.room[index, period, scenario] < line.need
                        and waiting(play, line.claim, period, scenario) > 0
                    ):
                        best = max(best, unit_worth(tables, play, number, period, scenario) + line.sunk)
                total += best
            prices[index] += total * discount**period / SCENARIOS if total else 0.0
