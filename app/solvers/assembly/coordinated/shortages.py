"""Which work each scenario's shortages hold up.

Until a new order can arrive, a part's supply is settled. In each period of each scenario, a shortage of it falls on
the claims that are worth least. What is left of the claims is the work that could use more of the other parts.
This is the last stage of the stochastic program of Reiman and Wang (2015), solved greedily: a heuristic.
"""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import rank
from app.solvers.assembly.coordinated.needs import (
    KNOWN,
    Paths,
    count_runs,
    expired,
    good,
    is_plain,
    share_out,
    started_by,
    to_start,
    usage,
    worn_in_time,
)
from app.solvers.assembly.coordinated.records import JOBS, Tables
from app.solvers.assembly.coordinated.scenarios import UTMOST, Play, lay_supply, regained
from app.solvers.assembly.tuning import IDLE_WORTH
from app.solvers.compiled import step

NO_PART = -2


@step
def unit_worth(tables: Tables, play: Play, number: int, period: int, scenario: int) -> float:
    """The lateness that one unit of a line's part saves."""
    line = tables.lines[number]
    claim = tables.claims[line.claim]
    return (claim.lateness if claim.kind == JOBS else play.worth[claim.makes, period, scenario]) / line.need


@step
def waiting(play: Play, claim: int, period: int, scenario: int) -> float:
    return play.wanted[claim, period, scenario] - play.served[claim, period, scenario]


@step
def mark_users(tables: Tables, play: Play, index: int) -> None:
    for number in range(tables.parts[index].first_line, tables.parts[index].stop_line):
        play.marks[tables.lines[number].claim] = index


@step
def append(play: Play, size: int, entry: int, amount: float, worth: float) -> int:
    play.entries[size], play.amounts[size], play.worths[size] = entry, amount, worth
    return size + 1


@step
def _need_of(tables: Tables, claim: int, index: int) -> float:
    for entry in range(tables.claims[claim].first_kit, tables.claims[claim].stop_kit):
        if tables.lines[tables.kits[entry]].part == index:
            return tables.lines[tables.kits[entry]].need
    return 0.0


@step
def could_use(play: Play, claim: int, period: int, scenario: int, relieved: int) -> float:
    """The claims that are served, or would be if the part `relieved` were not short."""
    count = play.wanted if play.blocker[claim, period] == relieved else play.served
    return count[claim, period, scenario]


@step
def line_up(tables: Tables, play: Play, index: int, period: int, scenario: int, relieved: int) -> int:
    """List the lines of a marked part as units and their worth, and give how many entries there are.

    worth = lateness saved + sunk holding − what a rival would gain from a scarce part that the claim holds
    """
    size = 0
    for number in range(tables.parts[index].first_line, tables.parts[index].stop_line):
        line = tables.lines[number]
        count = could_use(play, line.claim, period, scenario, relieved)
        if count <= 0:
            continue
        worth = unit_worth(tables, play, number, period, scenario) + line.sunk
        rival = play.rival[line.claim, period, scenario]
        if rival >= 0 and play.marks[tables.lines[rival].claim] != index:
            other = tables.lines[rival]
            held = _need_of(tables, line.claim, other.part)
            yielding = min(count, np.floor(waiting(play, other.claim, period, scenario) * other.need / held))
            if yielding > 0:
                relief = (unit_worth(tables, play, rival, period, scenario) + other.sunk) * held / line.need
                size = append(play, size, number, yielding * line.need, max(worth - relief, 0.0))
                count -= yielding
        if count > 0:
            size = append(play, size, number, count * line.need, worth)
    rank(play.order, play.worths, size)
    return size


@step
def _count_jobs(tables: Tables, paths: Paths, play: Play) -> None:
    """wanted = the known work, and the arrivals, whose age is within the claim's step of the ladder."""
    for number in range(len(tables.claims)):
        claim = tables.claims[number]
        for period in range(play.served.shape[1]):
            known, young, old = paths.known[number, period], period - claim.youngest, period - claim.oldest
            if claim.kind != JOBS:
                young = -1
            elif play.first[0] == UTMOST:
                # One claim for all ages, or each would be allowed the whole of a scarce part.
                is_last = number == tables.streams[claim.stream].stop_claim - 1
                known, young, old = paths.work[number, period, KNOWN], period if is_last else -1, -1
            arrived, served, wanted = (
                play.arrived[max(claim.stream, 0)],
                play.served[number, period],
                play.wanted[number, period],
            )
            play.blocker[number, period], rivals = -1, play.rival[number, period]
            for scenario in range(len(served)):
                count = known + (arrived[young, scenario] if young >= 0 else 0.0)
                served[scenario] = wanted[scenario] = count - (arrived[old, scenario] if old >= 0 else 0.0)
                rivals[scenario] = -1


@step
def _lacking(tables: Tables, paths: Paths, play: Play, index: int, period: int) -> None:
    """Fill `total` with what the served claims need of a made part by a period, beyond what is committed to it."""
    total, credit = play.total, paths.credit[index, period]
    usage(tables, play.served, index, period, total)
    for scenario in range(len(total)):
        total[scenario] -= credit
    for scenario in range(0 if is_plain(tables, paths, index) else len(total)):
        worn = worn_in_time(tables, paths, play.served, index, period, scenario)
        total[scenario] += expired(tables, paths, play.served, index, period, scenario)
        total[scenario] -= np.floor(tables.parts[index].repair_share * worn)


@step
def _in_lots(tables: Tables, index: int, lot: float, lacking: float) -> float:
    """The builds for what is lacking and the safety stock, in the lots that the part is usually built in."""
    need = lacking + tables.parts[index].safety_stock
    return to_start(tables.parts[index], np.ceil(need / lot - 1e-9) * lot if lot > 1 else need)


@step
def _saved(tables: Tables, play: Play, index: int, period: int, scenario: int, lacking: float) -> float:
    """The lateness of the claims that would go without the `lacking` units of a marked part."""
    saved = 0.0
    for place in range(line_up(tables, play, index, period, scenario, NO_PART) if lacking > 0 else 0):
        entry = play.order[place]
        taken = min(lacking, play.amounts[entry])
        saved += taken * unit_worth(tables, play, play.entries[entry], period, scenario)
        lacking -= taken
    return saved


@step
def _want_builds(tables: Tables, paths: Paths, play: Play, index: int, lot: float) -> None:
    """The builds that the claims on a made part call for, and what each is worth."""
    part = tables.parts[index]
    mark_users(tables, play, index)
    for period in range(part.span + 1):
        ready = min(period + part.lead_time, part.span)
        _lacking(tables, paths, play, index, ready)
        for scenario in range(len(play.total)):
            starts = _in_lots(tables, index, lot, play.total[scenario])
            share_out(tables, paths, play.served, index, period, scenario, starts)
            count_runs(tables, play.served, index, period, scenario, 1.0)
            for maker in range(part.first_maker - (part.runs >= 0), part.stop_maker):
                claim = tables.makers[maker] if maker >= part.first_maker else part.runs
                play.wanted[claim, period, scenario] = play.served[claim, period, scenario]
            saved = _saved(tables, play, index, ready, scenario, play.total[scenario])
            play.worth[index, period, scenario] = saved / starts if saved > 0 else IDLE_WORTH * part.holding


@step
def _trim_builds(tables: Tables, paths: Paths, play: Play, index: int, lot: float) -> None:
    """Drop the builds for work that is held up, and pass down what holds it up."""
    part = tables.parts[index]
    for period in range(part.span + 1):
        ready, blocker = min(period + part.lead_time, part.span), -1
        _lacking(tables, paths, play, index, ready)
        for scenario in range(len(play.total)):
            starts = _in_lots(tables, index, lot, play.total[scenario])
            for maker in range(part.first_maker, part.stop_maker):
                claim = tables.makers[maker]
                kept = min(play.served[claim, period, scenario], max(starts, paths.known[claim, period]))
                play.served[claim, period, scenario], starts = kept, starts - kept
            count_runs(tables, play.served, index, period, scenario, 1.0)
        for number in range(part.first_line, part.stop_line):
            blocker = play.blocker[tables.lines[number].claim, ready] if blocker < 0 else blocker
        for maker in range(part.first_maker, part.stop_maker):
            if play.blocker[tables.makers[maker], period] < 0:
                play.blocker[tables.makers[maker], period] = blocker


@step
def _cut(tables: Tables, play: Play, index: int, period: int, scenario: int, excess: float) -> None:
    """Take claims away, least worth first, until they need `excess` less. The last is the others' rival."""
    size, last, place = line_up(tables, play, index, period, scenario, NO_PART), -1, 0
    while place < size and excess > 1e-9:
        entry = play.order[place]
        last, line = play.entries[entry], tables.lines[play.entries[entry]]
        taken = min(np.ceil(excess / line.need - 1e-9), play.amounts[entry] / line.need)
        play.served[line.claim, period, scenario] -= taken
        play.blocker[line.claim, period] = index
        excess, place = excess - taken * line.need, place + 1
    for other in range(place, size):
        if play.entries[play.order[other]] != last:
            play.rival[tables.lines[play.entries[play.order[other]]].claim, period, scenario] = last
    play.is_short[index, period] = True


@step
def _cap(tables: Tables, play: Play, index: int, period: int, supply: float) -> None:
    """In the utmost scenario each claim may have all that there is."""
    for number in range(tables.parts[index].first_line, tables.parts[index].stop_line):
        line = tables.lines[number]
        play.served[line.claim, period, 0] = min(play.served[line.claim, period, 0], np.floor(supply / line.need))


@step
def _add_flows(tables: Tables, paths: Paths, play: Play, index: int, period: int) -> None:
    """Add to a part's `room` what is repaired and built by a period, less what expires."""
    part, room = tables.parts[index], play.room[index, period]
    for scenario in range(0 if is_plain(tables, paths, index) else len(room)):
        room[scenario] += regained(tables, paths, play, index, period, scenario)
    for scenario in range(len(room) if part.made and period >= part.lead_time else 0):
        room[scenario] += good(part, started_by(tables, play.served, index, period - part.lead_time, scenario))


@step
def _settle(tables: Tables, paths: Paths, play: Play, index: int) -> None:
    """Fit the claims on one part to its supply. Once it can be bought, only what awaits a late line is short."""
    part, total = tables.parts[index], play.total
    settled = part.span + 1 if part.made else min(part.soonest, part.span + 1)
    mark_users(tables, play, index)
    lay_supply(tables, paths, play, index, settled)
    for period in range(part.span + 1):
        play.is_short[index, period], room, awaited = False, play.room[index, period], 0.0
        if period >= settled:
            awaited = paths.awaited[index] - paths.supply[index, period] + paths.supply[index, part.soonest]
            if awaited <= 0:
                for scenario in range(len(room) if room[0] < np.inf else 0):
                    room[scenario] = np.inf
                continue
        else:
            _add_flows(tables, paths, play, index, period)
        usage(tables, play.served, index, period, total)
        for scenario in range(len(room)):
            room[scenario] = max(total[scenario] - awaited if awaited else room[scenario], 0.0)
            if total[scenario] - room[scenario] > 1e-9:
                if play.first[0] == UTMOST:
                    _cap(tables, play, index, period, room[0])
                else:
                    _cut(tables, play, index, period, scenario, total[scenario] - room[scenario])


@step
def _count_room(tables: Tables, play: Play) -> None:
    """room = supply − what the served claims use."""
    total = play.total
    for index in range(len(tables.parts)):
        for period in range(tables.parts[index].span + 1):
            room = play.room[index, period]
            if room[0] < np.inf:
                usage(tables, play.served, index, period, total)
                for scenario in range(len(room)):
                    room[scenario] -= total[scenario]


@step
def _restore(tables: Tables, play: Play, number: int, period: int, scenario: int) -> None:
    """Give what the cuts have left of each part back to jobs that it completes after all."""
    claim, more = tables.claims[number], waiting(play, number, period, scenario)
    for entry in range(claim.first_kit, claim.stop_kit):
        line = tables.lines[tables.kits[entry]]
        more = min(more, np.floor(play.room[line.part, period, scenario] / line.need + 1e-9))
    for entry in range(claim.first_kit, claim.stop_kit if more > 0 else 0):
        line = tables.lines[tables.kits[entry]]
        play.room[line.part, period, scenario] -= more * line.need
    play.served[number, period, scenario] += max(more, 0.0)


@step
def play_out(tables: Tables, paths: Paths, lots: Floats, play: Play, blocks: bool) -> None:
    """Fill `play` from its `arrived`: down the bills, up them, and down again. Unless it `blocks`, only down."""
    _count_jobs(tables, paths, play)
    for index in tables.order:
        if tables.parts[index].made:
            _want_builds(tables, paths, play, index, lots[index])
    if not blocks:
        return
    for place in range(len(tables.order) - 1, -1, -1):
        _settle(tables, paths, play, tables.order[place])
    if play.first[0] != UTMOST:
        _count_room(tables, play)
        for number in range(len(tables.claims) - 1, -1, -1):
            for period in range(play.served.shape[1] if tables.claims[number].kind == JOBS else 0):
                blocker = play.blocker[number, period]
                for scenario in range(len(play.total) if blocker >= 0 else 0):
                    if waiting(play, number, period, scenario) > 0 and play.room[blocker, period, scenario] > 0:
                        _restore(tables, play, number, period, scenario)
    for index in tables.order:
        if tables.parts[index].made:
            _trim_builds(tables, paths, play, index, lots[index])
