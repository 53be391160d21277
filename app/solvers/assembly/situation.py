"""The state of a shop at the moment of deciding, on one or many demand paths at once."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.shop import ProductionKit, Shop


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


_DATED = ("lines", "expiring", "production", "worn")


class Receipt(NamedTuple):
    part: int
    period: int
    quantity: float


@dataclass(frozen=True, eq=False)
class Dated:
    """Quantities of parts, as [row, path], each with a period counted from now and the number of its terms."""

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

    @staticmethod
    def of(part: ArrayLike, when: ArrayLike, quantity: Floats, offer: ArrayLike = -1) -> "Dated":
        columns = (np.broadcast_to(own, len(quantity)).astype(np.int64) for own in (part, when, offer))
        return Dated(*columns, quantity)  # type: ignore[call-arg, arg-type]

    def by_part(self, parts: int) -> Floats:
        totals = np.zeros((parts, self.quantity.shape[1]))
        np.add.at(totals, self.part, self.quantity)
        return totals

    def less(self, owners: Ints, taken: Floats) -> "Dated":
        """What is left when `taken[owner, path]` comes off the rows of each owner, the first ones first."""
        left, taken = self.quantity.copy(), taken.copy()
        for row in np.flatnonzero(np.count_nonzero(taken, axis=1)[owners]):
            share = np.minimum(left[row], taken[owners[row]])
            left[row] -= share
            taken[owners[row]] -= share
        return replace(self, quantity=left)


@dataclass(frozen=True, eq=False)
class Situation:
    """`pipeline[k, part, path]` arrives in k periods, and row 0 is the stock on hand, which may be negative.

    `late` holds the receipts that are due later than their part's lead time, which are the same on every path.
    `lines` holds any other open orders by when they are due, which may be past: they come late as their offer does,
    or on time if it is −1. `expiring` is the part of the stock that has a last period of use, soonest first.
    `booked` has the jobs not yet due, at negative ages. `production` has the orders that are not started, by when
    they are to start, each with the number of its kit in the shop. `worn` is the stock that waits to be repaired.
    """

    shop: Shop
    period: int
    pipeline: Floats
    queue: Queue
    late: tuple[Receipt, ...] = ()
    booked: Queue = field(default_factory=Queue.nobody)
    lines: Dated = field(default_factory=Dated.nothing)
    expiring: Dated = field(default_factory=Dated.nothing)
    production: Dated = field(default_factory=Dated.nothing)
    worn: Dated = field(default_factory=Dated.nothing)

    def __post_init__(self) -> None:
        if len(self.booked.job) and self.shop.types < len(self.shop.jobs) and self.shop.makes.max() >= 0:
            vars(self).update(_as_orders(self))
        # A table with no rows still has a column for each path, so that sums over it have the right shape.
        vars(self).update({name: Dated.nothing(self.paths) for name in _DATED if not len(getattr(self, name).part)})
        vars(self).update({} if len(self.booked.job) else {"booked": Queue.nobody(self.paths)})

    @staticmethod
    def empty(shop: Shop, period: int = 1) -> "Situation":
        return Situation(shop, period, np.zeros((shop.longest + 1, len(shop.parts), 1)), Queue.nobody())

    @property
    def paths(self) -> int:
        return self.pipeline.shape[2]

    @property
    def first_demand(self) -> int:
        """A state holds its own period's jobs, unless it is the blank state of a shop that has yet to open."""
        rows = (self.pipeline, self.queue.count, self.booked.count, *(getattr(self, own).quantity for own in _DATED))
        is_blank = self.period == 1 and not (self.late or any(own.any() for own in rows))
        return 1 if is_blank else self.period + 1

    def with_arrivals(self, arrivals: Floats) -> "Situation":
        jobs = np.arange(len(arrivals))
        return replace(self, queue=self.queue + Queue(jobs, 0 * jobs, arrivals))

    def on_paths(self, paths: Ints) -> "Situation":
        queue, booked = (replace(own, count=own.count[:, paths]) for own in (self.queue, self.booked))
        dated = (replace(own, quantity=own.quantity[:, paths]) for own in (getattr(self, name) for name in _DATED))
        return Situation(self.shop, self.period, self.pipeline[:, :, paths], queue, self.late, booked, *dated)

    def with_stock(self, stock: Floats) -> "Situation":
        """What leaves the shelf is taken from the lots that expire first."""
        lots = self.expiring.less(self.expiring.part, np.maximum(self.pipeline[0] - stock, 0))
        return replace(self, pipeline=np.concatenate([stock[None], self.pipeline[1:]]), expiring=lots)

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
    def supplies(self) -> Dated:
        """The same with the worn stock, as if it were sent for repair next period."""
        if not len(self.worn.part):
            return self.open_lines
        back = np.array([self.shop.parts[part].repair_time + 1 for part in self.worn.part])
        rows = self.open_lines + replace(self.worn, when=back)
        return rows.only(np.lexsort((rows.offer, rows.when, rows.part)))

    def with_lines(self, part: Ints, when: Ints, quantity: Floats) -> "Situation":
        """With more supply that is sure to come on time, which is at once if `when` is 0."""
        pipeline, is_near = self.pipeline.copy(), when <= self.shop.lead_times[part]
        np.add.at(pipeline, (when[is_near], part[is_near]), quantity[is_near])
        return replace(self, pipeline=pipeline, lines=self.lines + Dated.of(part, when, quantity).only(~is_near))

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


def _as_orders(situation: Situation) -> dict[str, object]:
    """Programs may give a production order as a booked job that `makes` a part."""
    shop, is_order = situation.shop, situation.shop.makes[situation.booked.job] >= 0
    if not is_order.any():
        return {}
    rows = situation.booked.only(is_order)
    kits = [ProductionKit(shop.jobs[job].makes, shop.jobs[job].needs) for job in rows.job]
    shop, order = shop.with_production(kits), np.argsort(-rows.age, kind="stable")
    numbers = [shop.production_kits.index(kit) for kit in kits]
    production = Dated.of(shop.makes[rows.job], -rows.age, rows.count, numbers).only(order)
    return {"shop": shop, "booked": situation.booked.only(~is_order), "production": production}
