"""Small random lanes in every combination of features, and short ways to ask the service about them."""

import random

from app.usecases.common.work import run_here
from app.usecases.decisions import decide, plan, read_question
from app.usecases.simulations import SIMULATION, complete_simulation


def plan_for(system, state=None, **more):
    return plan(read_question({"system": system, "state": state, **more})[0]).model_dump(mode="json")


def decision_for(system, state=None, **more):
    return decide(read_question({"system": system, "state": state, **more})[0]).model_dump(mode="json")


def simulation_for(system, state=None, policies=({},), **more):
    body = {"system": system, "state": state, "policies": list(policies), **more}
    return run_here(SIMULATION, complete_simulation(body))


def quantities(decision):
    return {order["source"]: order["quantity"] for order in decision["orders"]}


def contract(every, *tiers, timing="fixed", **schedule):
    schedule = {"every": every, **schedule} if every else schedule
    return {"type": "logistics", "timing": timing, "schedule": schedule, "tiers": list(tiers)}


def _chances(rng, count):
    weights = [rng.randint(1, 5) for _ in range(count)]
    return [weight / sum(weights) for weight in weights]


def _demand(rng):
    if rng.random() < 0.2:
        return {"distribution": "poisson", "mean": [rng.choice([0, 1, 2]), 1.5], "cycle": rng.random() < 0.5}
    values = rng.sample(range(1, 5), rng.randint(1, 3)) + [0] * rng.randint(0, 1)
    return {"distribution": "discrete", "values": values, "probabilities": _chances(rng, len(values))}


def _contract(rng, horizon):
    every, timing = rng.randint(1, 4), rng.choice(["fixed", "fixed", "flexible"])
    schedule, shipments = {"every": every}, horizon or 3
    if timing == "fixed" and rng.random() < 0.25:
        shipments = rng.randint(1, 3)
        schedule = {"periods": sorted(rng.sample(range(1, 9), shipments))}
    elif timing == "fixed" and rng.random() < 0.6:
        schedule["first"] = rng.randint(1, 5)
    tiers = []
    for name in "abc"[: rng.randint(1, 3)]:
        tier = {"name": name, "capacity": rng.randint(0, 9), "usage_price": rng.choice([0, 0, 2, 4, 6, 7.5])}
        if (form := rng.random()) < 0.25:
            tier["capacity"] = {"values": [0, rng.randint(1, 6)], "probabilities": _chances(rng, 2)}
        else:
            tier.update(reservation_price=rng.choice([0, 1.5, 4]), scale=rng.choice([1, 1, 0.8]))
            if form < 0.45:
                tier["capacity"] = [rng.randint(0, 8) for _ in range(shipments)]
        tiers.append(tier)
    return {"type": "logistics", "timing": timing, "schedule": schedule, "tiers": tiers}


def _state(rng, system):
    state = {"period": rng.randint(1, system.get("horizon", 9)), "backorders": [{"quantity": rng.randint(0, 14)}]}
    if system["mode"] == "make_to_stock":
        state["on_hand"] = [{"quantity": rng.randint(0, 12)}]
        state["on_order"] = [{"quantity": rng.randint(1, 7), "due_in": rng.randint(1, 4)}] * rng.choice([0, 0, 1])
    if "regimes" in system:
        state["regime"] = rng.choice(system["regimes"]["names"])
    if system["contract"]["timing"] == "flexible":
        state["shipment_used"] = rng.random() < 0.25
    spare = [tier["name"] for tier in system["contract"]["tiers"] if isinstance(tier["capacity"], dict)]
    return {**state, "available": {name: rng.randint(0, 5) for name in spare if rng.random() < 0.7}}


def random_lane(seed, span):
    """A system and a state. `span` is `horizon`, `discounted` or `average`."""
    rng = random.Random(seed)
    horizon = rng.randint(1, 7) if span == "horizon" else None
    system = {
        "kind": "shipping",
        "mode": rng.choice(["make_to_stock", "make_to_order"]),
        "discount": {"horizon": rng.choice([1, 0.95, 0.7]), "discounted": rng.choice([0.6, 0.8]), "average": 1}[span],
        "demand": _demand(rng),
        "unit_cost": rng.choice([0, 2]),
        "holding_cost": rng.choice([0.5, 1, 2]),
        "backorder_cost": rng.choice([1, 2, 3.5, 9] if span == "average" else [0, 0.4, 1, 2, 3.5, 9]),
        "spot_rate": rng.choice([4, 6, 10]),
        "contract": _contract(rng, horizon),
    }
    if horizon:
        system.update(horizon=horizon, salvage_value=rng.choice([0, 0, 1, system["unit_cost"] + 2]))
    if rng.random() < 0.45:
        names = ["soft", "tight", "peak"][: rng.randint(2, 3)]
        rows = [_chances(rng, len(names)) for _ in names]
        if rng.random() < 0.2:
            rows = [[float(name == later) for name in names] for later in rng.choices(names, k=len(names))]
        system["regimes"] = {"names": names, "transitions": rows}
        system["spot_rate"] = {"by_regime": {name: rng.choice([2, 4, 7.5, 12]) for name in names}}
        if rng.random() < 0.6:
            system["demand"] = {"by_regime": {name: _demand(rng) for name in names}}
    return system, _state(rng, system)
