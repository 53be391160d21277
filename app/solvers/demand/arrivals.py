"""Jobs that arrive one at a time, at a rate that has not changed: Poisson counts, whose rate is their plain mean.

The other models allow for lumps and for a moving level, and stock for both. Counts of separate jobs get that allowance
only if they show the need: by Fisher's index of dispersion, or by the likelihood ratio of a change in the rate.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Distribution, NegativeBinomial, Poisson

_FEWEST_PERIODS = 12
# Jobs that waited for a part are posted together, so counts are compared over this many stretches of the history.
_STRETCHES = 24
_SIGNIFICANCE = 0.01
# Twice the log likelihood ratio of the likeliest change. Steady counts exceed it about once in a hundred.
_CHANGE = 12.5


@dataclass(frozen=True)
class Arrivals:
    """`mean` is for a period of index 1, and was seen over `exposure` such periods."""

    mean: float
    exposure: float
    trend = (1.0,)

    @property
    def findings(self) -> str:
        return f"Jobs arrive at random (Poisson), at a steady {self.mean:,.2f} a period."

    def spread(self, season: Floats) -> float:
        """The doubt about the rate is shared by all the coming periods, whose indices are `season`."""
        return 1 + float(season.sum()) / self.exposure

    def spread_ahead(self, period: int) -> float:
        return 1.0

    def law(self, mean: float, spread: float) -> Distribution:
        return NegativeBinomial(mean, mean * spread) if mean and spread > 1 else Poisson(mean)


def fit_arrivals(history: Floats, season: Floats) -> Arrivals | None:
    """None if the counts vary much more, or much less, than steady arrivals would. `history` has no gaps."""
    if len(history) < _FEWEST_PERIODS or not history.any() or season.min() <= 0:
        return None
    rate = history.sum() / season.sum()
    starts = np.unique(np.arange(_STRETCHES) * len(history) // _STRETCHES)
    seen, expected = np.add.reduceat(history, starts), rate * np.add.reduceat(season, starts)
    as_varied = special.chdtrc(len(starts) - 1, ((seen - expected) ** 2 / expected).sum())
    before, due = history.cumsum()[:-1], rate * season.cumsum()[:-1]
    change = special.rel_entr(before, due) + special.rel_entr(history.sum() - before, history.sum() - due)
    is_steady = _SIGNIFICANCE**2 < 1 - as_varied < 1 - _SIGNIFICANCE and 2 * change.max() < _CHANGE
    return Arrivals(float(rate), float(season.sum())) if is_steady else None
