"""Background work: a `supervisor` keeps a `worker` process going, whose DBOS `workflows` have a `runner` compute.

DBOS can have one instance in a process, and waits without end for a database that is away. In a process of its own,
it can neither slow the API nor hold up its shutdown.
"""

from pkgutil import resolve_name
from typing import Any


def task_service(settings: Any, database: Any) -> Any:
    """A `Supervisor`, imported late: runners import this package too, and need none of the database's libraries."""
    return resolve_name("app.tasks.supervisor:Supervisor")(settings, database)


def in_runner(name: str, *arguments: Any) -> Any:
    """Calls a function of `runner`, so that the worker can name one without loading the solvers."""
    return resolve_name(f"app.tasks.runner:{name}")(*arguments)
