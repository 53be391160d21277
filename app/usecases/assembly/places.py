"""Opens a system with locations into stock points, so that the rest of the service sees only parts.

An item has a point wherever it is needed, stocked or on order, and at each location that supplies one of those. A point
that is supplied by another location is a part that is made from the same item there.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple, TypeVar

from app.schemas.assembly.system import AssemblySystem, JobType, Part, Route
from app.schemas.base import Json, Notice
from app.usecases.common.ledger import Ledger, Line
from app.usecases.common.rules import refuse_too_many
from app.usecases.common.wording import quoted

Value = TypeVar("Value")
# An item, and a location that may be left out if there is only one.
Where = tuple[str, str | None]

# How a part is bought or built, which does not hold where it is fetched. A transfer may have lots of its own.
LOTS = ("min_order", "order_multiple", "order_cost")
SOURCING = (
    *("lead_time", "purchase_unit", "made_from", "per_run", "subcontracted", "yield_", "setup_loss", "delay"),
    *("supplier", "price_breaks", "offers", "discontinued", "last_order_on"),
)


def point_name(item: str, location: str) -> str:
    """Such as "seal at north". A location that could be mistaken for more than one is quoted, so no two are alike."""
    return f"{item} at {_label(location)}"


@lru_cache(maxsize=4096)
def _label(location: str) -> str:
    return json.dumps(location, ensure_ascii=False) if '"' in location or "at" in location.split(" ") else location


def where_is(system: AssemblySystem, name: str) -> dict[str, Any]:
    """The `item` and `location` of a point, from its name alone."""
    if len(system.locations or ()) < 2:
        return {"item": name, "location": system.locations[0].id if system.locations else None}
    if found := re.fullmatch(r'(.*) at ("(?:[^"\\]|\\.)*")', name, re.DOTALL):
        return {"item": found[1], "location": json.loads(found[2])}
    return dict(zip(("item", "location"), name.rpartition(" at ")[::2], strict=True))


def local_terms(part: Json, location: str, sources: Mapping[str, str | None]) -> Json:
    """A posted part as it is at a location, with its `supplied_by`. One that is fetched has no terms of purchase."""
    own = {"supplied_by": sources[location]} | (part.get("at") or {}).get(location, {})
    terms = {field: value for field, value in (part | own).items() if field != "at"}
    if terms["supplied_by"] and not terms.get("replaced_by"):
        for field in (*SOURCING, *(field for field in LOTS if field not in own)):
            terms.pop(field.rstrip("_"), None)
    return terms


class Point(NamedTuple):
    """`part` is its index in the posted system. `supply` is the route by which it is fetched, if it is."""

    item: str
    location: str
    part: int
    supply: Route | None


class Places:
    """`system` has a part for each of the `points`, and kits that name them. With no locations it is the posted one.

    `away[job type, location]` is the type for those of its rows that are at another location than its own.
    """

    def __init__(self, system: AssemblySystem, ledger: Ledger | None = None, more: Iterable[Where] = ()) -> None:
        self.system = system
        self.points: dict[str, Point] = {}
        self.away: dict[tuple[str, str | None], JobType] = {}
        self.warnings: list[Notice] = []
        self._sources = {own.id: own.supplied_by for own in system.locations or ()}
        self._only = next(iter(self._sources)) if len(self._sources) == 1 else None
        self._into: dict[str, dict[str, Route]] = defaultdict(dict)
        self._ledgers = ledger, ledger
        if system.locations:
            self._open(system, ledger, more)

    def name(self, item: str, location: str | None) -> str:
        return point_name(item, location) if location and len(self._sources) > 1 else item

    def item(self, name: str) -> str:
        return self.points[name].item if self.points else name

    def location(self, name: str) -> str | None:
        return self.points[name].location if self.points else None

    def supply(self, name: str) -> Route | None:
        return self.points[name].supply if self.points else None

    def lenders(self, name: str) -> list[tuple[str, Route]]:
        """The same item at the other end of each route that leads here, and is not its usual supply."""
        if not self.points:
            return []
        item, location, _, supply = self.points[name]
        routes = (route for route in self._into[location].values() if route is not supply)
        return [(lender, route) for route in routes if (lender := self.name(item, route.from_)) in self.points]

    def kit(self, kit: Mapping[str, Value], location: str | None) -> dict[str, Value]:
        return {self.name(item, location): value for item, value in kit.items()}

    def ledger(self, posted: Ledger) -> Ledger:
        """With each line at its location, and those of parts named after their points."""
        if not self.points or posted is self._ledgers[1]:
            return posted
        return self._ledgers[1] if posted is self._ledgers[0] and self._ledgers[1] else self._renamed(posted)

    def _open(self, system: AssemblySystem, ledger: Ledger | None, more: Iterable[Where]) -> None:
        for route in sorted(system.routes or (), key=lambda route: route.from_):
            self._into[route.to][route.from_] = route
        self._homes = {job.id: job.location or self._only for job in system.jobs}
        types = {job.id: job for job in system.jobs}
        work = (*ledger.backorders, *ledger.booked) if ledger else ()
        stock = (*ledger.on_hand, *ledger.on_order, *ledger.worn) if ledger else ()
        sites = {*self._homes.items(), *((line.name, line.location or self._homes[line.name]) for line in work)}
        wanted = {*more, *((line.name, line.location) for line in stock)}
        wanted |= {(item, at) for job, at in sites for item in (*types[job].needs, *(types[job].may_need or ()))}
        for line in (*work, *(ledger.on_order if ledger else ())):
            named = (*(getattr(line.row, "needs", None) or ()), *(line.row.issued or ()))
            wanted.update((item, line.location or self._homes.get(line.name)) for item in named)
        for part in system.parts:
            wanted.update((part.id, at) for at, own in (part.at or {}).items() if vars(own)["safety_stock"])
        if self._only:
            wanted.update((part.id, None) for part in system.parts)
        parts = self._parts(system, {(item, at or self._only or "") for item, at in wanted})
        jobs = {(job, at): self._job(types[job], at) for job, at in sites}
        self.away = {(job, at): own for (job, at), own in jobs.items() if at != self._homes[job]}
        self.system = system.model_copy(
            update={"parts": parts, "jobs": [jobs[site] for site in self._homes.items()], "locations": None}
        )
        self._ledgers = ledger, ledger and self._renamed(ledger)

    def _parts(self, system: AssemblySystem, wanted: set[tuple[str, str]]) -> list[Part]:
        """The points that are `wanted` and all that they draw on, in the order of the parts and then the locations."""
        posted = {part.id: (index, part) for index, part in enumerate(system.parts)}
        found: dict[tuple[str, str], dict[str, Any]] = {}

        def reach(queue: list[tuple[str, str]]) -> None:
            for item, at in queue:
                if (name := self.name(item, at)) not in self.points:
                    refuse_too_many(len(found) + 1, "stock points or more", "/system/parts")
                    (index, part), terms = posted[item], {"id": name, "at": None}
                    found[item, at], supply = terms, self._terms(part, index, at, terms, queue)
                    self.points[name] = Point(item, at, index, supply)

        reach(sorted(wanted))
        # A safety stock of what nothing uses is kept once, at a location that supplies itself.
        used, first = {item for item, _ in found}, min(at for at, source in self._sources.items() if not source)
        reach([(part.id, first) for part in system.parts if part.safety_stock and part.id not in used])
        order, parts = {at: place for place, at in enumerate(self._sources)}, []
        for item, at in sorted(found, key=lambda point: (posted[point[0]][0], order[point[1]])):
            part, terms = posted[item][1], found[item, at]
            if others := terms.get("alternatives", part.alternatives):
                terms["alternatives"] = [self.name(other, at) for other in others if (other, at) in found]
            parts.append(part.model_copy(update=terms))
        return parts

    def _terms(self, part: Part, index: int, at: str, terms: dict[str, Any], queue: list) -> Route | None:
        """Put what differs at a location into `terms`, and what it draws on into the `queue`. Gives its supply."""
        local = part.at.get(at) if part.at else None
        given = {field: getattr(local, field) for field in local.model_fields_set} if local else {}
        source = given.pop("supplied_by", self._sources[at])
        terms |= given
        if successor := terms.get("replaced_by", part.replaced_by):
            terms["replaced_by"] = self.name(successor, at)
            queue.append((successor, at))
        if source is None or successor or terms.get("phantom", part.phantom):
            for field in ("made_from", "per_run"):
                if kit := terms.get(field, getattr(part, field)):
                    terms[field] = self.kit(kit, at)
                    queue += [(component, at) for component in kit]
            return None
        if unused := [field.rstrip("_") for field in SOURCING if given.get(field) is not None]:
            message = (
                f"{terms['id']} comes from {source} in the route's lead time, so {quoted(unused)} has no effect. If it "
                "is bought or built there, add 'supplied_by': null."
            )
            self.warnings.append(Notice(code="terms_not_used", message=message, pointer=f"/system/parts/{index}/at"))
        route = self._into[at][source]
        terms |= dict.fromkeys(SOURCING) | {field: given.get(field) for field in LOTS}
        terms |= {"lead_time": route.lead_time, "made_from": {self.name(part.id, source): 1}}
        queue.append((part.id, source))
        return route

    def _job(self, job: JobType, at: str | None) -> JobType:
        may_need = job.may_need and self.kit(job.may_need, at)
        return job.model_copy(update={"needs": self.kit(job.needs, at), "may_need": may_need, "location": at})

    def _renamed(self, ledger: Ledger) -> Ledger:
        def placed(line: Line, is_job: bool) -> Line:
            at, row = line.location or (self._homes[line.name] if is_job else self._only), line.row
            name, fields = line.name if is_job else self.name(line.name, at), vars(row)
            update: dict[str, Any] = {key: self.kit(fields[key], at) for key in ("needs", "issued") if fields.get(key)}
            # Where a part is fetched, only a transfer can be waiting for the sender's stock.
            if fields.get("started") is False and self.supply(name) and row.source != "transfer":
                update["started"] = None
            return replace(line, name=name, location=at, row=row.model_copy(update=update) if update else row)

        tables = {"on_hand": False, "on_order": False, "worn": False, "backorders": True, "booked": True}
        lines: dict[str, Any] = {
            table: tuple(placed(line, is_job) for line in getattr(ledger, table)) for table, is_job in tables.items()
        }
        return replace(ledger, **lines)


NOWHERE = Places(AssemblySystem.model_construct(locations=None))  # type: ignore[call-arg]
