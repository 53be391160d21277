"""The planner's week, for a system: refresh it, override it, and see how it is doing."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Response

from app.http.answers import json_text
from app.http.bodies import json_body
from app.http.dependencies import KeyName, MayApprove, Stored
from app.http.parameters import IfMatch, SystemId, VersionNumber
from app.http.problems import problems
from app.http.routes.imports import TABLES_EXAMPLE
from app.http.solving import Solve
from app.samples import assembly
from app.schemas.base import Json
from app.schemas.planner.refresh import LastRefresh, Overrides, Refreshed, RefreshRequest, StoredOverrides
from app.usecases.planner import overrides
from app.usecases.planner.refresh import last_refresh, refresh, refuse_new_rule

router = APIRouter(prefix="/v1/systems/{id}", tags=["Planner"])

_OVERRIDES = {"parts": {assembly.SYSTEM["parts"][0]["id"]: {"lead_time": 5}}}
_NO_SYSTEM = problems(s404="No such system.")
RefreshBody = Annotated[Json, *json_body(RefreshRequest, {"A small shop": TABLES_EXAMPLE})]
OverridesBody = Annotated[Json, *json_body(Overrides, {"A supplier is slower than the ERP says": _OVERRIDES})]


@router.post("/refresh", response_model=Refreshed)
def refresh_system(
    id: SystemId, body: RefreshBody, stored: Stored, solve: Solve, author: KeyName, may_approve: MayApprove
) -> Any:
    """Create a system from this period's tables, or make its next version. The overrides are laid on top.

    Nothing is decided yet: post the answer's `state` to the system's decisions.
    """
    if not may_approve:
        refuse_new_rule(stored, id, body)
    return json_text(json.dumps(refresh(stored, id, body, author, solve)))


@router.get("/refresh", response_model=LastRefresh, responses=problems(s404="The system was never refreshed."))
def get_last_refresh(id: SystemId, stored: Stored) -> Any:
    """The latest refresh: its settings, the size of its tables, and its answer."""
    return json_text(json.dumps(last_refresh(stored, id)))


@router.put(
    "/overrides",
    response_model=StoredOverrides,
    responses=_NO_SYSTEM | problems(s412="`If-Match` does not name the latest version."),
)
def put_overrides(id: SystemId, body: OverridesBody, stored: Stored, author: KeyName, expected: IfMatch) -> Response:
    """Replace the values that you know better than the ERP. They apply at once, and outlive every refresh."""
    return _with_tag(overrides.put_overrides(stored, id, body, author, expected))


@router.get("/overrides", response_model=StoredOverrides, responses=_NO_SYSTEM)
def get_overrides(id: SystemId, stored: Stored, version: VersionNumber = None) -> Response:
    """Read the overrides, as they are now or at a past version. The `ETag` header names the version."""
    return _with_tag(overrides.get_overrides(stored, id, version))


def _with_tag(stored: StoredOverrides) -> Response:
    return json_text(stored.model_dump_json(), headers={"ETag": f'"{stored.version}"'})
