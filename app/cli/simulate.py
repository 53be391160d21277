"""`stockwright simulate`."""

import typer

commands = typer.Typer()
