"""Demand that is not rounded to whole units, with the tail integrals that inventory costs need."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from scipy import special

_ROOT_2 = math.sqrt(2)


@dataclass(frozen=True)
class Continuous(ABC):
    """Symmetric about its mean. An `sd` of 0 is certain demand."""

    mean: float
    sd: float

    def exceeds(self, level: float) -> float:
        """P(X > level)."""
        tail = self._tails(level)[1]
        return tail if level >= self.mean else 1 - tail

    def covers(self, level: float) -> float:
        """P(X ≤ level)."""
        tail = self._tails(level)[1]
        return 1 - tail if level >= self.mean else tail

    def density(self, level: float) -> float:
        return self._tails(level)[0] / self.sd if self.sd else 0.0

    def shortage(self, level: float) -> float:
        """E(X − level)⁺."""
        return self.sd * self._tails(level)[2] + max(self.mean - level, 0.0)

    def leftover(self, level: float) -> float:
        """E(level − X)⁺."""
        return self.shortage(2 * self.mean - level)

    def shortage_above(self, level: float) -> float:
        """The integral of `shortage` from `level` upwards."""
        tail = self.sd**2 * self._tails(level)[3]
        return tail if level >= self.mean else (self.sd**2 + (self.mean - level) ** 2) / 2 - tail

    def level_exceeded(self, chance: float) -> float:
        """The level that demand passes with this chance."""
        distance = self.sd * self._distance(max(min(chance, 1 - chance), 1e-300))
        return self.mean + (distance if chance <= 0.5 else -distance)

    def _tails(self, level: float) -> tuple[float, float, float, float]:
        distance = abs(level - self.mean)
        return self._standard(distance / self.sd) if distance < 400 * self.sd else (0.0, 0.0, 0.0, 0.0)

    @abstractmethod
    def _standard(self, k: float) -> tuple[float, float, float, float]:
        """For mean 0, sd 1 and k ≥ 0: the density, and its first three integrals from k upwards."""

    @abstractmethod
    def _distance(self, tail: float) -> float:
        """The k ≥ 0 with this chance beyond it."""


class Bell(Continuous):
    """The normal distribution."""

    def _standard(self, k: float) -> tuple[float, float, float, float]:
        density, tail = math.exp(-k * k / 2) / math.sqrt(2 * math.pi), math.erfc(k / _ROOT_2) / 2
        return density, tail, max(density - k * tail, 0.0), max((1 + k * k) * tail - k * density, 0.0) / 2

    def _distance(self, tail: float) -> float:
        return -float(special.ndtri(tail))


class Laplace(Continuous):
    """Longer-tailed than the normal, as the errors of forecasts often are."""

    def _standard(self, k: float) -> tuple[float, float, float, float]:
        tail = math.exp(-_ROOT_2 * k) / 2
        return _ROOT_2 * tail, tail, tail / _ROOT_2, tail / 2

    def _distance(self, tail: float) -> float:
        return -math.log(2 * tail) / _ROOT_2
