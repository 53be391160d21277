"""Settings of background tasks, read from environment variables that start with STOCKWRIGHT_."""

import os

from pydantic import Field
from pydantic_settings import BaseSettings, SettingsConfigDict

MAX_PROCESSES = 1024


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class TaskSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="STOCKWRIGHT_", frozen=True, use_attribute_docstrings=True)

    run_tasks: bool = True
    """Whether `stockwright serve` runs tasks itself. Turned off, it leaves them to `stockwright worker`."""
    task_processes: int = Field(default_factory=_cores, ge=1, le=MAX_PROCESSES)
    """How many pieces of work one worker runs at once."""
    max_queued_tasks: int = Field(default=1000, ge=1)
    """The most tasks that may be queued or running."""
    worker_timeout: float = Field(default=10, ge=1, le=3600)
    """The seconds of silence after which a worker is taken for dead, and others run its pieces."""
