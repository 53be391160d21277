"""Decisions for stored systems: made once, kept with their inputs, and read back exactly as first answered."""

import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from app.documents.nodes import Node, request_digest
from app.documents.parsing import try_parse
from app.faults import Conflict, Fault, NotFound, raise_if_any
from app.schemas.base import Json
from app.schemas.requests import StateRequest
from app.schemas.stored import HistoryPoint, StockPoint
from app.store import decisions
from app.store.decisions import Record
from app.store.tables import now
from app.store.versions import CONTRACTS, SYSTEMS, Version
from app.usecases.catalogue import Catalogue, missing
from app.usecases.common.contracts import Lookup, Versioned, stored_contracts
from app.usecases.common.kind import Question
from app.usecases.common.request import read
from app.usecases.decisions import answer_as_json, decide
from app.usecases.planner.guards import Brief, admit
from app.usecases.planner.sheet import Sheet

# Calls a function with its arguments, here or in another process.
Runner = Callable[..., Any]


def run_here(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


@dataclass(frozen=True)
class Posting:
    """A state that was posted for a stored system."""

    system_id: str
    document: Json
    key: str | None = None
    author: str | None = None


@dataclass(frozen=True)
class Draft:
    """A posting with all that it needs from the database, so that it can be decided in another process."""

    posting: Posting
    system: Version
    contracts: Lookup


@dataclass(frozen=True)
class Records:
    catalogue: Catalogue
    run: Runner = run_here

    def decide(self, system_id: str, document: Json, key: str | None = None, author: str | None = None) -> Record:
        """Decide and store. A `key` that was used before gives the first record, whatever has changed since."""
        [found] = self.look_up([Posting(system_id, document, key, author)])
        return found if isinstance(found, Record) else self.keep([self.run(new_record, found)])[0]

    def look_up(self, postings: Sequence[Posting]) -> list[Record | Draft]:
        """For each posting, the record that already has its key, or else a draft."""
        keys: dict[str, list[str]] = defaultdict(list)
        for posting in postings:
            keys[posting.system_id] += [posting.key] if posting.key else []
        used = {name: decisions.by_keys(self.catalogue.database, name, own) for name, own in keys.items()}
        terms = cache(self._system_and_contracts)
        return [
            _if_sent_again(first, request_digest(posting.document))
            if (first := used[posting.system_id].get(posting.key or ""))
            else Draft(posting, *terms(posting.system_id))
            for posting in postings
        ]

    def keep(self, records: Sequence[Record]) -> list[Record]:
        """Store them in one commit. A lone record whose key has been taken meanwhile gives way to the first."""
        kept = decisions.add(self.catalogue.database, records, admit)
        return [_if_sent_again(first, record.request_digest) for first, record in zip(kept, records, strict=True)]

    def get(self, system_id: str, decision_id: str) -> Record:
        if record := decisions.by_id(self.catalogue.database, system_id, decision_id):
            return record
        raise NotFound(f"System '{system_id}' has no decision '{decision_id}'. List its decisions to find the id.")

    def page(self, system_id: str, cursor: str | None, limit: int) -> tuple[list[str], str | None]:
        """Stored answers as JSON text, newest first, and the next page's cursor."""
        database = self.catalogue.database
        answers, before = decisions.page(database, system_id, int(cursor) if cursor else None, limit)
        if not answers:
            with database.reading() as connection:
                if not SYSTEMS.ever_stored(connection, system_id):
                    raise missing(SYSTEMS, system_id)
        return answers, None if before is None else str(before)

    def replay(self, system_id: str, decision_id: str) -> Json:
        """Decide again from the stored state, policy and seed, and the versions of the system and contracts then."""
        first = json.loads(self.get(system_id, decision_id).answer)
        again = json.loads(self.run(answer_as_json, decide, *self.inputs(first)))
        return {"matches": _actions(again) == _actions(first), "decision": again}

    def inputs(self, decision: Json) -> tuple[Json, Lookup]:
        """The request that a stored decision answered, and the contracts as they were then."""
        system = self.catalogue.get(SYSTEMS, decision["system_id"], decision["system_version"])
        contracts = {
            name: Versioned(version, self.catalogue.get(CONTRACTS, name, version).body)
            for name, version in decision["contract_versions"].items()
        }
        asked = {field: decision.get(field) for field in ("state", "policy", "seed")}
        return {"system": system.body, **asked}, contracts.get

    def _system_and_contracts(self, system_id: str) -> tuple[Version, Lookup]:
        system = self.catalogue.get(SYSTEMS, system_id)
        return system, stored_contracts([Node(system.body)], self.catalogue.contract).get


def _if_sent_again(first: Record, digest: str) -> Record:
    if first.request_digest != digest:
        raise Conflict(
            f"This Idempotency-Key was used with another body, for decision {first.id}. "
            "Send a new key with each new state."
        )
    return first


def new_record(draft: Draft) -> Record:
    """Check the posting and decide. Nothing is stored yet."""
    posting, system, document = draft.posting, draft.system, draft.posting.document
    decision_id, digest = uuid.uuid4().hex, request_digest(document)
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(StateRequest, body, faults)
    if not isinstance(document, dict):
        raise_if_any(faults)
    reading = read(Node(system.body, "/system"), body["state"], [body["policy"]], draft.contracts, faults)
    decision = decide(
        Question(reading.system, reading.ledger, reading.policies[0], request.seed, request.include or ())
    )
    created_at = now()
    answer = {
        "id": decision_id,
        "system_id": system.id,
        "system_version": system.version,
        "contract_versions": reading.contract_versions,
        "created_at": created_at.isoformat().replace("+00:00", "Z"),
        "created_by": posting.author,
        **decision.model_dump(mode="json"),
        "state": body["state"].value or {},
    }
    text = json.dumps(answer, separators=(",", ":"), allow_nan=False)
    brief = Brief.of(Sheet(answer, system.body)).as_text()
    return Record(decision_id, system.id, system.version, posting.key, digest, created_at, text, brief)


def history_point(answer: str, name: str | None, location: str | None = None) -> HistoryPoint:
    """A stored decision in brief, with the figures of the part or location `name` (None for a lane).

    A part's figures are added up over its locations, unless one is named.
    """
    decision = json.loads(answer)
    rows = [row for row in decision["stock"] if row.get("item", row.get("location")) == name]
    rows = [row for row in rows if location is None or row.get("location", location) == location]
    figures = {field: [row[field] for row in rows if row.get(field) is not None] for field in StockPoint.model_fields}
    return HistoryPoint(
        decision_id=decision["id"],
        created_at=decision["created_at"],
        created_by=decision["created_by"],
        period=decision["period"],
        as_of=decision["state"].get("as_of"),
        orders=len(decision["orders"]),
        warnings=len(decision["warnings"]),
        stock=StockPoint(**{field: sum(own) if own else None for field, own in figures.items()}) if rows else None,
    )


def _actions(decision: Json) -> list[list[Json]]:
    # A later release may word a reason differently or add fields, and still decide the same.
    fields = ("item", "location", "source", "reference", "quantity", "due_in")
    return [
        [[row.get(field) for field in fields] for row in decision.get(table, [])]
        for table in ("orders", "allocations", "transfers")
    ]
