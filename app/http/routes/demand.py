"""Demand and job types from history."""

from typing import Annotated, Any

from fastapi import APIRouter

from app.documents.parsing import parse
from app.http.bodies import json_body
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.history_fit import DemandFit, DemandFitRequest
from app.schemas.history_jobs import JobTypes, JobTypesRequest
from app.usecases.demand import fit, job_types

router = APIRouter(tags=["Demand from history"])

_HISTORIES = {
    "A slow mover with a month missing": {"observations": [0, 0, 4, 0, 0, 0, None, 0, 12, 0, 0, 0, 0, 3, 0, 0, 0, 0]},
    "A steady fast mover": {"observations": [118, 122, 120, 125, 117, 121, 119, 123, 120, 116, 124, 121]},
    "A summer item, with a promotion in May": {
        "calendar": {"period": "month", "start": "2027-01-01"},
        "lead_time": 2,
        "observations": [
            *(21, 25, 38, 61, 90, 122, 131, 108, 70, 41, 27, 19),
            *(24, 22, 43, 66, 97, 118, 140, 115, 66, 45, 24, 23),
        ],
        "adjustments": [{"from": "2027-05-01", "scale": 1.3}],
    },
}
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


@router.post("/v1/demand/fit", response_model=DemandFit)
def fit_demand(body: Annotated[Json, *json_body(DemandFitRequest, _HISTORIES)], solve: Solve) -> Any:
    """The forecast that `{"distribution": "history"}` stands for: by period, with its band, season and past errors.

    Give the system's `calendar` and the item's `lead_time` to see the very fit that a decision uses.
    """
    return solve(fit.fit_demand, parse(DemandFitRequest, body))


@router.post("/v1/demand/job-types", response_model=JobTypes)
def derive_job_types(
    body: Annotated[Json, *json_body(JobTypesRequest, {"Six work orders, one with a rare kit": _WORK_ORDERS})],
    solve: Solve,
) -> Any:
    """Job types, their `needs` and their rates, from the parts that past work orders used.

    Work orders that used the same kit are one type. Rare kits are folded into the nearest type, and the answer says
    how much usage that moved. With `chance_kits` there are a few types instead, each with a `may_need`.
    """
    return solve(job_types.job_types_from, body)
