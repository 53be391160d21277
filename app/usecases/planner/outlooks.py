"""The outlook of a stored decision, with the planner's edits in it."""

from collections.abc import Iterator
from datetime import date
from threading import Lock

from app.faults import Conflict
from app.schemas.base import Json
from app.store import reviews
from app.usecases.assembly.amendments import KeptLine
from app.usecases.assembly.outlooks import Figures, read_figures
from app.usecases.catalogue import Catalogue
from app.usecases.common.contracts import Lookup
from app.usecases.planner.sheet import Sheet
from app.usecases.records import Records, Runner, run_here

# Paging and filtering ask for the same figures many times, and each would take as long as a decision.
_KEPT = 4


class Outlooks:
    """Keeps the figures that were last asked for, until their review changes."""

    def __init__(self) -> None:
        self._kept: dict[tuple, Figures] = {}
        self._lock = Lock()

    def figures(
        self, catalogue: Catalogue, system_id: str, decision_id: str, periods: int | None = None, run: Runner = run_here
    ) -> Figures:
        records = Records(catalogue)
        record = records.get(system_id, decision_id)
        with catalogue.database.reading() as connection:
            log = reviews.log(connection, decision_id)
            with self._lock:
                if found := self._kept.get(key := (system_id, decision_id, log.version, periods)):
                    return found
            sheet = Sheet.of(connection, record)
        if sheet.decision["kind"] != "assembly":
            raise Conflict("Only a decision for an 'assembly' system has an outlook. Ask for this system's plan.")
        request, contracts = records.inputs(sheet.decision)
        found = run(_figures, request | {"periods": periods}, contracts, list(_kept_lines(sheet, log)))
        with self._lock:
            self._kept = dict([*self._kept.items(), (key, found)][-_KEPT:])
        return found


def _figures(request: Json, contracts: Lookup, lines: list[KeptLine]) -> Figures:
    return read_figures(request, contracts, lines)[1]


def _kept_lines(sheet: Sheet, log: reviews.Log) -> Iterator[KeptLine]:
    """A line of supply counts until it is rejected, and advice on an open order only once it is approved."""
    for name, line in sheet.lines.items():
        standing, row = log.standing(name), line.row
        if standing.status in ("approved", "sent") or (line.is_supply and standing.status != "rejected"):
            due_in = sheet.due_in(date.fromisoformat(standing.due_date)) if standing.due_date else row["due_in"]
            yield KeptLine(
                line.action, row, row["quantity"] if standing.quantity is None else standing.quantity, due_in
            )
