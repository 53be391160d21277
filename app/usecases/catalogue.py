"""Storing systems and contracts, such that every stored system is valid under the latest contracts."""

from collections.abc import Callable, Container
from dataclasses import dataclass

from sqlalchemy import Connection

from app.documents.nodes import Node
from app.documents.parsing import try_parse
from app.faults import Conflict, Fault, InvalidInput, NotFound, StaleVersion, raise_if_any
from app.schemas.base import Json
from app.schemas.requests import Contract
from app.store.database import Database
from app.store.versions import CONTRACTS, SYSTEMS, Shelf, Version, set_contract_uses, systems_using
from app.usecases.common.contracts import Lookup, Versioned
from app.usecases.common.request import read

# The versions, one of which a caller expects to replace; `ANY_VERSION` asks only that there is one, and 0
# that there is none.
Expected = Container[int] | None
ANY_VERSION = range(1, 2**63 - 1)


@dataclass(frozen=True)
class Catalogue:
    """`system` and `contract` are the `Lookup`s that requests read the latest versions through."""

    database: Database

    def system(self, name: str) -> Versioned | None:
        with self.database.reading() as connection:
            return _lookup(SYSTEMS, connection)(name)

    def contract(self, name: str) -> Versioned | None:
        with self.database.reading() as connection:
            return _lookup(CONTRACTS, connection)(name)

    def get(self, shelf: Shelf, name: str, version: int | None = None) -> Version:
        """Past versions can be read even after a deletion, as stored decisions name them."""
        with self.database.reading() as connection:
            found = shelf.latest(connection, name) if version is None else shelf.version(connection, name, version)
        if found is None:
            raise missing(shelf, name, version)
        return found

    def page(self, shelf: Shelf, after: str | None, limit: int) -> tuple[list[Version], str | None]:
        with self.database.reading() as connection:
            found = shelf.summaries(connection, after or "", limit + 1)
        return found[:limit], found[limit - 1].id if len(found) > limit else None

    def put_system(
        self,
        name: str,
        body: Json,
        author: str | None = None,
        expected: Expected = None,
        along: Callable[[Connection, Version], None] = lambda connection, stored: None,
    ) -> tuple[Version, bool]:
        """The stored version, and whether the id is new. What `along` writes is part of the same transaction."""
        # Checking a large system is slow, so it is done before the lock, and again only if a contract has moved.
        used = _check_system(body, self.contract)
        with self.database.writing(alone=True) as connection:
            current = _current(SYSTEMS, connection, name, expected)
            if current and current.body == body:
                along(connection, current)
                return current, False
            contracts = _lookup(CONTRACTS, connection)
            if any(getattr(contracts(contract), "version", None) != version for contract, version in used.items()):
                _check_system(body, contracts)
            added = SYSTEMS.add(connection, name, body, {"kind": body["kind"], "name": body.get("name")}, author)
            set_contract_uses(connection, name, used)
            along(connection, added)
        return added, current is None

    def put_contract(
        self, name: str, body: Json, author: str | None = None, expected: Expected = None
    ) -> tuple[Version, bool]:
        """The stored version, and whether the id is new."""
        faults: list[Fault] = []
        try_parse(Contract, Node(body), faults)
        raise_if_any(faults)
        with self.database.writing(alone=True) as connection:
            current = _current(CONTRACTS, connection, name, expected)
            if current and current.body == body:
                return current, False
            added = CONTRACTS.add(connection, name, body, body, author)
            _refuse_if_systems_break(connection, name)
        return added, current is None

    def delete(self, shelf: Shelf, name: str, expected: Expected = None) -> None:
        with self.database.writing(alone=True) as connection:
            if _current(shelf, connection, name, expected) is None:
                raise missing(shelf, name)
            if shelf is SYSTEMS:
                set_contract_uses(connection, name, ())
            elif users := systems_using(connection, name):
                listed = ", ".join(f"'{user}'" for user in users)
                raise Conflict(f"Contract '{name}' is used by the systems {listed}. Change or delete them first.")
            shelf.remove(connection, name)


def missing(shelf: Shelf, name: str, version: int | None = None) -> NotFound:
    what = f"{shelf.noun} '{name}'" if version is None else f"version {version} of {shelf.noun} '{name}'"
    return NotFound(f"No {what} is stored. GET /v1/{shelf.noun}s lists what is.")


def _lookup(shelf: Shelf, connection: Connection) -> Lookup:
    def find(name: str) -> Versioned | None:
        found = shelf.latest(connection, name)
        return Versioned(found.version, found.body) if found else None

    return find


def _current(shelf: Shelf, connection: Connection, name: str, expected: Expected) -> Version | None:
    current = shelf.latest(connection, name)
    if expected is not None and (current.version if current else 0) not in expected:
        now = f"is at version {current.version}" if current else "is not stored"
        raise StaleVersion(
            f"The {shelf.noun} '{name}' {now}, which If-Match or If-None-Match rules out. Read it again."
        )
    return current


def _check_system(body: Json, contracts: Lookup) -> dict[str, int]:
    return read(Node(body), Node(None, "/state"), [], contracts, []).contract_versions


def _refuse_if_systems_break(connection: Connection, contract_id: str) -> None:
    broken = []
    for name in systems_using(connection, contract_id):
        system = SYSTEMS.latest(connection, name)
        assert system is not None
        try:
            _check_system(system.body, _lookup(CONTRACTS, connection))
        except InvalidInput as error:
            broken.append(f"'{name}' ({error})")
    if broken:
        raise Conflict(
            f"This change would make stored systems invalid: {', '.join(broken)}. "
            "Store it under another id, or change those systems first."
        )
