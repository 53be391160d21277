"""Open work orders: their own kits, what has been issued to them, and whether a build has started."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from app.documents.nodes import Node
from app.quantities import exact, plain
from app.schemas.base import Json
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.notes import Notes


@dataclass
class KitLine:
    """For a whole work order."""

    quantity: Fraction = Fraction(0)
    issued: Fraction = Fraction(0)


OwnKits = dict[str, dict[str, KitLine]]


def own_kits(tables: TablesRequest) -> OwnKits:
    kits: OwnKits = {}
    for row in tables.job_parts:
        line = kits.setdefault(row.reference, {}).setdefault(row.item, KitLine())
        line.quantity += exact(row.quantity)
        line.issued += exact(row.issued or 0)
    return kits


def usable_kits(tables: TablesRequest, parts: Collection[str], notes: Notes) -> OwnKits:
    """The kits of the open work orders, without the parts that the system lacks."""
    kits, references = own_kits(tables), {row.reference for row in (*tables.backorders, *tables.production_orders)}
    if closed := [reference for reference in kits if reference not in references]:
        notes.add("unknown_reference", "/job_parts", "Kits of work orders that are not open are left out", *closed)
    kits = {reference: kit for reference, kit in kits.items() if reference in references}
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


def as_build(row: Json, part: Node, kits: OwnKits, today: date, notes: Notes) -> Json:
    """A production order as supply. With a kit of its own, it still owes exactly what that kit has not been issued."""
    started = row.pop("started", None)
    if (start := row.pop("start_date", None)) and started is None:
        started = start <= today.isoformat()
    if not part["made_from"].given:
        notes.add("no_bill", "/production_orders", "Work orders count as supply, but use no parts, for", row["item"])
        return row
    if (kit := kits.pop(row.get("reference", ""), None)) is None:
        return row | {"started": bool(started)}
    standard = {name: exact(each) * exact(row["quantity"]) for name, each in part["made_from"].value.items()}
    owed = {name: line.quantity - line.issued for name, line in kit.items() if line.quantity > line.issued}
    if beyond := [f"{name} on {row['reference']}" for name in owed if owed[name] > standard.get(name, 0)]:
        message = "A build takes no more than its bill says, so the rest is not bought for. Add it as a backorder"
        notes.add("beyond_bill", "/job_parts", message, *beyond)
    if owed.keys().isdisjoint(standard):
        return row | {"started": True}
    issued = {name: max(quantity - owed.get(name, 0), Fraction(0)) for name, quantity in standard.items()}
    return row | {"started": False, "issued": _written(issued)}


def _written(quantities: Mapping[str, Fraction]) -> Json:
    return {part: plain(quantity) for part, quantity in quantities.items() if quantity}
