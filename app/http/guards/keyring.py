"""The API keys as last read, so that checking one seldom needs the database."""

import asyncio
import math
import time
from collections.abc import Callable
from typing import TypeVar

import anyio

from app.faults import Unavailable
from app.store import keys
from app.store.database import OUTAGE, Database

_PATIENCE_SECONDS = 5

Result = TypeVar("Result")


async def promptly(query: Callable[[], Result]) -> Result:
    """Run a small query off the event loop. A database that hangs counts as one that is away."""
    with anyio.move_on_after(_PATIENCE_SECONDS):
        return await anyio.to_thread.run_sync(query, abandon_on_cancel=True)
    raise Unavailable(OUTAGE)


class Keyring:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._lock = asyncio.Lock()
        self._read_at = self._failed_at = -math.inf
        self._keys = self._read()

    @property
    def was_empty(self) -> bool:
        """As of the last read."""
        return not self._keys

    async def current(self, or_last_known: bool = False) -> dict[str, keys.Key]:
        """Keys by digest. Without the database nobody can tell whether a key was revoked, so this refuses."""
        asked_at = time.monotonic()
        if self._read_at < asked_at - keys.FRESH_SECONDS:
            try:
                await self._refresh(asked_at)
            except Unavailable:
                if not or_last_known:
                    raise
        return self._keys

    async def _refresh(self, asked_at: float) -> None:
        async with self._lock:
            # Those who waited for the lock share the outcome of the read that they waited for.
            if self._read_at >= asked_at - keys.FRESH_SECONDS:
                return
            if self._failed_at > asked_at:
                raise Unavailable(OUTAGE)
            started = time.monotonic()
            try:
                self._keys = await promptly(self._read)
            except Unavailable:
                self._failed_at = time.monotonic()
                raise
            self._read_at = started

    def _read(self) -> dict[str, keys.Key]:
        return {key.digest: key for key in keys.every(self._database)}
