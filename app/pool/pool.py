"""Has a function called in a solver process, and gives its result or raises its error.

The pool lives on the event loop: with a thread for each solve, short ones would lose much of their time to switches.
"""

import asyncio
import logging
import os
import pickle
from collections.abc import Callable
from typing import Any

import anyio

from app import limits
from app.faults import InvalidInput, Unavailable, invalid
from app.pool.lanes import AS_A_TASK, Lanes, OutOfTime, place
from app.pool.nursery import answer
from app.pool.processes import Processes
from app.settings import Settings

log = logging.getLogger(__name__)


class SolverPool:
    """With `solver_processes` at 0, solves run in threads, with no limit on time or memory."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._admitted = asyncio.Semaphore(limits.MAX_SOLVES)
        self._processes, self._lanes = None, None
        if settings.solver_processes and hasattr(os, "fork"):
            self._processes = Processes(2 * settings.solver_processes, settings.max_solve_megabytes * limits.MEGABYTE)
            self._lanes = Lanes(settings, self._processes)
        elif settings.solver_processes:
            log.warning("This system cannot fork, so solves run in the API's process, with no limit on time or memory.")

    async def wait_until_ready(self) -> None:
        """Return once the solvers are imported, so that the first request does not wait for that."""
        if self._processes:
            await self._processes.give_back(await self._processes.take())

    def close(self) -> None:
        if self._processes:
            self._processes.close()

    async def run(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """`function` may be called twice, so it must change nothing."""
        return self._result(await self._outcome_of(pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)))

    def run_from_thread(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """`run` for a thread that the event loop started. Pickling many objects is slow, and stays in that thread."""
        call = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
        return self._result(anyio.from_thread.run(self._outcome_of, call))

    async def _outcome_of(self, call: bytes) -> bytes:
        async with place(self._admitted, 0, f"The service is at its limit of {limits.MAX_SOLVES} requests to solve."):
            if self._lanes is None:
                return await anyio.to_thread.run_sync(answer, call)
            try:
                return await self._lanes.outcome_of(call)
            except OutOfTime:
                raise _over_limit(f"{self._settings.max_solve_seconds:g} seconds", "MAX_SOLVE_SECONDS") from None
            except (EOFError, OSError) as error:
                log.error("A solver process ended without an answer: %r", error)
                message = f"The solver's process ended without an answer, perhaps for lack of memory. {AS_A_TASK}"
                raise Unavailable(message) from error

    def _result(self, outcome: bytes) -> Any:
        result, error = pickle.loads(outcome)
        if isinstance(error, MemoryError):
            raise _over_limit(f"{self._settings.max_solve_megabytes:,} MB of memory", "MAX_SOLVE_MEGABYTES")
        if error:
            raise error
        return result


def _over_limit(limit: str, setting: str) -> InvalidInput:
    log.warning("A solve was stopped at the limit of %s.", limit)
    message = (
        f"Solving this was stopped at the limit of {limit} (STOCKWRIGHT_{setting}). "
        "Make the problem smaller, or send a decision as a task with POST /v1/batches."
    )
    return invalid("", "limit_exceeded", message)
