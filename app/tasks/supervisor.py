"""Keeps one worker process going, from the moment that there is work for it."""

import logging
import os
import subprocess
import sys
import threading
from importlib import import_module

from app.faults import Unavailable
from app.pool.processes import same_code
from app.settings import PREFIX, Settings
from app.store import tasks
from app.store.database import Database
from app.tasks.schedules import schedules

log = logging.getLogger(__name__)


class Supervisor:
    """Use it in a `with`. Unless `eager`, it spends no time or memory on a worker until there is a task or schedule."""

    def __init__(self, settings: Settings, database: Database, eager: bool = False) -> None:
        self._settings, self._database = settings, database
        if not database.is_sqlite:
            # Better to refuse to start than to accept tasks that can never run.
            import_module("app.store.queue").prepare_queue(settings.database_url)
        self._wanted = bool(schedules(settings)) or eager
        self._woken, self._stopped = threading.Event(), threading.Event()

    def wake(self) -> None:
        """Say that a task has been submitted."""
        self._woken.set()

    def __enter__(self) -> "Supervisor":
        self._thread = threading.Thread(target=self._supervise, name="task-supervisor", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
        self.wake()
        # It may be waiting for a database that is away.
        self._thread.join(3)

    def _supervise(self) -> None:
        while self._settings.run_tasks and not self._stopped.is_set():
            try:
                self._wanted = self._wanted or tasks.any_open(self._database)
                if self._wanted:
                    self._run_worker()
            except Exception as error:
                if not isinstance(error, Unavailable):
                    log.exception("The task worker could not be started.")
            self._woken.wait(0.5)
            self._woken.clear()

    def _run_worker(self) -> None:
        # Variables meant for another DBOS application could make this one call its vendor.
        variables = {name: value for name, value in os.environ.items() if not name.startswith("DBOS_")} | same_code()
        variables |= {PREFIX + name.upper(): str(value) for name, value in self._settings if value is not None}
        with subprocess.Popen(
            [sys.executable, "-m", "app.tasks.worker"], env=variables, stdin=subprocess.PIPE
        ) as worker:
            while not self._stopped.wait(1):
                if worker.poll() is not None:
                    log.warning("The task worker ended with status %s, and is started again.", worker.returncode)
                    break
