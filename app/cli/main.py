"""Gathers the commands."""

import typer

from app.cli import check, connections, decide, examples, keys, outlook, planner, serve, simulate, upkeep, worker

cli = typer.Typer(
    help="Tells an ERP which jobs get the parts, what to ship and what to buy.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for module in (serve, worker, check, decide, outlook, simulate, planner, connections, upkeep, examples):
    cli.add_typer(module.commands)
cli.add_typer(keys.commands, name="keys")
