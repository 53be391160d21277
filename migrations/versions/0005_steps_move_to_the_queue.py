"""The task queue keeps the pieces of unfinished tasks. Those tasks start again from their stored requests."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.drop_table("task_steps")
    op.drop_column("task_workers", "queue")
    op.execute("UPDATE tasks SET progress = 0 WHERE status = 'running'")
