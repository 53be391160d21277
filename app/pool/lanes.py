"""Decides who runs when, such that short solves never wait for long ones to end.

Nobody knows beforehand how long a solve takes, so this is a multilevel feedback queue. Each solve starts in the first
lane. One that outlasts its turn there moves to the next lane, and is paused while that lane is full.

Waking a process can cost a fifth as much as a short solve, so those that queue go to it several at once, as a *round*.
If one of them proves long, the others queue again. Solves change nothing, so doing one twice is harmless.
"""

import asyncio
import math
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from app.faults import Unavailable
from app.pool.child import Child
from app.pool.processes import Processes
from app.settings import Settings

AS_A_TASK = "Send it again shortly, or as a task with POST /v1/batches."
# Seconds of running after which a solve leaves each lane.
_TURN_ENDS = (0.25, 4.0, math.inf)
# A round starts no further solve after this long.
_ROUND_SECONDS = 0.1
_ROUND_SOLVES = 16
_SMALL_CALL_BYTES = 64 * 1024


class OutOfTime(Exception):
    """The solve was stopped at `max_solve_seconds`."""


@dataclass(eq=False)
class _Solve:
    call: bytes
    outcome: asyncio.Future[bytes]
    goes_alone: bool


class Lanes:
    def __init__(self, settings: Settings, processes: Processes) -> None:
        self._settings, self._processes = settings, processes
        self._waiting: deque[_Solve] = deque()
        self._first_places = settings.solver_processes
        self._later_lanes = [asyncio.Semaphore(settings.solver_processes) for _ in _TURN_ENDS[1:]]
        self._long = asyncio.Semaphore(settings.max_long_solves)
        self._none_free = f"No solver came free within the limit of {settings.max_solve_seconds:g} seconds."
        # The event loop holds its tasks only weakly.
        self._rounds: set[asyncio.Task[None]] = set()

    async def outcome_of(self, call: bytes) -> bytes:
        loop = asyncio.get_running_loop()
        solve = _Solve(call, loop.create_future(), len(call) > _SMALL_CALL_BYTES)
        self._waiting.append(solve)
        self._start_rounds()
        patience = loop.call_later(self._settings.max_solve_seconds, self._refuse_if_waiting, solve)
        try:
            return await solve.outcome
        finally:
            patience.cancel()

    def _refuse_if_waiting(self, solve: _Solve) -> None:
        if solve in self._waiting and not solve.outcome.cancelled():
            self._waiting.remove(solve)
            solve.outcome.set_exception(Unavailable(f"{self._none_free} {AS_A_TASK}"))

    def _start_rounds(self) -> None:
        waiting = self._waiting
        while waiting and self._first_places:
            size = min(len(waiting) // self._settings.solver_processes, _ROUND_SOLVES)
            solves = [waiting.popleft()]
            while len(solves) < size and not (solves[0].goes_alone or waiting[0].goes_alone):
                solves.append(waiting.popleft())
            self._first_places -= 1
            self._rounds.add(task := asyncio.create_task(self._round(solves)))
            task.add_done_callback(self._rounds.discard)

    def _leave_first_lane(self) -> None:
        self._first_places += 1
        self._start_rounds()

    async def _round(self, solves: list[_Solve]) -> None:
        async with AsyncExitStack() as turn:
            turn.callback(self._leave_first_lane)
            try:
                outcomes = await self._in_child(solves, turn)
            except Exception as error:
                for solve in (solve for solve in solves if not solve.outcome.cancelled()):
                    solve.outcome.set_exception(error)
                return
            for solve, outcome in zip(solves, outcomes, strict=False):
                if not solve.outcome.cancelled():
                    solve.outcome.set_result(outcome)
            self._waiting.extendleft(reversed(solves[len(outcomes) :]))

    async def _in_child(self, solves: list[_Solve], turn: AsyncExitStack) -> list[bytes]:
        """The outcomes of the first few solves. One that proves long or ends the child is left alone in `solves`."""
        child, passed = await self._processes.take(), 0
        try:
            await child.send([solve.call for solve in solves], time.monotonic() + _ROUND_SECONDS)
            if not await child.answers_within(min(_TURN_ENDS[0], self._settings.max_solve_seconds)):
                passed = self._single_out(solves, child)
                await self._wait_for_long(child, turn)
            outcomes = await child.receive()
        except BaseException:
            if len(solves) > 1:
                self._single_out(solves, child)
            await self._processes.end(child)
            raise
        await self._processes.give_back(child)
        return outcomes[passed:]

    def _single_out(self, solves: list[_Solve], child: Child) -> int:
        """Keep the solve that the child is at, and queue the others again. Gives the number that came before it."""
        passed = child.calls_passed()
        kept = solves.pop(passed)
        for solve in reversed(solves):
            solve.goes_alone = True
            self._waiting.appendleft(solve)
        solves[:] = [kept]
        return passed

    async def _wait_for_long(self, child: Child, turn: AsyncExitStack) -> None:
        """Move the child down the lanes until its answer is ready. `turn` holds its place in the current lane."""
        limit, most, ran = self._settings.max_solve_seconds, self._settings.max_long_solves, _TURN_ENDS[0]
        refusal = f"The service is at its limit of {most} long solves (STOCKWRIGHT_MAX_LONG_SOLVES)."
        async with place(self._long, 0, refusal):
            for lane, end in zip(self._later_lanes, _TURN_ENDS[1:], strict=True):
                if ran >= limit:
                    break
                child.pause()
                await turn.aclose()
                # It may have finished just as it was paused, and then has no need to queue.
                if unfinished := child.is_silent():
                    await turn.enter_async_context(place(lane, limit, self._none_free))
                child.resume()
                if not unfinished or await child.answers_within(min(end, limit) - ran):
                    return
                ran = end
        raise OutOfTime


@asynccontextmanager
async def place(places: asyncio.Semaphore, seconds: float, refusal: str) -> AsyncIterator[None]:
    """Places are given out in order of arrival, so under load nobody starves."""
    try:
        async with asyncio.timeout(seconds if places.locked() else None):
            await places.acquire()
    except TimeoutError:
        raise Unavailable(f"{refusal} {AS_A_TASK}") from None
    try:
        yield
    finally:
        places.release()
