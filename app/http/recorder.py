"""Makes stored decisions for many callers at once."""

from app.http.solving import Solver
from app.http.together import Together
from app.store.decisions import Record
from app.usecases.records import Posting, Records, new_record

# Only while solves queue, a trip to the database waits for others to join it, as with PostgreSQL's `commit_delay`.
_LOOK_UP_DELAY_SECONDS = 0.01
_COMMIT_DELAY_SECONDS = 0.05


class Recorder:
    """The steps of `Records.decide`, with no thread held between them. A record is given once it is on disk."""

    def __init__(self, records: Records, solver: Solver) -> None:
        self._solver = solver
        self._look_up = Together(records.look_up, lambda: _LOOK_UP_DELAY_SECONDS if solver.pool.is_busy else 0)
        self._keep = Together(records.keep, lambda: _COMMIT_DELAY_SECONDS if solver.pool.is_busy else 0)

    async def decide(self, posting: Posting) -> Record:
        found = await self._look_up(posting)
        return found if isinstance(found, Record) else await self._keep(await self._solver.run(new_record, found))
