"""The state of a shop at the moment of deciding, on one or many demand paths at once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.shop import Shop


@dataclass(frozen=True, eq=False)
class Queue:
    """Waiting jobs in groups of one type and age. `count` is [group, path]; equal ages keep their posted order."""

    job: Ints
    age: Ints
    count: Floats

    @staticmethod
    def nobody(paths: int = 1) -> "Queue":
        return Queue(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, paths)))

    def __add__(self, other: "Queue") -> "Queue":
        counts = [own.count for own in (self, other) if len(own.job)] or [self.count]
        return Queue(np.append(self.job, other.job), np.append(self.age, other.age), np.vstack(counts))

    def only(self, groups: NDArray[np.bool_]) -> "Queue":
        return Queue(self.job[groups], self.age[groups], self.count[groups])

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
class Dated:
    """Quantities of parts, as [row, path], each with a period counted from now and the number of an offer."""

    part: Ints
    when: Ints
    offer: Ints
    quantity: Floats

    @staticmethod
    def nothing(paths: int = 1) -> "Dated":
        return Dated(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, paths)))

    def __add__(self, other: "Dated") -> "Dated":
        if not (len(self.part) and len(other.part)):
            return self if len(self.part) else other
        return Dated(*(np.concatenate(pair) for pair in zip(vars(self).values(), vars(other).values(), strict=True)))

    def only(self, rows: NDArray[np.bool_] | Ints) -> "Dated":
        return Dated(self.part[rows], self.when[rows], self.offer[rows], self.quantity[rows])


@dataclass(frozen=True, eq=False)
class Situation:
    """`pipeline[k, part, path]` arrives in k periods, and row 0 is the stock on hand, which may be negative.

    `late` holds the receipts that are due later than their part's lead time, which are the same on every path.
    `lines` holds any other open orders by when they are due, which may be past: they come late as their offer does,
    or on time if it is −1. `expiring` is the part of the stock that has a last period of use, soonest first.
    `booked` has the jobs not yet due, at negative ages, and the production orders to start, aged from their start.
    """

    shop: Shop
    period: int
    pipeline: Floats
    queue: Queue
    late: tuple[Receipt, ...] = ()
    booked: Queue = field(default_factory=Queue.nobody)
    lines: Dated = field(default_factory=Dated.nothing)
    expiring: Dated = field(default_factory=Dated.nothing)

    def __post_init__(self) -> None:
        # A table with no rows still has a column for each path, so that sums over it have the right shape.
        for name, empty in (("booked", Queue.nobody), ("lines", Dated.nothing), ("expiring", Dated.nothing)):
            if not len(next(iter(vars(getattr(self, name)).values()))):
                object.__setattr__(self, name, empty(self.paths))

    @staticmethod
    def empty(shop: Shop, period: int = 1) -> "Situation":
        return Situation(shop, period, np.zeros((shop.longest + 1, len(shop.parts), 1)), Queue.nobody())

    @property
    def paths(self) -> int:
        return self.pipeline.shape[2]

    @property
    def first_demand(self) -> int:
        """A state holds its own period's jobs, unless it is the blank state of a shop that has yet to open."""
        rows = (self.pipeline, self.queue.count, self.booked.count, self.lines.quantity)
        is_blank = self.period == 1 and not (self.late or any(own.any() for own in rows))
        return 1 if is_blank else self.period + 1

    def with_arrivals(self, arrivals: Floats) -> "Situation":
        jobs = np.arange(len(arrivals))
        return replace(self, queue=self.queue + Queue(jobs, 0 * jobs, arrivals))

    def on_paths(self, paths: Ints) -> "Situation":
        queue, booked = (replace(own, count=own.count[:, paths]) for own in (self.queue, self.booked))
        lines, expiring = (replace(own, quantity=own.quantity[:, paths]) for own in (self.lines, self.expiring))
        return Situation(self.shop, self.period, self.pipeline[:, :, paths], queue, self.late, booked, lines, expiring)

    def with_stock(self, stock: Floats) -> "Situation":
        """What leaves the shelf is taken from the lots that expire first."""
        lots, used = self.expiring, np.maximum(self.pipeline[0] - stock, 0)
        left = lots.quantity.copy()
        for row, part in enumerate(lots.part):
            taken = np.minimum(left[row], used[part])
            left[row] -= taken
            used[part] -= taken
        pipeline = np.concatenate([stock[None], self.pipeline[1:]])
        return replace(self, pipeline=pipeline, expiring=replace(lots, quantity=left))

    @cached_property
    def open_lines(self) -> Dated:
        """All that is on order, by part and then by when it is due."""
        ahead, parts = np.nonzero(self.pipeline[1:].any(axis=2))
        rows = Dated(parts, ahead + 1, np.full(len(parts), -1), self.pipeline[ahead + 1, parts]) + self.lines
        if self.late:
            part, period, quantity = (np.array(column) for column in zip(*self.late, strict=True))
            rows += Dated(part, period - self.period, np.full(len(part), -1), np.outer(quantity, np.ones(self.paths)))
        return rows.only(np.lexsort((rows.offer, rows.when, rows.part)))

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
