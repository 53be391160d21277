"""Decisions for stored systems: made once, kept with their inputs, and read back exactly as first answered."""

import hashlib
import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from app.faults import Conflict, Fault, NotFound, raise_if_any
from app.schemas.base import Json
from app.schemas.requests import StateRequest
from app.schemas.stored import HistoryPoint, StockPoint
from app.store import decisions
from app.store.decisions import Record
from app.store.tables import now
from app.store.versions import CONTRACTS, SYSTEMS, Version
from app.usecases.catalogue import Catalogue, missing
from app.usecases.decisions import answer_as_json, decide
from app.usecases.document import Node
from app.usecases.kind import Question
from app.usecases.parsing import try_parse
from app.usecases.reading import read
from app.usecases.references import Lookup, Versioned, stored_contracts

# Calls a function with its arguments, here or in another process.
Runner = Callable[..., Any]


def _run_here(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments)


@dataclass(frozen=True)
class Records:
    catalogue: Catalogue
    run: Runner = _run_here

    def decide(self, system_id: str, document: Json, key: str | None = None, author: str | None = None) -> Record:
        """Decide and store. A `key` that was used before gives the first record, whatever has changed since."""
        database = self.catalogue.database
        digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()
        record = decisions.by_key(database, system_id, key) if key else None
        if record is None:
            record = decisions.add(database, self._new_record(system_id, document, key, digest, author))
        if record.request_digest != digest:
            raise Conflict(
                f"This Idempotency-Key was used with another body, for decision {record.id}. "
                "Send a new key with each new state."
            )
        return record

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
        system = self.catalogue.get(SYSTEMS, system_id, first["system_version"])
        contracts = {
            name: Versioned(version, self.catalogue.get(CONTRACTS, name, version).body)
            for name, version in first["contract_versions"].items()
        }
        request = {"system": system.body, **{field: first.get(field) for field in ("state", "policy", "seed")}}
        again = json.loads(self.run(answer_as_json, decide, request, contracts.get))
        return {"matches": _actions(again) == _actions(first), "decision": again}

    def _new_record(self, system_id: str, document: Json, key: str | None, digest: str, author: str | None) -> Record:
        system = self.catalogue.get(SYSTEMS, system_id)
        contracts = stored_contracts([Node(system.body)], self.catalogue.contract)
        decision_id = uuid.uuid4().hex
        created_at, answer = self.run(_first_answer, decision_id, author, system, contracts.get, document)
        return Record(decision_id, system_id, system.version, key, digest, created_at, answer)


def _first_answer(
    decision_id: str, author: str | None, system: Version, contracts: Lookup, document: Json
) -> tuple[datetime, str]:
    """All the work that needs no database, so that it can be done in another process."""
    body = Node(document)
    faults: list[Fault] = []
    request = try_parse(StateRequest, body, faults)
    if not isinstance(document, dict):
        raise_if_any(faults)
    reading = read(Node(system.body, "/system"), body["state"], [body["policy"]], contracts, faults)
    decision = decide(Question(reading.system, reading.ledger, reading.policies[0], request.seed))
    created_at = now()
    answer = {
        "id": decision_id,
        "system_id": system.id,
        "system_version": system.version,
        "contract_versions": reading.contract_versions,
        "created_at": created_at.isoformat().replace("+00:00", "Z"),
        "created_by": author,
        **decision.model_dump(mode="json"),
        "state": body["state"].value or {},
    }
    return created_at, json.dumps(answer, separators=(",", ":"), allow_nan=False)


def history_point(answer: str, name: str | None) -> HistoryPoint:
    """A stored decision in brief, with the figures of the part or location `name` (None for a lane)."""
    decision = json.loads(answer)
    row = next((row for row in decision["stock"] if row.get("item", row.get("location")) == name), None)
    return HistoryPoint(
        decision_id=decision["id"],
        created_at=decision["created_at"],
        created_by=decision["created_by"],
        period=decision["period"],
        orders=len(decision["orders"]),
        warnings=len(decision["warnings"]),
        stock=StockPoint(**{field: row.get(field) for field in StockPoint.model_fields}) if row else None,
    )


def _actions(decision: Json) -> list[list[Json]]:
    # A later release may word a reason differently or add fields, and still decide the same.
    fields = ("item", "location", "source", "reference", "quantity", "due_in")
    return [
        [[row.get(field) for field in fields] for row in decision.get(table, [])] for table in ("orders", "allocations")
    ]
