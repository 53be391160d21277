"""Probes for a load balancer or an orchestrator."""

from typing import Literal

from fastapi import APIRouter

from app.http.dependencies import Stored
from app.http.problems import problems
from app.schemas.base import Wire

router = APIRouter(tags=["Health"])


class Health(Wire):
    """The service is well."""

    status: Literal["ok"]
    """Always `ok`; a service that is not well answers with an error."""


@router.get("/healthz")
async def check_health() -> Health:
    """Whether the process is alive."""
    return Health(status="ok")


@router.get("/readyz", responses=problems(s503="The database is not answering."))
def check_readiness(stored: Stored) -> Health:
    """Whether the service can answer requests, which needs its database."""
    stored.database.ping()
    return Health(status="ok")
