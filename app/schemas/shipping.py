"""Requests and answers for `shipping` systems."""

from typing import Literal

from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Wire
from app.schemas.system import SystemBase


class ShippingSystem(SystemBase):
    kind: Literal["shipping"]
    """The kind of system."""


class ShippingPolicy(Wire):
    """How decisions are made."""


class ShippingDecision(DecisionBase):
    kind: Literal["shipping"] = "shipping"
    """The kind of system."""


class ShippingPlan(PlanBase):
    kind: Literal["shipping"] = "shipping"
    """The kind of system."""
