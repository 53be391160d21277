"""Path, query and header parameters that several routes share."""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, Header, Path, Query, Request
from pydantic import AfterValidator
from pydantic_core import PydanticCustomError

from app import limits
from app.http.conditions import expected_versions, in_turn
from app.store.versions import MAX_VERSION
from app.usecases.catalogue import Expected


def _printable(text: str) -> str:
    if not text.isprintable():
        raise PydanticCustomError("unprintable", "Leave out control characters and line breaks.")
    return text


Printable = Annotated[str, AfterValidator(_printable)]


def path_id(description: str, example: str) -> Any:
    return Path(description=description, max_length=limits.MAX_NAME_LENGTH, examples=[example])


SystemId = Annotated[Printable, path_id("The system's id: any text of yours without a slash.", "repair-shop")]
ContractId = Annotated[Printable, path_id("The contract's id: any text of yours without a slash.", "gold")]
VersionNumber = Annotated[
    int | None, Query(description="A past version; the latest if left out.", ge=1, le=MAX_VERSION)
]
Limit = Annotated[int, Query(description="The most entries on one page.", ge=1, le=limits.MAX_PAGE)]
_CURSOR = "The `next_cursor` of the page before."
NameCursor = Annotated[Printable | None, Query(description=_CURSOR, max_length=limits.MAX_NAME_LENGTH)]
NumberCursor = Annotated[str | None, Query(description=_CURSOR, pattern=r"^[0-9]{0,18}$")]
_KeyHeader = Annotated[
    Printable | None,
    Header(
        alias="Idempotency-Key",
        description="Makes a retry safe: the same key and body return the first answer, and store nothing new.",
        min_length=1,
        max_length=255,
    ),
]


async def _idempotency_key(request: Request, key: _KeyHeader = None) -> AsyncIterator[str | None]:
    async with in_turn(request, key):
        yield key


IdempotencyKey = Annotated[str | None, Depends(_idempotency_key, scope="function")]
IfMatch = Annotated[Expected, Depends(expected_versions)]
