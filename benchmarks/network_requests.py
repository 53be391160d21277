"""What the network benchmarks share: requests, answered in this process."""

from typing import Any

from app.schemas.base import Json
from app.usecases import decisions
from app.usecases.common.work import run_here
from app.usecases.simulations import SIMULATION, complete_simulation


def plan(system: Json, **options: Any) -> Any:
    return decisions.plan(decisions.read_question({"system": system, **options})[0])


def decide(system: Json, **options: Any) -> Any:
    return decisions.decide(decisions.read_question({"system": system, **options})[0])


def simulate(system: Json, **options: Any) -> Json:
    return run_here(SIMULATION, complete_simulation({"system": system, "policies": [{}], **options}))


def network(*locations: Json, **fields: Any) -> Json:
    return {"kind": "network", "locations": list(locations), **fields}


def place(name: str, lead_time: int, holding_cost: float, **fields: Any) -> Json:
    return {"id": name, "lead_time": lead_time, "holding_cost": holding_cost, **fields}


def poisson(mean: float | list[float]) -> Json:
    return {"distribution": "poisson", "mean": mean}


def normal(mean: float | list[float], sd: float) -> Json:
    return {"distribution": "normal", "mean": mean, "sd": sd}
