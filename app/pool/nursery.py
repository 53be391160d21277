"""The process that solver processes are forked from, and the loop that each of them runs.

It imports the solvers once and starts no thread, so a fork is safe and takes milliseconds. When the service ends,
however it ends, the socket to it closes and the nursery kills its children. `multiprocessing`'s fork server would
leave busy children behind, and runs the caller's main script again in each.
"""

import gc
import importlib
import os
import pickle
import pkgutil
import signal
import socket
import struct
import sys
import time
import traceback
from contextlib import suppress

# The service sends 0 with two sockets to ask for a child, or a child's id to end it. The answer is the child's id.
MESSAGE = struct.Struct("i")
LENGTH = struct.Struct("q")


def framed(message: object) -> bytes:
    """A round of calls or of outcomes, as it passes between the service and a child."""
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)) + body


def answer(call: bytes) -> bytes:
    """Make a pickled call, and pickle its outcome as (result, error)."""
    try:
        function, args, kwargs = pickle.loads(call)
        return pickle.dumps((function(*args, **kwargs), None), pickle.HIGHEST_PROTOCOL)
    except MemoryError:
        pass  # Leaving the block frees what the call held.
    except Exception as error:
        return _pickled_error(error)
    return pickle.dumps((None, MemoryError()))


def _pickled_error(error: Exception) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"In the solver process:\n{trace}")
    try:
        outcome = pickle.dumps((None, error))
        pickle.loads(outcome)
    except Exception:
        return pickle.dumps((None, RuntimeError(trace)))
    return outcome


def _work(connection: socket.socket, tally: socket.socket, memory_bytes: int) -> None:
    import resource

    # Where the system has set a lower limit, or knows none of this kind, its own holds.
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_DATA, (memory_bytes, resource.getrlimit(resource.RLIMIT_DATA)[1]))
    rounds = connection.makefile("rb")
    while length := rounds.read(LENGTH.size):
        connection.sendall(framed(_outcomes(*pickle.loads(rounds.read(*LENGTH.unpack(length))), tally=tally)))


def _outcomes(calls: list[bytes], deadline: float, *, tally: socket.socket) -> list[bytes]:
    outcomes = [answer(calls[0])]
    for call in calls[1:]:
        if time.monotonic() > deadline:
            break
        tally.send(b".")
        outcomes.append(answer(call))
    return outcomes


def _fork(service: socket.socket, handles: list[int], memory_bytes: int) -> int:
    connection, tally = (socket.socket(fileno=handle) for handle in handles)
    if (pid := os.fork()) == 0:
        try:
            service.close()
            _work(connection, tally, memory_bytes)
        finally:
            os._exit(0)
    connection.close()
    tally.close()
    return pid


def _end(pid: int) -> None:
    # A child is reaped only here, so until then its id cannot pass to another process.
    os.kill(pid, signal.SIGKILL)
    os.waitpid(pid, 0)


def _import_solvers() -> None:
    for name in ("app.solvers", "app.usecases"):
        for module in pkgutil.walk_packages(importlib.import_module(name).__path__, f"{name}."):
            importlib.import_module(module.name)


def ease_garbage_collection() -> None:
    """For a process that has loaded what it needs.

    Collections that pass over the modules hold up requests and, after a fork, copy shared pages. And by default a
    large body sets off thousands of them, which takes longer than parsing it.
    """
    gc.freeze()
    gc.set_threshold(50_000)


def main(service: socket.socket, memory_bytes: int) -> None:
    # These reach the whole process group, and the service needs its solvers while it finishes its requests.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    from app.logs import configure_logging

    configure_logging("warning")
    _import_solvers()
    ease_garbage_collection()
    children: set[int] = set()
    with suppress(OSError):
        while (received := socket.recv_fds(service, MESSAGE.size, 2))[0]:
            (pid,), handles = MESSAGE.unpack(received[0]), received[1]
            if handles:
                children.add(pid := _fork(service, handles, memory_bytes))
            elif pid in children:
                children.remove(pid)
                _end(pid)
            service.sendall(MESSAGE.pack(pid))
    for pid in children:
        _end(pid)


if __name__ == "__main__":
    main(socket.socket(fileno=int(sys.argv[1])), int(sys.argv[2]))
