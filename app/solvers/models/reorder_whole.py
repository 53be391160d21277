"""The (Q, r) policy in whole units (Muckstadt and Sapra 2010, section 9.2; Federgruen and Zheng 1992).

When the position reaches r, the fewest lots of Q that lift it above r are ordered. The position is then uniform on
r + 1 … r + Q, so the cost is that of the orders plus the mean of a cost G(y) over that window. Where G falls and
then rises, the best window of each width holds the smallest values of G, and one sort prices every Q at once. A
service target only pushes each window up. The search widens until a bound rules out all larger Q.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.errors import TooLarge
from app.solvers.models.min_max import best_min_max, visits
from app.solvers.models.pipeline import Pipeline, exceeds
from app.solvers.models.reorder import Policy, Terms, not_worth_stocking

MAX_QUANTITIES = 2_000_000


@dataclass(frozen=True)
class Found:
    """`proven` is false in the rare case that G has several dips, so that a window might have been missed."""

    reorder_point: int
    quantity: int
    proven: bool


def position_costs(pipeline: Pipeline, terms: Terms, positions: Ints) -> Floats:
    """G: the cost per period, a lead time after the position stood at each value."""
    demand = pipeline.demand
    costs = terms.holding_cost * demand.leftover(positions) + terms.backorder_cost * demand.shortage(positions)
    return costs + terms.shortage_cost * pipeline.rate * pipeline.unfilled(positions) if terms.shortage_cost else costs


def _price(pipeline: Pipeline, terms: Terms, reorder_point: int, shares: Floats, orders: float) -> Policy:
    """A policy that spends `shares` of the time at each position above the reorder point."""
    positions = reorder_point + 1 + np.arange(len(shares))
    on_hand = float(shares @ pipeline.demand.leftover(positions))
    backorders = float(shares @ pipeline.demand.shortage(positions))
    unfilled = min(1.0, float(shares @ pipeline.unfilled(positions))) if pipeline.rate else 0.0
    cost = terms.cost(orders, on_hand, backorders, pipeline.rate * unfilled)
    stockout = float(exceeds(pipeline.demand, np.array(reorder_point))) if pipeline.rate else 0.0
    return Policy(reorder_point, len(shares), cost, orders, 1 - unfilled, stockout, backorders, on_hand)


def price_lots(pipeline: Pipeline, terms: Terms, reorder_point: int, quantity: int) -> Policy:
    _check_quantity(quantity)
    orders = float(_order_rates(pipeline, np.array(quantity)))
    return _price(pipeline, terms, reorder_point, np.full(quantity, 1 / quantity), orders)


def wait_variance(pipeline: Pipeline, policy: Policy) -> float:
    """For single Poisson units, a constant lead time and r ≥ −1, by the distributional form of Little's law."""
    # Σ n(n − 1) over n ≤ m is (m³ − m) / 3, and a window of positions is the difference of two such sums.
    first = pipeline.demand.values - policy.reorder_point - 1.0
    upper, lower = np.maximum(first, 0.0), np.maximum(first - policy.order_quantity, 0.0)
    sums = (upper - lower) * (upper**2 + upper * lower + lower**2 - 1) / 3
    pairs = float(pipeline.demand.probabilities @ sums) / policy.order_quantity
    return max(0.0, pairs - policy.expected_backorders**2) / pipeline.rate**2


def _check_quantity(quantity: float) -> None:
    if quantity > MAX_QUANTITIES:
        raise TooLarge(
            f"Order quantities above {MAX_QUANTITIES:,} would have to be examined. "
            "Count this item in a larger unit, or use normal demand, which has no such limit."
        )


def best_lots(pipeline: Pipeline, terms: Terms) -> Found:
    if pipeline.rate == 0:
        return Found(-1, int(terms.quantity or 1), True)
    cheapest, proven = _cheapest_position(pipeline, terms)
    never = terms.shortage_cost * pipeline.rate
    width = int(terms.quantity or 0) or _first_width(pipeline, terms)
    while True:
        _check_quantity(width)
        quantities = np.arange(1, width + 1)
        points, stocking, floor = _best_windows(pipeline, terms, cheapest, quantities)
        totals = stocking + terms.order_cost * _order_rates(pipeline, quantities)
        best = width - 1 if terms.quantity else int(np.argmax(totals <= totals.min() * (1 + 1e-12)))
        # Once a window takes in positions that hold no stock, wider ones only come nearer to never stocking.
        exhausted = terms.may_never_stock and points[-1] < pipeline.demand.low
        if terms.quantity or exhausted or floor >= totals[best]:
            break
        width = 2 * width if width == MAX_QUANTITIES else min(2 * width, MAX_QUANTITIES)
    if terms.may_never_stock and totals[best] >= never:
        raise not_worth_stocking(never)
    return Found(int(points[best]), best + 1, proven)


def best_up_to(pipeline: Pipeline, terms: Terms) -> Found:
    """The best policy that orders up to r + Q, which for orders of several units is the best of all."""
    cheapest, proven = _cheapest_position(pipeline, terms)
    costs = partial(position_costs, pipeline, terms)
    point, level = best_min_max(pipeline.sizes, costs, cheapest, terms.order_cost * pipeline.customer_rate)
    return Found(point, level - point, proven)


def price_up_to(pipeline: Pipeline, terms: Terms, reorder_point: int, quantity: int) -> Policy:
    weights = visits(pipeline.sizes, quantity)
    customers = float(weights.sum())
    return _price(pipeline, terms, reorder_point, weights[::-1] / customers, pipeline.customer_rate / customers)


def _cheapest_position(pipeline: Pipeline, terms: Terms) -> tuple[int, bool]:
    """Where G is least, and whether that is its only dip."""
    costs = position_costs(pipeline, terms, np.arange(pipeline.demand.low, pipeline.needed.high + 1))
    at, slack = int(np.argmax(costs <= costs.min() * (1 + 1e-12))), 1e-10 * costs.max()
    one_dip = (np.diff(costs[: at + 1]) <= slack).all() and (np.diff(costs[at:]) >= -slack).all()
    return pipeline.demand.low + at, bool(one_dip)


def _first_width(pipeline: Pipeline, terms: Terms) -> int:
    economic = (2 * terms.order_cost * pipeline.rate / terms.holding_cost) ** 0.5
    return int(min(2.5 * economic + 4 * pipeline.demand.variance**0.5 + 8, MAX_QUANTITIES))


def _order_rates(pipeline: Pipeline, quantities: Ints) -> Floats:
    """A customer sets off an order with chance E min(size, Q) / Q."""
    return pipeline.customer_rate * (pipeline.sizes.mean - pipeline.sizes.shortage(quantities)) / quantities


def _best_windows(pipeline: Pipeline, terms: Terms, cheapest: int, quantities: Ints) -> tuple[Ints, Floats, float]:
    """For each quantity the best reorder point and its mean G; and a floor under the cost of any larger quantity."""
    width = len(quantities)
    low = cheapest - width
    positions = np.arange(low, (max(cheapest, pipeline.needed.high) if terms.has_target else cheapest) + width + 1)
    costs = position_costs(pipeline, terms, positions)
    outwards = np.concatenate(
        [np.maximum.accumulate(side) for side in (costs[width - 1 :: -1], costs[width + 1 :][:width])]
    )
    goes_down = np.argsort(outwards, kind="stable")[: width - 1] < width
    starts = width - np.append(0, np.cumsum(goes_down))
    # Sums run outwards from the cheapest position, so that costly far ones do not swamp them.
    sums = np.concatenate([-np.cumsum(costs[width - 1 :: -1])[::-1], [0.0], np.cumsum(costs[width:])])
    if terms.max_stockout_probability is not None:
        starts = np.maximum(starts, pipeline.demand.quantile(1 - terms.max_stockout_probability) + 1 - low)
    floor = float(sums[starts[-1] + width] - sums[starts[-1]]) / width
    if terms.min_fill_rate is not None:
        short = pipeline.needed.shortage(np.append(positions, positions[-1] + 1))
        starts = _raised(starts, quantities, short, 1 - terms.min_fill_rate + 1e-12)
        # Net stock is positive at least that share of the time, and takes no one value more than 1/Q of it.
        floor = max(floor, terms.holding_cost * terms.min_fill_rate**2 * width / 2)
    return low + starts - 1, (sums[starts + quantities] - sums[starts]) / quantities, floor


def _raised(starts: Ints, quantities: Ints, short: Floats, most_unfilled: float) -> Ints:
    """Bisect all windows at once for the lowest start that meets the fill rate."""
    low, high = starts, len(short) - 1 - quantities
    while (low < high).any():
        middle = (low + high) // 2
        meets = short[middle] - short[middle + quantities] <= most_unfilled * quantities
        low, high = np.where(meets, low, middle + 1), np.where(meets, middle, high)
    return high
