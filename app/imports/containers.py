"""Opens a file, whatever it is packed in, as the sheets that it holds. The content tells the format, never the name."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from app.faults import InvalidInput, invalid
from app.imports import markup, old_workbook, text, workbook
from app.imports.cells import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Row, damaged, too_large
from app.imports.header import HEADER_ROWS

MAX_FILES = 100

_GZIP, _ZIP, _OLD_OFFICE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError)


@dataclass(frozen=True)
class Sheet:
    """One grid of cells, which has a name if it is in a workbook.

    Text splits into other cells under each separator, so `tops` holds the first rows for each, and `rows` takes the one
    that is chosen. Any other sheet has only the separator "".
    """

    name: str
    detected: dict[str, str]
    tops: dict[str, list[Row]]
    rows: Callable[[str], list[Row]]


class Unpacker:
    """Takes files out of gzip and zip archives, up to one limit for all that it is given."""

    def __init__(self) -> None:
        self._bytes_left, self._files_left = MAX_UNPACKED_BYTES, MAX_FILES

    def files(self, data: bytes) -> list[tuple[str, bytes]]:
        """The files in a zip, each with its name, or else the file itself with none."""
        try:
            data = _gunzipped(_within_limit(data))
            found = self._members(data) if data.startswith(_ZIP) and not workbook.is_workbook(data) else [("", data)]
            return [(name, self._counted(_gunzipped(content))) for name, content in found]
        except _DAMAGE as error:
            raise damaged("workbook or archive") from error

    def _members(self, data: bytes) -> Iterator[tuple[str, bytes]]:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            for member in archive.infolist():
                # Folders, and what macOS and Office leave beside the files.
                if member.is_dir() or member.filename.rpartition("/")[2].startswith((".", "~$")):
                    continue
                if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    message = "The zip has a password or an unusual compression. Pack it again in the ordinary way."
                    raise invalid("", "unsupported_format", message)
                with archive.open(member) as stream:
                    yield member.filename, _within_limit(stream.read(MAX_FILE_BYTES + 1))

    def _counted(self, data: bytes) -> bytes:
        self._files_left -= 1
        self._bytes_left -= workbook.unpacked_size(data) if data.startswith(_ZIP) else len(data)
        if self._files_left < 0 or self._bytes_left < 0:
            raise too_large(f"There are more than {MAX_FILES} files, or {MAX_UNPACKED_BYTES // 10**6} MB unpacked")
        return data


def holds_sheets(data: bytes) -> bool:
    """Whether the file may be a workbook, whose sheets have names of their own."""
    return data.startswith((_ZIP, _OLD_OFFICE)) or b"urn:schemas-microsoft-com:office:spreadsheet" in data[:2000]


def open_sheets(data: bytes, encoding: str | None, wanted: str | None = None) -> list[Sheet]:
    """The sheets of an unpacked file that hold something: the wanted one, or else every visible one."""
    if data.startswith(_ZIP):
        form, grids = workbook.format_of(data), workbook.read_sheets(data, wanted)
    elif data.startswith(_OLD_OFFICE):
        form, grids = "xls", old_workbook.read_sheets(data, wanted)
    elif markup.is_web_archive(data):
        form, grids = "mhtml", markup.read_web_archive(data, encoding)
    else:
        content, encoding = text.decode(data, encoding or markup.declared_encoding(data))
        if not (form := markup.format_of(content)):
            return [_text_sheet(content, encoding)] if content.strip() else []
        grids = markup.read_sheets(content, wanted)
    return [_grid_sheet(name, form, rows) for name, rows in grids if rows]


def empty_file() -> InvalidInput:
    return invalid("", "empty_file", "The file is empty. Export it again, and send its bytes as the request's body.")


def _text_sheet(content: str, encoding: str) -> Sheet:
    tops = {separator: text.first_rows(content, separator, HEADER_ROWS) for separator in text.SEPARATORS}
    return Sheet("", {"format": "text", "encoding": encoding}, tops, lambda mark: text.all_rows(content, mark))


def _grid_sheet(name: str, form: str, rows: list[Row]) -> Sheet:
    return Sheet(name, {"format": form}, {"": rows[:HEADER_ROWS]}, lambda _: rows)


def _gunzipped(data: bytes) -> bytes:
    if not data.startswith(_GZIP):
        return data
    with gzip.open(io.BytesIO(data)) as stream:
        return _within_limit(stream.read(MAX_FILE_BYTES + 1))


def _within_limit(data: bytes) -> bytes:
    if len(data) > MAX_FILE_BYTES:
        raise too_large(f"The file is larger than {MAX_FILE_BYTES // 10**6} MB, or unpacks to more")
    return data
