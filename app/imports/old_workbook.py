"""From the bytes of a binary xls file to rows of cells.

calamine allocates whatever size such a file declares, and gives error cells as blanks, so xlrd reads the cells. xlrd
follows a damaged container's chains without end, so olefile takes the workbook out of it first.
"""

import io
from collections.abc import Iterator
from typing import Any

import olefile
import xlrd

from app.faults import InvalidInput, invalid
from app.imports.cells import Cell, Row, damaged, filled_rows, too_large
from app.imports.workbook import MAX_SHEET_CELLS, UNREADABLE, chosen_sheets, plain_cell


def read_sheets(data: bytes, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    """The wanted sheet, or else every visible one, each with its name."""
    try:
        return iter(_sheets(data, wanted))
    except InvalidInput:
        raise
    # Neither library has one kind of error for a damaged file.
    except Exception as error:
        raise damaged() from error


def _sheets(data: bytes, wanted: str | None) -> list[tuple[str, list[Row]]]:
    with olefile.OleFileIO(io.BytesIO(data), raise_defects=olefile.DEFECT_INCORRECT) as container:
        stream = next((name for name in ("Workbook", "Book") if container.exists(name)), None)
        if stream is None:
            raise invalid(
                "", "unsupported_format", "This is no workbook, or it has a password. Save it as xlsx or CSV."
            )
        if max(container.get_size(stream), container.root.size) > len(data):
            raise damaged()
        content = container.openstream(stream).read()
    book = xlrd.open_workbook_xls(file_contents=content, logfile=io.StringIO(), on_demand=True, ragged_rows=True)
    names, sheets, size = book.sheet_names(), [], 0
    for name in chosen_sheets(names, names, wanted):
        sheet = book.sheet_by_name(name)
        size += sheet.nrows * sheet.ncols
        if size > MAX_SHEET_CELLS:
            raise too_large(f"The sheets span more than {MAX_SHEET_CELLS:,} cells, empty ones included")
        if wanted or not sheet.visibility:
            sheets.append((name, list(filled_rows([_cell(c, book.datemode) for c in row] for row in sheet.get_rows()))))
        book.unload_sheet(name)
    return sheets


def _cell(cell: Any, datemode: int) -> Cell:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return UNREADABLE
    if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_957_000:
        return plain_cell(xlrd.xldate_as_datetime(cell.value, datemode))
    return plain_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
