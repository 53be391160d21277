"""Backorder costs under which a policy meets a service target for each job type, at low holding cost.

A job type that must be completed within n periods gets a ladder that is 0 for n periods and then one cost. The share
missed falls about in proportion as that cost rises, so each round of simulation scales every cost by its miss
against its target. The cheapest round that meets all targets is kept, and then measured on fresh demand. A
heuristic: the costs are not proved the least.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.policy import Controller, Policy, check_size, seconds_per_period
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.simulator import Record, sampled_runs
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run, half_width
from app.solvers.errors import TooLarge, Unsolvable

MAX_SECONDS = 1_800
MAX_COST = 1e12
_ROUNDS = 14
_PERIODS, _MOST_PERIODS = 100, 1_000
# How far a cost may move from its first guess, and in one round, in logs.
_RANGE, _STRIDE = 9.0, 1.5
# A round is good enough if no job type misses less than this share of what it may, unless it cannot.
_TIGHT = 0.75


@dataclass(frozen=True)
class Target:
    job: int
    share: float
    within: int


@dataclass(frozen=True, eq=False)
class Trial:
    """By target: the cost tried, and the share missed (0 with no demand) with its 95% half-width."""

    shop: Shop
    costs: Floats
    missed: Floats
    half_widths: Floats
    record: Record


class Search:
    """Making it checks the work; `run` does it."""

    def __init__(self, shop: Shop, policy: Policy, targets: Sequence[Target], paths: int, seed: int) -> None:
        self._shop, self._policy, self._targets, self._paths, self._seed = shop, policy, targets, paths, seed
        self._jobs = np.array([target.job for target in targets])
        self._allowed = np.array([1 - target.share for target in targets])
        self._within = np.zeros(len(shop.jobs), np.int64)
        self._within[self._jobs] = [target.within for target in targets]
        self.span = self._span()
        laddered = self._with_costs(np.ones(len(targets)))
        check_size(laddered, policy)
        fixed, each = seconds_per_period(laddered, policy)
        if (seconds := (_ROUNDS + 1) * self.span.length * (fixed + each * paths)) > MAX_SECONDS:
            raise TooLarge(
                f"The search would take about {seconds / 60:,.0f} minutes, and the limit is {MAX_SECONDS // 60}. "
                "Lower 'replications', or use the default policy."
            )

    def _span(self) -> Run:
        """From an empty start, jobs count once the first orders have arrived."""
        shop = self._shop
        if shop.horizon is None:
            periods = int(np.clip(sum(shop.outlook.season()), _PERIODS, _MOST_PERIODS))
            return Run(periods + int(self._within.max()), 2 * shop.longest)
        if shop.horizon - shop.longest <= self._within.max():
            raise Unsolvable(
                "The horizon ends before service can be measured, which takes the longest lead time and then the "
                "longest 'within'. Lengthen the horizon, or leave it out."
            )
        return Run(shop.horizon - shop.longest, shop.longest)

    def run(self, report: Callable[[float], None]) -> Trial:
        """The costs found, as measured on paths that the search did not see."""
        holding = self._shop.kit_holding[self._jobs]
        first = np.log(np.where(holding > 0, holding, 1.0) * (1 - self._allowed) / self._allowed)
        logs, gains, before = first, np.ones(len(first)), np.zeros(len(first))
        trials: list[Trial] = []
        for number in range(_ROUNDS):
            report(number / (_ROUNDS + 1))
            trial = self._try(np.exp(logs), range(self._paths))
            # Aim inside the target by the sampling error, so that fresh demand meets it too.
            ratio = (trial.missed + trial.half_widths) / self._allowed
            trials.append(trial)
            if ((ratio <= 1) & ((ratio >= _TIGHT) | (logs <= first - _RANGE))).all():
                break
            errors = np.clip(np.log(np.maximum(ratio, 1e-9) / math.sqrt(_TIGHT)), -_STRIDE, _STRIDE)
            gains = np.where(errors * before < 0, gains / 2, np.minimum(gains * 1.3, 2))
            logs, before = np.clip(logs + gains * errors, first - _RANGE, first + _RANGE), errors
        report(_ROUNDS / (_ROUNDS + 1))
        return self._try(min(trials, key=self._rank).costs, range(self._paths, 2 * self._paths))

    def _rank(self, trial: Trial) -> tuple[float, float]:
        """Meeting the targets comes first. Jobs without a target keep their own cost, which counts."""
        excess = np.maximum((trial.missed + trial.half_widths) / self._allowed - 1, 0).sum()
        others = np.delete(self._shop.late_costs * trial.record.waited.mean(axis=1), self._jobs).sum()
        return float(excess), float(trial.record.holding.mean() + others)

    def _with_costs(self, costs: Floats) -> Shop:
        jobs = list(self._shop.jobs)
        for target, cost in zip(self._targets, costs.tolist(), strict=True):
            jobs[target.job] = replace(jobs[target.job], ladder=(0.0,) * target.within + (cost,))
        return replace(self._shop, jobs=tuple(jobs))

    def _try(self, costs: Floats, paths: range) -> Trial:
        costs = np.array([float(f"{cost:.3g}") for cost in np.clip(costs, 1e-12, MAX_COST)])
        shop = self._with_costs(costs)
        controller = Controller(shop, self._policy, self._seed)
        record = sampled_runs(controller, Situation.empty(shop), self.span, self._seed, paths, self._within)
        demanded, missed = record.demanded[self._jobs], record.missed[self._jobs]
        scale = np.maximum(demanded.mean(axis=1), 1e-300)
        shares = missed.mean(axis=1) / scale
        widths = [half_width(row) for row in (missed - shares[:, None] * demanded) / scale[:, None]]
        return Trial(shop, costs, shares, np.array(widths), record)
