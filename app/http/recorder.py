"""Makes stored decisions for many callers at once."""

from app.http.solving import Solver
from app.http.together import Together
from app.store.decisions import Record
from app.usecases.records import Posting, Records, new_record


class Recorder:
    """The steps of `Records.decide`, with no thread held between them. A record is given once it is on disk."""

    def __init__(self, records: Records, solver: Solver) -> None:
        self._solver = solver
        self._look_up = Together(records.look_up)
        self._keep = Together(records.keep)

    async def decide(self, posting: Posting) -> Record:
        found = await self._look_up(posting)
        return found if isinstance(found, Record) else await self._keep(await self._solver.run(new_record, found))
