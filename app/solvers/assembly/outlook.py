"""The demand of all the job types side by side: its moments, and paths drawn from it."""

import math
from collections.abc import Sequence

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Demand, Discrete, Distribution, NegativeBinomial, Normal, Poisson
from app.solvers.errors import TooLarge

# Probabilities held for all the different forecasts together.
MAX_PROBABILITIES = 20_000_000


class Outlook:
    """Each different one-period distribution has a number; 0 is no demand."""

    def __init__(self, demands: Sequence[Demand], horizon: int | None) -> None:
        numbers: dict[Distribution, int] = {Poisson(0.0): 0}
        streams = [[numbers.setdefault(law, len(numbers)) for law in (*own.lead_in, *own.cycle)] for own in demands]
        self.laws, self.horizon = list(numbers), horizon
        if (spread := sum(map(_spread, self.laws))) > MAX_PROBABILITIES:
            raise TooLarge(
                f"The forecasts spread over {spread:,.0f} quantities in all, and the limit is {MAX_PROBABILITIES:,}. "
                "Count jobs in a larger unit, or use fewer different means."
            )
        self.means = np.array([law.pmf.mean for law in self.laws])
        self.variances = np.array([law.pmf.variance for law in self.laws])
        self.widths = np.array([len(law.pmf.probabilities) - 1 for law in self.laws])
        self.lead_ins = np.array([len(own.lead_in) for own in demands])
        self.cycles = np.array([len(own.cycle) for own in demands])
        self.is_stationary = all(own.is_stationary for own in demands)
        self._numbers = np.concatenate(streams)
        self._starts = np.cumsum(self.lead_ins + self.cycles) - self.lead_ins - self.cycles

    def numbers(self, first: int, count: int, jobs: Ints | slice = slice(None)) -> Ints:
        """The distribution of each job in `count` periods from `first`, as [job, period]."""
        elapsed = np.arange(first - 1, first - 1 + count)
        lead_in, cycle = self.lead_ins[jobs, None], self.cycles[jobs, None]
        place = np.where(elapsed < lead_in, elapsed, lead_in + (elapsed - lead_in) % cycle)
        numbers = self._numbers[self._starts[jobs, None] + place]
        return numbers if self.horizon is None else numbers * (elapsed < self.horizon)

    def mean(self, first: int, count: int) -> Floats:
        return self.means[self.numbers(first, count)]

    def variance(self, first: int, count: int) -> Floats:
        return self.variances[self.numbers(first, count)]

    def season(self, jobs: Ints | slice = slice(None)) -> tuple[int, int]:
        """The periods before these jobs' demand starts to repeat, and the length of the repeat."""
        return int(self.lead_ins[jobs].max(initial=0)), math.lcm(*set(self.cycles[jobs].tolist()))

    def draw(self, first: int, uniforms: Floats) -> Floats:
        """Demand from uniform numbers, both as [job, period, path]."""
        numbers = self.numbers(first, uniforms.shape[1]).ravel()
        flat = uniforms.reshape(len(numbers), uniforms.shape[2])
        paths = np.empty(flat.shape)
        order = np.argsort(numbers, kind="stable")
        for cells in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1) if len(order) else ():
            paths[cells] = self.laws[numbers[cells[0]]].pmf.draw(flat[cells])
        return paths.reshape(uniforms.shape)


def stratified(generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Uniform numbers with one in each equal slice of the unit interval along the last axis (a Latin hypercube)."""
    slices = np.argsort(generator.random(shape), axis=-1)
    return np.minimum((slices + generator.random(shape)) / shape[-1], 1 - 1e-16)


def _spread(law: Distribution) -> float:
    """About how many quantities a distribution covers, found without building it."""
    if isinstance(law, Discrete):
        return max(law.values) - min(law.values) + 1
    if isinstance(law, Normal):
        return 16 * law.sd + 1
    if isinstance(law, NegativeBinomial) and law.mean:
        return min(16 * math.sqrt(law.variance) + 32 * law.variance / law.mean, 1e30)
    return 16 * math.sqrt(law.mean) + 32
