"""The durable queue that hands each step to one worker. This is the only module that knows DBOS.

A step is a workflow with the step's id, so several workers may offer one step and it still runs once. Nothing but
that id passes through DBOS, and an entry is deleted as soon as it has served.
"""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from dbos import DBOS, DBOSPortableJSONSerializer, SetWorkflowID
from sqlalchemy import make_url

from app import __version__
from app.store.database import Database

# A worker wakes its queue when it has offered a step, so DBOS's own polling can be slow.
_POLL_SECONDS = 5


@dataclass(frozen=True)
class Entry:
    """A step in the queue: `waiting`, or being run by `worker`, or else spent."""

    step_id: int
    queue: str | None
    waiting: bool
    worker: str | None


def queue_name(processes: int) -> str:
    """DBOS keeps one limit per queue on what a worker runs at once, so workers of each size share their own."""
    return f"steps-{__version__}-by-{processes}"


class StepQueue:
    """Calls `run` with a step's id, in up to `processes` threads. There can be one in a process, for its lifetime."""

    def __init__(self, database_url: str, worker_id: str, processes: int, run: Callable[[int], None]) -> None:
        # With a handler in place, DBOS adds none of its own, and its messages go where ours do.
        logging.getLogger("dbos").addHandler(logging.NullHandler())
        DBOS(
            config={
                "name": "stockwright",
                "system_database_url": _own_database(database_url),
                "application_version": __version__,
                "executor_id": worker_id,
                "serializer": DBOSPortableJSONSerializer(),
                "sys_db_pool_size": 5,
                "use_listen_notify": False,
                "enable_otlp": False,
                "log_level": "ERROR",
            }
        )
        self.name = queue_name(processes)

        @DBOS.workflow(name="run_step")
        def run_step(step_id: int) -> None:
            run(step_id)

        self._workflow = run_step
        DBOS.listen_queues([self.name])
        DBOS.launch()
        self._queue = DBOS.register_queue(self.name, worker_concurrency=processes, polling_interval_sec=_POLL_SECONDS)

    def entries(self) -> list[Entry]:
        return [
            Entry(
                step_id=int(found.workflow_id),
                queue=found.queue_name,
                waiting=found.status == "ENQUEUED",
                worker=found.executor_id if found.status == "PENDING" else None,
            )
            for found in DBOS.list_workflows(load_input=False, load_output=False)
        ]

    def offer(self, step_id: int) -> None:
        with SetWorkflowID(str(step_id)):
            self._queue.enqueue(self._workflow, step_id)

    def wake(self) -> None:
        """Take what is waiting now, as far as there is room."""
        DBOS.wake_queue(self.name)

    def forget(self, entries: Iterable[Entry]) -> None:
        """A step that is forgotten while it is still due will be offered again."""
        if ids := [str(entry.step_id) for entry in entries]:
            DBOS.delete_workflows(ids)


def _own_database(database_url: str) -> str:
    """On PostgreSQL, DBOS has a schema. On SQLite it gets a file, so that the API never waits for its writes."""
    url = make_url(database_url)
    if url.get_backend_name() != "sqlite":
        return database_url
    beside = url.set(database=f"{url.database}-queue").render_as_string()
    # Opening it our way puts it in write-ahead mode for good.
    database = Database(beside)
    database.ping()
    database.close()
    return beside
