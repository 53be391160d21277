"""Brings a database up to this release's schema, and tells whether it can be used."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from app.faults import Unavailable
from app.store.database import Database, log, take_turn
from app.store.roles import needing_rights
from app.store.tables import metadata


class NewerSchema(Exception):
    """The database has been migrated by a later release than this one."""


def migrate(database: Database) -> None:
    """Apply the missing revisions in one transaction. Replicas that start together take turns."""
    config = Config()
    config.set_main_option("script_location", str(_revisions_folder()).replace("%", "%%"))
    scripts = ScriptDirectory.from_config(config)
    with needing_rights():
        with database.reading() as connection:
            if _revision(connection, scripts) == scripts.get_current_head():
                return
        with database.writing() as connection:
            if not database.is_sqlite:
                # A migration may be long, and so may the wait for another replica's.
                connection.exec_driver_sql("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = '10min'")
                take_turn(connection)
            _revision(connection, scripts)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")


def check_writable(database: Database) -> None:
    """Raises `Unavailable` unless the database answers and, on PostgreSQL, no table is locked against writing."""
    if database.is_sqlite:
        return database.ping()
    with database.reading() as connection:
        # This lock conflicts with no reader or writer. The wait ends before PostgreSQL would call it a deadlock.
        names = ", ".join(f'"{name}"' for name in metadata.tables)
        try:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = 500; LOCK TABLE {names} IN ROW EXCLUSIVE MODE")
        except DBAPIError as error:
            log.warning("The database cannot be written to: %s", error.orig)
            raise Unavailable("The database cannot be written to. The service's log has the cause.") from error
    return None


def _revision(connection: Connection, scripts: ScriptDirectory) -> str | None:
    current = MigrationContext.configure(connection).get_current_revision()
    if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
        raise NewerSchema(f"The database is at revision {current}, from a later release. Upgrade Stockwright.")
    return current


def _revisions_folder() -> Path:
    package = Path(__file__).parents[1]
    installed = package / "migrations"
    return installed if installed.is_dir() else package.parent / "migrations"
