"""A plan for an `assembly` system."""

from typing import Literal

from app.schemas.answers import PlanBase
from app.schemas.assembly.policy import AssemblyPolicy
from app.schemas.base import Amount, Wire, omitted


class PartLevel(Wire):
    """One part's ordering rule in one period."""

    period: int
    """The period in which the order is placed."""
    item: str
    """The part."""
    reorder_point: Amount
    """Order when the position is at or below this."""
    order_up_to: Amount
    """The position to order up to; with a pack size, `reorder_point` plus one pack."""
    location: str | None = omitted()
    """Where, if the system has locations."""


class AssemblyPlan(PlanBase):
    """The targets behind the decisions, and what following the policy costs."""

    kind: Literal["assembly"] = "assembly"
    """The kind of system."""
    policy: AssemblyPolicy
    """The policy used, with its defaults filled in."""
    levels: list[PartLevel]
    """The targets while no slower part holds jobs up; a decision lowers them when one does."""
    repeats_from: int | None = omitted()
    """With no horizon: after the last period in `levels`, the rows start again from this one."""
    half_width: float | None
    """Half the width of the 95% confidence interval of the reported cost, which is simulated."""
    lower_bound_method: str | None
    """Which bound `lower_bound` is."""
