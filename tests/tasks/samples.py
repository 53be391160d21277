"""Small requests, and what they must give wherever they run."""

import json
import os
from functools import cache
from pathlib import Path

from app.usecases.common.work import run_here
from app.usecases.simulations import SIMULATION, complete_simulation
from tests.services import ROOT


def store(mean=5, name=None, **location):
    demand = {"distribution": "poisson", "mean": mean}
    location = {"id": "store", "lead_time": 2, "holding_cost": 1, "backorder_cost": 9, "demand": demand, **location}
    return {"kind": "network", "locations": [location], **({"name": name} if name else {})}


def simulation(**changes):
    return {"system": store(), "policies": [{}], "replications": 20, "periods": 20, **changes}


# A few seconds' work in several pieces, and work that no test waits for.
LONG = simulation(replications=100_000, periods=500)
ENDLESS = simulation(replications=100_000, periods=20_000)


def result_in_one_process(request):
    return json.loads(json.dumps(run_here(SIMULATION, complete_simulation(request))))


def planted(folder, **env):
    """The environment of a service with what `planted/` holds, and a reader of the lines that it leaves."""
    (log := folder / "planted.log").touch()
    path = os.pathsep.join([str(Path(__file__).parent / "planted"), str(ROOT)])
    return {"PYTHONPATH": path, "PLANTED_LOG": str(log), **env}, lambda: log.read_text().splitlines()


@cache
def long_result():
    return result_in_one_process(LONG)
