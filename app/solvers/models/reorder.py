"""What the continuous-review (Q, r) models share: the costs and targets, and a policy with its measures."""

from dataclasses import dataclass

from app.solvers.errors import Unsolvable


@dataclass(frozen=True)
class Terms:
    """`backorder_cost` is per unit and period, `shortage_cost` once per unit. A `quantity` is fixed, not chosen."""

    order_cost: float
    holding_cost: float
    backorder_cost: float = 0.0
    shortage_cost: float = 0.0
    min_fill_rate: float | None = None
    max_stockout_probability: float | None = None
    quantity: float | None = None

    @property
    def has_target(self) -> bool:
        return self.min_fill_rate is not None or self.max_stockout_probability is not None

    @property
    def may_never_stock(self) -> bool:
        """Whether letting every unit run short is allowed, and has a finite cost."""
        return self.backorder_cost == 0 and not self.has_target

    def cost(self, orders: float, on_hand: float, backorders: float, shortages: float) -> float:
        return (
            self.order_cost * orders
            + self.holding_cost * on_hand
            + self.backorder_cost * backorders
            + self.shortage_cost * shortages
        )


@dataclass(frozen=True)
class Policy:
    """`stockout_probability` is the chance that demand over a lead time passes the reorder point."""

    reorder_point: float
    order_quantity: float
    cost_per_period: float
    orders_per_period: float
    fill_rate: float
    stockout_probability: float
    expected_backorders: float
    expected_on_hand: float


def not_worth_stocking(cost: float) -> Unsolvable:
    return Unsolvable(
        f"Stock does not pay: letting every unit run short costs only {cost:.6g} a period. "
        "Raise shortage_cost, or give a backorder_cost or a service target."
    )
