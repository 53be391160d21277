"""Systems and contracts: documents whose every version is kept."""

import json
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, Row, Select, Table, bindparam, delete, insert, select, update

from app.store import tables

# The largest number that both databases take as a version.
MAX_VERSION = 2**31 - 1


@dataclass(frozen=True)
class Version:
    """`body` is the document, or in a list only its summary."""

    id: str
    version: int
    body: Any
    created_at: datetime
    created_by: str | None


class Shelf:
    """Writers must hold a transaction that is `alone`, as a version number follows from the one before."""

    def __init__(self, noun: str, heads: Table, versions: Table) -> None:
        self.noun, self._heads, self._versions = noun, heads, versions
        self._is_latest = (heads.c.id == versions.c.id) & (heads.c.version == versions.c.version) & ~heads.c.deleted
        # Every stored decision reads its system, so this statement is built once.
        self._latest = self._select("body").where(self._is_latest, heads.c.id == bindparam("id"))

    def latest(self, connection: Connection, name: str) -> Version | None:
        # PostgreSQL refuses to compare text with a NUL or half a character in it, and no id has one.
        if not name.isprintable():
            return None
        row = connection.execute(self._latest, {"id": name}).first()
        return _version(row) if row else None

    def version(self, connection: Connection, name: str, version: int) -> Version | None:
        query = self._select("body").where(self._versions.c.id == name, self._versions.c.version == version)
        row = connection.execute(query).first()
        return _version(row) if row else None

    def ever_stored(self, connection: Connection, name: str) -> bool:
        return self._last_number(connection, name) is not None

    def summaries(self, connection: Connection, after: str, count: int) -> list[Version]:
        query = self._select("summary").where(self._is_latest, self._heads.c.id > after).order_by(self._heads.c.id)
        return [_version(row) for row in connection.execute(query.limit(count))]

    def add(self, connection: Connection, name: str, body: Any, summary: Any, author: str | None) -> Version:
        """Store the next version. Numbers go on after a deletion, so that one never means two things."""
        last = self._last_number(connection, name)
        added = Version(name, (last or 0) + 1, body, tables.now(), author)
        head = insert(self._heads) if last is None else update(self._heads).where(self._heads.c.id == name)
        connection.execute(head.values(id=name, version=added.version, deleted=False))
        row = {**vars(added), "body": json.dumps(body), "summary": json.dumps(summary)}
        connection.execute(insert(self._versions).values(row))
        return added

    def remove(self, connection: Connection, name: str) -> None:
        connection.execute(update(self._heads).where(self._heads.c.id == name).values(deleted=True))

    def _last_number(self, connection: Connection, name: str) -> int | None:
        return connection.scalar(select(self._heads.c.version).where(self._heads.c.id == name))

    def _select(self, content: str) -> Select[Any]:
        columns = self._versions.c
        return select(columns.id, columns.version, columns[content], columns.created_at, columns.created_by)


def _version(row: Row[Any]) -> Version:
    name, version, text, created_at, created_by = tuple(row)
    return Version(name, version, json.loads(text), created_at, created_by)


SYSTEMS = Shelf("system", tables.systems, tables.system_versions)
CONTRACTS = Shelf("contract", tables.contracts, tables.contract_versions)


def set_contract_uses(connection: Connection, system_id: str, contract_ids: Collection[str]) -> None:
    connection.execute(delete(tables.contract_uses).where(tables.contract_uses.c.system_id == system_id))
    if contract_ids:
        uses = [{"contract_id": name, "system_id": system_id} for name in contract_ids]
        connection.execute(insert(tables.contract_uses), uses)


def systems_using(connection: Connection, contract_id: str) -> list[str]:
    uses = tables.contract_uses.c
    return sorted(connection.scalars(select(uses.system_id).where(uses.contract_id == contract_id)))
