"""The schema. `migrations/` builds it, and a test holds the two together.

JSON is kept as ASCII text, so that it reads back exactly as written on both databases, whatever it holds.
"""

from datetime import UTC, datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    true,
)

metadata = MetaData()


class Moment(TypeDecorator[datetime]):
    """A time in UTC; SQLite would hand it back without its zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


def now() -> datetime:
    return datetime.now(UTC)


def versioned(noun: str) -> tuple[Table, Table]:
    heads = Table(
        f"{noun}s",
        metadata,
        Column("id", Text, primary_key=True),
        Column("version", Integer, nullable=False),
        # Versions outlive deletion, because stored decisions refer to them.
        Column("deleted", Boolean, nullable=False),
    )
    versions = Table(
        f"{noun}_versions",
        metadata,
        Column("id", Text, ForeignKey(heads.c.id), primary_key=True),
        Column("version", Integer, primary_key=True),
        Column("body", Text, nullable=False),
        Column("summary", Text, nullable=False),
        Column("created_at", Moment, nullable=False),
        Column("created_by", Text),
    )
    return heads, versions


systems, system_versions = versioned("system")
contracts, contract_versions = versioned("contract")

# The contracts that each system's latest version names.
contract_uses = Table(
    "contract_uses",
    metadata,
    Column("contract_id", Text, ForeignKey(contracts.c.id), primary_key=True),
    Column("system_id", Text, ForeignKey(systems.c.id), primary_key=True),
)

decisions = Table(
    "decisions",
    metadata,
    Column("sequence", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", Text, nullable=False),
    Column("system_id", Text, nullable=False),
    Column("system_version", Integer, nullable=False),
    Column("idempotency_key", Text),
    Column("request_digest", Text, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("size", Integer, nullable=False),
    # The whole first answer, which holds the state, policy, seed and contract versions too.
    Column("answer", Text, nullable=False),
    # What later decisions are held against. Null in the rows of 0.1.0.
    Column("brief", Text),
    ForeignKeyConstraint(["system_id", "system_version"], [system_versions.c.id, system_versions.c.version]),
    UniqueConstraint("id", name="decisions_by_id"),
    UniqueConstraint("system_id", "idempotency_key", name="decisions_by_key"),
    Index("decisions_in_order", "system_id", "sequence"),
    sqlite_autoincrement=True,
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("name", Text, primary_key=True),
    Column("digest", Text, nullable=False),
    Column("read_only", Boolean, nullable=False),
    Column("created_at", Moment, nullable=False),
    Column("revoked_at", Moment),
    Column("may_approve", Boolean, nullable=False, server_default=true()),
    UniqueConstraint("digest", name="api_keys_by_digest"),
)
