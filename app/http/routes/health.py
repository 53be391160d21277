"""Probes for a load balancer or an orchestrator, and metrics for Prometheus."""

from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse

from app.faults import Unavailable
from app.http import metrics
from app.http.dependencies import Stored
from app.http.guards.keyring import promptly
from app.http.problems import problems
from app.schemas.base import Wire
from app.store.schema import check_writable
from app.store.tasks import count_by_status

router = APIRouter(tags=["Health"])


class Health(Wire):
    """The service is well."""

    status: Literal["ok"]
    """Always `ok`; a service that is not well answers with an error."""


@router.head("/healthz", include_in_schema=False)
@router.get("/healthz")
async def check_health() -> Health:
    """Whether the process is alive."""
    return Health(status="ok")


@router.head("/readyz", include_in_schema=False)
@router.get("/readyz", responses=problems(s503="The service is still starting, or its database cannot be used."))
async def check_readiness(request: Request, stored: Stored) -> Health:
    """Whether the service can answer requests, which needs its solvers and its database."""
    if reason := request.app.state.not_ready:
        raise Unavailable(reason)
    await promptly(lambda: check_writable(stored.database))
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request, stored: Stored) -> Response:
    """Counts and timings of requests, solves and tasks, in Prometheus's text format."""
    try:
        tasks = await promptly(lambda: count_by_status(stored.database))
    except Unavailable:
        tasks = None
    return Response(request.app.state.metrics.text(tasks), media_type=metrics.MEDIA_TYPE)
