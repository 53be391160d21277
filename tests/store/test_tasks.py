"""The rules that let any number of workers, live or presumed dead, write to one task."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from app.faults import Busy
from app.store import task_tables, tasks, workers
from app.store.database import Database
from app.store.schema import migrate
from app.store.tables import now
from app.store.tasks import Item, Submission


@pytest.fixture
def database(database_url):
    database = Database(database_url)
    migrate(database)
    yield database
    database.close()


def submit(database, key=None, most_open=100):
    return tasks.add(database, Submission(uuid.uuid4().hex, "batch", key, "", None), "{}", most_open)


def finish(database):
    task = submit(database)
    tasks.finish(database, task.sequence, "{}", [Item("null", "{}")])
    return tasks.by_id(database, task.id)


def rows(database, table):
    with database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_a_task_that_is_finished_by_several_at_once_keeps_one_result(database):
    task = submit(database)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: tasks.finish(database, task.sequence, str(n), [Item("null", str(n))]), range(6)))
    assert [item.body for item in tasks.items(database, task)] == [tasks.result(database, task)]


def test_progress_adds_up_and_reaches_1_only_with_the_result(database):
    task, seen = submit(database), []
    for gain in (0.25, 0.125, 0.75):
        tasks.advance(database, task.sequence, gain)
        seen.append(tasks.by_id(database, task.id).progress)
    assert seen == [0.25, 0.375, 0.99]


def test_work_that_ends_after_a_cancellation_is_dropped(database):
    tasks.cancel(database, task := submit(database))
    assert tasks.start(database, task.sequence) is None
    tasks.finish(database, task.sequence, "{}", [Item("null", "{}")])
    tasks.fail(database, task.sequence, "{}")
    assert (tasks.by_id(database, task.id).status, tasks.items(database, task)) == ("cancelled", [])


def test_submissions_at_one_moment_keep_to_the_limit_and_the_key(database):
    def attempt(key):
        try:
            return submit(database, key, most_open=3).id
        except Busy:
            return None

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(attempt, ["same"] * 6))) == 1
        assert sum(task_id is not None for task_id in pool.map(attempt, [None] * 6)) == 2


def test_a_silent_worker_is_told_from_one_that_left(database):
    for name, seconds in [("silent", -1), ("busy", 60), ("left", 60)]:
        workers.beat(database, name, seconds)
    workers.leave(database, "left")
    assert workers.alive(database) == {"silent": False, "busy": True}


def test_a_task_of_an_earlier_release_starts_again_once_its_workers_are_gone(database):
    task = submit(database)
    workers.beat(database, "old", seconds=60)
    with database.writing() as connection:
        for table in (task_tables.tasks, task_tables.task_workers):
            connection.execute(update(table).values(release="0.0.0"))
    (old_name,) = workers.open_tasks(database)
    assert workers.adopt_orphans(database) == []
    workers.leave(database, "old")
    assert workers.adopt_orphans(database) == [task.id]
    assert old_name not in workers.open_tasks(database)


def test_pruning_takes_old_finished_tasks_whole_and_leaves_the_rest(database):
    old = finish(database)
    for _ in range(25):
        tasks.cancel(database, submit(database))
    moment = now()
    recent, waiting = finish(database), submit(database)
    assert tasks.prune(database, old.finished_at - timedelta(seconds=1)) == 0
    assert tasks.prune(database, moment) == 26
    assert [task.id for task in tasks.page(database, None, 50, None, None)] == [waiting.id, recent.id]
    assert (rows(database, task_tables.task_requests), rows(database, task_tables.task_items)) == (2, 1)
    assert tasks.count_by_status(database) == {"queued": 1, "running": 0, "done": 1, "failed": 0, "cancelled": 0}
