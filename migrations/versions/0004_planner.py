"""Refreshes, overrides, reviews, lines being sent, and the roles of keys."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0002"


def _system() -> sa.Column[str]:
    return sa.Column("system_id", sa.Text, sa.ForeignKey("systems.id"), primary_key=True)


def _decision(primary_key: bool) -> sa.Column[str]:
    owner = sa.ForeignKey("decisions.id", ondelete="CASCADE")
    return sa.Column("decision_id", sa.Text, owner, nullable=False, primary_key=primary_key)


def upgrade() -> None:
    op.add_column("api_keys", sa.Column("may_approve", sa.Boolean, nullable=False, server_default=sa.true()))
    op.add_column("decisions", sa.Column("brief", sa.Text))
    op.create_table(
        "overrides",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("deleted", sa.Boolean, nullable=False),
    )
    op.create_table(
        "override_versions",
        sa.Column("id", sa.Text, sa.ForeignKey("overrides.id"), primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("summary", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
    )
    op.create_table("overridden", _system(), sa.Column("body", sa.Text, nullable=False))
    op.create_table(
        "refreshes",
        _system(),
        sa.Column("as_of", sa.Text, nullable=False),
        sa.Column("missing", sa.Text, nullable=False),
        sa.Column("body", sa.Text, nullable=False),
    )
    op.create_table(
        "review_entries",
        _decision(primary_key=True),
        sa.Column("version", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("line", sa.Text, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text),
    )
    op.create_table(
        "parcels",
        sa.Column("mark", sa.Text, primary_key=True),
        _decision(primary_key=False),
        sa.Column("lines", sa.Text, nullable=False),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("held_until", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_index("parcels_of_decision", "parcels", ["decision_id"])
