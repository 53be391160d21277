"""From a period's exports to its stored decision, in one step."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from app.schemas.base import Json
from app.store import decisions
from app.usecases.catalogue import Catalogue
from app.usecases.planner.guards import GUARD_CODES
from app.usecases.planner.refresh import last_refresh, refresh
from app.usecases.records import Records, Runner, run_here


@dataclass(frozen=True)
class Week:
    refresh: Json
    decision: Json

    @property
    def warnings(self) -> list[Json]:
        """Those of both, each once, with the guards' first and then the costliest doubts."""
        found = {(own["code"], own["message"]): own for own in (*self.refresh["warnings"], *self.decision["warnings"])}
        return sorted(found.values(), key=lambda own: (own["code"] not in GUARD_CODES, -own.get("value", 0)))


def refresh_and_decide(
    catalogue: Catalogue,
    system_id: str,
    document: Json,
    author: str | None = None,
    run: Runner = run_here,
    warnings: Sequence[Json] = (),
    key: str | None = None,
) -> Week:
    """If a decision has the idempotency `key` already, it is given back and nothing is refreshed."""
    if key and (first := decisions.by_keys(catalogue.database, system_id, [key])):
        return Week(last_refresh(catalogue, system_id), json.loads(first[key].answer))
    refreshed = refresh(catalogue, system_id, document, author, run, warnings)
    record = Records(catalogue, run).decide(system_id, {"state": refreshed["state"]}, key, author)
    return Week(refreshed, json.loads(record.answer))
