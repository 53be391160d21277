"""Solver processes, as the service holds them."""

import asyncio
import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress

from app.pool.child import Child
from app.pool.nursery import MESSAGE

# The pool gives each solve one core; a library that took more would only slow the others.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Processes:
    """Lends out children, and keeps up to `spare` idle ones. A dead child or nursery is replaced when next needed.

    The nursery can take seconds to answer, so it is asked from a thread.
    """

    def __init__(self, spare: int, memory_bytes: int) -> None:
        self._spare, self._memory_bytes = spare, memory_bytes
        self._idle: list[Child] = []
        self._nursery_lock = threading.Lock()
        self._closed = False
        self._start_nursery()

    async def take(self) -> Child:
        while self._idle:
            # The one used last has the warmest caches.
            if (child := self._idle.pop()).is_silent():
                return child
            await self.end(child)
        return await asyncio.to_thread(self._new_child)

    async def give_back(self, child: Child) -> None:
        self._idle.append(child)
        if len(self._idle) > self._spare:
            await self.end(self._idle.pop(0))

    async def end(self, child: Child) -> None:
        await asyncio.to_thread(self._end, child)

    def close(self) -> None:
        while self._idle:
            self._end(self._idle.pop())
        with self._nursery_lock:
            self._closed = True
            self._stop_nursery()

    def _new_child(self) -> Child:
        with self._nursery_lock:
            if self._closed:
                raise BrokenPipeError("The service is stopping.")
            try:
                return self._fork()
            except OSError:
                self._stop_nursery()
                self._start_nursery()
                return self._fork()

    def _end(self, child: Child) -> None:
        with self._nursery_lock, suppress(OSError):
            # A child may have outlived its nursery. While it is silent, it is alive and the id is its own.
            if child.is_silent():
                os.kill(child.pid, signal.SIGKILL)
            child.close()
            self._ask(child.pid, [])

    def _start_nursery(self) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._nursery = subprocess.Popen(
                [sys.executable, "-P", "-m", "app.pool.nursery", str(theirs.fileno()), str(self._memory_bytes)],
                env={**os.environ, **ONE_THREAD, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )

    def _stop_nursery(self) -> None:
        self._socket.close()
        self._nursery.wait()

    def _fork(self) -> Child:
        (connection, their_connection), (tally, their_tally) = socket.socketpair(), socket.socketpair()
        with connection, their_connection, tally, their_tally:
            connection.setblocking(False)
            tally.setblocking(False)
            pid = self._ask(0, [their_connection.fileno(), their_tally.fileno()])
            return Child(pid, connection.dup(), tally.dup())

    def _ask(self, pid: int, handles: list[int]) -> int:
        message = MESSAGE.pack(pid)
        if handles:
            socket.send_fds(self._socket, [message], handles)
        else:
            self._socket.sendall(message)
        if not (reply := self._socket.recv(MESSAGE.size)):
            raise BrokenPipeError("The process that starts solvers has ended.")
        return MESSAGE.unpack(reply)[0]
