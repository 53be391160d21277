"""What the scenarios say that each further unit of an order saves, in the period when it arrives."""

import math
from typing import NamedTuple

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import Chains, is_steady
from app.solvers.assembly.coordinated.chance import SCENARIOS, binomial, mixed, uniform
from app.solvers.assembly.coordinated.needs import KNOWN, Paths, is_plain, used_by
from app.solvers.assembly.coordinated.records import Source, Tables
from app.solvers.assembly.coordinated.scenarios import (
    UTMOST,
    Play,
    arrival,
    lay_supply,
    new_line_delay,
    regained,
    repaired,
)
from app.solvers.assembly.coordinated.shortages import NO_PART, could_use, line_up, mark_users, waiting
from app.solvers.assembly.tuning import WORST_LUCK
from app.solvers.compiled import step

STAIRS = 4


class Stairs(NamedTuple):
    """As [source, scenario, stair]: the units of the position up to `tops` save `values` each.

    The stairs go down from the highest position that has a use, and the utmost scenario takes the last place.
    `demand[source, rung, scenario]` is the unknown demand alone, of at least the age of each rung of its chain.
    """

    tops: Floats
    values: Floats
    demand: Floats


@step
def _is_out(tables: Tables, source: Source, later: int, scenario: int) -> bool:
    """Whether the use of a period after the lead time must be covered too. With lots, one line's delay settles all."""
    return new_line_delay(tables, source, later if is_steady(tables, source) else 0, scenario) >= later


@step
def _not_repaired(tables: Tables, index: int, used: float, later: int, scenario: int) -> float:
    return binomial(
        used, 1 - tables.parts[index].repair_share, uniform(mixed(tables.parts[index].key, -later), scenario)
    )


@step
def _exposed(tables: Tables, paths: Paths, play: Play, source: Source, scenario: int) -> tuple[float, int]:
    """What lateness adds to the need that today's order must cover, and the last period that this is for.

    That is the shortfall, and the known work that falls due while this very order is late. It does not depend on the
    open lines, so no target chases our own orders; unless a line is overdue, and may come after this order does.
    """
    index, lead_time, number = source.part, source.lead_time, play.first[0] + scenario
    need, total, last, late = paths.need[index], 0.0, lead_time, new_line_delay(tables, source, 0, number)
    for later in range(1, source.latest + 1):
        period = lead_time + later
        new = used_by(tables, play.served, index, period, scenario, False)
        new -= used_by(tables, play.served, index, period - 1, scenario, False)
        known = max(min(new, need[period, KNOWN] - need[period - 1, KNOWN]), 0.0)
        is_late, is_out = late >= later or number == UTMOST, _is_out(tables, source, later, number) or number == UTMOST
        if is_out or (is_late and known > 0):
            total, last = (
                total + _not_repaired(tables, index, known * is_late + (new - known) * is_out, later, number),
                period,
            )
    still_out = 0.0
    for line in range(paths.lines_of[index], paths.lines_of[index + 1]):
        if paths.rows[line].when < 1 and arrival(tables, paths, line, number) > max(lead_time + late, 1):
            still_out += paths.quantities[line]
    return max(total, still_out), last


@step
def _allow_for_luck(tables: Tables, paths: Paths, play: Play, period: int, size: int) -> None:
    """A shortage can be put on the cheapest type only if one of its jobs comes just then. If not, it falls on any."""
    cheapest = play.order[0]
    job = tables.claims[tables.lines[play.entries[cheapest]].claim].job
    if job >= 0 and paths.rate[job, period] > 0:
        units = total = 0.0
        for entry in range(size):
            units, total = units + play.amounts[entry], total + play.amounts[entry] * play.worths[entry]
        chance, usual = math.exp(-paths.rate[job, period]), min(total / units, WORST_LUCK * play.worths[cheapest])
        for entry in range(size):
            play.worths[entry] += chance * max(usual - play.worths[entry], 0.0)


@step
def _descend(play: Play, size: int, top: float, tops: Floats, values: Floats) -> None:
    """Each stair takes the listed claims of the next worth, and the last takes all the rest at their mean."""
    place, value = 0, 0.0
    for stair in range(STAIRS):
        amount = total = 0.0
        while place < size:
            entry = play.order[place]
            if amount > 0 and stair < STAIRS - 1 and play.worths[entry] > value * (1 + 1e-9):
                break
            value, place = play.worths[entry], place + 1
            amount, total = amount + play.amounts[entry], total + play.amounts[entry] * value
        tops[stair], values[stair] = top, total / amount if amount else value
        top -= amount


@step
def _is_punctual(paths: Paths, source: Source) -> bool:
    is_punctual = source.latest == 0
    for line in range(paths.lines_of[source.part], paths.lines_of[source.part + 1]):
        is_punctual &= paths.rows[line].offer < 0
    return is_punctual


@step
def climb(tables: Tables, paths: Paths, play: Play, number: int, stairs: Stairs) -> None:
    """Fill one source's stairs. top = what the served claims need by its arrival + exposure to delay − returns."""
    source = tables.sources[number]
    index, is_punctual, has_flows = source.part, _is_punctual(paths, source), not is_plain(tables, paths, source.part)
    # A build competes for scarce components with what it would save if it got them.
    part, relieved = tables.parts[index], index if tables.parts[index].made else NO_PART
    mark_users(tables, play, index)
    for scenario in range(len(play.total)):
        period, top = source.lead_time, 0.0
        for line in range(part.first_line, part.stop_line):
            top += tables.lines[line].need * could_use(play, tables.lines[line].claim, period, scenario, relieved)
        if not is_punctual:
            more, period = _exposed(tables, paths, play, source, scenario)
            top += more
        if has_flows:
            top -= regained(tables, paths, play, index, source.lead_time, scenario)
        size = line_up(tables, play, index, period, scenario, relieved)
        if size > 1:
            _allow_for_luck(tables, paths, play, period, size)
        place = SCENARIOS if play.first[0] == UTMOST else play.first[0] + scenario
        _descend(play, size, top, stairs.tops[number, place], stairs.values[number, place])


@step
def _unknown(tables: Tables, play: Play, index: int, period: int, scenario: int, jobs_only: bool) -> float:
    """What the jobs that are not known today need of a part by a period."""
    total = 0.0
    for entry in range(tables.parts[index].first_use, tables.parts[index].stop_use if period >= 0 else 0):
        use = tables.uses[entry]
        total += use.need * play.arrived[use.stream, period + use.offset, scenario] * (use.offset == 0 or not jobs_only)
    return total


@step
def _net_of_supply(tables: Tables, play: Play, source: Source, scenario: int) -> float:
    """What delays add to the unknown demand, less what is repaired of it in time."""
    index, number = source.part, play.first[0] + scenario
    worn = _unknown(tables, play, index, source.lead_time - tables.parts[index].repair_time, scenario, True)
    total = -repaired(tables, index, worn, number)
    for later in range(1, source.latest + 1 if is_steady(tables, source) else 0):
        if _is_out(tables, source, later, number):
            new = _unknown(tables, play, index, source.lead_time + later, scenario, False)
            new -= _unknown(tables, play, index, source.lead_time + later - 1, scenario, False)
            total += _not_repaired(tables, index, new, later, number)
    return total


@step
def sample_demand(tables: Tables, play: Play, chains: Chains, number: int, stairs: Stairs) -> None:
    """The unknown demand that a source's chain describes, in these scenarios."""
    source, first = tables.sources[number], play.first[0]
    part = tables.parts[source.part]
    for rung in range(stairs.demand.shape[1]):
        if rung and chains.ages[number, rung] == 0:
            break
        demand = stairs.demand[number, rung, first : first + len(play.total)]
        for scenario in range(len(demand)):
            demand[scenario] = (
                _net_of_supply(tables, play, source, scenario) if source.latest or part.repair_share else 0.0
            )
        for entry in range(part.first_use, part.stop_use):
            use = tables.uses[entry]
            period = source.lead_time + use.offset - chains.ages[number, rung]
            need, arrived = use.need, play.arrived[use.stream, max(period, 0)]
            for scenario in range(len(demand) if period >= 0 else 0):
                demand[scenario] += need * arrived[scenario]


@step
def count_held_up(tables: Tables, play: Play, source: Source, held_up: Floats) -> None:
    """Add to `held_up[0]` the mean need that is held up when the order arrives. `held_up[1]` is a part to blame."""
    most = 0.0
    for number in range(tables.parts[source.part].first_line, tables.parts[source.part].stop_line):
        line, lost = tables.lines[number], 0.0
        blocker = play.blocker[line.claim, source.lead_time]
        for scenario in range(len(play.total) if blocker >= 0 else 0):
            lost += line.need * waiting(play, line.claim, source.lead_time, scenario)
        held_up[0] += lost / SCENARIOS
        if lost > most:
            most, held_up[1] = lost, blocker


@step
def project(tables: Tables, paths: Paths, play: Play, flows: Floats) -> None:
    """Fill `flows[0 or 1, row, scenario]` with each part's supply and need so far, from now to its lead time's end."""
    row = 0
    for index in range(len(tables.parts)):
        lay_supply(tables, paths, play, index, tables.parts[index].lead_time + 1)
        for period in range(tables.parts[index].lead_time + 1):
            for scenario in range(len(play.total)):
                supply = play.room[index, period, scenario] + regained(tables, paths, play, index, period, scenario)
                flows[0, row, play.first[0] + scenario] = supply
                flows[1, row, play.first[0] + scenario] = used_by(tables, play.served, index, period, scenario, False)
            row += 1
