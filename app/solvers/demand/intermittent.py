"""Demand that comes now and then: a chance of any demand in a period, and a size when it comes (Croston, 1972).

The chance is a Bayesian average over "it has been the same throughout" and "it changed after period t", for every t,
with beta priors. The size is lognormal, with a mean that favours recent demands as far as that has paid, and a spread
that is drawn towards that of a geometric size while demands are few. The constants were chosen by inventory cost on
two sets of monthly spare-part histories (docs/methods/demand.md); the pull of every prior fades as a history grows.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Discrete
from app.solvers.demand.regular import smooth

# Each row is a prior: its probability, then its imagined periods with demand and without.
_AT_FIRST = np.array([[0.75, 3.6, 36.4], [0.25, 0.5, 0.5]])  # a typical slow mover, or anything at all
_AFTER_CHANGE = np.array([[1.0, 0.5, 4.0]])
_ODDS_OF_CHANGE = 0.15
# From this many demands on, the priors move the chance too little to mention.
_MANY_DEMANDS = 15

# The weight of each demand's size against that of the next, if sizes drift.
_SIZE_DISCOUNT = 0.8
# Units added to the total of past sizes: a few single units do not rule out a pair.
_EXTRA_UNITS = 0.5
# The imagined demands, of geometric size, that steady the spread.
_PRIOR_DEMANDS = 6
# This many demands of one size, and of no other, show a fixed pack.
_FIXED_PACK = 8

# Sizes are cut off this many standard deviations out, on the log scale: at about one demand in 10,000.
_REACH = 3.7
# Every whole size up to about 33, then steps of 3% up to the largest that a forecast may state.
_SIZES = np.unique(np.minimum(np.round(1.03 ** np.arange(703)), 10**9)).astype(np.int64)
_LOG_EDGES = np.log((_SIZES[:-1] + _SIZES[1:]) / 2)


@dataclass(frozen=True)
class Chance:
    """The probability of any demand in a coming period."""

    probability: float
    changed_ago: int
    """The periods since the likeliest change; 0 unless a change is more likely than not."""


def estimate_chance(occurred: NDArray[np.bool_]) -> Chance:
    """`occurred` says, for each period, whether it had demand."""
    periods, demands = np.arange(1.0, len(occurred) + 1), np.cumsum(occurred, dtype=float)
    # Entry t is the account in which the first rate held for t + 1 periods; the last entry is "no change".
    before, chances_before = _update(_AT_FIRST, demands, periods)
    after, chances = _update(_AFTER_CHANGE, demands[-1] - demands, periods[-1] - periods)
    chances[-1] = chances_before[-1]
    evidence = before + after
    evidence[:-1] += math.log(_ODDS_OF_CHANGE / max(len(occurred) - 1, 1))
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    changed_ago = len(occurred) - 1 - int(weights[:-1].argmax()) if weights[-1] < 0.5 else 0
    return Chance(float(weights @ chances), changed_ago)


def _update(priors: Floats, demands: Floats, periods: Floats) -> tuple[Floats, Floats]:
    """The log-likelihood of stretches of history under a mixture of beta priors, and the chance each leads to."""
    share, hits, misses = priors.T[:, :, None]
    each = np.log(share) + special.betaln(hits + demands, misses + periods - demands) - special.betaln(hits, misses)
    total = np.logaddexp.reduce(each)
    return total, (np.exp(each - total) * (hits + demands) / (hits + misses + periods)).sum(axis=0)


def fit_intermittent(history: Floats, chance: Chance) -> tuple[Discrete, str]:
    """The distribution, and the sentences that explain it."""
    sizes = history[history > 0]
    size = _mean_size(sizes)
    # A demand for a fraction of a unit becomes a rarer demand for a whole one, which keeps the mean.
    probability = chance.probability * min(size, 1.0)
    if len(sizes) >= _FIXED_PACK and sizes[0] % 1 == 0 and (sizes == sizes[0]).all():
        values, shares = sizes[:1].astype(np.int64), np.ones(1)
        how_many = f"always for {values[0]:,}"
    else:
        size = max(size, 1.0) + _EXTRA_UNITS / len(sizes)
        values, shares = _lognormal(size, _relative_variance(sizes, size))
        how_many = f"for {values @ shares:,.1f} units on average, with room for larger lumps"
    why = (
        f"Intermittent demand (discrete, mean {probability * (values @ shares):,.4g}), since it often skips a period: "
        f"a {100 * probability:.3g}% chance of demand in a period, {how_many}."
    )
    if chance.changed_ago:
        why += f" How often it comes seems to have changed {chance.changed_ago:,} periods ago; those count most."
    elif len(sizes) < _MANY_DEMANDS:
        why += " While demands are few, that chance is drawn towards a typical slow mover's 9%."
    return Discrete((0, *values.tolist()), (1 - probability, *(probability * shares).tolist())), why


def _mean_size(sizes: Floats) -> float:
    """The plain and the discounted mean, each weighted by how well its kind forecast the past sizes' logarithms."""
    if sizes.min() == sizes.max():
        return float(sizes[0])
    logs = np.log(sizes).tolist()
    plain_error, recent_error = (smooth(logs, discount)[0] + 1e-12 for discount in (1.0, _SIZE_DISCOUNT))
    drifting = float(special.expit((len(sizes) - 1) / 2 * math.log(plain_error / recent_error)))
    return drifting * smooth(sizes.tolist(), _SIZE_DISCOUNT)[1] + (1 - drifting) * float(sizes.mean())


def _relative_variance(sizes: Floats, mean: float) -> float:
    """The variance of the next size over the square of its mean, the doubt about that mean included."""
    count = len(sizes)
    scaled = sizes / sizes.max()
    squares = float(((scaled / scaled.mean() - 1) ** 2).sum())
    return (squares + _PRIOR_DEMANDS * (1 - 1 / mean)) / (count - 1 + _PRIOR_DEMANDS) * (1 + 1 / count)


def _lognormal(mean: float, relative_variance: float) -> tuple[NDArray[np.int64], Floats]:
    """A lognormal size rounded to the nearest of `_SIZES`, with each tail gathered at its end."""
    spread = math.sqrt(math.log1p(relative_variance))
    centre = math.log(mean) - spread**2 / 2
    first, last = np.searchsorted(_LOG_EDGES, [centre - _REACH * spread, centre + _REACH * spread])
    cumulative = np.concatenate([[0.0], special.ndtr((_LOG_EDGES[first:last] - centre) / spread), [1.0]])
    return _SIZES[first : last + 1], cumulative[1:] - cumulative[:-1]
