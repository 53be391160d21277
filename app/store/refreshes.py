"""What a system keeps from one refresh to the next."""

import json
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Table, bindparam, delete, insert, select

from app.store import planner_tables as tables
from app.store.versions import Shelf

OVERRIDES = Shelf("override", tables.overrides, tables.override_versions)

_refreshes = tables.refreshes.c
_missing = select(_refreshes.missing).where(
    _refreshes.system_id == bindparam("id"), _refreshes.as_of == bindparam("day")
)
_body = _missing.with_only_columns(_refreshes.body)


@dataclass(frozen=True)
class Refresh:
    body: Any
    missing: list[str]


def last(connection: Connection, system_id: str) -> Refresh | None:
    row = connection.execute(select(tables.refreshes).where(_refreshes.system_id == system_id)).first()
    return Refresh(json.loads(row.body), json.loads(row.missing)) if row else None


def missing_on(connection: Connection, system_id: str, as_of: str) -> list[str]:
    """The tables that the latest refresh found missing, if its exports are of this day."""
    return json.loads(connection.scalar(_missing, {"id": system_id, "day": as_of}) or "[]")


def warnings_on(connection: Connection, system_id: str, as_of: str) -> list[Any]:
    """The warnings of the latest refresh, if its exports are of this day."""
    body = connection.scalar(_body, {"id": system_id, "day": as_of})
    return json.loads(body)["warnings"] if body else []


def save(connection: Connection, system_id: str, refresh: Refresh) -> None:
    texts = {"missing": json.dumps(refresh.missing), "body": json.dumps(refresh.body)}
    _replace(connection, tables.refreshes, system_id, as_of=refresh.body["as_of"], **texts)


def overridden(connection: Connection, system_id: str) -> Any:
    columns = tables.overridden.c
    return json.loads(connection.scalar(select(columns.body).where(columns.system_id == system_id)) or "{}")


def save_overridden(connection: Connection, system_id: str, values: Any) -> None:
    _replace(connection, tables.overridden, system_id, body=json.dumps(values))


def _replace(connection: Connection, table: Table, system_id: str, **values: str) -> None:
    connection.execute(delete(table).where(table.c.system_id == system_id))
    connection.execute(insert(table).values(system_id=system_id, **values))
