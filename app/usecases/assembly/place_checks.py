"""Checks of a system's locations and routes, and of what names them. They read raw JSON."""

from collections.abc import Iterator, Mapping

from app.documents.nodes import Node, duplicate_names, unknown_names
from app.faults import Fault
from app.usecases.common.wording import quoted


def check_places(system: Node, state: Node) -> Iterator[Fault]:
    locations, routes = system["locations"].names(), set[tuple[str | None, str | None]]()
    yield from duplicate_names(system["locations"])
    uses = [own["supplied_by"] for own in locations.values()]
    for route in system["routes"].rows():
        uses += [route["from"], route["to"]]
        if None not in (ends := (route["from"].text, route["to"].text)):
            if ends[0] == ends[1]:
                yield route["to"].fault("unsupported_combination", "A route joins two locations; correct one end.")
            elif ends in routes:
                yield route.fault("duplicate_id", f"There are two routes from '{ends[0]}' to '{ends[1]}'; keep one.")
            routes.add(ends)
    sources = {name: own["supplied_by"] for name, own in locations.items()}
    faults = list(_check_supply(sources, sources, routes))
    yield from faults
    named: list[tuple[str | None, Node]] = []
    for part in local_parts(system):
        named += part["at"].entries()
        own = {name: terms["supplied_by"] for name, terms in part["at"].entries() if "supplied_by" in terms.fields()}
        uses += own.values()
        if own and not faults and own.keys() <= sources.keys():
            yield from _check_supply(own, {**sources, **own}, routes)
    yield from unknown_names([*named, *((own.text, own) for own in uses)], locations, "location", "unknown_location")
    yield from check_located(system, system["jobs"].rows(), "job type")
    if system["locations"].given:
        yield from check_located(
            system, [*state["on_hand"].rows(), *state["on_order"].rows()], "row of stock or supply"
        )
        yield from check_located(system, [*state["backorders"].rows(), *state["booked"].rows()], None)


def local_parts(system: Node) -> list[Node]:
    """The parts that have terms of their own at some location."""
    rows = system["parts"].value if isinstance(system["parts"].value, list) else ()
    return [
        Node(row, f"{system.pointer}/parts/{index}")
        for index, row in enumerate(rows)
        if isinstance(row, dict) and "at" in row
    ]


def check_located(system: Node, rows: list[Node], noun: str | None) -> Iterator[Fault]:
    """Each row's location is known. Where there are several, each that has a `noun` must name one."""
    locations, strange = system["locations"].names(), []
    for row in rows:
        name = row.value.get("location") if isinstance(row.value, dict) else ""
        if name is None and noun and len(locations) > 1:
            yield row["location"].fault("missing_field", f"There are several locations, so each {noun} needs its own.")
        elif name and isinstance(name, str) and name not in locations:
            strange.append((name, row["location"]))
    yield from unknown_names(strange, locations, "location", "unknown_location")


def _check_supply(own: Mapping[str, Node], sources: Mapping[str, Node], routes: set) -> Iterator[Fault]:
    """The locations in `own` have a route from their source, and following the `sources` never leads back."""
    seen: set[str | None] = set()
    for name, node in own.items():
        path: list = []
        step: str | None = name
        while step is not None and step in sources and step not in seen:
            seen.add(step)
            path.append(step)
            step = sources[step].text
        if step in path:
            cycle = path[path.index(step) :]
            message = f"Following 'supplied_by' through {quoted(cycle)} leads back to '{step}'; let one supply itself."
            yield next(own[other] for other in cycle if other in own).fault("supplier_cycle", message)
        elif node.text in sources and (node.text, name) not in routes:
            yield node.fault("missing_route", f"Add a route from '{node.text}' to '{name}', with its lead time.")
