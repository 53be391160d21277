"""The planner's week, for a system: refresh it, override it, and see how it is doing."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.http.answers import json_text
from app.http.bodies import json_body
from app.http.dependencies import KeyName, MayApprove, Stored
from app.http.parameters import IfMatch, SystemId, VersionNumber, path_id
from app.http.problems import problems
from app.http.routes.imports import TABLES_EXAMPLE
from app.http.solving import Solve
from app.samples import assembly
from app.schemas.base import Json
from app.schemas.planner.part import PartView
from app.schemas.planner.progress import Scorecard
from app.schemas.planner.refresh import LastRefresh, Overrides, Refreshed, RefreshRequest, StoredOverrides
from app.usecases.planner import overrides
from app.usecases.planner.parts import view_part
from app.usecases.planner.refresh import last_refresh, refresh, refuse_new_rule
from app.usecases.planner.scorecard import scorecard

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
    # Never a 304: a refresh changes `replaced`, and not the version.
    return _with_tag(overrides.get_overrides(stored, id, version))


@router.get("/parts/{item:path}", responses=problems(s404="No such system or part."))
def get_part(
    id: SystemId,
    item: Annotated[str, path_id("The part's id.", "seal")],
    stored: Stored,
    solve: Solve,
    periods: Annotated[int, Query(description="How many periods to forecast.", ge=1, le=366)] = 13,
) -> PartView:
    """A part of a stored `assembly` system: its terms, where it is used, and its past and forecast use."""
    return view_part(stored, id, item, periods, solve)


@router.get("/scorecard", responses=_NO_SYSTEM)
def get_scorecard(
    id: SystemId,
    stored: Stored,
    solve: Solve,
    periods: Annotated[int, Query(description="How many of the latest periods with a decision.", ge=1, le=120)] = 13,
) -> Scorecard:
    """Service, stock, forecast bias, late suppliers and overrides, from the stored states and reviews."""
    return scorecard(stored, id, periods, solve)


def _with_tag(stored: StoredOverrides) -> Response:
    return json_text(stored.model_dump_json(), headers={"ETag": f'"{stored.version}"'})
