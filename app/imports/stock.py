"""The rules of `on_hand`: only unrestricted physical stock counts."""

import re
from collections.abc import Iterator, Mapping

from app.faults import Choice
from app.imports.cells import Cell, Row, as_text, keyword, quoted, words_of
from app.imports.header import column_choice
from app.imports.records import Records
from app.imports.tables import (
    Entry,
    amount,
    dates,
    holds_quantities,
    is_flagged,
    measured,
    named_rows,
    periods,
    skip_for,
)
from app.imports.verdicts import UNKNOWN, listed_keywords, statuses
from app.imports.vocabulary import pattern

_GROUP_HEADING = re.compile(r".+ \(\d+\)")
_TRANSIT = re.compile("transit|unterwegs")
_PLACES_NAMED = 20


def read_on_hand(records: Records) -> Iterator[Entry]:
    verdicts, places = statuses(records, "stock", "usable", "unusable", "worn"), _Places(records)
    verdicts.pass_over_region()
    fields = [field for field in ("status", "condition") if field in records.columns]
    counted_on: dict[tuple[Cell, ...], Cell] = {}
    is_dated = not records.columns.keys().isdisjoint({"opened_on", "expires_on", "age"})
    # Beside the stock, a column In Transit may hold a quantity of its own.
    has_transit = holds_quantities(records, "in_transit")
    for row, entry in named_rows(records, "location", "reference"):
        said = {verdicts.of(row, field, "usable"): field for field in fields}
        if has_transit and (coming := amount(records, row, "in_transit")):
            yield entry | measured(records, row, quantity=coming) | {"in_transit": True}
        if "in_transit" in records.columns and not has_transit and _is_in_transit(records, row):
            yield entry | measured(records, row, quantity=records.quantity(row)) | {"in_transit": True}
        elif place := places.unusable(row):
            records.skip(row, f"{quoted(place)} is not a location with usable stock.")
        elif "unusable" in said:
            if _TRANSIT.search(records.keyword(row, said["unusable"])):
                message = (
                    "Stock in transit is left out. If it is in no open order, read it with `columns=in_transit:NAME`"
                )
                records.doubt(
                    row, "stock_in_transit", message, column_choice("in_transit", records.header.name(said["unusable"]))
                )
            skip_for(records, row, said["unusable"])
        elif _is_blocked(records, row):
            skip_for(records, row, "blocked")
        elif "location" in records.columns and "location" not in entry and _is_group_heading(records, row):
            records.skip(row, "The heading of a group, with its total.")
        else:
            entry |= measured(records, row, quantity=records.quantity(row))
            if UNKNOWN in said and entry["quantity"]:
                verdicts.note_unknown(row, said[UNKNOWN])
            if "worn" in said or is_flagged(records, row, "worn"):
                entry["worn"] = True
            if (day := records.cell(row, "counted_on")) != counted_on.setdefault(_shelf(records, row), day):
                message = "Items are listed for several dates, and are added up. If these are snapshots, keep the last"
                records.doubt(row, "several_dates", message)
            if is_dated:
                entry |= dates(records, row, "opened_on", "expires_on") | periods(records, row, "age")
            yield entry
    verdicts.close()


def kind_of_place(name: str, meanings: Mapping[str, str]) -> str | None:
    """`customer`, `production` or `outside` for a partner or virtual location, and None for one's own."""
    steps = [meanings.get(keyword(step)) for step in name[:200].split("/")]
    if steps[0] == "virtual":
        return next((kind for kind in steps if kind not in (None, "virtual")), "outside")
    return steps[0] if len(steps) == 1 else None


class _Places:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._fields = [field for field in ("location", "bin", "location_type") if field in records.columns]
        self._settled = dict.fromkeys(listed_keywords(records.options.counted_locations), False)
        self._settled |= dict.fromkeys(listed_keywords(records.options.skipped_locations), True)
        # A plain "Production" is a virtual location only in an ERP that gives real ones a path, such as WH/Stock.
        self._has_paths = any("/" in str(records.cell(row, "location")) for row in records)
        self._judged: dict[tuple[Cell, ...], str | None] = {}
        self._named: set[str] = set()

    def unusable(self, row: Row) -> str | None:
        """The name that makes the row's stock unusable."""
        cells = tuple(self._records.cell(row, field) for field in self._fields)
        if cells not in self._judged:
            self._judged[cells] = self._judge(row, dict(zip(self._fields, map(as_text, cells), strict=True)))
        return self._judged[cells]

    def _judge(self, row: Row, names: dict[str, str]) -> str | None:
        if settled := [name for name in names.values() if keyword(name) in self._settled]:
            return next((name for name in settled if self._settled[keyword(name)]), None)
        name = next((name for field, name in names.items() if self._is_unusable(field, name)), None)
        if name and name not in self._named and len(self._named) < _PLACES_NAMED:
            self._named.add(name)
            message = f"Stock in {quoted(name)} is left out because of that name; `counted_locations` counts it"
            choices = [Choice("counted_locations", name[:200])]
            if _TRANSIT.search(keyword(name)):
                column = self._records.header.name(next(field for field in names if names[field] == name))
                message += f", and `columns=in_transit:{column}` counts it as on its way"
                choices.append(Choice("columns", f"in_transit:{column}"))
            self._records.doubt(row, "unusable_location", message, *choices)
        return name

    def _is_unusable(self, field: str, name: str) -> bool:
        kind = kind_of_place(name, self._records.layout.meanings["place"])
        is_virtual = kind and (kind != "production" or self._has_paths or field == "location_type")
        return bool(is_virtual or pattern("unusable").search(" ".join(words_of(name[:200]))))


def _is_in_transit(records: Records, row: Row) -> bool:
    return is_flagged(records, row, "in_transit") or bool(_TRANSIT.search(records.keyword(row, "in_transit")))


def _is_blocked(records: Records, row: Row) -> bool:
    """Beside an unrestricted quantity the column holds other stock, and elsewhere a flag or a part of the quantity."""
    if records.cell(row, "blocked") == "" or records.header.is_among("quantity", "@unrestricted"):
        return False
    if is_flagged(records, row, "blocked") and records.keyword(row, "blocked") != "1":
        return True
    if records.meaning(row, "blocked", "flag") != "no" and records.keyword(row, "blocked").strip("0"):
        name = quoted(records.header.name("blocked"))
        message = f"{name} is not taken off the quantity. If the quantity includes such stock, export only usable stock"
        records.doubt(row, "blocked_stock", message, column_choice("blocked", ""))
    return False


def _shelf(records: Records, row: Row) -> tuple[Cell, ...]:
    if "counted_on" not in records.columns:
        return ()
    return tuple(records.cell(row, field) for field in ("item", "location", "bin", "expires_on"))


def _is_group_heading(records: Records, row: Row) -> bool:
    """A grouped list in Odoo is exported with a line such as `[P-1] Seal (3)` above each group."""
    return bool(_GROUP_HEADING.fullmatch(as_text(records.cell(row, "item"))))
