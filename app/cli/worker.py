"""`stockwright worker`."""

import signal
import time
from contextlib import closing, suppress
from typing import Annotated

import typer

commands = typer.Typer()


@commands.command()
def worker(
    processes: Annotated[
        int | None,
        typer.Option(help="How many pieces of work to run at once.", show_default="one a core", min=1, max=1024),
    ] = None,
) -> None:
    """Run background tasks from the database in STOCKWRIGHT_DATABASE_URL, beside any number of other workers."""
    from app.settings import Settings
    from app.store.database import Database
    from app.store.schema import migrate
    from app.tasks import Supervisor
    from app.tasks.settings import TaskSettings

    settings = Settings()
    options = TaskSettings(task_processes=processes) if processes else TaskSettings()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), closing(Database(settings.database_url)) as database:
        migrate(database)
        with Supervisor(settings, options, database, eager=True):
            while True:
                time.sleep(3600)
