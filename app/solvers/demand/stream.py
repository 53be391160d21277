"""A demand stream through time. Periods count from 1."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand.distributions import Distribution, Poisson
from app.solvers.demand.pmf import ZERO, Pmf

_NONE = Poisson(0.0)


@dataclass(frozen=True)
class Demand:
    """The periods of `lead_in` once, then those of `cycle` over and over, and nothing after `horizon`."""

    cycle: tuple[Distribution, ...]
    lead_in: tuple[Distribution, ...] = ()
    horizon: int | None = None

    @property
    def is_stationary(self) -> bool:
        """Whether all periods up to the horizon are alike."""
        return len({*self.lead_in, *self.cycle}) == 1

    def at(self, period: int) -> Distribution:
        if period < 1 or (self.horizon is not None and period > self.horizon):
            return _NONE
        if period <= len(self.lead_in):
            return self.lead_in[period - 1]
        return self.cycle[(period - len(self.lead_in) - 1) % len(self.cycle)]

    def pmf(self, period: int) -> Pmf:
        return self.at(period).pmf

    def total(self, first: int, last: int) -> Pmf:
        """The demand of periods `first` to `last` together; none if the range is empty."""
        counts = Counter(self.at(period) for period in range(first, last + 1))
        poisson_mean = sum(law.mean * times for law, times in counts.items() if isinstance(law, Poisson))
        others = (law.pmf.repeated(times) for law, times in counts.items() if not isinstance(law, Poisson))
        return sum(others, Poisson(poisson_mean).pmf if poisson_mean else ZERO)

    def means(self, first: int, last: int) -> Floats:
        return np.array([self.pmf(period).mean for period in range(first, last + 1)])

    def draw(self, first: int, uniforms: Floats) -> Ints:
        """Demand paths from uniform numbers, whose last axis runs over the periods from `first`."""
        columns: dict[Distribution, list[int]] = {}
        for offset in range(uniforms.shape[-1]):
            columns.setdefault(self.at(first + offset), []).append(offset)
        paths = np.empty(uniforms.shape, dtype=np.int64)
        for law, offsets in columns.items():
            paths[..., offsets] = law.pmf.draw(uniforms[..., offsets])
        return paths
