"""Tasks as callers see them: submitted, read, cancelled and pruned. `steps` has the workers' side."""

from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from app import __version__
from app.faults import Busy
from app.store.database import Database
from app.store.tables import now
from app.store.task_tables import task_items, task_requests, task_steps, tasks

STATUSES = ("queued", "running", "done", "failed", "cancelled")
OPEN = STATUSES[:2]
is_open = tasks.c.status.in_(OPEN)

# Pruning deletes this many tasks to a transaction, so that it never holds up other writers for long.
_PRUNED_AT_ONCE = 20


@dataclass(frozen=True)
class Submission:
    id: str
    type: str
    idempotency_key: str | None
    request_digest: str
    created_by: str | None


@dataclass(frozen=True)
class Task(Submission):
    """`error` is JSON text."""

    sequence: int
    status: str
    progress: float
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None


class Item(NamedTuple):
    """One entry of a batch's result, and the name of its system. Both are JSON text."""

    name: str
    body: str


_select = select(*(tasks.c[field.name] for field in fields(Task)))


def admit(database: Database, submission: Submission, most_open: int) -> Task | None:
    """What `add` would find, without a write: the task that took the idempotency key, or `Busy`, or None."""
    with database.reading() as connection:
        return _admit(connection, submission, most_open)


def add(database: Database, submission: Submission, request: str, most_open: int) -> Task:
    """Store a task with its first step, so that it cannot be lost; or give the one that took its key first."""
    with database.writing(alone=True) as connection:
        if first := _admit(connection, submission, most_open):
            return first
        row = {**vars(submission), "status": "queued", "progress": 0, "release": __version__, "created_at": now()}
        task = Task(*connection.execute(insert(tasks).values(row).returning(*_select.selected_columns)).one())
        connection.execute(insert(task_requests), {"task": task.sequence, "body": request})
        begin(connection, task.sequence)
    return task


def by_id(database: Database, task_id: str) -> Task | None:
    with database.reading() as connection:
        return _first(connection, tasks.c.id == task_id)


def page(database: Database, before: int | None, limit: int, status: str | None, type: str | None) -> list[Task]:
    """Newest first."""
    query = _select.order_by(tasks.c.sequence.desc()).limit(limit)
    if before is not None:
        query = query.where(tasks.c.sequence < before)
    if status:
        query = query.where(tasks.c.status == status)
    if type:
        query = query.where(tasks.c.type == type)
    with database.reading() as connection:
        return [Task(*row) for row in connection.execute(query)]


def result(database: Database, task: Task) -> str | None:
    with database.reading() as connection:
        return connection.scalar(select(tasks.c.result).where(tasks.c.sequence == task.sequence))


def items(database: Database, task: Task, first: int = 0, limit: int | None = None) -> list[Item]:
    columns = task_items.c
    query = select(columns.name, columns.body).where(columns.task == task.sequence, columns.position >= first)
    with database.reading() as connection:
        return [Item(*row) for row in connection.execute(query.order_by(columns.position).limit(limit))]


def cancel(database: Database, task: Task) -> None:
    """Does nothing to a task that has ended."""
    with database.writing() as connection:
        end(connection, task.sequence, "cancelled")


def count_by_status(database: Database) -> dict[str, int]:
    """How many tasks have each of `STATUSES`."""
    with database.reading() as connection:
        counted = connection.execute(select(tasks.c.status, func.count()).group_by(tasks.c.status))
        return dict.fromkeys(STATUSES, 0) | {status: count for status, count in counted}  # noqa: C416


def prune(database: Database, before: datetime) -> int:
    """Delete the tasks that ended before a moment, with their requests and results. Gives how many there were."""
    old = select(tasks.c.sequence).where(tasks.c.finished_at < before).limit(_PRUNED_AT_ONCE)
    total = 0
    while True:
        with database.writing() as connection:
            deleted = connection.execute(delete(tasks).where(tasks.c.sequence.in_(old))).rowcount
        if not deleted:
            return total
        total += deleted


def begin(connection: Connection, sequence: int) -> None:
    connection.execute(insert(task_steps), {"task": sequence, "stage": "split", "turn": 0, "share": 0})


def end(connection: Connection, sequence: int, status: str, **values: Any) -> None:
    ending = update(tasks).where(tasks.c.sequence == sequence, is_open)
    connection.execute(ending.values(status=status, finished_at=now(), **values))
    connection.execute(delete(task_steps).where(task_steps.c.task == sequence))


def _admit(connection: Connection, submission: Submission, most_open: int) -> Task | None:
    key = submission.idempotency_key
    if key and (first := _first(connection, (tasks.c.type == submission.type) & (tasks.c.idempotency_key == key))):
        return first
    if connection.execute(select(func.count()).select_from(tasks).where(is_open)).scalar_one() >= most_open:
        raise Busy(
            f"The limit of {most_open} queued or running tasks (STOCKWRIGHT_MAX_QUEUED_TASKS) is reached. "
            "Wait for one to end, or cancel one."
        )
    return None


def _first(connection: Connection, condition: ColumnElement[bool]) -> Task | None:
    row = connection.execute(_select.where(condition)).first()
    return Task(*row) if row else None
