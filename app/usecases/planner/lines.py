"""A decision's lines as they stand in its review: for the planner to read, and as orders to place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from app.quantities import plain
from app.schemas.base import Json, Notice
from app.schemas.planner.review import ApprovedLine, ApprovedOrders, ReviewLine, SupplierOrder
from app.store.reviews import Log, Standing
from app.usecases.common.wording import money, number
from app.usecases.planner.sheet import SUPPLY, Line, Sheet

APPROVED_COLUMNS = (
    *("action", "supplier", "item", "name", "quantity", "unit", "due_date", "due_in", "unit_cost", "value"),
    *("purchase_quantity", "purchase_unit", "reference", "line", "status", "sent_as", "note", "warnings"),
)
# These follow them in a plant with locations.
_PLACE_COLUMNS = ("location", "from")
_NOT_BOUGHT = {table: action for table, action in SUPPLY.items() if action != "order"}


def review_lines(sheet: Sheet, log: Log) -> list[ReviewLine]:
    """The most urgent first."""
    rows = []
    for line in sorted(sheet.lines.values(), key=lambda line: -(line.row.get("urgency") or 0)):
        standing, entry = log.standing(line.name), log.last.get(line.name)
        rows.append(
            ReviewLine(
                **_fields(sheet, line, standing),
                proposed=line.row["quantity"],
                proposed_date=line.row.get("due_date"),
                urgency=line.row.get("urgency"),
                reason=line.row["reason"],
                by=entry.by if entry else None,
                at=entry.at if entry else None,
                extra_cost=standing.extra_cost,
            )
        )
    return rows


def approved_line(sheet: Sheet, log: Log, name: str) -> ApprovedLine:
    return ApprovedLine(**_fields(sheet, sheet.lines[name], log.standing(name)))


def approved_orders(sheet: Sheet, log: Log, statuses: Sequence[str], replaced_by: str | None) -> ApprovedOrders:
    names = [name for name in sheet.lines if log.standing(name).status in statuses]
    lines = [line for name in names if (line := approved_line(sheet, log, name)).quantity]
    by_supplier = defaultdict(list)
    for line in lines:
        if line.action == "order":
            by_supplier[line.supplier].append(line)
    suppliers = sorted(by_supplier, key=lambda supplier: (supplier is None, supplier))
    orders = [_supplier_order(sheet, supplier, by_supplier[supplier]) for supplier in suppliers]
    message = f"Decision {replaced_by} has replaced this one. Placing these lines as well as its own buys twice."
    others = {table: [line for line in lines if line.action == action] for table, action in _NOT_BOUGHT.items()}
    return ApprovedOrders(
        decision_id=sheet.decision["id"],
        purchase_orders=orders,
        **others,
        changes=[line for line in lines if line.action not in SUPPLY.values()],
        warnings=[Notice(code="decision_replaced", message=message)] if replaced_by else [],
    )


def other_lines(approved: ApprovedOrders) -> list[ApprovedLine]:
    """All but the purchases."""
    return [line for table in (*_NOT_BOUGHT, "changes") for line in getattr(approved, table)]


def approved_columns(approved: ApprovedOrders) -> tuple[str, ...]:
    lines = (*(line for order in approved.purchase_orders for line in order.lines), *other_lines(approved))
    return APPROVED_COLUMNS + _PLACE_COLUMNS * any(line.location for line in lines)


def approved_rows(approved: ApprovedOrders) -> Iterator[list[object]]:
    """A row under `approved_columns` for each line and nothing else, so that an ERP can import them."""
    bought = [(line, order.warnings) for order in approved.purchase_orders for line in order.lines]
    for line, shared in (*bought, *((line, []) for line in other_lines(approved))):
        cells = (getattr(line, column) for column in APPROVED_COLUMNS[:-1])
        warnings = " ".join(warning.message for warning in (*approved.warnings, *shared, *line.warnings))
        where = (line.location, line.from_) if line.location else ()
        yield [*(plain(cell) if isinstance(cell, float) else cell for cell in cells), warnings or None, *where]


def _supplier_order(sheet: Sheet, supplier: str | None, lines: list[ApprovedLine]) -> SupplierOrder:
    terms, value = sheet.suppliers.get(supplier, {}), round(sum(line.value or 0 for line in lines), 6)
    warnings = []
    if value < (least := terms.get("min_order_value") or 0):
        message = f"The lines of {supplier} are worth {money(value)}, and its minimum is {money(least)}."
        warnings.append(Notice(code="below_supplier_minimum", message=message))
    return SupplierOrder(supplier=supplier, name=terms.get("name"), value=value, lines=lines, warnings=warnings)


def _fields(sheet: Sheet, line: Line, standing: Standing) -> Json:
    row = line.row
    quantity = row["quantity"] if standing.quantity is None else standing.quantity
    box = line.part.get("purchase_unit") if line.action == "order" else None
    return {
        "line": line.name,
        "action": line.action,
        "item": line.item,
        "name": line.part.get("name") if "item" in row else None,
        "status": standing.status,
        "quantity": quantity,
        "unit": line.part.get("unit"),
        "due_in": sheet.due_in(date.fromisoformat(standing.due_date)) if standing.due_date else row["due_in"],
        "due_date": standing.due_date or row.get("due_date"),
        "supplier": line.supplier,
        "unit_cost": line.unit_cost(quantity),
        "value": line.value(quantity),
        "purchase_quantity": round(quantity / box["factor"], 6) if box else None,
        "purchase_unit": box["name"] if box else None,
        "reference": row.get("reference"),
        "location": row["location"] if sheet.sources else None,
        "from": row.get("from"),
        "sent_as": standing.sent_as,
        "note": standing.note,
        "warnings": list(_warnings(sheet, line, standing)),
    }


def _warnings(sheet: Sheet, line: Line, standing: Standing) -> Iterator[Notice]:
    if not line.is_supply or standing.status == "rejected":
        return
    yield from sheet.unplaced.get(sheet.pointers[line.stocked], ())
    if quantity := standing.quantity:
        if quantity < (least := line.terms.get("min_order") or 0):
            message = f"{number(quantity)} of {line.item} is below the minimum order of {number(least)}."
            yield Notice(code="below_minimum", message=message)
        box = (line.part.get("purchase_unit") or {}).get("factor") if line.action == "order" else None
        for pack in dict.fromkeys(filter(None, (line.terms.get("order_multiple"), box))):
            if not math.isclose(quantity / pack, round(quantity / pack), rel_tol=1e-9):
                message = f"{number(quantity)} of {line.item} is not a whole number of packs of {number(pack)}."
                yield Notice(code="broken_pack", message=message)
        if line.action == "repair" and quantity > (worn := sheet.worn(line.stocked)):
            message = f"Only {number(worn)} of {line.item} are worn and in stock, so {number(quantity)} cannot be sent."
            yield Notice(code="above_worn_stock", message=message)
        if line.action == "transfer":
            there = sheet.stock[sheet.name_of(line.row | {"location": line.row["from"]})]["on_hand"]
            if quantity > max(there, line.row["quantity"]):
                message = (
                    f"{line.row['from']} has only {number(there)} of {line.item}, so {number(quantity)} cannot go."
                )
                yield Notice(code="above_stock", message=message)
    if standing.due_date and sheet.due_in(date.fromisoformat(standing.due_date)) < line.row["due_in"]:
        message = f"{standing.due_date} is sooner than the lead time of {line.item} allows. Agree it with the supplier."
        yield Notice(code="before_lead_time", message=message)
