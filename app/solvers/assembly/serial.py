"""A lower bound on the holding and backorder cost of one period, from chains of parts.

Parts that the same jobs use in the same proportions form a family. Alone, and with one cost for a missing kit, a
family is a serial system whose optimum is known (Rosling, 1989; Clark and Scarf, 1960). Each job's backorder cost is
split among its families, and the optima add up to a bound, since a job waits whenever any of them is short. A linear
program finds the best split. With one job type there is one family, and the bound is the optimum.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy import optimize, sparse

from app.solvers.arrays import Floats
from app.solvers.assembly.shop import Shop
from app.solvers.demand import ZERO, Pmf, convolve

# Positions × shares × stages, over all families and different periods.
MAX_WORK = 100_000_000
# The shares of its greatest possible cost at which a family is solved. Its optimum is concave in between.
_SHARES = np.array([0, 0.004, 0.015, 0.04, 0.08, 0.14, 0.22, 0.32, 0.45, 0.6, 0.8, 1])
_WORK_PER_STAGE = 40_000


class _Family:
    """Counted in kits, of which the `jobs` need `needs`. `shape` is the ladder of a missing kit, ending at 1."""

    def __init__(self, shop: Shop, parts: list[int]) -> None:
        self.shop, self.jobs = shop, shop.users[parts[0]].index.tolist()
        self.needs = (shop.users[parts[0]].quantity // shop.grains[parts[0]]).astype(np.int64).tolist()
        self.holding: dict[int, float] = defaultdict(float)
        for part in parts:
            self.holding[shop.parts[part].lead_time] += shop.holding[part] * shop.grains[part]
        ladders = shop.penalty(np.array(self.jobs)[:, None], np.arange(shop.top_ages[self.jobs].max() + 1))
        cheapest = (ladders / np.array(self.needs)[:, None]).min(axis=0)
        self.most = float(cheapest[-1])
        self.shape = cheapest / self.most if self.most else cheapest
        rises = [age + 1 for age in np.flatnonzero(np.diff(self.shape)).tolist() if age + 1 < max(self.holding)]
        self.times: list[int] = sorted({0, *self.holding, *rises})

    def work(self, period: int) -> float:
        laws = self.shop.outlook.numbers(period - self.times[-1] + 1, self.times[-1], np.array(self.jobs))
        width = np.array(self.needs) @ (
            self.shop.outlook.means[laws].sum(axis=1)
            + 2 * self.shop.outlook.widths[laws].max(axis=1, initial=0) * math.sqrt(self.times[-1])
        )
        return len(self.times) * (len(_SHARES) * width * 10 + _WORK_PER_STAGE * len(self.jobs) / 10)

    def optima(self, period: int) -> Floats:
        """For each of the shares."""
        stages = [self._demand(period - far + 1, period - near) for near, far in pairwise(self.times)]
        positions = np.arange(-1, sum(stage.high for stage in stages) + 2)
        short, rises = np.maximum(-positions, 0), np.diff(self.shape, prepend=0.0)
        costs, mean = np.tile(sum(self.holding.values()) * short, (len(_SHARES), 1)), 0.0
        for time, stage in zip(self.times, [ZERO, *stages], strict=True):
            costs, mean = np.array([_after(row, stage) for row in costs]), mean + stage.mean
            costs += self.most * _SHARES[:, None] * (rises[time] if time < len(rises) else 0) * short
            if time in self.holding:
                costs = np.minimum.accumulate(costs + self.holding[time] * (positions - mean), axis=1)
        return np.maximum(costs[:, -1], 0)

    def _demand(self, first: int, last: int) -> Pmf:
        totals = (
            self.shop.jobs[job].demand.total(first, last).scaled(need)
            for job, need in zip(self.jobs, self.needs, strict=True)
        )
        return sum(totals, ZERO)


def _after(costs: Floats, demand: Pmf) -> Floats:
    """E costs(position − demand), where the costs are straight below their first two positions."""
    longer = np.append(costs[0] + (costs[0] - costs[1]) * np.arange(demand.high, 0, -1), costs)
    return convolve(longer, demand.probabilities)[len(demand.probabilities) - 1 :][: len(costs)]


def period_bounds(shop: Shop, periods: Sequence[int]) -> Floats | None:
    """The bound for each period, or None where it would be too much work."""
    members: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
    for part, users in enumerate(shop.users):
        if len(users.index):
            members[users.index.tobytes(), (users.quantity / shop.grains[part]).tobytes()].append(part)
    if not periods or not members or len(periods) * len(shop.jobs) * (shop.longest + 1) > MAX_WORK // 10:
        return None
    families = [_Family(shop, parts) for parts in members.values()]
    first: dict[bytes, int] = {}
    alike = [
        first.setdefault(shop.outlook.numbers(period - shop.longest + 1, shop.longest).tobytes(), period)
        for period in periods
    ]
    if (
        len(first) * len(families) * _WORK_PER_STAGE > MAX_WORK * 10
        or sum(own.work(period) for own in families for period in first.values()) > MAX_WORK
    ):
        return None
    optima = {period: np.concatenate([own.optima(period) for own in families]) for period in first.values()}
    weights = _best_split(shop, families, sum((optima[period] for period in alike), np.zeros(1)))
    return None if weights is None else np.array([optima[period] @ weights for period in alike])


def _best_split(shop: Shop, families: list[_Family], optima: Floats) -> Floats | None:
    """The weight of each family's shares, such that at no age do a job's families charge more than it costs."""
    starts, size = np.append(0, np.cumsum(shop.top_ages + 1)), len(_SHARES)
    charges = sparse.lil_array((starts[-1], len(optima)))
    for number, own in enumerate(families):
        for job, need in zip(own.jobs, own.needs, strict=True):
            # Past a job's last step, the family's ladder may still rise.
            shape = np.append(own.shape[: shop.top_ages[job]], 1.0)
            charges[starts[job] : starts[job + 1], number * size : (number + 1) * size] = (
                need * own.most * np.outer(shape, _SHARES)
            )
    once = sparse.kron(sparse.eye_array(len(families)), np.ones((1, size)))
    limits = np.concatenate([*(job.ladder for job in shop.jobs), np.ones(len(families))])
    scale = np.where(limits > 0, limits, 1.0)
    found = optimize.linprog(
        -optima / (optima.max() or 1), sparse.diags_array(1 / scale) @ sparse.vstack([charges, once]), limits / scale
    )
    return found.x if found.success else None
