"""Quoting a date for a new job."""

from typing import Annotated

from pydantic import Field

from app import limits
from app.schemas.assembly.decision import Ready
from app.schemas.assembly.policy import AssemblyPolicy
from app.schemas.assembly.system import AssemblySystem
from app.schemas.base import Json, Kit, Name, Notice, Wire, deferred, omitted, whole
from app.schemas.state import State


class QuoteRequest(Wire):
    """A job that a customer is asking about."""

    system: Annotated[Json, deferred(AssemblySystem)]
    """The plant."""
    state: Annotated[Json, deferred(State | None)] = None
    """Its stock, open orders and known jobs, none of which the new job may delay."""
    policy: Annotated[Json, deferred(AssemblyPolicy | None)] = None
    """How today's decision is made. The quote takes that decision as carried out."""
    item: Name
    """The job type."""
    quantity: Annotated[int, *whole(1, limits.MAX_DEMAND)] = 1
    """How many jobs. The date is that of the last."""
    needs: Kit | None = omitted()
    """The kit of one job, in place of its type's."""
    confidence: Annotated[float, Field(strict=True, gt=0, le=1)] | None = omitted()
    """The least chance that the date holds, given late suppliers and kits that are not inspected. Left out, lines
    come when due and only the sure parts of a kit count."""


class Quote(Ready):
    """When the new job can have its kit."""

    warnings: list[Notice]
    """Doubts about the input or the date."""
