"""Demand that comes now and then: a chance of any demand in a period, and a size when it comes (Croston, 1972).

The chance is a Bayesian average over "it has been the same throughout", "it changed after period t" and "demand ended
after period t" (Teunter, Syntetos and Babai, 2011; van Jaarsveld and Dekker, 2011), for every t, with beta priors. The
size is lognormal, with a mean that favours recent demands as far as that has paid, and a spread that is drawn towards
that of a geometric size while demands are few. The constants were chosen by inventory cost on public spare-part
histories (docs/methods/demand.md); the pull of every prior fades as a history grows.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Discrete

# A beta prior is so many imagined periods with demand and without. At first an item is a typical slow mover, with this
# probability, or else anything at all.
_TYPICAL, _ANYTHING, _AFTER_CHANGE = 0.75, (0.5, 0.5), (0.5, 4.0)
_ODDS_OF_CHANGE = 0.15
# From this many demands on, the priors move the chance too little to mention.
_MANY_DEMANDS = 15
# What each month adds to the relative variance of the mean, in a time of year that is not on record; and the most.
_DRIFT_UNSEEN, _MOST_DRIFT = 0.5, 1.25

# The weight of each demand's size against that of the next, if sizes drift.
_SIZE_DISCOUNT = 0.8
# The next demand is imagined to be so many units larger than the mean: a few single units do not rule out a pair.
_EXTRA_UNITS = 0.3
# The imagined demands, of geometric size, that steady the spread.
_PRIOR_DEMANDS = 6
# This many demands of one size, and of no other, show a fixed pack.
_FIXED_PACK = 8
# Sizes have dwindled if the latest are so many times smaller than those before, and by so many standard errors.
_DWINDLED, _CLEAR = 10, 5.0

# Sizes are cut off this many standard deviations out, on the log scale: at about one demand in 10,000.
_REACH = 3.7
# Every whole size up to about 33, then steps of 3% up to the largest that a forecast may state.
_SIZES = np.unique(np.minimum(np.round(1.03 ** np.arange(703)), 10**9)).astype(np.int64)
_LOG_EDGES = np.log((_SIZES[:-1] + _SIZES[1:]) / 2)


@dataclass(frozen=True)
class Prior:
    """What is expected of an item before its own history is read. The defaults are for spare parts by the month."""

    hits: float = 3.6
    misses: float = 58.0
    """A typical slow mover's imagined periods with demand and without."""
    ending: float = 0.002
    """The chance in each period that demand ends for good."""

    @classmethod
    def usual(cls, per_month: float) -> "Prior":
        return cls(cls.hits, cls.misses * per_month, cls.ending / per_month)


@dataclass(frozen=True)
class Chance:
    """The probability of any demand in a coming period."""

    probability: float
    changed_ago: int
    """The periods since the likeliest change; 0 unless a change is more likely than not."""
    doubt: float = 0.0
    """The variance of the true probability, over its square."""
    ended: float = 0.0
    """The probability that demand has ended."""
    typical: float = 0.0
    """A typical slow mover's chance."""


def estimate_chance(occurred: NDArray[np.bool_], prior: Prior | None = None) -> Chance:
    """`occurred` says, for each period, whether it had demand."""
    prior, count = prior or Prior(), len(occurred)
    periods, demands = np.arange(1.0, count + 1), occurred.cumsum(dtype=float)
    # Entry t is the account in which the first rate held for t + 1 periods; the last entry is "no change".
    hits, misses = np.array([(prior.hits, prior.misses), _ANYTHING, _AFTER_CHANGE]).T[:, :, None]
    came, passed = np.array([[demands, demands, demands[-1] - demands], [periods, periods, count - periods]])
    came, passed = came + hits, passed + hits + misses
    typical, anything, after = special.betaln(came, passed - came) - special.betaln(hits, misses)
    typical, anything = typical + math.log(_TYPICAL), anything + math.log(1 - _TYPICAL)
    before = np.logaddexp(typical, anything)
    changes = before[:-1] + after[:-1] + math.log(_ODDS_OF_CHANGE / max(count - 1, 1))
    ended = np.logaddexp.reduce(before[:-1][demands[:-1] == demands[-1]]) + math.log(prior.ending)
    evidence = np.concatenate([changes, [typical[-1], anything[-1], ended]])
    weights = np.exp(evidence - evidence.max())
    weights /= weights.sum()
    changed_ago = count - 1 - int(changes.argmax()) if weights[-3] + weights[-2] < 0.5 else 0
    came, passed = (np.concatenate([rows[2, :-1], rows[:2, -1]]) for rows in (came, passed))
    terms = weights[:-1] * came / passed
    chance, square = float(terms.sum()), float(terms @ ((came + 1) / (passed + 1)))
    return Chance(
        chance, changed_ago, square / chance**2 - 1, float(weights[-1]), prior.hits / (prior.hits + prior.misses)
    )


@dataclass(frozen=True)
class Intermittent:
    """`mean` is for a period of index 1. A demand is for `size` packs on average, each of `pack` units."""

    mean: float
    size: float
    pack: int
    relative_variance: float
    doubt: float
    """The variance of the true mean, over its square."""
    findings: str
    drift: float = 0.0
    """What each period more adds to that."""
    trend = (1.0,)

    def spread(self, season: Floats) -> float:
        """How many demands must come together, on average, for independent periods to vary as their total does.

        The doubt about the mean is shared by all the periods, whose indices are `season`.
        """
        others = float(season.sum() - season @ season / season.sum())
        doubt = self.doubt + min(self.drift * (len(season) - 1), _MOST_DRIFT)
        return 1 + others * self.mean / (self.size * self.pack) * doubt / 2

    def spread_ahead(self, period: int) -> float:
        return 1.0

    def law(self, mean: float, spread: float) -> Discrete:
        """Demands in a geometric number, with `spread` as its mean, given that any come."""
        demands = mean / (self.size * self.pack)
        together = max(spread, demands)
        relative_variance = (self.relative_variance + spread - 1) / together
        packs, shares = _lognormal(self.size * together, relative_variance)
        values = np.minimum(packs * self.pack, _SIZES[-1])
        return Discrete((0, *values.tolist()), (1 - demands / together, *(demands / together * shares).tolist()))


def fit_intermittent(
    history: Floats, chance: Chance, index: float = 1.0, per_month: float = 1.0, unseen: bool = False
) -> Intermittent:
    """`history` has no gaps and some demand, and `index` is the mean of its seasonal indices. See `fit_level`."""
    sizes = history[history > 0]
    dwindled = _dwindled(sizes)
    sizes = sizes[-dwindled:]
    size, pack = _mean_size(sizes), 1
    # A demand for a fraction of a unit becomes a rarer demand for a whole one, which keeps the mean.
    probability = chance.probability * min(size, 1.0) / index
    if len(sizes) >= _FIXED_PACK and sizes[0] % 1 == 0 and (sizes == sizes[0]).all():
        size, pack, relative_variance = 1.0, int(sizes[0]), 0.0
        how_many = f"always for {pack:,}"
    else:
        size = max(size, 1.0) + _EXTRA_UNITS / (len(sizes) + 1)
        relative_variance = _relative_variance(sizes, size)
        how_many = f"for {size:,.1f} units on average, with room for larger lumps"
    why = f"Intermittent demand: a {100 * min(probability, 1):.3g}% chance of demand in a period, {how_many}."
    if dwindled:
        why += f" The last {dwindled:,} demands were far smaller than those before, and only their sizes count."
    if chance.ended > 0.5:
        silent = int((history[::-1] > 0).argmax())
        why += (
            f" After {silent:,} periods with none, demand has likely ended: the chance of that is {chance.ended:.0%}."
        )
    elif chance.changed_ago:
        why += f" How often it comes seems to have changed {chance.changed_ago:,} periods ago; those count most."
    elif np.count_nonzero(history) < _MANY_DEMANDS:
        why += (
            f" While demands are few, that chance is drawn towards a typical slow mover's {100 * chance.typical:.2g}%."
        )
    doubt, drift = chance.doubt + relative_variance / len(sizes), unseen * _DRIFT_UNSEEN / per_month
    return Intermittent(probability * size * pack, size, pack, relative_variance, doubt, why, drift)


def _dwindled(sizes: Floats) -> int:
    """How many of the latest demands, two or more, are the trickle that follows a withdrawal; 0 if there is none."""
    count = len(sizes)
    if count < 5 or sizes[-1] * _DWINDLED > sizes.max():
        return 0
    logs = np.log(sizes)
    logs -= logs.mean()
    before, sums = np.arange(3, count - 1), logs.cumsum()[2:-2]
    falls = sums * count / (before * (count - before))
    best = int((falls * sums).argmax())
    explained = falls[best] * sums[best]
    is_clear = explained * (count - 2) > _CLEAR**2 * (logs @ logs - explained)
    return count - int(before[best]) if is_clear and falls[best] > math.log(_DWINDLED) else 0


def _mean_size(sizes: Floats) -> float:
    """The plain and the discounted mean, each weighted by how well its kind forecast the past sizes' logarithms."""
    if sizes.min() == sizes.max():
        return float(sizes[0])
    logs = np.log(sizes).tolist()
    plain_error, recent_error = (smooth(logs, discount)[0] + 1e-12 for discount in (1.0, _SIZE_DISCOUNT))
    drifting = float(special.expit((len(sizes) - 1) / 2 * math.log(plain_error / recent_error)))
    return drifting * smooth(sizes.tolist(), _SIZE_DISCOUNT)[1] + (1 - drifting) * float(sizes.mean())


def smooth(values: list[float], discount: float) -> tuple[float, float]:
    """The mean squared error of a discounted mean as a forecast of the next value, and its last value."""
    level, weight, squares = values[0], 1.0, 0.0
    for value in values[1:]:
        squares += (value - level) ** 2
        weight = weight * discount + 1
        level += (value - level) / weight
    return squares / (len(values) - 1), level


def _relative_variance(sizes: Floats, mean: float) -> float:
    """The variance of the next size over the square of its mean, the doubt about that mean included."""
    count = len(sizes)
    scaled = sizes / sizes.max()
    squares = float(((scaled / scaled.mean() - 1) ** 2).sum())
    return (squares + _PRIOR_DEMANDS * (1 - 1 / mean)) / (count - 1 + _PRIOR_DEMANDS) * (1 + 1 / count)


def _lognormal(mean: float, relative_variance: float) -> tuple[NDArray[np.int64], Floats]:
    """A lognormal size rounded to the nearest of `_SIZES`, with each tail gathered at its end."""
    spread = math.sqrt(math.log1p(relative_variance)) + 1e-9
    centre = math.log(mean) - spread**2 / 2
    first, last = np.searchsorted(_LOG_EDGES, [centre - _REACH * spread, centre + _REACH * spread])
    cumulative = np.concatenate([[0.0], special.ndtr((_LOG_EDGES[first:last] - centre) / spread), [1.0]])
    return _SIZES[first : last + 1], cumulative[1:] - cumulative[:-1]
