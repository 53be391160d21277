"""From the bytes of an xlsx or ods file to rows of cells.

calamine reads the values. It builds each sheet as a full rectangle, which a tiny file can declare to be huge, and it
gives error cells as blanks, which would count as 0. So the XML is first surveyed as a stream, for both.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime
from typing import Any
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from app.faults import Choice, invalid, suggestion
from app.imports import ods
from app.imports.cells import MAX_CELLS, MAX_UNPACKED_BYTES, Cell, Row, damaged, filled_rows, too_large

MAX_SHEETS = 100
# Filled and empty cells within the used range, over all sheets. Workbook cells cost more time than text cells.
MAX_SHEET_CELLS = MAX_CELLS // 2

_MAX_PARTS = 2_000
_MAX_DEPTH = 100
_MAX_ELEMENTS = 4 * MAX_SHEET_CELLS
UNREADABLE = "#ERROR or a formula with no saved value"
_REFERENCE = re.compile(r"([A-Za-z]{1,3})([0-9]{1,9})")
_ROW_ZERO = re.compile(rb'(<(?:\w{1,9}:)?row\s[^>]{0,200}?(?<=\s)r=)"0"')
_TOP_BYTES = 100_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError, ValueError, LookupError)


def is_workbook(data: bytes) -> bool:
    """Whether a zip file is one document, and not an archive of files."""
    return not _part_names(data).isdisjoint({"xl/workbook.xml", "content.xml", "[content_types].xml"})


def format_of(data: bytes) -> str:
    return "ods" if "content.xml" in _part_names(data) else "xlsx"


def unpacked_size(data: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(part.file_size for part in archive.infolist())


def read_sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """The wanted sheet, or else every visible one, each with its name."""
    unreadable = _survey(data)
    with _calamine_errors():
        book = CalamineWorkbook.from_filelike(io.BytesIO(_without_row_zero(data)))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    for name in chosen_sheets([sheet.name for sheet in sheets], visible, wanted):
        with _calamine_errors():
            grid: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, column in unreadable.get(name, ()):
            grid.extend([] for _ in range(row - len(grid)))
            grid[row - 1].extend([""] * (column - len(grid[row - 1])))
            grid[row - 1][column - 1] = UNREADABLE
        yield name, list(filled_rows(list(map(plain_cell, values)) for values in grid))


def chosen_sheets(names: list[str], visible: list[str], wanted: str | None) -> list[str]:
    if len(names) > MAX_SHEETS:
        raise too_large(f"The workbook has more than {MAX_SHEETS} sheets")
    if wanted is None:
        return visible
    if chosen := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]:
        return chosen
    message = f"The workbook has no such sheet; {suggestion(wanted, names)}"
    raise invalid("sheet", "unknown_sheet", message, (Choice("sheet", name) for name in names))


def plain_cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        # Spreadsheets keep 15 digits; what lies beyond is the dust of their arithmetic.
        return float(value) if float(value).is_integer() else float(f"{value:.15g}")
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    return str(value)


@contextmanager
def _calamine_errors() -> Iterator[None]:
    try:
        yield
    # A panic in the Rust library arrives as a BaseException whose class cannot be imported.
    except BaseException as error:
        if isinstance(error, Exception) or type(error).__name__ == "PanicException":
            raise damaged() from None
        raise


def _survey(data: bytes) -> dict[str, list[tuple[int, int]]]:
    """Refuse a workbook that is too large to open; else give each sheet's unreadable cells as (row, column)."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            _check_directory(parts)
            if format_of(data) == "ods":
                # calamine reads the manifest too. Reading each part checks the size that it declares.
                contents = {part.filename.lower(): archive.open(part).read(part.file_size) for part in parts}
                return ods.survey(contents["content.xml"], MAX_SHEET_CELLS)
            survey = _Survey()
            # Cells point into the shared strings, so those come first.
            for part in sorted(parts, key=lambda part: "sharedstrings" not in part.filename.lower()):
                with archive.open(part) as stream:
                    survey.scan(part.filename, stream.read(part.file_size))
            return survey.unreadable_by_sheet()
    except _DAMAGE as error:
        raise damaged() from error


def _without_row_zero(data: bytes) -> bytes:
    """SAP numbers its header row 0, which calamine refuses. The cells' own references are right."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = [name for name in archive.namelist() if "worksheets/" in name.lower()]
        if not any(_ROW_ZERO.search(archive.open(name).read(_TOP_BYTES)) for name in sheets):
            return data
        mended = io.BytesIO()
        with zipfile.ZipFile(mended, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, _ROW_ZERO.sub(rb'\1"1"', archive.read(name), count=1))
    return mended.getvalue()


def _part_names(data: bytes) -> set[str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name.lower() for name in archive.namelist()}


def _check_directory(parts: list[zipfile.ZipInfo]) -> None:
    names = {part.filename.lower() for part in parts}
    if names & {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} not in ({"xl/workbook.xml"}, {"content.xml"}):
        message = "This is neither an xlsx nor an ods workbook. If it is a zip, unpack it; or save the table as CSV."
        raise invalid("", "unsupported_format", message)
    if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
        raise too_large(f"The workbook unpacks to more than {MAX_UNPACKED_BYTES // 10**6} MB or {_MAX_PARTS:,} parts")
    if len(names) < len(parts) or any(p.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for p in parts):
        raise damaged()


class _Survey:
    """Follows the XML of a workbook's parts, and adds up what opening them would allocate."""

    def __init__(self) -> None:
        self.string_sizes: list[int] = []
        self.links: dict[str, str] = {}
        self.sheets: list[tuple[str, str]] = []
        self.unreadable: dict[str, list[tuple[int, int]]] = {}
        self.area = self.text_bytes = self.elements = 0
        self._begin("")

    def scan(self, name: str, content: bytes) -> None:
        self._begin(name.lower())
        if self.part.endswith((".xml", ".rels")) or b"sheetData" in content:
            parser = expat.ParserCreate()
            parser.buffer_text = True
            parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
            parser.CharacterDataHandler = self._text
            parser.StartDoctypeDeclHandler = ods.refuse_doctype
            # Parts that hold no cells, such as drawings and printer settings, may be as odd as they like.
            with suppress(*([] if re.search(rb"sheetData|[<:]si[ >]", content) else [expat.ExpatError])):
                parser.Parse(content, True)
        self.area += self.height * self.width

    def unreadable_by_sheet(self) -> dict[str, list[tuple[int, int]]]:
        paths = [self.links.get(link, "") for _, link in self.sheets]
        if len(set(paths)) < len(paths):
            raise damaged()
        return {name: self.unreadable.get(path, []) for (name, _), path in zip(self.sheets, paths, strict=True)}

    def _begin(self, part: str) -> None:
        self.part = part
        self.row = self.column = self.height = self.width = self.depth = 0
        self.kind = self.value = ""
        self.has_formula = self.has_value = self.in_value = self.in_string = False

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        self.elements += 1
        if self.depth > _MAX_DEPTH or self.elements > _MAX_ELEMENTS:
            raise too_large(f"The workbook has more than {_MAX_ELEMENTS:,} XML elements, or nests them too deeply")
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._move_to(attributes.get("r"))
            self.kind, self.value, self.has_formula, self.has_value = attributes.get("t", "n"), "", False, False
        elif tag in ("v", "is", "f"):
            self.in_value, self.has_value = tag == "v", True
            self.has_formula |= tag == "f"
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
        elif tag == "si":
            self.string_sizes.append(0)
            self.in_string = True
        else:
            self._note_structure(tag, attributes)

    def _note_structure(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "sst" and int(attributes.get("uniqueCount", 0)) > MAX_SHEET_CELLS:
            raise too_large(f"The workbook declares more than {MAX_SHEET_CELLS:,} texts")
        if tag == "sheet" and self.part == "xl/workbook.xml":
            link = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            self.sheets.append((attributes.get("name", ""), link))
            if len(self.sheets) > MAX_SHEETS:
                raise too_large(f"The workbook has more than {MAX_SHEETS} sheets")
        elif tag == "Relationship" and self.part == "xl/_rels/workbook.xml.rels":
            path = posixpath.normpath(posixpath.join("/xl", attributes.get("Target", "")))
            self.links[attributes.get("Id", "")] = path.lstrip("/").lower()

    def _move_to(self, reference: str | None) -> None:
        if reference is None:
            self.column += 1
        elif match := _REFERENCE.fullmatch(reference):
            self.row, self.column = int(match[2]), 0
            for letter in match[1].upper():
                self.column = 26 * self.column + ord(letter) - ord("A") + 1
        else:
            raise damaged()

    def _text(self, text: str) -> None:
        if self.in_string:
            self.string_sizes[-1] += len(text.encode())
        elif self.in_value:
            self.value += text

    def _end(self, tag: str) -> None:
        self.depth -= 1
        self.in_value = False
        tag = tag.rpartition(":")[2]
        if tag == "si":
            self.in_string = False
        elif tag == "c" and self.has_value:
            self._count_cell()

    def _count_cell(self) -> None:
        if self.row < 1:
            raise damaged()
        self.height, self.width = max(self.height, self.row), max(self.width, self.column)
        if self.area + self.height * self.width > MAX_SHEET_CELLS:
            raise too_large(f"The sheets span more than {MAX_SHEET_CELLS:,} cells, empty ones included")
        if self.kind == "s" and self.value:
            self.text_bytes += self.string_sizes[int(self.value)]
            if self.text_bytes > MAX_UNPACKED_BYTES:
                raise too_large(f"The cells hold more than {MAX_UNPACKED_BYTES // 10**6} MB of text")
        elif self.kind == "e" or (self.has_formula and not self.value and self.kind == "n"):
            self.unreadable.setdefault(self.part, []).append((self.row, self.column))
