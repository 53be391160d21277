"""`stockwright worker`."""

import signal
import time
from contextlib import suppress
from typing import Annotated

import typer

from app.cli.startup import checked_settings, opened_database

commands = typer.Typer()


@commands.command()
def worker(
    processes: Annotated[
        int | None,
        typer.Option(help="How many pieces of work to run at once.", show_default="one a core", min=1, max=1024),
    ] = None,
) -> None:
    """Run background tasks from the database in STOCKWRIGHT_DATABASE_URL, beside any number of other workers."""
    from app.logs import configure_logging
    from app.tasks.supervisor import Supervisor

    settings = checked_settings()
    settings = settings.model_copy(update={"run_tasks": True, "task_processes": processes or settings.task_processes})
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), opened_database(settings) as database:
        configure_logging(settings.log_level)
        with Supervisor(settings, database, eager=True):
            while True:
                time.sleep(3600)
