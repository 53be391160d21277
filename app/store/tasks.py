"""Tasks: submitted, read, advanced, ended and pruned. Only a task's first end counts."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, case, delete, func, insert, select, update

from app import __version__
from app.faults import Busy
from app.store.database import Database
from app.store.tables import now
from app.store.task_tables import task_items, task_requests, tasks

STATUSES = ("queued", "running", "done", "failed", "cancelled")
OPEN = STATUSES[:2]
is_open = tasks.c.status.in_(OPEN)

# Pruning deletes this many tasks to a transaction, so that it never holds up other writers for long.
_PRUNED_AT_ONCE = 20
# Progress reaches 1 only with the result.
_MOST_PROGRESS = 0.99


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
    """Store a task, or give the one that took its key first."""
    with database.writing(alone=True) as connection:
        if first := _admit(connection, submission, most_open):
            return first
        row = {**vars(submission), "status": "queued", "progress": 0, "release": __version__, "created_at": now()}
        task = Task(*connection.execute(insert(tasks).values(row).returning(*_select.selected_columns)).one())
        connection.execute(insert(task_requests), {"task": task.sequence, "body": request})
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


def any_open(database: Database) -> bool:
    with database.reading() as connection:
        return connection.scalar(select(tasks.c.sequence).where(is_open).limit(1)) is not None


def start(database: Database, sequence: int) -> str | None:
    """The task's type, or None if it has ended. It is then running."""
    own = tasks.c.sequence == sequence
    with database.reading() as connection:
        task = connection.execute(select(tasks.c.type, tasks.c.status).where(own, is_open)).first()
    if task and task.status == "queued":
        with database.writing() as connection:
            queued = update(tasks).where(own, tasks.c.status == "queued")
            connection.execute(queued.values(status="running", started_at=now()))
    return task.type if task else None


def request(database: Database, sequence: int) -> str | None:
    with database.reading() as connection:
        return connection.scalar(select(task_requests.c.body).where(task_requests.c.task == sequence))


def advance(database: Database, sequence: int, gain: float) -> None:
    """Add to a task's progress. Work that is done again after a crash counts again."""
    progress = case((tasks.c.progress + gain < _MOST_PROGRESS, tasks.c.progress + gain), else_=_MOST_PROGRESS)
    with database.writing() as connection:
        connection.execute(update(tasks).where(tasks.c.sequence == sequence, is_open).values(progress=progress))


def finish(database: Database, sequence: int, result: str, items: Sequence[Item]) -> None:
    rows = [{"task": sequence, "position": position, **item._asdict()} for position, item in enumerate(items)]
    with database.writing() as connection:
        if end(connection, sequence, "done", progress=1, result=result) and rows:
            connection.execute(insert(task_items), rows)


def fail(database: Database, sequence: int, error: str) -> None:
    with database.writing() as connection:
        end(connection, sequence, "failed", error=error)


def end(connection: Connection, sequence: int, status: str, **values: Any) -> bool:
    """False if the task had already ended."""
    ending = update(tasks).where(tasks.c.sequence == sequence, is_open)
    return connection.execute(ending.values(status=status, finished_at=now(), **values)).rowcount == 1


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
