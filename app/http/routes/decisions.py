"""Decisions and plans that store nothing."""

from typing import Annotated, Any

from fastapi import APIRouter

from app.documents.nodes import Node
from app.http.answers import json_text
from app.http.bodies import json_body
from app.http.dependencies import Stored
from app.http.solving import Solve
from app.samples import SAMPLES, assembly
from app.schemas.assembly.quote import Quote, QuoteRequest
from app.schemas.base import Json
from app.schemas.requests import Decision, DecisionRequest, Plan
from app.usecases.assembly.quotes import quote
from app.usecases.common.contracts import Lookup, stored_contracts
from app.usecases.decisions import answer_as_json, decide, plan

router = APIRouter(tags=["Decisions"])
_EXAMPLES = {title: {"system": sample.SYSTEM, "state": sample.STATE} for title, sample in SAMPLES.items()}
_QUOTES = {
    "Two more overhauls": {"system": assembly.SYSTEM, "state": assembly.STATE, "item": "overhaul", "quantity": 2}
}
RequestBody = Annotated[Json, *json_body(DecisionRequest, _EXAMPLES)]


@router.post("/v1/decisions", response_model=Decision)
def make_decision(body: RequestBody, stored: Stored, solve: Solve) -> Any:
    """What to do now: which jobs get the parts, what to ship and what to buy, each with its reason.

    Stores nothing.
    """
    return json_text(solve(answer_as_json, decide, body, _contracts(body, stored)))


@router.post("/v1/plans", response_model=Plan)
def make_plan(body: RequestBody, stored: Stored, solve: Solve) -> Any:
    """The levels behind the decisions, period by period, with their expected cost."""
    return json_text(solve(answer_as_json, plan, body, _contracts(body, stored)))


@router.post("/v1/promises", response_model=Quote)
def quote_job(body: Annotated[Json, *json_body(QuoteRequest, _QUOTES)], stored: Stored, solve: Solve) -> Any:
    """When a new job could have its kit without delaying any known one, and which part sets that date."""
    return solve(quote, body, _contracts(body, stored))


def _contracts(body: Json, stored: Stored) -> Lookup:
    return stored_contracts([Node(body)["system"]], stored.contract).get
