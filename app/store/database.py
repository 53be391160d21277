"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from sqlalchemy import Connection, create_engine, event, func, select
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from app.faults import Unavailable

_LOCK_KEY = 0x53544F43
_WAIT_SECONDS = 30
# Without these, a server that vanishes holds a request for as long as the system's TCP defaults, which is hours.
_POSTGRES_OPTIONS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 5, "keepalives_interval": 2}
OUTAGE = "The database is not answering. Send the same request again shortly."

log = logging.getLogger(__name__)


class Database:
    """Connects on first use. Losing the server raises `Unavailable`, and the next use connects again."""

    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        options = {"timeout": _WAIT_SECONDS} if self.is_sqlite else _POSTGRES_OPTIONS
        self.engine = create_engine(
            url, connect_args=options, pool_pre_ping=not self.is_sqlite, pool_size=10, hide_parameters=True
        )
        # SQLite's own wait for its one writer is a sleep and retry; threads queue here instead.
        self._writer = threading.Lock() if self.is_sqlite else nullcontext()
        if self.is_sqlite:
            event.listen(self.engine, "connect", _prepare_sqlite)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with _outages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, alone: bool = False) -> Iterator[Connection]:
        """A transaction, on disk when the block ends. Those that ask to be `alone` take turns, across all replicas."""
        with _outages(), self._writer, self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            elif alone:
                connection.execute(select(func.pg_advisory_xact_lock(_LOCK_KEY)))
            yield connection

    def ping(self) -> None:
        with self.reading() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError, PoolTimeout) as error:
        log.warning("The database did not answer: %s", getattr(error, "orig", error))
        raise Unavailable(OUTAGE) from error


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    # The driver would begin transactions late and leave DDL outside them, so `writing` begins them itself.
    connection.isolation_level = None
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA synchronous = FULL")
    # Two processes that open a new file at once can both try this, and SQLite does not wait here.
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if "locked" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
