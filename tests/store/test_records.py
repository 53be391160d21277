"""One idempotency key makes one stored decision."""

from contextlib import closing

import pytest

from app.faults import Conflict
from app.settings import Settings
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.catalogue import Catalogue
from app.usecases.records import Posting, Records, new_record
from tests.operations.tools import SYSTEM, state_request


@pytest.fixture
def records(database_url):
    with closing(Database(Settings(database_url=database_url).database_url)) as database:
        migrate(database)
        for name in ("north", "south"):
            Catalogue(database).put_system(name, SYSTEM)
        yield Records(Catalogue(database))


def test_keys_belong_to_their_system(records):
    made = [records.decide(name, state_request(), "k").id for name in ("north", "south", "north")]
    assert made[0] == made[2] != made[1]


def test_of_those_that_solved_under_one_key_the_first_to_finish_is_kept(records):
    drafts = records.look_up([Posting("north", state_request(job), "k") for job in ("WO-1", "WO-1", "WO-2")])
    first, retry, changed = map(new_record, drafts)
    assert [records.keep([record])[0].id for record in (first, retry)] == [first.id, first.id]
    with pytest.raises(Conflict):
        records.keep([changed])
    assert records.page("north", None, 10)[0] == [first.answer]
