"""One period's demand as a planner states it. Each is hashable, and builds its `pmf` on first use."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.pmf import ZERO, Pmf, check_support

# Standard deviations that reach past `pmf.TAIL` for a normal.
_REACH = 8.0
# Up to this many quantities, a coarse pmf is made from the exact one.
_FINE_SUPPORT = 100_000


def _from_ratios(low: int, ratios: Floats) -> Pmf:
    """Build a pmf from P(k + 1) / P(k), in logs, so that large means do not underflow."""
    logs = np.append(0.0, np.cumsum(np.log(np.maximum(ratios, 1e-300))))
    return Pmf.trimmed(low, np.exp(logs - logs.max()))


@dataclass(frozen=True)
class Poisson:
    mean: float

    @cached_property
    def pmf(self) -> Pmf:
        if self.mean == 0:
            return ZERO
        reach = _REACH * math.sqrt(self.mean) + 16
        check_support(2 * reach)
        low = max(0, int(self.mean - reach))
        return _from_ratios(low, self.mean / np.arange(low + 1, int(self.mean + reach) + 1))


@dataclass(frozen=True)
class NegativeBinomial:
    """Lumpy demand. A variance at or below the mean gives the Poisson."""

    mean: float
    variance: float

    @cached_property
    def pmf(self) -> Pmf:
        if self.mean == 0 or self.variance <= self.mean * (1 + 1e-9):
            return Poisson(self.mean).pmf
        success = self.mean / self.variance
        reach = _REACH * math.sqrt(self.variance)
        # The upper tail falls only geometrically, by 1 − success a unit.
        low, high = max(0.0, self.mean - reach - 16), self.mean + reach + (32 / success if success else math.inf)
        check_support(high - low)
        size = self.mean * success / (1 - success)
        counts = np.arange(int(low), int(high))
        return _from_ratios(int(low), (size + counts) * (1 - success) / (counts + 1))


@dataclass(frozen=True)
class Normal:
    """Rounded to the nearest whole unit; negatives count as 0."""

    mean: float
    sd: float

    @cached_property
    def pmf(self) -> Pmf:
        if self.sd < 1e-9:
            return Pmf.certain(math.floor(self.mean + 0.5))
        low, high = max(0, math.floor(self.mean - _REACH * self.sd)), math.ceil(self.mean + _REACH * self.sd)
        check_support(high - low)
        cumulative = special.ndtr((np.arange(low, high + 1) + 0.5 - self.mean) / self.sd)
        return Pmf.trimmed(low, np.diff(cumulative, prepend=0.0))


@dataclass(frozen=True)
class Discrete:
    values: tuple[int, ...]
    probabilities: tuple[float, ...]

    @cached_property
    def pmf(self) -> Pmf:
        low = min(self.values)
        check_support(max(self.values) - low)
        return Pmf.trimmed(low, np.bincount(np.array(self.values) - low, self.probabilities).astype(np.float64))


Distribution = Poisson | NegativeBinomial | Normal | Discrete


def moments(law: Distribution) -> tuple[float, float]:
    """Mean and variance, without building a pmf that may be vast. A wide normal's ignore its rounding."""
    if isinstance(law, Discrete):
        values = np.array(law.values, dtype=float)
        mean = float(np.average(values, weights=law.probabilities))
        return mean, float(np.average((values - mean) ** 2, weights=law.probabilities))
    if isinstance(law, Normal):
        if law.sd < 1:
            return law.pmf.mean, law.pmf.variance
        z = law.mean / law.sd
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return law.mean * (1 - math.erfc(z / math.sqrt(2)) / 2) + law.sd * density, law.sd**2
    return law.mean, max(law.variance, law.mean) if isinstance(law, NegativeBinomial) and law.mean else law.mean


def support(law: Distribution) -> float:
    """About how many different quantities a law spreads over."""
    if isinstance(law, Discrete):
        return max(law.values) - min(law.values) + 1
    mean, variance = moments(law)
    lumps = 32 * variance / mean if isinstance(law, NegativeBinomial) and mean else 0
    return 1 + 2 * _REACH * math.sqrt(variance) + lumps


def _is_direct(law: Distribution, step: float) -> bool:
    """Whether a coarse pmf can be had without the exact one."""
    if isinstance(law, Normal):
        return 1 < step < law.sd
    vast = isinstance(law, NegativeBinomial) and support(law) > _FINE_SUPPORT
    return step > 1 and (vast or isinstance(law, Discrete))


def work_in_steps(law: Distribution, step: float) -> float:
    """About how many quantities `in_steps` goes through."""
    return support(law) / step if _is_direct(law, step) else support(law)


def in_steps(law: Distribution, step: float) -> Pmf:
    """Demand over `step`, which is 1 or more, with its mean kept."""
    if not _is_direct(law, step):
        # A copy, so that the full-size pmf is not kept with the forecast.
        return replace(law).pmf.in_units_of(step)
    if isinstance(law, Discrete):
        below, share = np.divmod(np.array(law.values) / step, 1.0)
        index, chances = (below - below.min()).astype(np.int64), np.array(law.probabilities)
        check_support(index.max())
        weights = np.bincount(np.append(index, index + 1), np.append(chances * (1 - share), chances * share))
        return Pmf.trimmed(int(below.min()), weights.astype(np.float64))
    if isinstance(law, Normal):
        return Normal(law.mean / step, law.sd / step).pmf
    # At this size a negative binomial is a gamma distribution. Splitting each value between its neighbours on the
    # grid makes a point's chance the second difference of the expected shortage.
    mean, variance = moments(law)
    shape, scale = mean / variance * mean, variance / mean / step
    check_support(support(law) / step)
    low = math.floor(max(mean - _REACH * math.sqrt(variance), 0) / step)
    points = np.arange(low - 1, low + math.ceil(support(law) / step) + 3)
    reduced = np.maximum(points, 0) / scale
    shortage = mean / step * special.gammaincc(shape + 1, reduced) - points * special.gammaincc(shape, reduced)
    return Pmf.trimmed(low, np.diff(shortage, 2))
