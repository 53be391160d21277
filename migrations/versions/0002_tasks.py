"""Background tasks, their steps and results, and the workers that run them."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_SERIAL = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def _task(primary_key: bool) -> sa.Column[int]:
    owner = sa.ForeignKey("tasks.sequence", ondelete="CASCADE")
    return sa.Column("task", _SERIAL, owner, nullable=False, primary_key=primary_key, autoincrement=False)


def upgrade() -> None:
    op.create_table(
        "tasks",
        sa.Column("sequence", _SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("type", sa.Text, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("progress", sa.Double, nullable=False),
        sa.Column("release", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
        sa.Column("started_at", sa.DateTime(timezone=True)),
        sa.Column("finished_at", sa.DateTime(timezone=True)),
        sa.Column("error", sa.Text),
        sa.Column("result", sa.Text),
        sa.UniqueConstraint("id", name="tasks_by_id"),
        sa.UniqueConstraint("type", "idempotency_key", name="tasks_by_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("tasks_by_status", "tasks", ["status", "sequence"])
    op.create_table("task_requests", _task(primary_key=True), sa.Column("body", sa.Text, nullable=False))
    op.create_table(
        "task_steps",
        sa.Column("id", _SERIAL, primary_key=True),
        _task(primary_key=False),
        sa.Column("stage", sa.Text, nullable=False),
        sa.Column("turn", sa.Integer),
        sa.Column("share", sa.Double, nullable=False),
        sa.Column("piece", sa.Text),
        sa.Column("outcome", sa.Text),
        sqlite_autoincrement=True,
    )
    op.create_index("task_steps_of_task", "task_steps", ["task"])
    op.create_index("task_steps_in_turn", "task_steps", ["turn", "task", "id"])
    op.create_table(
        "task_items",
        _task(primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "task_workers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("release", sa.Text, nullable=False),
        sa.Column("queue", sa.Text, nullable=False),
        sa.Column("alive_until", sa.DateTime(timezone=True), nullable=False),
    )
