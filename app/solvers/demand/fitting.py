"""A distribution for the coming periods, from past demand.

A history with demand in more than three periods of four is `regular`, and any other `intermittent`; the boundary is
about that of Syntetos, Boylan and Croston (2005). Each has its own module. The result is one distribution on whole
units for every coming period: it carries no trend and no season. It is an estimate, with no guarantee; the backtest
in `benchmarks/demand_backtest.py` measures what it costs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand.distributions import Distribution, Poisson
from app.solvers.demand.intermittent import estimate_chance, fit_intermittent
from app.solvers.demand.regular import fit_regular

Pattern = Literal["none", "intermittent", "regular"]

_REGULAR_SHARE = 0.75
# This many periods after a change in how often demand comes, those periods alone decide the pattern.
_SETTLED = 8
_FEW_PERIODS = 12
_FEW_DEMANDS = 3
# Above this size, rounding a demand to whole units changes little.
_FINE_ENOUGH = 10


@dataclass(frozen=True)
class Fit:
    distribution: Distribution
    pattern: Pattern
    findings: str
    """What was fitted and why."""
    doubts: tuple[tuple[str, str], ...]
    """A code and a sentence for each weakness of the history."""

    @property
    def reason(self) -> str:
        return " ".join([self.findings, *(message for _, message in self.doubts)])


def fit_history(observations: Sequence[float | None]) -> Fit:
    """`observations` run oldest first and hold at least one number. None, a period with no record, is passed over."""
    history = np.array([value for value in observations if value is not None], dtype=float)
    distribution, pattern, findings = _fit(history)
    if gaps := len(observations) - len(history):
        findings += f" Periods with no record ({gaps:,}) were passed over, not read as 0."
    return Fit(distribution, pattern, findings, _doubts(history))


def _fit(history: Floats) -> tuple[Distribution, Pattern, str]:
    demands = int(np.count_nonzero(history))
    if not demands:
        return Poisson(0.0), "none", "No period on record had demand, so none is expected (Poisson, mean 0)."
    seen = f"Demand came in {demands:,} of {len(history):,} periods and averaged {history.mean():,.6g} a period."
    chance = estimate_chance(history > 0)
    current = history[-chance.changed_ago :] if chance.changed_ago >= _SETTLED else history
    if not _is_regular(current):
        lumps, why = fit_intermittent(history, chance)
        return lumps, "intermittent", f"{why} {seen}"
    if len(current) < len(history):
        seen += f" Only the last {len(current):,} count, as demand has come more regularly since."
    distribution, why = fit_regular(current)
    return distribution, "regular", f"{why} {seen}"


def _is_regular(history: Floats) -> bool:
    return bool(np.count_nonzero(history) > _REGULAR_SHARE * len(history))


def _doubts(history: Floats) -> tuple[tuple[str, str], ...]:
    sizes = history[history > 0]
    doubts = []
    if not len(sizes):
        doubts.append(("no_demand", "No stock will be planned; if the item is new or vital, state a forecast instead."))
    elif len(history) < _FEW_PERIODS or len(sizes) < _FEW_DEMANDS:
        message = f"With fewer than {_FEW_PERIODS} periods or {_FEW_DEMANDS} demands on record, the fit is rough."
        doubts.append(("short_history", message))
    if (sizes % 1).any() and sizes.mean() < _FINE_ENOUGH:
        message = "Forecasts are in whole units, which is coarse for these quantities; count in a smaller unit."
        doubts.append(("coarse_unit", message))
    return tuple(doubts)
