"""Lot sizes for known demand that changes from period to period (Muckstadt and Sapra 2010, chapter 4).

There are no backorders and no capacity. Some optimal plan orders only when stock has run out, so a plan is the set of
periods in which lots arrive. `exact` (Wagelmans, van Hoesel and Kolen 1992, O(T log T)) and `wagner_whitin` (1958,
O(T²)) find the optimum; `silver_meal` and `least_unit_cost` are heuristics. All arithmetic is on whole numbers, scaled
from the decimals that were written, so ties are real and very unequal costs lose no precision.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise

from app.quantities import exact
from app.solvers.errors import TooLarge, Unsolvable

MAX_QUADRATIC_PERIODS = 3_000


@dataclass(frozen=True)
class LotProblem:
    """One entry for each period. Orders pay the costs of the period they are placed in, and arrive `lead_time` later.

    `supplies` are (period counted from 0, quantity): the opening stock and what is already on order.
    """

    demand: Sequence[float]
    order_costs: Sequence[float]
    holding_costs: Sequence[float]
    unit_costs: Sequence[float]
    supplies: Sequence[tuple[int, float]] = ()
    closing_stock: float = 0.0
    lead_time: int = 0


@dataclass(frozen=True)
class LotPlan:
    orders: list[float]
    stock: list[float]
    ordering_cost: float
    holding_cost: float
    purchase_cost: float
    cost: float


@dataclass(frozen=True)
class _Net:
    """The needs left after supplies, from the first period an order can reach, with the costs of arriving then."""

    needs: list[int]
    fixed: list[int]
    holding: list[int]
    prices: list[int]


def plan_lots(problem: LotProblem, method: str = "exact") -> LotPlan:
    scaled = _Scaled(problem)
    net = scaled.net()
    starts = _METHODS[method](net)
    orders = [0] * len(problem.demand)
    for start, stop in pairwise([*starts, len(net.needs)]):
        orders[start] = sum(net.needs[start:stop])
    return scaled.price(orders)


def price_lots(problem: LotProblem, orders: Sequence[float]) -> LotPlan:
    scaled = _Scaled(problem, orders)
    return scaled.price(_whole(orders, scaled.unit))


def _denominator(*lists: Sequence[float]) -> int:
    return math.lcm(*(exact(value).denominator for values in lists for value in set(values) if value % 1))


def _whole(values: Sequence[float], scale: int) -> list[int]:
    scaled = {value: int(exact(value) * scale) if value % 1 else int(value) * scale for value in set(values)}
    return [scaled[value] for value in values]


class _Scaled:
    """Quantities in 1/`unit`, and costs in 1/`money`."""

    def __init__(self, problem: LotProblem, orders: Sequence[float] = ()) -> None:
        supplies = [quantity for _, quantity in problem.supplies]
        self.unit = _denominator(problem.demand, supplies, [problem.closing_stock], orders)
        rate = _denominator(problem.order_costs, problem.holding_costs, problem.unit_costs)
        self.money, self.lead_time = rate * self.unit, min(problem.lead_time, len(problem.demand))
        self.fixed = _whole(problem.order_costs, self.money)
        self.holding, self.prices = _whole(problem.holding_costs, rate), _whole(problem.unit_costs, rate)
        [self.closing] = _whole([problem.closing_stock], self.unit)
        self.outflow = _whole(problem.demand, self.unit)
        for (period, _), quantity in zip(problem.supplies, _whole(supplies, self.unit), strict=True):
            if period < len(self.outflow):
                self.outflow[period] -= quantity

    def net(self) -> _Net:
        owed = list(accumulate(self.outflow))
        owed[-1] += self.closing
        needs = [after - before for before, after in pairwise(accumulate(owed, max, initial=0))]
        if early := sum(needs[: self.lead_time]):
            raise Unsolvable(
                f"Stock runs {early / self.unit:g} short before a new order can arrive. "
                "Add what is on hand or on order, or shorten the lead time."
            )
        count = len(needs) - self.lead_time
        return _Net(needs[self.lead_time :], self.fixed[:count], self.holding[self.lead_time :], self.prices[:count])

    def price(self, orders: list[int]) -> LotPlan:
        receipts = [0] * self.lead_time + orders
        stock = list(accumulate(came - went for came, went in zip(receipts, self.outflow, strict=False)))
        for period, left in enumerate(stock, 1):
            if (short := (self.closing if period == len(stock) else 0) - left) > 0:
                raise Unsolvable(
                    f"These orders leave period {period} short by {short / self.unit:g}. Order more by then."
                )
        parts = (
            sum(fixed for fixed, order in zip(self.fixed, orders, strict=True) if order),
            sum(rate * left for rate, left in zip(self.holding, stock, strict=True)),
            sum(price * order for price, order in zip(self.prices, orders, strict=True)),
        )
        return LotPlan(
            [order / self.unit for order in orders],
            [left / self.unit for left in stock],
            *(cost / self.money for cost in (*parts, sum(parts))),
        )


def _convex_hull(net: _Net) -> list[int]:
    """Backwards, keeping the lower hull of the points (needs from t on, cost from t on, t)."""
    count = len(net.needs)
    hull, following = [(0, 0, count)], [0] * count
    remaining = carrying = value = 0
    for period in reversed(range(count)):
        remaining += net.needs[period]
        carrying += net.holding[period]
        slope = net.prices[period] + carrying
        low, high = 0, len(hull) - 1
        while low < high:
            middle = (low + high) // 2
            if hull[middle + 1][1] - hull[middle][1] <= slope * (hull[middle + 1][0] - hull[middle][0]):
                low = middle + 1
            else:
                high = middle
        later, onward, following[period] = hull[low]
        ordering = net.fixed[period] + slope * (remaining - later) + onward
        if net.needs[period] == 0 and value <= ordering:
            following[period] = period + 1
            continue
        value = ordering
        if net.needs[period] == 0:
            hull.pop()
        while len(hull) > 1:
            (x0, y0, _), (x1, y1, _) = hull[-2:]
            if (value - y1) * (x1 - x0) > (y1 - y0) * (remaining - x1):
                break
            hull.pop()
        hull.append((remaining, value, period))
    starts = [0]
    while starts[-1] < count:
        starts.append(following[starts[-1]])
    return starts[:-1]


def _wagner_whitin(net: _Net) -> list[int]:
    if len(net.needs) > MAX_QUADRATIC_PERIODS:
        raise TooLarge(f"Wagner–Whitin takes at most {MAX_QUADRATIC_PERIODS:,} periods. Use the method 'exact'.")
    costs, last_starts = [0], []
    for stop in range(len(net.needs)):
        size = carrying = 0
        options = []
        for start in range(stop, -1, -1):
            carrying += net.holding[start] * size
            size += net.needs[start]
            options.append((costs[start] + net.fixed[start] * (size > 0) + net.prices[start] * size + carrying, start))
        cost, start = min(options)
        costs.append(cost)
        last_starts.append(start)
    starts = [len(net.needs)]
    while starts[-1]:
        starts.append(last_starts[starts[-1] - 1])
    return starts[:0:-1]


def _while_average_falls(net: _Net, per_unit: bool) -> list[int]:
    """Extend each lot while its cost per period, or per unit, falls. An empty period always joins the lot."""
    starts: list[int] = []
    cost = weight = carrying = 0
    for period, need in enumerate(net.needs):
        added = need if per_unit else 1
        if need and (not starts or carrying * need * weight >= cost * added):
            starts.append(period)
            cost, weight, carrying = net.fixed[period], 0, 0
        cost, weight, carrying = cost + carrying * need, weight + added, carrying + net.holding[period]
    return starts


_METHODS: dict[str, Callable[[_Net], list[int]]] = {
    "exact": _convex_hull,
    "wagner_whitin": _wagner_whitin,
    "silver_meal": partial(_while_average_falls, per_unit=False),
    "least_unit_cost": partial(_while_average_falls, per_unit=True),
}
