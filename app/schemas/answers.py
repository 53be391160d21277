"""What the decisions and plans of every kind of system have in common."""

from typing import Literal

from app.schemas.base import Notice, Wire


class DecisionBase(Wire):
    period: int
    """The period that this decision is for."""
    seed: int
    """The seed of any sampling. The same request and seed always get the same answer."""
    warnings: list[Notice]
    """Doubts about the input or the answer, for a person to read before ordering."""


class PlanBase(Wire):
    guarantee: Literal["optimal", "heuristic"]
    """`optimal` only when no policy can cost less."""
    method: str
    """The method that gave the targets."""
    expected_cost: float | None
    """Every cost from the state's period to the end. Null with no horizon and no discount."""
    cost_per_period: float | None
    """The long-run average cost, where there is no horizon and no discount."""
    lower_bound: float | None
    """No policy costs less than this, in the unit of the reported cost. Null where no bound is known."""
    warnings: list[Notice]
    """Doubts about the input or the answer."""
