"""What one more unit of a part is worth once it is no longer scarce, which completes the reported prices."""

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.situation import Situation

_SURPLUS_PERIODS = 520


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
