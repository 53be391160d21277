"""Prices without a linear program, and holding parts back by them.

Until an order placed now can arrive, a part's supply is fixed. If it runs short in some period, the shortage falls
on the cheapest jobs first, so a job of one type displaces a dearer one only when the dearer types alone outrun the
supply. Summing the chance of that (normal approximation) times the difference in cost, over the periods and the
kit, gives the harm of completing a job now. It is held while the harm is more than it saves. This is a
critical-level rule, applied part by part, and a heuristic.
"""

import numpy as np
from scipy.special import ndtr

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue, Situation

_ROUNDS = 40
# A type with many completions is held back in this many slices at most.
_SLICES = 24
_SURPLUS_PERIODS = 520


class Scarcity:
    """Works on the lines of the bill of materials, sorted by part and then dearest job first."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.saving = shop.late_costs + shop.kit_totals(shop.holding * (shop.lead_times > 0))
        bill = shop.bill.tocoo()
        order = np.lexsort((-self.saving[bill.col] / bill.data, bill.row))
        self.part, self.job, self.need = bill.row[order], bill.col[order], bill.data[order]
        self._first = np.searchsorted(self.part, self.part)
        self._last = np.searchsorted(self.part, self.part, side="right") - 1
        per_unit = self.saving[self.job] / self.need
        self._drop = per_unit - np.where(np.diff(self.part, append=-1) != 0, 0.0, np.roll(per_unit, -1))
        self._by_job = np.argsort(self.job, kind="stable")
        self._kit_starts = np.searchsorted(self.job[self._by_job], np.arange(len(shop.jobs)))
        # A ladder is treated as one step, at the age where it reaches half of its height.
        ladders = shop.penalty(np.arange(len(shop.jobs))[:, None], np.arange(shop.longest + 1))
        self._grace = np.argmax(ladders >= ladders[:, -1:] / 2, axis=1)
        worst = (per_unit[self._first] - per_unit) * self.need * np.maximum(shop.lead_times[self.part] - 1, 0)
        self._may_hold = self._over_kits(np.add, worst) > self.saving

    def hold_back(self, situation: Situation, completed: Floats) -> Floats:
        """The completions, less those whose parts are better kept."""
        completed, slices = completed.copy(), np.ceil(completed / _SLICES)
        paths = np.flatnonzero(completed[self._may_hold].any(axis=0))
        for _ in range(_ROUNDS):
            if not len(paths):
                break
            done = completed[:, paths]
            harm = self._harm(self._chances(situation.on_paths(paths), done))
            excess = np.where((done > 0) & (harm > self.saving[:, None]), harm / (self.saving[:, None] + 1e-200), 0)
            # Holding one type back relieves the others on its parts, so only the worst on each part yields.
            worst = np.zeros((len(self.shop.parts), len(paths)))
            starts = np.unique(self._first)
            worst[self.part[starts]] = np.maximum.reduceat(excess[self.job], starts)
            yields = (excess > 0) & (excess >= self._over_kits(np.maximum, worst[self.part]))
            completed[:, paths] = np.maximum(done - yields * slices[:, paths], 0)
            paths = paths[yields.any(axis=0)]
        return completed

    def prices(self, situation: Situation, completed: Floats) -> tuple[Floats, Floats]:
        """Next period's price of each part and cost of each job, on the first path."""
        shop, chances = self.shop, self._chances(situation, completed)
        ahead = np.arange(1, shop.periods_after(situation.period, shop.longest) + 1)
        held = (ahead < shop.lead_times[:, None]) @ shop.discount**ahead
        parts = (
            np.bincount(self.part, self._drop * (chances[:, :, 0] @ self._weights(chances)), len(shop.parts))
            - shop.holding * held
        )
        parts += spare_value(situation, np.maximum(shop.lead_times, 1))
        return parts, shop.kit_totals(parts) - self._harm(chances)[:, 0]

    def _weights(self, chances: Floats) -> Floats:
        return self.shop.discount ** np.arange(1, chances.shape[1] + 1)

    def _harm(self, chances: Floats) -> Floats:
        """What completing one more job of each type costs the dearer ones, as [job, path].

        To help in a later period the job must be held until then, at a cost whenever no job had to wait anyway.
        """
        steps = self._drop[:, None, None] * chances
        displaced = self._over_kits(np.add, self.need[:, None, None] * (self._running(steps) - steps))
        idle = self.saving[:, None, None] * (1 - self._over_kits(np.maximum, chances[self._last]))
        return np.cumsum((displaced - idle) * self._weights(chances)[:, None], axis=1).max(axis=1, initial=0)

    def _chances(self, situation: Situation, completed: Floats) -> Floats:
        """The chance that a line's job and the dearer ones outrun the part, as [line, period ahead, path]."""
        shop = self.shop
        ahead = np.arange(1, shop.periods_after(situation.period, max(shop.longest - 1, 0)) + 1)
        fixed = ahead < shop.lead_times[self.part, None]
        left = np.maximum(situation.supply[ahead] - shop.usage(completed), 0).transpose(1, 0, 2)[self.part]
        mean, variance = (moment[self.job, :, None] for moment in self._arrivals(situation.period, ahead))
        waiting = self._overdue(situation.groups.after(completed), ahead)[self.job]
        need = self.need[:, None, None]
        # Jobs that will lack another part make no claim on this one.
        limit = self._least_of_others(np.where(fixed[:, :, None], np.floor(left / need), np.inf))
        free = np.clip((limit - waiting) / (2 * mean + 1e-9), 0, 1)
        claimed = self._running(need * np.minimum(waiting + mean, limit))
        spread = np.sqrt(np.maximum(self._running(need**2 * variance * free**2), 0))
        grain = shop.grains[self.part, None, None]
        chance = ndtr((claimed - (np.floor(left / grain) + 0.5) * grain) / (spread + 1e-6 * grain))
        return chance * fixed[:, :, None]

    def _arrivals(self, period: int, ahead: Ints) -> list[Floats]:
        """The mean and variance of the new jobs that are out of grace by each period ahead, as [job, period]."""
        outlook, counted = self.shop.outlook, np.maximum(ahead - self._grace[:, None], 0)
        laws = outlook.numbers(period, len(ahead) + 1)
        laws[:, 0] = 0
        sums = (np.cumsum(moments[laws], axis=1) for moments in (outlook.means, outlook.variances))
        return [np.take_along_axis(moments, counted, axis=1) for moments in sums]

    def _overdue(self, queue: Queue, ahead: Ints) -> Floats:
        """The waiting jobs that are out of grace by each period ahead, as [job, period, path]."""
        types, paths = len(self.shop.jobs), queue.count.shape[1]
        if not self._grace.any():
            return queue.by_type(types)[:, None]
        ripe = queue.age[:, None] + ahead >= self._grace[queue.job, None]
        counts = (ripe[:, :, None] * queue.count[:, None]).reshape(len(queue.job), len(ahead) * paths)
        return queue.by_type(types, counts).reshape(types, len(ahead), paths)

    def _running(self, values: Floats) -> Floats:
        """Each line plus the dearer lines of its part."""
        sums = np.cumsum(values, axis=0)
        return sums - (sums - values)[self._first]

    def _over_kits(self, operation: np.ufunc, values: Floats) -> Floats:
        return operation.reduceat(values[self._by_job], self._kit_starts)

    def _least_of_others(self, values: Floats) -> Floats:
        """For each line, the least value on the other lines of its job."""
        least = self._over_kits(np.minimum, values)[self.job]
        is_least = values == least
        alone = is_least & (self._over_kits(np.add, is_least.astype(np.int32))[self.job] == 1)
        return np.where(alone, self._over_kits(np.minimum, np.where(is_least, np.inf, values))[self.job], least)


def spare_value(situation: Situation, start: Ints) -> Floats:
    """What one more unit of each part is worth from `start` periods ahead, at mean demand, on the first path.

    It is held until it replaces a purchase, or is settled at the end. With no horizon, holding is counted for
    `_SURPLUS_PERIODS` periods at most.
    """
    shop, alpha = situation.shop, situation.shop.discount
    count = shop.periods_after(situation.period, shop.longest + _SURPLUS_PERIODS)
    values, size = np.zeros(len(shop.parts)), max(1, 1_000_000 // (count + 1))
    means, ahead = shop.outlook.mean(situation.period + 1, count), np.arange(count + 1)
    held = np.append(0.0, np.cumsum(alpha ** np.arange(count + shop.longest + 2)))
    for own in (slice(first, first + size) for first in range(0, len(values), size)):
        usage = np.pad((shop.bill[own] if size < len(values) else shop.bill) @ means, ((0, 0), (1, 0)))
        for part, period, quantity in situation.late:
            if own.start <= part < own.stop and period - situation.period <= count:
                usage[part - own.start, period - situation.period] -= quantity
        net = situation.position[own] - np.cumsum(usage, axis=1)
        is_needed = (net < -1e-9) & (ahead >= start[own, None])
        is_used, ends = is_needed.any(axis=1), situation.period + count == shop.last_period
        until = np.where(is_used, is_needed.argmax(axis=1), count + 1)
        price = np.where(~is_used & ends & (net[:, -1] >= 0), shop.salvage[own], shop.unit_costs[own])
        values[own] = price * alpha ** np.maximum(until - is_used * shop.lead_times[own], 0)
        values[own] -= shop.holding[own] * np.maximum(held[until] - held[start[own]], 0)
    return values
