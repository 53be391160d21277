"""Tiny random requests, with every feature mixed in, and short ways to ask the service's use cases."""

import itertools
import random

from app.usecases import decisions
from app.usecases.common.work import run_here
from app.usecases.simulations import SIMULATION, complete_simulation

_SWINGS = [[[0, 1], [1, 0]], [[0.5, 0.5], [0.9, 0.1]], [[0.8, 0.2], [0.3, 0.7]]]


def plan(body):
    return decisions.plan(decisions.read_question(body)[0])


def decide(body):
    return decisions.decide(decisions.read_question(body)[0])


def simulate(body, policies=({},), **options):
    return run_here(SIMULATION, complete_simulation({**body, "policies": list(policies), **options}))


def quantities(body):
    decision = decide(body)
    given = {row.location: row.quantity for row in (*decision.orders, *decision.allocations)}
    return tuple(given.get(row["id"], 0) for row in body["system"]["locations"])


def poisson(mean):
    return {"distribution": "poisson", "mean": mean}


def lone(state=None, system=None, **fields):
    location = {"id": "store", "lead_time": 1, "holding_cost": 1, "backorder_cost": 9, "demand": poisson(5), **fields}
    rows = {table: [{"location": "store", **row} for row in own] for table, own in (state or {}).items()}
    return {"system": {"kind": "network", "locations": [location], **(system or {})}, "state": rows}


def _forecast(rng, most, steady):
    if not steady and rng.random() < 0.2:
        means = [rng.randint(0, most) for _ in range(rng.randint(2, 3))]
        return {"distribution": "normal", "mean": [*means, 1], "sd": 0, "cycle": rng.random() < 0.5}
    values = sorted(rng.sample(range(most + 1), rng.randint(2, min(3, most + 1))))
    weights = [rng.randint(1, 6) for _ in values]
    return {"distribution": "discrete", "values": values, "probabilities": [w / sum(weights) for w in weights]}


def _ladder(rng, first, longest):
    return list(itertools.accumulate([first, *(rng.choice([0, 1, 2.5, 7]) for _ in range(rng.randint(1, longest)))]))


def random_body(seed, shape, horizon=True, steady=False):
    """`shape` is lone, lost_sales, chain or tree."""
    rng = random.Random(f"{shape} {seed}")

    def sometimes(chance=0.3):
        return rng.random() < chance

    suppliers = {
        "chain": rng.choice([[None, 0], [None, 0], [None, 0, 1]]),
        "tree": rng.choice([[None, 0, 0], [None, 0, 0], [None, 0, 0], [None, 0, 1, 1], [None, 0, 0, 1]]),
    }.get(shape, [None])
    size = len(suppliers)
    system = {"kind": "network", "locations": []}
    if horizon:
        system["horizon"] = rng.randint(1, 5 if size == 1 else 3 if size < 4 else 2)
    if sometimes(0.4):
        system["discount"] = rng.choice([0.6, 0.8, 0.9])
    if sometimes():
        system["regimes"] = {"names": ["a", "b"], "transitions": [rng.choice([[0.7, 0.3], [0, 1]]), [0.4, 0.6]]}
    state = {"on_hand": [], "on_order": [], "backorders": []}
    for index, supplier in enumerate(suppliers):
        name = f"n{index}"
        row = {"id": name, "lead_time": rng.randint(0, 2 if size < 3 else 1)}
        row["holding_cost"] = rng.choice([0.3, 0.5, 1, 2]) if sometimes() else 0.4 * (index + 1)
        if supplier is not None:
            row["supplier"] = f"n{supplier}"
        if index not in suppliers:
            most = 3 if size == 1 else 2 if shape == "chain" else 1
            row["demand"] = _forecast(rng, most, steady)
            if "regimes" in system:
                row["demand"] = {"by_regime": {"a": row["demand"], "b": _forecast(rng, most, steady)}}
            aging = shape != "lost_sales" and sometimes(0.6)
            row["backorder_cost"] = _ladder(rng, rng.choice([0, 1, 4]), 4) if aging else rng.choice([1.5, 4, 9])
            for _ in range(rng.randint(0, 2) if shape != "lost_sales" else 0):
                state["backorders"].append({"location": name, "quantity": 1, "age": rng.randint(0, 3)})
        for _ in range(rng.randint(0, 2 if size == 1 else 1)):
            state["on_hand"].append({"location": name, "quantity": rng.randint(1, 3), "age": rng.randint(0, 2)})
        if sometimes(0.4):
            state["on_order"].append({"location": name, "quantity": rng.randint(1, 3), "due_in": rng.randint(1, 4)})
        system["locations"].append(row)
    _add_terms(rng, system["locations"], shape, sometimes)
    if "regimes" in system:
        state["regime"] = rng.choice("ab")
    if sometimes():
        state["period"] = rng.randint(1, system.get("horizon", 5) + system["locations"][0]["lead_time"])
    return {"system": system, "state": state}


def _add_terms(rng, rows, shape, sometimes):
    top = rows[0]
    if sometimes(0.4):
        top["unit_cost"] = rng.choice([1, 3, 8])
        top["salvage_value"] = top["unit_cost"] * rng.choice([0, 0.5, 1])
    if sometimes():
        top["order_cost"] = rng.choice([1, 4, 11])
    if sometimes():
        top["order_multiple"] = rng.choice([2, 3] if len(rows) == 1 else [2, 4])
    if len(rows) > 1:
        if sometimes(0.25):
            rows[-1]["order_multiple"] = 2
        return
    if sometimes(0.25):
        top["min_order"] = rng.randint(2, 3)
    if sometimes():
        top["capacity"] = rng.randint(4 if top.keys() & {"min_order", "order_multiple"} else 1, 5)
    if shape == "lost_sales":
        top["lost_sales"] = True
    elif sometimes():
        top["holding_cost"] = _ladder(rng, rng.choice([0, 0.5]), 2)


def slow_tree(seed, horizon=True, nearby=False):
    """A depot and two retailers, each of which sells one unit now and then. `nearby` ones keep brute force quick."""
    rng = random.Random(f"slow tree {seed}")
    rows = [{"id": "depot", "lead_time": rng.randint(1, 2), "holding_cost": rng.choice([0.5, 1])}]
    for name in "ab":
        chance = rng.choice([0.05, 0.1, 0.2, 0.3])
        demand = {"distribution": "discrete", "values": [0, 1], "probabilities": [1 - chance, chance]}
        costs = {"holding_cost": rng.choice([1, 2]), "backorder_cost": rng.choice([4, 9, 19])}
        rows.append({"id": name, "supplier": "depot", "lead_time": rng.randint(0, 1), "demand": demand, **costs})
    for row, lead_time in zip(rows, (2, 0, 0) if nearby else (), strict=False):
        row["lead_time"] = lead_time
    return {"system": {"kind": "network", "locations": rows, **({"horizon": 4} if horizon else {})}}


def rising_and_falling(seed):
    """Lost sales, where peaks of demand stand between quiet periods: on a calendar, or by chance."""
    rng = random.Random(f"rising and falling {seed}")
    system = {"horizon": rng.randint(3, 7)}
    if rng.random() < 0.5:
        demand = {"distribution": "normal", "mean": rng.choices([0, 0, 1, 2, 4], k=system["horizon"]), "sd": 0}
    else:
        system["regimes"] = {"names": ["quiet", "peak"], "transitions": rng.choice(_SWINGS)}
        chance = rng.choice([0.1, 0.5, 0.9])
        peak = {"distribution": "discrete", "values": [0, rng.randint(2, 3)], "probabilities": [1 - chance, chance]}
        demand = {
            "by_regime": {"quiet": {"distribution": "discrete", "values": [0], "probabilities": [1]}, "peak": peak}
        }
    choices = {"order_cost": [3, 8, 20], "capacity": [3, 4, 6], "order_multiple": [2, 3], "min_order": [2, 3]}
    terms = {name: rng.choice(own) for name, own in choices.items() if rng.random() < (0.7 if "cost" in name else 0.25)}
    costs = {"holding_cost": rng.choice([0, 0.05, 0.3, 1]), "backorder_cost": rng.choice([1.5, 4, 9])}
    state = {"on_order": [{"quantity": rng.randint(1, 3), "due_in": rng.randint(1, 5)}] * (rng.random() < 0.3)}
    return lone(state, system, demand=demand, lead_time=rng.randint(0, 1), lost_sales=True, **terms, **costs)
