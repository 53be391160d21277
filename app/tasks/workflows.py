"""A task as workflows. DBOS queues the pieces, keeps their outcomes, retries crashes and stops what is cancelled."""

import asyncio
import json
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import Any, cast

from dbos import DBOS, SetEnqueueOptions

from app.faults import Unavailable
from app.pool.processes import Process, Processes
from app.settings import Settings
from app.store import tasks
from app.store.database import Database
from app.tasks import in_runner
from app.tasks.schedules import schedules

MAX_ATTEMPTS = 3
MAX_TAKEOVERS = 5
CRASHED = json.dumps(
    {
        "type": "about:blank",
        "title": "Internal Server Error",
        "status": 500,
        "detail": f"The process that worked on this died {MAX_ATTEMPTS} times or more, most likely for lack of memory. "
        "Send less at once, or give the workers more memory.",
    }
)
# Tasks take turns, so a short one need not wait for the whole of a long one. The turns double in length, because a
# runner that changes task must solve for its levels anew.
_FIRST_TURN_PIECES = 8

log = logging.getLogger(__name__)


class Here:
    """What this worker's workflows share. DBOS calls them with stored arguments only."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.database = settings, Database(settings.database_url)
        self.runners = Processes(settings.task_processes, niceness=10)
        self.places = asyncio.Semaphore(settings.task_processes)
        # DBOS keeps one limit a queue on what a worker runs at once, so workers of each size share their own.
        self.queue = f"pieces-by-{settings.task_processes}"


# The worker sets it before it launches DBOS.
here = cast(Here, None)


@DBOS.workflow(name="task")
async def run_task(task: int) -> None:
    """An error that is raised here leaves the task to the worker's sweep, which cancels its other pieces."""
    answer = await _compute(task, "split", "null")
    outcomes = await _outcomes(task, answer, 1)
    await _outcomes(task, await _compute(task, "join", f"[{','.join(outcomes)}]"), 0)


async def _outcomes(task: int, answer: dict[str, Any], weight: float) -> list[str]:
    """Follow an answer to its end: its outcome, or those of all its pieces in order."""
    if "error" in answer:
        raise RuntimeError("The task has failed.")
    if "pieces" not in answer:
        return [answer["outcome"]]
    handles, outcomes, weight = [], [], weight / len(answer["pieces"])
    for number, piece in enumerate(answer["pieces"]):
        with SetEnqueueOptions(priority=1 + (number // _FIRST_TURN_PIECES).bit_length()):
            handles.append(await DBOS.enqueue_workflow_async(here.queue, run_piece, task, piece, weight))
    DBOS.wake_queue(here.queue)
    for piece, handle in zip(answer["pieces"], handles, strict=True):
        try:
            found = await handle.get_result(polling_interval_sec=0.1)
        except Exception:
            found = await _compute(task, "rescue", f'{{"piece":{piece},"problem":{CRASHED}}}')
        outcomes += await _outcomes(task, found, weight)
    return outcomes


@DBOS.workflow(name="piece", max_recovery_attempts=MAX_TAKEOVERS)
async def run_piece(task: int, piece: str, weight: float) -> dict[str, Any]:
    answer = await _compute(task, "run", piece, weight)
    # Once this workflow has ended there is room for another, and DBOS would see that only at its next poll.
    asyncio.get_running_loop().call_later(0.03, DBOS.wake_queue, here.queue)
    return answer


@DBOS.step(retries_allowed=True, durable_retries=True, max_attempts=MAX_ATTEMPTS, backoff_rate=1, preemptible=True)
async def _compute(task: int, stage: str, given: str, weight: float = 0) -> dict[str, Any]:
    async with here.places:
        with here.runners.borrow() as runner:
            if not (type := await _patiently(tasks.start, task)):
                return {"error": "The task has ended."}
            request = None if runner.holds == task else await _patiently(tasks.request, task)
            runner.share.value = 0
            noting = asyncio.create_task(_note_progress(task, runner, weight, noted := [0.0]))
            try:
                answer = await _call(runner, in_runner, "perform", type, stage, request, given)
            finally:
                noting.cancel()
            runner.holds = task
    if "error" in answer:
        await _patiently(tasks.fail, task, answer["error"])
    elif "result" in answer:
        await _patiently(tasks.finish, task, answer["result"], [tasks.Item(*item) for item in answer["items"]])
        return {"outcome": "null"}
    elif weight:
        await _patiently(tasks.advance, task, weight * (1 - noted[0]))
    return answer


async def _note_progress(task: int, runner: Process, weight: float, noted: list[float]) -> None:
    while weight:
        await asyncio.sleep(0.4)
        if (gain := runner.share.value - noted[0]) > 0:
            noted[0] += gain
            await _patiently(tasks.advance, task, weight * gain)


@DBOS.workflow(name="tick", max_recovery_attempts=MAX_TAKEOVERS)
async def run_tick(due: datetime, name: str) -> None:
    try:
        function = {schedule.name: schedule.function for schedule in schedules(here.settings)}[name]
        with here.runners.borrow() as runner:
            await _call(runner, function, here.settings, due.isoformat())
    except Exception:
        log.exception("The schedule '%s' failed at %s.", name, due)


async def _call(runner: Process, function: Callable[..., Any], *arguments: Any) -> Any:
    result, error = pickle.loads(await runner.call(pickle.dumps((function, arguments, {}))))
    if error:
        raise error
    return result


async def _patiently(query: Callable[..., Any], *arguments: Any) -> Any:
    """Waits out an outage of the database. As a retry of the step, it would count as a crash and lose the work."""
    while True:
        with suppress(Unavailable):
            return await asyncio.to_thread(query, here.database, *arguments)
        await asyncio.sleep(1)
