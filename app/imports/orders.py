"""The rules of order lines: purchases, sales, work orders and their kits. Only what is still open counts."""

from collections.abc import Iterator
from decimal import Decimal

from app.imports.cells import NULL, Row
from app.imports.records import Records
from app.imports.tables import (
    Entry,
    amount,
    dates,
    is_flagged,
    json_number,
    measured,
    named_rows,
    periods,
    share,
    skip_for,
)
from app.imports.verdicts import UNKNOWN, Verdicts, statuses
from app.imports.vocabulary import line_key

# A document may give these once, on its first line.
_OF_THE_DOCUMENT = ("supplier", "location", "due_date", "opened_on", "start_date", "source", "document_type")
# Tryton rounds the share that has come to four places.
_PROGRESS_ROUNDING = Decimal("0.00005")


def read_on_order(records: Records) -> Iterator[Entry]:
    for row, entry, _ in _open_lines(records, "supplier"):
        entry |= dates(records, row, "due_date") | periods(records, row, "due_in")
        if "due_date" not in entry and "due_in" not in entry:
            records.doubt(row, "no_due_date", "Purchase lines have no due date, which a state needs")
        source = records.meaning(row, "source", "source")
        yield entry | ({"source": source} if source else {})


def read_backorders(records: Records) -> Iterator[Entry]:
    for row, entry, status in _open_lines(records):
        if status == "draft":
            records.doubt(row, "draft_demand", "Drafts count as owed; `skipped_statuses` leaves them out")
        if (cost := amount(records, row, "backorder_cost")) is not None:
            entry["backorder_cost"] = json_number(cost)
        yield entry | dates(records, row, "opened_on", "due_date") | periods(records, row, "age")


def read_production_orders(records: Records) -> Iterator[Entry]:
    for row, entry, status in _open_lines(records):
        started = records.flag(row, "started")
        if started is None:
            started = {"started": True, "waiting": False, "draft": False}.get(status)
        yield entry | dates(records, row, "due_date", "start_date") | ({} if started is None else {"started": started})


def read_job_parts(records: Records) -> Iterator[Entry]:
    _continue_documents(records)
    for row, entry in named_rows(records, "reference"):
        if "reference" not in entry:
            records.skip_without(row, "reference", "No work order.")
        elif is_flagged(records, row, "deleted"):
            skip_for(records, row, "deleted")
        elif records.cell(row, "quantity") == "":
            _no_quantity(records, row)
        else:
            issued = amount(records, row, "issued")
            needed = amount(records, row, "quantity") or Decimal(0)
            yield entry | measured(records, row, quantity=needed, **({} if issued is None else {"issued": issued}))


def _open_lines(records: Records, *names: str) -> Iterator[tuple[Row, Entry, str]]:
    """Each line that has something open, with its quantity and the meaning of its status."""
    # Under our own name the reference is optional, so with no status to share, a blank one is just that.
    if "status" in records.columns or not records.header.is_among("reference", "reference"):
        _continue_documents(records)
    verdicts = statuses(records, "status", "open", "cancelled", "done")
    fields = [field for field in ("status", "line_status", "closed", "deleted") if field in records.columns]
    for row, entry in named_rows(records, "location", "reference", *names):
        said = {field: _said(records, verdicts, row, field) for field in fields}
        ended = next((field for field in fields if said[field] in ("done", "cancelled")), None)
        if field := ended or _ruled_out_by(records, row):
            skip_for(records, row, field)
        elif records.cell(row, "quantity") == "":
            _no_quantity(records, row)
        elif (left := _left(records, row)) <= 0:
            records.skip(row, "Nothing is left open.")
        else:
            for field in (field for field in fields if said[field] == UNKNOWN):
                verdicts.note_unknown(row, field)
            yield row, entry | measured(records, row, quantity=left), said.get("status", "open")
    verdicts.close()


def _no_quantity(records: Records, row: Row) -> None:
    """Some ERPs leave an open quantity of 0 blank. They do give the quantity ordered."""
    if records.header.is_among("quantity", "@open, @open_in_stock_unit") and records.quantity(row, "ordered"):
        records.skip(row, "The open quantity is blank.")
        records.doubt(row, "blank_quantity", "Lines whose open quantity is blank are taken to have nothing left")
    else:
        records.fault(row, "quantity", "missing_quantity", "is blank on a line that is still open")


def _said(records: Records, verdicts: Verdicts, row: Row, field: str) -> str:
    """A column such as Closed holds yes or no, and anything else in it is taken for a status."""
    if field in ("closed", "deleted") and (flag := records.meaning(row, field, "flag")):
        return "done" if flag == "yes" else "open"
    return verdicts.of(row, field, "open")


def _is_yes_or_no(records: Records, row: Row, field: str) -> bool:
    """A column such as Received may hold a word in place of a quantity."""
    return records.keyword(row, field).isalpha() and records.meaning(row, field, "flag") is not None


def _continue_documents(records: Records) -> None:
    """A line with no document number belongs to the document above."""
    # An export of documents with their lines shows where one starts by its status, if it leaves out the number.
    mark = "status" if "reference" not in records.columns and line_key(records.header.name("item")) else "reference"
    lines, head = [], None
    for row in records:
        if (cell := records.cell(row, mark)) != "" or cell is NULL:
            head = row
        elif head:
            lines.append((row, head))
    records.inherit(lines, *_OF_THE_DOCUMENT)
    for field in (field for field in ("reference", "status") if field in records.columns):
        for row, head in lines:
            if records.cell(row, field) == "":
                records.fill(row, field, records.cell(head, field))


def _ruled_out_by(records: Records, row: Row) -> str | None:
    """The field that ends the line, other than a status."""
    layout, columns = records.layout, records.columns
    if _is_yes_or_no(records, row, "fulfilled") and is_flagged(records, row, "fulfilled"):
        return "fulfilled"
    for field in (field for field in (*layout.only, *layout.never) if field in columns):
        value = records.keyword(row, field)
        if value in layout.never.get(field, ()) or value not in layout.only.get(field, [value]):
            return field
    # The date of a delivery ends a line only where nothing tells whether it was the whole delivery.
    if "ended_on" not in columns or {"status", "fulfilled"} & columns.keys():
        return None
    return "ended_on" if not records.header.is_among("quantity", "@open") and records.day(row, "ended_on") else None


def _left(records: Records, row: Row) -> Decimal:
    ordered = records.quantity(row)
    if "fulfilled" not in records.columns and (progress := share(records, row, "progress")):
        left = ordered * (1 - progress)
        return Decimal(round(left)) if abs(left - round(left)) <= ordered * _PROGRESS_ROUNDING else left
    fulfilled = 0 if _is_yes_or_no(records, row, "fulfilled") else records.quantity(row, "fulfilled")
    return ordered - fulfilled - records.quantity(row, "cancelled")
