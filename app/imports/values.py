"""What a column's cells could be, whatever its name says."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice

from app.imports.cells import Cell, as_text, keyword
from app.imports.dates import NO_DATE, date_readings, month_of
from app.imports.layouts import Layout
from app.imports.numbers import currency_in, formula_days, number_readings
from app.imports.units import is_known

DATE_FIELD = re.compile(r"date|.*_date|(?!counted).*_on|valid_.*|end_of_life")
NUMBER_FIELD = re.compile(
    r".*(quantity.*|factor|cost|_days|_value)|lead_time.*|age|due_in|fulfilled|cancelled|progress|issued|pack_size|scrap"
    r"|from|min_order|order_multiple|price_unit|safety_stock|yield|setup_loss|repair_share|reorder_point|maximum"
    r"|chance|(stock_)?ordered"
)
FLAG_FIELDS = ("made", "phantom", "discontinued", "subcontracted", "per_run", "worn", "in_transit", "started")

_SAMPLE = 50
_MOST = 0.8


@lru_cache(maxsize=4096)
def shape(cell: Cell) -> str:
    """`number`, `date` or `text`. A spreadsheet's serial day is a number here."""
    if number_readings(cell.removesuffix("%").strip() if isinstance(cell, str) else cell):
        return "number"
    return "date" if date_readings(cell) else "text"


def fits(field: str, cells: Iterable[Cell], layout: Layout) -> bool:
    """Whether a column with these cells could give the field."""
    sample = list(islice((cell for cell in cells if cell not in NO_DATE), _SAMPLE))

    def most(test: Callable[[Cell], object]) -> bool:
        return sum(bool(test(cell)) for cell in sample) >= _MOST * len(sample)

    if DATE_FIELD.fullmatch(field):
        return most(lambda cell: date_readings(cell) or (field == "date" and month_of(cell)))
    if NUMBER_FIELD.fullmatch(field):
        return most(lambda cell: shape(cell) == "number" or ("_days" in field and formula_days(as_text(cell))))
    if field in FLAG_FIELDS:
        may_count = field in ("in_transit", "per_run")
        return most(lambda cell: keyword(cell) in layout.meanings["flag"] or (may_count and shape(cell) == "number"))
    if field == "currency":
        return most(lambda cell: currency_in(cell) and shape(cell) == "text")
    if field.endswith("unit"):
        return any(is_known(as_text(cell)) for cell in sample)
    return most(lambda cell: shape(cell) != "date")
