"""The economic order quantity for steady, known demand (Muckstadt and Sapra 2010, sections 2.1 to 2.3).

Within one price tier the cost per period is a/Q + b·Q + c, so the best allowed quantity is next to √(a/b) or at an
end of the tier. Comparing those is exact, with packs, a least order and planned backorders too. Prices may not rise
with the quantity. Backorders cannot be combined with a holding rate on incremental prices.
"""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from app.quantities import exact


@dataclass(frozen=True)
class Lot:
    """An order quantity and what it costs per period. `tier` counts from 0."""

    quantity: float
    tier: int
    purchase: float
    max_backorders: float
    operating_cost: float
    total_cost: float


@dataclass(frozen=True)
class Eoq:
    """A unit costs `holding_cost` plus `holding_rate` times its price to hold. Tier j starts at `breaks[j]`."""

    demand_rate: float
    order_cost: float
    holding_cost: float = 0.0
    holding_rate: float = 0.0
    backorder_cost: float | None = None
    breaks: tuple[float, ...] = (0.0,)
    prices: tuple[float, ...] = (0.0,)
    incremental: bool = False
    multiple: float | None = None
    minimum: float = 0.0

    def price(self, quantity: float) -> Lot:
        tier = bisect_right(self.breaks, quantity) - 1
        purchase = self._surcharges[tier] + self.prices[tier] * quantity
        if quantity == 0:
            return Lot(0.0, tier, 0.0, 0.0, 0.0, self.prices[tier] * self.demand_rate)
        holding = self.holding_cost + self.holding_rate * purchase / quantity
        in_stock = self._share_in_stock(holding)
        operating = self.order_cost * self.demand_rate / quantity + holding * in_stock * quantity / 2
        total = operating + purchase / quantity * self.demand_rate
        return Lot(quantity, tier, purchase, quantity * (1 - in_stock), operating, total)

    def unconstrained(self, tier: int) -> float:
        """The best quantity if this tier's terms held for every quantity."""
        holding = self.holding_cost + self.holding_rate * self.prices[tier]
        fixed = self.order_cost + self._surcharges[tier]
        return math.sqrt(2 * fixed * self.demand_rate / (holding * self._share_in_stock(holding)))

    def best_in(self, tier: int) -> Lot | None:
        """The tier's candidate; None where a neighbouring tier is sure to do better."""
        ideal = self.unconstrained(tier)
        low = max(self.breaks[tier], self.minimum)
        high = self.breaks[tier + 1] if tier + 1 < len(self.breaks) else math.inf
        if self.multiple:
            pack = exact(self.multiple)
            least = max(1, math.ceil(exact(low) / pack))
            most = math.ceil(exact(high) / pack) - 1 if high < math.inf else math.inf
            near = math.floor(ideal / self.multiple)
            counts = [int(min(max(count, least), most)) for count in (near, near + 1)] if least <= most else []
            quantities = [float(count * pack) for count in counts]
        elif self.incremental and ideal < self.breaks[tier] > self.minimum:
            quantities = []
        else:
            quantities = [max(ideal, low)] if max(ideal, low) < high else []
        return min(map(self.price, quantities), key=lambda lot: (lot.total_cost, lot.operating_cost), default=None)

    def best(self) -> Lot:
        if self.demand_rate == 0:
            return self.price(0.0)
        lots = (lot for tier in range(len(self.breaks)) if (lot := self.best_in(tier)))
        return min(lots, key=lambda lot: lot.total_cost)

    def _share_in_stock(self, holding: float) -> float:
        return 1.0 if self.backorder_cost is None else self.backorder_cost / (holding + self.backorder_cost)

    @cached_property
    def _surcharges(self) -> list[float]:
        """What an order in each tier pays beyond that tier's price on every unit."""
        steps = zip(self.breaks[1:], pairwise(self.prices), strict=True)
        return [0.0, *accumulate(start * (old - new) * self.incremental for start, (old, new) in steps)]


def on_hand_at_reorder(position: float, lot: Lot) -> float:
    """Net stock when an order is due: the position less the whole orders still on their way."""
    if lot.quantity == 0:
        return 0.0
    cycles = (position + lot.max_backorders) / lot.quantity
    return (
        position - lot.quantity * math.floor(cycles + 1e-9)
        if abs(cycles - round(cycles)) > 1e-9
        else -lot.max_backorders
    )


def worst_cost_ratio(order_cost: Sequence[float], holding_cost: Sequence[float]) -> float:
    """The most that wrong estimates multiply the operating cost by. Each range is of true over estimated cost."""
    ratios = (math.sqrt(holding / order) for holding in holding_cost for order in order_cost)
    return max((ratio + 1 / ratio) / 2 for ratio in ratios)
