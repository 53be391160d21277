"""Runs solves in other processes, such that short ones never wait for long ones.

Nobody knows beforehand how long a solve takes, so the pool is a multilevel feedback queue. Each solve starts in the
first lane. One that outlasts its turn there moves to the next lane, and is paused while that lane is full.
"""

import logging
import math
import os
import pickle
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any

from app import limits
from app.faults import InvalidInput, Unavailable, invalid
from app.pool.lane import Lane
from app.pool.nursery import answer
from app.pool.processes import Child, Processes
from app.settings import Settings

# Seconds of running after which a solve leaves each lane.
_TURN_ENDS = (0.25, 4.0, math.inf)
_AS_A_TASK = "Send it again shortly, or as a task with POST /v1/batches."

log = logging.getLogger(__name__)


class SolverPool:
    """With `solver_processes` at 0, solves run in the calling thread, with no limit on time or memory."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._admitted = Lane(limits.MAX_SOLVES)
        self._long = Lane(settings.max_long_solves)
        self._lanes = [Lane(settings.solver_processes) for _ in _TURN_ENDS]
        self._processes = None
        if settings.solver_processes and hasattr(os, "fork"):
            self._processes = Processes(2 * settings.solver_processes, settings.max_solve_megabytes * limits.MEGABYTE)
        elif settings.solver_processes:
            log.warning("This system cannot fork, so solves run in the API's process, with no limit on time or memory.")

    def wait_until_ready(self) -> None:
        """Return once the solvers are imported, so that the first request does not wait for that."""
        if self._processes:
            self._processes.give_back(self._processes.take())

    def close(self) -> None:
        if self._processes:
            self._processes.close()

    def run(self, function: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        with _place(self._admitted, 0, f"The service is at its limit of {limits.MAX_SOLVES} requests to solve."):
            call = pickle.dumps((function, args, kwargs), pickle.HIGHEST_PROTOCOL)
            result, error = pickle.loads(self._in_child(self._processes, call) if self._processes else answer(call))
        if isinstance(error, MemoryError):
            raise _over_limit(f"{self._settings.max_solve_megabytes:,} MB of memory", "MAX_SOLVE_MEGABYTES")
        if error:
            raise error
        return result

    def _in_child(self, processes: Processes, call: bytes) -> bytes:
        try:
            with ExitStack() as turn, ExitStack() as on_failure:
                turn.enter_context(self._turn(self._lanes[0]))
                child = processes.take()
                on_failure.callback(processes.end, child)
                child.connection.send_bytes(call)
                self._wait_for(child, turn)
                outcome = child.connection.recv_bytes()
                on_failure.pop_all()
                processes.give_back(child)
                return outcome
        except (EOFError, OSError) as error:
            log.error("A solver process ended without an answer: %r", error)
            message = f"The solver's process ended without an answer, perhaps for lack of memory. {_AS_A_TASK}"
            raise Unavailable(message) from error

    def _wait_for(self, child: Child, turn: ExitStack) -> None:
        """Move the child down the lanes until its answer is ready. `turn` holds its place in the current lane."""
        limit, most = self._settings.max_solve_seconds, self._settings.max_long_solves
        ran = min(_TURN_ENDS[0], limit)
        if child.connection.poll(ran):
            return
        with _place(self._long, 0, f"The service is at its limit of {most} long solves (STOCKWRIGHT_MAX_LONG_SOLVES)."):
            for lane, end in zip(self._lanes[1:], _TURN_ENDS[1:], strict=True):
                if ran >= limit:
                    break
                child.pause()
                turn.close()
                # It may have finished just as it was paused, and then has no need to queue.
                if not (finished := child.connection.poll()):
                    turn.enter_context(self._turn(lane))
                child.resume()
                if finished or child.connection.poll(min(end, limit) - ran):
                    return
                ran = end
        raise _over_limit(f"{limit:g} seconds", "MAX_SOLVE_SECONDS")

    def _turn(self, lane: Lane) -> AbstractContextManager[None]:
        seconds = self._settings.max_solve_seconds
        return _place(lane, seconds, f"No solver came free within the limit of {seconds:g} seconds.")


@contextmanager
def _place(lane: Lane, seconds: float, refusal: str) -> Iterator[None]:
    if not lane.enter(seconds):
        raise Unavailable(f"{refusal} {_AS_A_TASK}")
    try:
        yield
    finally:
        lane.leave()


def _over_limit(limit: str, setting: str) -> InvalidInput:
    log.warning("A solve was stopped at the limit of %s.", limit)
    message = (
        f"Solving this was stopped at the limit of {limit} (STOCKWRIGHT_{setting}). "
        "Make the problem smaller, or send a decision as a task with POST /v1/batches."
    )
    return invalid("", "limit_exceeded", message)
