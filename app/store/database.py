"""Connections and transactions, alike on SQLite and PostgreSQL."""

import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from sqlalchemy import Connection, Engine, create_engine, event, func, make_url, select
from sqlalchemy.exc import InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from app.faults import Unavailable

_LOCK_KEY = 0x53544F43
_WAIT_SECONDS = 30
# Without these, a server that vanishes holds a request for as long as the system's TCP defaults, which is hours.
_POSTGRES_OPTIONS = {"connect_timeout": 3, "tcp_user_timeout": 10_000, "keepalives_idle": 5, "keepalives_interval": 2}
# For each transaction, as PgBouncer keeps nothing for a session. A limit that the server, role or URL sets is kept.
_TIMEOUTS = """SELECT set_config(name, value, true) FROM (VALUES
    ('lock_timeout', '5s'), ('statement_timeout', '60s'), ('idle_in_transaction_session_timeout', '120s')
) AS wanted (name, value) WHERE current_setting(name) = '0'"""
OUTAGE = "The database is not answering. Send the same request again shortly."

log = logging.getLogger(__name__)


def new_engine(url: str, **options: Any) -> Engine:
    if url.startswith("sqlite"):
        engine = create_engine(url, connect_args={"timeout": _WAIT_SECONDS}, hide_parameters=True, **options)
        event.listen(engine, "connect", _prepare_sqlite)
        return engine
    defaults = {name: value for name, value in _POSTGRES_OPTIONS.items() if name not in make_url(url).query}
    # Behind PgBouncer, a prepared statement would be on another connection by the next transaction.
    arguments = {**defaults, "prepare_threshold": None}
    return create_engine(url, connect_args=arguments, pool_pre_ping=True, hide_parameters=True, **options)


class Database:
    """Connects on first use. Losing the server raises `Unavailable`, and the next use connects again."""

    def __init__(self, url: str) -> None:
        self.is_sqlite = url.startswith("sqlite")
        self.engine = new_engine(url, pool_size=10, pool_timeout=_WAIT_SECONDS if self.is_sqlite else 10)
        # SQLite's own wait for its one writer is a sleep and retry; threads queue here instead.
        self._writer = threading.Lock() if self.is_sqlite else nullcontext()
        if self.is_sqlite:
            event.listen(self.engine, "connect", _begin_by_hand)
        else:
            event.listen(self.engine, "begin", lambda connection: connection.exec_driver_sql(_TIMEOUTS))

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
                take_turn(connection)
            yield connection

    def ping(self) -> None:
        with self.reading() as connection:
            connection.execute(select(1))

    def close(self) -> None:
        self.engine.dispose()


def take_turn(connection: Connection) -> None:
    """On PostgreSQL, wait until this transaction is the only one that is `alone`."""
    connection.execute(select(func.pg_advisory_xact_lock(_LOCK_KEY)))


@contextmanager
def _outages() -> Iterator[None]:
    try:
        yield
    except (OperationalError, InterfaceError, PoolTimeout) as error:
        log.warning("The database did not answer: %s", getattr(error, "orig", error))
        raise Unavailable(OUTAGE) from error


def _begin_by_hand(connection: sqlite3.Connection, _record: object) -> None:
    # The driver would begin transactions late and leave DDL outside them, so `writing` begins them itself.
    connection.isolation_level = None


def _prepare_sqlite(connection: sqlite3.Connection, _record: object) -> None:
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
