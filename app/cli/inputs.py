"""Reads what the commands are given: JSON files, export files and policies."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import get_args

import typer

from app.documents.parsing import parse
from app.faults import Fault, InvalidInput, invalid
from app.imports.cells import MAX_FILE_BYTES
from app.imports.layouts import Table
from app.schemas.base import Json
from app.schemas.imports import ImportOptions
from app.usecases.imports.files import import_table

TABLES: tuple[Table, ...] = get_args(Table)

_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
_REPEATABLE = ("columns", "demand_types")
_REASONS_NAMED = 4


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


def exports_in(folder: Path) -> tuple[dict[Table, Path], list[Json]]:
    """The files that are named after a table, and a warning about each other export there."""
    found: dict[Table, Path] = {}
    warnings = []
    for path in sorted(path for path in folder.iterdir() if path.suffix.lower() in _ENDINGS):
        stem = path.stem.lower().replace("-", "_").replace(" ", "_")
        if (table := next((table for table in TABLES if table == stem), None)) is None:
            message = f"The file is not read, for it is named after none of {', '.join(TABLES)}."
            warnings.append({"code": "file_not_read", "message": message, "pointer": str(path)})
        elif found.setdefault(table, path) != path:
            raise typer.BadParameter(f"The folder has two files for {table}; remove one.", param_hint="SOURCE")
    if not found:
        raise typer.BadParameter(f"No file in the folder is named after {', '.join(TABLES)}.", param_hint="SOURCE")
    return found, warnings


def read_exports(files: Mapping[Table, Path], settings: Iterable[str]) -> tuple[dict[str, Json], list[Json]]:
    """Each table's rows, and the warnings. The faults of all the files are listed together."""
    options = _import_options(files, settings)
    tables: dict[str, Json] = {}
    warnings: list[Json] = []
    faults: list[Fault] = []
    for table, path in files.items():
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        try:
            imported = import_table(table, data, parse(ImportOptions, options[table]))
        except InvalidInput as error:
            faults.extend(_in_file(fault, table, path) for fault in error.faults)
            continue
        tables[table] = imported["rows"]
        warnings.extend(warning | {"pointer": str(path)} for warning in imported["warnings"])
        if imported["skipped"]:
            warnings.append({"code": "skipped_rows", "message": _skipped(imported["skipped"]), "pointer": str(path)})
    if faults:
        raise InvalidInput(faults)
    return tables, warnings


def _import_options(files: Mapping[Table, Path], settings: Iterable[str]) -> dict[Table, Json]:
    options: dict[Table, Json] = {table: {} for table in files}
    # A setting for one file outranks one for all.
    for setting in sorted(settings, key=lambda setting: "." in setting.partition("=")[0]):
        target, equals, value = setting.partition("=")
        table, _, name = target.replace("-", "_").rpartition(".")
        if not equals or (table and table not in files):
            message = f"Write NAME=VALUE or TABLE.NAME=VALUE, where TABLE is one of {', '.join(files)}."
            raise typer.BadParameter(message, param_hint="--read")
        for own in (options[each] for each in files if table in ("", each)):
            own[name] = [*own.get(name, []), value] if name in _REPEATABLE else value
    return options


def _in_file(fault: Fault, table: Table, path: Path) -> Fault:
    name = fault.pointer.lstrip("/")
    return Fault(str(path), fault.code, fault.message + (f" Here that is --read {table}.{name}=…" if name else ""))


def _skipped(rows: list[Json]) -> str:
    counts = Counter(row["reason"] for row in rows)
    first_lines = {row["reason"]: row["line"] for row in reversed(rows)}
    reasons = [
        f"Line {first_lines[reason]}{f' and {count - 1:,} more' if count > 1 else ''}: {reason}"
        for reason, count in counts.most_common(_REASONS_NAMED)
    ]
    return f"Rows skipped: {len(rows):,}. " + " ".join(reasons) + (" And others." if len(counts) > len(reasons) else "")


def _scalar(text: str) -> Json:
    with suppress(ValueError):
        return int(text)
    return text
