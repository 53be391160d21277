"""The least expected cost of a tiny `assembly` system, by trying every decision in every state.

It reads the system's JSON and shares no code with the solver. Demand must be `discrete`, and the shop starts empty.
"""

import math
from functools import cache
from itertools import product

from app.schemas.base import Json

# For each part: what is on hand, then what is due in 1, 2, … periods. For each job: how many wait, by age.
Rows = tuple[tuple[int, ...], ...]


def optimal_cost(system: Json, lowest_position: int = -1) -> float:
    """Orders must lift each position to `lowest_position` or more. Lead times must be at least 1."""
    parts, jobs, discount = system["parts"], system["jobs"], system.get("discount", 1)
    last = system["horizon"] + max(part["lead_time"] for part in parts)
    ladders = [cost if isinstance(cost := job["backorder_cost"], list) else [cost] for job in jobs]
    laws = [list(zip(job["demand"]["values"], job["demand"]["probabilities"], strict=True)) for job in jobs]

    def usage(counts: tuple[int, ...]) -> list[int]:
        return [sum(job["needs"].get(part["id"], 0) * n for job, n in zip(jobs, counts, strict=True)) for part in parts]

    @cache
    def before_arrivals(period: int, stock: Rows, queue: Rows) -> float:
        if period > last:
            nets = (sum(row) - owed for row, owed in zip(stock, usage(tuple(map(sum, queue))), strict=True))
            prices = ((part.get("unit_cost", 0), part.get("salvage_value", 0)) for part in parts)
            return sum(-net * (cost if net < 0 else salvage) for net, (cost, salvage) in zip(nets, prices, strict=True))
        expected = 0.0
        for draw in product(*laws) if period <= system["horizon"] else [((0, 1.0),) * len(jobs)]:
            joined = tuple((row[0] + new, *row[1:]) for row, (new, _) in zip(queue, draw, strict=True))
            expected += math.prod(chance for _, chance in draw) * before_allocation(period, stock, joined)
        return expected

    @cache
    def before_allocation(period: int, stock: Rows, queue: Rows) -> float:
        best = math.inf
        for done in product(*(range(sum(row) + 1) for row in queue)):
            kept = tuple((row[0] - used, *row[1:]) for row, used in zip(stock, usage(done), strict=True))
            if min(row[0] for row in kept) >= 0:
                left = [_without_oldest(row, count) for row, count in zip(queue, done, strict=True)]
                cost = sum(part["holding_cost"] * row[0] for part, row in zip(parts, kept, strict=True))
                cost += sum(
                    n * c for row, own in zip(left, ladders, strict=True) for n, c in zip(row, own, strict=True)
                )
                best = min(best, cost + before_ordering(period, kept, tuple(map(_aged, left))))
        return best

    @cache
    def before_ordering(period: int, stock: Rows, queue: Rows) -> float:
        best = math.inf
        positions = [sum(row) - owed for row, owed in zip(stock, usage(tuple(map(sum, queue))), strict=True)]
        # Nothing is gained by a position above the most that can be used in a lead time.
        choices = (
            range(max(lowest_position - position, 0), max(part["lead_time"] * most - position, 0) + 1)
            if period + part["lead_time"] <= last
            else [0]
            for part, position, most in zip(parts, positions, usage(tuple(max(law)[0] for law in laws)), strict=True)
        )
        for orders in product(*choices):
            rows = ((*row, order) for row, order in zip(stock, orders, strict=True))
            moved = tuple((row[0] + row[1], *row[2:]) for row in rows)
            paid = sum(part.get("unit_cost", 0) * order for part, order in zip(parts, orders, strict=True))
            best = min(best, paid + discount * before_arrivals(period + 1, moved, queue))
        return best

    return before_arrivals(1, tuple((0,) * part["lead_time"] for part in parts), tuple((0,) * len(c) for c in ladders))


def _without_oldest(row: tuple[int, ...], count: int) -> tuple[int, ...]:
    return tuple(min(n, max(sum(row[age:]) - count, 0)) for age, n in enumerate(row))


def _aged(row: tuple[int, ...]) -> tuple[int, ...]:
    return row if len(row) == 1 else (0, *row[:-2], row[-2] + row[-1])
