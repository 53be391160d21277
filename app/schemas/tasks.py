"""Background tasks and how far they have come."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from app.schemas.base import Wire
from app.schemas.batches import BatchResult
from app.schemas.planner.backtest import BacktestResult
from app.schemas.problem import Problem
from app.schemas.service_targets import ServiceTargetResult
from app.schemas.simulation import SimulationResult

TaskStatus = Literal["queued", "running", "done", "failed", "cancelled"]
TaskType = Literal["simulation", "batch", "service_targets", "backtest"]


class TaskSummary(Wire):
    """A task, without its result."""

    id: str
    """The task's id."""
    type: TaskType
    """What the task does, which tells the shape of its result."""
    status: TaskStatus
    """`queued` and `running` will change; `done`, `failed` and `cancelled` are final."""
    progress: float
    """The share of the work that is done, from 0 to 1."""
    created_at: datetime
    """When it was submitted, in UTC."""
    created_by: str | None
    """The name of the API key that submitted it; null if the service had no keys."""
    started_at: datetime | None
    """When a worker took it up; null until then."""
    finished_at: datetime | None
    """When it reached a final status; null until then."""
    error: Problem | None
    """Why it failed; null unless it did."""


class SimulationTask(TaskSummary):
    """A comparison of policies."""

    type: Literal["simulation"]
    """Always `simulation`."""
    result: SimulationResult | None
    """Null until the task is done."""


class BatchTask(TaskSummary):
    """Many decisions."""

    type: Literal["batch"]
    """Always `batch`."""
    result: BatchResult | None
    """Null until the task is done."""


class ServiceTargetTask(TaskSummary):
    """A search for the backorder costs that meet service targets."""

    type: Literal["service_targets"]
    """Always `service_targets`."""
    result: ServiceTargetResult | None
    """Null until the task is done."""


class BacktestTask(TaskSummary):
    """A replay of a history under two rules."""

    type: Literal["backtest"]
    """Always `backtest`."""
    result: BacktestResult | None
    """Null until the task is done."""


Task = Annotated[SimulationTask | BatchTask | ServiceTargetTask | BacktestTask, Field(discriminator="type")]


class TaskPage(Wire):
    """Tasks, newest first."""

    items: list[TaskSummary]
    """The tasks on this page."""
    next_cursor: str | None
    """Pass it as `cursor` to get the next page; null on the last."""
