"""The headers that make a request depend on what is stored: `If-Match`, `If-None-Match` and `Idempotency-Key`."""

import asyncio
import re
from collections.abc import AsyncIterator, Container
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import Depends, Header, Request, Response

from app.faults import Unavailable, invalid
from app.usecases.catalogue import ANY_VERSION, Expected

# Proxies that compress mark an ETag as weak, but it still names the version.
_TAG = re.compile(r'(?:W/)?"([^"\x00-\x20\x7f]*)"')


def _versions(header: str, value: str) -> Container[int]:
    if value.strip() == "*":
        return ANY_VERSION
    if not re.fullmatch(rf"[ \t,]*(?:{_TAG.pattern}[ \t]*(?:,[ \t,]*|$))+", value):
        raise invalid(header, "invalid_value", 'Send the ETag as you got it, with its quotes, such as "3"; or send *.')
    return [int(tag) for tag in _TAG.findall(value) if re.fullmatch(r"0|[1-9][0-9]{0,17}", tag)]


@dataclass(frozen=True)
class _Allowed:
    """The versions that a change may replace. What is not stored is at version 0."""

    named: Expected
    barred: Container[int]

    def __contains__(self, version: object) -> bool:
        return (self.named is None or version in self.named) and version not in self.barred


async def expected_versions(
    if_match: Annotated[
        str | None,
        Header(
            alias="If-Match", description="The `ETag` that you read. If it is no longer the latest, nothing changes."
        ),
    ] = None,
    if_none_match: Annotated[
        str | None, Header(alias="If-None-Match", description="With `*`, nothing changes if this is stored already.")
    ] = None,
) -> Expected:
    named = None if if_match is None else _versions("If-Match", if_match)
    return named if if_none_match is None else _Allowed(named, _versions("If-None-Match", if_none_match))


async def _known_versions(
    if_none_match: Annotated[
        str | None,
        Header(alias="If-None-Match", description="The `ETag` of your copy. If it is current, the answer is 304."),
    ] = None,
) -> Container[int]:
    return () if if_none_match is None else _versions("If-None-Match", if_none_match)


Known = Annotated[Container[int], Depends(_known_versions)]
NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "`If-None-Match` names this version."}}


def unless_known(answer: Response, known: Container[int]) -> Response:
    """Only for an answer that never changes while its `ETag` stays the same."""
    tag = answer.headers["ETag"]
    return Response(status_code=304, headers={"ETag": tag}) if int(tag.strip('"')) in known else answer


@asynccontextmanager
async def in_turn(request: Request, key: str | None) -> AsyncIterator[None]:
    """A retry waits, without a thread, while this process still works on its key, and then finds what was stored."""
    if key is None:
        yield
        return
    lock = request.app.state.keys_in_use.setdefault((request.scope["path"], key), asyncio.Lock())
    waited = lock.locked()
    async with lock:
        if waited and await request.is_disconnected():
            raise Unavailable("The caller left while an earlier request with this Idempotency-Key was running.")
        yield
