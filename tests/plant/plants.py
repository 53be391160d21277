"""Random plants and states that mix all the fields, as JSON, and a way to ask about them without HTTP."""

import random

from app.usecases.decisions import decide, read_question

WORK = ("booked", "findings", "made", "ladders", "own")
SUPPLY = ("lots", "delays", "repairs", "offers", "suppliers", "successors", "expiry", "losses")


def ask(system, state=None, **more):
    return decide(read_question({"system": system, "state": state, **more})[0]).model_dump(mode="json")


def part(name, lead_time, holding_cost=1, **terms):
    return {"id": name, "lead_time": lead_time, "holding_cost": holding_cost, **terms}


def job(name, needs, cost=100, rate=0, **terms):
    demand = rate if isinstance(rate, dict) else {"distribution": "poisson", "mean": rate}
    return {"id": name, "needs": needs, "backorder_cost": cost, "demand": demand, **terms}


def shop(parts, jobs, **terms):
    return {"kind": "assembly", "parts": parts, "jobs": jobs, **terms}


def row(item, quantity, **more):
    return {"item": item, "quantity": quantity, **more}


def total(rows, **where):
    return sum(own["quantity"] for own in rows if all(own.get(key) == value for key, value in where.items()))


def random_plant(seed, features=WORK + SUPPLY, size=7):
    """A system and a state. Bills and successors only name later parts, so there is no cycle."""
    draw = random.Random(seed)

    def has(feature, chance=0.3):
        return feature in features and draw.random() < chance

    def kit(names, most=3):
        return {name: draw.choice([1, 1, 2, 3]) for name in draw.sample(names, draw.randint(1, min(most, len(names))))}

    names, parts = [f"p{number}" for number in range(size)], []
    for number, name in enumerate(names):
        price, later = draw.choice([5, 40, 300]), names[number + 1 :]
        own = part(name, draw.choice([0, 1, 2, 3, 4, 6]), price * 0.01, unit_cost=price)
        if later and has("made", 0.35):
            own |= {"made_from": kit(later, 2), "lead_time": draw.randint(0, 2)}
            own |= {"yield": 0.8, "setup_loss": draw.randint(0, 1)} if has("losses") else {}
        elif later and has("successors", 0.3):
            ways = [{"replaced_by": draw.choice(later), "one_way": draw.random() < 0.5}, {"discontinued": True}]
            own |= draw.choice([*ways, {"alternatives": [draw.choice(later)]}])
        else:
            own |= {"delay": {"values": [0, 2], "probabilities": [0.7, 0.3]}} if has("delays") else {}
            own |= {"repair": {"share": 0.7, "lead_time": draw.randint(1, 5)}} if has("repairs") else {}
            own |= {"supplier": draw.choice(["north", "south"])} if has("suppliers", 0.7) else {}
            if own["lead_time"] > 1 and has("offers"):
                own["offers"] = [{"supplier": "quick", "lead_time": draw.randint(0, 1), "unit_cost": price * 1.3}]
            own |= {"price_breaks": [{"from": 20, "unit_cost": price * 0.9}]} if has("lots", 0.2) else {}
        if has("lots", 0.5) and "discontinued" not in own:
            terms = [{"min_order": 8}, {"order_multiple": 5}, {"order_cost": 30}, {"safety_stock": 4}]
            own |= draw.choice([*terms, {"min_order": 12, "order_multiple": 4}])
        parts.append(own)
    jobs = []
    for number in range(max(size // 2, 1)):
        cost = draw.choice([8, 60, 500])
        own = job(f"j{number}", kit(names), [0, 0, cost] if has("ladders") else cost, draw.choice([0, 0.1, 0.6, 2]))
        own |= {"may_need": {draw.choice(names): {"chance": 0.4}}} if has("findings") else {}
        jobs.append(own | ({"notice": [0.4, 0.3, 0.3]} if has("booked") else {}))
    system = shop(parts, jobs)
    if "suppliers" in features:
        system["suppliers"] = [
            {"id": "north", "min_order_value": 400},
            {"id": "south", "order_cost": 25},
            {"id": "quick"},
        ]

    state = {"period": 5, "on_hand": [], "on_order": [], "backorders": [], "booked": []}
    for own in parts:
        expiry = {"expires_in": draw.randint(-1, 4)} if has("expiry", 0.2) else {}
        state["on_hand"].append(row(own["id"], draw.choice([0, 1, 3, 7, 15]), **expiry))
        for number in range(draw.choice([0, 0, 1, 2])):
            planned = {"started": False} if "made_from" in own and draw.random() < 0.5 else {}
            line = row(own["id"], draw.randint(1, 9), due_in=draw.randint(0, 8), reference=f"PO-{own['id']}-{number}")
            state["on_order"].append(line | planned)
    for number in range(draw.randint(1, size)):
        own = draw.choice(jobs)
        work = row(own["id"], draw.randint(1, 3), reference=f"WO-{number}")
        if has("own"):
            work |= draw.choice(
                [{"needs": kit(names)}, {"backorder_cost": 900}, {"issued": {next(iter(own["needs"])): 1}}]
            )
        if has("booked", 0.5):
            state["booked"].append(work | {"due_in": draw.randint(1, 9)})
        else:
            state["backorders"].append(work | {"age": draw.randint(0, 3)})
    return system, state
