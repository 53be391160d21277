"""The service's end of one solver process. `nursery` has the other."""

import asyncio
import os
import pickle
import signal
import socket
from contextlib import suppress
from dataclasses import dataclass

from app.pool.nursery import LENGTH, framed

_CHUNK_BYTES = 1 << 18


@dataclass(frozen=True)
class Child:
    """Neither socket blocks. `tally` gets a byte for each call of a round but the first, and wakes nobody."""

    pid: int
    connection: socket.socket
    tally: socket.socket

    async def send(self, calls: list[bytes], deadline: float) -> None:
        """It makes the first call, and those others that it can start by `deadline`, a `time.monotonic()`."""
        await asyncio.get_running_loop().sock_sendall(self.connection, framed((calls, deadline)))

    async def answers_within(self, seconds: float) -> bool:
        loop, over = asyncio.get_running_loop(), asyncio.Event()
        timer = loop.call_later(seconds, over.set)
        loop.add_reader(self.connection.fileno(), over.set)
        try:
            await over.wait()
        finally:
            loop.remove_reader(self.connection.fileno())
            timer.cancel()
        return not self.is_silent()

    async def receive(self) -> list[bytes]:
        outcomes = pickle.loads(await self._read(*LENGTH.unpack(await self._read(LENGTH.size))))
        self.calls_passed()
        return outcomes

    def calls_passed(self) -> int:
        """How many calls of the round came before the one that it is at. Asking sets the count back to 0."""
        with suppress(OSError):
            return len(self.tally.recv(_CHUNK_BYTES))
        return 0

    def is_silent(self) -> bool:
        """Whether it has neither answered nor died."""
        try:
            self.connection.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return isinstance(error, BlockingIOError)
        return False

    def pause(self) -> None:
        os.kill(self.pid, signal.SIGSTOP)

    def resume(self) -> None:
        os.kill(self.pid, signal.SIGCONT)

    def close(self) -> None:
        self.connection.close()
        self.tally.close()

    async def _read(self, size: int) -> bytes:
        chunks = []
        while size:
            try:
                chunk = self.connection.recv(min(size, _CHUNK_BYTES))
            except BlockingIOError:
                await self.answers_within(1)
                continue
            if not chunk:
                raise EOFError
            chunks.append(chunk)
            size -= len(chunk)
        return b"".join(chunks)
