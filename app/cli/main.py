"""Gathers the commands."""

import typer

from app.cli import decide, serve, simulate, worker

cli = typer.Typer(
    help="Tells an ERP which jobs get the parts, what to ship and what to buy.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (serve, worker, decide, simulate):
    cli.add_typer(module.commands)
