"""The rules of a demand history: a ledger of movements, or a table with a column for each month."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from app.faults import Choice, Fault
from app.imports.cells import Row, Sign, as_text, quoted
from app.imports.dates import month_of
from app.imports.numbers import number_readings
from app.imports.records import Records
from app.imports.stock import kind_of_place
from app.imports.tables import Entry, is_flagged, measured, named_rows, skip_for
from app.imports.verdicts import UNKNOWN, Verdicts, refuse_unread_column, statuses

# A row that may be demand, with its kind: `issue`, `return`, or `doubtful` for what may be an issue or a transfer.
Movement = tuple[Row, Entry, str]

_TYPE_PARAMETERS = {"demand_types": "issue", "return_types": "return", "skipped_types": "other"}
_SIGNS = (Choice("issues", "positive"), Choice("issues", "negative"))
# Among this share of negative quantities or more, and this many, there are likely receipts and not only returns.
_MANY_NEGATIVE, _FEWEST_NEGATIVE = 0.25, 3


def read_history(records: Records) -> Iterator[Entry]:
    movements = _Movements(records)
    found = list(movements)
    return _by_month(records, found) if records.header.months else _by_day(records, found, movements.are_typed)


def _by_month(records: Records, movements: list[Movement]) -> Iterator[Entry]:
    months = [(index, month.isoformat()) for index, month in records.header.months.items()]
    months.sort(key=lambda column: column[1])
    for before, after in pairwise(sorted(records.header.months.values())):
        if (after - before).days > 31:
            message = f"No column is read for the months between {before:%B %Y} and {after:%B %Y}. Check their names"
            records.doubt((records.header.line, []), "missing_months", message)
    sign = -1 if records.options.issues == "negative" else 1
    for row, entry, kind in movements:
        for index, month in months:
            quantity = records.quantity(row, index)
            quantity = -abs(quantity) if kind == "return" else sign * quantity
            yield entry | {"date": month} | measured(records, row, quantity=quantity)


def _by_day(records: Records, movements: list[Movement], are_typed: bool) -> Iterator[Entry]:
    # With no types, a column for all movements has only its sign to tell an issue from a receipt.
    by_sign = (
        not are_typed and "quantity_in" not in records.columns and not records.header.is_among("quantity", "@issued")
    )
    sign, total = _sign_of_issues(records, movements, by_sign), Decimal(0)
    # What a doubtful document also brought in somewhere was only moved.
    moved = {
        (entry["reference"], entry["item"])
        for row, entry, kind in movements
        if kind == "doubtful" and "reference" in entry and _demand(records, row, kind, sign, True) < 0
    }
    jobs: dict[str, str] = {}
    # In a list of sales, a plain Balance is money.
    has_stock = "balance" in records.columns and (
        are_typed
        or sign == "negative"
        or "quantity_in" in records.columns
        or not records.header.is_among("balance", "{|Running }Balance, Saldo")
    )
    for row, entry, kind in movements:
        if (
            "job" in entry
            and "reference" in entry
            and jobs.setdefault(entry["reference"], entry["job"]) != entry["job"]
        ):
            records.doubt(row, "two_job_types", "A work order is under two job types, and counts as the first")
        quantity = _demand(records, row, kind, sign, are_typed)
        is_receipt = quantity < 0 and (kind == "doubtful" or (by_sign and sign == "negative"))
        if is_receipt or (not quantity and (sign == "negative" or kind != "issue" or "quantity_in" in records.columns)):
            records.skip(row, "Nothing was issued.")
        elif kind == "doubtful" and (entry.get("reference"), entry["item"]) in moved:
            records.skip(row, "A transfer: the same document brings the item in elsewhere.")
        elif day := _day(records, row):
            if kind == "doubtful":
                message = "Stock entries count as demand, but some may be transfers. Leave transfers out of the export"
                records.doubt(row, "possible_transfer", message)
            total += quantity
            if has_stock and max(number_readings(records.cell(row, "balance")).values(), default=1) <= 0:
                entry["balance"] = 0
            yield entry | {"date": day.isoformat()} | measured(records, row, quantity=quantity)
        else:
            records.skip_without(row, "date", "No date.")
            records.doubt(row, "no_date", "Rows with no date are left out, so demand is understated")
    if total < 0:
        message = f"Demand adds up to less than 0, for issues are read as {sign} numbers. Check `issues`"
        records.doubt(movements[0][0], "negative_history", message, *_SIGNS)


def _sign_of_issues(records: Records, movements: list[Movement], by_sign: bool) -> Sign:
    """Issues outnumber their reversals, so the commoner sign is theirs."""
    if stated := records.options.issues or records.layout.issues:
        return stated
    issues = [quantity for row, _, kind in movements if kind != "return" and (quantity := records.quantity(row))]
    negative = sum(quantity < 0 for quantity in issues)
    if not by_sign:
        return "negative" if (2 * negative, 0) > (len(issues), sum(issues)) else "positive"
    message = (
        f"{negative:,} of {len(issues):,} quantities are negative, and no column gives a movement type. Give "
        "`issues=negative` if those are the demand and the others receipts, or `issues=positive` if they are returns"
    )
    if 2 * negative > len(issues):
        records.refuse(Fault("issues", "ambiguous_sign", f"{message}.", _SIGNS))
    elif negative >= max(_MANY_NEGATIVE * len(issues), _FEWEST_NEGATIVE):
        records.doubt(movements[0][0], "many_returns", message, *_SIGNS)
    return "positive"


def _demand(records: Records, row: Row, kind: str, sign: Sign, are_typed: bool) -> Decimal:
    """Positive for an issue. What comes in under an issue's type reverses one."""
    quantity = records.quantity(row)
    if not quantity:
        return -abs(records.quantity(row, "quantity_in")) if are_typed else quantity
    if kind != "return":
        return -quantity if sign == "negative" else quantity
    # Where signs give the direction, a return that leaves the stock went to a supplier.
    return Decimal(0) if sign == "negative" and quantity < 0 else -abs(quantity)


def _day(records: Records, row: Row) -> date | None:
    """A month, alone or beside its year, stands for its first day."""
    cell = records.cell(row, "date")
    if not records.date_order.fits(cell):
        year = as_text(records.cell(row, "year")) if records.header.is_among("date", "Month, Monat, Mois, Mes") else ""
        if month := month_of(cell) or month_of(f"{year} {as_text(cell)}"):
            return month
    return records.day(row, "date")


class _Movements:
    """Iterate for the rows that are demand or its reversal, going by their status, type and locations."""

    def __init__(self, records: Records) -> None:
        self._records = records
        self._statuses = statuses(records, "status", "done", "cancelled")
        self._statuses.pass_over_region()
        if records.columns.keys().isdisjoint({"direction", "destination", "quantity_in"}):
            refuse_unread_column(records, "type", "type", ("in", "other"))
        self._types = Verdicts(records, "type", "ambiguous_type", _TYPE_PARAMETERS)
        self._field = next((field for field in ("type", "direction") if self._tells_types(field)), None)
        self._by_places = not self._field and {"origin", "destination"} <= records.columns.keys()
        self._has_partners = self._by_places and any(any(self._places(row)) for row in records)
        self.are_typed = bool(self._field or self._by_places)

    def __iter__(self) -> Iterator[Movement]:
        records = self._records
        quantities: list[str | int] = ["quantity", "quantity_in", *records.header.months]
        for row, entry in named_rows(records, "location", "reference", "job"):
            status = self._statuses.of(row, "status", "done")
            kind, field = self._kind(row)
            # An order is demand once it is placed, but a move between locations only once it is done.
            if status in ("draft", "cancelled") or (self._by_places and status not in ("done", UNKNOWN)):
                skip_for(records, row, "status")
            elif is_flagged(records, row, "deleted"):
                skip_for(records, row, "deleted")
            elif kind == "other":
                records.skip(row, f"{records.header.name(field)} {quoted(records.cell(row, field))} is not demand.")
            elif UNKNOWN not in (kind, status):
                yield row, entry, kind
            elif not any(records.quantity(row, column) for column in quantities):
                records.skip(row, "Nothing was issued.")
            elif kind == UNKNOWN:
                self._types.note_unknown(row, field)
            else:
                self._statuses.note_unknown(row, "status")
        self._types.close()
        self._statuses.close()

    def _kind(self, row: Row) -> tuple[str, str]:
        """With the field that says so."""
        if self._by_places:
            return self._kind_by_places(row), "destination"
        kind = self._types.of(row, self._field, UNKNOWN) if self._field else "issue"
        reason = self._records.meaning(row, "reason", "type") if "reason" in self._records.columns else None
        if (kind, reason) == ("issue", "other"):
            return "other", "reason"
        if not self._field:
            return "issue", ""
        if kind in ("in", "out"):
            if (kind, reason) in (("out", "other"), ("in", "return")):
                return "other" if kind == "out" else "return", "reason"
            return ("issue", "") if kind == "out" and reason != "return" else ("other", self._field)
        direction = self._records.meaning(row, "direction", "type") or ""
        return {("issue", "in"): "return", ("return", "out"): "other"}.get((kind, direction), kind), self._field

    def _kind_by_places(self, row: Row) -> str:
        if settled := self._types.settled.get(self._records.keyword(row, "destination")):
            return settled
        origin, destination = self._places(row)
        if not self._has_partners:
            return UNKNOWN
        if origin is None and destination in ("customer", "production"):
            return "issue"
        # What comes out of production is its output, and no return.
        return "return" if (origin, destination) == ("customer", None) else "other"

    def _places(self, row: Row) -> list[str | None]:
        meanings = self._records.layout.meanings["place"]
        return [kind_of_place(as_text(self._records.cell(row, field)), meanings) for field in ("origin", "destination")]

    def _tells_types(self, field: str) -> bool:
        """A column called only Type may describe the item. It does if no value is known and no item has two."""
        records = self._records
        if field not in records.columns or not any(records.cell(row, field) != "" for row in records):
            return False
        if not records.header.is_among(field, "Type, Typ, Art, Tipo") or self._types.knows_any(field):
            return True
        pairs = Counter((records.cell(row, "item"), records.keyword(row, field)) for row in records)
        if len(pairs) > len({item for item, _ in pairs}) or not (records.header.months or max(pairs.values()) > 1):
            return True
        self._types.pass_over(field, "describe the items")
        return False
