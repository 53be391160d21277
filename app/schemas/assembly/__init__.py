"""Requests and answers for `assembly` systems."""

from app.schemas.assembly.decision import AssemblyDecision, JobAllocation, PartOrder, PartStock, Prices, WaitingJob
from app.schemas.assembly.plan import AssemblyPlan, PartLevel
from app.schemas.assembly.policy import MAX_SAMPLES, AssemblyPolicy, PartRule
from app.schemas.assembly.system import AssemblySystem, JobType, Part
from app.schemas.base import Need

__all__ = [
    "MAX_SAMPLES",
    "AssemblyDecision",
    "AssemblyPlan",
    "AssemblyPolicy",
    "AssemblySystem",
    "JobAllocation",
    "JobType",
    "Need",
    "Part",
    "PartLevel",
    "PartOrder",
    "PartRule",
    "PartStock",
    "Prices",
    "WaitingJob",
]
