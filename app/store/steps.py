"""Tasks as workers see them: the steps that are due, and what came of each.

A step may be run twice, as when a worker was taken for dead. Only its first outcome is kept, and none once its task
has ended. Every write locks the task's row first, which puts the writes of all workers to one task in an order.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlalchemy import Connection, delete, func, insert, select, update

from app import __version__
from app.store.database import Database
from app.store.tables import now
from app.store.task_tables import task_items, task_requests, task_steps, task_workers, tasks
from app.store.tasks import Item, begin, end, is_open

# Tasks take turns, so a short one need not wait for the whole of a long one. The turns double in length, because a
# runner that changes task must solve for its levels anew.
_FIRST_TURN_PIECES = 8
# Progress reaches 1 only with the result.
_MOST_PROGRESS = 0.99

_is_due = task_steps.c.turn.is_not(None)
_due = (
    select(task_steps.c.id)
    .join(tasks)
    .where(_is_due, tasks.c.release == __version__)
    .order_by(task_steps.c.turn, task_steps.c.task, task_steps.c.id)
)
_any_due = select(task_steps.c.id).where(_is_due).limit(1)


@dataclass(frozen=True)
class Step:
    """`given` is JSON text: null to `split`, the piece to `run`, or the list of outcomes to `join`."""

    id: int
    task: int
    task_id: str
    type: str
    stage: str
    given: str


def any_due(database: Database) -> bool:
    with database.reading() as connection:
        return connection.scalar(_any_due) is not None


def due(database: Database, limit: int) -> list[int]:
    """The steps that this release has still to do, those under way included, in the order to do them."""
    with database.reading() as connection:
        return list(connection.scalars(_due.limit(limit)))


def still_due(database: Database, step_ids: Collection[int]) -> set[int]:
    with database.reading() as connection:
        return set(connection.scalars(select(task_steps.c.id).where(task_steps.c.id.in_(step_ids), _is_due)))


def start(database: Database, step_id: int) -> Step | None:
    """The step, unless it is no longer due. Its task is then running."""
    steps = task_steps.c
    query = select(steps.task, tasks.c.id, tasks.c.type, steps.stage, steps.piece).join_from(task_steps, tasks)
    with database.reading() as connection:
        row = connection.execute(query.where(steps.id == step_id, _is_due)).first()
        if row is None:
            return None
        given = row.piece or "null"
        if row.stage == "join":
            outcomes = select(steps.outcome).where(steps.task == row.task, steps.stage == "run").order_by(steps.id)
            given = f"[{','.join(connection.scalars(outcomes))}]"
    if row.stage == "split":
        with database.writing() as connection:
            queued = update(tasks).where(tasks.c.sequence == row.task, tasks.c.status == "queued")
            connection.execute(queued.values(status="running", started_at=now()))
    return Step(step_id, row.task, row.id, row.type, row.stage, given)


def request(database: Database, step: Step) -> str | None:
    with database.reading() as connection:
        return connection.scalar(select(task_requests.c.body).where(task_requests.c.task == step.task))


def save_pieces(database: Database, step: Step, pieces: Sequence[str]) -> None:
    with database.writing() as connection:
        if _settle(connection, step):
            rows = [
                {"task": step.task, "stage": "run", "turn": _turn(number), "share": 0, "piece": piece}
                for number, piece in enumerate(pieces)
            ]
            connection.execute(insert(task_steps), rows)


def save_outcome(database: Database, step: Step, outcome: str) -> None:
    with database.writing() as connection:
        if _settle(connection, step, outcome):
            _add_up_progress(connection, step.task)
            if connection.scalar(_any_due.where(task_steps.c.task == step.task)) is None:
                connection.execute(insert(task_steps), {"task": step.task, "stage": "join", "turn": 0, "share": 0})


def save_result(database: Database, step: Step, result: str, items: Sequence[Item]) -> None:
    rows = [{"task": step.task, "position": position, **item._asdict()} for position, item in enumerate(items)]
    with database.writing() as connection:
        if _settle(connection, step):
            if rows:
                connection.execute(insert(task_items), rows)
            end(connection, step.task, "done", progress=1, result=result)


def save_error(database: Database, step: Step, error: str) -> None:
    with database.writing() as connection:
        if _settle(connection, step):
            end(connection, step.task, "failed", error=error)


def save_shares(database: Database, shares: Mapping[Step, float]) -> None:
    """Note how far some pieces have come."""
    with database.writing() as connection:
        for step in sorted(shares, key=lambda step: step.task):
            if _lock(connection, step.task):
                noting = update(task_steps).where(task_steps.c.id == step.id, _is_due)
                if connection.execute(noting.values(share=shares[step])).rowcount:
                    _add_up_progress(connection, step.task)


def beat(database: Database, worker_id: str, queue: str, seconds: float) -> None:
    """Say that a worker is alive for some seconds more, and strike off those whose time is up."""
    with database.writing() as connection:
        moment = _clock(connection)
        # Passing over locked rows keeps two workers that each find the other overdue from deadlocking.
        overdue = select(task_workers.c.id).where(task_workers.c.alive_until < moment).with_for_update(skip_locked=True)
        connection.execute(delete(task_workers).where(task_workers.c.id == worker_id))
        connection.execute(delete(task_workers).where(task_workers.c.id.in_(overdue)))
        until = moment + timedelta(seconds=seconds)
        connection.execute(
            insert(task_workers).values(id=worker_id, release=__version__, queue=queue, alive_until=until)
        )


def leave(database: Database, worker_id: str) -> None:
    with database.writing() as connection:
        connection.execute(delete(task_workers).where(task_workers.c.id == worker_id))


def live_workers(database: Database) -> dict[str, str]:
    """Each worker's queue, by its id."""
    with database.reading() as connection:
        return {row.id: row.queue for row in connection.execute(select(task_workers.c.id, task_workers.c.queue))}


def adopt_orphans(database: Database) -> list[str]:
    """Start again under this release the tasks of releases that have no worker left. Gives their ids."""
    orphaned = is_open & (tasks.c.release != __version__) & tasks.c.release.not_in(select(task_workers.c.release))
    with database.reading() as connection:
        found = connection.execute(select(tasks.c.sequence, tasks.c.id).where(orphaned)).all()
    for task in found:
        with database.writing() as connection:
            adopting = update(tasks).where(tasks.c.sequence == task.sequence, orphaned)
            if connection.execute(adopting.values(release=__version__, progress=0)).rowcount:
                connection.execute(delete(task_steps).where(task_steps.c.task == task.sequence))
                begin(connection, task.sequence)
    return [task.id for task in found]


def _turn(piece_number: int) -> int:
    return (piece_number // _FIRST_TURN_PIECES).bit_length()


def _lock(connection: Connection, task: int) -> bool:
    """Whether the task is still open."""
    query = select(tasks.c.sequence).where(tasks.c.sequence == task, is_open).with_for_update()
    return connection.scalar(query) is not None


def _settle(connection: Connection, step: Step, outcome: str | None = None) -> bool:
    """Mark a step done; False if it was no longer due."""
    settling = update(task_steps).where(task_steps.c.id == step.id, _is_due).values(turn=None, share=1, outcome=outcome)
    return _lock(connection, step.task) and connection.execute(settling).rowcount == 1


def _add_up_progress(connection: Connection, task: int) -> None:
    mean = select(func.avg(task_steps.c.share)).where(task_steps.c.task == task, task_steps.c.stage == "run")
    progress = min(round(connection.scalar(mean) or 0, 4), _MOST_PROGRESS)
    # A piece that starts again after a crash does not take the progress back.
    connection.execute(
        update(tasks).where(tasks.c.sequence == task, tasks.c.progress < progress).values(progress=progress)
    )


def _clock(connection: Connection) -> datetime:
    """The one clock that all workers share. Those of a SQLite file are on one machine."""
    return now() if connection.dialect.name == "sqlite" else connection.execute(select(func.now())).scalar_one()
