"""Reads one export file as one table."""

import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, get_args

from app.faults import InvalidInput, invalid, raise_if_any
from app.imports import text, workbook
from app.imports.bills import read_bills
from app.imports.cells import MAX_FILE_BYTES, Options, Row, keyword, quoted, too_large
from app.imports.header import HEADER_ROWS, Header, find_header, missing_columns
from app.imports.history import read_history
from app.imports.layouts import PLAIN, Table, layouts_for
from app.imports.records import Records
from app.imports.tables import Entry, read_backorders, read_on_hand, read_on_order, read_parts
from app.schemas.base import Notice

_RULES: dict[Table, Callable[[Records], Iterator[Entry]]] = {
    "on_hand": read_on_hand,
    "on_order": read_on_order,
    "backorders": read_backorders,
    "parts": read_parts,
    "bill_of_materials": read_bills,
    "demand_history": read_history,
}
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Imported:
    """Every filled row but the header is in `rows` or in `skipped`, which holds its line and the reason."""

    rows: list[Entry]
    skipped: list[tuple[int, str]]
    warnings: list[Notice]
    detected: dict[str, Any]


def read_file(table: Table, data: bytes, options: Options) -> Imported:
    """Raises `InvalidInput` for a file that is damaged, too large, or open to two readings."""
    if len(data) > MAX_FILE_BYTES:
        raise too_large(f"The file is larger than {MAX_FILE_BYTES // 10**6} MB")
    if data.startswith(_OLD_OFFICE):
        raise invalid("", "unsupported_format", "This is an xls file or has a password. Save it as plain xlsx or CSV.")
    is_text = not data.startswith(_ZIP)
    header, rows, source = (_open_text if is_text else _open_workbook)(table, data, options)
    records = Records(header, rows, options, is_text)
    entries = list(_RULES[table](records))
    warnings = [*records.close(), *_doubts_about_columns(table, header, options), *_doubts_about_ids(entries)]
    if not entries:
        warnings.append(Notice(code="no_rows", message="No row of the file counts. Check that it is the right export."))
    if source.get("encoding") == "cp1252" and not options.encoding:
        warnings.extend(_doubts_about_encoding(entries))
    detected = {
        **source,
        "layout": header.layout.name,
        "header_line": header.line,
        "columns": {field: header.name(field) for field in header.columns},
        "decimal": records.decimal.choice,
        "date_order": records.date_order.choice,
    }
    return Imported(entries, sorted(records.skipped), warnings, detected)


def _open_text(table: Table, data: bytes, options: Options) -> tuple[Header, list[Row], dict[str, str]]:
    content, encoding = text.decode(data, options.encoding)
    if not content.strip():
        raise _empty()
    headers = {
        separator: find_header(table, text.first_rows(content, separator, HEADER_ROWS), options)
        for separator in text.SEPARATORS
    }
    separator = max(headers, key=lambda separator: (headers[separator].fit, len(headers[separator].names)))
    raise_if_any(list(missing_columns(headers[separator])))
    source = {"format": "text", "encoding": encoding, "separator": separator}
    return headers[separator], text.all_rows(content, separator), source


def _open_workbook(table: Table, data: bytes, options: Options) -> tuple[Header, list[Row], dict[str, str]]:
    sheets = {name: rows for name, rows in workbook.read_sheets(data, options.sheet) if rows}
    if not sheets:
        raise _empty()
    headers = {name: find_header(table, rows, options) for name, rows in sheets.items()}
    fitting = [name for name, header in headers.items() if not header.missing]
    fitting = [name for name in fitting if keyword(name) == keyword(table)] or fitting
    if len(fitting) > 1:
        names = ", ".join(map(quoted, fitting[:10]))
        raise invalid("sheet", "ambiguous_sheet", f"The sheets {names} could each be {table}; choose with `sheet`.")
    name = fitting[0] if fitting else max(headers, key=lambda name: headers[name].fit)
    raise_if_any(list(missing_columns(headers[name])))
    return headers[name], sheets[name], {"format": "xlsx", "sheet": name}


def _empty() -> InvalidInput:
    return invalid("", "empty_file", "The file is empty. Export it again, and send its bytes as the request's body.")


def _doubts_about_columns(table: Table, header: Header, options: Options) -> Iterator[Notice]:
    """With no ERP recognised, the columns were chosen by common names, which can mislead."""
    if header.layout.name != PLAIN or options.layout or options.columns:
        return
    names = {keyword(name): name for name in header.names}
    others = (layout for other in get_args(Table) if other != table for layout in layouts_for(other).values())
    if other := next((layout for layout in others if layout.marks_in(names.keys()) > 1), None):
        message = f"The columns look like the layout {other.name}, which is not {table}. Check that the file is right."
        yield Notice(code="other_table", message=message)
    field = "id" if table == "parts" else "item"
    used = {keyword(header.name(field)) for field in header.columns}
    if rivals := [names[key] for key in map(keyword, header.layout.columns[field]) if key in names.keys() - used]:
        message = (
            f"Items are read from {quoted(header.name(field))}, not {quoted(rivals[0])}; "
            f"`columns={field}:NAME` changes that."
        )
        yield Notice(code="item_column", message=message, pointer="columns")


def _doubts_about_encoding(entries: list[Entry]) -> Iterator[Notice]:
    texts = (value for entry in entries for value in entry.values() if isinstance(value, str))
    if sample := next((value for value in texts if not value.isascii()), None):
        message = f"The file is not UTF-8 and was read as cp1252. If {quoted(sample)} looks wrong, name its `encoding`."
        yield Notice(code="encoding_assumed", message=message, pointer="encoding")


def _doubts_about_ids(entries: list[Entry]) -> Iterator[Notice]:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(entry[field] for entry in entries for field in ("item", "id", "job") if field in entry):
        if (other := spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)) != name:
            message = f"Ids such as {quoted(other)} and {quoted(name)} count as different. If they are one, respell it."
            yield Notice(code="similar_ids", message=message)
            return
