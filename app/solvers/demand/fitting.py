"""A distribution for the coming periods, from past demand."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.solvers.demand.distributions import Distribution, NegativeBinomial, Poisson


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    reason: str


def fit_history(observations: Sequence[float | None]) -> Fit:
    """Fit by moments. `observations` run oldest first, and None is a period with no record."""
    seen = np.array([value for value in observations if value is not None], dtype=float)
    mean, variance = float(seen.mean()), float(seen.var())
    if variance > mean:
        return Fit(NegativeBinomial(mean, variance), f"Negative binomial, mean {mean:.3g}, variance {variance:.3g}.")
    return Fit(Poisson(mean), f"Poisson, mean {mean:.3g}.")
