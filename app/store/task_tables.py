"""The tables of background tasks. They hold all there is to know of a task: the queue can be rebuilt from them."""

from sqlalchemy import BigInteger, Column, Double, ForeignKey, Index, Integer, Table, Text, UniqueConstraint

from app.store.tables import Moment, metadata

_SERIAL = BigInteger().with_variant(Integer, "sqlite")

tasks = Table(
    "tasks",
    metadata,
    Column("sequence", _SERIAL, primary_key=True),
    Column("id", Text, nullable=False),
    Column("type", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("progress", Double, nullable=False),
    # Only workers of this release run the task, so that no result mixes the numbers of two.
    Column("release", Text, nullable=False),
    Column("idempotency_key", Text),
    Column("request_digest", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("created_by", Text),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("error", Text),
    # Without a batch's items, which are rows of `task_items`.
    Column("result", Text),
    UniqueConstraint("id", name="tasks_by_id"),
    UniqueConstraint("type", "idempotency_key", name="tasks_by_key"),
    Index("tasks_by_status", "status", "sequence"),
    sqlite_autoincrement=True,
)


def _task(primary_key: bool) -> Column[int]:
    owner = ForeignKey(tasks.c.sequence, ondelete="CASCADE")
    return Column("task", _SERIAL, owner, nullable=False, primary_key=primary_key, autoincrement=False)


# Apart from `tasks`, whose row SQLite writes anew at each report of progress.
task_requests = Table("task_requests", metadata, _task(primary_key=True), Column("body", Text, nullable=False))

task_items = Table(
    "task_items",
    metadata,
    _task(primary_key=True),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("name", Text, nullable=False),
    Column("body", Text, nullable=False),
)

task_workers = Table(
    "task_workers",
    metadata,
    Column("id", Text, primary_key=True),
    Column("release", Text, nullable=False),
    Column("alive_until", Moment, nullable=False),
)
