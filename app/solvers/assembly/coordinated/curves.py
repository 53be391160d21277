"""Curves over a part's position, as two rows: rising positions, and a figure for each.

A curve of *gains* says what each unit up to a position saves; the first gain holds all the way down, and there is
none past the last position. A curve of *costs* is straight between its positions, and beyond its ends.
"""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.coordinated.chance import below, sort
from app.solvers.compiled import inner, step


@step
def gain_at(curve: Floats, position: float) -> float:
    place = below(curve[0], curve.shape[1], position)
    return curve[1, place] if place < curve.shape[1] else 0.0


@step
def cost_at(curve: Floats, position: float) -> float:
    right = min(max(below(curve[0], curve.shape[1], position), 1), curve.shape[1] - 1)
    share = (position - curve[0, right - 1]) / (curve[0, right] - curve[0, right - 1])
    return curve[1, right - 1] + share * (curve[1, right] - curve[1, right - 1])


@inner
def less(gains: Floats, size: int, cost: float) -> Floats:
    """What is left of the first `size` gains after a cost for each unit."""
    while size > 2 and gains[1, size - 1] <= cost > 0:
        size -= 1
    curve = np.empty((2, size))
    for place in range(size):
        curve[0, place], curve[1, place] = gains[0, place], max(gains[1, place] - cost, 0.0)
    return curve


@inner
def moved(gains: Floats, known: float, most: float, cost: float) -> Floats:
    """The same for gains against unknown demand, once the `known` need is added. There are none past `most`."""
    curve = less(gains, min(below(gains[0], gains.shape[1], most - known) + 1, gains.shape[1]), cost)
    for place in range(curve.shape[1]):
        curve[0, place] = min(curve[0, place] + known, most)
    return curve


@inner
def on_positions(points: Floats, size: int) -> Floats:
    """An empty curve on the different values among the first `size` points."""
    sort(points, size)
    kept = 1
    for index in range(1, size):
        if points[index] - points[kept - 1] > 1e-6:
            points[kept], kept = points[index], kept + 1
    curve = np.empty((2, kept))
    for index in range(kept):
        curve[0, index], curve[1, index] = points[index], 0.0
    return curve
