"""`stockwright pull`, `sync` and `push`."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.startup import checked_settings, fail, opened_database

if TYPE_CHECKING:
    from app.connectors.connections import Connection
    from app.settings import Settings

commands = typer.Typer()
Name = Annotated[str, typer.Argument(help="A connection in the file that STOCKWRIGHT_CONNECTIONS names.")]
_AUTHOR = "command line"


@commands.command()
def pull(
    name: Name,
    folder: Annotated[Path, typer.Argument(help="Where to write the CSV files. Those of the same names are replaced.")],
) -> None:
    """Write a live ERP's tables into a folder, as `decide` reads them."""
    from app.cli import terminal
    from app.connectors import sync, tables

    with _connected(name) as (_, connection), terminal.exit_codes():
        with terminal.progress("Reading the ERP"):
            pulled = sync.pull(connection)
        folder.mkdir(parents=True, exist_ok=True)
        for file, content in tables.as_files(pulled.request):
            (folder / file).write_bytes(content)
    terminal.report_warnings([warning.model_dump() for warning in pulled.warnings], None, {})
    _say(f"Wrote {_counts(pulled.rows)}.")
    days = f"--as-of {pulled.request['as_of']} --history-end {pulled.request['history_end']}"
    command = f"stockwright decide {shlex.quote(str(folder))} {days} --count-part-usage"
    _say(f"To decide from them, add your own settings to: {command}")


@commands.command()
def sync(name: Name) -> None:
    """Pull a live ERP's tables, refresh its stored system, and store a decision to review."""
    from app.cli import terminal
    from app.connectors import sync
    from app.usecases.catalogue import Catalogue

    with (
        _connected(name) as (settings, connection),
        opened_database(settings) as database,
        terminal.exit_codes(),
        terminal.progress("Reading the ERP and deciding"),
    ):
        synced = sync.sync(connection, Catalogue(database), _AUTHOR)
    terminal.report_warnings([warning.model_dump() | {"pointer": ""} for warning in synced.warnings], None, {})
    _say(f"Read {_counts(synced.rows)}.")
    _say(f"Stored decision {synced.decision_id} for '{synced.system_id}'. Purchase lines to review: {synced.orders:,}.")


@commands.command()
def push(name: Name) -> None:
    """Write approved purchases into a live ERP as drafts, one for each supplier. A second run doubles nothing."""
    from app.cli import terminal
    from app.connectors import push
    from app.usecases.catalogue import Catalogue

    @cache
    def keep_waiting(until: datetime) -> bool:
        _say(f"Another push holds an order. Waiting for it, until {until:%H:%M:%S} UTC at most.", error=True)
        return True

    with _connected(name) as (settings, connection), opened_database(settings) as database:
        pushed = push.push(connection, Catalogue(database), _AUTHOR, keep_waiting)
    terminal.report_warnings([warning.model_dump() for warning in pushed.warnings], None, {})
    for draft in pushed.drafts:
        verb = "Wrote" if draft.created else "Found"
        _say(f"{verb} {draft.reference} for {draft.supplier}. Lines: {len(draft.lines):,}.")
    for order in pushed.not_sent:
        _say(f"Not sent: {', '.join(order.lines)}. {order.reason}", error=True)
    if pushed.not_sent:
        raise typer.Exit(1)
    if not pushed.drafts:
        _say("No approved purchase is waiting to be sent.")


@contextmanager
def _connected(name: str) -> Iterator[tuple["Settings", "Connection"]]:
    from app.connectors.connections import load_connections, named
    from app.faults import ErpFailure, NotFound
    from app.settings import BadSettings

    settings = checked_settings()
    try:
        connection = named(load_connections(settings.connections), name)
    except (BadSettings, NotFound) as error:
        fail(str(error), 2)
    try:
        yield settings, connection
    except ErpFailure as error:
        fail(str(error))


def _counts(rows: dict[str, int]) -> str:
    return ", ".join(f"{table} ({count:,})" for table, count in rows.items())


def _say(text: str, error: bool = False) -> None:
    from app.cli.terminal import inert

    typer.echo(inert(text).plain, err=error)
