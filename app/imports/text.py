"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from app.faults import Choice, invalid
from app.imports.cells import Cell, Row, filled_rows

SEPARATORS = ",;\t|"
ENCODINGS = tuple(Choice("encoding", name) for name in ("cp1252", "cp1250", "cp1251", "cp850", "mac-roman", "gbk"))

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's codecs also unescape and decompress; only character sets are wanted.
_CHARACTER_SET = re.compile(r"utf-(8|16|32)|cp\d|iso8859|mac-|gb|big5|shift_jis|euc_|koi8|tis-|ascii")
_SAMPLE_CHARACTERS = 200_000


def decode(data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text, and the name of the encoding that gave it."""
    name = _known(encoding) if encoding else _detect(data)
    try:
        text = data.decode(name).removeprefix("\ufeff")
    except UnicodeError as error:
        position = getattr(error, "start", 0) + 1
        message = f"The file is not {name} text (byte {position:,}). Save it as UTF-8, or name its `encoding`."
        raise invalid("encoding", "wrong_encoding", message, ENCODINGS) from error
    return text, name


def first_rows(text: str, separator: str, count: int) -> list[Row]:
    """The top of the file, read leniently, for finding the separator and the header."""
    try:
        return list(islice(filled_rows(_split(text[:_SAMPLE_CHARACTERS], separator, strict=False)), count))
    except csv.Error:
        return []


def all_rows(text: str, separator: str) -> list[Row]:
    """A quote that is never closed would swallow the rows after it, so that is refused."""
    rows: list[Row] = []
    try:
        rows.extend(filled_rows(_split(text, separator, strict=True)))
    except csv.Error:
        # Text after a closing quote, as in `"A" ,5`, is harmless so long as no cell runs on into the next row.
        try:
            lenient = list(filled_rows(_split(text, separator, strict=False, one_line=True)))
        except csv.Error as error:
            line = rows[-1][0] + 1 if rows else 1
            message = f"A quote on or after line {line} is not closed, or a cell there is huge. Export the file again."
            raise invalid("", "damaged_file", message) from error
        return lenient
    if '"' in text:
        _check_no_rows_swallowed(rows, separator)
    return rows


def _check_no_rows_swallowed(rows: list[Row], separator: str) -> None:
    """Two stray quotes make one cell of all the rows between them, which still parses."""
    for line, cells in rows:
        for cell in cells:
            if isinstance(cell, str) and "\n" in cell and len(cells) > 2:
                inner_lines = cell.split("\n")[1:-1]
                if inner_lines and all(inner.count(separator) == len(cells) - 1 for inner in inner_lines):
                    message = f"A stray quote on line {line} joins the next rows into one cell. Remove it."
                    raise invalid("", "damaged_file", message)


def _split(text: str, separator: str, strict: bool, one_line: bool = False) -> Iterator[list[Cell]]:
    # The added line end puts a line break into a quoted cell that the end of the file cut off.
    lines = io.StringIO(text + "\n", newline="")
    for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        if one_line and any("\n" in cell or "\r" in cell for cell in row):
            raise csv.Error("a quoted cell runs past the end of its line")
        yield list(map(str.strip, row))


def _known(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name if re.fullmatch(r"[\w -]{1,40}", encoding, re.ASCII) else ""
    except LookupError:
        name = ""
    if not _CHARACTER_SET.match(name):
        message = "This is not a character set. Give a name such as utf-8, utf-16, cp1252, cp1251 or gbk."
        raise invalid("encoding", "unknown_choice", message)
    return name


def _detect(data: bytes) -> str:
    if marked := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return marked
    head = data[:200]
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    text = data.decode("utf-8", "ignore")
    valid_bytes = len(text.encode())
    # A UTF-8 file with a stray byte is refused as such; read as cp1252, its other accents would be garbled.
    return "utf-8" if valid_bytes - len(text) >= len(data) - valid_bytes else "cp1252"
