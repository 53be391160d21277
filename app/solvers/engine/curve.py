"""A cost as a function of the stock position."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf, convolve


@dataclass(frozen=True, eq=False)
class Curve:
    """values[regime, k] is the cost at position low + k.

    Outside its window the curve goes on linearly in steps of `stride` (the largest batch), so the window must
    hold every bend, and more than `stride` points.
    """

    low: int
    values: Floats
    stride: int = 1

    @property
    def high(self) -> int:
        return self.low + self.values.shape[1] - 1

    @property
    def positions(self) -> Ints:
        return np.arange(self.low, self.high + 1)

    def at(self, positions: Ints) -> Floats:
        """The values at any positions, as [regime, position]."""
        index, last = positions - self.low, self.values.shape[1] - 1
        strides = np.minimum(index, 0) // self.stride - np.minimum(last - index, 0) // self.stride
        inside = index - strides * self.stride
        edge = self.values[:, inside]
        inward = self.values[:, np.clip(inside - np.sign(strides) * self.stride, 0, last)]
        return edge + np.abs(strides) * (edge - inward)

    def window(self, low: int, high: int) -> Floats:
        """The values from `low` to `high`, as [regime, position]."""
        first, last = max(low, self.low), min(high, self.high)
        if first > last:
            return self.at(np.arange(low, high + 1))
        parts = [self.values[:, first - self.low : last - self.low + 1]]
        if low < first:
            parts.insert(0, self.at(np.arange(low, first)))
        if last < high:
            parts.append(self.at(np.arange(last + 1, high + 1)))
        return np.concatenate(parts, axis=1) if len(parts) > 1 else parts[0]

    def next_regime(self, transitions: Floats | None) -> "Curve":
        """The average over next period's regime, as seen from each of this period's."""
        return self if transitions is None else Curve(self.low, transitions @ self.values, self.stride)

    def after_demand(self, demand: Sequence[Pmf], low: int, high: int) -> Floats:
        """E f(y − D) for y from `low` to `high`, with one demand for each regime."""
        expected = np.empty((len(demand), high - low + 1))
        for regime, pmf in enumerate(demand):
            row = Curve(self.low, self.values[regime : regime + 1], self.stride).window(low - pmf.high, high - pmf.low)
            expected[regime] = convolve(row[0], pmf.probabilities)[len(pmf.probabilities) - 1 : row.shape[1]]
        return expected
