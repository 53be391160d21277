"""Finds the rows of a text file whose cells have slid into other columns, as after an unquoted comma."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice

from app.imports.cells import Cell, Row
from app.imports.values import shape

_NEIGHBOURS = 200


def shifted_rows(rows: Sequence[Row], width: int) -> Iterator[tuple[Row, int | None]]:
    """Each with the first column that its cell does not fit, or None where numbers may have slid among numbers.

    Trailing blanks that were left off shift nothing.
    """
    lengths = Counter(len(cells) for _, cells in rows)
    usual = max(width, max(lengths, key=lambda length: (lengths[length], -length), default=0))
    if len(lengths) < 2 or usual not in lengths:
        return
    whole = list(islice((cells for _, cells in rows if len(cells) == usual), _NEIGHBOURS))
    shapes = [{shape(cell) for cell in column if cell != ""} for column in zip(*whole, strict=True)]

    ends_in_number = all(cells[width - 1] != "" for cells in whole) and shapes[width - 1] == {"number"}

    def is_at_home(cell: Cell, index: int) -> bool:
        return cell == "" or index >= usual or shape(cell) in shapes[index]

    for row in (row for row in rows if len(row[1]) != usual):
        cells, missing = row[1], usual - len(row[1])
        stray = next((index for index, cell in enumerate(cells[:width]) if not is_at_home(cell, index)), None)
        # One odd cell proves nothing, unless the cells from there on fit once they are moved back.
        if stray is not None and all(
            index + missing < 0 or is_at_home(cells[index], index + missing)
            for index in range(stray + (missing < 0), len(cells))
        ):
            yield row, stray
        elif ends_in_number and 2 * lengths[usual] > len(rows) and (len(cells) < width or cells[width - 1] != ""):
            yield row, None
