"""Many decisions in one task."""

from typing import Annotated

from pydantic import Field

from app.schemas.base import Json, Wire, deferred, omitted
from app.schemas.problem import Problem
from app.schemas.requests import Decision, DecisionRequest

MAX_BATCH_REQUESTS = 100_000


class BatchRequest(Wire):
    """Decisions to make in the background, such as one for each part of a catalogue."""

    requests: Annotated[
        list[Annotated[Json, deferred(DecisionRequest)]], Field(min_length=1, max_length=MAX_BATCH_REQUESTS)
    ]
    """Bodies of `POST /v1/decisions`. Each is checked when its turn comes, and a bad one fails alone."""


class BatchItem(Wire):
    """The answer to one request: a decision, or else a problem."""

    decision: Decision | None = omitted()
    """The decision, as `POST /v1/decisions` gives it."""
    problem: Problem | None = omitted()
    """Why there is no decision. Its pointers start from this request, not from the batch."""


class BatchResult(Wire):
    """The answers to all the requests of a batch."""

    decisions: int
    """How many requests got a decision."""
    problems: int
    """How many requests got a problem."""
    items: list[BatchItem]
    """One entry for each request, in the order given."""


class NumberedBatchItem(BatchItem):
    """The answer to one request, and which request that was."""

    index: int
    """The request's place in the batch, counted from 0."""
    name: str | None
    """The `name` of the request's system, if it has one."""


class BatchPage(Wire):
    """Part of a batch's result."""

    items: list[NumberedBatchItem]
    """The answers on this page, in the order of the requests."""
    next_cursor: str | None
    """Pass it as `cursor` to get the next page; null on the last."""
