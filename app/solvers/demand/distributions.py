"""One period's demand as a planner states it. Each is hashable, and builds its `pmf` on first use."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.pmf import ZERO, Pmf, check_support

# Standard deviations that reach past `pmf.TAIL` for a normal.
_REACH = 8.0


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
