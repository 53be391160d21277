"""A system's forecasts by item and month, the changes that people make to them, and how those turned out."""

from typing import Annotated

from pydantic import Field

from app import limits
from app.schemas.base import Amount, Day, Name, Notice, Wire
from app.schemas.demand import Rate

Month = Annotated[str, Field(pattern=r"^[0-9]{4}-(0[1-9]|1[0-2])$")]


class GridMonth(Wire):
    """A column of the grid: the coming periods that start in one month."""

    month: Month
    """As YYYY-MM."""
    start: Day
    """The first day of the first of them."""
    periods: int
    """How many they are, such as 4 or 5 weeks."""


class GridRow(Wire):
    """The forecast of one job type, which is a product or a part that is sold."""

    item: str
    """Its id."""
    name: str | None
    """Its name for people."""
    forecast: list[Amount]
    """What is planned for in each month, with all adjustments."""
    fitted: list[Amount] | None
    """What its history alone gives; null if its demand is stated, and so cannot be changed here."""
    reason: str
    """What the fit saw."""


class ForecastGrid(Wire):
    """Expected demand by item and month."""

    system_version: int
    """The version of the system that it shows."""
    period: str
    """What `periods` counts: `day`, `week` or `month`."""
    months: list[GridMonth]
    """The columns."""
    items: list[GridRow]
    """The rows."""


class ForecastChange(Wire):
    """One cell of the grid."""

    item: Name
    """The job type."""
    month: Month
    """As YYYY-MM."""
    quantity: Rate | None
    """The demand to expect in the month's coming periods together; null takes an earlier change back."""


class ForecastChanges(Wire):
    """Cells to change. All others stay as they are."""

    changes: Annotated[list[ForecastChange], Field(max_length=limits.MAX_FILE_ROWS)]
    """At most one for each item and month."""


class MadeChange(ForecastChange):
    """A cell that was changed."""

    before: Amount
    """The forecast that it had."""


class ChangedForecast(Wire):
    """What was stored, as `adjustments` in the system's overrides."""

    overrides_version: int
    """The version of the overrides that holds them."""
    changes: list[MadeChange]
    """The cells that changed."""
    warnings: list[Notice]
    """What in a file was not used."""


class PastChange(Wire):
    """A change to a month that is over, beside what came. Periods that are marked or have no record are left out."""

    item: str
    """The job type."""
    month: Month
    """As YYYY-MM."""
    fitted: Amount
    """What the fit expected when the change was made."""
    changed: Amount
    """What the change expected."""
    demand: Amount
    """What came."""
    gain: float
    """How much nearer the change was than the fit, in units; below 0 if it was further off."""


class ChangeResults(Wire):
    """Whether changes to the grid helped."""

    summary: str
    """The answer in a sentence."""
    changes: list[PastChange]
    """The changes, those that did most harm first."""
