"""Solver processes, as the service holds them."""

import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

from app.pool.nursery import MESSAGE

# The pool gives each solve one core; a library that took more would only slow the others.
ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@dataclass(frozen=True)
class Child:
    pid: int
    connection: Connection

    def pause(self) -> None:
        os.kill(self.pid, signal.SIGSTOP)

    def resume(self) -> None:
        os.kill(self.pid, signal.SIGCONT)


class Processes:
    """Lends out children, and keeps up to `spare` idle ones. A dead child or nursery is replaced when next needed."""

    def __init__(self, spare: int, memory_bytes: int) -> None:
        self._spare, self._memory_bytes = spare, memory_bytes
        self._idle: list[Child] = []
        self._lock = threading.RLock()
        self._closed = False
        self._start_nursery()

    def take(self) -> Child:
        with self._lock:
            while self._idle:
                # The one used last has the warmest caches. An idle child is silent unless it has died.
                if not (child := self._idle.pop()).connection.poll():
                    return child
                self.end(child)
            if self._closed:
                raise BrokenPipeError("The service is stopping.")
            try:
                return self._fork()
            except OSError:
                self._stop_nursery()
                self._start_nursery()
                return self._fork()

    def give_back(self, child: Child) -> None:
        with self._lock:
            self._idle.append(child)
            if len(self._idle) > self._spare:
                self.end(self._idle.pop(0))

    def end(self, child: Child) -> None:
        with self._lock, suppress(OSError):
            # A child may have outlived its nursery. While its connection is silent, it is alive and the id is its own.
            if not child.connection.poll():
                os.kill(child.pid, signal.SIGKILL)
            child.connection.close()
            self._ask(child.pid, [])

    def close(self) -> None:
        with self._lock:
            self._closed = True
            while self._idle:
                self.end(self._idle.pop())
            self._stop_nursery()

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
        ours, theirs = socket.socketpair()
        with ours, theirs:
            return Child(self._ask(0, [theirs.fileno()]), Connection(ours.detach()))

    def _ask(self, pid: int, handles: list[int]) -> int:
        message = MESSAGE.pack(pid)
        if handles:
            socket.send_fds(self._socket, [message], handles)
        else:
            self._socket.sendall(message)
        if not (reply := self._socket.recv(MESSAGE.size)):
            raise BrokenPipeError("The process that starts solvers has ended.")
        return MESSAGE.unpack(reply)[0]
