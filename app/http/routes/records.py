"""Decisions for stored systems, and their history."""

import json
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response

from app.http.answers import CSV_ANSWER, csv_file, json_text, path_of
from app.http.bodies import json_body
from app.http.dependencies import KeyName, Stored
from app.http.parameters import IdempotencyKey, Limit, NumberCursor, Printable, SystemId, path_id
from app.http.problems import problems
from app.http.solving import Solve
from app.samples import assembly
from app.schemas.base import Json
from app.schemas.requests import StateRequest
from app.schemas.stored import DecisionPage, HistoryPage, Replay, StoredDecision
from app.spreadsheet import DECISION_COLUMNS, decision_rows, write_csv
from app.usecases.records import Records, history_point

router = APIRouter(prefix="/v1/systems/{id}", tags=["History"], responses=problems(s404="No such system or decision."))


async def _records(stored: Stored, solve: Solve) -> Records:
    return Records(stored, solve)


Kept = Annotated[Records, Depends(_records)]
DecisionId = Annotated[Printable, path_id("The decision's id.", "6f1c0c5e0d5c4f5f9a3b7e2d8c4a1b90")]
StateBody = Annotated[Json, *json_body(StateRequest, {"The repair shop this week": {"state": assembly.STATE}})]


@router.post(
    "/decisions",
    status_code=201,
    response_model=StoredDecision,
    responses=problems(s409="The `Idempotency-Key` was used with another body."),
)
def record_decision(id: SystemId, body: StateBody, records: Kept, author: KeyName, key: IdempotencyKey = None) -> Any:
    """Post a stored system's state and get what to do now. The state and the decision are stored together."""
    record = records.decide(id, body, key, author)
    return json_text(record.answer, 201, {"Location": path_of("systems", id, "decisions", record.id)})


@router.get("/decisions", response_model=DecisionPage)
def list_decisions(id: SystemId, records: Kept, limit: Limit = 20, cursor: NumberCursor = None) -> Any:
    """A system's decisions, newest first."""
    answers, next_cursor = records.page(id, cursor, limit)
    return json_text(f'{{"items":[{",".join(answers)}],"next_cursor":{json.dumps(next_cursor)}}}')


@router.get("/decisions/{decision_id}", response_model=StoredDecision)
def get_decision(id: SystemId, decision_id: DecisionId, records: Kept) -> Any:
    """A decision exactly as it was first answered, whatever has changed since."""
    return json_text(records.get(id, decision_id).answer)


@router.get("/decisions/{decision_id}/csv", response_class=Response, responses=CSV_ANSWER)
def download_decision(id: SystemId, decision_id: DecisionId, records: Kept) -> Response:
    """A decision's orders, allocations, waiting jobs and warnings, for a spreadsheet."""
    record = records.get(id, decision_id)
    text = write_csv(DECISION_COLUMNS, decision_rows(json.loads(record.answer)))
    return csv_file(text, f"decision-{record.id}.csv")


@router.get("/decisions/{decision_id}/replay", response_model=Replay)
def replay_decision(id: SystemId, decision_id: DecisionId, records: Kept) -> Any:
    """Work a decision out again from its stored inputs, for an audit or after an upgrade. Stores nothing."""
    return json_text(json.dumps(records.replay(id, decision_id)))


@router.get("/history", response_model=HistoryPage)
def get_history(
    id: SystemId,
    records: Kept,
    item: Annotated[str | None, Query(description="The part to follow, in an `assembly` system.")] = None,
    location: Annotated[str | None, Query(description="The location to follow, or that of the `item`.")] = None,
    limit: Limit = 100,
    cursor: NumberCursor = None,
) -> Any:
    """A system's decisions in brief, with the stock, position, level and backlog of one part, location or lane."""
    answers, next_cursor = records.page(id, cursor, limit)
    return HistoryPage(
        items=[history_point(answer, item or location, location) for answer in answers], next_cursor=next_cursor
    )
