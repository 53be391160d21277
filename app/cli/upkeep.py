"""`stockwright migrate` and `stockwright prune`."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from app.cli.startup import checked_settings, fail, opened_database

commands = typer.Typer()


@commands.command()
def migrate(
    role: Annotated[
        str | None, typer.Option(help="A PostgreSQL role to be given all that the service needs, short of CREATE.")
    ] = None,
) -> None:
    """Bring the database and its task queue up to this release's schema. `serve` does so too, if its role may."""
    from app.store import queue, roles

    settings = checked_settings()
    with opened_database(settings) as database:
        if not database.is_sqlite:
            queue.prepare_queue(settings.database_url)
            roles.grant(database, role)
        elif role:
            fail("SQLite has no roles. Leave out --role, or set STOCKWRIGHT_DATABASE_URL to a PostgreSQL database.", 2)
    typer.echo("The database is up to date." + (f" The role '{role}' can run the service." if role else ""))


@commands.command()
def prune(
    keep_days: Annotated[int, typer.Option(help="Keep the history of this many days.", min=1, max=36_500)],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Count, and delete nothing.")] = False,
) -> None:
    """Delete old decisions, finished tasks and replaced system versions. Each system keeps its latest decision."""
    from app.store import pruning

    before = datetime.now(UTC) - timedelta(days=keep_days)
    with opened_database(checked_settings(), "refuse") as database:
        decisions = pruning.prune_decisions(database, before, dry_run)
        versions = pruning.prune_system_versions(database, before, dry_run)
        tasks = pruning.prune_tasks(database, before, dry_run)
    typer.echo(
        f"{'Would delete' if dry_run else 'Deleted'} {decisions:,} decisions, {versions:,} system versions "
        f"and {tasks:,} tasks from before {before:%Y-%m-%d %H:%M} UTC."
    )
