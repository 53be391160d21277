"""The stationary (s, S) policy: order up to S when the position is at or below s (Muckstadt and Sapra 2010, ch. 10).

A cycle runs from one order to the next, so the average cost is the order cost plus the costs of the positions
visited, over the expected number of steps. A step is a period, or one customer under continuous review.
`best_min_max` is exact for any cost that falls and then rises (Zheng and Federgruen 1991); `wagner_levels` is
Wagner's normal approximation.
"""

import math
from collections.abc import Callable

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf, convolve
from app.solvers.errors import TooLarge
from app.solvers.models.continuous import Bell
from app.solvers.models.roots import crossing

MAX_SPAN = 100_000
_TIE = 1 - 1e-12


def visits(step: Pmf, span: int) -> Floats:
    """The expected steps of a cycle that are spent at S, S − 1, …, S − span + 1. Demand must be possible."""
    if span > MAX_SPAN:
        raise TooLarge(
            f"Levels more than {MAX_SPAN:,} apart would have to be examined. Count this item in a larger unit."
        )
    falls = np.append(np.zeros(min(step.low, span)), step.probabilities)[:span]
    moves = float(step.probabilities[1:].sum()) if step.low == 0 else 1.0
    # The series 1 / (1 − P(z)). Each round doubles the terms known, and adds only positive numbers.
    falls[0] = 0.0
    known = np.array([1 / moves])
    while (size := len(known)) < span:
        carried = convolve(known, np.append(falls[: 2 * size], np.zeros(size)))[size : 2 * size]
        known = np.append(known, np.maximum(convolve(carried, known)[:size], 0.0))
    return known[:span]


def best_min_max(step: Pmf, cost: Callable[[Ints], Floats], cheapest: int, order_cost: float) -> tuple[int, int]:
    """(s, S), where `cost` is per step at each position and is least at `cheapest`."""
    span = 256
    while not (found := _search(visits(step, span), cost, cheapest, order_cost)):
        span = 4 * span if span == MAX_SPAN else min(4 * span, MAX_SPAN)
    return found


def _search(
    weights: Floats, cost: Callable[[Ints], Floats], cheapest: int, order_cost: float
) -> tuple[int, int] | None:
    """None if the search needs more weights. Index i stands for the position cheapest + span − i."""
    span, steps = len(weights), np.cumsum(weights)
    costs = cost(cheapest + span - np.arange(2 * span + 1))
    averages = (order_cost + np.cumsum(weights * costs[span:-1])) / steps
    stops = np.flatnonzero(averages * _TIE <= costs[span + 1 :])
    # The search ends at a position that costs more than the best policy, which pays at least for its orders.
    if not len(stops) or costs[0] <= order_cost / steps[-1]:
        return None
    top, bottom, best = span, span + 1 + int(stops[0]), float(averages[stops[0]])

    def average(top: int, bottom: int) -> float:
        return float((order_cost + weights[: bottom - top] @ costs[top:bottom]) / steps[bottom - top - 1])

    for candidate in range(span - 1, -1, -1):
        if costs[candidate] > best:
            return cheapest + span - bottom, cheapest + span - top
        if bottom - candidate > span:
            break
        if (lower := average(candidate, bottom)) < best * _TIE:
            top, best = candidate, lower
            while bottom - 1 > top and best * _TIE <= costs[bottom - 1]:
                bottom -= 1
                best = average(top, bottom)
    return None


def wagner_levels(
    rate: float, covered: Bell, order_cost: float, holding_cost: float, backorder_cost: float
) -> tuple[float, float]:
    """(s, S) for a demand of `rate` a period, where an order must cover the demand `covered`."""
    quantity = math.sqrt(2 * rate * order_cost / holding_cost)
    allowed = holding_cost * quantity / backorder_cost
    low, high = covered.mean - allowed - covered.sd, covered.mean + 35 * covered.sd
    point = crossing(lambda level: allowed - covered.shortage(level), low, high)
    if quantity > 1.5 * rate:
        return point, point + quantity
    base_stock = covered.level_exceeded(holding_cost / (holding_cost + backorder_cost))
    return min(point, base_stock), min(point + quantity, base_stock)
