"""Deleting old history, a little at a time, so that a running service is not held up."""

import time
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Select, delete, exists, func, select

from app.store.database import Database
from app.store.tables import decisions, system_versions
from app.store.task_tables import tasks
from app.store.tasks import prune as delete_tasks

_BATCH = 500


def prune_decisions(database: Database, before: datetime, dry_run: bool = False) -> int:
    """Delete the decisions made before a moment, except each system's latest. Gives their number."""
    count = 0
    for batch in _batches(database, select(decisions.c.sequence).where(_is_old(before))):
        count += len(batch)
        if not dry_run:
            started = time.monotonic()
            with database.writing() as connection:
                connection.execute(delete(decisions).where(decisions.c.sequence.in_(batch)))
            # SQLite has one writer and no queue for it, so the service gets half of the time.
            time.sleep(time.monotonic() - started if database.is_sqlite else 0)
    return count


def prune_system_versions(database: Database, before: datetime, dry_run: bool = False) -> int:
    """Delete the versions that were replaced before a moment and that no decision worth keeping used."""
    version, later = system_versions.c, system_versions.alias()
    replaced = exists().where(later.c.id == version.id, later.c.version > version.version, later.c.created_at < before)
    kept = ~_is_old(before)
    with database.reading() as connection:
        old = set(connection.execute(select(version.id, version.version).where(replaced)))
        old -= set(connection.execute(select(decisions.c.system_id, decisions.c.system_version).where(kept).distinct()))
    if not dry_run:
        for name, number in old:
            with database.writing() as connection:
                connection.execute(delete(system_versions).where(version.id == name, version.version == number))
    return len(old)


def prune_tasks(database: Database, before: datetime, dry_run: bool = False) -> int:
    """Delete the tasks that ended before a moment."""
    if not dry_run:
        return delete_tasks(database, before)
    with database.reading() as connection:
        return connection.execute(select(func.count()).where(tasks.c.finished_at < before)).scalar_one()


def _is_old(before: datetime) -> ColumnElement[bool]:
    other = decisions.alias()
    latest = select(func.max(other.c.sequence)).where(other.c.system_id == decisions.c.system_id).scalar_subquery()
    return (decisions.c.created_at < before) & (decisions.c.sequence < latest)


def _batches(database: Database, query: Select[Any]) -> Iterator[list[int]]:
    sequence, last = decisions.c.sequence, 0
    while True:
        with database.reading() as connection:
            batch = list(connection.scalars(query.where(sequence > last).order_by(sequence).limit(_BATCH)))
        if not batch:
            return
        yield batch
        last = batch[-1]
