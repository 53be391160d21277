"""Settings, read from environment variables that start with STOCKWRIGHT_."""

import difflib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import make_url
from sqlalchemy.exc import ArgumentError

from app.machine import memory_limit, usable_cores

PREFIX = "STOCKWRIGHT_"
# What the service needs for itself, and what an ordinary solve adds.
_OWN_MEGABYTES, _PROCESS_MEGABYTES, _PLENTY = 500, 250, 10**9
# What Kubernetes and Docker set for a service whose name starts with "stockwright".
_SERVICE_LINK = re.compile(r"(.*_)?(PORT(_\d+_(TCP|UDP|SCTP)(_\w+)?)?|SERVICE_HOST|SERVICE_PORT_\w+)")


class BadSettings(Exception):
    """The message names each variable at fault, and never its value."""


def _room() -> int:
    """How many solver processes a limit on memory leaves room for."""
    return ((memory_limit() or _PLENTY) - _OWN_MEGABYTES) // _PROCESS_MEGABYTES


def _processes_that_fit() -> int:
    """The pool and the task worker each count on half of the room."""
    return max(1, min(usable_cores(), _room() // 2))


def _long_solves_that_fit() -> int:
    return max(1, min(32, _room() - _processes_that_fit()))


def _memory_of_a_solve() -> int:
    # The libraries reserve much that they never touch, and that counts against this limit.
    return max(1000, min(4000, (memory_limit() or _PLENTY) - _OWN_MEGABYTES))


class Settings(BaseSettings):
    """docs/operations.md and docs/limits.md say what each one means."""

    # A database URL holds a password, which must not reach an error message.
    model_config = SettingsConfigDict(env_prefix=PREFIX, frozen=True, hide_input_in_errors=True)

    database_url: str = Field(default="sqlite:///stockwright.db", repr=False)
    connections: Path | None = None
    root_path: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    solver_processes: int = Field(default_factory=_processes_that_fit, ge=0, le=1024)
    max_body_megabytes: int = Field(default=64, ge=1, le=1000)
    max_requests_per_minute: int = Field(default=60_000, ge=1)
    max_long_solves: int = Field(default_factory=_long_solves_that_fit, ge=1, le=128)
    max_solve_seconds: float = Field(default=300, gt=0, le=86_400)
    max_solve_megabytes: int = Field(default_factory=_memory_of_a_solve, ge=500, le=10**7)
    run_tasks: bool = True
    task_processes: int = Field(default_factory=_processes_that_fit, ge=1, le=1024)
    max_queued_tasks: int = Field(default=1000, ge=1)
    worker_timeout: float = Field(default=10, ge=1, le=3600)

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: Any) -> Any:
        return level.lower() if isinstance(level, str) else level

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, text: str) -> str:
        if not re.fullmatch(r"(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*/?", text):
            raise ValueError("write the prefix like /stockwright")
        if re.fullmatch(r"/(v1|console|docs)/?", text):
            raise ValueError("the service has a path of that name itself; choose another prefix")
        return text.rstrip("/")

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
        ours = name != variable and not _SERVICE_LINK.fullmatch(name)
        if ours and name not in known and (close := difflib.get_close_matches(name, known, 1, 0.8)):
            yield f"{variable} is not a setting; did you mean {PREFIX}{close[0]}?"
