"""Options and exit codes that `decide` and `simulate` share. Light to import, so that `--help` is quick."""

from enum import IntEnum, StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Exit(IntEnum):
    """Python gives 1 to an error of the program's own, and typer 130 to an interruption."""

    USAGE = 2
    REFUSED = 3
    WARNED = 4


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


EXIT_CODES = (
    "Exit codes: 0 done; 2 a wrong option, or a file that cannot be opened; 3 faults in the input; "
    "4 a warning named by --fail-on; 130 interrupted."
)
_OUTPUT = "Output"

StateFile = Annotated[Path | None, typer.Option("--state", help="The state, as a JSON file.")]
SeedOption = Annotated[int | None, typer.Option(help="Fixes any sampling; 0 if left out.")]
FormatOption = Annotated[
    Format | None,
    typer.Option("--format", help="If left out, by the ending of --output, or else a table.", rich_help_panel=_OUTPUT),
]
OutputFile = Annotated[
    Path | None, typer.Option("--output", "-o", help="Write the result to this file.", rich_help_panel=_OUTPUT)
]
FailOn = Annotated[
    list[str] | None,
    typer.Option(
        metavar="CODE",
        help="Give no result, and exit with 4, if there is a warning with this code. Repeatable.",
        rich_help_panel=_OUTPUT,
    ),
]
