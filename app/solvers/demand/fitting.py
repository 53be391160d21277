"""A forecast for the coming periods, from past demand.

The season is found first, and odd periods are set aside. What remains is `regular` if demand comes in most periods and
`intermittent` if not, and each has its own module. The result is an estimate, with no guarantee; the backtests in
`benchmarks/` measure what it costs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from app.moved import also_takes
from app.solvers.arrays import Floats, Ints
from app.solvers.demand.arrivals import Arrivals, fit_arrivals
from app.solvers.demand.distributions import Distribution, Poisson
from app.solvers.demand.intermittent import Intermittent, Prior, estimate_chance, fit_intermittent
from app.solvers.demand.outliers import find_outliers, without_peak
from app.solvers.demand.regular import Regular, fit_level
from app.solvers.demand.season import find_season
from app.solvers.demand.stream import Demand

Pattern = Literal["none", "intermittent", "regular"]
Doubt = tuple[str, str]

# Around this share of periods with demand the two models cost the same, so crossing it changes little.
_REGULAR_SHARE = 0.6
# This many periods after a change in how often demand comes, those periods alone decide the pattern.
_SETTLED = 8
# A new item needs only this many.
_LAUNCHED = 3
# With fewer months on record than this, part of the year is unseen.
_YEAR = 11.8
# Periods with a lower index are out of season, and their zeros say nothing about how often demand comes.
_IN_SEASON = 0.3
_FEW_PERIODS = 12
_FEW_DEMANDS = 3
# Above this size, rounding a demand to whole units changes little.
_FINE_ENOUGH = 10
_NAMED = 5
_MOST = 1e9


@also_takes("earlier_fit")
@dataclass(frozen=True)
class Fit:
    model: Regular | Intermittent | Arrivals | None
    season: tuple[float, ...]
    """The index of each period from period 1, until they repeat; (1,) if there is no season."""
    set_aside: tuple[int, ...]
    """The periods that were found odd, counted back from the end: 1 is the last."""
    findings: str
    """What was fitted and why."""
    doubts: tuple[Doubt, ...]
    """A code and a sentence for each weakness of the history."""

    @cached_property
    def pattern(self) -> Pattern:
        return "none" if self.model is None else "intermittent" if isinstance(self.model, Intermittent) else "regular"

    @property
    def trend(self) -> tuple[float, ...]:
        """What the level is multiplied by in each period from period 1. The last holds."""
        return self.model.trend if self.model else (1.0,)

    @property
    def reason(self) -> str:
        return " ".join([self.findings, *(message for _, message in self.doubts)])

    @cached_property
    def distribution(self) -> Distribution:
        """The demand of period 1 on its own."""
        return self.ahead(1, self.mean(1))

    def mean(self, period: int) -> float:
        return min(self.model.mean * self._index(period), _MOST) if self.model else 0.0

    def _index(self, period: int) -> float:
        return self.season[(period - 1) % len(self.season)] * self.trend[min(period, len(self.trend)) - 1]

    def ahead(self, period: int, mean: float) -> Distribution:
        """One period on its own, with all that may change until then."""
        return self.model.law(mean, self.model.spread_ahead(period)) if self.model else Poisson(mean)

    def demand(
        self, lead_time: int = 0, horizon: int | None = None, first_means: Sequence[float] = (), ends: bool = False
    ) -> Demand:
        """Independent periods whose total, over the lead time and one period more, is as uncertain as the forecast.

        `first_means` replace the forecast's own from period 1, and if it `ends` there is no demand after them.
        """
        given = len(first_means)
        start = 1 + (given if ends else max(given, len(self.trend) - 1))
        covered = min(lead_time + 1, horizon or lead_time + 1, max(given, 1) if ends else lead_time + 1)
        means = [*first_means, *([0.0] if ends else map(self.mean, range(given + 1, start + len(self.season))))]
        laws: dict[float, Distribution] = {}
        spread = self.model.spread(np.array([*map(self._index, range(1, covered + 1))])) if self.model else 1.0
        for mean in set(means):
            laws[mean] = self.model.law(mean, spread) if self.model and mean else Poisson(mean)
        stream = tuple(laws[mean] for mean in means)
        return Demand(stream[start - 1 :], stream[: start - 1], horizon)


def fit_history(
    observations: Sequence[float | None] | Floats,
    season_length: int = 1,
    group_season: Floats | None = None,
    longest_pause: int | None = 3,
    arrivals: bool = False,
    per_month: float = 1.0,
    prior: Prior | None = None,
) -> Fit:
    """`observations` run oldest first and hold at least one number. None or NaN is a period with no record.

    A shutdown lasts at most `longest_pause` periods. With None, no period is set aside. A month has `per_month`
    periods, and `prior` is what the item's catalogue has taught.
    """
    history = np.array(observations, dtype=float)
    # Less than this is no quantity, and would underflow.
    history[history < 1e-9] = 0
    recorded = np.flatnonzero(~np.isnan(history))
    trimmed = without_peak(history)
    found = find_season(trimmed, season_length, group_season)
    odd, past = recorded[:0], found[0] if found else np.ones(len(history))
    # The gaps and rushes in steady arrivals are the same jobs, posted late, so none is set aside.
    if longest_pause is not None and not (arrivals and fit_arrivals(history[recorded], past[recorded])):
        odd = recorded[find_outliers(history[recorded], past[recorded], longest_pause)]
    doubts = _outlier_doubt(history, odd)
    gaps = len(history) - len(recorded)
    if len(odd) or trimmed is not history:
        history[odd] = np.nan
        found, recorded = find_season(history, season_length, group_season), np.flatnonzero(~np.isnan(history))
    past, coming = found or (np.ones(len(history)), np.ones(1))
    steady = fit_arrivals(history[recorded], past[recorded]) if arrivals else None
    unseen = not found and len(history) - int(recorded[0]) < _YEAR * per_month
    prior = prior or Prior.usual(per_month)
    model, findings = (
        (steady, steady.findings) if steady else _fit(history[recorded], past[recorded], per_month, unseen, prior)
    )
    if model is None:
        coming = np.ones(1)
    if len(coming) > 1:
        findings += (
            f" It has a season of {len(coming)} periods, from {coming.min():.0%} of the level in period "
            f"{coming.argmin() + 1} to {coming.max():.0%} in period {coming.argmax() + 1}."
        )
    if gaps:
        findings += f" Periods that are marked or have no record ({gaps:,}) were passed over, not read as 0."
    doubts += _doubts(history[recorded], past[recorded])
    return Fit(model, tuple(coming.round(4).tolist()), tuple((len(history) - odd).tolist()), findings, tuple(doubts))


def _fit(
    history: Floats, season: Floats, per_month: float, unseen: bool, prior: Prior
) -> tuple[Regular | Intermittent | None, str]:
    demands = int(np.count_nonzero(history))
    if not demands:
        return None, "No period on record had demand, so none is expected (Poisson, mean 0)."
    seen = f"Demand came in {demands:,} of {len(history):,} periods and averaged {history.mean():,.6g} a period."
    start = 0
    if demands < len(history):
        counted = np.flatnonzero((season >= _IN_SEASON) | (history > 0))
        chance = estimate_chance(history[counted] > 0, prior)
        is_new = np.count_nonzero(history[counted[-chance.changed_ago :]]) == demands
        current = (
            counted[-chance.changed_ago :] if chance.changed_ago >= (_LAUNCHED if is_new else _SETTLED) else counted
        )
        if np.count_nonzero(history[current]) <= _REGULAR_SHARE * len(current):
            lumps = fit_intermittent(history[counted], chance, float(season[counted].mean()), per_month, unseen)
            return lumps, f"{lumps.findings} {seen}"
        if len(current) < len(counted):
            start = current[0]
            seen += f" Only the last {len(history) - start:,} count, as demand has come more regularly since."
    level = fit_level(history[start:], season[start:], per_month, unseen)
    return level, f"{level.findings} {seen}"


def _outlier_doubt(history: Floats, odd: Ints) -> list[Doubt]:
    if not len(odd):
        return []
    named = ", ".join(
        f"{history[-ago]:,.10g} ({f'{ago:,} periods ago' if ago > 1 else 'the last period'})"
        for ago in len(history) - odd[-_NAMED:]
    )
    more = f" and {len(odd) - _NAMED:,} earlier" if len(odd) > _NAMED else ""
    message = (
        f"Set aside as a shutdown, an unfinished period or a one-off: {named}{more}. "
        "If that is how demand now runs, set 'find_outliers' to false."
    )
    return [("outliers_set_aside", message)]


def _doubts(history: Floats, season: Floats) -> list[Doubt]:
    sizes = history[history > 0]
    doubts = []
    if not len(sizes):
        doubts.append(("no_demand", "No stock will be planned; if the item is new or vital, state a forecast instead."))
    elif len(history) < _FEW_PERIODS or len(sizes) < _FEW_DEMANDS:
        message = f"With fewer than {_FEW_PERIODS} periods or {_FEW_DEMANDS} demands on record, the fit is rough."
        doubts.append(("short_history", message))
    else:
        doubts += _sudden_change(history, season)
    if (sizes % 1).any() and sizes.mean() < _FINE_ENOUGH:
        message = "Forecasts are in whole units, which is coarse for these quantities; count in a smaller unit."
        doubts.append(("coarse_unit", message))
    return doubts


def _sudden_change(history: Floats, season: Floats) -> list[Doubt]:
    """Whether the last four periods are at twice or half the level of the twelve before, far beyond their noise."""
    last, earlier = slice(-4, None), slice(-16, -4)
    now, before = (float(history[part].sum() / season[part].sum()) for part in (last, earlier))
    if before / 2 < now < 2 * before or np.count_nonzero(history[last if now > before else earlier]) < 4:
        return []
    noise = float(np.mean((history[earlier] - before * season[earlier]) ** 2 / season[earlier]))
    if (now - before) ** 2 * season[last].sum() < 5**2 * max(noise, before, 1.0):
        return []
    message = f"Demand went from about {before:,.4g} a period to {now:,.4g} in the last four. Check that it will last."
    return [("sudden_change", message)]
