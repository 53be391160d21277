"""Which task workers are alive, and which tasks are theirs to run."""

from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection, Row, delete, func, insert, select, update

from app import __version__
from app.store.database import Database
from app.store.tables import now
from app.store.task_tables import task_workers, tasks
from app.store.tasks import is_open

_REMEMBERED = timedelta(days=1)


def beat(database: Database, worker_id: str, seconds: float) -> None:
    """Say that a worker is alive for some seconds more, and forget those that are long dead."""
    with database.writing() as connection:
        moment = _clock(connection)
        # Passing over locked rows keeps two workers that each find the other overdue from deadlocking.
        old = select(task_workers.c.id).where(task_workers.c.alive_until < moment - _REMEMBERED)
        connection.execute(delete(task_workers).where(task_workers.c.id == worker_id))
        connection.execute(delete(task_workers).where(task_workers.c.id.in_(old.with_for_update(skip_locked=True))))
        until = moment + timedelta(seconds=seconds)
        connection.execute(insert(task_workers).values(id=worker_id, release=__version__, alive_until=until))


def leave(database: Database, worker_id: str) -> None:
    with database.writing() as connection:
        connection.execute(delete(task_workers).where(task_workers.c.id == worker_id))


def alive(database: Database) -> dict[str, bool]:
    """By id, whether each worker lives or has died. One that left in good order is not listed."""
    with database.reading() as connection:
        query = select(task_workers.c.id, task_workers.c.alive_until >= _clock(connection))
        return {worker_id: bool(lives) for worker_id, lives in connection.execute(query)}


def open_tasks(database: Database) -> dict[str, Row[Any]]:
    """The `sequence` and `release` of each, oldest first, by a name that changes when another release adopts it."""
    query = select(tasks.c.id, tasks.c.sequence, tasks.c.release).where(is_open).order_by(tasks.c.sequence)
    with database.reading() as connection:
        return {f"{task.id}@{task.release}": task for task in connection.execute(query)}


def adopt_orphans(database: Database) -> list[str]:
    """Start again under this release the tasks of releases that have no worker left. Gives their ids."""
    with database.reading() as connection:
        staffed = select(task_workers.c.release).where(task_workers.c.alive_until >= _clock(connection))
        orphaned = is_open & (tasks.c.release != __version__) & tasks.c.release.not_in(staffed)
        if connection.scalar(select(tasks.c.id).where(orphaned).limit(1)) is None:
            return []
    with database.writing() as connection:
        adopting = update(tasks).where(orphaned).values(release=__version__, progress=0)
        return list(connection.scalars(adopting.returning(tasks.c.id)))


def _clock(connection: Connection) -> datetime:
    """The one clock that all workers share. Those of a SQLite file are on one machine."""
    return now() if connection.dialect.name == "sqlite" else connection.execute(select(func.now())).scalar_one()
