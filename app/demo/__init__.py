"""Demo data: a plant and a system of each kind, with some weeks of history, decided by the real solvers."""

import json

from app.demo.erp import Erp
from app.demo.plant import PLANT, play_plant
from app.demo.scenarios import CONTRACTS, SCENARIOS, WEEKS, Scenario, week_key
from app.store import decisions
from app.usecases.catalogue import Catalogue
from app.usecases.records import Records

__all__ = ["curl_line", "load_demo"]

_REQUEST = {
    "system": {
        "kind": "assembly",
        "parts": [{"id": "seal", "lead_time": 3, "holding_cost": 2}],
        "jobs": [
            {
                "id": "repair",
                "needs": {"seal": 1},
                "backorder_cost": 40,
                "demand": {"distribution": "poisson", "mean": 2},
            }
        ],
    },
    "state": {"on_hand": [{"item": "seal", "quantity": 2}], "backorders": [{"item": "repair", "quantity": 3}]},
}


def load_demo(catalogue: Catalogue) -> None:
    """Store what is not there yet, so that a second load adds nothing and undoes nobody's edits."""
    for name, contract in CONTRACTS.items():
        if catalogue.contract(name) is None:
            catalogue.put_contract(name, contract)
    for name, scenario in SCENARIOS.items():
        if catalogue.system(name) is None:
            catalogue.put_system(name, scenario.system)
        if not decisions.by_keys(catalogue.database, name, [week_key(WEEKS)]):
            _play(Records(catalogue), name, scenario)
    if not decisions.by_keys(catalogue.database, PLANT, [week_key(WEEKS)]):
        play_plant(catalogue)


def curl_line(url: str) -> str:
    """A command that gets a real decision from the service at `url`, and stores nothing."""
    body = json.dumps(_REQUEST, separators=(",", ":"))
    return f"curl {url}/v1/decisions -H 'Content-Type: application/json' -d '{body}'"


def _play(records: Records, name: str, scenario: Scenario) -> None:
    # With a key for each week, a load that was interrupted reads its decisions back and carries on.
    erp = Erp(scenario)
    for week in range(1, WEEKS + 1):
        record = records.decide(name, {"state": erp.open_week(week)}, week_key(week))
        erp.carry_out(json.loads(record.answer))
