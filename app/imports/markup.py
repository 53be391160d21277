"""From what ERPs save as "xls" and is none to rows of cells: a web page, a web archive (MHTML), or Excel's XML."""

import email
import email.errors
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress

from lxml import etree

from app.faults import invalid
from app.imports import text
from app.imports.cells import MAX_CELLS, MAX_COLUMNS, Cell, Row, damaged, filled_rows, too_large
from app.imports.workbook import MAX_SHEETS, chosen_sheets, plain_cell

_PAGE = re.compile(r"\s*<(\?xml|!--|!doctype|html|head|meta|style|body|div|table|(ss:)?workbook)", re.IGNORECASE)
_SPREADSHEET = "urn:schemas-microsoft-com:office:spreadsheet"
_MAX_PARTS = 1000


def format_of(content: str) -> str:
    """`html`, `xml`, or nothing for plain text."""
    if not _PAGE.match(content[:1000]):
        return ""
    return "xml" if _SPREADSHEET in content[:2000] and re.search("[<:]Workbook", content[:2000]) else "html"


def is_web_archive(data: bytes) -> bool:
    return bool(re.match(rb"(?is)(\xef\xbb\xbf)?\s*([a-z-]+:[^\n]*\n\s*){0,9}?mime-version:", data[:2000]))


def declared_encoding(data: bytes) -> str | None:
    """What a page says that it is in. One that was saved again may still say so, so valid UTF-8 is taken as such."""
    found = re.match(rb"""(?is)\s*<.*?(?:charset|encoding)=["']?((?!utf)[\w-]{1,20})""", data[:2000])
    return found[1].decode() if found and "\ufffd" in data.decode(errors="replace") else None


def read_web_archive(data: bytes, encoding: str | None) -> Iterator[tuple[str, list[Row]]]:
    if data.count(b"\n--") > _MAX_PARTS or len(re.findall(rb"(?i)content-type: *(multipart|message)", data)) > 10:
        raise too_large(f"The web archive has more than {_MAX_PARTS:,} parts, or nests them too deeply")
    archive = email.message_from_bytes(data.removeprefix(b"\xef\xbb\xbf").lstrip())
    if any(isinstance(defect, email.errors.CloseBoundaryNotFoundDefect) for defect in archive.defects):
        raise damaged("web archive")
    pages = [part.get_payload(decode=True) for part in archive.walk() if part.get_content_type() == "text/html"]
    grid = _Grid()
    for page in (page for page in pages if isinstance(page, bytes) and page.strip()):
        grid.sheets.append(("" if len(pages) == 1 else f"Page {len(grid.sheets) + 1}", []))
        _parse(text.decode(page, encoding or declared_encoding(page))[0], grid)
    return ((name, list(filled_rows(rows))) for name, rows in grid.sheets)


def read_sheets(content: str, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """A page's tables make one sheet, for a long list is often cut into several."""
    grid = _Grid()
    _parse(content, grid)
    if not any(rows for _, rows in grid.sheets):
        raise invalid("", "unsupported_format", "This web page or XML file holds no table. Save it as CSV or xlsx.")
    names = [name for name, _ in grid.sheets]
    chosen = chosen_sheets(names, names, wanted if any(names) else None)
    return ((name, list(filled_rows(rows))) for name, rows in grid.sheets if name in chosen)


def _parse(content: str, grid: "_Grid") -> None:
    if format_of(content) == "xml":
        parser = etree.XMLParser(target=grid, encoding="utf-8", resolve_entities=False, no_network=True)
        if "<!DOCTYPE" in content:
            raise damaged()
    else:
        parser = etree.HTMLParser(target=grid, encoding="utf-8", no_network=True)
        # A page that is cut short still parses, without its last rows.
        if len(re.findall("(?i)<table", content)) > len(re.findall("(?i)</table", content)):
            raise damaged("web page")
    try:
        etree.fromstring(content.lstrip().encode(errors="replace"), parser)
    except (etree.LxmlError, ValueError) as error:
        raise damaged() from error
    if any(entry.level == etree.ErrorLevels.FATAL for entry in parser.error_log):
        raise damaged("web page")


class _Grid:
    """Collects cells as lxml passes the elements by. HTML and Excel's XML differ in little but their names."""

    def __init__(self) -> None:
        self.sheets: list[tuple[str, list[list[Cell]]]] = []
        self._row: list[Cell] = []
        self._text: list[str] | None = None
        self._attributes: dict[str, str] = {}
        # By column: the last row that a tall cell reaches, and what it holds.
        self._tall: dict[int, tuple[int, Cell]] = {}
        self._size = self._hidden = 0

    def start(self, tag: str, given: Mapping[str, str]) -> None:
        tag, attributes = _local(tag), {_local(name): value for name, value in given.items()}
        if tag == "worksheet" or (not self.sheets and tag in ("tr", "row")):
            self.sheets.append((attributes.get("name", "") if tag == "worksheet" else "", []))
            if len(self.sheets) > MAX_SHEETS:
                raise too_large(f"The workbook has more than {MAX_SHEETS} sheets")
        if tag in ("tr", "row"):
            rows = self.sheets[-1][1]
            self._row, self._text = [], None
            skipped = max(_count(attributes, "index") - 1 - len(rows), 0)
            self._grow(skipped + 1)
            rows += [*([] for _ in range(skipped)), self._row]
        elif tag in ("td", "th", "cell") and self.sheets and self.sheets[-1][1]:
            self._pad(_count(attributes, "index") - 1 - len(self._row))
            self._add_tall_cells()
            self._text, self._attributes = [], attributes
        elif tag == "data":
            self._attributes |= attributes
        elif tag == "br":
            self.data(" ")
        elif tag == "table":
            self._tall = {}
        self._hidden += tag in ("comment", "script", "style")

    def data(self, content: str) -> None:
        if self._text is not None and not self._hidden:
            self._text.append(content)

    def end(self, tag: str) -> None:
        tag = _local(tag)
        self._hidden -= tag in ("comment", "script", "style")
        if tag in ("td", "th", "cell") and self._text is not None:
            cell, attributes = _cell(" ".join("".join(self._text).split()), self._attributes), self._attributes
            if below := max(_count(attributes, "rowspan") - 1, _count(attributes, "mergedown")):
                # A tall id or status holds for each of its rows, but a quantity must count only once.
                repeated = cell if isinstance(cell, str) and re.search(r"[^\W\d]", cell) else ""
                self._tall[len(self._row)] = len(self.sheets[-1][1]) + below, repeated
            self._row.append(cell)
            self._grow(1)
            self._pad(max(_count(attributes, "colspan") - 1, _count(attributes, "mergeacross")))
            self._text = None
        elif tag == "tr" and self.sheets:
            self._add_tall_cells()

    def close(self) -> None:
        """lxml calls this at the end."""

    def _add_tall_cells(self) -> None:
        while (tall := self._tall.get(len(self._row))) and tall[0] >= len(self.sheets[-1][1]):
            self._row.append(tall[1])
            self._grow(1)

    def _pad(self, count: int) -> None:
        count = min(max(count, 0), MAX_COLUMNS)
        self._grow(count)
        self._row += [""] * count

    def _grow(self, cells: int) -> None:
        self._size += cells
        if self._size > MAX_CELLS // 2:
            raise too_large(f"The file has more than {MAX_CELLS // 2:,} cells")


def _cell(shown: str, attributes: Mapping[str, str]) -> Cell:
    """Excel's pages give the number itself beside its rounded, regional form."""
    with suppress(ValueError):
        if attributes.get("type") == "Number" or attributes.get("num"):
            return plain_cell(float(attributes.get("num") or shown))
    return shown


def _count(attributes: Mapping[str, str], name: str) -> int:
    value = attributes.get(name, "")
    return int(value) if re.fullmatch("[0-9]{1,9}", value) else 0


def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2].lower()
