"""Open work orders: their own kits, what has been issued to them, and whether a build has started."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from app.quantities import exact, plain
from app.schemas.base import Json
from app.schemas.imports import BackorderRow
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.notes import Notes

# The job type for what production orders need on top of their bills.
EXTRA_PARTS = "Extra parts for work orders"


@dataclass
class KitLine:
    """For a whole work order."""

    quantity: Fraction = Fraction(0)
    issued: Fraction = Fraction(0)


Kit = dict[str, KitLine]
OwnKits = dict[str, Kit]
Bill = Mapping[str, float | Fraction]


def own_kits(tables: TablesRequest) -> OwnKits:
    """The kits of the work orders that are open."""
    references = {row.reference for row in tables.backorders} | {row.reference for row in tables.production_orders}
    kits: OwnKits = {}
    for row in tables.job_parts:
        if row.reference in references:
            line = kits.setdefault(row.reference, {}).setdefault(row.item, KitLine())
            line.quantity += exact(row.quantity)
            line.issued += exact(row.issued or 0)
    return kits


def inspected_kits(tables: TablesRequest, parts: Collection[str]) -> Iterator[tuple[BackorderRow, dict[str, Fraction]]]:
    """The open jobs, each row with what one of its jobs needs of these parts: nothing if it has no kit of its own."""
    kits = own_kits(tables)
    for row in tables.backorders:
        if row.item and row.quantity:
            whole = kits.get(row.reference or "", {})
            needs = {part: line.quantity / math.ceil(row.quantity) for part, line in whole.items()}
            needs = needs or {part: exact(each) for part, each in (row.needs or {}).items()}
            yield row, {part: each for part, each in needs.items() if each and part in parts}


def usable_kits(tables: TablesRequest, parts: Collection[str], notes: Notes) -> OwnKits:
    """The kits of the open work orders, without the parts that the system lacks."""
    kits = own_kits(tables)
    if closed := [row.reference for row in tables.job_parts if row.reference not in kits]:
        notes.add("unknown_reference", "/job_parts", "Kits of work orders that are not open are left out", *closed)
    if unknown := [part for kit in kits.values() for part in kit if part not in parts]:
        message = "Kit lines that name no known part are never bought, and jobs do not wait for them"
        notes.add("unknown_item", "/job_parts", message, *unknown)
    return {reference: {part: kit[part] for part in kit if part in parts} for reference, kit in kits.items()}


def with_own_kits(jobs: list[Json], kits: OwnKits, notes: Notes) -> Iterator[Json]:
    """Rows of whole jobs. Those that share a work order share its kit evenly, and the first get what was issued."""
    counts: dict[str, int] = defaultdict(int)
    for row in jobs:
        if row.get("reference") in kits and row["quantity"]:
            if counts[row["reference"]]:
                message = "The kit of a work order with several lines is shared evenly among their jobs"
                notes.add("kit_shared", "/job_parts", message, row["reference"])
            counts[row["reference"]] += row["quantity"]
    unspent = {reference: {part: line.issued for part, line in kits[reference].items()} for reference in counts}
    for row in jobs:
        if (reference := row.get("reference")) not in counts:
            yield row
            continue
        needs = {part: line.quantity / counts[reference] for part, line in kits[reference].items() if line.quantity}
        issued = {part: min(unspent[reference][part], each * row["quantity"]) for part, each in needs.items()}
        for part, quantity in issued.items():
            unspent[reference][part] -= quantity
        yield row | {"needs": _written(needs)} | ({"issued": _written(issued)} if any(issued.values()) else {})


def as_build(row: Json, bill: Bill, kit: Kit | None, today: date) -> Json:
    """A production order as supply. With a kit of its own, it owes what that kit has not been issued."""
    supply = {field: value for field, value in row.items() if field not in ("started", "start_date")}
    if not bill:
        return supply
    if kit is None:
        return supply | {"started": row.get("started", row.get("start_date", "9999") <= today.isoformat())}
    owed = _owed(kit)
    if owed.keys().isdisjoint(bill):
        return supply | {"started": True}
    issued = {part: exact(each) * exact(row["quantity"]) - owed.get(part, 0) for part, each in bill.items()}
    return supply | {"started": False, "issued": _written(issued)}


def beyond_bill(kit: Kit, bill: Bill, quantity: float) -> Json:
    """What a production order is still to take on top of its bill. A build has no kit of its own, so this is a job."""
    return _written({part: owed - exact(bill.get(part, 0)) * exact(quantity) for part, owed in _owed(kit).items()})


def _owed(kit: Kit) -> dict[str, Fraction]:
    return {part: line.quantity - line.issued for part, line in kit.items() if line.quantity > line.issued}


def _written(quantities: Mapping[str, Fraction]) -> Json:
    return {part: plain(quantity) for part, quantity in quantities.items() if quantity > 0}
