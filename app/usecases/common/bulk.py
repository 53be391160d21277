"""Requests that hold up to a million rows of history."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import date

from pydantic import TypeAdapter, ValidationError

from app import limits
from app.documents.nodes import Node
from app.documents.parsing import Model, parse
from app.schemas.base import Json
from app.schemas.imports import HistoryRow

_ROWS = TypeAdapter(list[HistoryRow])
_AT_A_TIME = 1000


@dataclass(slots=True)
class LightRow:
    """Stands in for a checked `HistoryRow`, in a fifth of the memory."""

    item: str
    date: date
    quantity: float
    location: str | None
    reference: str | None
    unit: str | None
    job: str | None = None
    balance: float | None = None


def parse_with_history(model: type[Model], document: Json, field: str) -> Model:
    """As `parse`, with the rows of `field` as `LightRow`s."""
    rows = Node(document)[field].value
    if isinstance(rows, list) and 0 < len(rows) <= limits.MAX_HISTORY_ROWS:
        # If a row is at fault, the plain way lists it with the other faults.
        with suppress(ValidationError):
            light = [
                LightRow(row.item, row.date, row.quantity, row.location, row.reference, row.unit, row.job, row.balance)
                for first in range(0, len(rows), _AT_A_TIME)
                for row in _ROWS.validate_python(rows[first : first + _AT_A_TIME])
            ]
            return parse(model, document | {field: rows[:1]}).model_copy(update={field: light})
    return parse(model, document)


@contextmanager
def without_collection() -> Iterator[None]:
    """Rows hold no cycles, and Python's search for them among a million live rows takes longer than the work."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
