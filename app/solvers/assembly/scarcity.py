"""The prices that a decision reports: what one more unit of each part, and one more job, is worth next period."""

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly import program
from app.solvers.assembly.coordinated.survey import Survey
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import cost_at

_SURPLUS_PERIODS = 520


def next_prices(
    situation: Situation, solution: program.Solution | None, seen: Survey | None
) -> tuple[Floats, Floats] | None:
    """By the linear program's duals if there are any, and else by the survey."""
    if solution is not None:
        return _full_length_prices(situation, solution)
    if seen is None:
        return None
    shop = situation.shop
    ahead = np.arange(1, shop.periods_after(situation.period, shop.longest) + 1)
    parts = seen.found.prices - shop.holding * ((ahead < shop.lead_times[:, None]) @ shop.discount**ahead)
    # After that it is worth what it saves of the cost to go, by the part's usual source.
    positions, quantities = (seen.found.orders[name][0].tolist() for name in ("position", "quantity"))
    for part, source in {part: number for number, part in enumerate(seen.tables.sources["part"].tolist())}.items():
        own, curve = shop.parts[part], seen.costs(source)
        after = positions[source] + quantities[source] * (not own.components)
        if curve.size:
            parts[part] += cost_at(curve, after) - cost_at(curve, after + 1)
        parts[part] += (own.unit_cost - own.charge) * bool(own.components)
    # A job that cannot have its kit waits, so it never costs more than waiting for new parts does.
    waiting = shop.late_costs * shop.longest + shop.kit_totals(shop.unit_costs)
    return parts, np.minimum(shop.kit_totals(parts), waiting)


def _full_length_prices(situation: Situation, solution: program.Solution) -> tuple[Floats, Floats]:
    """A surplus that outlasts the program is worth less than its price, by the same amount in every period."""
    shop, periods = situation.shop, len(solution.parts) - 1
    parts, jobs = solution.parts[1], solution.jobs[1]
    if program.sampled_program(situation).settles:
        return parts, jobs
    to_buy = shop.unit_costs * shop.discount ** (periods + 1 - shop.lead_times)
    usage = shop.usage(shop.outlook.mean(situation.period + 1, periods)).sum(axis=1)
    beyond = spare_value(situation, np.full(len(shop.parts), periods + 1)) - to_buy
    change = np.where(situation.position[:, 0] > usage, beyond, 0.0)
    return parts + change, jobs + shop.kit_totals(change)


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
