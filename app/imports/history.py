"""The rules of a demand history: a ledger of movements, or a table with a column for each month."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from app.imports.cells import Row, keyword, quoted
from app.imports.records import Records
from app.imports.tables import Entry, is_ruled_out, json_number, named_rows

_TYPES_NAMED = 20


def read_history(records: Records) -> Iterator[Entry]:
    return _by_month(records) if records.header.months else _Ledger(records).entries()


def _by_month(records: Records) -> Iterator[Entry]:
    months = [(index, month.isoformat()) for index, month in records.header.months.items()]
    months.sort(key=lambda column: column[1])
    for before, after in pairwise(sorted(records.header.months.values())):
        if (after - before).days > 31:
            message = f"No column is read for the months between {before:%B %Y} and {after:%B %Y}. Check their names"
            records.doubt((records.header.line, []), "missing_months", message)
    for row, entry in named_rows(records):
        for index, month in months:
            yield entry | {"date": month, "quantity": json_number(records.quantity(row, index))}


class _Ledger:
    def __init__(self, records: Records) -> None:
        self.records, self.layout = records, records.layout
        self.demand_types = {keyword(name) for names in records.options.demand_types for name in names.split(",")}
        self.unknown_types: set[str] = set()
        self.rows = list(named_rows(records))
        # What a doubtful document also brought in somewhere was only moved.
        self.moved = {
            (entry["reference"], entry["item"])
            for row, entry in self.rows
            if "reference" in entry
            and records.keyword(row, "type") in self.layout.doubtful
            and records.quantity(row, "quantity_in") > 0
        }

    def entries(self) -> Iterator[Entry]:
        records, total = self.records, Decimal(0)
        for row, entry in self.rows:
            if (quantity := self._demand(row, entry)) is None:
                continue
            if day := records.day(row, "date"):
                total += quantity
                yield entry | {"date": day.isoformat(), "quantity": json_number(quantity)}
            else:
                records.skip(row, "No date.")
                records.doubt(row, "no_date", "Rows with no date are left out, so demand is understated")
        if total < 0:
            sign = "negative" if self.layout.issues_are_negative else "positive"
            message = f"Demand adds up to less than 0, for issues are read as {sign} numbers. Check the `layout`"
            records.doubt(self.rows[0][0], "negative_history", message)

    def _demand(self, row: Row, entry: Entry) -> Decimal | None:
        """None for a row that is skipped."""
        records, layout = self.records, self.layout
        kind = records.keyword(row, "type")
        if kind not in self.demand_types and is_ruled_out(records, row, "type"):
            self._skip_type(row, kind)
            return None
        quantity = records.quantity(row)
        if not layout.issues_are_negative:
            return quantity
        if kind in layout.returns and not quantity:
            quantity = records.quantity(row, "quantity_in")
        if not quantity:
            records.skip(row, "Nothing was issued.")
            return None
        if (entry.get("reference"), entry["item"]) in self.moved:
            records.skip(row, "A transfer: the same document brings the item in elsewhere.")
            return None
        if kind in layout.doubtful:
            message = "Stock entries count as demand, but some may be transfers. Leave transfers out of the export"
            records.doubt(row, "possible_transfer", message)
        return -quantity

    def _skip_type(self, row: Row, kind: str) -> None:
        records = self.records
        what = f"{records.header.name('type')} {quoted(records.cell(row, 'type'))}"
        records.skip(row, f"{what} is not demand.")
        if kind not in self.layout.never.get("type", ()):
            if len(self.unknown_types) < _TYPES_NAMED:
                self.unknown_types.add(kind)
            what = what if kind in self.unknown_types else "A further type"
            records.doubt(row, "unknown_type", f"{what} is not known and is left out; `demand_types` counts it in")
