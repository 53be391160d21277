"""Export files read as tables."""

from typing import Annotated, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Cost, Day, Flag, Name, Notice, Quantity, SignedQuantity, Wire, omitted, whole
from app.schemas.state import Backorder, OnHand, OnOrder

Days = Annotated[int, *whole(0, limits.MAX_PERIOD)]
_Text = Annotated[str, Field(max_length=1000)]


class ImportOptions(Wire):
    """Settles what a file leaves in doubt, or overrides what is detected."""

    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How 03/04/2027 is read: day first, month first, or (with two-digit years) year first."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. The other mark groups thousands."""
    encoding: Name | None = None
    """The character set of a text file, such as `cp1251`."""
    sheet: Name | None = None
    """The sheet of a workbook."""
    layout: Name | None = None
    """The export that this is, such as `sap_mb51`. `plain` applies no ERP's rules."""
    columns: Annotated[list[_Text], Field(max_length=20)] = Field(default_factory=list)
    """The column of a field, by name or position: `quantity:Free stock`, `item:#2`. `location:` reads none."""
    demand_types: Annotated[list[_Text], Field(max_length=20)] = Field(default_factory=list)
    """More movement or entry types that count as demand in a ledger, such as `281,282`."""


class PartRow(Wire):
    """A part, as the ERP's item list has it."""

    id: Name
    """The ERP's id of the part."""
    lead_time_days: Days | None = omitted()
    """Days from ordering to receipt."""
    unit_cost: Cost | None = omitted()
    """What one unit costs to buy."""
    min_order: Quantity | None = omitted()
    """The least that can be ordered."""
    order_multiple: Quantity | None = omitted()
    """Orders are multiples of this."""


class BillRow(Wire):
    """A line of a bill of materials."""

    job: Name
    """The product or job type."""
    item: Name
    """A part that it needs."""
    quantity: Annotated[Quantity, Field(gt=0)]
    """Units of the part for one job."""
    sub_assembly: Flag | None = omitted()
    """True if this job also goes into another, whose flattened bill holds its parts."""


class HistoryRow(Wire):
    """Past demand on one day, or in the month that starts on that day."""

    item: Name
    """The part, product or job type."""
    date: Day
    """The posting date."""
    quantity: SignedQuantity
    """Units issued; negative for a reversal."""
    location: Name | None = omitted()
    """Where it was issued."""
    reference: Name | None = omitted()
    """The work order or other document."""


class SkippedRow(Wire):
    """A row of the file that gave no row of the table."""

    line: int
    """The row's number in the file, from 1, titles included."""
    reason: str
    """Why it does not count."""


class Detected(Wire):
    """How the file was read."""

    format: Literal["text", "xlsx"]
    """The type of file."""
    encoding: str | None = omitted()
    """The character set of a text file."""
    separator: str | None = omitted()
    """What stands between the cells of a text file."""
    sheet: str | None = omitted()
    """The sheet of a workbook."""
    layout: str
    """The ERP export that was recognised, or `plain`."""
    header_line: int
    """The row that holds the column names. Rows above it are titles."""
    columns: dict[str, str]
    """The column that each field was read from."""
    decimal: Literal["point", "comma"] | None
    """The decimal mark; null if no number shows or needs one."""
    date_order: Literal["dmy", "mdy", "ymd"] | None
    """The order of day, month and year; null if no date shows or needs one."""


class ImportResult(Wire):
    """A file as rows in the service's own names."""

    rows: list[OnHand] | list[OnOrder] | list[Backorder] | list[PartRow] | list[BillRow] | list[HistoryRow]
    """The rows that count, in the shape of the table that was asked for."""
    skipped: list[SkippedRow]
    """Every other filled row but the header: titles, totals, closed lines and so on."""
    warnings: list[Notice]
    """Doubts about the file, for a person to read."""
    detected: Detected
    """The format, columns and conventions that were found, for a person to check."""
