"""The tables `locations` and `routes`: which location each row belongs to, and how each location is supplied."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from app.documents.nodes import Node
from app.faults import Fault, invalid, raise_if_any, suggestion
from app.schemas.base import Json, Wire
from app.schemas.imports import LocationRow
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.clock import Clock
from app.usecases.imports.notes import Notes, listed

LOCATED = ("demand_history", "on_hand", "on_order", "backorders", "production_orders")


def sites_of(tables: TablesRequest) -> list[LocationRow]:
    """The table's rows, or else the locations of the caller's own plant."""
    system = Node(tables.system)
    own = system["locations"].names() if system["kind"].text == "assembly" else {}
    rows = [row for row in tables.locations if isinstance(row, LocationRow)]
    return rows or [LocationRow(id=name, supplied_by=row["supplied_by"].text) for name, row in own.items()]


def main_location(sites: Sequence[LocationRow]) -> str:
    """The first that buys for itself."""
    return next((site.id for site in sites if not site.supplied_by), sites[0].id)


def at_locations(tables: TablesRequest, notes: Notes) -> TablesRequest:
    """With the rows of the chosen locations; or, where locations are planned apart, with each row at one of them."""
    sites, chosen = sites_of(tables), [name for name in tables.locations if isinstance(name, str)]
    if sites and chosen:
        message = "Locations that are planned together cannot be chosen among. Remove the names, or the table."
        raise invalid("/locations", "unsupported_combination", message)
    if tables.routes and not sites:
        raise invalid("/locations", "missing_field", "There are routes, so give the table of locations that they join.")
    return _gathered(tables, sites, notes) if sites else _chosen(tables, chosen, notes) if chosen else tables


def _chosen(tables: TablesRequest, chosen: list[str], notes: Notes) -> TablesRequest:
    wanted = {None, *chosen}
    found = dict.fromkeys(row.location for table in LOCATED for row in getattr(tables, table) if row.location)
    if unknown := next((name for name in chosen if name not in found), None):
        raise invalid("/locations", "unknown_location", f"No row names '{unknown}'; {suggestion(unknown, found)}")
    if others := [name for name in found if name not in wanted]:
        notes.add("other_locations", "/locations", "Rows for other locations are left out", *others)
        _note_unplaced(tables, "here, and would again in a run for another. Plan them together with a table", notes)
    kept = {table: [row for row in getattr(tables, table) if row.location in wanted] for table in LOCATED}
    return tables.model_copy(update=kept)


def _gathered(tables: TablesRequest, sites: list[LocationRow], notes: Notes) -> TablesRequest:
    found = dict.fromkeys(row.location for table in LOCATED for row in getattr(tables, table) if row.quantity)
    owners = {name: _owners(name, sites) for name in found if name}
    raise_if_any(list(_check_owners(owners)))
    main = main_location(sites)
    # In the caller's own system a job's type says where it is.
    left = ("backorders",) if tables.system is not None else ()
    if len(sites) > 1:
        _note_unplaced(tables.model_copy(update=dict.fromkeys(left, ())), f"at '{main}' alone", notes)

    def placed(row: Any, table: str) -> Any:
        owner = owners[row.location][0] if row.location in owners else None if table in left else main
        if owner == row.location:
            return row
        return row.model_copy(update={"location": owner}) if isinstance(row, Wire) else replace(row, location=owner)

    return tables.model_copy(
        update={table: [placed(row, table) for row in getattr(tables, table)] for table in LOCATED}
    )


def _owners(name: str, sites: list[LocationRow]) -> list[str]:
    """A location's own id goes before what another includes, and a whole name before one with a `*`."""
    folded = name.casefold()
    return (
        [site.id for site in sites if site.id == name][:1]
        or [site.id for site in sites if folded in map(str.casefold, (site.id, *site.includes))]
        or [
            site.id for site in sites if any(fnmatchcase(folded, own.casefold()) for own in site.includes if "*" in own)
        ]
    )


def _check_owners(owners: dict[str, list[str]]) -> Iterator[Fault]:
    if strange := [name for name, own in owners.items() if not own]:
        remedy = "Give each a row, name it under a location's 'includes', or leave its rows out with `skip`."
        yield Fault("/locations", "unknown_location", f"Rows name other locations: {listed(strange)}. {remedy}")
    for name, own in ((name, own) for name, own in owners.items() if len(own) > 1):
        yield Fault("/locations", "duplicate_id", f"'{name}' is included in {listed(own)}; keep it in one.")


def _note_unplaced(tables: TablesRequest, where: str, notes: Notes) -> None:
    for table in LOCATED:
        for row in (row for row in getattr(tables, table) if row.item and row.quantity and not row.location):
            units = None if table == "demand_history" else abs(row.quantity)
            message = f"Rows of {table} that name no location count {where}. This concerns"
            notes.doubt("no_location", f"/{table}", message, row.item, units=units)


def by_location(tables: TablesRequest) -> dict[str | None, TablesRequest]:
    """Each location's own rows; all under None unless several are planned apart."""
    if len(sites := sites_of(tables)) < 2:
        return {None: tables}
    rows: dict[str, dict[str, list]] = {site.id: {table: [] for table in LOCATED} for site in sites}
    for table in LOCATED:
        for row in getattr(tables, table):
            rows[row.location][table].append(row)
    return {location: tables.model_copy(update=own) for location, own in rows.items()}


def with_locations(system: Json, tables: TablesRequest, notes: Notes) -> Json:
    """The built system with its locations and routes, and with what differs for a part from one to the next."""
    if not (sites := sites_of(tables)):
        return system
    main, clock = main_location(sites), Clock.of(tables)
    supplied, local = {site.id for site in sites if site.supplied_by}, defaultdict[str, dict](dict)
    for row in (row for row in tables.production_orders if row.location in supplied and row.quantity):
        local[row.item][row.location] = {"supplied_by": None}
        message = "A location that has a work order for a part is taken to make it, and not to fetch it"
        notes.add("made_locally", "/production_orders", message, f"{row.item} at {row.location}")
    for part in system["parts"]:
        if len(sites) > 1 and "safety_stock" in part:
            local[part["id"]][main] = {"safety_stock": part.pop("safety_stock")}
            notes.add("safety_stock_placed", "/parts", f"The safety stock is kept at '{main}' alone, of", part["id"])
        part |= {"at": local[part["id"]]} if part["id"] in local else {}
    for job in system["jobs"]:
        job.setdefault("location", main)
    routes = [
        row.model_dump(exclude={"lead_time_days"}) | {"lead_time": clock.periods(row.lead_time_days)}
        for row in tables.routes
    ]
    return system | {"locations": [site.model_dump(exclude={"includes"}) for site in sites], "routes": routes}
