"""Brings a database up to this release's schema."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from app.store.database import Database


class NewerSchema(Exception):
    """The database has been migrated by a later release than this one."""


def migrate(database: Database) -> None:
    """Apply the missing revisions in one transaction. Replicas that start together take turns."""
    config = Config()
    config.set_main_option("script_location", str(_revisions_folder()).replace("%", "%%"))
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    with database.writing(alone=True) as connection:
        current = MigrationContext.configure(connection).get_current_revision()
        if current is not None and current not in known:
            raise NewerSchema(f"The database is at revision {current}, from a later release. Upgrade Stockwright.")
        config.attributes["connection"] = connection
        command.upgrade(config, "head")


def _revisions_folder() -> Path:
    package = Path(__file__).parents[1]
    installed = package / "migrations"
    return installed if installed.is_dir() else package.parent / "migrations"
