"""Jobs that arrive one at a time, at a rate that has not changed: Poisson counts, whose rate is their plain mean.

The other models allow for lumps and for a moving level, and stock for both. Counts of separate jobs get that allowance
only if they show the need: by Fisher's index of dispersion, or by the likelihood ratio of a change in the rate.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Distribution, NegativeBinomial, Poisson

_FEWEST_PERIODS = 12
# Jobs that waited for a part are posted together, so counts are compared over this many stretches of the history.
_STRETCHES = 24
# A gap, and the rush after it, each last at most this fraction of the history.
_LONGEST_WAIT = 8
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
    if _is_steady(history, rate * season) or _is_steady(_without_wait(history, rate * season), rate * season):
        return Arrivals(float(rate), float(season.sum()))
    return None


def _is_steady(counts: Floats, expected: Floats) -> bool:
    starts = np.unique(np.arange(_STRETCHES) * len(counts) // _STRETCHES)
    seen, usual = np.add.reduceat(counts, starts), np.add.reduceat(expected, starts)
    as_even = special.chdtr(len(starts) - 1, ((seen - usual) ** 2 / usual).sum())
    before, due = counts.cumsum(), expected.cumsum()
    change = special.rel_entr(before, due) + special.rel_entr(before[-1] - before, due[-1] - due)
    return bool(_SIGNIFICANCE**2 < as_even < 1 - _SIGNIFICANCE and 2 * change.max() < _CHANGE)


def _without_wait(counts: Floats, expected: Floats) -> Floats:
    """A ledger dates a job by its issues, so a shortage shows as a gap and then a rush. This evens out the worst."""
    excess = np.append(0, np.cumsum(counts - expected))
    reach = len(counts) // _LONGEST_WAIT
    highest = sliding_window_view(np.pad(excess, reach, constant_values=-np.inf), reach + 1)
    earlier, later = highest[: len(excess)], highest[reach:]
    low = int((np.minimum(earlier.max(axis=1), later.max(axis=1)) - excess).argmax())
    wait = slice(low - reach + int(earlier[low].argmax()), low + int(later[low].argmax()))
    evened = counts.copy()
    evened[wait] = expected[wait] * counts[wait].sum() / (expected[wait].sum() or 1)
    return evened
