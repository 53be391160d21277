"""(Q, r) policies for many items under one limit on shortages or backorders.

The model of Presutti and Trepp (1970; Muckstadt and Sapra 2010, section 9.3). Lead-time demand is taken as Laplace,
which frees each order quantity from the price on the limit. Its formulas need safety stock of 0 or more, so an item
that would go lower is held at 0 and the price is found again.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.models.roots import LEAST_MULTIPLIER, multiplier

_ROOT_2 = math.sqrt(2)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """One entry for each item; `sds` are of lead-time demand. Rates and order costs are positive."""

    rates: Floats
    sds: Floats
    order_costs: Floats
    holding_costs: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class SharedPolicies:
    """`shortages` are units a period. `price` is the cost of tightening the limit by one."""

    quantities: Floats
    safety_factors: Floats
    shortages: Floats
    backorders: Floats
    costs: Floats
    price: float


def share_limit(items: Catalogue, limit: float, on_backorders: bool, hold_position: bool) -> SharedPolicies:
    """`hold_position` charges holding on backordered units too, leaving out the pipeline, which no policy changes."""
    quantities = _quantities(items)
    scale = np.maximum(items.sds, 1e-100) / _ROOT_2
    # The share of demand that waits when there is no safety stock.
    bare = -np.expm1(-quantities / scale) * (items.sds / _ROOT_2) / (2 * quantities)
    limited = items.weights * (scale if on_backorders else items.rates)
    relief = 0.0 if hold_position else items.holding_costs * scale

    def unfilled(price: float) -> Floats:
        return np.minimum(bare, items.holding_costs * scale / (relief + price * limited))

    price = multiplier(lambda price: float(limited @ unfilled(price)), limit)
    shares = unfilled(price)
    factors = np.log(np.divide(bare, shares, out=np.ones_like(bare), where=bare > 0)) / _ROOT_2
    held = quantities / 2 + factors * items.sds + (0.0 if hold_position else shares * scale)
    costs = items.order_costs * items.rates / quantities + items.holding_costs * held
    price = price if price > LEAST_MULTIPLIER else 0.0
    return SharedPolicies(quantities, factors, shares * items.rates, shares * scale, costs, price)


def _quantities(items: Catalogue) -> Floats:
    """Bisect every item's condition at once, between the economic quantity and the large-lot closed form."""
    economic = np.sqrt(2 * items.rates * items.order_costs / items.holding_costs)
    scale = np.maximum(items.sds, 1e-100) / _ROOT_2
    low, high = economic, scale + np.hypot(economic, scale)
    for _ in range(70):
        middle = np.sqrt(low * high)
        x = middle / scale
        # coth(x/2) − 2/x, by its series where the difference would cancel.
        spread = np.where(x < 1e-3, x / 6, 1 / np.tanh(x / 2) - 2 / x)
        too_large = spread > (economic / middle) ** 2
        low, high = np.where(too_large, low, middle), np.where(too_large, middle, high)
    return high
