"""Requests for a decision or a plan, over all kinds of system."""

from typing import Annotated, Literal

from pydantic import Field

from app.schemas.assembly import AssemblyDecision, AssemblyPlan, AssemblyPolicy, AssemblySystem
from app.schemas.base import Json, Seed, Wire, deferred, omitted
from app.schemas.contract import ServiceContract
from app.schemas.logistics import LogisticsContract
from app.schemas.network import NetworkDecision, NetworkPlan, NetworkPolicy, NetworkSystem
from app.schemas.shipping import ShippingDecision, ShippingPlan, ShippingPolicy, ShippingSystem
from app.schemas.state import State

System = Annotated[AssemblySystem | NetworkSystem | ShippingSystem, Field(discriminator="kind")]
Policy = AssemblyPolicy | NetworkPolicy | ShippingPolicy
Decision = Annotated[AssemblyDecision | NetworkDecision | ShippingDecision, Field(discriminator="kind")]
Plan = Annotated[AssemblyPlan | NetworkPlan | ShippingPlan, Field(discriminator="kind")]
Contract = Annotated[ServiceContract | LogisticsContract, Field(discriminator="type")]


class StateRequest(Wire):
    """A state to decide on."""

    state: Annotated[Json, deferred(State | None)] = None
    """What the ERP sees now. Left out: period 1, with nothing in stock, on order or owed."""
    policy: Annotated[Json, deferred(Policy | None)] = None
    """How to decide; its fields depend on the system's kind. Left out: the best that the service has."""
    seed: Seed = 0
    """Fixes any sampling."""
    include: Annotated[list[Literal["projection"]], Field(max_length=10)] | None = omitted()
    """What to add to an `assembly` decision: `projection` gives each part's stock over its lead time."""


class DecisionRequest(StateRequest):
    """A system and its state."""

    system: Annotated[Json, deferred(System)]
    """What changes slowly: items, lead times, costs and the demand forecast."""
