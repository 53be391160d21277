"""The one place where refusals become HTTP statuses."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app import faults, limits
from app.documents.nodes import Node
from app.documents.parsing import describe
from app.faults import Fault
from app.schemas.problem import Problem, invalid_input, printable

MEDIA_TYPE = "application/problem+json"
_STATUSES: dict[type[Exception], int] = {
    faults.Forbidden: 403,
    faults.NotFound: 404,
    faults.Conflict: 409,
    faults.StaleVersion: 412,
    faults.Busy: 429,
    faults.ErpFailure: 502,
    faults.Unavailable: 503,
}


def problem_response(status: int, detail: str, headers: Mapping[str, str] | None = None) -> Response:
    retry = {"Retry-After": "1"} if status in (429, 503) else {}
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=printable(detail))
    return _respond(problem, {**retry, **(headers or {})})


def problems(**descriptions: str) -> dict[int | str, dict[str, Any]]:
    """A route's own refusals for the API reference, as in `problems(s404="No such system.")`."""
    return {int(status[1:]): {"model": Problem, "description": text} for status, text in descriptions.items()}


def install_problem_handlers(app: FastAPI) -> None:
    for error_type in (faults.Refusal, RequestValidationError, HTTPException):
        app.add_exception_handler(error_type, _handle)


def error_response(error: Exception) -> Response | None:
    """The answer to a refusal; None for an error of the service's own."""
    if isinstance(error, faults.InvalidInput):
        return _list_faults(error.faults)
    if isinstance(error, RequestValidationError):
        return _list_faults(tuple(_request_fault(detail, error.body) for detail in error.errors()))
    if isinstance(error, HTTPException):
        return problem_response(error.status_code, str(error.detail), error.headers)
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), None)
    return problem_response(status, str(error)) if status else None


async def _handle(request: Request, error: Exception) -> Response:
    if (response := error_response(error)) is None:
        raise error
    return response


def _list_faults(found: tuple[Fault, ...]) -> Response:
    problem = invalid_input(found[: limits.MAX_LISTED_FAULTS])
    if len(found) > limits.MAX_LISTED_FAULTS:
        detail = f"The request has more faults than the limit of {limits.MAX_LISTED_FAULTS:,} that `errors` lists."
        problem = problem.model_copy(update={"detail": f"{detail} Mend these and send it again."})
    return _respond(problem)


def _request_fault(error: Mapping[str, Any], body: Any) -> Fault:
    place, *location = error["loc"]
    if place == "body" and not location:
        return Fault("", "missing_body", "Send a JSON object, with the header Content-Type: application/json.")
    fault = describe({**error, "loc": location}, Node(body))
    return fault if place == "body" else Fault(str(location[0]), fault.code, fault.message)


def _respond(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(problem.model_dump_json(), problem.status, headers, MEDIA_TYPE)
