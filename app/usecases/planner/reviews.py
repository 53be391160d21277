"""Reviewing a stored decision. The decision never changes; the review is a log beside it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from sqlalchemy import Connection

from app import __version__, limits
from app.documents.nodes import Node, duplicate_names, unknown_names
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Conflict, Fault, Forbidden, NotFound, StaleVersion, raise_if_any
from app.schemas.base import Json
from app.schemas.planner.review import ApprovedOrders, LineEdit, LogEntry, Review, ReviewLog, ReviewRequest
from app.store import decisions, reviews
from app.store.reviews import Log, Standing
from app.usecases.assembly.edits import Edit, extra_costs
from app.usecases.catalogue import Catalogue, Expected
from app.usecases.common.contracts import Lookup
from app.usecases.common.wording import quoted
from app.usecases.decisions import read_question
from app.usecases.planner.guards import Brief
from app.usecases.planner.lines import approved_orders, review_lines
from app.usecases.planner.sheet import Line, Sheet
from app.usecases.records import Records, Runner, run_here

_COMMITTED = ("approved", "sent")


@dataclass(frozen=True)
class Reviews:
    catalogue: Catalogue
    run: Runner = run_here

    def latest(self, system_id: str) -> str:
        """The id of the system's newest decision."""
        with self.catalogue.database.reading() as connection:
            if newest := decisions.newest(connection, system_id):
                return newest
        raise NotFound(f"System '{system_id}' has no decision yet. Post a state to its decisions first.")

    def get(self, system_id: str, decision_id: str) -> Review:
        return _review(*self._read(system_id, decision_id))

    def log(self, system_id: str, decision_id: str) -> ReviewLog:
        entries = self._read(system_id, decision_id)[1].entries
        return ReviewLog(
            entries=[LogEntry(version=e.version, line=e.line, by=e.by, at=e.at, **vars(e.standing)) for e in entries]
        )

    def approved(self, system_id: str, decision_id: str, include_sent: bool = False) -> ApprovedOrders:
        sheet, log, replaced_by = self._read(system_id, decision_id)
        return approved_orders(sheet, log, _COMMITTED if include_sent else ["approved"], replaced_by)

    def put(
        self,
        system_id: str,
        decision_id: str,
        document: Json,
        author: str | None = None,
        expected: Expected = None,
        may_approve: bool = True,
    ) -> Review:
        """Change the lines that the document names, all or none."""
        sheet, log, _ = self._read(system_id, decision_id)
        edits = _read_edits(document, sheet)
        prices: dict[Edit, float | None] = {}
        while True:
            # Pricing is slow, so it is done between transactions, and again only for a line that has moved since.
            with self.catalogue.database.writing() as connection:
                reviews.lock(connection, system_id)
                log, replaced_by = _standing(connection, system_id, decision_id)
                if expected is not None and log.version not in expected:
                    message = f"The review is at version {log.version}, which the request rules out. Read it again."
                    raise StaleVersion(message)
                wanted = {edit.line: _edited(log.standing(edit.line), edit, sheet.lines[edit.line]) for edit in edits}
                changes = {name: new for name, new in wanted.items() if new != log.standing(name)}
                _check_allowed(connection, sheet, log, changes, replaced_by, may_approve)
                departures = {name: _departure(sheet, name, new) for name, new in changes.items()}
                for name in changes:
                    if old := _departure(sheet, name, log.standing(name)):
                        prices.setdefault(old, log.standing(name).extra_cost)
                unpriced = [own for own in departures.values() if own and own not in prices]
                if not unpriced:
                    costs = {name: prices[own] if own else 0.0 for name, own in departures.items()}
                    priced = {name: replace(new, extra_cost=costs[name]) for name, new in changes.items()}
                    reviews.append(connection, decision_id, log.version + 1, priced, author)
                    log = reviews.log(connection, decision_id)
                    break
            prices.update(zip(unpriced, self._price(sheet, unpriced), strict=True))
        return _review(sheet, log, replaced_by)

    def _price(self, sheet: Sheet, edits: list[Edit]) -> Sequence[float | None]:
        """An edit is priced by deciding again, and another release might then mean another line by the same name."""
        records = Records(self.catalogue)
        brief = records.get(sheet.decision["system_id"], sheet.decision["id"]).brief
        if sheet.decision["kind"] != "assembly" or not brief or Brief.read(brief).release != __version__:
            return [None] * len(edits)
        return self.run(_extra_costs, *records.inputs(sheet.decision), edits)

    def _read(self, system_id: str, decision_id: str) -> tuple[Sheet, Log, str | None]:
        record = Records(self.catalogue).get(system_id, decision_id)
        with self.catalogue.database.reading() as connection:
            return Sheet.of(connection, record), *_standing(connection, system_id, decision_id)


def _extra_costs(request: Json, contracts: Lookup, edits: list[Edit]) -> list[float]:
    with solver_refusals("/lines"):
        return extra_costs(read_question(request, contracts)[0], edits)


def _standing(connection: Connection, system_id: str, decision_id: str) -> tuple[Log, str | None]:
    """A decision's log, and the decision that has replaced it, if any."""
    newest = decisions.newest(connection, system_id)
    return reviews.log(connection, decision_id), None if newest == decision_id else newest


def _review(sheet: Sheet, log: Log, replaced_by: str | None) -> Review:
    lines = review_lines(sheet, log)
    return Review(decision_id=sheet.decision["id"], version=log.version, replaced_by=replaced_by, lines=lines)


def _read_edits(document: Json, sheet: Sheet) -> list[LineEdit]:
    faults: list[Fault] = []
    request, lines = try_parse(ReviewRequest, Node(document), faults), Node(document)["lines"]
    names = [(row["line"].text, row["line"]) for row in lines.rows()]
    faults += [*unknown_names(names, sheet.lines, "line", "unknown_line"), *duplicate_names(lines, "line")]
    if request:
        faults += _check_dates(request.lines, sheet)
    raise_if_any(faults)
    return request.lines


def _check_dates(edits: list[LineEdit], sheet: Sheet) -> Iterator[Fault]:
    for index, edit in enumerate(edits):
        pointer, line = f"/lines/{index}/due_date", sheet.lines.get(edit.line)
        if edit.due_date is None or line is None or edit.due_date.isoformat() == line.row.get("due_date"):
            continue
        if sheet.day is None:
            yield Fault(pointer, "calendar_required", "The decision's system has no calendar, so leave the date out.")
        elif not (edit.due_date >= sheet.day and sheet.due_in(edit.due_date) <= limits.MAX_LEAD_TIME):
            message = f"Give a date from the decision's day, {sheet.day}, to {limits.MAX_LEAD_TIME:,} periods after it."
            yield Fault(pointer, "out_of_range", message)


def _edited(old: Standing, edit: LineEdit, line: Line) -> Standing:
    given = {"quantity": edit.quantity, "due_date": edit.due_date and edit.due_date.isoformat(), "note": edit.note}
    own: Json = {name: None if value == line.row.get(name) else value for name, value in given.items()}
    return replace(old, status=edit.status, **{name: own[name] for name in own if name in edit.model_fields_set})


def _departure(sheet: Sheet, name: str, standing: Standing) -> Edit | None:
    """How what will be done differs from what was proposed, if it does."""
    row = sheet.lines[name].row
    quantity = row["quantity"] if standing.quantity is None else standing.quantity
    if standing.status == "rejected" or not quantity:
        return Edit(name, 0)
    due_in = sheet.due_in(date.fromisoformat(standing.due_date)) if standing.due_date else row["due_in"]
    if due_in != row["due_in"]:
        return Edit(name, quantity, due_in)
    return None if quantity == row["quantity"] else Edit(name, quantity)


def _check_allowed(
    connection: Connection,
    sheet: Sheet,
    log: Log,
    changes: dict[str, Standing],
    replaced_by: str | None,
    may_approve: bool,
) -> None:
    old = {name: log.standing(name) for name in changes}
    if not may_approve and any(own.status in _COMMITTED for own in (*old.values(), *changes.values())):
        raise Forbidden("Only a key with the role 'approve' may approve or send a line, or change an approved one.")
    if sent := [name for name in changes if old[name].status == "sent"]:
        raise Conflict(f"A line that was sent can no longer change: {quoted(sent)}. Change the order in the ERP.")
    claims = reviews.claims(connection, sheet.decision["system_id"])
    claimed = {name for claim in claims if claim.decision_id == sheet.decision["id"] for name in claim.lines}
    if sending := [name for name in changes if name in claimed]:
        raise Conflict(f"These lines are being sent to the ERP: {quoted(sending)}. If that was cut short, push again.")
    # That an approved line was sent is a fact, and may be noted late.
    late = [
        name
        for name, new in changes.items()
        if new.status in _COMMITTED and replace(new, status="approved", note=old[name].note) != old[name]
    ]
    if replaced_by and late:
        raise Conflict(
            f"Decision {replaced_by} has replaced this one, so {quoted(late)} can no longer be approved: "
            "both would be bought. Review the newer decision."
        )
