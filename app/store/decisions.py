"""The history of decisions. A row is written once and never changed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from itertools import accumulate
from typing import Any

from sqlalchemy import Connection, Row, bindparam, exists, select
from sqlalchemy.exc import IntegrityError

from app.store.database import Database
from app.store.planner_tables import review_entries
from app.store.tables import decisions

# A page ends early rather than grow past this many bytes.
_PAGE_BYTES = 32_000_000


@dataclass(frozen=True)
class Record:
    id: str
    system_id: str
    system_version: int
    idempotency_key: str | None
    request_digest: str
    created_at: datetime
    answer: str
    brief: str | None = None


_of_system = select(*(decisions.c[field.name] for field in fields(Record))).where(
    decisions.c.system_id == bindparam("system_id")
)
_insert = decisions.insert()
_by_id = _of_system.where(decisions.c.id == bindparam("name"))
_by_keys = _of_system.where(decisions.c.idempotency_key.in_(bindparam("keys", expanding=True)))
_recent = (
    select(
        decisions.c.id,
        decisions.c.brief,
        exists().where(review_entries.c.decision_id == decisions.c.id).label("reviewed"),
    )
    .where(decisions.c.system_id == bindparam("system_id"))
    .order_by(decisions.c.sequence.desc())
    .limit(bindparam("count"))
)


def insert(connection: Connection, record: Record) -> Record:
    connection.execute(_insert, {**vars(record), "size": len(record.answer)})
    return record


def add(
    database: Database, records: Sequence[Record], store: Callable[[Connection, Record], Record] = insert
) -> list[Record]:
    """Store all the records or none. A lone one whose idempotency key was taken gives way to the record that has it."""
    # In one order, so that two replicas that were sent the same keys cannot deadlock.
    in_order = sorted(records, key=lambda record: (record.system_id, record.idempotency_key or ""))
    try:
        with database.writing() as connection:
            stored = {record.id: store(connection, record) for record in in_order}
    except IntegrityError:
        key = records[0].idempotency_key if len(records) == 1 else None
        if key and (first := by_keys(database, records[0].system_id, [key])):
            return [first[key]]
        raise
    return [stored[record.id] for record in records]


def by_keys(database: Database, system_id: str, keys: Sequence[str]) -> dict[str, Record]:
    if not keys:
        return {}
    with database.reading() as connection:
        rows = connection.execute(_by_keys, {"system_id": system_id, "keys": keys}).all()
    return {row.idempotency_key: Record(*row) for row in rows}


def by_id(database: Database, system_id: str, decision_id: str) -> Record | None:
    with database.reading() as connection:
        return read(connection, system_id, decision_id)


def read(connection: Connection, system_id: str, decision_id: str) -> Record | None:
    row = connection.execute(_by_id, {"system_id": system_id, "name": decision_id}).first()
    return Record(*row) if row else None


def before(connection: Connection, record: Record) -> Record | None:
    """The system's decision before this one."""
    own = select(decisions.c.sequence).where(decisions.c.id == record.id).scalar_subquery()
    query = _of_system.where(decisions.c.sequence < own).order_by(decisions.c.sequence.desc()).limit(1)
    row = connection.execute(query, {"system_id": record.system_id}).first()
    return Record(*row) if row else None


def recent(connection: Connection, system_id: str, count: int) -> Sequence[Row[Any, Any, bool]]:
    """The `id` and `brief` of the latest decisions, and whether each was `reviewed`; newest first."""
    return connection.execute(_recent, {"system_id": system_id, "count": count}).all()


def newest(connection: Connection, system_id: str) -> str | None:
    return next((row.id for row in recent(connection, system_id, 1)), None)


def page(database: Database, system_id: str, before: int | None, limit: int) -> tuple[list[str], int | None]:
    """Answers, newest first, and the `before` of the next page if there is one."""
    sequence = decisions.c.sequence
    query = select(sequence, decisions.c.size).where(decisions.c.system_id == system_id).order_by(sequence.desc())
    if before is not None:
        query = query.where(sequence < before)
    with database.reading() as connection:
        rows = connection.execute(query.limit(limit + 1)).all()
        fitting = sum(total <= _PAGE_BYTES for total in accumulate(row.size for row in rows[:limit]))
        chosen = [row.sequence for row in rows[: max(fitting, 1)]]
        answers = connection.scalars(select(decisions.c.answer).where(sequence.in_(chosen)).order_by(sequence.desc()))
        return list(answers), chosen[-1] if len(rows) > len(chosen) else None
