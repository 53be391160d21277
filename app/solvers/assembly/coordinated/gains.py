"""What each further unit of a part saves when nothing slower holds its jobs up, computed without sampling.

This is the recursion of Clark and Scarf (1960) in marginal form. Going back k periods from the day that the job is due,

    gain_0(y) = worth if y ≤ 0, else 0        gain_k(y) = E (gain_{k−1}(y − D_k) − holding of the mates ordered then)⁺

With one job type that is exact.
"""

import math

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import LAW, MEAN, VARIANCE, Chains, is_steady, late_use
from app.solvers.assembly.coordinated.chance import POINTS, ROOM, fit, grid_step
from app.solvers.assembly.coordinated.facts import Forecast
from app.solvers.assembly.coordinated.needs import Paths
from app.solvers.assembly.coordinated.records import MAX_STEPS, Source, Tables
from app.solvers.assembly.coordinated.scenarios import tabled
from app.solvers.compiled import inner, step

# While it is worked on, a curve is a row of gains and a slope: the units up to `low` steps gain `sure`, the next
# `size` gain what the row says, and the rest nothing.
Slope = tuple[float, int, float]
# The rows of the scratch that `gains_of` needs.
_GAINS, _AFTER, _CHANCES, _JUMPS = range(4)
SCRATCH = 4, 2 * ROOM


@step
def compound(mean: float, variance: float, jumps: Floats, chances: Floats) -> int:
    """Panjer's recursion for jobs that need different amounts: f(n) = Σ_j (a + b·j/n) × P(jump = j) × f(n − j).

    Gives the number of `chances`, or 0 if the demand is too even or too large.
    """
    total = first = second = 0.0
    for size in range(1, len(jumps)):
        total, first, second = total + jumps[size], first + size * jumps[size], second + size * size * jumps[size]
    if total == 0 or second * total < first * first * (1 + 1e-9):
        return 0
    count = mean * total / first
    extra = (variance - count * second / total) * (total / first) ** 2
    if count > 300 or extra < -0.25 * count:
        return 0
    a = max(extra, 0.0) / (count + max(extra, 0.0))
    b = count * (1 - a) - a
    chances[0] = math.exp(count * (1 - a) * (math.log1p(-a) / a if a > 1e-12 else -1.0))
    size, left = 1, 1 - chances[0]
    while left > 1e-11 and size < len(chances):
        chance, slope = 0.0, b / size
        for jump in range(1, min(size + 1, len(jumps))):
            chance += (a + slope * jump) * jumps[jump] * chances[size - jump]
        chances[size], left, size = chance / total, left - chance / total, size + 1
    return size


@step
def _average(scratch: Floats, slope: Slope, start: float, count: int) -> Slope:
    """E gain(y − D), for the `count` chances from `start`. Ends where it is all but sure, or all but 0, are dropped."""
    (low, size, sure), gains, after, chances = slope, scratch[_GAINS], scratch[_AFTER], scratch[_CHANCES]
    total, beyond = min(size + count - 1, len(after)), 1.0
    for index in range(total):
        beyond -= chances[index] if index < count else 0.0
        after[index] = sure * max(beyond, 0.0) if index < count - 1 else 0.0
    for value in range(count if size else 0):
        chance, moved = chances[value], after[value:]
        for index in range(min(size, total - value)):
            moved[index] += chance * gains[index]
    first = 0
    while first < total and after[first] > sure * (1 - 1e-9):
        first += 1
    while total > first and after[total - 1] <= sure * 1e-9:
        total -= 1
    for index in range(first, total):
        gains[index - first] = after[index]
    return low + start + first, total - first, sure


@step
def _chances(scratch: Floats, mean: float, variance: float, jumps: int) -> tuple[float, int]:
    """Fill the chances of a demand that is known by its moments, in steps of the grid. Gives their start and number."""
    count = compound(mean, variance, scratch[_JUMPS, :jumps], scratch[_CHANCES, :ROOM]) if mean > 0 else 0
    return (0.0, count) if count else fit(mean, variance, scratch[_CHANCES, :ROOM])


@step
def _over_demand(scratch: Floats, slope: Slope, mean: float, variance: float, jumps: int) -> Slope:
    start, count = _chances(scratch, mean, variance, jumps)
    return _average(scratch, slope, start, count)


@step
def _over_delays(
    tables: Tables, paths: Paths, source: Source, scratch: Floats, slope: Slope, unit: float, jumps: int
) -> Slope:
    """The same for the use of each period after the lead time, which counts if a line is that late."""
    chances = scratch[_CHANCES]
    for later in range(1, source.latest + 1):
        chance, mean, variance = late_use(tables, paths, source, later)
        start, count = _chances(scratch, mean / unit, variance / unit**2, jumps)
        shift = int(min(start, len(chances) - count))
        for index in range(count + shift - 1, -1, -1):
            chances[index] = chance * chances[index - shift] if index >= shift else 0.0
        chances[0] += 1 - chance
        slope = _average(scratch, slope, 0.0, count + shift)
    return slope


@step
def _add_rung(gains: Floats, slope: Slope, value: float) -> Slope:
    """The units that are short already gain `value` more, as their jobs will reach a dearer age."""
    low, size, sure = slope
    shift = int(min(low, len(gains) - size))
    for index in range(size + shift - 1, -1, -1):
        gains[index] = gains[index - shift] if index >= shift else sure
    return low - shift, size + shift, sure + value


@step
def _pay(gains: Floats, slope: Slope, cost: float, ceiling: float) -> Slope:
    """gain = min((gain − cost)⁺, ceiling)"""
    low, size, sure = slope
    for index in range(size):
        gains[index] = min(max(gains[index] - cost, 0.0), ceiling)
    return low, size, min(max(sure - cost, 0.0), ceiling)


@step
def _lay_grid(
    tables: Tables, chains: Chains, number: int, mean: float, variance: float, jumps: Floats
) -> tuple[float, int, bool]:
    """The step of the grid; how many `jumps`, the rates of the jobs by what they need, there are; and whether each
    job needs one step."""
    part, unit, largest, is_even = tables.parts[tables.sources[number].part], 0, 0.0, True
    for entry in range(part.first_use, part.stop_use):
        use = tables.uses[entry]
        if chains.rates[use.stream] > 0 or use.stream != use.job:
            is_even &= largest == 0 or largest == use.need
            unit = math.gcd(unit, int(use.need) if use.need % 1 == 0 and use.need < 1e15 else 1)
            largest = max(largest, use.need)
    width = variance + (mean / 12) ** 2 * (chains.ages[number, 1] > 0)
    size = grid_step(mean, width, float(unit) if unit else part.grain, POINTS)
    if part.repair_share and unit:
        # Units are repaired one by one, so what is left of a job's need is no longer whole jobs.
        return grid_step(mean, width, part.grain, POINTS), 0, False
    count = int(largest / size) + 2 if size == unit and largest < POINTS * size else 0
    for jump in range(count):
        jumps[jump] = 0.0
    for entry in range(part.first_use, part.stop_use if count else 0):
        use = tables.uses[entry]
        if use.need <= largest:
            jumps[int(np.rint(use.need / size))] += chains.rates[use.stream]
    return size, count, is_even and size == unit


@step
def _ceiling(tables: Tables, chains: Chains, number: int, ahead: int) -> float:
    """Once a quicker source could step in, a unit saves no more than that one's premium.

    That holds only if it can be asked for single units, at no cost for the order.
    """
    source = tables.sources[number]
    part = tables.parts[source.part]
    if number == part.first_source or tables.sources[number - 1].lead_time != ahead:
        return np.inf
    if not is_steady(tables, tables.sources[number - 1]):
        return np.inf
    return max(tables.sources[number - 1].price - source.price, 0.0) + part.added + chains.peers[number]


@inner
def gains_of(
    tables: Tables,
    forecast: Forecast,
    paths: Paths,
    chains: Chains,
    number: int,
    found: Floats,
    whole: tuple[float, float],
    scratch: Floats,
) -> Floats:
    """A source's curve of gains against the unknown demand that `moments` has `found`, which is `whole` in all.

    The peers' holding is still to be taken off.
    """
    source, width = tables.sources[number], whole[1]
    for later in range(1, source.latest + 1):
        width += (late_use(tables, paths, source, later)[1] / 4) ** 2
    unit, jumps, is_tabled = _lay_grid(tables, chains, number, whole[0], width, scratch[_JUMPS])
    gains, mates, sure = scratch[_GAINS], chains.mates[number], chains.values[number, 0] + chains.peers[number]
    for ahead in range(found.shape[1]):
        sure += mates[ahead]
    slope, rung, mean, variance = (0.0, 0, sure), 1, 0.0, 0.0
    if is_steady(tables, source):
        slope = _over_delays(tables, paths, source, scratch, slope, unit, jumps)
    for ahead in range(found.shape[1]):
        has_rung = rung < MAX_STEPS and chains.ages[number, rung] == ahead > 0
        ceiling, law = _ceiling(tables, chains, number, ahead), int(found[LAW, ahead]) if is_tabled else -1
        # The demand of periods between which nothing is decided is averaged out in one go.
        if mean > 0 and (mates[ahead] > 0 or has_rung or ceiling < np.inf or law >= 0):
            slope, mean, variance = _over_demand(scratch, slope, mean / unit, variance / unit**2, jumps), 0.0, 0.0
        if has_rung:
            slope, rung = _add_rung(gains, slope, chains.values[number, rung]), rung + 1
        slope = _pay(gains, slope, mates[ahead], ceiling)
        if law >= 0:
            slope = _average(scratch, slope, 0.0, tabled(forecast, law, scratch[_CHANCES]))
        else:
            mean, variance = mean + found[MEAN, ahead], variance + found[VARIANCE, ahead]
    low, size, sure = _over_demand(scratch, slope, mean / unit, variance / unit**2, jumps) if mean > 0 else slope
    while size and gains[size - 1] == 0:
        size -= 1
    curve = np.empty((2, size + 2))
    for index in range(size + 2):
        curve[0, index], curve[1, index] = (low + index - 1) * unit, gains[index - 2] if index > 1 else sure
    return curve
