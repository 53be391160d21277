"""Surveys an ods file before calamine opens it, for a few bytes may repeat a cell a billion times."""

from xml.parsers import expat

from app.imports.cells import MAX_UNPACKED_BYTES, damaged, too_large


def survey(content: bytes, most_cells: int) -> dict[str, list[tuple[int, int]]]:
    """Refuse a `content.xml` that is too large to open; else give each sheet's error cells as (row, column)."""
    found, parser = _Survey(most_cells), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = found.start, found.end
    parser.CharacterDataHandler = lambda text: found.add_text(len(text))
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.Parse(content, True)
    return found.errors


def refuse_doctype(*_: object) -> None:
    """No spreadsheet writes one, and its entities could expand without bound."""
    raise damaged()


class _Survey:
    def __init__(self, most_cells: int) -> None:
        self.most_cells = most_cells
        self.errors: dict[str, list[tuple[int, int]]] = {}
        self.sheet = ""
        self.row = self.column = self.height = self.width = self.area = self.characters = self.elements = self.open = 0
        self.rows = self.columns = 1

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        self.open += 1
        if self.open > 100 or self.elements > 4 * self.most_cells:
            raise too_large(
                f"The workbook has more than {4 * self.most_cells:,} XML elements, or nests them too deeply"
            )
        if tag == "table:table":
            self.area += self.height * self.width
            self.sheet, self.row, self.height, self.width = attributes.get("table:name", ""), 0, 0, 0
        elif tag == "table:table-row":
            self.rows, self.column = _repeats(attributes, "table:number-rows-repeated"), 0
            self.row += self.rows
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self.columns = _repeats(attributes, "table:number-columns-repeated")
            self.column += self.columns
            if any(name.startswith(("office:", "table:formula")) for name in attributes):
                self._count_cell(attributes)
        elif tag == "text:s":
            self.add_text(_repeats(attributes, "text:c"))

    def end(self, tag: str) -> None:
        self.open -= 1
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.columns = 0

    def add_text(self, length: int) -> None:
        self.characters += length * self.rows * self.columns
        if self.characters > MAX_UNPACKED_BYTES:
            raise too_large(f"The cells hold more than {MAX_UNPACKED_BYTES // 10**6} MB of text")

    def _count_cell(self, attributes: dict[str, str]) -> None:
        self.height, self.width = self.row, max(self.width, self.column)
        if self.area + self.height * self.width > self.most_cells:
            raise too_large(f"The sheets span more than {self.most_cells:,} cells, empty ones included")
        self.add_text(sum(map(len, attributes.values())) if self.rows * self.columns > 1 else 0)
        if attributes.get("calcext:value-type") == "error" or attributes.keys() & {
            "table:formula",
            "office:value-type",
        } == {"table:formula"}:
            places = ((self.row - up, self.column - left) for up in range(self.rows) for left in range(self.columns))
            self.errors.setdefault(self.sheet, []).extend(places)


def _repeats(attributes: dict[str, str], name: str) -> int:
    if (count := int(attributes.get(name, 1))) < 1:
        raise damaged()
    return count
