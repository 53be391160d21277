"""Decisions and plans for a system of any kind. Nothing here is stored."""

from collections.abc import Callable
from typing import Any

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Fault, raise_if_any
from app.schemas.answers import DecisionBase, PlanBase
from app.schemas.base import Json, Wire
from app.schemas.requests import DecisionRequest
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.kind import Question
from app.usecases.common.request import KINDS, read


def read_question(document: Json, contracts: Lookup = nothing_stored) -> tuple[Question[Any, Any], dict[str, int]]:
    """Check the body of a decision or plan request. Also gives the versions of the stored contracts it names."""
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(DecisionRequest, body, faults)
    if not isinstance(document, dict):
        raise_if_any(faults)
    reading = read(body["system"], body["state"], [body["policy"]], contracts, faults)
    question = Question(reading.system, reading.ledger, reading.policies[0], request.seed, request.include or ())
    return question, reading.contract_versions


def answer_as_json(answer: Callable[[Question[Any, Any]], Wire], document: Json, contracts: Lookup) -> str:
    """Check a request and `decide` or `plan` it, in one call: checking a large one can take as long as solving it."""
    return answer(read_question(document, contracts)[0]).model_dump_json()


def decide(question: Question[Any, Any]) -> DecisionBase:
    with solver_refusals("/system"):
        return KINDS[question.system.kind].decide(question)


def plan(question: Question[Any, Any]) -> PlanBase:
    with solver_refusals("/system"):
        return KINDS[question.system.kind].plan(question)
