"""Order quantities for items that share limits on investment, space and orders (Muckstadt and Sapra 2010, 2.4).

The problem is convex, so a price on each limit gives the exact optimum. The prices are found one inside another,
which works because the dual function stays concave when a price is maximised out.
"""

from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.errors import Unsolvable
from app.solvers.models.roots import LEAST_MULTIPLIER, multiplier


@dataclass(frozen=True, eq=False)
class SharedEoq:
    """One entry for each item. `limits` are on average investment, peak space and orders a period, in that order."""

    demand_rates: Floats
    order_costs: Floats
    holding_costs: Floats
    unit_costs: Floats
    spaces: Floats
    limits: tuple[float | None, float | None, float | None]

    def quantities(self, prices: tuple[float, ...]) -> Floats:
        investment, space, orders = prices
        holding = self.holding_costs + investment * self.unit_costs + 2 * space * self.spaces
        return np.sqrt(2 * self.demand_rates * (self.order_costs + orders) / np.maximum(holding, 1e-100))

    def orders(self, quantities: Floats) -> Floats:
        return self.demand_rates / np.maximum(quantities, 1e-200)

    def usage(self, quantities: Floats, limit: int) -> float:
        if limit == 2:
            return float(self.orders(quantities).sum())
        return float(self.spaces @ quantities if limit else self.unit_costs @ quantities / 2)


def solve_shared(problem: SharedEoq) -> tuple[Floats, tuple[float, ...]]:
    """The quantities, and for each limit the saving per period from one more unit of it."""
    prices = _prices(problem, ())
    quantities = problem.quantities(prices)
    for index, limit in enumerate(problem.limits):
        if limit is not None and problem.usage(quantities, index) > limit * (1 + 1e-8):
            raise Unsolvable(
                "So few orders need larger lots than the investment or space allows. Raise one of the limits."
            )
    return quantities, tuple(price if price > LEAST_MULTIPLIER else 0.0 for price in prices)


def _prices(problem: SharedEoq, inner: tuple[float, ...]) -> tuple[float, ...]:
    """All three prices, given the last few of them."""
    index = 2 - len(inner)
    if index < 0:
        return inner
    limit = problem.limits[index]

    def usage(price: float) -> float:
        return problem.usage(problem.quantities(_prices(problem, (price, *inner))), index)

    return _prices(problem, (0.0 if limit is None else multiplier(usage, limit), *inner))
