"""Triple balancing: this period's order when demand changes and orders have a fixed cost.

Levi, Pál, Roundy and Shmoys (2007), as in Muckstadt and Sapra (2010), section 10.2. This period's demand is known
and an order arrives at once. Order when the backorder cost since the last order would pass the order cost, and then
as much as keeps the lot's expected holding cost within the order cost. The expected cost is at most three times the
optimum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from app.solvers.demand import Pmf
from app.solvers.models.continuous import Bell
from app.solvers.models.newsvendor import Newsvendor
from app.solvers.models.roots import crossing


@dataclass(frozen=True)
class Balance:
    """`backorder_cost` is what has built up since the last order if none is placed now."""

    quantity: float
    backorder_cost: float


def balance(
    short: float, paid: float, totals: Sequence[Pmf | Bell], costs: tuple[float, float, float], whole: bool
) -> Balance:
    """`short` is demand less net stock; `totals[j]` is the demand of the next j + 1 periods together.

    `costs` are for an order, for holding and for backorders.
    """
    order_cost, holding_cost, backorder_cost = costs
    owed = paid + backorder_cost * max(short, 0.0)
    if short <= 0 or (totals and owed <= order_cost):
        return Balance(0.0, owed)
    later, most = [Newsvendor(total, 1.0, 0.0) for total in totals], order_cost / holding_cost
    extra = crossing(lambda y: y + sum(period.leftover(y) for period in later) - most, 0.0, most) if later else 0.0
    return Balance(max(math.ceil(short), math.floor(short + extra + 1e-9)) if whole else short + extra, owed)
