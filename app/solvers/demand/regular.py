"""Demand that comes in most periods: a level, a variance, and the family that suits their ratio.

The level is the plain mean, unless a mean that favours recent periods forecast the history clearly better, one period
ahead. The variance is that of a forecast's error, so it includes the doubt about the level. Fisher's index of
dispersion tells steady demand from Poisson demand.
"""

import math

from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Discrete, Distribution, NegativeBinomial, Normal, Poisson

_DISCOUNTS = (0.9, 0.7, 0.5)
# Twice the gain in log-likelihood that a discount must show: the 5% point of a likelihood-ratio test.
_CLEAR_GAIN = 3.84
_SIGNIFICANCE = 0.05
# Fewer periods than this cannot show that demand is steady, or that its level moves.
_ENOUGH_PERIODS = 4
# Below this variance, rounding a normal distribution to whole units would move its mean.
_NARROW = 0.75
_MAX_VARIANCE = 1e18


def fit_regular(history: Floats) -> tuple[Distribution, str]:
    """The distribution, and the sentences that explain it."""
    periods = len(history)
    mean, variance, discount = _level(history)
    distribution, why = _family(mean, min(variance, _MAX_VARIANCE), periods)
    if discount < 1:
        why += f" The level has moved, so each period counts {discount:g} times as much as the next."
    return distribution, why


def _level(history: Floats) -> tuple[float, float, float]:
    """The coming period's mean and variance, and the discount that gave them."""
    periods = len(history)
    if history.min() == history.max():
        return float(history[0]), 0.0, 1.0
    if periods >= _ENOUGH_PERIODS:
        values = history.tolist()
        plain_error, _ = smooth(values, 1.0)
        (error, level), discount = min((smooth(values, discount), discount) for discount in _DISCOUNTS)
        if error * math.exp(_CLEAR_GAIN / (periods - 1)) < plain_error:
            # After a steep fall, errors made at the old level would dwarf the new one.
            relative_variance = max(float((history / history.mean()).var()), 1.0)
            return level, min(error, level + relative_variance * level**2), discount
    return float(history.mean()), float(history.var(ddof=1)) * (1 + 1 / periods), 1.0


def smooth(values: list[float], discount: float) -> tuple[float, float]:
    """The mean squared error of a discounted mean as a forecast of the next period, and its last value."""
    level, weight, squares = values[0], 1.0, 0.0
    for value in values[1:]:
        squares += (value - level) ** 2
        weight = weight * discount + 1
        level += (value - level) / weight
    return squares / (len(values) - 1), level


def _family(mean: float, variance: float, periods: int) -> tuple[Distribution, str]:
    if variance > mean:
        return NegativeBinomial(mean, variance), (
            f"Negative binomial demand (mean {mean:,.6g}, variance {variance:,.6g}), "
            "as it is regular and varies more than Poisson demand would."
        )
    freedom = periods - 1
    if periods < _ENOUGH_PERIODS or variance * freedom >= mean * special.chdtri(freedom, 1 - _SIGNIFICANCE):
        why = f"Poisson demand (mean {mean:,.6g}), as it is regular and neither lumpier nor clearly steadier than that."
        return Poisson(mean), why
    because = "as it is regular and clearly steadier than Poisson demand."
    if variance < _NARROW:
        return _narrow(mean, variance), f"Steady demand (discrete, mean {mean:,.6g}), {because}"
    sd = math.sqrt(variance)
    return Normal(mean, sd), f"Normal demand (mean {mean:,.6g}, sd {sd:,.4g}), {because}"


def _narrow(mean: float, variance: float) -> Discrete:
    """At most three neighbouring whole numbers, with this mean and the nearest variance that they allow."""
    centre = round(mean)
    offset = mean - centre
    away = max(variance + offset**2, abs(offset)) if centre else offset
    shares = {centre - 1: (away - offset) / 2, centre: 1 - away, centre + 1: (away + offset) / 2}
    kept = {value: share for value, share in shares.items() if share > 0 and value <= 10**9}
    return Discrete(tuple(kept), tuple(share / sum(kept.values()) for share in kept.values()))
