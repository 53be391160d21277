"""The demand of all the job types side by side: its moments, and paths drawn from it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Demand, Discrete, Distribution, Normal, Poisson
from app.solvers.demand.distributions import in_steps, moments, support
from app.solvers.errors import TooLarge

# Probabilities held for all the different forecasts together.
MAX_PROBABILITIES = 20_000_000
# Demand that spreads over more quantities than this is drawn in larger steps.
_FINEST_DRAW = 200_000


class Outlook:
    """Each different one-period distribution has a number; 0 is no demand."""

    def __init__(self, demands: Sequence[Demand], horizon: int | None) -> None:
        numbers: dict[Distribution, int] = {Poisson(0.0): 0}
        streams = [[numbers.setdefault(law, len(numbers)) for law in (*own.lead_in, *own.cycle)] for own in demands]
        self.laws, self.horizon = list(numbers), horizon
        # Rounding matters to a narrow normal, and building any other distribution would only take time.
        found = [(law.pmf.mean, law.pmf.variance) if is_narrow_normal(law) else moments(law) for law in self.laws]
        self.means, self.variances = np.array(found, float).T.copy()
        self.lead_ins = np.array([len(own.lead_in) for own in demands])
        self.cycles = np.array([len(own.cycle) for own in demands])
        self.is_stationary = all(own.is_stationary for own in demands)
        self._numbers = np.concatenate(streams)
        self._starts = np.cumsum(self.lead_ins + self.cycles) - self.lead_ins - self.cycles

    @cached_property
    def widths(self) -> Ints:
        """The number of quantities that each distribution covers, for methods that need every one of them."""
        if (spread := sum(map(support, self.laws))) > MAX_PROBABILITIES:
            raise TooLarge(
                f"The forecasts spread over {spread:,.0f} quantities in all, and the limit is {MAX_PROBABILITIES:,}. "
                "Count jobs in a larger unit, use fewer different means, or use the default policy."
            )
        return np.array([len(law.pmf.probabilities) - 1 for law in self.laws])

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
            law = self.laws[numbers[cells[0]]]
            step = math.ceil(support(law) / _FINEST_DRAW) if not isinstance(law, Discrete) else 1
            paths[cells] = step * (law.pmf if step == 1 else in_steps(law, step)).draw(flat[cells])
        return paths.reshape(uniforms.shape)


def stratified(generator: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Uniform numbers with one in each equal slice of the unit interval along the last axis (a Latin hypercube)."""
    slices = np.argsort(generator.random(shape), axis=-1)
    return np.minimum((slices + generator.random(shape)) / shape[-1], 1 - 1e-16)


def is_narrow_normal(law: Distribution) -> bool:
    return isinstance(law, Normal) and law.sd < 100
