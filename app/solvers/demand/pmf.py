"""A probability mass function on consecutive whole numbers, and the sums that inventory costs need."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from app.solvers.arrays import Floats, Ints
from app.solvers.errors import TooLarge

# The mass dropped from each tail: far below what any reported cost or level can show.
TAIL = 1e-13
MAX_SUPPORT = 5_000_000
_DIRECT_CONVOLUTION = 2_000_000


def check_support(size: float) -> None:
    if size > MAX_SUPPORT:
        raise TooLarge(
            f"Demand spreads over {size:,.0f} different quantities, and the limit is {MAX_SUPPORT:,}. "
            "Count this item in a larger unit, such as packs or thousands."
        )


def convolve(first: Floats, second: Floats) -> Floats:
    """Full convolution: direct while that is cheap, as it keeps exact ties, and by FFT beyond."""
    if len(first) * len(second) <= _DIRECT_CONVOLUTION or min(len(first), len(second)) < 200:
        return np.convolve(first, second)
    size = len(first) + len(second) - 1
    padded = fft.next_fast_len(size, real=True)
    return fft.irfft(fft.rfft(first, padded) * fft.rfft(second, padded), padded)[:size]


@dataclass(frozen=True, eq=False)
class Pmf:
    """P(D = low + k) = probabilities[k]."""

    low: int
    probabilities: Floats

    @staticmethod
    def trimmed(low: int, weights: Floats) -> "Pmf":
        """Drop the negligible tails, and scale the rest to sum to 1."""
        weights = np.maximum(weights, 0.0)
        negligible = TAIL * weights.sum()
        first = int(np.searchsorted(np.cumsum(weights), negligible, side="right"))
        stop = len(weights) - int(np.searchsorted(np.cumsum(weights[::-1]), negligible, side="right"))
        kept = weights[first:stop]
        return Pmf(low + first, kept / kept.sum())

    @staticmethod
    def certain(quantity: int) -> "Pmf":
        return Pmf(quantity, np.ones(1))

    @property
    def high(self) -> int:
        return self.low + len(self.probabilities) - 1

    @property
    def values(self) -> Ints:
        return np.arange(self.low, self.high + 1)

    @cached_property
    def mean(self) -> float:
        return self.low + float(self.probabilities @ np.arange(len(self.probabilities)))

    @cached_property
    def variance(self) -> float:
        return float(self.probabilities @ (self.values - self.mean) ** 2)

    @cached_property
    def cumulative(self) -> Floats:
        cumulative = np.minimum(np.cumsum(self.probabilities), 1.0)
        cumulative[-1] = 1.0
        return cumulative

    @cached_property
    def _shortages(self) -> Floats:
        # Summed from the upper tail, so that small shortages keep their precision.
        at_least = np.cumsum(self.probabilities[:0:-1])
        return np.append(np.cumsum(at_least)[::-1], 0.0)

    @cached_property
    def _leftovers(self) -> Floats:
        return np.append(0.0, np.cumsum(self.cumulative[:-1]))

    def shortage(self, stock: ArrayLike) -> Floats:
        """E(D − stock)⁺, for whole `stock`."""
        index = np.asarray(stock) - self.low
        return self._shortages.take(index, mode="clip") + np.maximum(-index, 0)

    def leftover(self, stock: ArrayLike) -> Floats:
        """E(stock − D)⁺, for whole `stock`."""
        index = np.asarray(stock) - self.low
        return self._leftovers.take(index, mode="clip") + np.maximum(index - (len(self.probabilities) - 1), 0)

    def quantile(self, probability: float) -> int:
        """The least y with P(D ≤ y) ≥ probability; an exact tie keeps the smaller y."""
        return self.low + int(np.searchsorted(self.cumulative, probability - 1e-12))

    def draw(self, uniforms: Floats) -> Ints:
        """Turn uniform numbers into demands by inversion, which keeps random numbers common across systems."""
        return self.low + np.searchsorted(self.cumulative, uniforms, side="right")

    def __add__(self, other: "Pmf") -> "Pmf":
        """The sum of two independent demands."""
        if len(other.probabilities) == 1:
            return self if other.low == 0 else Pmf(self.low + other.low, self.probabilities)
        if len(self.probabilities) == 1:
            return other + self
        check_support(len(self.probabilities) + len(other.probabilities))
        return Pmf.trimmed(self.low + other.low, convolve(self.probabilities, other.probabilities))

    def repeated(self, times: int) -> "Pmf":
        """The sum of `times` independent copies."""
        if times <= 1:
            return self if times else ZERO
        half = self.repeated(times // 2)
        return half + half + self if times % 2 else half + half

    def scaled(self, factor: int) -> "Pmf":
        """factor · D, for a whole factor of 1 or more."""
        if factor == 1:
            return self
        size = (len(self.probabilities) - 1) * factor + 1
        check_support(size)
        spread = np.zeros(size)
        spread[::factor] = self.probabilities
        return Pmf(self.low * factor, spread)

    def in_units_of(self, step: float) -> "Pmf":
        """D / step on whole numbers. Each value is split between its two neighbours, which keeps the mean."""
        if step == 1:
            return self
        check_support(len(self.probabilities) / step)
        below, share = np.divmod(self.values / step, 1.0)
        index = (below - below[0]).astype(np.int64)
        size = int(index[-1]) + 2
        weights = np.zeros(size)
        np.add.at(weights, index, self.probabilities * (1 - share))
        np.add.at(weights, index + 1, self.probabilities * share)
        return Pmf.trimmed(int(below[0]), weights)


ZERO = Pmf.certain(0)
