"""Background work: simulations, service targets, backtests, batches and their progress."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from app.http.answers import CSV_ANSWER, csv_file, json_text, path_of
from app.http.bodies import json_body
from app.http.dependencies import KeyName, Stored
from app.http.parameters import IdempotencyKey, Limit, NumberCursor, Printable, path_id
from app.http.problems import problems
from app.http.routes.imports import TABLES_EXAMPLE
from app.http.solving import Solve
from app.samples import SAMPLES
from app.schemas.base import Json
from app.schemas.batches import BatchPage, BatchRequest
from app.schemas.planner.backtest import BacktestRequest
from app.schemas.service_targets import ServiceTargetRequest
from app.schemas.simulation import SimulationRequest
from app.schemas.tasks import Task, TaskPage, TaskStatus, TaskSummary, TaskType
from app.store import tasks as store
from app.usecases.assembly.service_targets import EXAMPLE, SERVICE_TARGETS, complete_service_targets
from app.usecases.planner.backtest import BACKTEST, complete_backtest
from app.usecases.simulations import SIMULATION, complete_simulation
from app.usecases.tasks import Tasks, summary

router = APIRouter(prefix="/v1", tags=["Tasks"])


async def _tasks(request: Request, stored: Stored, solve: Solve) -> Tasks:
    state = request.app.state
    return Tasks(stored, solve, state.settings.max_queued_tasks, state.tasks.wake)


Background = Annotated[Tasks, Depends(_tasks)]
TaskId = Annotated[Printable, path_id("The task's id.", "0b8e6f0a4f7d4c1e9d2a5c3b7e1f6a48")]

_DECISIONS = {title: {"system": sample.SYSTEM, "state": sample.STATE} for title, sample in SAMPLES.items()}
_SIMULATIONS = {
    title: {**request, "policies": [{}], "replications": 20}
    | ({} if request["system"].get("horizon") else {"periods": 26})
    for title, request in _DECISIONS.items()
}
SimulationBody = Annotated[Json, *json_body(SimulationRequest, _SIMULATIONS)]
TargetsBody = Annotated[Json, *json_body(ServiceTargetRequest, {"95% of jobs within a period": EXAMPLE})]
_BACKTEST = TABLES_EXAMPLE | {"rule": {"levels": [{"item": "seal", "reorder_point": 20, "order_up_to": 40}]}}
BacktestBody = Annotated[Json, *json_body(BacktestRequest, {"A small shop's min/max": _BACKTEST})]
BatchBody = Annotated[Json, *json_body(BatchRequest, {"One of each kind": {"requests": list(_DECISIONS.values())}})]

_SUBMISSION: dict[str, Any] = {
    "status_code": 202,
    "response_model": TaskSummary,
    "responses": {
        202: {
            "description": "The task is stored, and will run even if the service restarts.",
            "headers": {"Location": {"description": "Where to poll the task.", "schema": {"type": "string"}}},
        },
        **problems(s409="The `Idempotency-Key` was used with another body.", s429="Too many tasks are queued."),
    },
}
_NO_TASK = problems(s404="No such task.")
_NO_RESULT = problems(s404="No such batch.", s409="The batch is not done.")


def _accepted(task: store.Task) -> Response:
    return json_text(summary(task).model_dump_json(), 202, {"Location": path_of("tasks", task.id)})


@router.post("/simulations", **_SUBMISSION)
def start_simulation(body: SimulationBody, tasks: Background, author: KeyName, key: IdempotencyKey = None) -> Any:
    """Compare policies on the same demand: their cost, saving, service and stock, with confidence intervals.

    Poll the task in `Location` for the result. A stored system and its contracts are taken as they are now.
    """
    return _accepted(tasks.submit(SIMULATION, complete_simulation, body, key, author))


@router.post("/service-targets", **_SUBMISSION)
def start_service_target_search(
    body: TargetsBody, tasks: Background, author: KeyName, key: IdempotencyKey = None
) -> Any:
    """Find backorder costs with which an `assembly` system meets its service targets at low holding cost.

    Poll the task in `Location` for the costs, and for the service that they reached on fresh demand.
    """
    return _accepted(tasks.submit(SERVICE_TARGETS, complete_service_targets, body, key, author))


@router.post("/backtests", **_SUBMISSION)
def start_backtest(body: BacktestBody, tasks: Background, author: KeyName, key: IdempotencyKey = None) -> Any:
    """Replay your own history under your min/max and under our policy, fitted only on the past.

    Poll the task in `Location` for the stock value and the service of each.
    """
    return _accepted(tasks.submit(BACKTEST, complete_backtest, body, key, author))


@router.post("/batches", **_SUBMISSION)
def start_batch(body: BatchBody, tasks: Background, author: KeyName, key: IdempotencyKey = None) -> Any:
    """Make many decisions, such as one for each part of a catalogue, or one that is too slow to wait for.

    Poll the task in `Location` for the result. A bad request fails alone. Stored contracts are taken as they are now.
    """
    return _accepted(tasks.submit_batch(body, key, author))


@router.get("/batches/{id}/items", response_model=BatchPage, responses=_NO_RESULT)
def list_batch_items(id: TaskId, tasks: Background, limit: Limit = 100, cursor: NumberCursor = None) -> Any:
    """A finished batch's decisions and problems, a page at a time, in the order of its requests."""
    return json_text(tasks.batch_page(id, cursor, limit))


@router.get("/batches/{id}/csv", response_class=Response, responses=CSV_ANSWER | _NO_RESULT)
def download_batch(id: TaskId, tasks: Background) -> Response:
    """A finished batch's orders, allocations, waiting jobs, warnings and problems, for a spreadsheet."""
    return csv_file(tasks.batch_csv(id), f"batch-{id}.csv")


@router.get("/tasks")
def list_tasks(
    tasks: Background,
    status: Annotated[TaskStatus | None, Query(description="Only tasks with this status.")] = None,
    type: Annotated[TaskType | None, Query(description="Only tasks of this type.")] = None,
    limit: Limit = 20,
    cursor: NumberCursor = None,
) -> TaskPage:
    """Tasks without their results, newest first."""
    return tasks.page(cursor, limit, status, type)


@router.get("/tasks/{id}", response_model=Task, responses=_NO_TASK)
def get_task(
    id: TaskId,
    tasks: Background,
    include_result: Annotated[
        bool, Query(description="False leaves `result` null, for a large batch that you will read in pages.")
    ] = True,
) -> Any:
    """A task's status and progress, and its whole result once it is done. A failed task is a 200 too, with `error`."""
    return json_text(tasks.as_json(tasks.get(id), include_result))


@router.post("/tasks/{id}/cancel", responses=_NO_TASK | problems(s409="The task is already done, or has failed."))
def cancel_task(id: TaskId, tasks: Background) -> TaskSummary:
    """Stop a queued or running task, and discard its work. Cancelling it again changes nothing."""
    return summary(tasks.cancel(id))
