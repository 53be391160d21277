"""Has a function called in a solver process, and gives its result or raises its error.

Solves wait in one queue for one of `solver_processes` places. One that proves long runs on and gives up its place.
"""

import asyncio
import logging
import pickle
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import anyio

from app import limits
from app.faults import InvalidInput, Unavailable, invalid
from app.pool.processes import CAN_FORK, Crash, OutOfTime, Processes, answer
from app.settings import Settings

LOADING = "The service is loading its solvers. After an installation it compiles them, which takes up to a minute."
_AS_A_TASK = "Send it again shortly, or as a task with POST /v1/batches."
# A solve is long after this much of a core's time. It is stopped if it then finds no room as such within the other.
_SHORT_SECONDS, _ROOM_SECONDS = 0.25, 2

log = logging.getLogger(__name__)


class SolverPool:
    """With `solver_processes` at 0, or on Windows, solves run in threads, with no limit on time or memory."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._admitted = asyncio.Semaphore(limits.MAX_SOLVES)
        self._places = asyncio.Semaphore(settings.solver_processes)
        self._loading = asyncio.Lock()
        self._long = asyncio.Semaphore(settings.max_long_solves)
        self._processes = Processes(settings.solver_processes, settings.max_solve_megabytes * limits.MEGABYTE)
        if settings.solver_processes and not CAN_FORK:
            log.warning("This system cannot fork, so solves run in the API's process, with no limit on time or memory.")

    async def wait_until_ready(self, prepare: Callable[[], object] = int) -> None:
        """Return once the solvers are loaded, and `prepare` has been called there. Solves wait meanwhile."""
        async with self._loading:
            self._result(await self._solved(pickle.dumps((prepare, (), {}))))

    def close(self) -> None:
        self._processes.close()

    async def run(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        return self._result(await self._outcome_of(pickle.dumps((function, args, kwargs))))

    def run_from_thread(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        """`run` for a thread that the event loop started. Pickling many objects is slow, and stays in that thread."""
        return self._result(anyio.from_thread.run(self._outcome_of, pickle.dumps((function, args, kwargs))))

    async def _outcome_of(self, call: bytes) -> bytes:
        async with _place(self._admitted, 0, f"The service is at its limit of {limits.MAX_SOLVES} requests to solve."):
            if self._loading.locked():
                async with _place(self._loading, self._settings.max_solve_seconds, LOADING):
                    pass
            return await self._solved(call)

    async def _solved(self, call: bytes) -> bytes:
        if not (self._settings.solver_processes and CAN_FORK):
            return await anyio.to_thread.run_sync(answer, call)
        try:
            return await self._in_process(call)
        except OutOfTime:
            raise _over_limit(f"{self._settings.max_solve_seconds:g} seconds", "MAX_SOLVE_SECONDS") from None
        except TimeoutError:
            limit = f"{self._settings.max_long_solves} long solves (STOCKWRIGHT_MAX_LONG_SOLVES)"
            raise Unavailable(f"The service is at its limit of {limit}. {_AS_A_TASK}") from None
        except Crash as crash:
            log.error("A solver process ended without an answer: %s", crash)
            message = f"The solver's process ended without an answer, perhaps for lack of memory. {_AS_A_TASK}"
            raise Unavailable(message) from crash

    async def _in_process(self, call: bytes) -> bytes:
        seconds = self._settings.max_solve_seconds
        async with AsyncExitStack() as turn, AsyncExitStack() as held:
            refusal = f"No solver came free within the limit of {seconds:g} seconds."
            await turn.enter_async_context(_place(self._places, seconds, refusal))
            stop = await held.enter_async_context(asyncio.timeout(None))
            held.callback(asyncio.create_task(self._step_aside(turn, held, stop)).cancel)
            return await held.enter_context(self._processes.borrow()).call(call, seconds)

    async def _step_aside(self, turn: AsyncExitStack, held: AsyncExitStack, stop: asyncio.Timeout) -> None:
        """Runs beside a solve, and is cancelled when that ends."""
        # By the clock alone, a crowd would make every solve look long, and so let in a larger crowd.
        await asyncio.sleep(_SHORT_SECONDS * max(1, self._processes.busy / self._settings.solver_processes))
        try:
            await held.enter_async_context(_place(self._long, _ROOM_SECONDS, ""))
            await turn.aclose()
        except Unavailable:
            stop.reschedule(0)

    def _result(self, outcome: bytes) -> Any:
        result, error = pickle.loads(outcome)
        if isinstance(error, MemoryError):
            raise _over_limit(f"{self._settings.max_solve_megabytes:,} MB of memory", "MAX_SOLVE_MEGABYTES")
        if error:
            raise error
        return result


@asynccontextmanager
async def _place(places: asyncio.Semaphore | asyncio.Lock, seconds: float, refusal: str) -> AsyncIterator[None]:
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
    remedy = "Make the problem smaller, or send a decision as a task with POST /v1/batches."
    message = f"Solving this was stopped at the limit of {limit} (STOCKWRIGHT_{setting}). {remedy}"
    return invalid("", "limit_exceeded", message)
