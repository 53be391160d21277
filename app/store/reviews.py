"""The log beside each decision, and the lines that are on their way to the ERP.

Whoever writes here, or adds a decision, calls `lock` first. That puts all such writes to one system in an order, across
replicas: no line is approved while its decision is being replaced, or edited while it is being sent.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection, bindparam, delete, func, insert, select

from app.store.planner_tables import parcels, review_entries
from app.store.tables import decisions, now, systems

_lock = select(systems.c.id).where(systems.c.id == bindparam("id")).with_for_update(key_share=True)


@dataclass(frozen=True)
class Standing:
    """Where a line stands. A quantity or date of None is the proposed one."""

    status: str = "proposed"
    quantity: float | None = None
    due_date: str | None = None
    note: str | None = None
    extra_cost: float | None = 0.0
    sent_as: str | None = None


@dataclass(frozen=True)
class Entry:
    version: int
    line: str
    standing: Standing
    by: str | None
    at: datetime


@dataclass(frozen=True)
class Log:
    """A review's entries, oldest first, and the last one of each line."""

    entries: list[Entry] = field(default_factory=list)
    last: dict[str, Entry] = field(default_factory=dict)

    @property
    def version(self) -> int:
        return self.entries[-1].version if self.entries else 1

    def standing(self, line: str) -> Standing:
        return self.last[line].standing if line in self.last else Standing()


@dataclass(frozen=True)
class Claim:
    mark: str
    decision_id: str
    lines: list[str]
    holder: str
    held_until: datetime


def lock(connection: Connection, system_id: str) -> None:
    # A SQLite transaction that writes is alone already.
    if connection.dialect.name != "sqlite":
        connection.execute(_lock, {"id": system_id})


def clock(connection: Connection) -> datetime:
    """The one clock that all replicas share. Those of a SQLite file are on one machine."""
    if connection.dialect.name == "sqlite":
        return now()
    return connection.execute(select(func.clock_timestamp())).scalar_one()


def log(connection: Connection, decision_id: str) -> Log:
    columns = review_entries.c
    query = select(review_entries).where(columns.decision_id == decision_id).order_by(columns.version, columns.line)
    entries = [
        Entry(row.version, row.line, Standing(**json.loads(row.body)), row.created_by, row.created_at)
        for row in connection.execute(query)
    ]
    return Log(entries, {entry.line: entry for entry in entries})


def append(
    connection: Connection, decision_id: str, version: int, lines: Mapping[str, Standing], author: str | None
) -> None:
    shared = {"decision_id": decision_id, "version": version, "created_at": now(), "created_by": author}
    if rows := [shared | {"line": line, "body": json.dumps(vars(standing))} for line, standing in lines.items()]:
        connection.execute(insert(review_entries), rows)


def claims(connection: Connection, system_id: str) -> list[Claim]:
    query = select(parcels).join(decisions).where(decisions.c.system_id == system_id).order_by(parcels.c.held_until)
    return [Claim(**row._asdict() | {"lines": json.loads(row.lines)}) for row in connection.execute(query)]


def save_claim(connection: Connection, claim: Claim) -> None:
    drop_claim(connection, claim.mark)
    connection.execute(insert(parcels).values(vars(claim) | {"lines": json.dumps(claim.lines)}))


def drop_claim(connection: Connection, mark: str) -> None:
    connection.execute(delete(parcels).where(parcels.c.mark == mark))
