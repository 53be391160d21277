"""When each known job can have its kit, and which part it waits for.

Jobs draw on stock, open orders and new supply in turn, so no unit is promised twice. First go those that would lose
most by waiting for new parts, which among jobs of one type and cost is the oldest. Forecast jobs take no part.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import KNOWN, Paths
from app.solvers.assembly.coordinated.records import NEVER
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.shelves import QUOTA, Shelves, Supply
from app.solvers.assembly.situation import Dated, Situation


@dataclass(frozen=True)
class Ready:
    """`count` jobs have their kit in `period`, or never if that is None.

    `blockers` leads from the kit down to the part that comes last. If that comes with the lines due in `receipt`,
    these jobs take the units of them from `first_unit` to `last_unit`; if not, it is still to be ordered or built.
    """

    count: float
    period: int | None
    blockers: tuple[int, ...] = ()
    receipt: int | None = None
    first_unit: float = 0.0
    last_unit: float = 0.0


class Promiser:
    """`left` is one path's situation once the decision is carried out, and `paths` are its needs.

    `worn` is what jobs used just now. A part is not bought again for work that `awaits` its late lines, and `bridged`
    more of it will come from a quicker source. Lines and new orders of each offer come `slack[offer]` periods late.
    """

    def __init__(
        self, left: Situation, paths: Paths, worn: Floats, awaits: Floats, bridged: Floats, slack: Ints
    ) -> None:
        self._left, self._shop, self._tables = left, left.shop, tables_of(left.shop)
        parts, sources = self._tables.parts, self._tables.sources
        self._usual: Ints = np.full(len(parts), NEVER)
        self._quickest = self._usual.copy()
        self._usual[sources["part"]] = sources["lead_time"] + slack[sources["offer"]]
        np.minimum.at(self._quickest, sources["part"], sources["lead_time"] + slack[sources["offer"]])
        rows, self._amounts = self._supply(slack)
        self._shelves = Shelves(self._tables, rows, self._amounts[:, None], left, self._usual.copy())
        self._returned = np.zeros(len(parts))
        self._repair(zip(np.flatnonzero(worn).tolist(), worn[worn != 0].tolist(), strict=True), 0)
        book, reach = self._shelves.book, paths.need.shape[1] - 1
        last = np.zeros(len(parts), np.int64)
        np.maximum.at(last, rows["part"], rows["due"] * (self._amounts > 0))
        index, soon = np.arange(len(parts)), np.minimum(parts["lead_time"], reach)
        waits = np.where(parts["made"], paths.credit[index, soon] > paths.supply[index, soon], awaits > 0)
        uncovered = paths.need[index, np.minimum(last, reach), KNOWN] - paths.supply[:, -1]
        book.until[:] = np.maximum(last * waits, (self._usual + 1) * (bridged > 0))
        self._shelves.cell(QUOTA)[:, 0] = np.where(waits, np.maximum(uncovered, 0), 0) + bridged
        on_spot = (parts["made"] > 0) & (self._usual == 0)
        self._open(np.where(bridged > 0, self._quickest, self._usual) + np.where(on_spot, 0, 1))
        self._latest = int(last.max()) + self._shop.longest + int(slack.max()) + 2

    def known(self) -> dict[tuple[int, int], list[Ready]]:
        """By job and age, soonest first."""
        shop, never = self._shop, np.full(len(self._shop.jobs), NEVER)
        jobs = (self._left.queue + self._left.booked).merged(never)
        lead_times = np.array(
            [max((shop.total_lead_times[part] for part, _ in job.needs), default=0) for job in shop.jobs]
        )
        # Jobs of one type are ranked as if they had one kit.
        np.maximum.at(lead_times, shop.type_of, lead_times.copy())
        ahead = np.arange(shop.longest + 1)
        ages = jobs.age[:, None] + ahead
        is_late = (ages >= 0) & (ahead <= lead_times[shop.type_of[jobs.job], None])
        loss = (shop.penalty(jobs.job[:, None], np.maximum(ages, 0)) * is_late).sum(axis=1)
        found = {}
        for group in np.lexsort((jobs.job, -jobs.age, -loss)):
            job, age = int(jobs.job[group]), int(jobs.age[group])
            found[job, age] = list(self._promise(job, jobs.count[group, 0], max(-age, 1), -age))
        return found

    def quote(self, job: int, count: float) -> Ready:
        """When the last of some new jobs can be ready, on what the known ones leave and on orders placed now."""
        sources, parts = self._tables.sources, self._tables.parts
        has_source = parts["stop_source"] > parts["first_source"]
        premium = np.zeros(len(parts))
        premium[has_source] = (
            sources["price"][parts["first_source"][has_source]] - sources["price"][parts["stop_source"][has_source] - 1]
        )
        pays = (self._usual - self._quickest) * self._shop.jobs[job].ladder[-1] > premium * parts["grain"]
        self._shelves.book.until[:] = 0
        self._open(np.where(pays, self._quickest, self._usual))
        return list(self._promise(job, count, 0, 0))[-1]

    def _supply(self, slack: Ints) -> tuple[np.ndarray, Floats]:
        """One row for each part and date. Stock that does not expire comes first, and is drawn last."""
        left, lots, lines = self._left, self._left.expiring, self._left.supplies
        size = len(self._shop.parts)
        stock = left.pipeline[0, :, 0] - np.bincount(lots.part, lots.quantity[:, 0], size)
        parts, ahead = self._tables.parts, np.arange(self._shop.longest + 2)
        repaired = np.flatnonzero(parts["repair_share"])
        due = (parts["repair_time"][repaired, None] + ahead).ravel()
        lines += Dated.of(np.repeat(repaired, len(ahead)), due, np.zeros((len(due), 1)))
        due = np.maximum(lines.when + np.append(slack, 0)[lines.offer], 1)
        keys = np.vstack(
            [
                np.concatenate(own)
                for own in (
                    (np.arange(size), lots.part, lines.part),
                    (np.zeros(size + len(lots.part), np.int64), due),
                    (np.full(size, -NEVER), -lots.when, np.full(len(due), -NEVER)),
                )
            ]
        )
        keys, number = np.unique(keys, axis=1, return_inverse=True)
        amounts = np.bincount(number.ravel(), np.concatenate([stock, lots.quantity[:, 0], lines.quantity[:, 0]]))
        rows = Supply.table(part=keys[0], due=keys[1], last=-keys[2])
        # A shortfall on the shelf takes the first that comes.
        for row in np.flatnonzero(amounts < 0):
            while amounts[row] < 0 and row + 1 < len(rows) and rows["part"][row + 1] == rows["part"][row]:
                amounts[row + 1], amounts[row], row = amounts[row + 1] + amounts[row], 0, row + 1
        return rows, np.maximum(amounts, 0)

    def _open(self, opens: Ints) -> None:
        book = self._shelves.book
        book.opens[:] = np.minimum(opens, NEVER)
        book.free_from[:] = np.maximum(book.opens, book.until)
        for index in self._shop.bottom_up:
            if components := self._shop.parts[index].components + self._shop.parts[index].per_run:
                below = max(book.free_from[component] for component, _ in components)
                book.free_from[index] = min(
                    max(book.free_from[index], below + self._shop.parts[index].lead_time), NEVER
                )

    def _repair(self, worn: Iterable[tuple[int, float]], period: int) -> None:
        """Count on the whole units that are expected back."""
        book = self._shelves.book
        for index, count in (entry for entry in worn if self._shop.parts[entry[0]].repair_share):
            before = np.floor(self._returned[index] + 1e-9)
            self._returned[index] += count * self._shop.parts[index].repair_share
            for row in range(book.rows_of[index], book.rows_of[index + 1]):
                if book.rows["due"][row] == period + self._tables.parts["repair_time"][index]:
                    back = np.floor(self._returned[index] + 1e-9) - before
                    self._shelves.free[row] += back
                    self._amounts[row] += back

    def _soonest(self, job: int, period: int) -> int | None:
        # With stock that expires, a kit that is there in one period may be gone in the next.
        stepped = max(period, self._shop.longest + 1) if len(self._left.expiring.part) else period
        for low in range(period, stepped + 1):
            if self._shelves.fits(job, low):
                return low
        high = max(self._latest, low)
        if not self._shelves.fits(job, high):
            return None
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._shelves.fits(job, middle) else (middle, high)
        return high

    def _promise(self, job: int, count: float, soonest: int, due: int) -> Iterator[Ready]:
        shelves = self._shelves
        while count > 0:
            period = self._soonest(job, soonest)
            if period is None:
                yield Ready(count, None, tuple(shelves.trail()["part"][shelves.failure()].tolist()))
                return
            lacking = self._lacking(job, period - 1) if period > max(due, 0) else ()
            taken = float(shelves.take(np.array([job]), np.array([[count]]), period)[0, 0])
            yield self._ready(taken, period, lacking)
            self._repair(((part, need * taken) for part, need in self._shop.jobs[job].needs), period)
            count, soonest = count - taken, period + 1

    def _lacking(self, job: int, period: int) -> np.ndarray | tuple:
        """The needs down to one that cannot be met. A build that could not start now either is lacking components."""
        shelves = self._shelves
        for sooner in (1, 0):
            if not shelves.fits(job, period, sooner):
                return shelves.trail()[shelves.failure()]
        return ()

    def _ready(self, count: float, period: int, lacking: np.ndarray | tuple) -> Ready:
        """Follow what was lacking a period sooner down the bill, as far as the draw that succeeded went."""
        trail, blockers = self._shelves.trail(), []
        receipt: tuple = ()
        for need in lacking:
            if not len(drawn := trail[(trail["part"] == need["part"]) & (trail["when"] == need["when"] + 1)]):
                break
            blockers.append(int(need["part"]))
            row, when, receipt = int(drawn["row"][0]), int(drawn["when"][0]), ()
            if row >= 0 and self._shelves.book.rows["due"][row] == when:
                last = self._amounts[row] - self._shelves.free[row, 0]
                receipt = (when, last - drawn["taken"][0], last)
        return Ready(count, period, tuple(blockers), *receipt)
