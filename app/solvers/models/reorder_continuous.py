"""The (Q, r) policy when lead-time demand is normal or Laplace (Muckstadt and Sapra 2010, sections 9.1 and 9.2).

`best_policy` minimises the full cost, with the position uniform on [r, r + Q] and any number of orders open. The
cost of a position falls and then rises, so the best r for a given Q makes the window's two ends cost the same.
`approximate_policy` is the classic iteration, which assumes one open order at most and rare shortages.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import optimize

from app.solvers.errors import Unsolvable
from app.solvers.models.continuous import Continuous
from app.solvers.models.reorder import Policy, Terms, not_worth_stocking
from app.solvers.models.roots import crossing

# Standard deviations from the mean, beyond which no level is sought.
_REACH = 35
_MAX_ROUNDS = 5_000


def price_policy(rate: float, demand: Continuous, terms: Terms, point: float, quantity: float) -> Policy:
    mirrored = 2 * demand.mean - point - quantity
    unfilled = _unfilled(demand, point, quantity) if rate else 0.0
    backorders, on_hand = (_mean_shortage(demand, start, quantity) for start in (point, mirrored))
    orders = rate / quantity if quantity else 0.0
    cost = terms.cost(orders, on_hand, backorders, rate * unfilled)
    return Policy(point, quantity, cost, orders, 1 - unfilled, demand.exceeds(point), backorders, on_hand)


def best_policy(rate: float, demand: Continuous, terms: Terms) -> Policy:
    cheapest = _cheapest_position(rate, demand, terms)

    def policy(quantity: float) -> Policy:
        return price_policy(rate, demand, terms, _best_point(rate, demand, terms, cheapest, quantity), quantity)

    if terms.quantity or terms.order_cost * rate == 0:
        found = policy(terms.quantity or 0.0)
    else:
        # No optimum is below the economic quantity. Shortages that cost little can put it far above.
        economic = math.sqrt(2 * terms.order_cost * rate / terms.holding_cost)
        stretch = math.sqrt(1 + terms.holding_cost / terms.backorder_cost) if terms.backorder_cost else 1.0
        most = 20 * (economic * stretch + demand.sd) / (terms.min_fill_rate or 1.0)
        grid = np.linspace(math.log(economic / 2), math.log(most), 40)
        at = min(range(len(grid)), key=lambda index: policy(math.exp(grid[index])).cost_per_period)
        near = optimize.minimize_scalar(
            lambda step: policy(math.exp(grid[at] + step)).cost_per_period,
            bounds=(grid[0] - grid[1], grid[1] - grid[0]),
            method="bounded",
            options={"xatol": 1e-10},
        )
        found = policy(math.exp(grid[at] + near.x))
    if terms.may_never_stock and rate and found.cost_per_period >= terms.shortage_cost * rate:
        raise not_worth_stocking(terms.shortage_cost * rate)
    return found


def approximate_policy(rate: float, demand: Continuous, terms: Terms, lost_sales: bool) -> Policy:
    """Its cost is the one that the iteration minimises, which leaves out what it assumes to be rare."""
    economic = math.sqrt(2 * terms.order_cost * rate / terms.holding_cost)
    point_for, quantity_for = _rules(rate, demand, terms, lost_sales, economic)
    quantity = terms.quantity or economic or 1e-6 * (demand.sd or rate)
    for _ in range(_MAX_ROUNDS):
        point = point_for(quantity)
        previous, quantity = quantity, terms.quantity or quantity_for(point)
        if abs(quantity - previous) <= 1e-11 * previous or quantity == 0:
            return price_approximately(rate, demand, terms, lost_sales, point, quantity)
    raise Unsolvable("The approximate method does not settle for these figures. Use the method 'full_cost'.")


def price_approximately(
    rate: float, demand: Continuous, terms: Terms, lost_sales: bool, point: float, quantity: float
) -> Policy:
    policy = price_policy(rate, demand, terms, point, quantity)
    if quantity == 0:
        return policy
    short, on_hand, backorders = demand.shortage(point), quantity / 2 + point - demand.mean, 0.0
    if lost_sales:
        on_hand += short
        fill_rate = quantity / (quantity + short)
        policy = replace(policy, fill_rate=fill_rate, expected_backorders=0.0, expected_on_hand=on_hand)
    elif terms.backorder_cost:
        backorders = demand.shortage_above(point) / quantity
        on_hand += backorders
    return replace(policy, cost_per_period=terms.cost(rate / quantity, on_hand, backorders, rate * short / quantity))


def _rules(
    rate: float, demand: Continuous, terms: Terms, lost_sales: bool, economic: float
) -> tuple[Callable[[float], float], Callable[[float], float]]:
    """The best reorder point for a quantity, and the best quantity for a reorder point."""
    holding, penalty = terms.holding_cost, terms.shortage_cost * rate
    waiting = holding + terms.backorder_cost if terms.backorder_cost else 0.0

    def point_for(quantity: float) -> float:
        low, high = demand.mean - _REACH * demand.sd - quantity, demand.mean + _REACH * demand.sd
        if terms.max_stockout_probability is not None:
            return demand.level_exceeded(terms.max_stockout_probability)
        if terms.min_fill_rate is not None:
            allowed = (1 - terms.min_fill_rate) * quantity
            return crossing(lambda level: allowed - demand.shortage(level), low, high)
        held = holding * quantity
        if waiting:
            return crossing(lambda y: held - penalty * demand.exceeds(y) - waiting * demand.shortage(y), low, high)
        if held >= penalty and not lost_sales:
            raise Unsolvable(
                "Shortages cost too little for the approximate method to have a reorder point. "
                "Raise shortage_cost, or use the method 'full_cost'."
            )
        return demand.level_exceeded(held / (held + penalty) if lost_sales else held / penalty)

    def quantity_for(point: float) -> float:
        if terms.has_target:
            excess = demand.shortage(point) / (demand.exceeds(point) or 1.0)
            return excess + math.hypot(excess, economic)
        shortfalls = penalty * demand.shortage(point) + waiting * demand.shortage_above(point)
        return math.sqrt(economic**2 + 2 * shortfalls / holding)

    return point_for, quantity_for


def _unfilled(demand: Continuous, point: float, quantity: float) -> float:
    if quantity <= 1e-4 * demand.sd:
        return demand.exceeds(point + quantity / 2)
    return min(1.0, max(0.0, demand.shortage(point) - demand.shortage(point + quantity)) / quantity)


def _mean_shortage(demand: Continuous, point: float, quantity: float) -> float:
    if quantity <= 1e-4 * demand.sd or point + quantity < demand.mean - _REACH * demand.sd:
        return demand.shortage(point + quantity / 2)
    return max(0.0, demand.shortage_above(point) - demand.shortage_above(point + quantity)) / quantity


def _cheapest_position(rate: float, demand: Continuous, terms: Terms) -> float:
    def slope(level: float) -> float:
        saving = terms.backorder_cost * demand.exceeds(level) + terms.shortage_cost * rate * demand.density(level)
        return terms.holding_cost * demand.covers(level) - saving

    return crossing(slope, demand.mean - _REACH * demand.sd, demand.mean + _REACH * demand.sd)


def _best_point(rate: float, demand: Continuous, terms: Terms, cheapest: float, quantity: float) -> float:
    def cost(level: float) -> float:
        return terms.cost(0.0, demand.leftover(level), demand.shortage(level), rate * demand.exceeds(level))

    point = crossing(lambda start: cost(start + quantity) - cost(start), cheapest - quantity, cheapest)
    if terms.max_stockout_probability is not None:
        point = max(point, demand.level_exceeded(terms.max_stockout_probability))
    if terms.min_fill_rate is not None:
        allowed = 1 - terms.min_fill_rate
        point = crossing(
            lambda start: allowed - _unfilled(demand, start, quantity), point, demand.mean + _REACH * demand.sd
        )
    # Certain demand makes the cost jump at the mean, and the root finder may stop a hair to either side.
    return demand.mean if demand.sd == 0 and abs(point - demand.mean) < 1e-9 * quantity else point
