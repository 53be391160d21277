"""The job types of an overhaul shop. Its bill, its ledger and its open work orders all describe the same ones."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction

from app import limits
from app.faults import InvalidInput, invalid
from app.quantities import exact
from app.schemas.base import Notice
from app.schemas.imports import BillRow, HistoryRow
from app.schemas.imports_request import TablesRequest
from app.solvers.demand.chance_kits import Usage, chance_groups
from app.solvers.demand.learned_kits import BillLine, LearnedKit, learn_kit, likeliest
from app.usecases.demand.job_types import WorkOrder, read_work_orders
from app.usecases.imports.catalogue import Catalogue
from app.usecases.imports.notes import Notes
from app.usecases.imports.series import Window
from app.usecases.imports.work_orders import inspected_kits

_FEWEST_WORK_ORDERS = 3

Chances = Mapping[str, float]


@dataclass
class Overhaul:
    """All that the tables say of one job type."""

    bill: list[BillRow] = field(default_factory=list)
    finished: list[WorkOrder] = field(default_factory=list)
    """Oldest first."""
    waiting: list[WorkOrder] = field(default_factory=list)
    """Open jobs that have fallen due. They count in the rate, but not in the chances: they are those that got stuck."""

    @property
    def work_orders(self) -> list[WorkOrder]:
        return [*self.finished, *self.waiting]

    def kit(self, before: date = date.max) -> LearnedKit:
        """As it could be known on that day."""
        orders = [order for order in self.finished if order.day < before]
        days = [order.day for order in orders]
        lines = [
            BillLine(
                row.item,
                exact(row.quantity),
                None if row.chance is None else exact(row.chance),
                bisect_left(days, row.valid_from or date.min),
            )
            for row in self.bill
        ]
        return learn_kit([order.kit for order in orders], lines)


def read_overhauls(
    tables: TablesRequest,
    catalogue: Catalogue,
    rows: Sequence[HistoryRow],
    window: Window | None,
    earlier: Mapping[str, Chances],
    notes: Notes,
) -> tuple[dict[str, Overhaul], list[HistoryRow]]:
    """The job types by name, and the `rows` that are no issues to their work orders.

    `earlier` are the job types of the system's last version, whose names are kept where the tables give none.
    """
    issues = [row for row in rows if _may_be_issue(row, catalogue)]
    sold = {row.item for row in rows if not _may_be_issue(row, catalogue)}
    named = ({row.job for row in issues} - sold) | (catalogue.bills.keys() - catalogue.parts.keys())
    types: dict[str, Overhaul] = defaultdict(Overhaul)
    for line in catalogue.lines:
        if line.job in named and line.job in catalogue.bills and line.item in catalogue.parts:
            types[line.job].bill.append(line.model_copy(update={"item": _successor(line.item, catalogue)}))
    listed = {name: own for name, own in types.items() if name not in sold}
    orders = _work_orders(tables, catalogue, issues, window, listed, notes) if window else []
    opened = {row.reference: row.item for row in tables.backorders if row.reference and row.quantity}
    begun, unnamed = [], []
    for order in orders:
        # A part that is sold is a job under its own name already.
        name = _short(f"Work on {order.job}") if order.job in sold and order.job in catalogue.parts else order.job
        if order.reference in opened and (name or opened[order.reference] not in catalogue.parts):
            begun.append(replace(order, job=name or opened[order.reference]))
        elif name:
            types[name].finished.append(order)
        else:
            unnamed.append(order)
    taken = {row.reference for row in issues if row.reference} if orders else set()
    if known := {name: own for name, own in types.items() if own.finished or name in listed}:
        # Beside work orders of known types, a document for one part is a sale of that part.
        taken -= {order.reference for order in unnamed if len(order.kit) == 1}
        unnamed = _place([order for order in unnamed if len(order.kit) > 1], known)
    if unnamed:
        _find_types(unnamed, types, _open_kits(tables, catalogue), earlier, catalogue)
    for own in types.values():
        own.finished.sort(key=lambda order: order.day)
    _add_waiting(tables, catalogue, begun, types)
    if orders:
        _add_new_parts(tables, catalogue, types)
        _note_types(tables, types, notes)
    rated = {name for name, own in types.items() if any(line.chance is not None for line in own.bill)}
    types = {name: own for name, own in types.items() if own.work_orders or name in rated}
    return types, [row for row in rows if row.reference not in taken or not _may_be_issue(row, catalogue)]


def _may_be_issue(row: HistoryRow, catalogue: Catalogue) -> bool:
    return bool(row.reference and row.item in catalogue.parts and (row.job or row.item not in catalogue.bills))


def _work_orders(
    tables: TablesRequest,
    catalogue: Catalogue,
    rows: Sequence[HistoryRow],
    window: Window,
    listed: Mapping[str, Overhaul],
    notes: Notes,
) -> list[WorkOrder]:
    """None unless the ledger's references are work orders."""
    is_certain = tables.work_orders or any(row.job for row in rows)
    first_items: dict[str | None, str] = {}
    has_kits = any(first_items.setdefault(row.reference, row.item) != row.item for row in rows)
    if tables.work_orders is False or not (is_certain or (has_kits and (listed or not tables.bill_of_materials))):
        return []
    warnings: list[Notice] = []
    try:
        orders = read_work_orders(rows, window.start, window.end, warnings)
    except InvalidInput as error:
        if tables.work_orders is None:
            return []
        message = f"Job types cannot be derived; set 'work_orders' to false. {error.faults[0].message}"
        raise invalid("/work_orders", error.faults[0].code, message) from error
    if listed and not is_certain:
        kits = [order.kit for order in orders if len(order.kit) > 1]
        if 2 * sum(own is not None for own in likeliest(kits, [*map(_chances, listed.values())])) < len(orders):
            return []
    for warning in warnings:
        notes.add(warning.code, "/demand_history", warning.message)
    if any(row.replaced_by for row in catalogue.parts.values()):
        return [replace(order, kit=_renewed(order.kit, catalogue)) for order in orders]
    return orders


def _successor(part: str, catalogue: Catalogue) -> str:
    """The number that a part goes by now. Jobs that took the old number and jobs that took the new are alike."""
    chain = [part]
    while (row := catalogue.parts[chain[-1]]).replaced_by in catalogue.parts and not row.one_way:
        if row.replaced_by in chain:
            return part
        chain.append(row.replaced_by or "")
    return chain[-1]


def _renewed(kit: Usage, catalogue: Catalogue) -> Usage:
    renewed: dict[str, int | Fraction] = defaultdict(int)
    for part, quantity in kit.items():
        renewed[_successor(part, catalogue)] += quantity
    return renewed


def _chances(own: Overhaul) -> Chances:
    """Rough ones, by which to tell types apart."""
    listed = {line.item: 0.5 if line.chance is None else line.chance for line in own.bill}
    users = Counter(part for order in own.finished for part in order.kit)
    return {part: (users[part] + listed.get(part, 0)) / (len(own.finished) + 1) for part in [*listed, *users]}


def _place(orders: Sequence[WorkOrder], types: Mapping[str, Overhaul]) -> list[WorkOrder]:
    """Add each order to the type that it fits, and give the rest."""
    known, rest = list(types.values()), list[WorkOrder]()
    for order, place in zip(orders, likeliest([order.kit for order in orders], [*map(_chances, known)]), strict=True):
        (rest if place is None else known[place].finished).append(order)
    return rest


def _open_kits(tables: TablesRequest, catalogue: Catalogue) -> list[tuple[str, Usage]]:
    kits = inspected_kits(tables, catalogue.parts)
    return [(row.item or "", _renewed(kit, catalogue)) for row, kit in kits if kit and row.item not in catalogue.parts]


def _find_types(
    orders: Sequence[WorkOrder],
    types: dict[str, Overhaul],
    open_kits: Sequence[tuple[str, Usage]],
    earlier: Mapping[str, Chances],
    catalogue: Catalogue,
) -> None:
    """Group the orders by their parts. A group takes the name of the open jobs that it resembles, or its last name."""
    groups = chance_groups([order.kit for order in orders], _FEWEST_WORK_ORDERS)
    found = [Overhaul(finished=[orders[place] for place in group]) for group in groups]
    chances, names = [*map(_chances, found)], dict[int, str]()
    usual = [
        (name, {part: 1 for part, chance in own.items() if 2 * chance >= max(own.values())})
        for name, own in earlier.items()
        if name not in catalogue.parts and name not in types
    ]
    for examples in ([own for own in open_kits if own[0] not in catalogue.bills], usual):
        places = likeliest([kit for _, kit in examples], chances)
        votes = Counter((place, name) for place, (name, _) in zip(places, examples, strict=True))
        for (place, name), _ in votes.most_common():
            if place is not None and place not in names and name not in names.values():
                names[place] = name
    for place, own in enumerate(found):
        types[names.get(place) or _name(place, chances)].finished += own.finished


def _name(place: int, chances: Sequence[Chances]) -> str:
    """After the part that best tells it from the others, which small changes in the history leave the same."""
    own, others = chances[place], [*chances[:place], *chances[place + 1 :]]
    part = min(own, key=lambda part: (max((other.get(part, 0) for other in others), default=0) - own[part], part))
    return _short(f"Jobs with {part}")


def _short(name: str) -> str:
    return name[: limits.MAX_NAME_LENGTH]


def _add_waiting(
    tables: TablesRequest, catalogue: Catalogue, begun: Sequence[WorkOrder], types: Mapping[str, Overhaul]
) -> None:
    """The ledger has a part of the kit of a job that has `begun`, and nothing yet of the other open ones."""
    waiting = {order.reference: order for order in begun}
    for place, (row, kit) in enumerate(inspected_kits(tables, catalogue.parts)):
        reference, day = row.reference or f"row {place}", row.due_date or row.opened_on
        whole = {part: each * math.ceil(row.quantity) for part, each in kit.items()}
        if order := waiting.get(reference):
            waiting[reference] = replace(order, kit=whole or order.kit)
        elif day and day < tables.as_of:
            waiting[reference] = WorkOrder(reference, day, whole, row.item)
    for order in waiting.values():
        if (own := types.get(order.job or "")) and own.finished:
            own.waiting.append(order)


def _add_new_parts(tables: TablesRequest, catalogue: Catalogue, types: Mapping[str, Overhaul]) -> None:
    """A new part that is `like` one in a kit starts with that one's rate, as if the bill gave it from its first use."""
    new = [row for row in catalogue.parts.values() if row.like]
    for name, own in types.items() if new else ():
        kit, listed = own.kit(), {line.item for line in own.bill}
        for row in (row for row in new if row.id not in listed):
            since = next((order.day for order in own.finished if row.id in order.kit), tables.as_of)
            lines = [(1, kit.needs.get(row.like or "")), kit.may_need.get(row.like or "", (0, None))]
            own.bill += [
                BillRow(job=name, item=row.id, quantity=float(each), chance=float(chance), valid_from=since)
                for chance, each in lines
                if each
            ]


def _note_types(tables: TablesRequest, types: Mapping[str, Overhaul], notes: Notes) -> None:
    used = [name for name, own in types.items() if own.work_orders]
    count = sum(len(own.work_orders) for own in types.values())
    doubt = "" if tables.work_orders else "If its references are not work orders, set 'work_orders' to false. "
    message = f"The history has {count:,} work orders. {doubt}Rates and kits are learned for {len(used):,} job types"
    notes.add("job_types", "/work_orders", message, *sorted(used))
    owed = dict.fromkeys(row.item for row in tables.backorders if row.item and row.item in types)
    if plain := [name for name in owed if name not in used and all(line.chance is None for line in types[name].bill)]:
        message = "With no rates in the bill and no finished work, every job is taken to need every listed part, for"
        notes.add("kit_assumed", "/bill_of_materials", message, *plain)
