"""The outlook: the plan's orders, balances and values over the coming periods, in the planner's units."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.documents.nodes import Node
from app.documents.parsing import solver_refusals, try_parse
from app.faults import Fault, invalid, raise_if_any
from app.schemas.assembly.outlook import By, ItemOutlook, Outlook, OutlookRequest, OutlookTotals, SupplierOutlook
from app.schemas.base import Json, Notice
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.plan import Plan
from app.usecases.assembly.amendments import KeptLine, amended
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.state import offer_of
from app.usecases.common.contracts import Lookup, nothing_stored
from app.usecases.common.kind import Question
from app.usecases.common.request import read

_FLOWS = ("use", "receipts", "orders", "repairs")


@dataclass(frozen=True)
class Selection:
    """Which items to show, and which page of them."""

    item: str | None = None
    supplier: str | None = None
    location: str | None = None
    first: int = 0
    limit: int | None = None


@dataclass(frozen=True, eq=False)
class Figures:
    """A whole outlook as arrays of [row, period], from which any view is quickly made.

    `flows` and `stock_value` have a row for each of `items`. `placed` and `received` are values, with a row for each
    offer: that of the item `offer_items[row]`, from `offer_suppliers[row]`.
    """

    dates: list[date] | None
    items: list[Json]
    flows: dict[str, Floats]
    stock_value: Floats
    repair_costs: dict[int, float]
    offer_items: Ints
    offer_suppliers: list[str | None]
    placed: Floats
    received: Floats
    supplier_names: dict[str, str | None]
    warnings: list[Notice]

    def view(self, by: By = "period", selection: Selection = Selection()) -> Outlook:
        starts, (rows, offers) = self._starts(by), self._select(selection)
        ends, page = np.append(starts[1:], self.stock_value.shape[1]) - 1, rows[selection.first :][: selection.limit]

        def summed(values: Floats) -> list[float]:
            return np.add.reduceat(values, starts).round(2).tolist()

        # Rounding the running totals keeps the balances true to the flows.
        totals = {name: self.flows[name][page].cumsum(axis=1)[:, ends].round(3) for name in _FLOWS}
        columns = {name: (np.diff(own, prepend=0.0).round(3) + 0.0).tolist() for name, own in totals.items()}
        on_hand = np.array([self.items[row]["on_hand"] for row in page]).reshape(-1, 1)
        columns["balance"] = ((on_hand + totals["receipts"] - totals["use"]).round(3) + 0.0).tolist()
        columns["repairs"] = [
            own if row in self.repair_costs else None for row, own in zip(page, columns["repairs"], strict=True)
        ]
        by_supplier: dict[str | None, list[int]] = defaultdict(list)
        for offer in offers[self.placed[offers].any(axis=1)].tolist():
            by_supplier[self.offer_suppliers[offer]].append(offer)
        repairs = [self.flows["repairs"][row] * self.repair_costs[row] for row in rows if row in self.repair_costs]
        stop = selection.first + len(page)
        return Outlook(
            periods=len(starts),
            by=by,
            dates=self.dates and [self.dates[start] for start in starts],
            items=[
                ItemOutlook.model_construct(**self.items[row], **{name: own[place] for name, own in columns.items()})
                for place, row in enumerate(page)
            ],
            suppliers=[
                SupplierOutlook(
                    supplier=name,
                    name=self.supplier_names.get(name or ""),
                    order_value=summed(self.placed[own].sum(axis=0)),
                )
                for name, own in sorted(by_supplier.items(), key=lambda entry: -self.placed[entry[1]].sum())
            ],
            totals=OutlookTotals(
                order_value=summed(self.placed[offers].sum(axis=0)),
                receipt_value=summed(self.received[offers].sum(axis=0)),
                stock_value=self.stock_value[rows].sum(axis=0)[ends].round(2).tolist(),
                repair_value=summed(np.sum(repairs, axis=0)) if repairs else None,
            ),
            next_cursor=str(stop) if stop < len(rows) else None,
            warnings=self.warnings,
        )

    def _starts(self, by: By) -> Ints:
        if by == "period":
            return np.arange(self.stock_value.shape[1])
        if self.dates is None:
            raise invalid(
                "/by", "calendar_required", "Months need the system's 'calendar'; add one, or leave 'by' out."
            )
        return np.flatnonzero(np.diff([day.year * 12 + day.month for day in self.dates], prepend=0))

    def _select(self, selection: Selection) -> tuple[list[int], Ints]:
        """The rows of the items, and of their offers."""
        is_offered = np.array([selection.supplier in (None, name) for name in self.offer_suppliers])
        is_shown = np.array(
            [
                selection.item in (None, row["item"]) and selection.location in (None, row.get("location"))
                for row in self.items
            ]
        )
        if selection.supplier is not None:
            is_shown &= np.bincount(self.offer_items[is_offered], minlength=len(is_shown)) > 0
        return np.flatnonzero(is_shown).tolist(), np.flatnonzero(is_offered & is_shown[self.offer_items])


def outlook(document: Json, contracts: Lookup = nothing_stored) -> Outlook:
    request, figures = read_figures(document, contracts)
    return figures.view(request.by)


def outlook_as_json(document: Json, contracts: Lookup) -> str:
    return outlook(document, contracts).model_dump_json()


def read_figures(
    document: Json, contracts: Lookup = nothing_stored, lines: Sequence[KeptLine] | None = None
) -> tuple[OutlookRequest, Figures]:
    """`lines` stand in for those of the decision, as a planner has left them."""
    body = Node(document)
    faults: list[Fault] = []
    request, system = try_parse(OutlookRequest, body, faults), body["system"]
    if system["kind"].text not in ("assembly", None):
        faults.append(
            system["kind"].fault(
                "unsupported_combination", "Only an 'assembly' system has an outlook; ask for its plan."
            )
        )
    if system["kind"].text != "assembly" and faults:
        raise_if_any(faults)
    reading = read(system, body["state"], [body["policy"]], contracts, faults)
    with solver_refusals("/system"):
        outcome = Outcome(Question(reading.system, reading.ledger, reading.policies[0], request.seed))
        warnings = [*outcome.ledger.warnings, *outcome.model.warnings, *outcome.plant.warnings]
        plan, dues = (outcome.plan, {}) if lines is None else amended(outcome, lines, warnings)
        return request, _figures(outcome, plan, request.periods or outcome.shop.two_years // 2, dues, warnings)


def _figures(
    outcome: Outcome, plan: Plan, periods: int, shifts: dict[tuple[int, int], float], warnings: list[Notice]
) -> Figures:
    """`shifts[offer, period]` are the units that a planner's dates add to what arrives then."""
    model, shop, found = outcome.model, outcome.shop, plan.timeline(periods)
    scales, owners = np.array(model.scales, float)[:, None], np.array([part for part, _ in shop.offers])
    orders = np.zeros_like(found.use)
    np.add.at(orders, owners, found.ordered)
    for (_, part), units in plan.action.moves.sent.items():
        orders[part, 0] += units[0]
    names = [name for name in model.bills.parts if name in model.parts]
    rows, parts = {name: row for row, name in enumerate(names)}, [model.parts[name] for name in names]
    flows = {
        name: (own / scales)[parts]
        for name, own in zip(_FLOWS, (found.use, found.receipts, orders, found.repairs), strict=True)
    }
    expected = (found.expected / scales)[parts]
    for row, use, receipts in _predecessors(outcome, rows, flows):
        pool = rows[model.bills.pool[names[row]]]
        for name, own in (("use", use), ("receipts", receipts), ("orders", 0), ("repairs", 0)):
            flows[name][row] = own
            flows[name][pool] -= own
        expected[row] = float(outcome.usable[names[row]]) + (receipts - use).cumsum()
        expected[pool] = np.maximum(expected[pool] - expected[row], 0)
    flows["use"][:, 0] += [float(outcome.on_hand[name] - outcome.usable[name]) for name in names]
    placed, received = _values(outcome, found.ordered, shifts)
    suppliers = [model.terms(offer).supplier if outcome.is_purchase(offer) else None for offer in range(len(owners))]
    return Figures(
        [day for ahead in range(periods) if (day := outcome.ledger.first_day(ahead))] or None,
        [outcome.part_fields(name) | {"on_hand": float(outcome.on_hand[name])} for name in names],
        flows,
        expected * np.array([[model.bills.parts[name].unit_cost] for name in names]),
        {
            rows[part.name]: part.repair_cost * model.scales[index]
            for index, part in enumerate(shop.parts)
            if part.repair_cost is not None
        },
        np.array([rows[part.name] for part in shop.parts])[owners],
        suppliers,
        placed,
        received,
        {supplier.id: supplier.name for supplier in model.system.suppliers or ()},
        warnings,
    )


def _predecessors(
    outcome: Outcome, rows: dict[str, int], flows: dict[str, Floats]
) -> Iterator[tuple[int, Floats, Floats]]:
    """The use and receipts of each part whose stock counts with its successor's, and goes first."""
    bills = outcome.model.bills
    for name in (name for name in bills.top_down if bills.pool.get(name, name) != name):
        pooled, receipts = flows["use"][rows[bills.pool[name]]], np.zeros(flows["use"].shape[1])
        for line in outcome.plant.lines.get(outcome.model.parts[name], ()):
            if line.name == name and line.due_in < len(receipts):
                receipts[line.due_in] += float(line.quantity)
        stock, use = float(outcome.usable[name]), np.zeros(len(receipts))
        for period in range(len(use)):
            use[period] = np.clip(stock + receipts[period], 0, pooled[period])
            stock += receipts[period] - use[period]
        yield rows[name], use, receipts


def _values(outcome: Outcome, ordered: Floats, shifts: dict[tuple[int, int], float]) -> tuple[Floats, Floats]:
    """Of the purchases by offer, as they are placed and as they arrive."""
    model, shop, periods = outcome.model, outcome.shop, ordered.shape[1]
    placed, received = np.zeros_like(ordered), np.zeros_like(ordered)
    for offer in filter(outcome.is_purchase, np.flatnonzero(ordered.any(axis=1)).tolist()):
        terms = shop.offers[offer][1]
        placed[offer] = ordered[offer] * (terms.price(ordered[offer]) if terms.breaks else terms.unit_cost)
        received[offer, terms.lead_time :] = placed[offer, : max(periods - terms.lead_time, 0)]
    coming = defaultdict(float, shifts)
    for part, lines in outcome.plant.lines.items():
        for line in (line for line in lines if offer_of(model, line) >= 0):
            coming[offer_of(model, line), line.due_in] += model.units(part, line.quantity)
    for (offer, due), units in coming.items():
        if due < periods and outcome.is_purchase(offer):
            received[offer, due] += units * float(shop.offers[offer][1].price(abs(units)))
    return placed, received


def outlook_sheets(found: Outlook) -> dict[str, tuple[list[str], list[list[object]]]]:
    """The header and rows of each sheet of a workbook. The last has every item, and is the CSV file."""
    days = [day.isoformat()[: 7 if found.by == "month" else 10] for day in found.dates or ()]
    columns = days or [f"in {ahead}" for ahead in range(found.periods)]
    totals = [[name, *values] for name, values in found.totals.model_dump().items()]
    suppliers = [[own.supplier, own.name, round(sum(own.order_value), 2), *own.order_value] for own in found.suppliers]
    items = [
        [own.item, own.location, own.name, own.unit, own.on_hand, figure, *values]
        for own in found.items
        for figure in ("use", "receipts", "balance", "orders", "repairs")
        if (values := getattr(own, figure)) is not None
    ]
    return {
        "Totals": (["figure", *columns], totals),
        "Suppliers": (["supplier", "name", "total", *columns], suppliers),
        "Items": (["item", "location", "name", "unit", "on_hand", "figure", *columns], items),
    }
