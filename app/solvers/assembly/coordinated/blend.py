"""Today's gains: what the scenarios say, with their sampling error and the faster parts allowed for.

A position y is matched with the unknown demand d that as many scenarios reach, and then

    gain(y) = sampled gain(y) × exact gain(d) / sampled gain(d)

Where the two differ only by known work, sampling cancels out altogether. The peers count as one part with this one, so
that none is bought without the others.
"""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import Chains
from app.solvers.assembly.coordinated.chance import POINTS, SCENARIOS, below
from app.solvers.assembly.coordinated.curves import gain_at, less
from app.solvers.assembly.coordinated.worth import STAIRS, Stairs
from app.solvers.assembly.tuning import CHAIN_TRUST
from app.solvers.compiled import inner, step

# The rows of the scratch: the scenarios that reach each place of the grid and their gains, and each stair's mean top
# and value. Then the curve that is made.
_REACHED, _GAINS, _TOPS, _VALUES, _CURVE = range(5)
SCRATCH = _CURVE + 2, POINTS + STAIRS + 4


@step
def _count(tops: Floats, values: Floats, peers: float, low: float, unit: float, size: int, scratch: Floats) -> None:
    """Over the positions low + place × unit."""
    reached, gains = scratch[_REACHED], scratch[_GAINS]
    for place in range(max(size + 2, STAIRS)):
        reached[place] = gains[place] = scratch[_TOPS, place] = scratch[_VALUES, place] = 0.0
    for scenario in range(SCENARIOS):
        before = 0.0
        for stair in range(STAIRS):
            top, value = tops[scenario, stair], values[scenario, stair] + peers
            if top > low + unit / 2:
                place = min(int(np.ceil((top - low) / unit - 0.5)), size)
                gains[place] += value - before
                reached[place] += stair == 0
            before = value
            scratch[_TOPS, stair] += (top - low) * (1 / SCENARIOS)
            scratch[_VALUES, stair] += value * (1 / SCENARIOS)
    for place in range(size, 0, -1):
        reached[place], gains[place] = reached[place] + reached[place + 1], gains[place] + gains[place + 1]


@step
def _certain(low: float, scratch: Floats) -> int:
    """Begin the curve with the positions that every scenario reaches, at the stairs' means. Gives their number."""
    tops, values, used, lowest = scratch[_TOPS], scratch[_VALUES], 0, 0
    for stair in range(STAIRS - 1, 0, -1):
        position = low + np.floor(tops[stair] + 1e-6)
        if position < low and (used == 0 or position > scratch[_CURVE, used - 1]):
            scratch[_CURVE, used], scratch[_CURVE + 1, used], used = position, values[stair], used + 1
    while lowest + 1 < STAIRS and tops[lowest + 1] > -1e-6:
        lowest += 1
    scratch[_CURVE, used], scratch[_CURVE + 1, used] = low, values[lowest]
    return used + 1


@step
def _pace(reached: Floats, sampled: int, demand: Floats, unit: float, own_unit: float) -> float:
    """Past the last scenario, the gain falls off as much faster as the positions are less spread than the demand."""
    rank = SCENARIOS // 8 if sampled == 0 else int(min(reached[1] + 1, SCENARIOS // 8))
    near = sampled
    while near > 0 and reached[near] < rank:
        near -= 1
    return max((demand[-1] - demand[SCENARIOS - rank] + own_unit) / ((sampled - near) * unit + own_unit), 0.5)


@step
def _match(demand: Floats, reached: int, before: float, unit: float, own_unit: float, pace: float) -> float:
    """The demand that `reached` scenarios reach, for the position one `unit` above that which matched `before`."""
    half = min(unit, own_unit) / 2
    if reached == 0:
        return max(before + unit * (pace if before > demand[-1] else 1.0), demand[-1] + half)
    upper, lower, matched = demand[SCENARIOS - reached], demand[max(SCENARIOS - reached - 1, 0)], before + unit
    if matched > upper or (lower == upper and matched <= upper - own_unit):
        return upper - half
    return min(lower + half, upper) if matched <= lower < upper else matched


@step
def _corrected(
    chains: Chains, number: int, demand: Floats, exact: Floats, matched: float, reached: float, total: float
) -> float:
    """`total` is the sampled gain, summed over the scenarios. Where few reach a position, the chain is trusted."""
    usual = full = 0.0
    for rung in range(len(demand)):
        worth = chains.values[number, rung] + (0.0 if rung else chains.peers[number])
        if worth > 0:
            usual, full = usual + worth * (SCENARIOS - below(demand[rung], SCENARIOS, matched)), full + worth
    trust = CHAIN_TRUST * max(full - usual / SCENARIOS, 0.0) * (1 - reached / SCENARIOS)
    return gain_at(exact, matched) * (total + trust) / (usual + trust) if usual + trust > 0 else total / SCENARIOS


@inner
def blend(stairs: Stairs, chains: Chains, number: int, grain: float, exact: Floats, scratch: Floats) -> Floats:
    """One source's gains, less its peers' holding. `exact` is its chain's curve, and its `demand` is sorted."""
    tops, demand, own_unit = stairs.tops[number], stairs.demand[number], exact[0, 1] - exact[0, 0]
    low, high = np.inf, -np.inf
    for scenario in range(SCENARIOS):
        low, high = min(low, tops[scenario, 0]), max(high, tops[scenario, 0])
    tail = max(min(exact[0, -1] - demand[0, -1], tops[SCENARIOS, 0] - high), 0.0)
    unit = grain * max(1.0, np.ceil((high - low + tail) / grain / POINTS))
    size = int(np.ceil((high - low + tail) / unit - 1e-9))
    _count(tops, stairs.values[number], chains.peers[number], low, unit, size, scratch)
    pace = _pace(scratch[_REACHED], int(np.ceil((high - low) / unit - 0.5)), demand[0], unit, own_unit)
    curve, used, matched = scratch[_CURVE:], _certain(low, scratch), demand[0, 0] - unit / 2
    for place in range(1, size + 1):
        reached = scratch[_REACHED, place]
        matched = _match(demand[0], int(reached), matched, unit, own_unit, pace)
        gain = _corrected(chains, number, demand, exact, matched, reached, scratch[_GAINS, place])
        curve[0, used], curve[1, used], used = low + place * unit, gain, used + 1
    for place in range(used - 2, -1, -1):
        curve[1, place] = max(curve[1, place], curve[1, place + 1])
    return less(curve, used, chains.peers[number])
