"""`stockwright keys`."""

import re
import time
from enum import StrEnum
from typing import Annotated

import typer

from app.cli.startup import checked_settings, opened_database

commands = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)


class Role(StrEnum):
    READ = "read"
    PLAN = "plan"
    APPROVE = "approve"


def _plain_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w.@-]{0,63}", name):
        raise typer.BadParameter("Use up to 64 letters, digits and . _ - @, such as erp-production.")
    return name


Name = Annotated[str, typer.Argument(help="Who holds the key. What it stores records this name.", callback=_plain_name)]


@commands.command()
def create(
    name: Name,
    read_only: Annotated[bool, typer.Option("--read-only", help="The same as --role read.")] = False,
    role: Annotated[
        Role | None,
        typer.Option(
            help="read: read and calculate. plan: also store systems and decisions, and edit lines. "
            "approve, the default: also approve and send them."
        ),
    ] = None,
) -> None:
    """Make a key and print it, this once. From the first key on, every caller needs one."""
    from app.store import keys

    if read_only and role not in (None, Role.READ):
        raise typer.BadParameter("Give either this or --read-only.", param_hint="--role")
    with opened_database(checked_settings()) as database:
        typer.echo(keys.create(database, name, read_only or role is Role.READ, may_approve=role is not Role.PLAN))
    typer.echo("Keep this key: it cannot be shown again. Send it as `Authorization: Bearer KEY`.", err=True)
    # By the time the command ends, every running service knows the key.
    time.sleep(keys.FRESH_SECONDS)


@commands.command("list")
def list_keys() -> None:
    """List the keys by name. The keys themselves are not kept."""
    from app.store import keys

    with opened_database(checked_settings(), "refuse") as database:
        found = keys.every(database)
    if not found:
        typer.echo("There are no keys, so the service answers only this machine.", err=True)
    width = max((len(key.name) for key in found), default=0)
    for key in found:
        access = "read-only " if key.read_only else "read-write"
        status = f"revoked {key.revoked_at:%Y-%m-%d %H:%M} UTC" if key.revoked_at else "active"
        made = f"made {key.created_at:%Y-%m-%d %H:%M} UTC"
        typer.echo(f"{key.name:<{width}}  {access}  {made}  role {key.role:<7}  {status}")


@commands.command()
def revoke(name: Name) -> None:
    """Revoke a key. When the command ends, no running service accepts it."""
    from app.store import keys

    with opened_database(checked_settings(), "refuse") as database:
        keys.revoke(database, name)
        none_left = all(key.revoked_at for key in keys.every(database))
    time.sleep(keys.FRESH_SECONDS)
    typer.echo(f"Revoked '{name}'." + (" No key is left, so every caller is refused until you make one." * none_left))
