"""The rules that let any number of workers, live or presumed dead, write to one task."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update

from app.faults import Busy
from app.store import steps, task_tables, tasks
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


def due_steps(database):
    return [steps.start(database, step_id) for step_id in steps.due(database, 100)]


def split(database, pieces):
    task = submit(database)
    (step,) = (step for step in due_steps(database) if step.task == task.sequence)
    steps.save_pieces(database, step, [str(number) for number in range(pieces)])
    return task


def finish(database):
    task = split(database, 1)
    steps.save_outcome(database, due_steps(database)[0], "1")
    steps.save_result(database, due_steps(database)[0], "{}", [Item("null", "{}")])
    return tasks.by_id(database, task.id)


def rows(database, table):
    with database.reading() as connection:
        return connection.scalar(select(func.count()).select_from(table))


def test_pieces_that_end_together_and_twice_over_are_joined_once_and_in_order(database):
    split(database, 12)
    pieces = due_steps(database)[::-1]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda step: steps.save_outcome(database, step, step.given), pieces * 2))
    steps.save_outcome(database, pieces[0], '"late"')
    assert [(step.stage, step.given) for step in due_steps(database)] == [("join", "[0,1,2,3,4,5,6,7,8,9,10,11]")]


def test_a_task_split_twice_has_its_pieces_once(database):
    submit(database)
    (step,) = due_steps(database)
    for _ in range(2):
        steps.save_pieces(database, step, ["0", "1"])
    assert [step.given for step in due_steps(database)] == ["0", "1"]


def test_progress_counts_parts_of_pieces_and_never_falls(database):
    task = split(database, 4)
    first, second, *others = due_steps(database)
    steps.save_outcome(database, first, "0")
    steps.save_shares(database, {first: 0.1, second: 0.5})
    assert tasks.by_id(database, task.id).progress == 0.375
    steps.save_shares(database, {second: 0.1})
    assert tasks.by_id(database, task.id).progress == 0.375
    for step in (second, *others):
        steps.save_outcome(database, step, "0")
    assert tasks.by_id(database, task.id).progress == 0.99


def test_work_that_ends_after_a_cancellation_is_dropped(database):
    task = split(database, 2)
    first, second = due_steps(database)
    tasks.cancel(database, task)
    steps.save_outcome(database, first, "0")
    steps.save_error(database, second, "{}")
    assert tasks.by_id(database, task.id).status == "cancelled"
    assert rows(database, task_tables.task_steps) == 0


def test_a_short_task_goes_before_most_of_a_long_one(database):
    split(database, 40)
    short = split(database, 2)
    assert [place for place, step in enumerate(due_steps(database)) if step.task == short.sequence] == [8, 9]


def test_submissions_at_one_moment_keep_to_the_limit_and_the_key(database):
    def attempt(key):
        try:
            return submit(database, key, most_open=3).id
        except Busy:
            return None

    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(attempt, ["same"] * 6))) == 1
        assert sum(task_id is not None for task_id in pool.map(attempt, [None] * 6)) == 2


def test_a_silent_worker_is_struck_off_by_another(database):
    steps.beat(database, "silent", "queue", seconds=-1)
    steps.beat(database, "busy", "queue", seconds=60)
    steps.beat(database, "new", "other", seconds=60)
    assert steps.live_workers(database) == {"busy": "queue", "new": "other"}


def test_a_task_of_an_earlier_release_starts_again_once_its_workers_are_gone(database):
    task = split(database, 2)
    first, second = due_steps(database)
    steps.save_outcome(database, first, "0")
    steps.beat(database, "old", "queue", seconds=60)
    with database.writing() as connection:
        for table in (task_tables.tasks, task_tables.task_workers):
            connection.execute(update(table).values(release="0.0.0"))
    assert (steps.adopt_orphans(database), due_steps(database)) == ([], [])

    steps.leave(database, "old")
    assert steps.adopt_orphans(database) == [task.id]
    steps.save_outcome(database, second, '"from the old release"')
    assert [step.stage for step in due_steps(database)] == ["split"]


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
