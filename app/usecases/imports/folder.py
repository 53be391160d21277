"""A set of exports (a folder's files, a zip, or a workbook of tables) as tables, with a report on each file."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from math import fsum

from app.faults import Choice, Fault, InvalidInput, invalid, raise_if_any
from app.imports.cells import Options, keyword
from app.imports.containers import Sheet, Unpacker, holds_sheets, open_sheets
from app.imports.header import is_named
from app.imports.layouts import Table
from app.imports.names import table_named
from app.imports.reader import Imported, read_file, read_sheets
from app.schemas.base import Json
from app.schemas.problem import listed_fault
from app.usecases.common.bulk import without_collection
from app.usecases.imports.mapping import MAPPING_FILE, TABLES, SiteMapping

# Without one of these, a decision buys again what is already there.
_ESSENTIAL: tuple[Table, ...] = ("on_order", "on_hand")
_REASONS_NAMED, _REASONS_LISTED = 4, 20


@dataclass
class Reading:
    """`files` holds a `FileReport` as JSON for each table that was found, and for each file that was not read."""

    mapping: SiteMapping
    tables: dict[Table, list[Json]] = field(default_factory=dict)
    files: list[Json] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)

    @property
    def missing(self) -> list[Table]:
        return [table for table in _ESSENTIAL if all(report["table"] != table for report in self.files)]

    @property
    def warnings(self) -> list[Json]:
        """Every file's doubts and skipped rows, as plain notices that point to the file."""
        return [
            {field: value for field, value in warning.items() if field != "choices"} | {"pointer": report["name"]}
            for report in self.files
            for warning in (*report["warnings"], *_about_skipped(report["skipped"]))
        ]

    def whole(self) -> "Reading":
        """Itself, unless some file was refused. The faults of all the files are then listed together."""
        raise_if_any(self.faults)
        return self


@dataclass(frozen=True)
class _Source:
    """A file, or a sheet of a workbook of tables. `own_name` leaves out what it is packed in."""

    name: str
    own_name: str
    content: bytes | Sheet


@without_collection()
def read_folder(
    files: Mapping[str, bytes],
    settings: Iterable[str] = (),
    chosen: Mapping[Table, str] | None = None,
    stored: str = "",
) -> Reading:
    """Reads each table from the file that `chosen` or the mapping gives it, or else from the one named after it.

    `files` holds the bytes by name, and may include a `mapping.toml`. Without one, the mapping that is `stored`
    holds. `settings` are as for `--read`. A file that is refused is reported with the others, so call `whole` before
    using the tables.
    """
    settings, chosen = list(settings), chosen or {}
    sources = [_Source(name, _last_step(name), data) for name, data in files.items()]
    exports = [source for source in sources if source.own_name != MAPPING_FILE and source.name not in chosen.values()]
    if len(exports) == 1:
        opened = _opened(exports[0], _mapping(sources, settings, stored))
        sources = [*opened, *(source for source in sources if source is not exports[0])]
    mapping = _mapping(sources, settings, stored)
    sources = [source for source in sources if source.own_name != MAPPING_FILE]
    reading, used = Reading(mapping), set()
    for table in TABLES:
        if source := _source_of(table, sources, mapping, chosen):
            used.add(source.name)
            _read(table, source, reading, table in chosen or _pattern(table, source, mapping) is not None)
    _check_currencies(reading)
    message = f"This is not read. If it holds a table, name it after one of {', '.join(TABLES)}, or set `TABLE.file`."
    reading.files += [_not_read(source, message) for source in sources if source.name not in used]
    return reading


def read_folder_as_json(files: Mapping[str, bytes], settings: list[str], stored: str = "") -> bytes:
    """A `FolderResult`, already encoded, so that the process that read the files also does that work."""
    reading = read_folder(files, settings, stored=stored)
    result = {"missing": reading.missing, "files": reading.files, "tables": None if reading.faults else reading.tables}
    return json.dumps(
        result | {"warnings": reading.warnings, "mapping": reading.mapping.as_toml()}, separators=(",", ":")
    ).encode()


def _mapping(sources: list[_Source], settings: list[str], stored: str) -> SiteMapping:
    mapping = SiteMapping()
    given = [each.content for each in sources if each.own_name == MAPPING_FILE and isinstance(each.content, bytes)]
    for content in given or [stored.encode()]:
        mapping.read(content)
    mapping.add(settings)
    return mapping


def _opened(source: _Source, mapping: SiteMapping) -> list[_Source]:
    """The files or sheets in the only export that was given, unless it is itself one table.

    Beside other exports an archive stays shut, for it may be last week's, or the result of a decision.
    """
    assert isinstance(source.content, bytes)
    try:
        members = Unpacker().files(source.content)
        inner = [_Source(f"{source.name}/{name}", _last_step(name), data) if name else source for name, data in members]
        exports = [data for name, data in members if _last_step(name) != MAPPING_FILE]
        if len(exports) == 1 and holds_sheets(exports[0]) and len(sheets := open_sheets(exports[0], None)) > 1:
            inner = [each for each in inner if each.own_name == MAPPING_FILE]
            inner += [_Source(f"{source.name}/{sheet.name}", sheet.name, sheet) for sheet in sheets]
    except InvalidInput as error:
        raise InvalidInput(replace(fault, pointer=source.name) for fault in error.faults) from error
    held = {table for table in TABLES for each in inner if _rank(table, each, mapping) is not None}
    is_one_table = len(held) < 2 and any(_rank(table, source, mapping) is not None for table in TABLES)
    return [source] if is_one_table else inner


def _source_of(
    table: Table, sources: list[_Source], mapping: SiteMapping, chosen: Mapping[Table, str]
) -> _Source | None:
    if table in chosen:
        return next(source for source in sources if source.name == chosen[table])
    free = [source for source in sources if source.name not in chosen.values()]
    ranks = [(rank, source) for source in free if (rank := _rank(table, source, mapping)) is not None]
    best = [source for rank, source in ranks if rank == min(rank for rank, _ in ranks)]
    if len(best) > 1:
        message = f"Both {best[0].name} and {best[1].name} could give {table}. Remove one, or set `{table}.file`."
        raise invalid("files", "duplicate_table", message)
    if not best and (pattern := mapping.sections.get(table, {}).get("file")):
        raise invalid(f"{table}.file", "unknown_file", f"No file or sheet is named like '{str(pattern)[:200]}'.")
    return best[0] if best else None


def _pattern(table: Table, source: _Source, mapping: SiteMapping) -> str | None:
    """What the mapping says that the table's file or sheet is called."""
    own = mapping.sections.get(table, {})
    name = own.get("file", own.get("sheet") if isinstance(source.content, Sheet) else None)
    return None if name is None else str(name)[:200].casefold()


def _rank(table: Table, source: _Source, mapping: SiteMapping) -> int | None:
    """0 for the table's own name or the one that the mapping gives, 1 for a name that is usual for it."""
    if (pattern := _pattern(table, source, mapping)) is not None:
        return 0 if source.own_name.casefold() == pattern or fnmatchcase(source.own_name.casefold(), pattern) else None
    named, exactly = table_named(source.own_name)
    claimed = any(_rank(other, source, mapping) == 0 for other in TABLES if _pattern(other, source, mapping))
    return None if named != table or claimed else int(not exactly)


def _read(table: Table, source: _Source, reading: Reading, was_chosen: bool) -> None:
    report = _report(source.name, table)
    try:
        options = Options(**reading.mapping.options(table).model_dump(exclude={"file"}))
        if isinstance(source.content, Sheet):
            imported = read_sheets(table, [source.content], options)
        else:
            imported = read_file(table, source.content, options)
    except InvalidInput as error:
        reading.faults += [_in_file(fault, table, source.name) for fault in error.faults]
        report["errors"] = [_for_table(listed_fault(fault).model_dump(), table) for fault in error.faults]
        reading.files.append(report)
        return
    report["warnings"] = [_for_table(warning.model_dump(), table) for warning in imported.warnings]
    if not was_chosen and not table_named(source.own_name)[1]:
        if table in ("on_order", "backorders") and not _tells_what_is_open(source, imported):
            message = f"This is not read, for nothing in it tells which lines are open. If all are, name it {table}."
            reading.files.append(_not_read(source, message))
            return
        message = f"This is read as {table}, going by its name."
        report["warnings"].insert(0, {"code": "table_assumed", "message": message, "pointer": ""})
    reading.tables[table] = imported.rows
    reading.files.append(report | _summary(imported))


def _check_currencies(reading: Reading) -> None:
    """Each file may be in one currency, and not the same one."""
    priced = {
        report["detected"]["currency"]: report for report in reading.files if "currency" in report.get("detected", ())
    }
    if len(priced) > 1:
        (first, one), (second, other), *_ = priced.items()
        message = f"{one['name']} has prices in {first}, and this file in {second}. Give `currency` and `rates`."
        fault = Fault(other["name"], "ambiguous_currency", message, tuple(Choice("currency", code) for code in priced))
        reading.faults.append(fault)
        other["errors"].append(listed_fault(fault).model_dump())


def _tells_what_is_open(source: _Source, imported: Imported) -> bool:
    """A file called `purchases` may as well hold the past ones."""
    columns = imported.detected["columns"]
    is_net = is_named(columns["quantity"], "@open, Qty to Deliver")
    by_name = any(word in keyword(source.own_name) for word in ("open", "offen", "onorder", "back", "orderbook"))
    return is_net or by_name or not columns.keys().isdisjoint({"status", "closed", "fulfilled", "progress", "ended_on"})


def _report(name: str, table: Table | None) -> Json:
    return {"name": name, "table": table, "rows": 0, "items": 0} | {
        listed: [] for listed in ("totals", "skipped", "warnings", "errors")
    }


def _not_read(source: _Source, message: str) -> Json:
    choices = [{"parameter": f"{table}.file", "value": source.own_name, "about": ""} for table in TABLES]
    warning = {"code": "file_not_read", "message": message, "pointer": "", "choices": choices}
    return _report(source.name, None) | {"warnings": [warning]}


def _summary(imported: Imported) -> Json:
    quantities = defaultdict(list)
    for row in imported.rows:
        if "quantity" in row:
            quantities[row.get("unit")].append(row["quantity"])
    first_lines = {reason: line for line, reason in reversed(imported.skipped)}
    counts = Counter(reason for _, reason in imported.skipped)
    skipped = [{"line": first_lines[why], "reason": why, "rows": n} for why, n in counts.most_common(_REASONS_LISTED)]
    if rest := sum(n for _, n in counts.most_common()[_REASONS_LISTED:]):
        line = min(first_lines[why] for why, _ in counts.most_common()[_REASONS_LISTED:])
        skipped.append({"line": line, "reason": "Other reasons.", "rows": rest})
    days = [day for row in imported.rows if (day := row.get("date") or row.get("received_on") or row.get("due_date"))]
    return {
        "detected": imported.detected,
        "rows": len(imported.rows),
        "items": len({row.get("item") or row.get("id") or row["to"] for row in imported.rows}),
        "totals": [{"unit": unit, "quantity": round(fsum(own), 9)} for unit, own in quantities.items()],
        "skipped": skipped,
    } | ({"first_date": min(days), "last_date": max(days)} if days else {})


def _about_skipped(groups: list[Json]) -> list[Json]:
    reasons = [
        f"Line {group['line']}" + f" and {group['rows'] - 1:,} more" * (group["rows"] > 1) + f": {group['reason']}"
        for group in groups[:_REASONS_NAMED]
    ]
    message = f"Rows skipped: {sum(group['rows'] for group in groups):,}. {' '.join(reasons)}"
    return [{"code": "skipped_rows", "message": message + " And others." * (len(groups) > len(reasons))}] * bool(groups)


def _for_table(doubt: Json, table: Table) -> Json:
    """Among several files, a remedy is for one of them."""
    for choice in doubt.get("choices", ()):
        choice["parameter"] = f"{table}.{choice['parameter']}"
    return doubt


def _in_file(fault: Fault, table: Table, name: str) -> Fault:
    choices = tuple(replace(choice, parameter=f"{table}.{choice.parameter}") for choice in fault.choices)
    parameter = fault.pointer.strip("/").partition("/")[0] or (fault.choices[0].parameter if choices else "")
    setting = f" Here that is --read {table}.{parameter}=…" if parameter else ""
    return Fault(name, fault.code, fault.message + setting, choices)


def _last_step(path: str) -> str:
    return path.replace("\\", "/").rpartition("/")[2]
