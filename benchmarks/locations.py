"""How a decision's time grows with its locations: python -m benchmarks.locations [PARTS]"""

import random
import sys
from functools import partial

from app import stockwright
from app.schemas.base import Json
from benchmarks.measure import cpu_seconds, print_table


def group(parts: int, count: int, supplied: bool = False, lending: bool = False) -> Json:
    """Each location has the same types of job, and its own stock and backlog. With `count` 0 none is named."""
    draw, names = random.Random(count), [f"store-{number}" for number in range(count)]
    rows = [
        {"id": f"p{number}", "lead_time": draw.randint(1, 8), "holding_cost": draw.choice([0.1, 1, 5]), "unit_cost": 50}
        for number in range(parts)
    ]
    kits = [{f"p{own}": 1 for own in (*range(first, first + 5), draw.randrange(parts))} for first in range(0, parts, 5)]
    jobs: list[Json] = []
    state: Json = {"on_hand": [], "backorders": []}
    for where in [{"location": name} for name in names] or [{}]:
        for kit in kits:
            demand = {"distribution": "poisson", "mean": draw.choice([0.1, 0.3, 1])}
            jobs.append({"id": f"j{len(jobs)}", "needs": kit, "backorder_cost": 200, "demand": demand, **where})
            state["backorders"] += [{"item": jobs[-1]["id"], "quantity": 1}] * (draw.random() < 0.3)
        state["on_hand"] += [{"item": row["id"], "quantity": draw.randint(0, 9), **where} for row in rows]
    system = {"kind": "assembly", "parts": rows, "jobs": jobs}
    if names:
        pairs = [(one, other) for one in names for other in names if one != other and (lending or one == names[0])]
        system["locations"] = [
            {"id": at, "supplied_by": names[0] if supplied and at != names[0] else None} for at in names
        ]
        system["routes"] = [
            {"from": one, "to": other, "lead_time": 1, "transfer_cost": 5}
            for one, other in pairs
            if supplied or lending
        ]
    return {"system": system, "state": state}


def main(parts: int = 5000) -> None:
    cases = {
        "No locations": group(parts, 0),
        "One": group(parts, 1),
        "Ten, with no routes": group(parts, 10),
        "Ten, supplied by the first": group(parts, 10, supplied=True),
        "Ten, which all lend to each other": group(parts, 10, lending=True),
    }
    stockwright.decide(group(10, 2, True, True))
    # Once each, as a second run would find its tables built.
    seconds = {name: cpu_seconds(partial(stockwright.decide, body), 1) for name, body in cases.items()}
    rows = ([name, f"{own:.1f}", f"{own / seconds['One']:.1f}"] for name, own in seconds.items())
    print_table(["Locations", "CPU seconds", "Times one"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
