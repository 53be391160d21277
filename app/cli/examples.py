"""`stockwright examples`."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from app.cli.startup import fail

commands = typer.Typer()


def _source() -> Path:
    """They are inside an installed package, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "examples" if (package / "examples").is_dir() else package.parent / "examples"


@commands.command()
def examples(folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("examples")) -> None:
    """Copy the example exports of the tutorials into a new folder."""
    if folder.exists():
        typer.echo(f"'{folder}' is there already, so nothing was copied. Name a new folder for a fresh copy.")
        return
    try:
        shutil.copytree(_source(), folder, ignore=shutil.ignore_patterns("__pycache__"))
    except OSError as error:
        fail(f"The examples cannot be copied to '{folder}': {error.strerror or error}. Name another folder.", 2)
    typer.echo(f"The examples are in '{folder}'.")
