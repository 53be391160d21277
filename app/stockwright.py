"""Stockwright for a Python program, with no server and no database.

Each function takes the JSON body of its route, as dicts and lists, and raises `InvalidInput` with all its faults.
An answer's `model_dump(mode="json")` is the route's answer.
"""

from collections.abc import Callable
from typing import cast

from app.faults import Fault, InvalidInput
from app.schemas.assembly import AssemblyDecision
from app.schemas.assembly.outlook import Outlook
from app.schemas.base import Json, Notice
from app.schemas.network import NetworkDecision
from app.schemas.shipping import ShippingDecision
from app.schemas.simulation import SimulationResult
from app.usecases import decisions, simulations
from app.usecases.assembly import outlooks
from app.usecases.common.request import KINDS
from app.usecases.common.work import run_here

__all__ = [
    "AssemblyDecision",
    "Decision",
    "Fault",
    "InvalidInput",
    "NetworkDecision",
    "Notice",
    "Outlook",
    "ShippingDecision",
    "SimulationResult",
    "decide",
    "outlook",
    "simulate",
]

Decision = AssemblyDecision | NetworkDecision | ShippingDecision


def decide(request: Json) -> Decision:
    """What to buy, build, ship and release now, as `POST /v1/decisions`. The type follows the system's `kind`."""
    return cast(Decision, decisions.decide(decisions.read_question(request)[0]))


def outlook(request: Json) -> Outlook:
    """What a plant will order, receive and hold over the coming periods, as `POST /v1/outlooks`."""
    return outlooks.outlook(request)


def simulate(request: Json, progress: Callable[[float], None] = lambda share: None) -> SimulationResult:
    """Policies compared on the same demand, as `POST /v1/simulations`. `progress` is told the share that is done."""
    result = run_here(simulations.SIMULATION, simulations.complete_simulation(request), progress)
    # The kinds' policies share field names, so the JSON alone does not say which type each is.
    policy = KINDS[request["system"]["kind"]].policy_type
    policies = [own | {"policy": policy.model_validate(own["policy"])} for own in result["policies"]]
    return SimulationResult.model_validate(result | {"policies": policies})
