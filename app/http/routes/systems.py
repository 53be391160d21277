"""Stored systems."""

from typing import Annotated, Any

from fastapi import APIRouter, Response

from app.http.answers import version_answer, version_fields
from app.http.bodies import json_body
from app.http.conditions import NOT_MODIFIED, Known, unless_known
from app.http.dependencies import KeyName, MayApprove, Stored
from app.http.parameters import IfMatch, Limit, NameCursor, SystemId, VersionNumber
from app.http.problems import problems
from app.samples import SAMPLES
from app.schemas.base import Json
from app.schemas.requests import System
from app.schemas.stored import StoredSystem, SystemPage
from app.store.versions import SYSTEMS
from app.usecases.planner.refresh import refuse_new_rule

router = APIRouter(prefix="/v1/systems", tags=["Systems"])
SystemBody = Annotated[Json, *json_body(System, {title: sample.SYSTEM for title, sample in SAMPLES.items()})]
_MISSING = "No such system or version is stored."
_STALE = "`If-Match` does not name the latest version, or `If-None-Match` does."


@router.put(
    "/{id}",
    response_model=StoredSystem,
    response_description="The system was there already.",
    responses={201: {"model": StoredSystem, "description": "The system is new."}, **problems(s412=_STALE)},
)
def put_system(
    id: SystemId, body: SystemBody, stored: Stored, author: KeyName, expected: IfMatch, may_approve: MayApprove = True
) -> Response:
    """Store a system: its items, lead times, costs and forecast. A changed body becomes the next version."""
    if not may_approve:
        refuse_new_rule(stored, id, body)
    return version_answer(SYSTEMS, *stored.put_system(id, body, author, expected))


@router.get("/{id}", response_model=StoredSystem, responses=NOT_MODIFIED | problems(s404=_MISSING))
def get_system(id: SystemId, stored: Stored, known: Known, version: VersionNumber = None) -> Response:
    """Read a system, as it is now or at a past version. The `ETag` header names the version."""
    return unless_known(version_answer(SYSTEMS, stored.get(SYSTEMS, id, version)), known)


@router.get("", response_model=SystemPage)
def list_systems(stored: Stored, limit: Limit = 50, cursor: NameCursor = None) -> Any:
    """List the stored systems."""
    systems, next_cursor = stored.page(SYSTEMS, cursor, limit)
    return {"items": [version_fields(system) | system.body for system in systems], "next_cursor": next_cursor}


@router.delete("/{id}", status_code=204, responses=problems(s404=_MISSING, s412=_STALE))
def delete_system(id: SystemId, stored: Stored, expected: IfMatch) -> None:
    """Retire a system. Its past versions and decisions stay readable, and storing it again continues them."""
    stored.delete(SYSTEMS, id, expected)
