"""Refreshing a stored system from new exports, and what the planner lays on top of them."""

from datetime import date, datetime
from typing import Annotated, Any, Literal

from pydantic import Field

from app import limits
from app.schemas.base import Name, Notice, Wire, omitted
from app.schemas.imports_request import TablesRequest
from app.schemas.state import State
from app.schemas.system import AutoApprove

MappingText = Annotated[str, Field(max_length=100_000)]
FieldsById = Annotated[dict[Name, dict[Name, Any]], Field(max_length=limits.MAX_ITEMS)]


class RefreshRequest(TablesRequest):
    """This period's tables. A setting that is left out stays as at the last refresh, and null clears it."""

    auto_approve: AutoApprove | None = omitted()
    """The system's rule for approving small lines."""
    mapping: MappingText | None = omitted()
    """The `mapping` from `POST /v1/imports`, to store with the system, so that no question is asked twice."""
    warnings: list[Notice] | None = omitted()
    """The `warnings` from `POST /v1/imports`. This day's decisions rank them, and mark the lines that rest on one."""


class SystemDifference(Wire):
    """One way in which a system differs from its version before."""

    table: Literal["parts", "jobs", "suppliers", "locations"]
    """The list of the system that it is in."""
    item: str
    """The id of the part, job type, supplier or location."""
    change: Literal["new", "gone", "changed"]
    """Whether the row was added, removed or changed."""
    field: str | None = omitted()
    """The field that changed."""
    before: Any = omitted()
    """Its value before, if it had one."""
    after: Any = omitted()
    """Its value now, if it has one."""


class Refreshed(Wire):
    """A stored system, brought up to date."""

    version: int
    """The system's version after the refresh."""
    state: State
    """The state in the tables, ready to post for a decision."""
    differences: list[SystemDifference]
    """What changed since the version before, apart from demand histories, which grow at every refresh."""
    warnings: list[Notice]
    """Missing tables first, and then all that was assumed or left out."""


class LastRefresh(Refreshed):
    """The latest refresh of a system."""

    as_of: date
    """The day of its exports."""
    settings: dict[str, Any]
    """The settings that it used, which the next refresh keeps unless it gives others."""
    mapping: str | None = omitted()
    """How the system's exports are read, as the text of a `mapping.toml`."""
    rows: dict[str, int]
    """How many rows each table had. Empty tables are left out."""
    created_at: datetime
    """When it was made, in UTC."""
    created_by: str | None
    """The name of the API key that made it; null if there was none."""


class Overrides(Wire):
    """What the planner knows better than the ERP, in the fields of the system.

    An object such as `needs` is merged into the ERP's, and null removes a value. A `demand` that names a
    `distribution` replaces the ERP's whole.
    """

    parts: FieldsById = Field(default_factory=dict)
    """For each part's id, the fields to set."""
    jobs: FieldsById = Field(default_factory=dict)
    """For each job type's id, the fields to set."""


class StoredOverrides(Overrides):
    """One version of a system's overrides."""

    version: int
    """Rises with each change; 0 if none was ever stored."""
    created_at: datetime | None
    """When this version was stored, in UTC."""
    created_by: str | None
    """The name of the API key that stored it; null if there was none."""
    replaced: Overrides | None
    """The ERP's own values of the overridden fields. Null for a past version."""
