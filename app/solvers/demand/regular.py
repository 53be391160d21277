"""Demand that comes in most periods: a level, its trend, the noise around them, and their error over a lead time.

Means are kept at several rates of forgetting, each flat and along the history's slope, and weighed by the likelihood of
their recent one-step errors. A clear trend goes on, damped (Gardner and McKenzie, 1985). The noise has a variance in
proportion to the mean. An error in the level is the same in every period, so it does not average out over a lead time
(Hyndman et al., 2008, ch. 6; Prak, Teunter and Syntetos, 2017).
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from app.moved import also_takes, forward
from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Discrete, Distribution, NegativeBinomial, Normal, Poisson

# The share of the past that each mean forgets in a period.
_RATES = np.array([0, 0.01, 0.025, 0.05, 0.1, 0.2, 0.35, 0.6, 0.9])
_LOG_PRIOR = -1.5 * _RATES
# The mean at this rate says how much noise to expect in a period.
_YARDSTICK = 5
# Errors are remembered for about this many periods, or a quarter of a long history.
_MEMORY = 20
# A short history seldom shows a moving level: the plain mean's log odds rise by this over the number of periods.
_PLAIN_WHILE_SHORT = 40
# Past errors over the lead time count as much as the formula once they fill this many lead times.
_FORMULA_WEIGHT = 6
# The standard deviation of the level over a lead time stops at this share of the level.
_MOST_DOUBT = 0.7
# Even a level that has held still may drift. Each month adds this share of a month's relative noise, up to the second
# figure, to its relative variance. In a time of year that is not on record, lumpy demand drifts much faster.
_DRIFT, _DRIFT_UNSEEN = (0.03, 0.03), (0.3, 0.25)

# A trend is measured in strides of a month, or of this fraction of a history of under two years.
_STRIDES = 24
# In each stride the slope forgets this share of the past, and keeps this share of itself.
_SLOPE_RATE, _DAMPING = 0.05, 0.9
# A clear trend has so many periods, forecasts better by these log odds, and is so many standard errors steep.
_TREND_PERIODS, _AGAINST_TREND, _CLEAR = 12, 0.5, 5.0
# In demand that is lumpier than this, a slope comes from a few large periods.
_SMOOTH = 0.25
# The strides of each step of a trend, which then settles. Each different mean is more work for the solvers.
_STEPS = np.array([1, 1, 1, 2, 3, 4])
_LEAST_CHANGE = 0.03

_SIGNIFICANCE = 0.05
# Fewer periods than this cannot show that demand is steady.
_ENOUGH_PERIODS = 4
# Below this variance, rounding a normal distribution to whole units would move its mean.
_NARROW = 0.75
_MOST = 10**9


@also_takes("earlier_regular")
@dataclass(frozen=True, eq=False)
class Regular:
    """`mean` is for period 1 at an index of 1, and `dispersion` is the variance of the next period over its mean."""

    mean: float
    dispersion: float
    weights: Floats
    """One for each of `_RATES`."""
    disagreement: float
    """The variance among the means."""
    past: Floats
    """Rows of demand, its forecast level, its index and its yardstick, for each period after the first."""
    drift: float
    """What each period more adds to the relative variance of a total."""
    trend: tuple[float, ...]
    """The level of each period from period 1, over `mean`. The last holds."""

    @property
    def findings(self) -> str:
        sd = math.sqrt(self.dispersion * self.mean)
        family = "Poisson" if self.dispersion == 1 else "negative binomial" if self.dispersion > 1 else "steady"
        found = (
            f"Regular demand ({family}) at a level of {self.mean:,.{0 if self.mean >= 100 else 2}f} a period, "
            f"give or take {sd:,.{0 if sd >= 100 else 1}f}."
        )
        if len(self.trend) == 1:
            return found
        way, end = "rising" if self.trend[-1] > 1 else "falling", self.mean * self.trend[-1]
        settled = f"{end:,.{0 if end >= 100 else 2}f} in period {len(self.trend):,}"
        return f"{found} It has a {way} trend, taken to settle at {settled}."

    def spread(self, season: Floats) -> float:
        """The variance over the mean of the total of the coming periods, whose indices are `season`."""
        periods, total = len(season), float(season.sum())
        if periods == 1 or not self.mean:
            return self.dispersion
        # A surprise in one period moves the level of all the later ones.
        later = total - season.cumsum()
        wandering = self.weights @ (1 + _RATES[:, None] * later) ** 2 @ season
        pairs = total**2 - float(season @ season)
        unknown_level = pairs * (self.dispersion / (self.past.shape[1] + 1) + self.disagreement / self.mean)
        formula = (self.dispersion * wandering + unknown_level) / total + self.drift * (periods - 1) * self.mean * total
        windows, seen = self._seen_spread(periods)
        spread = (_FORMULA_WEIGHT * formula + windows * seen) / (_FORMULA_WEIGHT + windows)
        return float(min(max(spread, self.dispersion), self.dispersion + _MOST_DOUBT**2 * self.mean * total))

    def _seen_spread(self, periods: int) -> tuple[float, float]:
        """How many separate lead times the history holds, and the spread of the errors over them."""
        demand, level, season, yardstick = self.past
        count = len(demand) - periods + 1
        if count < 1:
            return 0.0, 0.0
        running = np.zeros((3, len(demand) + 1))
        np.cumsum([demand, season, yardstick], axis=1, out=running[:, 1:])
        came, indices, expected = running[:, periods:] - running[:, :count]
        recency = _recency(count, 2 * _MEMORY)
        errors = (came - level[:count] * indices) ** 2 / np.maximum(expected, yardstick[:count])
        return float(recency.sum()) / periods, float(recency @ errors / recency.sum())

    def spread_ahead(self, period: int) -> float:
        """The spread of one period on its own."""
        wandering = self.dispersion * (period - 1) * float(self.weights @ _RATES**2)
        return self.dispersion + min(wandering, self.mean)

    def law(self, mean: float, spread: float) -> Distribution:
        variance = min(mean * spread, float(_MOST**2))
        if spread == 1 or not mean:
            return Poisson(mean)
        if spread > 1:
            return NegativeBinomial(mean, variance)
        return _narrow(mean, variance) if variance < _NARROW else Normal(mean, math.sqrt(variance))


def fit_level(history: Floats, season: Floats, per_month: float = 1.0, unseen: bool = False) -> Regular:
    """`history` has no gaps and some demand, and `season` holds its indices.

    A month has `per_month` periods. The coming time of year is `unseen` if it is not on record.
    """
    count = len(history)
    time, stride = np.arange(count), max(round(min(per_month, count / _STRIDES)), 1)
    sums = _discounted_sums(np.array([season, history, season * time, history * time, season * time**2]))
    exposure, moments = sums[0], sums[1:] / sums[0]
    # A discounted regression on time gives the slope, along which each mean is brought from its centre up to date.
    rate = int(np.abs(_RATES - _SLOPE_RATE / stride).argmin())
    level, centre, product, square = moments[:, rate]
    extent = square - centre**2 + 1
    slopes = (product - level * centre) / extent
    levels = np.concatenate([moments[0], np.maximum(moments[0] + slopes * (time + 1 - moments[1]), 0)])
    # Noise is measured against the level before it, but a jump from nothing must be no infinite surprise.
    usual = np.maximum(levels[_YARDSTICK, :-1], levels[_YARDSTICK, 1:] / 1.5)
    yardstick = (usual + 0.01 * levels[0, -1]) * season[1:]
    # The first forecasts rest on few periods, and are poorer than those to come.
    recency = _recency(count - 1, _MEMORY)
    counted, seen = recency / yardstick / (1 + season[1:] / exposure[0, :-1]), float(recency.sum())
    squares = (history[1:] - levels[:, :-1] * season[1:]) ** 2 @ counted
    # Where the noise is larger than the level, as with a month's orders on one day, one period tells little of it.
    adjusted = history / season
    jumps = adjusted[1:] - adjusted[:-1]
    lumpiness = float(jumps @ jumps / max(count - 1, 1) / 2 / (adjusted.sum() / count) ** 2)
    evidence = _LOG_PRIOR * max(lumpiness, 1) ** 2 - seen / 2 * np.log(squares + 1e-12).reshape(2, -1)
    evidence[:, 0] += _PLAIN_WHILE_SHORT / count
    evidence[1] -= _AGAINST_TREND
    flat, sloped = np.logaddexp.reduce(evidence, axis=1)
    signal, noise = slopes[-1] ** 2 * extent[-1] * exposure[rate, -1], squares.min() / max(seen, 1) * level[-1]
    if count < _TREND_PERIODS or lumpiness > _SMOOTH or sloped < flat or signal < _CLEAR**2 * noise:
        evidence[1] = -np.inf
    shares = np.exp(evidence - evidence.max())
    shares /= shares.sum()
    weights = shares.ravel()
    # What is left of demand that stopped long ago rounds to none.
    mean = min(round(float(weights @ levels[:, -1]), 12), _MOST)
    if not lumpiness:
        mean = float(adjusted[0])
    dispersion = float(weights @ squares) / max(seen, 1) * (1 + 1 / count)
    if count < _ENOUGH_PERIODS or dispersion * seen >= special.chdtri(seen, 1 - _SIGNIFICANCE):
        dispersion = max(dispersion, 1.0)
    past = np.array([history[1:], weights @ levels[:, :-1], season[1:], yardstick])
    share, most = _DRIFT_UNSEEN
    month = max(mean, 1e-9) * per_month
    drift = _DRIFT[0] * min(dispersion / month, _DRIFT[1]) + unseen * share * min(max(dispersion - 1, 0) / month, most)
    disagreement = float(weights @ (levels[:, -1] - mean) ** 2)
    trend = _damped(float(slopes[-1] * shares[1].sum()) / mean if mean else 0.0, stride)
    return Regular(mean, dispersion, shares.sum(axis=0), disagreement, past, drift / per_month, trend)


def _damped(growth: float, stride: int) -> tuple[float, ...]:
    """The path of a level of 1 that grows by this share in a period. A fall slows as it nears 0."""
    if abs(growth) * stride * _STEPS.sum() < _LEAST_CHANGE:
        return (1.0,)
    lengths = np.append(_STEPS * stride, 1)
    change = growth * (np.cumsum(_DAMPING ** (np.arange(lengths.sum()) / stride)) - 1)
    path = 1 + change if growth > 0 else np.exp(change)
    return tuple(np.repeat(np.add.reduceat(path, lengths.cumsum() - lengths) / lengths, lengths).round(4).tolist())


@lru_cache(maxsize=256)
def _recency(count: int, memory: int) -> Floats:
    return (1 - 1 / max(memory, count / 4)) ** np.arange(count - 1.0, -1, -1)


def _discounted_sums(rows: Floats) -> Floats:
    """Running sums as [row, rate, period]. Doubling the reach at each step needs no loop over the periods."""
    sums, kept, reach = np.repeat(rows[:, None], len(_RATES), axis=1), 1 - _RATES[:, None], 1
    while reach < rows.shape[1]:
        sums[..., reach:] += kept * sums[..., :-reach]
        kept, reach = kept * kept, 2 * reach
    return sums


def _narrow(mean: float, variance: float) -> Discrete:
    """At most three neighbouring whole numbers, with this mean and the nearest variance that they allow."""
    centre = round(mean)
    offset = mean - centre
    away = max(variance + offset**2, abs(offset)) if centre else offset
    shares = {centre - 1: (away - offset) / 2, centre: 1 - away, centre + 1: (away + offset) / 2}
    kept = {value: share for value, share in shares.items() if share > 1e-12 and value <= _MOST}
    return Discrete(tuple(kept), tuple(share / sum(kept.values()) for share in kept.values()))


__getattr__ = forward(fit_regular="app.retired", smooth="app.solvers.demand.intermittent")
