"""PostgreSQL roles that may use the data but not change the schema."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, text
from sqlalchemy.exc import ProgrammingError

from app.faults import NotFound
from app.store import planner_tables, task_tables  # noqa: F401 (they add their tables to `metadata`)
from app.store.database import Database
from app.store.tables import metadata

_RIGHTS = ("SELECT", "INSERT", "UPDATE", "DELETE")
# The service's tables, and those of the task queue. The catalogue shows them whatever the role may use.
_TABLES = """SELECT c.oid, c.relnamespace, c.relname FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind = 'r' AND (n.nspname = 'dbos' OR c.relname = ANY(:names) AND pg_table_is_visible(c.oid))"""
_TASK_WRITERS = """SELECT DISTINCT rolname FROM pg_class c, aclexplode(c.relacl) a JOIN pg_roles r ON r.oid = a.grantee
    WHERE c.oid = 'tasks'::regclass AND a.privilege_type = 'INSERT' AND a.grantee <> c.relowner"""


class MissingRights(Exception):
    """The role may not do what the service needs."""

    def __init__(self, lack: str) -> None:
        super().__init__(
            f"The role in STOCKWRIGHT_DATABASE_URL {lack}. Run `stockwright migrate --role ROLE` as the database's "
            "owner, with this role's name, and start again."
        )


@contextmanager
def needing_rights() -> Iterator[None]:
    try:
        yield
    except ProgrammingError as error:
        # No right; or no schema on the search path that it may create in.
        if getattr(error.orig, "sqlstate", None) in ("42501", "3F000"):
            raise MissingRights(f"cannot set up the database ({str(error.orig).splitlines()[0]})") from error
        raise


def check_rights(database: Database) -> None:
    allowed = " AND ".join(f"has_table_privilege(oid, '{right}')" for right in _RIGHTS)
    query = f"SELECT relname FROM ({_TABLES}) t WHERE NOT (has_schema_privilege(relnamespace, 'USAGE') AND {allowed})"
    with database.reading() as connection:
        if table := connection.scalar(text(query), {"names": list(metadata.tables)}):
            raise MissingRights(f"may not read and write the table {table}")


def grant(database: Database, role: str | None) -> None:
    """Let `role` run the service. Any role that was already allowed to submit tasks gets the queue that runs them."""
    with database.writing(alone=True) as connection:
        if role:
            if not connection.scalar(text("SELECT 1 FROM pg_roles WHERE rolname = :role"), {"role": role}):
                raise NotFound(f"PostgreSQL has no role '{role}'. Make it with CREATE ROLE first.")
            _grant_own_tables(connection, role)
        for writer in connection.scalars(text(_TASK_WRITERS)).all():
            _grant(connection, "USAGE ON SCHEMA dbos", writer)
            _grant(connection, f"{', '.join(_RIGHTS)} ON ALL TABLES IN SCHEMA dbos", writer)
            _grant(connection, "USAGE ON ALL SEQUENCES IN SCHEMA dbos", writer)


def _grant_own_tables(connection: Connection, role: str) -> None:
    quoted = connection.dialect.identifier_preparer.quote_identifier
    _grant(connection, f"USAGE ON SCHEMA {quoted(connection.scalar(text('SELECT current_schema()')))}", role)
    _grant(connection, "SELECT ON alembic_version", role)
    for table in metadata.tables.values():
        _grant(connection, f"{', '.join(_RIGHTS)} ON {quoted(table.name)}", role)
        if (serial := table.autoincrement_column) is not None:
            names = {"table": quoted(table.name), "column": serial.name}
            if sequence := connection.scalar(text("SELECT pg_get_serial_sequence(:table, :column)"), names):
                _grant(connection, f"USAGE ON SEQUENCE {sequence}", role)


def _grant(connection: Connection, rights: str, role: str) -> None:
    connection.exec_driver_sql(f"GRANT {rights} TO {connection.dialect.identifier_preparer.quote_identifier(role)}")
