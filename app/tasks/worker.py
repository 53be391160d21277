"""The process that sees steps through: `python -m app.tasks.worker`, started by a supervisor.

It keeps comparing the steps that are due with the queue, and offers those that are missing. So one loop serves for a
new task, a worker that has died, and a database restored without its queue.
"""

import json
import logging
import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable
from functools import partial
from typing import Any

from app.faults import Unavailable
from app.logs import configure_logging
from app.settings import Settings
from app.store import steps
from app.store.database import Database
from app.store.steps import Step
from app.store.tasks import Item
from app.tasks.queue import Entry, StepQueue, queue_name
from app.tasks.runners import Crash, Runners

MAX_ATTEMPTS = 3

_LOOK_SECONDS = 0.2
_HANDOVER_SECONDS = 0.02
_WATCH_SECONDS = 0.4
_RETRY_SECONDS = 1
_BEATS_A_TIMEOUT = 4
_OWN_ERROR = "The worker met an error of its own, which is in its log. Submit the task again."
_CRASHED = (
    f"The process that ran a piece of this task died {MAX_ATTEMPTS} times, most likely for lack of memory. "
    "Send less in one task, or give the workers more memory."
)

log = logging.getLogger("app.tasks.worker")


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._id = uuid.uuid4().hex
        self._database = Database(settings.database_url)
        self._settings = settings
        self._runners = Runners(settings.task_processes)
        self._freed = threading.Event()
        self._noted: dict[Step, float] = {}
        self._entries: list[Entry] = []
        # Others must know of this worker before it takes a step, or they would take the step back.
        self._beat()
        _keep_doing(self._beat)
        self._queue = StepQueue(settings.database_url, self._id, settings.task_processes, self._do)
        _keep_doing(self._dispatch, self._freed)
        _keep_doing(self._watch)
        log.info("Task worker %s is ready, with %d processes.", self._id, settings.task_processes)

    def leave(self) -> None:
        """Lets other workers have this one's steps at once."""
        steps.leave(self._database, self._id)

    def _beat(self) -> float:
        timeout = self._settings.worker_timeout
        steps.beat(self._database, self._id, queue_name(self._settings.task_processes), timeout)
        for task_id in steps.adopt_orphans(self._database):
            log.info("Task %s starts again under this release.", task_id)
        return timeout / _BEATS_A_TIMEOUT

    def _dispatch(self) -> float:
        """Clear the queue of what is spent or abandoned, and offer a step for each free runner."""
        # Our own tables are read first: they refuse at once in an outage, where DBOS waits ever longer.
        if not steps.any_due(self._database) and not self._entries:
            return _LOOK_SECONDS
        entries = self._queue.entries()
        live = steps.live_workers(self._database)
        kept = [entry for entry in entries if (entry.queue in live.values() if entry.waiting else entry.worker in live)]
        self._queue.forget(set(entries) - set(kept))
        self._entries = kept

        held = sum(entry.queue == self._queue.name if entry.waiting else entry.worker == self._id for entry in kept)
        if (room := self._settings.task_processes - held) > 0:
            queued = {entry.step_id for entry in kept}
            for step_id in [due for due in steps.due(self._database, len(kept) + room) if due not in queued][:room]:
                self._queue.offer(step_id)
                held += 1
        if min(held, self._settings.task_processes) <= self._runners.busy:
            return _LOOK_SECONDS
        # A step is on its way to a runner, or DBOS has yet to note that one has ended.
        self._queue.wake()
        return _HANDOVER_SECONDS

    def _watch(self) -> float:
        """Store the progress of the steps under way, and stop those whose task has ended."""
        if shares := self._runners.shares():
            wanted = steps.still_due(self._database, [step.id for step in shares])
            for step in (step for step in shares if step.id not in wanted):
                self._runners.interrupt(step)
            if moved := {step: share for step, share in shares.items() if share > self._noted.get(step, 0)}:
                steps.save_shares(self._database, moved)
        self._noted = shares
        return _WATCH_SECONDS

    def _do(self, step_id: int) -> None:
        step = None
        try:
            if (step := _patiently(steps.start, self._database, step_id)) and (answer := self._compute(step)):
                _patiently(self._save, step, answer)
        except Exception:
            log.exception("A step of a task could not be run.")
            if step:
                _patiently(steps.save_error, self._database, step, _failure(_OWN_ERROR))
            else:
                # The step is still due and will be offered again, which must not become a busy loop.
                time.sleep(_RETRY_SECONDS)
        finally:
            self._freed.set()

    def _compute(self, step: Step) -> dict[str, Any] | None:
        """The runner's answer, or None if the task has ended meanwhile."""
        for _ in range(MAX_ATTEMPTS):
            try:
                with self._runners.borrow(step) as runner:
                    return runner.run(step, partial(_patiently, steps.request, self._database, step))
            except Crash as crash:
                if not _patiently(steps.still_due, self._database, [step.id]):
                    return None
                log.warning("The process that ran a piece of task %s ended with %s.", step.task_id, crash)
        return {"error": _failure(_CRASHED)}

    def _save(self, step: Step, answer: dict[str, Any]) -> None:
        if "error" in answer:
            steps.save_error(self._database, step, answer["error"])
        elif "pieces" in answer:
            steps.save_pieces(self._database, step, answer["pieces"])
        elif "outcome" in answer:
            steps.save_outcome(self._database, step, answer["outcome"])
        else:
            steps.save_result(self._database, step, answer["result"], [Item(*item) for item in answer["items"]])


def _failure(detail: str) -> str:
    return json.dumps({"type": "about:blank", "title": "Internal Server Error", "status": 500, "detail": detail})


def _patiently(function: Callable[..., Any], *arguments: Any) -> Any:
    """Waits out an outage of the database, so that no finished work is lost to it."""
    while True:
        try:
            return function(*arguments)
        except Unavailable:
            time.sleep(_RETRY_SECONDS)


def _keep_doing(chore: Callable[[], float], sooner: threading.Event | None = None) -> None:
    """Repeat a chore in a thread, each time after the seconds that it gives, or when `sooner` is set."""
    event = sooner or threading.Event()

    def repeat() -> None:
        while True:
            event.clear()
            try:
                seconds = _patiently(chore)
            except Exception:
                log.exception("A task worker met an error, and carries on.")
                seconds = _RETRY_SECONDS
            event.wait(seconds)

    threading.Thread(target=repeat, daemon=True).start()


def main() -> None:
    """Works until standard input closes, which it also does when the supervisor is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(2, 1)
    settings = Settings()
    configure_logging(settings.log_level)
    started: list[Worker] = []

    def stop_with_supervisor() -> None:
        sys.stdin.buffer.read()
        for worker in started:
            farewell = threading.Thread(target=worker.leave, daemon=True)
            farewell.start()
            farewell.join(_RETRY_SECONDS)
        # A step that is cut short is run again, so there is nothing to wait for, and DBOS's threads would not end.
        os._exit(0)

    threading.Thread(target=stop_with_supervisor, daemon=True).start()
    try:
        started.append(Worker(settings))
    except Exception:
        log.exception("The task worker could not start.")
        os._exit(1)
    threading.Event().wait()


if __name__ == "__main__":
    main()
