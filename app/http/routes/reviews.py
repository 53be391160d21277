"""The planner's week, for a decision: review it, and take away what was approved."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from app.http.answers import CSV_ANSWER, XLSX_ANSWER, csv_file, json_text, xlsx_file
from app.http.bodies import json_body
from app.http.dependencies import KeyName, MayApprove, Stored
from app.http.parameters import IfMatch, SystemId
from app.http.problems import problems
from app.http.routes.records import DecisionId
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.planner.progress import Differences
from app.schemas.planner.review import ApprovedOrders, Review, ReviewLog, ReviewRequest
from app.spreadsheet import write_csv, write_xlsx
from app.usecases.planner.differences import differences
from app.usecases.planner.lines import approved_columns, approved_rows
from app.usecases.planner.reviews import Reviews

router = APIRouter(
    prefix="/v1/systems/{id}/decisions/{decision_id}",
    tags=["Planner"],
    responses=problems(s404="No such system or decision."),
)


async def _reviews(stored: Stored, solve: Solve) -> Reviews:
    return Reviews(stored, solve)


Kept = Annotated[Reviews, Depends(_reviews)]
IncludeSent = Annotated[bool, Query(description="Also list the lines that are already `sent`.")]
_EDIT = {"lines": [{"line": "order-1", "status": "approved", "quantity": 40, "note": "A full pallet."}]}
ReviewBody = Annotated[Json, *json_body(ReviewRequest, {"Approve a line with another quantity": _EDIT})]


@router.put(
    "/review",
    response_model=Review,
    responses=problems(
        s409="A line was sent already, or a newer decision has replaced this one.",
        s412="`If-Match` does not name the latest version.",
    ),
)
def put_review(
    id: SystemId,
    decision_id: DecisionId,
    body: ReviewBody,
    reviews: Kept,
    author: KeyName,
    may_approve: MayApprove,
    expected: IfMatch,
) -> Any:
    """Approve, reject or edit some lines of a decision. Each edit is priced, and the other lines stay as they are."""
    return _with_tag(reviews.put(id, decision_id, body, author, expected, may_approve))


@router.get("/review", response_model=Review)
def get_review(id: SystemId, decision_id: DecisionId, reviews: Kept) -> Any:
    """Every line of a decision and where it stands, the most urgent first."""
    return _with_tag(reviews.get(id, decision_id))


@router.get("/review/log")
def get_review_log(id: SystemId, decision_id: DecisionId, reviews: Kept) -> ReviewLog:
    """Who changed which line of a decision, how and when."""
    return reviews.log(id, decision_id)


@router.get("/approved")
def get_approved(
    id: SystemId, decision_id: DecisionId, reviews: Kept, include_sent: IncludeSent = False
) -> ApprovedOrders:
    """The approved lines, with the planner's quantities and dates: purchases by supplier, builds and changes."""
    return reviews.approved(id, decision_id, include_sent)


@router.get("/approved/csv", response_class=Response, responses=CSV_ANSWER)
def download_approved_csv(
    id: SystemId, decision_id: DecisionId, reviews: Kept, include_sent: IncludeSent = False
) -> Response:
    """The approved lines as a CSV file."""
    approved = reviews.approved(id, decision_id, include_sent)
    return csv_file(
        write_csv(approved_columns(approved), approved_rows(approved)), f"approved-{approved.decision_id}.csv"
    )


@router.get("/approved/xlsx", response_class=Response, responses=XLSX_ANSWER)
def download_approved_xlsx(
    id: SystemId, decision_id: DecisionId, reviews: Kept, include_sent: IncludeSent = False
) -> Response:
    """The approved lines as an Excel workbook, in which ids keep their leading zeros."""
    approved = reviews.approved(id, decision_id, include_sent)
    return xlsx_file(
        write_xlsx(approved_columns(approved), approved_rows(approved)), f"approved-{approved.decision_id}.xlsx"
    )


@router.get("/differences")
def get_differences(id: SystemId, decision_id: DecisionId, stored: Stored, solve: Solve) -> Differences:
    """The lines that are new, gone or different since the decision before, each with what changed for its part."""
    return differences(stored, id, decision_id, solve)


def _with_tag(review: Review) -> Response:
    return json_text(review.model_dump_json(), headers={"ETag": f'"{review.version}"'})
