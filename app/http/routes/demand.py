"""Demand and job types from history."""

from typing import Annotated, Any

from fastapi import APIRouter

from app.http.bodies import json_body
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.history_jobs import JobTypes, JobTypesRequest
from app.usecases import history_jobs
from app.usecases.parsing import parse

router = APIRouter(tags=["Demand from history"])

_WORK_ORDERS = {
    "period": "week",
    "min_work_orders": 2,
    "rows": [
        {"reference": reference, "date": day, "item": item, "quantity": quantity}
        for reference, day, kit in [
            ("WO-1", "2026-09-07", {"seal": 2}),
            ("WO-2", "2026-09-10", {"seal": 2, "bearing": 1}),
            ("WO-3", "2026-09-16", {"seal": 2}),
            ("WO-4", "2026-09-22", {"seal": 2, "bearing": 1}),
            ("WO-5", "2026-09-28", {"seal": 3, "bearing": 1}),
            ("WO-6", "2026-10-04", {"seal": 2}),
        ]
        for item, quantity in kit.items()
    ],
}


@router.post("/v1/demand/job-types", response_model=JobTypes)
def derive_job_types(
    body: Annotated[Json, *json_body(JobTypesRequest, {"Six work orders, one with a rare kit": _WORK_ORDERS})],
    solve: Solve,
) -> Any:
    """Job types, their `needs` and their rates, from the parts that past work orders used.

    Work orders that used the same kit are one type. Rare kits are folded into the nearest type, and the answer says
    how much usage that moved.
    """
    return solve(history_jobs.derive_job_types, parse(JobTypesRequest, body))
