"""Decisions and plans that store nothing."""

from typing import Annotated, Any

from fastapi import APIRouter

from app.http.bodies import json_body
from app.http.solving import Solve
from app.schemas.base import Json
from app.schemas.requests import Decision, DecisionRequest, Plan
from app.usecases.decisions import decide, plan, read_question

router = APIRouter(tags=["Decisions"])
RequestBody = Annotated[Json, *json_body(DecisionRequest, {})]


@router.post("/v1/decisions", response_model=Decision)
def make_decision(body: RequestBody, solve: Solve) -> Any:
    """What to do now: which jobs get the parts, what to ship and what to buy, each with its reason."""
    return solve(decide, read_question(body)[0])


@router.post("/v1/plans", response_model=Plan)
def make_plan(body: RequestBody, solve: Solve) -> Any:
    """The levels behind the decisions, period by period, with their expected cost."""
    return solve(plan, read_question(body)[0])
