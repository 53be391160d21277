"""Background work, in three tiers of processes, each of which ends with the one above.

- `supervisor`: a thread of `stockwright serve` or `stockwright worker` that keeps a worker process going.
- `worker`: takes steps from the `queue` that all workers share, and stores what comes of them.
- `runner`: one for each core, at low priority. It computes, and knows nothing of the database.

DBOS can have one instance in a process, and waits without end for a database that is away. In a process of its own,
it can neither slow the API nor hold up its start or its shutdown.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from app.settings import Settings
    from app.store.database import Database
    from app.tasks.supervisor import Supervisor


def task_service(settings: "Settings", database: "Database") -> "Supervisor":
    """Use it in a `with`. It runs tasks beside the API, unless the settings leave them to other workers."""
    # Runners import this package too, and start sooner without the database's libraries.
    from app.tasks.supervisor import Supervisor

    return Supervisor(settings, database)
