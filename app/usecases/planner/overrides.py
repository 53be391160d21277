"""What the planner knows better than the ERP, laid on top of each version of a system."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from sqlalchemy import Connection

from app.documents.nodes import Node, unknown_names
from app.documents.parsing import parse
from app.faults import Fault, InvalidInput, NotFound, StaleVersion, pointer_to, raise_if_any
from app.schemas.base import Json
from app.schemas.planner.refresh import Overrides, StoredOverrides
from app.store import refreshes
from app.store.refreshes import OVERRIDES
from app.store.versions import SYSTEMS, Version
from app.usecases.catalogue import Catalogue, Expected, missing

TABLES = {"parts": "part", "jobs": "job type"}


class Overtaken(Exception):
    """The system or its overrides changed after they were read, so the work must be done again."""


@dataclass(frozen=True)
class Layers:
    """A system as stored, its overrides, and the ERP's values that they hide."""

    system_id: str
    system: Version | None
    overrides: Version | None
    hidden: Json

    @classmethod
    def read(cls, catalogue: Catalogue, system_id: str) -> "Layers":
        with catalogue.database.reading() as connection:
            system = SYSTEMS.latest(connection, system_id)
            return cls(system_id, system, *_beside(connection, system_id))

    @classmethod
    def of_stored(cls, catalogue: Catalogue, system_id: str) -> tuple["Layers", Version]:
        layers = cls.read(catalogue, system_id)
        if layers.system is None:
            raise missing(SYSTEMS, system_id)
        return layers, layers.system

    @property
    def values(self) -> Json:
        return self.overrides.body if self.overrides else {table: {} for table in TABLES}

    def bare(self) -> Json:
        """The system without the overrides. A value that was put there by hand since is left alone."""
        assert self.system is not None

        def restored(table: str, row: Json) -> Json:
            hidden = self.hidden.get(table, {}).get(row["id"], {})
            laid = _merged(hidden, self.values[table].get(row["id"], {}))
            return _with(row, {field: value for field, value in hidden.items() if row.get(field) == laid.get(field)})

        return _each_row(self.system.body, restored)

    def store(
        self,
        catalogue: Catalogue,
        bare: Json,
        values: Json,
        author: str | None,
        along: Callable[[Connection, Version], None],
    ) -> None:
        """Store `bare` under the overrides in `values`, in one transaction with whatever `along` writes."""
        system = _each_row(bare, lambda table, row: _merged(row, values[table].get(row["id"], {})))
        hidden = {
            table: {row["id"]: {field: row.get(field) for field in values[table][row["id"]]} for row in rows}
            for table in TABLES
            if (rows := [row for row in bare.get(table, ()) if row["id"] in values[table]])
        }

        def also(connection: Connection, stored: Version) -> None:
            if _beside(connection, self.system_id) != (self.overrides, self.hidden):
                raise Overtaken
            refreshes.save_overridden(connection, self.system_id, hidden)
            along(connection, stored)

        try:
            catalogue.put_system(self.system_id, system, author, [self.system.version if self.system else 0], also)
        except StaleVersion as error:
            raise Overtaken from error
        except InvalidInput as error:
            raise InvalidInput(_by_id(fault, system) for fault in error.faults) from error


def get_overrides(catalogue: Catalogue, system_id: str, version: int | None = None) -> StoredOverrides:
    layers, _ = Layers.of_stored(catalogue, system_id)
    if version is None:
        return _answer(layers.overrides, layers.hidden)
    with catalogue.database.reading() as connection:
        if past := OVERRIDES.version(connection, system_id, version):
            return _answer(past, layers.hidden if past == layers.overrides else None)
    raise NotFound(f"The overrides of system '{system_id}' have no version {version}.")


def put_overrides(
    catalogue: Catalogue, system_id: str, document: Json, author: str | None = None, expected: Expected = None
) -> StoredOverrides:
    """Replace all the overrides. The system takes them at once, as its next version."""
    given = parse(Overrides, document)
    values = {table: {name: fields for name, fields in getattr(given, table).items() if fields} for table in TABLES}
    while True:
        layers, system = Layers.of_stored(catalogue, system_id)
        version = layers.overrides.version if layers.overrides else 0
        if expected is not None and version not in expected:
            raise StaleVersion(f"The overrides are at version {version}, which the request rules out. Read them again.")
        raise_if_any(list(_check(values, system.body, layers.values)))

        def save(connection: Connection, _system: Version, changed: bool = values != layers.values) -> None:
            if changed:
                OVERRIDES.add(connection, system_id, values, {}, author)

        try:
            layers.store(catalogue, layers.bare(), values, author, save)
        except Overtaken:
            continue
        return get_overrides(catalogue, system_id, version + (values != layers.values) or None)


def _check(values: Json, system: Json, earlier: Json) -> Iterator[Fault]:
    for table, noun in TABLES.items():
        entries = Node(values)[table].entries()
        # An override may outlast its part, which a later export may bring back.
        known = {**Node(system)[table].names(), **earlier[table]}
        yield from unknown_names(entries, known, noun, "unknown_item")
        for _, fields in entries:
            if "id" in fields.value:
                yield fields["id"].fault("unknown_field", "An id cannot be overridden; remove it.")


def _beside(connection: Connection, system_id: str) -> tuple[Version | None, Json]:
    return OVERRIDES.latest(connection, system_id), refreshes.overridden(connection, system_id)


def _answer(stored: Version | None, hidden: Json) -> StoredOverrides:
    return StoredOverrides(
        **(stored.body if stored else {}),
        version=stored.version if stored else 0,
        created_at=stored.created_at if stored else None,
        created_by=stored.created_by if stored else None,
        replaced=hidden,
    )


def _each_row(system: Json, change: Callable[[str, Json], Json]) -> Json:
    return system | {table: [change(table, row) for row in system[table]] for table in TABLES if table in system}


def _merged(value: Json, override: Json) -> Json:
    """A JSON merge patch (RFC 7396), except that a demand of another distribution shares no fields with the old."""
    if not isinstance(override, dict):
        return override
    if "mean" in override and Node(value)["distribution"].text == "history" and "observations" not in override:
        # A history has no mean to override, so the planner's rate takes its place.
        override = {"distribution": "poisson"} | override
    under = value if isinstance(value, dict) and "distribution" not in override else {}
    merged = _with(under, {field: _merged(under.get(field), own) for field, own in override.items()})
    # Here null is a value: the part is bought or built where it is needed.
    return merged | ({"supplied_by": override["supplied_by"]} if "supplied_by" in override else {})


def _with(row: Json, values: Json) -> Json:
    return {field: value for field, value in (row | values).items() if value is not None or field not in values}


def _by_id(fault: Fault, system: Json) -> Fault:
    """Overrides name a row by its id, where a system has its position."""
    _, table, position, *rest = [*fault.pointer.split("/", 3), "", ""]
    if table not in TABLES or not position.isdigit():
        return fault
    pointer = pointer_to("", table, system[table][int(position)]["id"]) + (f"/{rest[0]}" if rest[0] else "")
    return Fault(pointer, fault.code, fault.message)
