"""Reads what the commands are given: JSON files, export files and policies."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

import typer

from app.faults import InvalidInput, invalid
from app.imports.cells import MAX_FILE_BYTES
from app.imports.layouts import Table
from app.imports.names import ENDINGS
from app.schemas.base import Json
from app.usecases.imports.folder import Reading, read_folder
from app.usecases.imports.mapping import MAPPING_FILE, TABLES

# Faults in how the command was called, and not in a file.
_USAGE = {"invalid_setting": "--read", "duplicate_table": "SOURCE"}


def read_body(source: Path, state: Path | None) -> Json:
    """A request's body from a file that holds one, or holds only a system."""
    document = read_json(source)
    if not isinstance(document, dict):
        raise invalid(str(source), "wrong_type", "Give a JSON object: a system, or a request with 'system' in it.")
    if "kind" in document:
        document = {"system": document}
    elif "version" in document and "system" in document:  # As GET /v1/systems/{id} gives it.
        document = {"system": document["system"]}
    return document | ({"state": read_json(state)} if state else {})


def read_json(path: Path) -> Json:
    try:
        return json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise invalid(str(path), "invalid_json", f"The file is not JSON: {error}.") from error


def read_policy(text: str) -> Json:
    """`default`, `ordering=myopic,samples=20`, a JSON object, or a file that holds one."""
    if text == "default":
        return {}
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            raise typer.BadParameter(f"This is not JSON: {error}.", param_hint="--policy") from error
    if text.lower().endswith(".json"):
        return read_json(Path(text))
    pairs = [pair.partition("=") for pair in text.split(",")]
    if not all(equals for _, equals, _ in pairs):
        raise typer.BadParameter("Write NAME=VALUE, as in ordering=myopic, or name a JSON file.", param_hint="--policy")
    return {name.strip(): _scalar(value.strip()) for name, _, value in pairs}


def holds_exports(source: Path) -> bool:
    """Whether it is a folder, an archive or a workbook, and not JSON."""
    return source.is_dir() or source.suffix.lower() in (".zip", ".xlsx", ".xls", ".ods", ".gz", ".csv")


def read_tables(
    source: Path | None,
    files: Mapping[Table, Path],
    settings: Iterable[str],
    mapping: Path | None = None,
    stored: str = "",
) -> Reading:
    """The tables in a folder, a zip or a workbook. Those in `files` take the place of its own."""
    paths = [source] if source else []
    if source and source.is_dir():
        paths = sorted(
            path for path in source.iterdir() if _is_export(path) or (path.name == MAPPING_FILE and not mapping)
        )
    contents = {str(path): _bytes_of(path) for path in (*paths, *files.values())}
    if mapping:
        contents[MAPPING_FILE] = _bytes_of(mapping)
    try:
        reading = read_folder(contents, settings, {table: str(path) for table, path in files.items()}, stored)
    except InvalidInput as error:
        if (fault := error.faults[0]).code in _USAGE and fault.pointer != MAPPING_FILE:
            raise typer.BadParameter(fault.message, param_hint=_USAGE[fault.code]) from error
        raise
    if not reading.tables and not reading.faults:
        raise typer.BadParameter(f"No file or sheet is named after {', '.join(TABLES)}.", param_hint="SOURCE")
    return reading


def exports_in(folder: Path) -> tuple[dict[Table, Path], list[Json]]:
    """For scripts: the file of each table in a folder, and a warning about each other export there."""
    reading = read_tables(folder, {}, [])
    found = {report["table"]: Path(report["name"]) for report in reading.files if report["table"]}
    return found, [warning for warning in reading.warnings if warning["code"] == "file_not_read"]


def read_exports(files: Mapping[Table, Path], settings: Iterable[str]) -> tuple[dict[str, Json], list[Json]]:
    """For scripts: each table's rows, and the warnings."""
    reading = read_tables(None, files, settings).whole()
    return {str(table): rows for table, rows in reading.tables.items()}, reading.warnings


def _is_export(path: Path) -> bool:
    """Office and macOS leave files of their own beside an export."""
    return bool(ENDINGS.search(path.name)) and path.is_file() and not path.name.startswith((".", "~$"))


def _bytes_of(path: Path) -> bytes:
    """Stops just past the limit, which is enough for the reader to refuse the file."""
    with path.open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _scalar(text: str) -> Json:
    with suppress(ValueError):
        return int(text)
    return text
