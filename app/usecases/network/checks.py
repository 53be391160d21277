"""Faults across the fields of a `network` request, found on the raw JSON."""

from collections import defaultdict
from collections.abc import Iterator

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault
from app.quantities import exact, plain
from app.usecases.common.forecasts import check_regimes
from app.usecases.common.ledger import TABLES
from app.usecases.common.rules import check_lot, check_min_max, check_own_levels, check_salvage
from app.usecases.common.wording import quoted

_UNSUPPORTED = "unsupported_combination"


def check(system: Node, state: Node) -> Iterator[Fault]:
    locations = system["locations"].names()
    supplied: dict[str, list[str]] = defaultdict(list)
    for name, row in locations.items():
        if (supplier := row["supplier"].text) is not None:
            supplied[supplier].append(name)
    yield from duplicate_names(system["locations"])
    uses = [row["supplier"] for row in locations.values()]
    uses += [row["location"] for table in TABLES for row in state[table].rows()]
    if locations:
        yield from unknown_names(((use.text, use) for use in uses), locations, "location", "unknown_location")
    yield from check_regimes(system, state, [row["demand"] for row in locations.values()])
    cycles = list(_cycles(locations))
    yield from cycles
    # Until the links are right, it is not known which location has which role.
    linked = not cycles and supplied.keys() <= locations.keys()
    for name, row in locations.items():
        yield from _check_terms(row)
        if linked:
            yield from _check_role(row, supplied.get(name, []))
    if linked:
        yield from _check_batches(locations, supplied)


def check_policy(system: Node, policy: Node) -> Iterator[Fault]:
    levels = policy["levels"]
    yield from check_own_levels(policy, "each location", "basis")
    if policy["ordering"].text != "levels" or not levels.given:
        return
    locations = system["locations"].names()
    yield from duplicate_names(levels, "location")
    uses = [(row["location"].text, row["location"]) for row in levels.rows()]
    yield from unknown_names(uses, locations, "location", "unknown_location")
    given = levels.names("location")
    if missing := [name for name in locations if name not in given]:
        yield levels.fault("missing_field", f"Every location needs a row in 'levels'; add {quoted(missing)}.")
    yield from check_min_max(levels)


def _cycles(locations: dict[str, Node]) -> Iterator[Fault]:
    reached_from: dict[str, str] = {}
    for start in locations:
        name: str | None = start
        while name is not None and name in locations and name not in reached_from:
            reached_from[name] = start
            name = locations[name]["supplier"].text
        if name is not None and reached_from.get(name) == start:
            message = f"Following suppliers from '{name}' leads back to it; remove 'supplier' where goods are bought."
            yield locations[name]["supplier"].fault("supplier_cycle", message)


def _check_terms(row: Node) -> Iterator[Fault]:
    if not row["supplier"].given:
        yield from check_salvage(row["salvage_value"], row["unit_cost"].number or 0)
    yield from check_lot(row["order_multiple"])
    multiple, minimum = max(row["order_multiple"].number or 0, 0), max(row["min_order"].number or 0, 0)
    smallest = max(1, -(-exact(minimum) // exact(multiple))) * exact(multiple) if multiple else exact(minimum)
    capacity = row["capacity"].number
    if capacity is not None and 0 <= exact(capacity) < smallest:
        message = f"'min_order' and 'order_multiple' allow no order under {plain(smallest)}; raise 'capacity' to that."
        yield row["capacity"].fault("out_of_range", message)
    if row["lost_sales"].value is True and _rises(row["backorder_cost"]):
        message = "With 'lost_sales' nothing waits, so 'backorder_cost' cannot rise with age; give one number."
        yield row["backorder_cost"].fault(_UNSUPPORTED, message)


def _check_role(row: Node, supplied: list[str]) -> Iterator[Fault]:
    for key in ("demand", "backorder_cost"):
        if supplied and row[key].given:
            message = (
                f"'{key}' cannot stand on the 'supplier' of '{supplied[0]}'. To serve customers here too, "
                "add a location that this one supplies with lead time 0, and move it there."
            )
            yield row[key].fault(_UNSUPPORTED, message)
        elif not supplied and not row[key].given:
            yield row[key].fault("missing_field", f"This location supplies no other, so it needs '{key}'; add it.")
    if row["supplier"].given:
        for key in ("unit_cost", "salvage_value", "order_cost"):
            if row[key].number:
                message = f"No method has '{key}' beside 'supplier'; give it only where goods are bought from outside."
                yield row[key].fault(_UNSUPPORTED, message)
    if supplied or row["supplier"].given:
        lone_only = {
            "capacity": row["capacity"].given,
            "min_order": bool(row["min_order"].number),
            "lost_sales": row["lost_sales"].value is True,
            "holding_cost": _rises(row["holding_cost"]),
        }
        for key in (key for key, used in lone_only.items() if used):
            what = "a 'holding_cost' ladder" if key == "holding_cost" else f"'{key}'"
            message = f"No method has {what} at locations linked by 'supplier'; remove it, or plan this location alone."
            yield row[key].fault(_UNSUPPORTED, message)


def _check_batches(locations: dict[str, Node], supplied: dict[str, list[str]]) -> Iterator[Fault]:
    """Along a chain, each batch must split into whole batches of the nearest location below that has one."""
    for name, row in locations.items():
        multiple = row["order_multiple"].number or 0
        while multiple > 0 and len(supplied.get(name, [])) == 1:
            name = supplied[name][0]
            if (below := locations[name]["order_multiple"].number or 0) > 0:
                if exact(multiple) % exact(below):
                    message = f"Make this 'order_multiple' a multiple of {plain(below)}, the one at '{name}'."
                    yield row["order_multiple"].fault(_UNSUPPORTED, message)
                break


def _rises(ladder: Node) -> bool:
    return len({entry.number for entry in ladder.rows()}) > 1
