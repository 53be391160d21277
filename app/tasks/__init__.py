"""Background work."""

from collections.abc import Iterator
from contextlib import contextmanager

from app.settings import Settings
from app.store.database import Database


@contextmanager
def task_service(settings: Settings, database: Database) -> Iterator[None]:
    yield
