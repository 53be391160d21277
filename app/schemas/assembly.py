"""Requests and answers for `assembly` systems."""

from typing import Literal

from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Wire
from app.schemas.system import SystemBase


class AssemblySystem(SystemBase):
    kind: Literal["assembly"]
    """The kind of system."""


class AssemblyPolicy(Wire):
    """How decisions are made."""


class AssemblyDecision(DecisionBase):
    kind: Literal["assembly"] = "assembly"
    """The kind of system."""


class AssemblyPlan(PlanBase):
    kind: Literal["assembly"] = "assembly"
    """The kind of system."""
