"""A decision's purchases and builds, and the warnings about orders that wait."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from app.quantities import without_dust
from app.schemas.assembly import PartOrder
from app.schemas.assembly.decision import Build, PurchaseOrder
from app.schemas.base import Notice
from app.solvers.assembly.coordinated.needs import EXPECTED
from app.usecases.assembly.bills import tidy
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.reasons import Reasons
from app.usecases.assembly.standing import Standings
from app.usecases.common.wording import listed, money, number


class OrderRows:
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

    def orders(self) -> list[PartOrder]:
        return [self._order(offer, f"order-{place}") for place, offer in enumerate(self.placed, 1)]

    def _order(self, offer: int, line: str) -> PartOrder:
        (part, terms), units = self._shop.offers[offer], self._action.bought[offer, 0]
        standing, quantity = self.standings.of(offer), self._model.amount(part, units)
        posted, box = self._model.terms(offer), self._model.posted[part].purchase_unit
        price = float(f"{terms.price(units) * self._model.scales[part]:.12g}")
        return PartOrder(
            **self._outcome.part_fields(self._outcome.name(part)),
            line=line,
            urgency=round(self._urgency(offer), 4),
            quantity=float(quantity),
            due_in=posted.lead_time,
            due_date=self._outcome.ledger.due_date(posted.lead_time),
            position=float(standing.position),
            order_up_to=float(standing.target),
            reason=self._reasons.for_order(offer, standing, quantity),
            supplier=posted.supplier,
            unit_cost=price,
            value=without_dust(price * float(quantity)),
            purchase_quantity=round(quantity / tidy(box.factor)) if box else None,
            purchase_unit=box.name if box else None,
        )

    def _urgency(self, offer: int) -> float:
        """By the survey's costs. Without them, and for what is used at once, the wait of the jobs that need it."""
        (part, terms), record = self._shop.offers[offer], self.standings.record(offer)
        if terms.lead_time == 0:
            return self._saved_now[part]
        waiting = self._outcome.waiting_for.get((part, terms.lead_time), (0.0, 0.0))[0]
        if record is None or record["gain"] <= 0:
            return waiting
        return float(record["gain"]) * min(self._action.aim.quantity[part, 0] / (record["quantity"] or 1), 1)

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
        for work, count in self._outcome.done:
            if count and (part := self._shop.jobs[work.job].makes) >= 0:
                firm[part][work.line.reference] += count
        rows: list[tuple[int, str | None, float]] = []
        for part in self._shop.bottom_up:
            if (started := self._action.started[part, 0]) and not self._model.posted[part].replaced_by:
                firm[part][None] += started - firm[part].total()
                rows += [(part, reference, units) for reference, units in firm[part].items() if units]
        return rows

    def builds(self) -> list[Build]:
        due = {self._shop.jobs[work.job].makes for work, count in self._outcome.done if count and work.age >= 0}
        return [
            Build(
                **self._outcome.part_fields(self._outcome.name(part)),
                line=f"build-{place}",
                urgency=round(self._urgency(part) * units / self._action.started[part, 0], 4),
                quantity=float(self._model.amount(part, units)),
                due_in=self._shop.parts[part].lead_time,
                due_date=self._outcome.ledger.due_date(self._shop.parts[part].lead_time),
                reference=reference,
                reason=self._reasons.for_build(part, part in due),
            )
            for place, (part, reference, units) in enumerate(self.built, 1)
        ]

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

    def _lasting(self, offer: int) -> Notice | None:
        """Known work is never left without an order, even where the minimum is far more than will be used."""
        (part, terms), units, paths = self._shop.offers[offer], self._action.bought[offer, 0], self._outcome.paths
        unused = min(paths.supply[part, -1] - paths.need[part, self._shop.two_years, EXPECTED], units)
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
