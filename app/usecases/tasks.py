"""Submitting, reading and cancelling background tasks. `app.tasks` runs them."""

import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass

from app.documents.nodes import Node, request_digest
from app.faults import Conflict, NotFound
from app.schemas.base import Json
from app.schemas.tasks import TaskPage, TaskSummary
from app.store import tasks
from app.store.tasks import Item, Submission, Task
from app.usecases.batches import BATCH, batch_csv, complete_batch
from app.usecases.catalogue import Catalogue
from app.usecases.common.contracts import Lookup, stored_contracts
from app.usecases.common.work import Work
from app.usecases.records import Runner

# Checks a request about one system, and fills in the stored system and contracts that it names.
Completion = Callable[[Json, Lookup, Lookup], Json]


@dataclass(frozen=True)
class Tasks:
    """`wake` is called when a task has been stored."""

    catalogue: Catalogue
    run: Runner
    most_open: int
    wake: Callable[[], None]

    def submit(self, work: Work, complete: Completion, document: Json, key: str | None, author: str | None) -> Task:
        """Store a task about one system. A `key` that was used before gives the first task, as it is now."""

        def request() -> Json:
            # Checking is slow, so it goes to another process, with what it needs from the store read beforehand.
            body = Node(document)
            name = body["system_id"].text
            systems = {name: stored} if name and (stored := self.catalogue.system(name)) else {}
            named = [body["system"], *(Node(system.body) for system in systems.values())]
            return self.run(complete, document, systems.get, stored_contracts(named, self.catalogue.contract).get)

        return self._add(work, request, document, key, author)

    def submit_batch(self, document: Json, key: str | None, author: str | None) -> Task:
        return self._add(BATCH, lambda: complete_batch(document, self.catalogue.contract), document, key, author)

    def get(self, task_id: str) -> Task:
        if task := tasks.by_id(self.catalogue.database, task_id):
            return task
        raise _missing(task_id)

    def as_json(self, task: Task, with_result: bool = True) -> str:
        """The task as JSON text. Its result goes out as it was stored: read through today's models, it could change."""
        result = self._result(task) if with_result and task.status == "done" else "null"
        return f'{summary(task).model_dump_json().removesuffix("}")},"result":{result}}}'

    def page(self, cursor: str | None, limit: int, status: str | None, type: str | None) -> TaskPage:
        found = tasks.page(self.catalogue.database, int(cursor) if cursor else None, limit + 1, status, type)
        next_cursor = str(found[limit - 1].sequence) if len(found) > limit else None
        return TaskPage(items=[summary(task) for task in found[:limit]], next_cursor=next_cursor)

    def cancel(self, task_id: str) -> Task:
        tasks.cancel(self.catalogue.database, self.get(task_id))
        task = self.get(task_id)
        if task.status != "cancelled":
            raise Conflict(f"Task '{task_id}' has already ended with status '{task.status}'; there is nothing to stop.")
        return task

    def batch_page(self, task_id: str, cursor: str | None, limit: int) -> str:
        """Part of a batch's result, as JSON text."""
        # No batch is this long, and PostgreSQL refuses to compare its positions with a larger number.
        first = min(int(cursor or 0), 2**31 - 1)
        found = tasks.items(self.catalogue.database, self._finished_batch(task_id), first, limit + 1)
        entries = (
            f'{{"index":{index},"name":{item.name},{item.body.removeprefix("{")}'
            for index, item in enumerate(found[:limit], first)
        )
        next_cursor = str(first + limit) if len(found) > limit else None
        return f'{{"items":[{",".join(entries)}],"next_cursor":{json.dumps(next_cursor)}}}'

    def batch_csv(self, task_id: str) -> str:
        return self.run(batch_csv, self._all_items(self._finished_batch(task_id)))

    def _add(
        self, work: Work, request: Callable[[], Json], document: Json, key: str | None, author: str | None
    ) -> Task:
        database = self.catalogue.database
        digest = request_digest(document) if key else ""
        submission = Submission(uuid.uuid4().hex, work.name, key, digest, author)
        task = tasks.admit(database, submission, self.most_open)
        if task is None:
            task = tasks.add(database, submission, json.dumps(request(), separators=(",", ":")), self.most_open)
            self.wake()
        if task.request_digest != digest:
            raise Conflict(
                f"This Idempotency-Key was used with another body, for task {task.id}. "
                "Send a new key with each new request."
            )
        return task

    def _result(self, task: Task) -> str:
        result = tasks.result(self.catalogue.database, task)
        if result is None:
            raise _missing(task.id)
        if task.type != BATCH.name:
            return result
        return f'{result.removesuffix("}")},"items":[{",".join(item.body for item in self._all_items(task))}]}}'

    def _all_items(self, task: Task) -> list[Item]:
        # A batch is never empty, so this one has just been pruned.
        if found := tasks.items(self.catalogue.database, task):
            return found
        raise _missing(task.id)

    def _finished_batch(self, task_id: str) -> Task:
        task = self.get(task_id)
        if task.type != BATCH.name:
            raise NotFound(f"Task '{task_id}' is not a batch. Its result is at GET /v1/tasks/{task_id}.")
        if task.status != "done":
            remedy = "Wait until it is 'done'." if task.status in tasks.OPEN else "Submit it again."
            raise Conflict(f"Batch '{task_id}' has status '{task.status}', so it has no result. {remedy}")
        return task


def summary(task: Task) -> TaskSummary:
    fields = {name: getattr(task, name) for name in TaskSummary.model_fields}
    return TaskSummary.model_validate(
        {**fields, "progress": round(task.progress, 4), "error": task.error and json.loads(task.error)}
    )


def _missing(task_id: str) -> NotFound:
    return NotFound(f"There is no task '{task_id}'; old ones may have been pruned. GET /v1/tasks lists those kept.")
