"""The state of a shop at the moment of deciding, on one or many demand paths at once."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.shop import Shop


@dataclass(frozen=True, eq=False)
class Queue:
    """Waiting jobs in groups of one type and age. `count` is [group, path]; equal ages keep their posted order."""

    job: Ints
    age: Ints
    count: Floats

    def by_type(self, types: int, counts: Floats | None = None) -> Floats:
        """`counts`, by default the jobs waiting, added up as [job, path]."""
        counts = self.count if counts is None else counts
        paths = counts.shape[1]
        cells = (self.job[:, None] * paths + np.arange(paths)).ravel()
        return np.bincount(cells, counts.ravel(), types * paths).reshape(types, paths).astype(float, copy=False)

    def merged(self, top_ages: Ints) -> "Queue":
        """One group for each type and age up to the type's top age, sorted by type and then oldest first."""
        age = np.minimum(self.age, top_ages[self.job])
        order = np.lexsort((-age, self.job))
        order = order[self.count.sum(axis=1)[order] > 0]
        job, age = self.job[order], age[order]
        starts = np.flatnonzero((np.diff(job, prepend=-1) != 0) | (np.diff(age, prepend=-1) != 0))
        return Queue(job[starts], age[starts], np.add.reduceat(self.count[order], starts))

    def ahead(self) -> Floats:
        """For a merged queue: the older jobs of the same type, as [group, path]."""
        before = np.cumsum(self.count, axis=0) - self.count
        return before - before[np.searchsorted(self.job, self.job)]

    def after(self, completed: Floats) -> "Queue":
        """For a merged queue: what is left once the oldest of each type are completed."""
        done = np.clip(completed[self.job] - self.ahead(), 0, self.count)
        return Queue(self.job, self.age, self.count - done)


class Receipt(NamedTuple):
    part: int
    period: int
    quantity: float


@dataclass(frozen=True, eq=False)
class Situation:
    """`pipeline[k, part, path]` arrives in k periods, and row 0 is the stock on hand, which may be negative.

    `late` holds the receipts that are due later than their part's lead time, which are the same on every path.
    """

    shop: Shop
    period: int
    pipeline: Floats
    queue: Queue
    late: tuple[Receipt, ...] = ()

    @staticmethod
    def empty(shop: Shop, period: int = 1) -> "Situation":
        nobody = Queue(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 1)))
        return Situation(shop, period, np.zeros((shop.longest + 1, len(shop.parts), 1)), nobody)

    @property
    def paths(self) -> int:
        return self.pipeline.shape[2]

    @property
    def first_demand(self) -> int:
        """A state holds its own period's jobs, unless it is the blank state of a shop that has yet to open."""
        is_blank = self.period == 1 and not (self.pipeline.any() or self.queue.count.any() or self.late)
        return 1 if is_blank else self.period + 1

    def with_arrivals(self, arrivals: Floats) -> "Situation":
        old, jobs = self.queue, np.arange(len(arrivals))
        queue = Queue(np.append(old.job, jobs), np.append(old.age, 0 * jobs), np.vstack([old.count, arrivals]))
        return Situation(self.shop, self.period, self.pipeline, queue, self.late)

    def on_paths(self, paths: Ints) -> "Situation":
        queue = Queue(self.queue.job, self.queue.age, self.queue.count[:, paths])
        return Situation(self.shop, self.period, self.pipeline[:, :, paths], queue, self.late)

    @cached_property
    def groups(self) -> Queue:
        """The queue, keeping apart only the ages that cost differently."""
        return self.queue.merged(self.shop.top_ages)

    @cached_property
    def waiting(self) -> Floats:
        return self.queue.by_type(len(self.shop.jobs))

    @cached_property
    def owed(self) -> Floats:
        return self.shop.usage(self.waiting)

    @cached_property
    def supply(self) -> Floats:
        """Stock on hand plus everything that arrives within k periods, as [k, part, path]."""
        supply = np.cumsum(self.pipeline, axis=0)
        for part, period, quantity in self.late:
            supply[period - self.period :, part] += quantity
        return supply

    @cached_property
    def position(self) -> Floats:
        return self.pipeline.sum(axis=0) - self.owed

    @cached_property
    def late_by_part(self) -> dict[int, tuple[Receipt, ...]]:
        lines: dict[int, list[Receipt]] = {}
        for receipt in self.late:
            lines.setdefault(receipt.part, []).append(receipt)
        return {part: tuple(receipts) for part, receipts in lines.items()}

    @cached_property
    def late_totals(self) -> Floats:
        totals = np.zeros(len(self.shop.parts))
        for part, _, quantity in self.late:
            totals[part] += quantity
        return totals
