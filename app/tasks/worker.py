"""The process in which DBOS runs: `python -m app.tasks.worker`, started by a supervisor."""

import logging
import os
import signal
import sys
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dbos import DBOS, DBOSPortableJSONSerializer, SetWorkflowID

from app import __version__
from app.faults import Unavailable
from app.logs import configure_logging
from app.settings import Settings
from app.store import tasks, workers
from app.store.queue import queue_engine
from app.tasks import workflows
from app.tasks.schedules import schedules

log = logging.getLogger("app.tasks.worker")


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._id, self._settings, self._idle = uuid.uuid4().hex, settings, False
        self._here = workflows.here = workflows.Here(settings)
        self._database = self._here.database

    def start(self) -> None:
        settings, queue = self._settings, self._here.queue
        # Others must know of this worker before it takes work, or they would take the work back.
        self._beat()
        _keep_doing(self._beat, settings.worker_timeout / 4)
        # With a handler in place, DBOS adds none of its own, and its messages go where ours do.
        logging.getLogger("dbos").addHandler(logging.NullHandler())
        DBOS(
            config={
                "name": "stockwright",
                "system_database_engine": queue_engine(settings.database_url),
                "system_database_url": settings.database_url,
                "application_version": __version__,
                "executor_id": self._id,
                "serializer": DBOSPortableJSONSerializer(),
                "use_listen_notify": False,
                "log_level": "WARNING",
            }
        )
        DBOS.listen_queues(["tasks", "ticks", queue])
        DBOS.launch()
        for name, most in [("tasks", 64), ("ticks", 1), (queue, settings.task_processes)]:
            DBOS.register_queue(name, worker_concurrency=most)
        self._apply_schedules()
        _keep_doing(self._sweep, 0.2)
        _keep_doing(self._take_over, settings.worker_timeout / 4)
        log.info("Task worker %s is ready, with %d processes.", self._id, settings.task_processes)

    def leave(self) -> None:
        """Lets other workers have this one's work at once."""
        workers.leave(self._database, self._id)

    def _beat(self) -> None:
        workers.beat(self._database, self._id, self._settings.worker_timeout)
        for task_id in workers.adopt_orphans(self._database):
            log.info("Task %s starts again under this release.", task_id)

    def _apply_schedules(self) -> None:
        wanted = {schedule.name: schedule for schedule in schedules(self._settings)}
        for name in {stored["schedule_name"] for stored in DBOS.list_schedules()} - set(wanted):
            DBOS.delete_schedule(name)
        for name, own in wanted.items():
            timing: Any = {"schedule_name": name, "schedule": own.cron, "cron_timezone": own.timezone}
            DBOS.apply_schedules([timing | {"workflow_fn": workflows.run_tick, "context": name, "queue_name": "ticks"}])
        # Ticks go to the latest release, which after a way back to an earlier one is this.
        DBOS.set_latest_application_version(__version__)

    def _sweep(self) -> None:
        """Give each open task a workflow, and end the others. The API knows no DBOS, and a backup holds no queue."""
        if self._idle and not tasks.any_open(self._database):
            return
        # In this order, a task that is missing from the second has ended.
        known, wanted = _listed(name="task"), workers.open_tasks(self._database)
        self._idle = not known
        for found in known:
            name, task = found.workflow_id, wanted.pop(found.workflow_id, None)
            if task and found.status in ("ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"):
                tasks.fail(self._database, task.sequence, workflows.CRASHED)
            elif not task and found.status not in ("SUCCESS", "CANCELLED"):
                DBOS.cancel_workflow(name, cancel_children=True)
            # Pieces need a while to notice that they are cancelled.
            if found.status == "SUCCESS" or (found.completed_at and time.time() > found.completed_at / 1000 + 10):
                DBOS.delete_workflow(name, delete_children=True)
        for name, task in wanted.items():
            if task.release == __version__:
                with SetWorkflowID(name):
                    DBOS.enqueue_workflow("tasks", workflows.run_task, task.sequence)
                DBOS.wake_queue("tasks")
        if known and not self._here.places.locked():
            waiting = _listed(
                name="piece", status="ENQUEUED", app_version=__version__, limit=self._settings.task_processes
            )
            if others := [piece.workflow_id for piece in waiting if piece.queue_name != self._here.queue]:
                DBOS.resume_workflows(others, queue_name=self._here.queue)
            DBOS.wake_queue(self._here.queue)

    def _take_over(self) -> None:
        """Without its vendor's service, DBOS cannot tell that a worker is gone. Only a death counts against work."""
        running, alive = _listed(status="PENDING"), workers.alive(self._database) | {self._id: True}
        DBOS.recover_workflows([worker for worker, lives in alive.items() if not lives])
        for left in (found for found in running if found.executor_id not in alive):
            DBOS.resume_workflow(left.workflow_id, queue_name=left.queue_name)
        if old := _listed(name="tick", status="SUCCESS", sort_desc=True, offset=1000):
            DBOS.delete_workflows([tick.workflow_id for tick in old])


def _listed(**conditions: Any) -> list[Any]:
    return DBOS.list_workflows(load_input=False, load_output=False, **conditions)


def _keep_doing(chore: Callable[[], None], seconds: float) -> None:
    def repeat() -> None:
        while True:
            try:
                chore()
            except Exception as error:
                if not isinstance(error, Unavailable):
                    log.exception("A task worker met an error, and carries on.")
                time.sleep(1)
            time.sleep(seconds)

    threading.Thread(target=repeat, daemon=True).start()


def main() -> None:
    """Works until standard input closes, which it also does when the supervisor is killed."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    os.dup2(2, 1)
    configure_logging((settings := Settings()).log_level)
    worker = Worker(settings)

    def stop_with_supervisor() -> None:
        sys.stdin.buffer.read()
        # Work that is cut short is run again, so there is nothing to wait for, and DBOS's threads would not end.
        threading.Timer(1, os._exit, [0]).start()
        with suppress(Unavailable):
            worker.leave()
        os._exit(0)

    threading.Thread(target=stop_with_supervisor).start()
    try:
        worker.start()
    except Exception:
        log.exception("The task worker could not start.")
        os._exit(1)
    threading.Event().wait()


if __name__ == "__main__":
    main()
