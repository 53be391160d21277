"""The parts of a built system: which are planned, and what each costs to hold."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from statistics import median

from app import limits
from app.imports.units import unit_factor
from app.quantities import plain
from app.schemas.base import Json
from app.schemas.imports import PartRow
from app.schemas.imports_request import TablesRequest
from app.usecases.common.rules import refuse_too_many
from app.usecases.imports.catalogue import Catalogue, held_items
from app.usecases.imports.clock import YEAR, Clock, build_days
from app.usecases.imports.notes import Notes
from app.usecases.imports.sources import read_sources

_ANY_PART = {"unit", "order_cost", "safety_stock", "discontinued"}
_MADE_ONLY = {"phantom", "yield_", "setup_loss", "subcontracted"}
_LOTS = {"min_order", "order_multiple"}


def build_parts(tables: TablesRequest, catalogue: Catalogue, asked_for: Iterable[str], notes: Notes) -> list[Json]:
    """`asked_for` are the parts that jobs name."""
    needed = _with_relatives([*asked_for, *(row.id for row in catalogue.parts.values() if row.safety_stock)], catalogue)
    rows = _planned(tables, catalogue, needed, notes)
    ordered = [row for row in rows if row.id not in catalogue.bills or row.subcontracted]
    sources = read_sources(tables, ordered, needed, notes)
    clock, worn = Clock.of(tables), {row.item for row in tables.on_hand if row.worn and row.quantity > 0}
    parts = {}
    for row in rows:
        part: Json = {"id": row.id} | ({"name": row.description[: limits.MAX_NAME_LENGTH]} if row.description else {})
        if row.id not in catalogue.bills:
            part |= sources[row.id] | _bought(row, notes) | row.model_dump(mode="json", include={"last_order_on"})
        else:
            part |= _made(row, catalogue, clock) | (
                _subcontract(row.id, sources[row.id], notes) if row.subcontracted else {}
            )
        part |= {field: value for field, value in row.model_dump(mode="json", include=_ANY_PART).items() if value}
        parts[row.id] = (
            part
            | _repair(row, row.id in worn, part["lead_time"], clock, notes)
            | _successor(row, catalogue.parts, notes)
        )
    rate = tables.holding_rate * float(clock.period_days / YEAR)
    values = _values(parts, catalogue, needed, notes)
    return [part | {"holding_cost": rounded(values[item] * rate)} for item, part in parts.items()]


def refuse_too_large(tables: TablesRequest, catalogue: Catalogue) -> None:
    """Counts what the rows name, so that a plant is refused before its forecasts and terms are worked out."""
    if len(catalogue.parts) + len(catalogue.bills) <= limits.MAX_ITEMS:
        return
    named = {row.item for row in tables.demand_history} | {row.item for row in tables.backorders if row.item}
    asked_for = [part for item in named for part in (item, *catalogue.bills.get(item, ()))]
    refuse_too_many(len(_with_relatives(asked_for, catalogue)), "stock points that demand leads to", "/parts")


def rounded(cost: float) -> float:
    """Short enough to read and edit."""
    return float(f"{cost:.6g}")


def _with_relatives(items: Iterable[str], catalogue: Catalogue) -> set[str]:
    """These parts with their components, their successors and the parts that they replace."""
    related: dict[str, list[str]] = defaultdict(list)
    for row in catalogue.parts.values():
        if row.replaced_by and row.replaced_by in catalogue.parts:
            related[row.id].append(row.replaced_by)
            related[row.replaced_by].append(row.id)
    found, waiting = set(), [item for item in items if item in catalogue.parts]
    while waiting:
        if (item := waiting.pop()) not in found:
            found.add(item)
            waiting += [*related.get(item, ()), *catalogue.bills.get(item, ())]
    return found


def _planned(tables: TablesRequest, catalogue: Catalogue, needed: set[str], notes: Notes) -> list[PartRow]:
    """A part that nothing needs is still planned if there is some of it, so that it shows as excess."""
    kept = needed | _with_relatives(held_items(tables), catalogue)
    if len(kept) > limits.MAX_ITEMS:
        kept = needed
    if idle := [item for item in catalogue.parts if item not in needed]:
        notes.add("no_demand", "/parts", "Nothing asks for these parts, so none is bought", *idle)
    return [row for row in catalogue.parts.values() if row.id in kept]


def _made(row: PartRow, catalogue: Catalogue, clock: Clock) -> Json:
    given = row.model_dump(mode="json", include={"unit_cost", *_LOTS, *_MADE_ONLY})
    bill = {part: plain(each) for part, each in catalogue.bills[row.id].items() if each}
    given["per_run"] = {part: plain(each) for part, each in catalogue.per_run.get(row.id, {}).items()}
    terms = {field: value for field, value in given.items() if value}
    return {"lead_time": clock.periods(build_days(row)), "made_from": bill} | terms


def _subcontract(item: str, terms: Json, notes: Notes) -> Json:
    """A made part has one subcontractor, whose price breaks and delay can stand only in an offer."""
    own = {field: value for field, value in terms.items() if field != "offers"}
    if "offers" in terms:
        notes.add("offer_used", "/offers", "Only the first subcontractor's offer is used, for", item)
    plain_terms = {field: value for field, value in own.items() if field not in ("price_breaks", "delay")}
    return plain_terms | ({"offers": [own]} if own != plain_terms and {"supplier", "unit_cost"} <= own.keys() else {})


def _bought(row: PartRow, notes: Notes) -> Json:
    if row.phantom or row.setup_loss or (row.yield_ or 1) < 1:
        notes.add("no_bill", "/parts", "'phantom', 'yield' and 'setup_loss' are not used without a bill, for", row.id)
    if row.subcontracted:
        notes.add("no_bill", "/parts", "Subcontracted parts with no bill are bought like any other", row.id)
    if not row.purchase_unit:
        return (
            {"purchase_unit": {"name": "pack", "factor": row.purchase_factor}}
            if (row.purchase_factor or 1) != 1
            else {}
        )
    factor = row.purchase_factor or (unit_factor(row.purchase_unit, row.unit) if row.unit else None)
    if factor is None:
        message = "The supplier's unit has no factor, so purchases are taken to go into stock one for one, for"
        notes.add("no_purchase_factor", "/parts", message, row.id)
    return {"purchase_unit": {"name": row.purchase_unit, "factor": plain(factor)}} if factor and factor != 1 else {}


def _repair(row: PartRow, is_worn: bool, lead_time: int, clock: Clock, notes: Notes) -> Json:
    """Worn units on the shelf show that repairs wait until someone asks for them."""
    if not (row.repair_share or is_worn):
        return {}
    if not row.repair_share:
        message = "Parts with worn stock and no 'repair_share' are taken to be repairable every time"
        notes.doubt("no_repair_share", "/parts", message, row.id)
    if row.repair_days is None:
        notes.doubt("no_lead_time", "/parts", "Repairs are taken to last as long as the lead time, for", row.id)
    if is_worn and row.repair_cost is None:
        notes.add("no_repair_cost", "/parts", "Repairs with no 'repair_cost' are taken to cost nothing, for", row.id)
    periods = lead_time if row.repair_days is None else clock.periods(row.repair_days)
    optional = {"cost": row.repair_cost, "on_request": is_worn}
    return {"repair": {"share": row.repair_share or 1, "lead_time": periods} | {k: v for k, v in optional.items() if v}}


def _successor(row: PartRow, parts: Collection[str], notes: Notes) -> Json:
    if row.replaced_by is None:
        return {}
    if row.replaced_by not in parts:
        message = "Successors that are not in the parts list cannot be bought, and nor are the parts that they replace"
        notes.add("unknown_item", "/parts", message, row.replaced_by)
        return {"discontinued": True}
    return {"replaced_by": row.replaced_by} | ({"one_way": True} if row.one_way else {})


def _values(parts: Mapping[str, Json], catalogue: Catalogue, needed: set[str], notes: Notes) -> dict[str, float]:
    """What a unit in stock is worth. A made part with no cost of its own is given that of its components."""
    bought = {item: part.get("unit_cost") for item, part in parts.items() if item not in catalogue.bills}
    # Stock that costs nothing to hold would be bought without limit.
    usual = median([cost for item, cost in bought.items() if cost and item in needed] or [1.0])
    if free := [item for item, cost in bought.items() if not cost and item in needed]:
        notes.add("no_unit_cost", "/parts", f"Parts with no unit cost are held as if they cost {usual:g}", *free)
    values = {item: cost or usual for item, cost in bought.items()}
    prices = {item: cost or 0 for item, cost in bought.items()}
    for item in (item for item in catalogue.bills if item in parts):
        part, bill = parts[item], catalogue.bills[item].items()
        components = sum(values[name] * float(each) for name, each in bill)
        materials = sum(prices[name] * float(each) for name, each in bill)
        if part.get("subcontracted"):
            values[item], prices[item] = (own + part.get("unit_cost", 0) for own in (components, materials))
            continue
        # If building made stock cheaper to hold, everything would be built at once.
        if part.get("unit_cost", components) < components:
            message = "Made parts that cost less than their components are held at the components' cost"
            notes.add("cost_below_components", "/parts", message, item)
        values[item] = max(part.get("unit_cost", 0), components)
        prices[item] = part.setdefault("unit_cost", rounded(materials))
    return values
