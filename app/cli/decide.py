"""`stockwright decide`."""

import typer

commands = typer.Typer()
