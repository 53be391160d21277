"""Writes approved purchases as drafts, each of them once. `Outbox` lets one push at a time hold an order."""

import time
from collections.abc import Callable
from datetime import datetime

from app.connectors.connections import Connection
from app.connectors.erp import DraftLine, Erp, opened
from app.connectors.link import Refused
from app.faults import ErpFailure, NotFound
from app.schemas.base import Notice
from app.schemas.connections import Pushed, UnsentOrder, WrittenDraft
from app.usecases.catalogue import Catalogue
from app.usecases.common.wording import quoted
from app.usecases.planner.lines import other_lines
from app.usecases.planner.reviews import Reviews
from app.usecases.planner.sending import Outbox, Parcel

# An ERP goes on with a write after we have stopped waiting for it, so an order is held for this many timeouts.
_TIMEOUTS_HELD = 3
_POLL_SECONDS = 0.25


def push(
    connection: Connection,
    catalogue: Catalogue,
    author: str | None = None,
    keep_waiting: Callable[[datetime], bool] = lambda until: False,
) -> Pushed:
    """While another push, alive or killed, holds an order, `keep_waiting` is asked and told until when at most."""
    reviews, outbox = Reviews(catalogue), Outbox(catalogue, connection.system)
    try:
        approved = reviews.approved(connection.system, reviews.latest(connection.system))
    except NotFound:
        raise NotFound(f"System '{connection.system}' has no decision to push. Sync, and approve its lines.") from None
    result, seconds = Pushed(system_id=connection.system), _TIMEOUTS_HELD * connection.timeout
    passed_over: set[str | None] = set()
    with opened(connection) as erp:
        while True:
            held = outbox.held()
            if parcel := outbox.claim(seconds, passed_over):
                outcome = _send(erp, outbox, parcel, seconds, author)
                if isinstance(outcome, WrittenDraft):
                    result.drafts.append(outcome)
                else:
                    result.not_sent.append(outcome)
                    passed_over |= set() if parcel.replaced else {parcel.supplier}
            elif (held := outbox.held() or held) and keep_waiting(max(held)):
                time.sleep(_POLL_SECONDS)
            else:
                break
    if held:
        message = f"Another push holds an order until {max(held):%H:%M:%S} UTC at most. Push again after that."
        result.warnings.append(Notice(code="push_in_progress", message=message))
    if others := len(other_lines(approved)):
        message = f"Only purchases are written. Enter the other approved lines in the ERP yourself: {others:,}."
        message += f" Of these, {len(approved.transfers):,} are transfers." * bool(approved.transfers)
        result.warnings.append(Notice(code="not_pushed", message=message))
    if places := sorted({line.location for order in approved.purchase_orders for line in order.lines if line.location}):
        message = f"Drafts name no location, so set it on each line in the ERP. These are for {quoted(places)}."
        result.warnings.append(Notice(code="location_not_pushed", message=message))
    return result


def _send(erp: Erp, outbox: Outbox, parcel: Parcel, seconds: float, author: str | None) -> WrittenDraft | UnsentOrder:
    names = [line.line for line in parcel.lines]
    try:
        earlier = erp.find(parcel.mark)
    except ErpFailure:
        outbox.renew(parcel, 0)
        raise
    try:
        reference = earlier or _write(erp, outbox, parcel, seconds)
    except _NotWritten as reason:
        outbox.release(parcel)
        return UnsentOrder(supplier=parcel.supplier, lines=names, reason=str(reason))
    outbox.sent(parcel, reference, author)
    return WrittenDraft(
        supplier=parcel.supplier, reference=reference, mark=parcel.mark, lines=names, created=not earlier
    )


class _NotWritten(Exception):
    """The ERP surely has no such draft."""


def _write(erp: Erp, outbox: Outbox, parcel: Parcel, seconds: float) -> str:
    if parcel.replaced:
        raise _NotWritten("A newer decision has replaced these lines. Approve what it proposes instead.")
    if parcel.supplier is None:
        raise _NotWritten(
            "These parts have no supplier. Give them one in the ERP and sync again, or order them yourself."
        )
    lines = [DraftLine(line.item, line.quantity, line.due_date, line.unit_cost or 0) for line in parcel.lines]
    try:
        draft = erp.compose(parcel.mark, parcel.supplier, lines)
    except ErpFailure as failure:
        raise _NotWritten(failure) from None
    outbox.renew(parcel, seconds)
    cause = "The ERP took the draft, but does not show it."
    try:
        erp.create(draft)
    except Refused as refusal:
        raise _NotWritten(refusal) from None
    except ErpFailure as failure:
        cause = str(failure)
    try:
        if reference := erp.find(parcel.mark):
            return reference
    except ErpFailure as failure:
        cause = str(failure)
    raise ErpFailure(
        f"{cause} The draft for '{parcel.supplier}' may exist all the same, so do not type it in. "
        f"Push again: that looks for its mark, {parcel.mark}, before it writes."
    )
