"""Live ERPs, by name. No address or secret is ever taken or shown."""

from pydantic import Field

from app.schemas.base import Json, Notice, Wire


class ConnectionSummary(Wire):
    """An ERP that the operator has connected."""

    name: str
    """The connection's name."""
    erp: str
    """The kind of ERP: `tryton`, `odoo` or `erpnext`."""
    system_id: str
    """The stored system that it feeds."""
    schedule: str | None
    """When the service syncs it unasked, as a cron expression; null if it never does."""
    timezone: str
    """The time zone of the schedule."""


class ConnectionList(Wire):
    """The connected ERPs."""

    items: list[ConnectionSummary]
    """Every connection, in the operator's order."""


class Pulled(Wire):
    """The ERP's tables as they are now. Nothing is stored."""

    rows: dict[str, int]
    """How many rows each table has."""
    request: dict[str, Json]
    """The tables and the connection's settings, as a body for `POST /v1/systems/{id}/refresh`."""
    warnings: list[Notice]
    """What could not be read exactly."""


class Synced(Wire):
    """A pull, a refresh and a stored decision."""

    system_id: str
    """The system that was refreshed."""
    version: int
    """Its version now."""
    decision_id: str
    """The decision to review."""
    rows: dict[str, int]
    """How many rows each table had."""
    orders: int
    """How many purchase lines the decision proposes."""
    warnings: list[Notice]
    """Those of the decision, then those of the pull and the refresh."""


class WrittenDraft(Wire):
    """A draft purchase order in the ERP. Its lines are now `sent`."""

    supplier: str | None
    """Who it is for."""
    reference: str
    """The ERP's name for it."""
    mark: str
    """The text on the draft by which it is found again."""
    lines: list[str]
    """The decision's lines that it holds."""
    created: bool
    """False if an earlier push had written it, and this one only found it."""


class UnsentOrder(Wire):
    """Lines that are not in the ERP. They are still `approved`."""

    supplier: str | None
    """Who they are for."""
    lines: list[str]
    """The decision's lines."""
    reason: str
    """Why not, in the ERP's own words if it refused."""


class Pushed(Wire):
    """What one push did."""

    system_id: str
    """The system whose approved lines were pushed."""
    drafts: list[WrittenDraft] = Field(default_factory=list)
    """One for each supplier that had approved lines."""
    not_sent: list[UnsentOrder] = Field(default_factory=list)
    """Orders that were refused, which need a person."""
    warnings: list[Notice] = Field(default_factory=list)
    """`push_in_progress` if another push still holds an order; `not_pushed` for approved builds and changes."""
