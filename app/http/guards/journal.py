"""Gives each request an id, a line in the log and a count in the metrics."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import logs
from app.http.guards.access import route_path
from app.http.problems import error_response, problem_response

_CALLERS_ID = re.compile(r"[\w.:-]{1,128}", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")

log = logging.getLogger("app.requests")


class Journal:
    """Also answers for the guards within it, which refuse a request by raising."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _CALLERS_ID.fullmatch(given) else secrets.token_hex(16)
        status = 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
                message["headers"] = [*message["headers"], *(pair for pair in added if pair not in message["headers"])]
            await send(message)

        started, token = time.perf_counter(), logs.request_id.set(request_id)
        try:
            await self._app(scope, receive, send_with_id)
        except Exception as error:
            if (response := error_response(error)) is None:
                log.exception("The request failed.")
                detail = f"The service met an error of its own. Its log has the cause, under request id {request_id}."
                response = problem_response(500, detail)
            if status:
                raise
            await response(scope, receive, send_with_id)
        finally:
            _record(scope, status, time.perf_counter() - started)
            logs.request_id.reset(token)


def _record(scope: Scope, status: int, seconds: float) -> None:
    # An operation's name is one of a few, which a path is not; a metric keeps every label that it has seen.
    operation = getattr(scope.get("route"), "name", None) or "none"
    scope["app"].state.metrics.count_request(operation, status, seconds)
    fields = {
        "method": scope["method"],
        "path": scope["path"][:500],
        "status": status,
        "milliseconds": round(seconds * 1000, 1),
        "key": scope.get("state", {}).get("key_name"),
        "client": (scope.get("client") or [None])[0],
    }
    routine = status == 200 and route_path(scope) in _PROBES
    log.log(logging.DEBUG if routine else logging.INFO, "request", extra={"fields": fields})
