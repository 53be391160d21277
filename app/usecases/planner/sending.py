"""Hands approved lines to whoever writes them into the ERP, so that each draft order is made once.

The ERP's write and our note of it cannot share a transaction. So a supplier's lines are first fixed as a *parcel*,
with a mark that the draft will bear. One sender at a time holds it, for a limited time, and looks for the mark before
it writes.
"""

import hashlib
import json
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from sqlalchemy import Connection

from app.faults import Conflict
from app.schemas.planner.review import ApprovedLine
from app.store import decisions, reviews
from app.store.reviews import Claim
from app.usecases.catalogue import Catalogue
from app.usecases.planner.lines import approved_line, approved_orders
from app.usecases.planner.sheet import Sheet


@dataclass(frozen=True)
class Parcel:
    """One draft order. If a newer decision has `replaced` its own, it may be looked for but must not be made."""

    mark: str
    decision_id: str
    supplier: str | None
    lines: list[ApprovedLine]
    replaced: bool
    holder: str


class Outbox:
    """The approved purchases of one system."""

    def __init__(self, catalogue: Catalogue, system_id: str) -> None:
        self._database, self._system_id = catalogue.database, system_id
        self._sheets: dict[str, Sheet] = {}

    def claim(self, seconds: float = 60, skip: Collection[str | None] = ()) -> Parcel | None:
        """A parcel whose sender ran out of time, or else a new one, of any supplier but those to `skip`."""
        with self._locked() as connection:
            for decision_id, lines, replaced in self._free(connection):
                if lines[0].supplier not in skip:
                    names = [line.line for line in lines]
                    mark = f"SW-{decision_id[:8]}-{_digest([decision_id, names])}"
                    until = reviews.clock(connection) + timedelta(seconds=seconds)
                    claim = Claim(mark, decision_id, names, uuid.uuid4().hex, until)
                    reviews.save_claim(connection, claim)
                    return Parcel(mark, decision_id, lines[0].supplier, lines, replaced, claim.holder)
        return None

    def renew(self, parcel: Parcel, seconds: float = 60) -> None:
        """Hold the parcel for longer. Refuses if another sender has taken it over."""
        with self._locked() as connection:
            if (claim := self._own(connection, parcel)) is None:
                raise Conflict(f"Another push has taken over the order {parcel.mark}, as this one took too long.")
            until = reviews.clock(connection) + timedelta(seconds=seconds)
            reviews.save_claim(connection, replace(claim, held_until=until))

    def sent(self, parcel: Parcel, reference: str, author: str | None = None) -> None:
        """Note that the ERP has the draft, under its own `reference`."""
        with self._locked() as connection:
            log = reviews.log(connection, parcel.decision_id)
            unsent = [line.line for line in parcel.lines if log.standing(line.line).status != "sent"]
            lines = {name: replace(log.standing(name), status="sent", sent_as=reference) for name in unsent}
            reviews.append(connection, parcel.decision_id, log.version + 1, lines, author)
            reviews.drop_claim(connection, parcel.mark)

    def release(self, parcel: Parcel) -> None:
        """Note that the ERP surely has no such draft. The lines are plain approved lines again."""
        with self._locked() as connection:
            if self._own(connection, parcel):
                reviews.drop_claim(connection, parcel.mark)

    def held(self) -> list[datetime]:
        """Until when each parcel is held by a sender, living or not."""
        with self._database.reading() as connection:
            moment = reviews.clock(connection)
            return [own.held_until for own in reviews.claims(connection, self._system_id) if own.held_until > moment]

    def _free(self, connection: Connection) -> Iterator[tuple[str, list[ApprovedLine], bool]]:
        claims, newest = reviews.claims(connection, self._system_id), decisions.newest(connection, self._system_id)
        moment = reviews.clock(connection)
        for claim in claims:
            if claim.held_until <= moment:
                sheet, log = self._sheet(connection, claim.decision_id), reviews.log(connection, claim.decision_id)
                lines = [approved_line(sheet, log, name) for name in claim.lines]
                yield claim.decision_id, lines, claim.decision_id != newest
        if newest:
            taken = {name for claim in claims if claim.decision_id == newest for name in claim.lines}
            sheet, log = self._sheet(connection, newest), reviews.log(connection, newest)
            for order in approved_orders(sheet, log, ["approved"], None).purchase_orders:
                if lines := [line for line in order.lines if line.line not in taken]:
                    yield newest, lines, False

    def _own(self, connection: Connection, parcel: Parcel) -> Claim | None:
        return next((own for own in reviews.claims(connection, self._system_id) if own.holder == parcel.holder), None)

    def _sheet(self, connection: Connection, decision_id: str) -> Sheet:
        if decision_id not in self._sheets:
            record = decisions.read(connection, self._system_id, decision_id)
            assert record is not None
            self._sheets[decision_id] = Sheet.of(connection, record)
        return self._sheets[decision_id]

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        with self._database.writing() as connection:
            reviews.lock(connection, self._system_id)
            yield connection


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:12]
