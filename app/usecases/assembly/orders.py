"""A decision's purchases, builds, repairs and transfers, and the warnings about orders that wait."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.moved import forward
from app.quantities import without_dust
from app.schemas.assembly import PartOrder
from app.schemas.assembly.decision import Build, PurchaseOrder, RepairOrder, Transfer
from app.schemas.base import Json, Notice
from app.usecases.assembly.bills import tidy
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.reasons import Reasons
from app.usecases.assembly.standing import Standings
from app.usecases.assembly.transfers import Shipment, shipments
from app.usecases.common.wording import listed, money, number

__getattr__ = forward(OrderRows="app.retired")


class SupplyRows:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._model, self._shop, self._action = outcome, outcome.model, outcome.shop, outcome.action
        self.standings = Standings(outcome)
        self._reasons = Reasons(outcome, self.standings)

    @cached_property
    def placed(self) -> list[int]:
        """The offers that are ordered from, in the order in which their parts were posted."""
        places = {self._model.parts.get(name): place for place, name in enumerate(self._model.bills.parts)}
        offers = {offer: self._shop.offers[offer] for offer in np.flatnonzero(self._action.bought[:, 0]).tolist()}
        return sorted(offers, key=lambda offer: (places[offers[offer][0]], offers[offer][1].lead_time))

    @cached_property
    def lines(self) -> dict[str, tuple[tuple, str | None, float]]:
        """By its name, each line's operation in the plan, production order and units."""
        tables: dict[str, list] = defaultdict(list)
        tables["order"] += [(("order", offer), None, self._action.bought[offer, 0]) for offer in self.placed]
        for part, reference, units in (own for own in self.built if not self._outcome.is_fetched(own[0])):
            tables["order" if self._outcome.is_purchase(part) else "build"].append((("build", part), reference, units))
        tables["repair"] += [(("repair", part), None, units[0]) for part, units in self._action.moves.repaired.items()]
        tables["transfer"] += [own[:3] for own in self.shipped.values()]
        return {f"{table}-{place}": row for table, rows in tables.items() for place, row in enumerate(rows, 1)}

    @cached_property
    def shipped(self) -> dict[str, Shipment]:
        found = shipments(self._outcome, self.built) if self._model.places.points else []
        return {f"transfer-{place}": own for place, own in enumerate(found, 1)}

    def _rows(self, table: str) -> Iterator[tuple[tuple, Json]]:
        """The operations of a table, with the fields that all kinds of line have."""
        before: dict[tuple, float] = defaultdict(float)
        for line, (operation, reference, units) in self.lines.items():
            if line.startswith(table):
                part = self._shop.offers[operation[1]][0] if operation[0] == "order" else operation[-1]
                is_made = operation[0] != "order"
                due_in = self._outcome.lead_time(operation) if is_made else self._model.terms(operation[1]).lead_time
                if operation[0] in ("order", "build"):
                    urgency = self._urgency(operation[1]) * units / self._outcome.proposed(operation)
                else:
                    gain = self._action.moves.gains[operation[1], operation[-1]]
                    urgency = gain * units / self._outcome.proposed(operation)
                first, before[operation] = before[operation], before[operation] + units
                yield (
                    operation,
                    self._outcome.part_fields(self._outcome.name(part))
                    | self._doubt(operation, part, units)
                    | {
                        "line": line,
                        "urgency": round(urgency, 4),
                        "quantity": float(self._model.amount(part, units)),
                        "due_in": due_in,
                        "due_date": self._outcome.ledger.due_date(due_in),
                        "serves": self._outcome.serves(operation, part, first, first + units),
                        **({"reference": reference} if reference else {}),
                    },
                )

    def _doubt(self, operation: tuple, part: int, units: float) -> Json:
        """A purchase of more than all that work is expected to use in two years, and than the target calls for."""
        own, plan = self._shop.parts[part], self._outcome.plan
        use = np.ceil(
            plan.need.expected[part, own.lead_time + self._shop.two_years] + self._action.taken[part, 0] - 1e-6
        )
        if operation[0] != "order" or units <= use + own.safety_stock + max(
            -self._outcome.situation.pipeline[0, part, 0], 0
        ):
            return {}
        amount = number(self.standings.amount(part, max(use, 0)))
        return {"doubtful": True, "doubt": f"It buys more than two years' use, which is expected to be {amount}."}

    def orders(self) -> list[PartOrder]:
        return [self._order(operation, fields) for operation, fields in self._rows("order")]

    def _order(self, operation: tuple, fields: Json) -> PartOrder:
        offer, units = operation[1], self.lines[fields["line"]][2]
        (part, terms), standing = self._shop.offers[offer], self.standings.of(offer)
        quantity, box = self._model.amount(part, units), self._model.posted[part].purchase_unit
        price = float(f"{terms.price(units) * self._model.scales[part]:.12g}")
        if operation[0] == "order":
            reason = self._reasons.for_order(offer, standing, quantity)
        else:
            named = f" It is for {reference}." if (reference := fields.pop("reference", None)) else ""
            reason = f"{self._reasons.for_build(part, part in self._due)} The supplier gets our components.{named}"
        return PartOrder(
            **fields,
            position=float(standing.position),
            order_up_to=float(standing.target),
            reason=reason,
            supplier=self._model.terms(offer).supplier,
            unit_cost=price,
            value=without_dust(price * float(quantity)),
            purchase_quantity=round(quantity / tidy(box.factor)) if box else None,
            purchase_unit=box.name if box else None,
        )

    def builds(self) -> list[Build]:
        return [
            Build(**fields, reason=self._reasons.for_build(part, part in self._due))
            for (_, part), fields in self._rows("build")
        ]

    def repairs(self) -> list[RepairOrder]:
        return [
            RepairOrder(
                **fields,
                value=without_dust(
                    (self._shop.parts[part].repair_cost or 0) * (units := self._action.moves.repaired[part][0])
                ),
                reason=self._reasons.for_repair(part, units),
            )
            for (_, part), fields in self._rows("repair")
        ]

    def transfers(self) -> list[Transfer]:
        rows = []
        for operation, fields in self._rows("transfer"):
            part, sent = operation[-1], self._outcome.part_fields(self.shipped[fields["line"]].name)
            is_loan = operation[0] == "send"
            reason = (
                self._reasons.for_loan(*operation[1:]) if is_loan else self._reasons.for_build(part, part in self._due)
            )
            ends = {"from": sent["location"], "to": fields["location"], "location": fields["location"]}
            wanted = fields["item"] if fields["item"] != sent["item"] else None
            rows.append(Transfer(**fields | sent | ends, instead_of=wanted, reason=reason))
        return rows

    @cached_property
    def _due(self) -> set[int]:
        """The parts of the production orders that are started, and were due to be."""
        return {
            self._shop.production_kits[work.job].part
            for work, count in self._outcome.released
            if count and work.age >= 0
        }

    def _urgency(self, offer: int) -> float:
        """By the survey's costs. Without them, and for what is used at once, the wait of the jobs that need it."""
        (part, terms), record = self._shop.offers[offer], self.standings.record(offer)
        if terms.lead_time == 0:
            return self._saved_now[part]
        waiting = self._outcome.waiting_for.get((part, terms.lead_time), (0.0, 0.0))[0]
        if record is None or record.gain <= 0:
            return waiting
        return float(record.gain) * min(self._action.aim.quantity[part, 0] / (record.quantity or 1), 1)

    @cached_property
    def _saved_now(self) -> dict[int, float]:
        """This period's backorder cost of the jobs that are completed with each part."""
        saved: dict[int, float] = defaultdict(float)
        for work, count in self._outcome.done:
            parts, seen = {part for part, _ in self._shop.jobs[work.job].needs if count and work.age >= 0}, set()
            while parts:
                seen.add(part := parts.pop())
                saved[part] += count * float(self._shop.penalty(work.job, work.age))
                if self._action.started[part, 0] and not self._shop.parts[part].lead_time:
                    parts |= {component for component, _ in self._shop.parts[part].components} - seen
        return saved

    @cached_property
    def built(self) -> list[tuple[int, str | None, float]]:
        """The part, production order and units of each build, components first. One-way changes are no builds."""
        firm: dict[int, Counter[str | None]] = defaultdict(Counter)
        for work, count in self._outcome.released:
            firm[self._shop.production_kits[work.job].part][work.line.reference] += count
        rows: list[tuple[int, str | None, float]] = []
        for part in self._shop.bottom_up:
            if (started := self._action.started[part, 0]) and not self._model.posted[part].replaced_by:
                firm[part][None] += started - firm[part].total()
                rows += [(part, reference, units) for reference, units in firm[part].items() if units]
        return rows

    def purchase_orders(self, orders: list[PartOrder]) -> list[PurchaseOrder]:
        names = {supplier.id: supplier.name for supplier in self._model.system.suppliers or ()}
        values: dict[str | None, list[float]] = defaultdict(list)
        for order in orders:
            values[order.supplier].append(order.value or 0.0)
        return [
            PurchaseOrder(supplier=name, name=names.get(name or ""), value=without_dust(sum(own)), lines=len(own))
            for name, own in values.items()
        ]

    def warnings(self) -> Iterator[Notice]:
        yield from filter(None, map(self._lasting, self.placed))
        put_off: set[int] = set()
        for supplier, (settled, offers) in self._action.supply.settled.items():
            if settled.is_deferred:
                put_off.update(self._shop.offers[offer][0] for offer in offers)
                yield self._deferred(supplier, settled.gain, settled.extra_cost if settled.is_filled else None)
        for part, own in enumerate(self._shop.parts if self._outcome.policy.ordering != "levels" else ()):
            # With an order cost or a price break, standing below the target between two lots is the plan.
            is_by_lot = own.smallest_order > 1 and not (own.order_cost or own.breaks or own.components)
            if is_by_lot and not (self._action.aim.quantity[part, 0] or own.discontinued or part in put_off):
                standing = self.standings.of(self.standings.usual_offer(part))
                if standing.need > 0:
                    message = (
                        f"{own.name} is {number(standing.need)} below its target, but the smallest order would cost "
                        "more to hold than it would save, so none is placed yet."
                    )
                    yield Notice(code="order_deferred", message=message, pointer=self._model.pointer(part))

    def below_minimum(self, orders: list[PurchaseOrder]) -> Iterator[Notice]:
        """Work for a subcontractor cannot be filled up with other lines, as it depends on our components."""
        values = {order.supplier: order.value for order in orders}
        for place, own in enumerate(self._model.system.suppliers or ()):
            if own.id in values and values[own.id] < (own.min_order_value or 0) - 1e-6:
                message = (
                    f"The work for {own.id} is worth {money(values[own.id])}, below its minimum order. Ask whether it "
                    "is taken."
                )
                yield Notice(code="below_minimum", message=message, pointer=f"/system/suppliers/{place}")

    def _lasting(self, offer: int) -> Notice | None:
        """Known work is never left without an order, even where the minimum is far more than will be used."""
        (part, terms), units, plan = self._shop.offers[offer], self._action.bought[offer, 0], self._outcome.plan
        unused = min(plan.supply[part, -1] - plan.need.expected[part, self._shop.two_years], units)
        if units == terms.smallest_order > self._model.scales[part] and unused > units / 2:
            amount, value = self.standings.amount(part, np.floor(unused)), np.floor(unused) * float(terms.price(units))
            message = (
                f"The smallest order of {self._outcome.name(part)} leaves {number(amount)}, worth {money(value)}, that "
                "no work is expected to use within two years. Ask for a smaller lot, or decline the work."
            )
            return Notice(code="large_minimum", message=message, pointer=self._model.pointer(part))
        return None

    def _deferred(self, supplier: int, gain: float, filling: float | None) -> Notice:
        terms, name = self._shop.suppliers[supplier], self._model.suppliers[supplier]
        costs = [f"placing it costs {money(terms.order_cost)}"] if terms.order_cost else []
        if filling is not None:
            costs.append(f"filling it up to the minimum of {money(terms.min_order_value)} would cost {money(filling)}")
        message = f"The order from {name} waits: {listed(costs)}, and a period's wait about {money(max(gain, 0))}."
        place = [own.id for own in self._model.system.suppliers or ()].index(name)
        return Notice(code="order_deferred", message=message, pointer=f"/system/suppliers/{place}")
