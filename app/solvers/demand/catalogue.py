"""What a catalogue teaches each of its items: how often a slow mover sells, how often demand ends, and the season.

Each is an empirical Bayes estimate by moments. A table is [item, period], with NaN for no record.
"""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand.intermittent import Prior
from app.solvers.demand.season import find_season

_ENOUGH_ITEMS = 20
# A slow mover has demand in at most this share of periods.
_SLOW = 0.25
# The catalogue counts as at most this many demands of an item's own.
_MOST_HITS = 6.0
# An item has fallen silent if, at its earlier rate, so long a silence has less than this probability.
_SILENT = 0.002
# The usual chance of ending counts as this many items that ended.
_USUAL_ENDS = 2

# An item takes the catalogue's season if its indices then have this standard deviation, and its share of the season is
# so many standard errors above 0.
_LEAST_SWING, _CLEAR = 0.08, 2.5
# Its indices go in such steps, as each different mean is more work for the solvers.
_INDEX_STEP = 0.05


def catalogue_prior(table: Floats, per_month: float) -> Prior:
    usual = Prior.usual(per_month)
    table = table[(table > 0).any(axis=1)]
    if len(table) < _ENOUGH_ITEMS:
        return usual
    occurred, recorded = table > 0, ~np.isnan(table)
    demands, periods = occurred.sum(axis=1), recorded.sum(axis=1)
    before, after = (
        (np.logical_not(np.logical_or.accumulate(occurred[:, ::way], axis=1)) & recorded[:, ::way]).sum(axis=1)
        for way in (1, -1)
    )
    life = periods - before - after
    silent = after * np.log1p(-(demands - 1) / (life + 1)) < np.log(_SILENT)
    # Only an item that sells often enough can be seen to stop.
    watched = (life + after * ~silent)[(demands > _SLOW * life) & (demands > 2) | silent].sum()
    ending = float((silent.sum() + _USUAL_ENDS) / (watched + _USUAL_ENDS / usual.ending))

    slow = ~silent & (demands <= _SLOW * periods)
    if slow.sum() < _ENOUGH_ITEMS:
        return Prior(usual.hits, usual.misses, ending)
    shares = demands[slow] / periods[slow]
    mean = float(shares.mean())
    between = float(shares.var() - mean * (1 - mean) * np.mean(1 / periods[slow]))
    hits = mean**2 / max(between, mean**2 / _MOST_HITS)
    return Prior(hits, hits * (1 - mean) / mean, ending)


def catalogue_seasons(table: Floats, length: int) -> dict[int, Floats]:
    """The coming season's indices, for the rows that clearly follow the season of all the rows together.

    Each row follows it by a share of its own, which is drawn towards that of the others as far as the row is noisy.
    """
    rows = np.flatnonzero((table > 0).any(axis=1))
    if len(rows) < _ENOUGH_ITEMS or table.shape[1] < 2 * length:
        return {}
    # A launch or an end is no season, so a silence of a whole season at either end is no record.
    known = ~np.isnan(table[rows])
    for way in (1, -1):
        alive = np.logical_or.accumulate(table[rows, ::way] > 0, axis=1)
        known[:, ::way] &= alive | alive[:, length - 1 : length]
    counts = known.sum(axis=1, keepdims=True)
    ratios = np.where(known, table[rows], 0.0)
    ratios = known * (ratios * counts / ratios.sum(axis=1, keepdims=True) - 1)
    weights = (counts / ((ratios**2).sum(axis=1, keepdims=True) + 0.1 * counts) * (counts >= length)).ravel()
    present = weights @ known
    if not (found := find_season(1 + weights @ ratios / np.where(present > 0, present, np.nan), length, None)):
        return {}
    swing = known * (found[0] - 1)
    swing = known * (swing - swing.sum(axis=1, keepdims=True) / counts)
    extent = (swing**2).sum(axis=1) + 1e-9
    own = (swing * ratios).sum(axis=1) / extent
    noise = (((ratios - own[:, None] * swing) ** 2).sum(axis=1) + 0.5) / np.maximum(counts.ravel() - 2, 1e-3) / extent
    precision = 1 / (noise + np.median(noise))
    usual = np.average(own, weights=precision)
    between = max(np.average((own - usual) ** 2 - noise, weights=precision**2), 0.01)
    trust = between / (between + noise)
    shares = usual + trust * (own - usual)
    follows = (shares * found[1].std() >= _LEAST_SWING) & (shares > _CLEAR * np.sqrt(trust * noise))
    indices = np.maximum(np.round((1 + shares[follows, None] * (found[1] - 1)) / _INDEX_STEP), 1) * _INDEX_STEP
    return dict(zip(rows[follows].tolist(), indices, strict=True))
