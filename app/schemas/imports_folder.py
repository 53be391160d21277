"""A set of export files read together."""

from pydantic import Field

from app.schemas.base import Amount, Day, Json, Notice, Wire, omitted
from app.schemas.imports import Detected, Doubt, SkippedRow
from app.schemas.problem import InputFault
from app.schemas.table_names import Table


class SkippedRows(SkippedRow):
    """The rows that were skipped for one reason. `line` is the first of them."""

    rows: int
    """How many there are."""


class UnitTotal(Wire):
    """A sum to compare with the ERP's own."""

    unit: str | None
    """The unit of the rows that are added up; null for those that name none."""
    quantity: Amount
    """The sum of their quantities."""


class FileReport(Wire):
    """What was understood of one file, or of one sheet of a workbook."""

    name: str
    """The file, after the zip or workbook that holds it."""
    table: Table | None
    """The table that it gives; null if it is not read."""
    detected: Detected | None = omitted()
    """How it was read."""
    rows: int
    """The number of rows that it gave."""
    items: int
    """The number of different ids in them."""
    totals: list[UnitTotal]
    """Their quantities, by unit."""
    first_date: Day | None = omitted()
    """The earliest posting, receipt or due date."""
    last_date: Day | None = omitted()
    """The latest."""
    skipped: list[SkippedRows]
    """The rows that do not count, by reason."""
    warnings: list[Doubt]
    """Doubts. Settle one by sending the files again with `read=PARAMETER=VALUE` from one of its `choices`."""
    errors: list[InputFault]
    """Why it is refused, with `choices` as for a doubt."""


class FolderResult(Wire):
    """A set of exports as tables."""

    missing: list[Table]
    """Those of `on_order` and `on_hand` that no file gives. A decision would buy again what they hold."""
    files: list[FileReport]
    """A report on each file."""
    tables: dict[Table, list[Json]] | None
    """Each table's rows, for `POST /v1/requests/from-tables`; null while any file has `errors`."""
    warnings: list[Notice] = Field(default_factory=list)
    """All the files' warnings. Send them with a refresh, so that the lines which rest on a doubt are marked."""
    mapping: str
    """The settings that were used, as the text of a `mapping.toml`. A refresh stores it with the system."""
