"""Demand that comes in most periods: a level, the noise around it, and the error of the level over a lead time.

Means are kept at several rates of forgetting, and weighed by the likelihood of their recent one-step errors. The
noise has a variance in proportion to the mean. An error in the level is the same in every period, so it does not
average out over a lead time (Hyndman et al., 2008, ch. 6; Prak, Teunter and Syntetos, 2017). There is no trend.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.moved import forward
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
_MOST_DOUBT = 0.5

_SIGNIFICANCE = 0.05
# Fewer periods than this cannot show that demand is steady.
_ENOUGH_PERIODS = 4
# Below this variance, rounding a normal distribution to whole units would move its mean.
_NARROW = 0.75
_MOST = 10**9


@dataclass(frozen=True, eq=False)
class Regular:
    """`mean` is for a period of index 1, and `dispersion` is the variance of the next period over its mean."""

    mean: float
    dispersion: float
    weights: Floats
    levels: Floats
    """A weight and the latest level for each of `_RATES`."""
    past: Floats
    """Rows of demand, its forecast level, its index and its yardstick, for each period after the first."""

    @property
    def findings(self) -> str:
        sd = math.sqrt(self.dispersion * self.mean)
        family = "Poisson" if self.dispersion == 1 else "negative binomial" if self.dispersion > 1 else "steady"
        return (
            f"Regular demand ({family}) at a level of {self.mean:,.{0 if self.mean >= 100 else 2}f} a period, "
            f"give or take {sd:,.{0 if sd >= 100 else 1}f}."
        )

    def spread(self, season: Floats) -> float:
        """The variance over the mean of the total of the coming periods, whose indices are `season`."""
        periods, total = len(season), float(season.sum())
        if periods == 1 or not self.mean:
            return self.dispersion
        # A surprise in one period moves the level of all the later ones.
        later = total - np.cumsum(season)
        wandering = self.weights @ (1 + _RATES[:, None] * later) ** 2 @ season
        unknown_level = (total**2 - season @ season) / (self.past.shape[1] + 1)
        disagreement = self.weights @ (self.levels - self.mean) ** 2 * (total**2 - season @ season) / self.mean
        formula = (self.dispersion * (wandering + unknown_level) + disagreement) / total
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


def fit_level(history: Floats, season: Floats) -> Regular:
    """`history` has no gaps and some demand, and `season` holds its indices."""
    count = len(history)
    demand, exposure = _discounted_sums(np.array([history, season]))
    levels = demand / exposure
    # Noise is measured against the level before it, but a jump from nothing must be no infinite surprise.
    usual = np.maximum(levels[_YARDSTICK, :-1], levels[_YARDSTICK, 1:] / 1.5)
    yardstick = (usual + 0.01 * history.mean()) * season[1:]
    errors = (history[1:] - levels[:, :-1] * season[1:]) ** 2 / yardstick
    # The first forecasts rest on few periods, and are poorer than those to come.
    errors /= 1 + season[1:] / exposure[0, :-1]
    recency = _recency(count - 1, _MEMORY)
    squares, seen = errors @ recency, float(recency.sum())
    # Where the noise is larger than the level, as with a month's orders on one day, one period tells little of it.
    lumpiness = float(np.mean(np.diff(history / season) ** 2) / 2 / np.mean(history / season) ** 2) if count > 1 else 0
    evidence = _LOG_PRIOR * max(lumpiness, 1) ** 2 - seen / 2 * np.log(squares + 1e-12)
    evidence[0] += _PLAIN_WHILE_SHORT / count
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    # What is left of demand that stopped long ago rounds to none.
    mean = min(round(float(weights @ levels[:, -1]), 12), _MOST)
    if np.ptp(history / season) == 0:
        mean = float(history[0] / season[0])
    dispersion = float(weights @ squares) / max(seen, 1) * (1 + 1 / count)
    if count < _ENOUGH_PERIODS or dispersion * seen >= special.chdtri(seen, 1 - _SIGNIFICANCE):
        dispersion = max(dispersion, 1.0)
    past = np.array([history[1:], weights @ levels[:, :-1], season[1:], yardstick])
    return Regular(mean, dispersion, weights, levels[:, -1].copy(), past)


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
