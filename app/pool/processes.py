"""Solver processes, for requests and for tasks. Pebble starts, times and kills them.

Each is a Pebble pool of one: a larger one starts all its processes at once, and fails every call if an idle one dies.
"""

import asyncio
import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import pebble

# Each solve has one core; a library that took more would only slow the others.
ONE_THREAD = {f"{name}_THREADS": "1" for name in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")}
CAN_FORK = hasattr(os, "fork")
_CONTEXT: Any = multiprocessing.get_context("forkserver" if CAN_FORK else "spawn")
_STARTING = threading.Lock()
# The processes ignore SIGTERM, so Pebble need not wait before it kills one.
pebble.CONSTS.term_timeout = 0
# Within a solver process, its `Process.share`.
share: Any = None


class Crash(Exception):
    """The process could not start, or ended without an answer."""


class OutOfTime(Exception):
    """The process was killed at the call's time limit."""


class Process:
    """Makes one call at a time, and starts anew after any mishap. The call may say in `share` how far it has come."""

    def __init__(self, *limits: int) -> None:
        self.share, self._limits = _CONTEXT.RawValue("d"), limits
        self._pool: pebble.ProcessPool | None = None
        # What the caller has left in the process's memory.
        self.holds: object = None

    async def call(self, call: bytes, seconds: float | None = None) -> bytes:
        """The `answer` to a pickled call. Cancelling this kills the process."""
        try:
            return await self._call(call, seconds)
        except BaseException as error:
            self.end()
            if isinstance(error, TimeoutError):
                raise OutOfTime from None
            if isinstance(error, OSError | EOFError | RuntimeError):
                raise Crash(repr(error)) from error
            raise

    async def _call(self, call: bytes, seconds: float | None) -> bytes:
        if self._pool is None:
            arguments = (self.share, *self._limits)
            self._pool = pebble.ProcessPool(1, initializer=_settle_in, initargs=arguments, context=_CONTEXT)
            await asyncio.to_thread(_start, self._pool)
        outcome = asyncio.wrap_future(self._pool.schedule(answer, [call], timeout=seconds))
        # Pebble forgets a call that is scheduled just as its pool breaks.
        while not (await asyncio.wait([outcome], timeout=1))[0]:
            if not self._pool.active:
                raise BrokenPipeError
        return outcome.result()

    def end_if_dead(self) -> None:
        if self._pool and not self._pool.active:
            self.end()

    def end(self) -> None:
        if pool := self._pool:
            self._pool = self.holds = None
            threading.Thread(target=lambda: (pool.stop(), pool.join())).start()


class Processes:
    """Lends out processes. A new one has cold caches, so those beyond `spare` end only after a minute unused."""

    def __init__(self, spare: int, memory_bytes: int = 0, niceness: int = 0) -> None:
        self._spare, self._limits = spare, (memory_bytes, niceness)
        self._idle: list[tuple[Process, float]] = []
        self.busy = 0

    @contextmanager
    def borrow(self) -> Iterator[Process]:
        # The one used last has the warmest caches.
        process = self._idle.pop()[0] if self._idle else Process(*self._limits)
        process.end_if_dead()
        self.busy += 1
        try:
            yield process
        finally:
            self.busy -= 1
            self._idle.append((process, time.monotonic()))
            while len(self._idle) > self._spare and self._idle[0][1] < time.monotonic() - 60:
                self._idle.pop(0)[0].end()

    def close(self) -> None:
        while self._idle:
            self._idle.pop()[0].end()


def same_code() -> dict[str, str]:
    """Variables with which a new Python imports what this one does, whatever lies in the working folder."""
    return {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}


def _start(pool: pebble.ProcessPool) -> None:
    # The fork server, if it has to start, can only inherit its environment. Its warnings would not be JSON.
    variables = {**same_code(), "PYTHONWARNINGS": "ignore:resource_tracker"}
    with _STARTING:
        before = {name: os.environ[name] for name in variables if name in os.environ}
        os.environ.update(variables)
        try:
            multiprocessing.set_forkserver_preload(["app.pool.preload"])
            if not pool.active:
                raise BrokenPipeError
        finally:
            for name in variables:
                del os.environ[name]
            os.environ.update(before)


def _settle_in(own_share: Any, memory_bytes: int, niceness: int) -> None:
    global share
    share = own_share
    # SIGTERM may reach the whole process group, and the service needs its solvers while it finishes its requests.
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent: Any = multiprocessing.parent_process()
    threading.Thread(target=lambda: (parent.join(), os._exit(0)), daemon=True).start()
    if CAN_FORK:
        os.nice(niceness)
    if memory_bytes:
        import resource

        # Where the system has set a lower limit, or knows none of this kind, its own holds.
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, resource.getrlimit(resource.RLIMIT_DATA)[1]))


def answer(call: bytes) -> bytes:
    """Make a pickled call, and pickle its outcome as (result, error)."""
    try:
        function, args, kwargs = pickle.loads(call)
        return pickle.dumps((function(*args, **kwargs), None))
    except MemoryError:
        pass  # Leaving the block frees what the call held.
    except Exception as error:
        trace = traceback.format_exc()
        error.add_note(f"In the solver process:\n{trace}")
        with suppress(Exception):
            pickle.loads(outcome := pickle.dumps((None, error)))
            return outcome
        return pickle.dumps((None, RuntimeError(trace)))
    return pickle.dumps((None, MemoryError()))


def ease_garbage_collection() -> None:
    """Collections that pass over the modules copy a fork's shared pages, and a large body would set off thousands."""
    gc.freeze()
    gc.set_threshold(50_000)
