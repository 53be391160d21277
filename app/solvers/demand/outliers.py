"""Periods that say nothing about the demand to come: a shutdown, an unfinished last period, a lone spike.

Each period is held against the median of those around it, in units of the history's usual scatter (a Hampel filter).
Only what is rare and brief is odd. What recurs is part of the demand, and what lasts is a new level.
"""

import numpy as np
from numpy.typing import NDArray

from app.solvers.arrays import Floats

Marks = NDArray[np.bool_]

_ENOUGH_PERIODS = 8
# In standard deviations from the median: a period with next to nothing, a low last period, and any other.
_EMPTY, _UNFINISHED, _FAR = 2.5, 3.5, 6.0
# Demand that scatters by more than this share of its level comes in lumps, and a large one is no surprise.
_STEADY = 0.35
# Among this many lumps, one is odd if it is so many times the next largest.
_ENOUGH_LUMPS, _GIANT = 6, 8.0
_PEAK = 1.5
# At most one period in so many can be a shutdown, or a spike.
_PAUSES_EVERY, _SPIKES_EVERY = 8, 24


def without_peak(history: Floats) -> Floats:
    """The history with a lone peak cut down to the next, so that it cannot hide a season. NaN is no record."""
    sizes = np.sort(history[history > 0])
    return np.minimum(history, sizes[-2]) if len(sizes) > 1 and sizes[-1] > _PEAK * sizes[-2] else history


def find_outliers(history: Floats, season: Floats, longest_pause: int) -> Marks:
    """`history` has no gaps, and `season` holds its indices. More than `longest_pause` empty periods are real."""
    odd = np.zeros(len(history), dtype=bool)
    sizes = np.sort((history / np.maximum(season, 1))[history > 0])
    if len(sizes) >= _ENOUGH_LUMPS and sizes[-1] > _GIANT * sizes[-2]:
        odd[np.argmax(history / np.maximum(season, 1))] = True
    if len(sizes) >= _ENOUGH_PERIODS - 2 and len(history) >= _ENOUGH_PERIODS and 2 * len(sizes) > len(history):
        odd |= _off_level(history, season, min(longest_pause, (len(history) - 1) // 3))
    return odd


def _off_level(history: Floats, season: Floats, reach: int) -> Marks:
    count = len(history)
    windows = np.arange(count - 2 * reach)[:, None] + np.arange(2 * reach + 1)
    medians = np.sort((history / season)[windows])[:, reach]
    expected = medians.take(np.arange(count) - reach, mode="clip") * season
    root = np.sqrt(np.maximum(expected, 1e-9))
    # Four errors in five of a normal distribution are within 1.28 standard deviations.
    scatter = np.sort(np.abs(history - expected) / root)[int(0.8 * count)] / 1.28 * root
    scatter = np.maximum(scatter, 0.05 * expected + 0.5)
    off = (history - expected) / scatter

    pauses = (off < -_EMPTY) & (history <= 0.1 * expected)
    strays, low = np.abs(off) > _UNFINISHED, (off < -_UNFINISHED) & ~pauses
    if not (pauses | strays).any():
        return pauses
    alone = ~_beside(strays)
    spikes = alone & ~pauses & (np.abs(off) > _FAR) & (scatter < _STEADY * expected)
    # A spike swells its period's index in the other years, which then look low.
    spikes &= np.abs(off) >= np.abs(off[spikes]).max(initial=0) / 3
    spikes &= spikes.sum() <= max(1, count // _SPIKES_EVERY)
    pauses &= pauses.sum() <= max(reach, count // _PAUSES_EVERY)
    # A period is cut short where a shutdown begins or ends in it, or where the history does.
    cut_short = _beside(pauses)
    cut_short[-1] |= alone[-1]
    return pauses | spikes | (low & cut_short)


def _beside(marks: Marks) -> Marks:
    padded = np.concatenate([[False], marks, [False]])
    return padded[:-2] | padded[2:]
