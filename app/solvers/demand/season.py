"""The season of a history: how much each period of the year takes, against an average one.

Each period is divided by the centred moving year around it, and these ratios are averaged over the years. An analysis
of variance decides whether they repeat. If they do not there is no season, and if they do they are shrunk by the share
of their spread that is noise. A group's season, a smooth shape and the single periods are each tried in turn, on what
the ones before have left unexplained.

Tables are [year, period of the season], with NaN for no record. The last year ends with the history, so column 0 is
also the first coming period.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import special

from app.solvers.arrays import Floats

# The chance of finding a season in noise, at each of the steps.
_SIGNIFICANCE = 0.005
# The weight of a year against that of the next, as seasons drift. Over many years, or weeks of days, it nears 1.
_YEAR_DISCOUNT = 0.75
_NOISE_MARGIN = 1.25
# Fewer demands than this, or than the season has periods, fall in the same month too often by chance.
_ENOUGH_DEMANDS = 12
# A season of many periods is first tried in about this many stretches, which need less evidence.
_STRETCHES = 10
_LEAST_INDEX = 0.01


def yearly_ratios(history: Floats, length: int) -> Floats | None:
    """Each period over the moving year around it; None with less than two years since the first demand."""
    demands = np.flatnonzero(history > 0)
    if length == 1 or not len(demands):
        return None
    # Less than a year of zeros at the start may be the low season. More is the time before the item existed.
    history = history[demands[0] if demands[0] >= length else 0 :]
    if len(history) < 2 * length:
        return None
    filled = history
    if np.isnan(history).any():
        # A gap would tilt the moving year, so it stands in as that period's mean.
        years = _by_year(history, length)
        filled = np.where(np.isnan(years), _mean(years), years).ravel()[-len(history) :]
    window = np.ones(length | 1)
    window[0] = window[-1] = 1 if length % 2 else 0.5
    moving = np.convolve(filled, window / length, "valid")
    moving = moving.take(np.arange(len(history)) - length // 2, mode="clip")
    return _by_year(history / np.where(moving > 0, moving, np.nan), length)


def group_season(members: Sequence[Floats]) -> Floats | None:
    """The indices that the members' `yearly_ratios` share, if any. A noisy member counts for less."""
    weights = [np.full((len(own), 1), 1 / (np.nanvar(own) + 1e-3)) for own in members]
    ratios, flat = np.vstack(members), np.ones((1, members[0].shape[1]))
    shared = _refined(flat, ratios, np.vstack(weights), np.vstack(weights))
    return None if shared is flat else _as_indices(shared)[-1]


def find_season(history: Floats, length: int, group: Floats | None) -> tuple[Floats, Floats] | None:
    """The index of each past period, and of the coming season's; None if there is no season.

    A past period's index leaves out its own year, so that errors made with it are as large as those to come.
    """
    ratios = yearly_ratios(history, length) if np.count_nonzero(history > 0) >= max(_ENOUGH_DEMANDS, length) else None
    table = start = np.ones((1, length)) if group is None else group[None]
    if ratios is not None:
        recency = max(_YEAR_DISCOUNT, 1 - 2 / len(ratios)) ** np.arange(len(ratios), dtype=float)[::-1, None]
        table = _refined(start, ratios, np.ones_like(recency), recency)
    if table is start and group is None:
        return None
    table = _as_indices(table)
    earlier = np.tile(table[-1], math.ceil(len(history) / length))
    return np.append(earlier, table[:-1])[-len(history) :], table[-1]


def _refined(table: Floats, ratios: Floats, precision: Floats, weights: Floats) -> Floats:
    """`table`, corrected by what repeats in `ratios`: a row for each year without itself, and a last from them all."""
    length = ratios.shape[1]
    for width in (length // _STRETCHES | 1, 1) if length >= 2 * _STRETCHES else (1,):
        rest = _smoothed(ratios - table[-1], width)
        if trust := _trust(rest, precision, width):
            counted = weights * ~np.isnan(rest)
            terms = np.where(counted, rest, 0.0) * counted
            sums, counts = (part.sum(axis=0) - np.vstack([part, np.zeros(length)]) for part in (terms, counted))
            table = table + trust * sums / np.maximum(counts, 1e-9)
    return table


def _trust(rest: Floats, precision: Floats, width: int) -> float:
    """The share of the columns' means that is not noise; 0 if they may be noise altogether."""
    known = rest == rest
    columns = np.count_nonzero(known.any(axis=0))
    among, within = columns / width - 1, (np.count_nonzero(known) - columns) / width
    if among < 1 or within < among / 2:
        return 0.0
    rest, counted = np.where(known, rest, 0.0), precision * known
    weights = counted.sum(axis=0)
    means = (counted * rest).sum(axis=0) / np.maximum(weights, 1e-300)
    signal = float(weights @ (means - weights @ means / weights.sum()) ** 2) / among
    noise = float(np.vdot(counted, (rest - means) ** 2)) / within + 1e-12
    if special.fdtrc(among, within, signal / noise) > _SIGNIFICANCE:
        return 0.0
    return max(1 - _NOISE_MARGIN * noise / signal, 0.0)


def _by_year(values: Floats, length: int) -> Floats:
    return np.concatenate([np.full(-len(values) % length, np.nan), values]).reshape(-1, length)


def _mean(table: Floats) -> Floats:
    """The mean of each column, and 0 for an empty one."""
    return np.nansum(table, axis=0) / np.maximum((~np.isnan(table)).sum(axis=0), 1)


def _smoothed(table: Floats, width: int) -> Floats:
    """The mean of each cell's `width` neighbours within its year, whose end joins its start."""
    if width == 1:
        return table
    known = ~np.isnan(table)
    around = np.arange(-(width // 2) - 1, table.shape[1] + width // 2)
    running = np.cumsum(np.array([np.where(known, table, 0.0), known]).take(around, axis=2, mode="wrap"), axis=2)
    sums, counts = running[..., width:] - running[..., :-width]
    return np.where(known, sums / np.maximum(counts, 1), np.nan)


def _as_indices(table: Floats) -> Floats:
    table = np.maximum(table, _LEAST_INDEX)
    return table / table[-1].mean()
