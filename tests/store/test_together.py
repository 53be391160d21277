"""Decisions that share a lookup and a commit each get what they would have got alone."""

import asyncio
from contextlib import closing

import pytest

from app.faults import Conflict, NotFound, Unavailable
from app.http.together import Together
from app.settings import Settings
from app.store.database import Database
from app.store.schema import migrate
from app.usecases.catalogue import Catalogue
from app.usecases.records import Draft, Posting, Records, new_record
from tests.operations.tools import SYSTEM, state_request


@pytest.fixture
def records(database_url):
    with closing(Database(Settings(database_url=database_url).database_url)) as database:
        migrate(database)
        for name in ("north", "south"):
            Catalogue(database).put_system(name, SYSTEM)
        yield Records(Catalogue(database))


def at_once(work, items):
    """Each item's result or error, and the size of each group that `work` was given."""
    sizes = []

    def counted(group):
        sizes.append(len(group))
        return work(group)

    async def send():
        together = Together(counted)
        return await asyncio.gather(*map(together, items), return_exceptions=True)

    return asyncio.run(send()), sizes


def test_a_group_takes_one_trip_and_keys_belong_to_their_system(records):
    postings = [Posting(name, state_request(), key) for name in ("south", "north") for key in ("b", "a", None)]
    drafts, sizes = at_once(records.look_up, postings)
    made = [new_record(draft) for draft in drafts]
    assert sizes == [6]
    assert at_once(records.keep, made) == (made, [6])
    assert [records.get(record.system_id, record.id).answer for record in made] == [record.answer for record in made]
    again, _ = at_once(records.look_up, postings)
    assert [getattr(found, "id", None) for found in again] == [r.id if r.idempotency_key else None for r in made]


def test_a_failed_lookup_fails_alone(records):
    first = records.decide("north", state_request(), "used")
    postings = [
        Posting("nowhere", state_request()),
        Posting("north", state_request("other"), "used"),
        Posting("north", state_request(), "used"),
        Posting("north", state_request(), "new"),
    ]
    (unknown, changed, repeated, new), _ = at_once(records.look_up, postings)
    assert (type(unknown), type(changed), repeated.id, type(new)) == (NotFound, Conflict, first.id, Draft)


def test_one_key_twice_in_a_commit_makes_one_decision_and_loses_no_other(records):
    sent = [("WO-1", None), ("WO-1", "k"), ("WO-1", "k"), ("WO-2", "k"), ("WO-3", "z")]
    drafts = records.look_up([Posting("north", state_request(reference), key) for reference, key in sent])
    made = [new_record(draft) for draft in drafts]
    (keyless, first, retry, changed, last), _ = at_once(records.keep, made)
    assert [keyless.id, first.id, retry.id, last.id] == [made[n].id for n in (0, 1, 1, 4)]
    assert isinstance(changed, Conflict)
    assert records.page("north", None, 10)[0] == [last.answer, first.answer, keyless.answer]


def test_an_outage_is_not_waited_for_again_by_each_caller():
    def away(group):
        raise Unavailable("Away.")

    outcomes, sizes = at_once(away, range(3))
    assert ([type(outcome) for outcome in outcomes], sizes) == ([Unavailable] * 3, [3])
