"""One part of a stored system, with its demand behind and ahead."""

from datetime import date
from typing import Any, Literal

from pydantic import Field

from app.schemas.assembly.system import Part
from app.schemas.base import Amount, Wire


class PartUse(Wire):
    """A job type or made part that needs the part directly."""

    item: str
    """Its id."""
    kind: Literal["job", "part"]
    """Which of the two it is."""
    quantity: Amount
    """What one of it needs; on average, where only some jobs need the part."""


class _InPeriod(Wire):
    period: int
    """The period. The history ends with period 0."""
    day: date | None = Field(alias="date")
    """Its first day; null if the system has no calendar."""


class PastUse(_InPeriod):
    """What the jobs of a past period needed of the part, at any level of their bills. For work orders that a refresh
    read from a ledger, it is what was issued to them."""

    quantity: Amount | None
    """The quantity; null if no job has a record for the period."""


class ExpectedUse(_InPeriod):
    """What the forecast jobs of a coming period will need of the part."""

    mean: Amount
    """The expected quantity."""
    low: Amount
    """About one time in ten it is lower than this."""
    high: Amount
    """About one time in ten it is higher than this."""


class PartView(Wire):
    """A part of a stored `assembly` system."""

    system_version: int
    """The version of the system that this is from."""
    part: Part
    """The part as stored, with its overrides."""
    overrides: dict[str, Any]
    """Its overridden fields."""
    replaced: dict[str, Any]
    """The ERP's own values of those fields."""
    used_in: list[PartUse]
    """Where it is used."""
    history: list[PastUse]
    """Its past use, oldest first; empty if none of its jobs has a history."""
    forecast: list[ExpectedUse]
    """Its use from period 1 on, by the forecast alone."""
