"""What the commands show. Results go to standard output; progress, warnings and errors to standard error."""

import io
import json
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import typer
from rich import box
from rich.console import Console, RenderableType
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from app.cli.options import Exit, Format
from app.faults import InvalidInput
from app.schemas.base import Json

# Control characters, the marks that reverse the direction of text, and halves of characters.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_WARNINGS_PER_CODE = 5
# These come at most once for each setting or table, and each says something else.
_ALWAYS_SHOWN = ("assumed", "skipped_rows", "unknown_item", "unit_mismatch")
_WIDTH_OF_FILES = 160


def inert(value: object, style: str = "") -> Text:
    """A user's text, which is never markup and cannot steer the terminal."""
    return Text(_UNSAFE.sub(lambda match: ascii(match[0])[1:-1], str(value)), style)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Iterable[str] = ()) -> Table:
    """Cells wrap and are never cut, for a shortened id or quantity would mislead."""
    result = Table(title=inert(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    for name in header:
        result.add_column(inert(name), justify="right" if name in numeric else "left", overflow="fold")
    for row in rows:
        result.add_row(*(inert("" if cell is None else cell) for cell in row))
    return result


@contextmanager
def exit_codes() -> Iterator[None]:
    try:
        yield
    except InvalidInput as error:
        for fault in error.faults:
            _say("error", "red", fault.code, fault.pointer, fault.message)
        raise typer.Exit(Exit.REFUSED) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        _say("error", "red", "file", str(error.filename or ""), f"{error.strerror}.")
        raise typer.Exit(Exit.USAGE) from None


@contextmanager
def progress(description: str) -> Iterator[Callable[[str, float | None], None]]:
    """A bar, shown only on a terminal. Tell it each stage and the share done, or None where that is not known."""
    console = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=None)

        def advance(stage: str, share: float | None) -> None:
            bar.update(task, description=stage, completed=share, total=None if share is None else 1)

        yield advance


def report_warnings(warnings: Sequence[Json], fail_on: Sequence[str] | None, body: Json) -> None:
    """A catalogue can give thousands of one code, so the first stands for them."""
    counts, seen = Counter(warning["code"] for warning in warnings), set()
    for warning in warnings:
        code, message, subject = warning["code"], warning["message"], _subject(warning["pointer"], body)
        if counts[code] > _WARNINGS_PER_CODE and code not in _ALWAYS_SHOWN:
            if code in seen:
                continue
            message += f" And {counts[code] - 1:,} more like it, which --format json lists."
        seen.add(code)
        _say("warning", "yellow", code, "" if message.startswith((f"{subject}:", f"{subject} ")) else subject, message)
    if failed := [code for code in fail_on or () if code in counts]:
        _say("error", "red", "fail_on", "", f"No result is given, because of {', '.join(failed)}.")
        raise typer.Exit(Exit.WARNED)


def write_result(
    result: Json,
    form: Format | None,
    output: Path | None,
    as_csv: Callable[[Json], str],
    as_tables: Callable[[Json], Iterable[RenderableType]],
) -> None:
    if form is None:
        form = {".csv": Format.CSV, ".json": Format.JSON}.get(output.suffix.lower() if output else "", Format.TABLE)
    if form is Format.TABLE and output is None and sys.stdout.isatty():
        Console().print(*as_tables(result), sep="\n")
        return
    if form is Format.TABLE:
        page = io.StringIO()
        Console(file=page, width=_WIDTH_OF_FILES, force_terminal=False).print(*as_tables(result), sep="\n")
        text = "".join(line.rstrip() + "\n" for line in page.getvalue().splitlines())
    else:
        text = as_csv(result) if form is Format.CSV else as_json(result)
    data = text.encode("utf-8", "backslashreplace")
    if output:
        output.write_bytes(data)
    else:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()


def as_json(document: Json) -> str:
    return json.dumps(document, indent=2) + "\n"


def _subject(pointer: str, body: Json) -> str:
    """The id of the job, part or location that a pointer leads into, for a built system has no file to look in."""
    if match := re.match(r"/system/(jobs|parts|locations)/(\d+)", pointer):
        return str(body["system"][match[1]][int(match[2])]["id"])
    return "" if pointer.startswith(("/system", "/state")) else pointer


def _say(label: str, colour: str, code: str, subject: str, message: str) -> None:
    line = Text.assemble((f"{label} ({code})", colour), inert(f" {subject}: " if subject else ": "), inert(message))
    Console(stderr=True).print(line, soft_wrap=True)
