"""What the demo stores, and what happens to each system. The last weeks go badly, so that there is much to see."""

from dataclasses import dataclass
from datetime import date

from app.samples import assembly, network, shipping
from app.schemas.base import Json

START = date(2027, 1, 4)
WEEKS = 13
TROUBLE_FROM = 11

Stocked = str | tuple[str, str] | None


@dataclass(frozen=True)
class Scenario:
    """Stock is named by part, by location or by both, and by None on a lane."""

    system: Json
    on_hand: dict[Stocked, float]
    on_order: list[tuple[Stocked, float, int]]
    """The name, the quantity and the week in which it is due."""
    held_up: Stocked
    """Whose deliveries stop arriving when the trouble starts."""
    rush: dict[str | None, int]
    """Demand on top of the forecast, in each week of the trouble."""
    seed: int


def week_key(week: int) -> str:
    """The idempotency key of a week's decision."""
    return f"demo-week-{week}"


def _as_demo(system: Json, **changes: Json) -> Json:
    calendar = {"start": START.isoformat(), "period": "week"}
    return {**system, "name": f"{system['name']} (demo)", "calendar": calendar, **changes}


_COVER, _CARRIER = "demo-breakdown-cover", "demo-current-carrier"
_BREAKDOWN = next(job for job in assembly.SYSTEM["jobs"] if job["id"] == "breakdown")
_JOBS = [
    job | {"backorder_cost": {"contract": _COVER}} if job is _BREAKDOWN else job for job in assembly.SYSTEM["jobs"]
]

# One depot has a season, so that targets change from week to week.
_SEASON = [2.4, 2.4, 2.0, 1.6, 1.2, 1.2, 1.2, 1.6, 2.0, 2.4, 3.0, 3.6, 4.2, 4.2, 3.6, 3.0]
_SEASONAL = {"demand": {"distribution": "poisson", "mean": _SEASON, "cycle": True}}
_LOCATIONS = [place | _SEASONAL if place["id"] == "north" else place for place in network.SYSTEM["locations"]]

# The repair shop has a field store, which does two of its types of job with parts from the workshop.
_STORES = {
    "name": "Pump workshop and field store",
    "locations": [{"id": "workshop"}, {"id": "field", "supplied_by": "workshop"}],
    "routes": [
        {"from": "workshop", "to": "field", "lead_time": 1},
        {"from": "field", "to": "workshop", "lead_time": 1, "transfer_cost": 15},
    ],
    "jobs": [
        job | {"location": "workshop" if job["id"] in ("overhaul", "rewind") else "field"}
        for job in assembly.SYSTEM["jobs"]
    ],
}

CONTRACTS: dict[str, Json] = {
    _COVER: {
        "type": "service",
        "note": "Breakdown repairs: a week's grace, then rising penalties.",
        "penalty": _BREAKDOWN["backorder_cost"],
    },
    _CARRIER: shipping.SYSTEM["contract"],
    **{f"demo-{name}": offer for name, offer in shipping.OFFERS.items()},
}

SCENARIOS = {
    "demo-repair-shop": Scenario(
        _as_demo(assembly.SYSTEM, jobs=_JOBS),
        on_hand={"impeller": 8, "shaft": 9, "stator": 5, "bearing": 24, "seal": 12, "gasket": 30, "hose": 25},
        on_order=[
            ("impeller", 5, 4),
            ("impeller", 5, 7),
            ("shaft", 5, 3),
            ("shaft", 5, 5),
            ("stator", 4, 4),
            ("bearing", 20, 3),
            ("seal", 9, 2),
        ],
        held_up="stator",
        rush={"overhaul": 2, "rewind": 1},
        seed=1,
    ),
    "demo-stores": Scenario(
        _as_demo(assembly.SYSTEM | _STORES),
        on_hand={(part["id"], "workshop"): 2 * part["lead_time"] for part in assembly.SYSTEM["parts"]},
        on_order=[],
        held_up=("stator", "workshop"),
        rush={"rewind": 3, "breakdown": 1},
        seed=1,
    ),
    "demo-network": Scenario(
        _as_demo(network.SYSTEM, locations=_LOCATIONS),
        on_hand={"central": 10, "north": 7, "coast": 8, "airport": 4},
        on_order=[("central", 8, 2), ("central", 8, 4), ("central", 8, 6)],
        held_up="north",
        rush={"coast": 2},
        seed=1,
    ),
    "demo-lane": Scenario(
        _as_demo(shipping.SYSTEM, contract=_CARRIER),
        on_hand={None: 12},
        on_order=[(None, 3, 12)],
        held_up=None,
        rush={None: 4},
        seed=1,
    ),
}
