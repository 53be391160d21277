"""Versioned systems and contracts, decisions, and API keys."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    for noun in ("system", "contract"):
        op.create_table(
            f"{noun}s",
            sa.Column("id", sa.Text, primary_key=True),
            sa.Column("version", sa.Integer, nullable=False),
            sa.Column("deleted", sa.Boolean, nullable=False),
        )
        op.create_table(
            f"{noun}_versions",
            sa.Column("id", sa.Text, sa.ForeignKey(f"{noun}s.id"), primary_key=True),
            sa.Column("version", sa.Integer, primary_key=True),
            sa.Column("body", sa.Text, nullable=False),
            sa.Column("summary", sa.Text, nullable=False),
            sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
            sa.Column("created_by", sa.Text),
        )
    op.create_table(
        "contract_uses",
        sa.Column("contract_id", sa.Text, sa.ForeignKey("contracts.id"), primary_key=True),
        sa.Column("system_id", sa.Text, sa.ForeignKey("systems.id"), primary_key=True),
    )
    op.create_table(
        "decisions",
        sa.Column("sequence", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.Text, nullable=False),
        sa.Column("system_id", sa.Text, nullable=False),
        sa.Column("system_version", sa.Integer, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_digest", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("size", sa.Integer, nullable=False),
        sa.Column("answer", sa.Text, nullable=False),
        sa.ForeignKeyConstraint(["system_id", "system_version"], ["system_versions.id", "system_versions.version"]),
        sa.UniqueConstraint("id", name="decisions_by_id"),
        sa.UniqueConstraint("system_id", "idempotency_key", name="decisions_by_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("decisions_in_order", "decisions", ["system_id", "sequence"])
    op.create_table(
        "api_keys",
        sa.Column("name", sa.Text, primary_key=True),
        sa.Column("digest", sa.Text, nullable=False),
        sa.Column("read_only", sa.Boolean, nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True)),
        sa.UniqueConstraint("digest", name="api_keys_by_digest"),
    )
