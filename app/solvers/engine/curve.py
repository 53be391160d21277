"""A cost as a function of the stock position."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf

_DIRECT_CONVOLUTION = 1_000_000
# From this many rows on, one transform of them all is quicker than a convolution of each.
_MANY_ROWS = 3


@dataclass(frozen=True, eq=False)
class Curve:
    """values[..., regime, k] is the cost at position low + k. Any axes in front hold problems solved side by side.

    Outside its window the curve goes on linearly in steps of `stride` (the largest batch), so the window must
    hold every bend, and more than `stride` points.
    """

    low: int
    values: Floats
    stride: int = 1

    @property
    def high(self) -> int:
        return self.low + self.values.shape[-1] - 1

    @property
    def positions(self) -> Ints:
        return np.arange(self.low, self.high + 1)

    def at(self, positions: Ints) -> Floats:
        """The values at any positions, as [..., regime, position]."""
        index, last = positions - self.low, self.values.shape[-1] - 1
        strides = np.minimum(index, 0) // self.stride - np.minimum(last - index, 0) // self.stride
        inside = index - strides * self.stride
        edge = self.values[..., inside]
        inward = self.values[..., np.clip(inside - np.sign(strides) * self.stride, 0, last)]
        return edge + np.abs(strides) * (edge - inward)

    def window(self, low: int, high: int) -> Floats:
        """The values from `low` to `high`, as [..., regime, position]."""
        first, last = max(low, self.low), min(high, self.high)
        if first > last:
            return self.at(np.arange(low, high + 1))
        parts = [self.values[..., first - self.low : last - self.low + 1]]
        if low < first:
            parts.insert(0, _continued(self.values, first - low, self.stride))
        if last < high:
            parts.append(_continued(self.values[..., ::-1], high - last, self.stride)[..., ::-1])
        return np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]

    def next_regime(self, transitions: Floats | None) -> "Curve":
        """The average over next period's regime, as seen from each of this period's."""
        return self if transitions is None else Curve(self.low, transitions @ self.values, self.stride)

    def after_demand(self, demand: Sequence[Pmf], low: int, high: int) -> Floats:
        """E f(y − D) for y from `low` to `high`, with one demand for each regime."""
        if len(demand) == 1:
            (pmf,) = demand
            return _sliding_sums(self.window(low - pmf.high, high - pmf.low), pmf.probabilities)
        first = low - max(pmf.high for pmf in demand)
        rows = self.window(first, high - min(pmf.low for pmf in demand))
        expected = np.empty((*rows.shape[:-2], len(demand), high - low + 1))
        for regime, pmf in enumerate(demand):
            own = rows[..., regime, low - pmf.high - first : high - pmf.low - first + 1]
            expected[..., regime, :] = _sliding_sums(own, pmf.probabilities)
        return expected


def _continued(values: Floats, count: int, stride: int) -> Floats:
    """The `count` values before the first, by linear extension in steps of `stride`."""
    if stride == 1 and values.shape[-1] > 1:
        if values.size == values.shape[-1]:
            edge = values.item(0)
            return (edge + (edge - values.item(1)) * np.arange(count, 0, -1.0)).reshape(*values.shape[:-1], count)
        return values[..., :1] + (values[..., :1] - values[..., 1:2]) * np.arange(count, 0, -1.0)
    return Curve(0, values, stride).at(np.arange(-count, 0))


def _sliding_sums(rows: Floats, weights: Floats) -> Floats:
    """The part of the convolution in which `weights` lies wholly within the last axis of `rows`."""
    length = rows.shape[-1]
    count = length - len(weights) + 1
    is_small = min(count, len(weights)) < 200 or count * len(weights) <= _DIRECT_CONVOLUTION
    if is_small and rows.size == length:
        return np.convolve(rows.ravel(), weights, "valid").reshape(*rows.shape[:-1], count)
    if is_small and rows.size < _MANY_ROWS * length:
        return np.array([_sliding_sums(row, weights) for row in rows])
    # Wrapping round spoils only the entries that are cut off, so no padding is needed.
    size = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rows, size)
    spectrum *= fft.rfft(weights, size)
    return fft.irfft(spectrum, size)[..., len(weights) - 1 : length]
