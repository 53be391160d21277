"""Settings, read from environment variables that start with STOCKWRIGHT_."""

import difflib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

PREFIX = "STOCKWRIGHT_"


class BadSettings(Exception):
    """The message names each variable at fault, and never its value."""


def usable_cores() -> int:
    """The cores that this process may run on, or fewer if its container has a quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    try:
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
    except (OSError, ValueError):
        return cores
    return min(cores, -(-quota // period))


class Settings(BaseSettings):
    """docs/operations.md and docs/limits.md say what each one means."""

    # A database URL holds a password, which must not reach an error message.
    model_config = SettingsConfigDict(env_prefix=PREFIX, frozen=True, hide_input_in_errors=True)

    database_url: str = Field(default="sqlite:///stockwright.db", repr=False)
    connections: Path | None = None
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    solver_processes: int = Field(default_factory=usable_cores, ge=0, le=1024)
    max_body_megabytes: int = Field(default=64, ge=1, le=1000)
    max_requests_per_minute: int = Field(default=60_000, ge=1)
    max_long_solves: int = Field(default=32, ge=1, le=128)
    max_solve_seconds: float = Field(default=300, gt=0, le=86_400)
    max_solve_megabytes: int = Field(default=4000, ge=500, le=10**7)
    run_tasks: bool = True
    task_processes: int = Field(default_factory=usable_cores, ge=1, le=1024)
    max_queued_tasks: int = Field(default=1000, ge=1)
    worker_timeout: float = Field(default=10, ge=1, le=3600)

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return level.lower() if isinstance(level, str) else level

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, text: str) -> str:
        remedy = "use sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE"
        try:
            url = make_url(text)
        except (ArgumentError, ValueError):
            raise ValueError(f"this is not a database URL; {remedy}") from None
        if "@" in (url.host or ""):
            # Part of the password would be taken for the host, and be logged as that.
            raise ValueError("write an @ in the password as %40")
        if url.get_backend_name() in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg").render_as_string(hide_password=False)
        if url.get_backend_name() != "sqlite" or url.database in (None, "", ":memory:"):
            raise ValueError(f"only a SQLite file or PostgreSQL can keep the data; {remedy}")
        return text


def load_settings() -> Settings:
    """The settings in the environment, or `BadSettings` with every fault."""
    faults = list(_misspelt_variables())
    try:
        settings = Settings()
    except ValidationError as error:
        for detail in error.errors():
            faults.append(f"{PREFIX}{str(detail['loc'][0]).upper()}: {detail['msg'].removeprefix('Value error, ')}.")
    if faults:
        raise BadSettings("\n".join(faults))
    return settings


def _misspelt_variables() -> Iterator[str]:
    """Only near misses count: Kubernetes and the callers' own scripts set other variables with this prefix."""
    known = [name.upper() for name in Settings.model_fields]
    for variable in sorted(name.upper() for name in os.environ):
        name = variable.removeprefix(PREFIX)
        if name != variable and name not in known and (close := difflib.get_close_matches(name, known, 1, 0.8)):
            yield f"{variable} is not a setting; did you mean {PREFIX}{close[0]}?"
