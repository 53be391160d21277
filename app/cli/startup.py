"""What the commands that use the database share. Imports are late, so that `--help` is quick."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NoReturn

import typer

if TYPE_CHECKING:
    from app.settings import Settings
    from app.store.database import Database

_ELSEWHERE = "Run this in the service's folder, or set STOCKWRIGHT_DATABASE_URL as the service has it."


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
def opened_database(
    settings: "Settings", if_missing: Literal["make", "tell", "refuse"] = "tell"
) -> Iterator["Database"]:
    """The database, migrated. A refusal or a failure of the database ends the command with a plain message.

    A SQLite file that is missing most often means that the command was run in the wrong folder.
    """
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
            file = Path(database.engine.url.database or "").absolute()
            # A SQLite URI names its file in another way, and says itself whether that may be made.
            missing = database.is_sqlite and "uri" not in database.engine.url.query and not file.exists()
            if missing and if_missing == "refuse":
                fail(f"There is no database at {file}. {_ELSEWHERE}")
            migrate(database)
            if missing and if_missing == "tell":
                typer.echo(f"Made a new database at {file}. Was another one meant? {_ELSEWHERE}", err=True)
            yield database
    except (Unavailable, DBAPIError) as error:
        cause = getattr(error, "orig", None) or getattr(error.__cause__, "orig", error)
        fail(f"Cannot use the database that STOCKWRIGHT_DATABASE_URL names: {cause}")
    except (Refusal, NewerSchema, MissingRights, BadSettings) as error:
        fail(str(error))
