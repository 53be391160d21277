"""The items and the bills that hold on the day: which items are made, which are bought, and which are plain jobs."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any

from app import limits
from app.faults import invalid
from app.quantities import exact
from app.schemas.imports import BillRow, PartRow
from app.schemas.imports_request import TablesRequest
from app.usecases.imports.clock import Clock, build_days
from app.usecases.imports.notes import Notes

Kits = dict[str, dict[str, Fraction]]

_NAMED_IN_CYCLE = 12
_FEWEST_TO_JUDGE = 10


@dataclass(frozen=True)
class Catalogue:
    """Every item that can be planned."""

    parts: dict[str, PartRow]
    """What is stocked, bought or made. A part that has a bill is made."""
    bills: Kits
    """Components come before what they go into. An item with a bill that is not a part is a plain job."""
    lines: Sequence[BillRow] = ()
    """The lines behind `bills`, in which a part that only some jobs need has its average."""
    per_run: Kits = field(default_factory=dict)
    """What a build of a made part takes whatever its size. Such a component is in `bills` too, if only with 0."""

    def below(self, items: Iterable[str]) -> set[str]:
        """All that goes into these items, at any level."""
        found, tops = set[str](), set(items)
        for item in reversed(self.bills):
            if item in tops or item in found:
                found.update(self.bills[item])
        return found


def read_catalogue(tables: TablesRequest, notes: Notes) -> Catalogue:
    parts: dict[str, PartRow] = {}
    for row in _with_true_safety_stocks(tables.parts, notes):
        if row.safety_stock and row.end_of_life and row.end_of_life < tables.as_of:
            notes.add("safety_stock_not_used", "/parts", "No safety stock is kept after the end of life, of", row.id)
            row = row.model_copy(update={"safety_stock": None})
        if parts.setdefault(row.id, row) != row:
            message = "Parts are listed again with other values; the first is used"
            notes.doubt("duplicate_part", "/parts", message, row.id)
    given: Kits = defaultdict(lambda: defaultdict(Fraction))
    lines = _valid_lines(tables, parts, notes)
    for job in _job_types(tables, lines):
        parts.pop(job, None)
    fixed: Kits = defaultdict(lambda: defaultdict(Fraction))
    for line in lines:
        if line.job in parts and parts[line.job].made is False and not (parts[line.job].subcontracted or line.phantom):
            notes.add("bill_not_used", "/parts", "Parts that are marked as bought keep no bill", line.job)
        elif line.chance != 0:
            each = exact(line.quantity) * exact(line.chance or 1)
            given[line.job][line.item] += each
            if line.per_run:
                fixed[line.job][line.item] += each
            if line.job in parts and (line.chance or 1) < 1:
                notes.add("chance_averaged", "/bill_of_materials", "Builds take the average of a rate, for", line.job)

    stocked = held_items(tables) | {row.item for row in tables.job_parts}
    stocked.update(item for needs in given.values() for item in needs)
    for item in [item for item in given if item not in parts]:
        if found := notes.ids.near_match(item):
            message = f"Bills are not tied to the parts that they resemble. {found[0]}"
            notes.add("id_mismatch", "/bill_of_materials", message, f"{item} ({found[1]})")
        if item in stocked:
            parts[item] = PartRow(id=item)
    unmakeable = [item for item, row in parts.items() if row.made and not row.subcontracted and item not in given]
    for item in unmakeable:
        del parts[item]
    bills: Kits = {}
    for job in _components_first(given):
        if unlisted := [item for item in given[job] if item not in parts and item not in notes.ids]:
            message = "Components that are not in the parts list are never bought, and jobs do not wait for them"
            notes.add("unknown_item", "/bill_of_materials", message, *unlisted)
        if needs := {item: each for item, each in given[job].items() if item in parts}:
            bills[job] = needs
        else:
            unmakeable.append(job)
            parts.pop(job, None)
    if unmakeable:
        message = "Made items with no bill of listed parts are left out: never bought or built, and never waited for"
        notes.add("no_bill", "/bill_of_materials", message, *unmakeable)
    for job in {line.job for line in lines if line.phantom} & parts.keys():
        parts[job] = parts[job].model_copy(update={"phantom": True})
    # A plain job is a run of its own, so its bill stays as it is.
    per_run = {job: {item: each for item, each in fixed[job].items() if item in parts} for job in fixed if job in parts}
    for job, kit in per_run.items():
        bills[job] |= {item: bills[job][item] - each for item, each in kit.items()}
    return Catalogue(parts, bills, lines, per_run)


def _job_types(tables: TablesRequest, lines: Sequence[BillRow]) -> set[str]:
    """A parts list may have a row for a type of work. Unlike a made part, it is never in stock or in another bill."""
    named = {row.job for row in tables.demand_history} | {line.job for line in lines if (line.chance or 1) < 1}
    return {line.job for line in lines if line.job in named} - held_items(tables) - {line.item for line in lines}


def held_items(tables: TablesRequest) -> set[str]:
    """The items of which there are some in stock, on order or in production."""
    supply: list[Sequence[Any]] = [tables.on_hand, tables.on_order, tables.production_orders]
    return {row.item for rows in supply for row in rows if row.item and row.quantity}


def _with_true_safety_stocks(rows: list[PartRow], notes: Notes) -> list[PartRow]:
    """A reorder point includes the safety stock, so a column that is mostly above it holds a level to fill up to."""
    above = [row.safety_stock > row.reorder_point for row in rows if row.safety_stock and row.reorder_point]
    if len(above) < _FEWEST_TO_JUDGE or 2 * sum(above) <= len(above):
        return rows
    message = (
        f"The safety stock of {sum(above):,} parts is above their reorder point, so that column is taken to be a "
        "maximum and is not used. To keep it as a floor, leave out the reorder points."
    )
    notes.add("safety_stock_not_used", "/parts", message)
    return [row.model_copy(update={"safety_stock": None}) for row in rows]


def _valid_lines(tables: TablesRequest, parts: Mapping[str, PartRow], notes: Notes) -> list[BillRow]:
    """What is ordered now is used when it has come, so a line counts if it holds on that day."""
    clock, today = Clock.of(tables), tables.as_of
    jobs = {line.job for line in tables.bill_of_materials}

    def arrival(item: str) -> date:
        row = parts.get(item) or PartRow(id=item)
        days = build_days(row) if item in jobs else row.lead_time_days
        return today + timedelta(int(clock.calendar_days(tables.default_lead_time_days or 0 if days is None else days)))

    dated = [line for line in tables.bill_of_materials if line.valid_from or line.valid_to]
    days = {item: arrival(item) for item in {line.item for line in dated}}
    lasting = {line.job for line in tables.bill_of_materials if _holds(line, days.get(line.item, today))}
    lines, out_of_date = [], 0
    for line in tables.bill_of_materials:
        now = _holds(line, today)
        counts = _holds(line, days.get(line.item, today)) if line.job in lasting else now
        if counts != now:
            change = (
                "start within the component's lead time already" if counts else "end within its lead time no longer"
            )
            message = f"Parts are bought for the bill that will hold when they come. Lines that {change} count"
            notes.add("bill_changing", "/bill_of_materials", message, f"{line.item} in {line.job}")
        if counts:
            lines.append(line)
        out_of_date += not (counts or now)
    if out_of_date:
        notes.add("bill_dates", "/bill_of_materials", f"Bill lines that do not hold on {today}: {out_of_date:,}.")
    return lines


def _holds(line: BillRow, day: date) -> bool:
    return (line.valid_from or date.min) <= day <= (line.valid_to or date.max)


def _components_first(bills: Mapping[str, Collection[str]]) -> list[str]:
    graph = {job: [item for item in needs if item in bills] for job, needs in bills.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError as error:
        names = [f"'{name}'" for name in reversed(error.args[1])]
        names[_NAMED_IN_CYCLE:-1] = ["…"] * (len(names) > _NAMED_IN_CYCLE + 1)
        message = f"The bill goes round in a circle: {' needs '.join(names)}. Remove one of these lines."
        raise invalid("/bill_of_materials", "bill_cycle", message) from error
    depths: dict[str, int] = {}
    for job in order:
        depths[job] = 1 + max((depths[item] for item in graph[job]), default=0)
        if depths[job] > limits.MAX_BILL_DEPTH:
            message = f"The bill of '{job}' is more than {limits.MAX_BILL_DEPTH} levels deep. Check its lines."
            raise invalid("/bill_of_materials", "limit_exceeded", message)
    return order
