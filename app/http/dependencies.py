"""What routes are handed. These are `async` only so that FastAPI does not spend a thread on each."""

from typing import Annotated

from fastapi import Depends, Request

from app.usecases.catalogue import Catalogue


async def _catalogue(request: Request) -> Catalogue:
    return Catalogue(request.app.state.database)


async def _key_name(request: Request) -> str | None:
    return getattr(request.state, "key_name", None)


async def _may_approve(request: Request) -> bool:
    return getattr(request.state, "role", "approve") == "approve"


Stored = Annotated[Catalogue, Depends(_catalogue)]
KeyName = Annotated[str | None, Depends(_key_name)]
MayApprove = Annotated[bool, Depends(_may_approve)]
