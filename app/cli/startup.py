"""What the commands that use the database share. Imports are late, so that `--help` is quick."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, NoReturn

import typer

if TYPE_CHECKING:
    from app.settings import Settings
    from app.store.database import Database


def fail(message: str, code: int = 1) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(code)


def checked_settings() -> "Settings":
    from app.settings import BadSettings, load_settings

    try:
        return load_settings()
    except BadSettings as error:
        fail(str(error), 2)


@contextmanager
def opened_database(settings: "Settings") -> Iterator["Database"]:
    """The database, migrated. A refusal or a failure of the database ends the command with a plain message."""
    import logging

    from sqlalchemy.exc import DBAPIError

    from app.faults import Refusal, Unavailable
    from app.settings import BadSettings
    from app.store.database import Database, log
    from app.store.roles import MissingRights
    from app.store.schema import NewerSchema, migrate

    # Else, before logging is set up, the cause of an outage would be printed twice.
    log.addHandler(logging.NullHandler())
    try:
        with closing(Database(settings.database_url)) as database:
            migrate(database)
            yield database
    except (Unavailable, DBAPIError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        fail(f"Cannot use the database that STOCKWRIGHT_DATABASE_URL names: {cause}")
    except (Refusal, NewerSchema, MissingRights, BadSettings) as error:
        fail(str(error))
