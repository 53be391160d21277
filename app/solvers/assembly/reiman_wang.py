"""The lower bound of Reiman and Wang (2015) on the holding and backorder cost of one period.

That cost is h·(net stock) + k·B, where the waiting jobs B ≥ 0 must cover every shortage. The bound chooses the
slowest parts' positions first, sees the demand until the next lead time begins, chooses those, and so on, and ends
with the cheapest cover. It is computed on a grid with one axis for each part, so for up to three parts together.
A larger system is split into such groups, which share each job's backorder cost: that is weaker, and still a bound.
A ladder counts at its first entry.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.shop import Shop
from app.solvers.demand import ZERO, Pmf

# Grid cells for one group, and cells × shifts over all groups and periods.
MAX_CELLS = 4_000_000
MAX_WORK = 1_500_000_000
_WORK_PER_JOB = 60_000
_MOST_KITS = 24
_TAIL = 1e-9


@dataclass(frozen=True)
class PeriodBounds:
    costs: Floats
    is_split: bool


def period_bounds(shop: Shop, periods: Sequence[int]) -> PeriodBounds | None:
    """The bound for each period, or None where even single parts would be too much work."""
    if not periods or len(periods) * len(shop.jobs) * (shop.longest + 1) > MAX_CELLS * 4:
        return None
    first: dict[bytes, int] = {}
    windows = (shop.outlook.numbers(period - shop.longest + 1, shop.longest).tobytes() for period in periods)
    alike = [first.setdefault(window, period) for window, period in zip(windows, periods, strict=True)]
    if len(first) * shop.bill.nnz * _WORK_PER_JOB > MAX_WORK:
        return None
    for size in (3, 2, 1):
        groups = [_Group(shop, parts) for parts in _partition(shop, size)]
        if sum(group.work(period) for group in groups for period in first.values()) <= MAX_WORK:
            costs = {period: sum(group.bound(period) for group in groups) for period in first.values()}
            is_split = sum(len(group.jobs) for group in groups) > len(shop.jobs)
            return PeriodBounds(np.array([costs[period] for period in alike]), is_split)
    return None


def _partition(shop: Shop, size: int) -> list[Ints]:
    """Groups of up to `size` parts, dearest first, each joined by those that share the most jobs with it."""
    free = {part for part, users in enumerate(shop.users) if len(users.index)}
    groups = []
    for part in np.argsort(-shop.holding * shop.grains, kind="stable").tolist():
        if part not in free:
            continue
        group = [part]
        free.remove(part)
        while len(group) < size:
            kits = (shop.kits[job].index.tolist() for member in group for job in shop.users[member].index[:50])
            shared = Counter(other for kit in kits for other in kit[:50] if other in free)
            if not shared:
                break
            group.append(shared.most_common(1)[0][0])
            free.remove(group[-1])
        groups.append(np.array(sorted(group, key=lambda member: -shop.parts[member].lead_time)))
    return groups


class _Group:
    """Up to three parts, slowest first, each counted in its grain."""

    def __init__(self, shop: Shop, parts: Ints) -> None:
        self.shop, self.lead_times = shop, shop.lead_times[parts].tolist()
        self.jobs = np.unique(np.concatenate([shop.users[part].index for part in parts]))
        needs = np.zeros((len(self.jobs), len(parts)))
        for axis, users in enumerate(shop.users[part] for part in parts):
            needs[np.searchsorted(self.jobs, users.index), axis] = users.quantity
        self.needs, self.holding = (needs // shop.grains[parts]).astype(np.int64), (shop.holding * shop.grains)[parts]
        own, whole = self.needs @ self.holding, shop.kit_holding[self.jobs]
        by_count = np.count_nonzero(needs, axis=1) / np.diff(shop.kit_matrix.indptr)[self.jobs]
        share = np.divide(own, whole, out=by_count, where=whole > 0)
        self.savings = own + share * shop.penalty(self.jobs, 0)

    def work(self, period: int) -> float:
        """An estimate from the moments, made before any distribution is built."""
        outlook = self.shop.outlook
        laws = outlook.numbers(period - self.lead_times[0] + 1, self.lead_times[0], self.jobs)
        reach = 6 * np.sqrt(outlook.variances[laws].sum(axis=1)) + outlook.widths[laws].max(axis=1, initial=0) / 2
        kits = {kit.tobytes() for kit in self.needs}
        cells = math.prod(2 * (outlook.means[laws].sum(axis=1) + reach) @ self.needs + 1)
        if cells > MAX_CELLS or (len(kits) > _MOST_KITS and len(self.lead_times) > 1):
            return math.inf
        return float((cells + 2_000) * (reach.sum() + 3 * len(kits)) + _WORK_PER_JOB * len(self.jobs))

    def bound(self, period: int) -> float:
        ends = [0, *sorted(set(self.lead_times) - {0})]
        stages = [self._streams(period - far + 1, period - near, far) for near, far in pairwise(ends)]
        most = np.zeros(len(self.lead_times), np.int64)
        for kit, pmf in (stream for stage in stages for stream in stage):
            most[: len(kit)] += np.array(kit) * pmf.high
        # A faster part's position may go below 0, by the jobs that slower parts hold up.
        whole = self._streams(period - ends[-1] + 1, period, 0)
        slack = sum((np.array(kit) * math.ceil(3 * pmf.variance**0.5 + pmf.mean) for kit, pmf in whole), 0 * most)
        slack[np.array(self.lead_times) == ends[-1]] = 0
        values = self._cover_cost(np.ix_(*map(np.arange, -most - slack, most + 1)))
        values = self._choose(values, 0)
        for lead_time, stage in zip(ends[1:], stages, strict=True):
            for kit, pmf in stage:
                values = _after_demand(values, kit, pmf)
            values = self._choose(values, lead_time)
        return max(float(values), 0.0)

    def _choose(self, values: Floats, lead_time: int) -> Floats:
        return values.min(axis=tuple(axis for axis, own in enumerate(self.lead_times) if own == lead_time))

    def _streams(self, first: int, last: int, lead_time: int) -> list[tuple[tuple[int, ...], Pmf]]:
        """The jobs of these periods, by what they need of the parts that are at least this slow."""
        axes = sum(own >= lead_time for own in self.lead_times)
        streams: dict[tuple[int, ...], Pmf] = {}
        for job, needs in zip(self.jobs, self.needs[:, :axes].tolist(), strict=True):
            if any(needs):
                streams[tuple(needs)] = streams.get(tuple(needs), ZERO) + self.shop.jobs[job].demand.total(first, last)
        return [(kit, _without_tail(pmf)) for kit, pmf in streams.items()]

    def _cover_cost(self, net: tuple[Ints, ...]) -> Floats:
        """h·net + the cheapest cover, which by duality is the best corner of {y ≥ 0: needs·y ≤ savings}."""
        values = np.full([axis.size for axis in net], -np.inf)
        for corner in self._corners():
            np.maximum(
                values, sum(slope * axis for slope, axis in zip(self.holding - corner, net, strict=True)), out=values
            )
        return values

    def _corners(self) -> Floats:
        size = len(self.holding)
        kits, kind = np.unique(self.needs, axis=0, return_inverse=True)
        least = np.full(len(kits), np.inf)
        np.minimum.at(least, kind, self.savings)
        faces, limits = np.vstack([kits, -np.eye(size)]), np.append(least, np.zeros(size))
        chosen = np.array(list(combinations(range(len(faces)), size)))
        chosen = chosen[np.abs(np.linalg.det(faces[chosen])) > 0.5]
        corners = np.linalg.solve(faces[chosen], limits[chosen][:, :, None])[:, :, 0]
        return np.unique(corners[(corners @ faces.T <= limits + 1e-10 * least.max()).all(axis=1)], axis=0)


def _without_tail(pmf: Pmf) -> Pmf:
    kept = pmf.probabilities[: pmf.quantile(1 - _TAIL) - pmf.low + 1]
    return Pmf(pmf.low, kept / kept.sum())


def _after_demand(values: Floats, kit: tuple[int, ...], pmf: Pmf) -> Floats:
    """E values(net − kit·D), on the part of the grid from which no demand leaves it."""
    sizes = [size - need * pmf.high for size, need in zip(values.shape, kit, strict=True)]
    expected = np.zeros(sizes)
    for jobs, chance in zip(pmf.values, pmf.probabilities, strict=True):
        starts = (need * (pmf.high - jobs) for need in kit)
        expected += chance * values[tuple(slice(at, at + size) for at, size in zip(starts, sizes, strict=True))]
    return expected
