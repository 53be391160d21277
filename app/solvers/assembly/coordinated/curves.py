"""Curves over a part's position, as two rows: rising positions, and a figure for each.

A curve of *gains* says what each unit up to a position saves; the first gain holds all the way down, and there is
none past the last position. A curve of *costs* is straight between its positions, and beyond its ends.
"""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chain import Chain
from app.solvers.assembly.coordinated.chance import POINTS, SCENARIOS, below
from app.solvers.assembly.coordinated.tables import MAX_STEPS
from app.solvers.assembly.coordinated.worth import STAIRS
from app.solvers.compiled import inlined, inner

# Where few scenarios reach a position, the chain's own figure weighs as much as this many of them.
_TRUST = 4.0


@inlined
def gain_at(curve: Floats, position: float) -> float:
    place = below(curve[0], curve.shape[1], position)
    return curve[1, place] if place < curve.shape[1] else 0.0


@inlined
def cost_at(curve: Floats, position: float) -> float:
    right = min(max(below(curve[0], curve.shape[1], position), 1), curve.shape[1] - 1)
    share = (position - curve[0, right - 1]) / (curve[0, right] - curve[0, right - 1])
    return curve[1, right - 1] + share * (curve[1, right] - curve[1, right - 1])


@inner
def less(gains: Floats, cost: float) -> Floats:
    """The gains that are left after a cost for each unit."""
    size = gains.shape[1]
    while size > 2 and gains[1, size - 1] <= cost > 0:
        size -= 1
    curve = np.empty((2, size))
    for place in range(size):
        curve[0, place], curve[1, place] = gains[0, place], max(gains[1, place] - cost, 0.0)
    return curve


@inner
def capped(exact: Floats, known: float, most: float) -> Floats:
    """Today's gains where the chain is the whole story: moved by the known need, and none past `most`."""
    size = min(below(exact[0], exact.shape[1], most - known) + 1, exact.shape[1])
    curve = np.empty((2, size))
    for place in range(size):
        curve[0, place], curve[1, place] = min(exact[0, place] + known, most), exact[1, place]
    return curve


@inner
def blend(tops: Floats, values: Floats, grain: float, chain: Chain, exact: Floats, demand: Floats) -> Floats:
    """Today's gains: the scenarios' `tops` and `values`, with their sampling error and faster parts allowed for.

    `exact` is the chain's curve for the unknown demand, and `demand[step]` that demand in the same scenarios, sorted.
    A position is matched with the demand that as many scenarios reach, and its sampled gain is scaled by the exact
    gain over the sampled one there. Where the two differ only by known work, sampling cancels out altogether.
    The peers count as one part with this one, so that none is bought without the others.
    """
    low, high, unit, most = np.inf, -np.inf, exact[0, 1] - exact[0, 0], demand[0, SCENARIOS - 1]
    for scenario in range(SCENARIOS):
        low, high = min(low, tops[scenario, 0]), max(high, tops[scenario, 0])
    tail = max(min(exact[0, -1] - most, tops[SCENARIOS, 0] - high), 0.0)
    step = grain * max(1.0, np.ceil((high - low + tail) / grain / POINTS))
    sampled, size = int(np.ceil((high - low) / step - 0.5)), int(np.ceil((high - low + tail) / step - 1e-9))
    counts, sums, certain = np.zeros(size + 2), np.zeros(size + 2), np.zeros((2, STAIRS))
    for scenario in range(SCENARIOS):
        before = 0.0
        for stair in range(STAIRS):
            if tops[scenario, stair] > low + step / 2:
                place = min(int(np.ceil((tops[scenario, stair] - low) / step - 0.5)), size)
                sums[place] += values[scenario, stair] + chain.peers - before
                counts[place] += stair == 0
            before = values[scenario, stair] + chain.peers
            certain[0, stair] += (tops[scenario, stair] - low) * (1 / SCENARIOS)
            certain[1, stair] += before * (1 / SCENARIOS)
    for place in range(size, 0, -1):
        counts[place], sums[place] = counts[place] + counts[place + 1], sums[place] + sums[place + 1]
    # Past the last scenario, the gain falls off as much faster as the positions are less spread than the demand.
    rank = SCENARIOS // 8 if sampled == 0 else int(min(counts[1] + 1, SCENARIOS // 8))
    near = sampled
    while near > 0 and counts[near] < rank:
        near -= 1
    pace = max((most - demand[0, SCENARIOS - rank] + unit) / ((sampled - near) * step + unit), 0.5)
    curve, used = np.empty((2, size + STAIRS + 1)), 0
    for stair in range(STAIRS - 1, 0, -1):
        position = low + np.floor(certain[0, stair] + 1e-6)
        if position < low and (used == 0 or position > curve[0, used - 1]):
            curve[0, used], curve[1, used], used = position, certain[1, stair], used + 1
    lowest = 0
    while lowest + 1 < STAIRS and certain[0, lowest + 1] > -1e-6:
        lowest += 1
    curve[0, used], curve[1, used], used = low, certain[1, lowest], used + 1
    half, matched = min(step, unit) / 2, demand[0, 0] - step / 2
    for place in range(1, size + 1):
        reached = int(counts[place])
        if reached == 0:
            matched = max(matched + step * (pace if matched > most else 1.0), most + half)
        else:
            upper, lower = demand[0, SCENARIOS - reached], demand[0, max(SCENARIOS - reached - 1, 0)]
            matched += step
            if matched > upper or (lower == upper and matched <= upper - unit):
                matched = upper - half
            elif matched <= lower < upper:
                matched = min(lower + half, upper)
        usual = full = 0.0
        for rung in range(MAX_STEPS):
            worth = chain.values[rung] + (0.0 if rung else chain.peers)
            if worth > 0:
                usual += worth * (SCENARIOS - below(demand[rung], SCENARIOS, matched))
                full += worth
        trust = _TRUST * max(full - usual / SCENARIOS, 0.0) * (1 - reached / SCENARIOS)
        gain = sums[place] / SCENARIOS
        if usual + trust > 0:
            gain = gain_at(exact, matched) * (sums[place] + trust) / (usual + trust)
        curve[0, used], curve[1, used], used = low + place * step, gain, used + 1
    for place in range(used - 2, -1, -1):
        curve[1, place] = max(curve[1, place], curve[1, place + 1])
    kept = np.empty((2, used))
    for place in range(used):
        kept[0, place], kept[1, place] = curve[0, place], curve[1, place]
    return kept
