"""Requests and answers for `network` systems."""

from typing import Literal

from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Wire
from app.schemas.system import SystemBase


class NetworkSystem(SystemBase):
    kind: Literal["network"]
    """The kind of system."""


class NetworkPolicy(Wire):
    """How decisions are made."""


class NetworkDecision(DecisionBase):
    kind: Literal["network"] = "network"
    """The kind of system."""


class NetworkPlan(PlanBase):
    kind: Literal["network"] = "network"
    """The kind of system."""
