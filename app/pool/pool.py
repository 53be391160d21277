"""Runs solves in other processes, such that short ones never wait for long ones.

Nobody knows beforehand how long a solve takes, so the pool is a multilevel feedback queue. Each solve starts in the
first lane. One that outlasts its turn there moves to the next lane, and is paused while that lane is full.

The pool lives on the event loop: with a thread for each solve, short ones would lose much of their time to switches.
"""

import asyncio
import logging
import math
import os
import pickle
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager
from typing import Any

import anyio

from app import limits
from app.faults import InvalidInput, Unavailable, invalid
from app.pool.nursery import answer
from app.pool.processes import Child, Processes
from app.settings import Settings

# Seconds of running after which a solve leaves each lane.
_TURN_ENDS = (0.25, 4.0, math.inf)
# Places for each core. A second short solve keeps the core at work while the first one's answer is collected.
_WIDTHS = (2, 1, 1)
_AS_A_TASK = "Send it again shortly, or as a task with POST /v1/batches."

log = logging.getLogger(__name__)


class SolverPool:
    """With `solver_processes` at 0, solves run in threads, with no limit on time or memory."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._admitted = asyncio.Semaphore(limits.MAX_SOLVES)
        self._long = asyncio.Semaphore(settings.max_long_solves)
        self._lanes = [asyncio.Semaphore(width * settings.solver_processes) for width in _WIDTHS]
        self._processes = None
        if settings.solver_processes and hasattr(os, "fork"):
            spare = _WIDTHS[0] * settings.solver_processes
            self._processes = Processes(spare, settings.max_solve_megabytes * limits.MEGABYTE)
        elif settings.solver_processes:
            log.warning("This system cannot fork, so solves run in the API's process, with no limit on time or memory.")

    @property
    def is_busy(self) -> bool:
        """Whether a new solve would have to queue."""
        return self._processes is not None and self._lanes[0].locked()

    async def wait_until_ready(self) -> None:
        """Return once the solvers are imported, so that the first request does not wait for that."""
        if self._processes:
            await self._processes.give_back(await self._processes.take())

    def close(self) -> None:
        if self._processes:
            self._processes.close()

    async def run(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        return self._result(await self._exchange(pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)))

    def run_from_thread(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """`run` for a thread that the event loop started. Pickling many objects is slow, and stays in that thread."""
        call = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
        return self._result(anyio.from_thread.run(self._exchange, call))

    def _result(self, outcome: bytes) -> Any:
        result, error = pickle.loads(outcome)
        if isinstance(error, MemoryError):
            raise _over_limit(f"{self._settings.max_solve_megabytes:,} MB of memory", "MAX_SOLVE_MEGABYTES")
        if error:
            raise error
        return result

    async def _exchange(self, call: bytes) -> bytes:
        async with _place(self._admitted, 0, f"The service is at its limit of {limits.MAX_SOLVES} requests to solve."):
            if self._processes is None:
                return await anyio.to_thread.run_sync(answer, call)
            try:
                return await self._in_child(self._processes, call)
            except (EOFError, OSError) as error:
                log.error("A solver process ended without an answer: %r", error)
                message = f"The solver's process ended without an answer, perhaps for lack of memory. {_AS_A_TASK}"
                raise Unavailable(message) from error

    async def _in_child(self, processes: Processes, call: bytes) -> bytes:
        async with AsyncExitStack() as turn:
            await turn.enter_async_context(self._turn(self._lanes[0]))
            child = await processes.take()
            try:
                await child.send(call)
                await self._wait_for(child, turn)
                outcome = await child.receive()
            except BaseException:
                await processes.end(child)
                raise
            await processes.give_back(child)
            return outcome

    async def _wait_for(self, child: Child, turn: AsyncExitStack) -> None:
        """Move the child down the lanes until its answer is ready. `turn` holds its place in the current lane."""
        limit, most = self._settings.max_solve_seconds, self._settings.max_long_solves
        ran = min(_TURN_ENDS[0], limit)
        if await child.answers_within(ran):
            return
        refusal = f"The service is at its limit of {most} long solves (STOCKWRIGHT_MAX_LONG_SOLVES)."
        async with _place(self._long, 0, refusal):
            for lane, end in zip(self._lanes[1:], _TURN_ENDS[1:], strict=True):
                if ran >= limit:
                    break
                child.pause()
                await turn.aclose()
                # It may have finished just as it was paused, and then has no need to queue.
                if not (finished := not child.is_silent()):
                    await turn.enter_async_context(self._turn(lane))
                child.resume()
                if finished or await child.answers_within(min(end, limit) - ran):
                    return
                ran = end
        raise _over_limit(f"{limit:g} seconds", "MAX_SOLVE_SECONDS")

    def _turn(self, lane: asyncio.Semaphore) -> AbstractAsyncContextManager[None]:
        seconds = self._settings.max_solve_seconds
        return _place(lane, seconds, f"No solver came free within the limit of {seconds:g} seconds.")


@asynccontextmanager
async def _place(places: asyncio.Semaphore, seconds: float, refusal: str) -> AsyncIterator[None]:
    """Places are given out in order of arrival, so under load nobody starves."""
    try:
        async with asyncio.timeout(seconds if places.locked() else None):
            await places.acquire()
    except TimeoutError:
        raise Unavailable(f"{refusal} {_AS_A_TASK}") from None
    try:
        yield
    finally:
        places.release()


def _over_limit(limit: str, setting: str) -> InvalidInput:
    log.warning("A solve was stopped at the limit of %s.", limit)
    message = (
        f"Solving this was stopped at the limit of {limit} (STOCKWRIGHT_{setting}). "
        "Make the problem smaller, or send a decision as a task with POST /v1/batches."
    )
    return invalid("", "limit_exceeded", message)
