"""Receives a request's body within the limits, and checks JSON before a route parses it."""

import asyncio
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app import limits
from app.documents.strict import check_json
from app.faults import Unavailable
from app.http.guards.access import HEALTH_PATHS, route_path

# A body up to this size is checked on the event loop, and is let in however many large ones are held.
_SMALL_BYTES = 64 * 1024


class Intake:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._bytes_held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or (path := route_path(scope)) in HEALTH_PATHS or scope["method"] in ("GET", "HEAD"):
            await self._app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        with ExitStack() as held:
            body = await self._receive(receive, headers, scope["app"].state.settings.max_body_megabytes, held)
            # An import is a file, whatever its sender calls it.
            if body and _is_json(headers) and not path.startswith("/v1/imports/"):
                if len(body) > _SMALL_BYTES:
                    await run_in_threadpool(check_json, body)
                else:
                    check_json(body)
            await self._app(scope, _replaying(body, receive), send)

    async def _receive(self, receive: Receive, headers: Headers, megabytes: int, held: ExitStack) -> bytes:
        declared = headers.get("content-length", "")
        _check_size(int(declared) if declared.isdecimal() else 0, megabytes)
        chunks, size, more = [], 0, True
        while more:
            message = await _next_chunk(receive)
            chunks.append(chunk := message.get("body", b""))
            size, more = size + len(chunk), message.get("more_body", False)
            _check_size(size, megabytes)
            if size > _SMALL_BYTES:
                held.enter_context(self._holding(len(chunk), megabytes * limits.MAX_FULL_BODIES))
        return b"".join(chunks)

    @contextmanager
    def _holding(self, size: int, megabytes: int) -> Iterator[None]:
        if self._bytes_held + size > megabytes * limits.MEGABYTE:
            raise Unavailable(f"The service is at its limit of {megabytes} MB of bodies at once. Try again shortly.")
        self._bytes_held += size
        try:
            yield
        finally:
            self._bytes_held -= size


async def _next_chunk(receive: Receive) -> Message:
    try:
        async with asyncio.timeout(limits.MAX_BODY_PAUSE_SECONDS):
            message = await receive()
    except TimeoutError:
        detail = f"No more of the body came within the limit of {limits.MAX_BODY_PAUSE_SECONDS} seconds. Send it again."
        raise HTTPException(408, detail, {"Connection": "close"}) from None
    if message["type"] == "http.disconnect":
        raise HTTPException(400, "The connection closed before the whole body had come.")
    return message


def _check_size(size: int, megabytes: int) -> None:
    if size > megabytes * limits.MEGABYTE:
        detail = f"The body is over the limit of {megabytes} MB (STOCKWRIGHT_MAX_BODY_MEGABYTES). Send it in parts."
        raise HTTPException(413, detail)


def _is_json(headers: Headers) -> bool:
    return headers.get("content-type", "").partition(";")[0].strip().lower().endswith(("/json", "+json"))


def _replaying(body: bytes, receive: Receive) -> Receive:
    waiting: list[Message] = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return waiting.pop() if waiting else await receive()

    return replay
