"""Keeps one worker process going, from the moment that there is work for it."""

import logging
import threading
from contextlib import suppress

from app.faults import Unavailable
from app.settings import PREFIX, Settings
from app.store import steps
from app.store.database import Database
from app.tasks.children import Child, end_child, start_child

_LOOK_SECONDS = 0.5
_RESTART_SECONDS = 1
_STOP_SECONDS = 2

log = logging.getLogger(__name__)


class Supervisor:
    """Use it in a `with`. Unless `eager`, it spends no time or memory on a worker until a task is due."""

    def __init__(self, settings: Settings, database: Database, eager: bool = False) -> None:
        self._settings = settings
        self._database = database
        self._wanted = eager
        self._worker: Child | None = None
        self._lock = threading.Lock()
        self._woken = threading.Event()
        self._stopped = threading.Event()

    def wake(self) -> None:
        """Say that a task has been submitted."""
        self._woken.set()

    def __enter__(self) -> "Supervisor":
        if self._settings.run_tasks:
            # Never joined: it may be waiting for a database that is away.
            threading.Thread(target=self._supervise, name="task-supervisor", daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._stopped.set()
        self.wake()
        if self._worker:
            end_child(self._worker, _STOP_SECONDS)

    def _supervise(self) -> None:
        while not self._stopped.is_set():
            try:
                with suppress(Unavailable):
                    self._wanted = self._wanted or steps.any_due(self._database)
                if self._wanted:
                    self._run_worker()
                else:
                    self._woken.wait(_LOOK_SECONDS)
                    self._woken.clear()
            except Exception:
                log.exception("The task worker could not be started.")
                self._stopped.wait(_RESTART_SECONDS)

    def _run_worker(self) -> None:
        environment = {PREFIX + name.upper(): str(value) for name, value in self._settings}
        with self._lock:
            if self._stopped.is_set():
                return
            self._worker = worker = start_child("app.tasks.worker", environment)
        status = worker.wait()
        if not self._stopped.wait(_RESTART_SECONDS):
            end_child(worker)
            log.warning("The task worker ended with status %s, and is started again.", status)
