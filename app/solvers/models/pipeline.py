"""Whole-unit demand under continuous review: what is asked for during a lead time, and in what sizes.

Poisson demand comes one unit at a time unless order sizes are given. Negative binomial demand is exactly a Poisson
stream of orders with logarithmic sizes. Other distributions describe only whole periods, so the result is an
approximation: a period's demand is read as one order if it is often 0, and as single units if not (Muckstadt and
Sapra 2010, sections 7.1, 9.2.10 and 9.2.11).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import ZERO, Distribution, NegativeBinomial, Pmf, Poisson
from app.solvers.demand.pmf import check_support

SINGLE = Pmf.certain(1)
_OFTEN = 0.25


@dataclass(frozen=True, eq=False)
class Pipeline:
    """`rate` is in units a period, `demand` is over one lead time, and `sizes` is one customer's order."""

    rate: float
    demand: Pmf
    sizes: Pmf = SINGLE
    exact: bool = True

    @property
    def single_units(self) -> bool:
        return self.sizes.high == 1

    @property
    def customer_rate(self) -> float:
        return self.rate / self.sizes.mean

    @cached_property
    def needed(self) -> Pmf:
        """The position that a demanded unit needs to be filled at once: the pipeline, and its place in its order."""
        if self.single_units:
            return self.demand + SINGLE
        check_support(self.sizes.high)
        return self.demand + Pmf.trimmed(1, exceeds(self.sizes, np.arange(self.sizes.high)))

    def unfilled(self, positions: Ints) -> Floats:
        """The share of demanded units that must wait, at each position."""
        return exceeds(self.needed, positions)


def exceeds(pmf: Pmf, levels: Ints) -> Floats:
    """P(X > level), summed from the upper tail to keep small chances precise."""
    tails = np.append(np.minimum(np.cumsum(pmf.probabilities[::-1])[::-1], 1.0), 0.0)
    tails[0] = 1.0
    return tails.take(levels - pmf.low + 1, mode="clip")


def moments(law: Distribution) -> tuple[float, float]:
    if isinstance(law, Poisson):
        return law.mean, law.mean
    if isinstance(law, NegativeBinomial):
        return law.mean, max(law.variance, law.mean) if law.mean else 0.0
    return law.pmf.mean, law.pmf.variance


def build_pipeline(
    law: Distribution, lead_time: float, lead_time_sd: float = 0.0, sizes: Pmf | None = None
) -> Pipeline:
    """`sizes` goes with Poisson demand, whose mean stays in units. Orders with random lead times do not overtake."""
    rate, variance = moments(law)
    if rate < 1e-12:
        return Pipeline(0.0, ZERO)
    stream = isinstance(law, Poisson | NegativeBinomial)
    if sizes is not None:
        variance = rate * (sizes.mean + sizes.variance / sizes.mean)
    elif stream and variance > rate * (1 + 1e-9):
        sizes = _logarithmic(rate / variance)
    elif not stream and law.pmf.low == 0 and law.pmf.probabilities[0] >= _OFTEN:
        sizes = Pmf.trimmed(1, law.pmf.probabilities[1:])
    sizes = sizes or SINGLE
    if lead_time_sd:
        # Exact for single Poisson units and a gamma lead time; otherwise it matches two moments.
        spread = NegativeBinomial(rate * lead_time, variance * lead_time + (rate * lead_time_sd) ** 2)
        return Pipeline(rate, spread.pmf, sizes, stream and sizes.high == 1)
    if not stream:
        return Pipeline(rate, over_periods(law.pmf, lead_time), exact=False)
    if isinstance(law, Poisson) and sizes.high > 1:
        return Pipeline(rate, _compound(rate * lead_time / sizes.mean, sizes), sizes)
    return Pipeline(rate, NegativeBinomial(rate * lead_time, variance * lead_time).pmf, sizes)


def over_periods(pmf: Pmf, periods: float) -> Pmf:
    """The total of some periods. A part of a period is a whole one with that chance, which keeps the mean."""
    total, part = pmf.repeated(int(periods)), periods % 1
    if not part:
        return total
    check_support(pmf.high)
    weights = np.append(np.zeros(pmf.low), part * pmf.probabilities)
    weights[0] += 1 - part
    return total + Pmf.trimmed(0, weights)


def _logarithmic(success: float) -> Pmf:
    check_support(32 / success)
    sizes = np.arange(1, int(32 / success) + 2)
    return Pmf.trimmed(1, np.exp((sizes - 1) * math.log1p(-success)) / sizes)


def _compound(orders: float, sizes: Pmf) -> Pmf:
    """By its generating function, on a circle wide enough (Bernstein's inequality) that the tails do not meet."""
    if orders == 0:
        return ZERO
    mean = orders * sizes.mean
    reach = 8 * math.sqrt(orders * (sizes.variance + sizes.mean**2)) + 22 * sizes.high
    low = max(0, int(mean - reach))
    check_support(mean + reach - low)
    width = fft.next_fast_len(int(mean + reach) - low + 1, real=True)
    one_order = fft.rfft(np.append(np.zeros(sizes.low), sizes.probabilities), width)
    weights = np.roll(fft.irfft(np.exp(orders * (one_order - one_order[0])), width), -low)
    return Pmf.trimmed(low, np.where(weights > 1e-15 * weights.max(), weights, 0.0))
