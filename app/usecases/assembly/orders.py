"""A decision's purchases and builds, each with its reason, and the warnings about orders that wait."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.quantities import without_dust
from app.schemas.assembly import PartOrder
from app.schemas.assembly.decision import Build, PurchaseOrder
from app.schemas.base import Notice
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.outcome import Outcome
from app.usecases.common.wording import listed, money, number, periods


class Standing(NamedTuple):
    """A part before its order, in the planner's units. Of what is `owed`, the position leaves out what is `blocked`."""

    on_hand: Exact
    due: Exact
    owed: Exact
    blocked: Exact
    target: Exact

    @property
    def position(self) -> Exact:
        return self.on_hand + self.due - self.owed + self.blocked


def part_fields(outcome: Outcome, name: str) -> dict[str, Any]:
    part = outcome.model.bills.parts[name]
    return {"item": name, "name": part.name, "unit": part.unit}


class OrderRows:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._model, self._shop, self._action = outcome, outcome.model, outcome.shop, outcome.action
        self._ledger, self._supply = outcome.ledger, outcome.action.supply
        self._rules = {self._model.parts[rule.item]: rule for rule in outcome.policy.levels or () if self._model.bills.pool.get(rule.item) == rule.item}
        self._sources: dict[int, int] = {}
        if seen := self._supply.survey:
            for number, source in enumerate(seen.tables.sources):
                self._sources |= dict.fromkeys(seen.tables.tiers["offer"][source["first_tier"] : source["stop_tier"]].tolist(), number)
        self._members: dict[int, list[str]] = defaultdict(list)
        for name, part in self._model.parts.items():
            self._members[part].append(name)
        self._filled = {offer: (supplier, settled) for supplier, (settled, offers) in self._supply.settled.items() for offer in offers}

    def _record(self, offer: int) -> Any:
        return self._supply.orders[self._sources[offer]] if offer in self._sources else None

    def usual_offer(self, part: int) -> int:
        if (seen := self._supply.survey) is None or (own := seen.tables.parts[part])["stop_source"] == own["first_source"]:
            return part
        return int(seen.tables.tiers["offer"][self._supply.orders["tier"][own["stop_source"] - 1]])

    def standing(self, offer: int) -> Standing:
        (part, terms), aim, record = self._shop.offers[offer], self._action.aim, self._record(offer)
        lines = self._outcome.plant.lines.get(part, ())
        owed = (self._outcome.situation.owed if aim.owed is None else aim.owed)[part, 0]
        needed, is_made = owed + aim.level[part, 0], bool(self._shop.parts[part].components)
        due = sum(tidy(line.quantity) for line in lines if line.due_in <= terms.lead_time or is_made)
        if record is not None and offer != self.usual_offer(part):
            taken = self._action.taken[part, 0]
            owed, needed = taken + max(record["known"], 0), taken + record["target"]
        if record is not None and (is_made or len(self._shop.parts[part].other_offers)):
            due = self._amount(part, record["due"])
        expired = sum(tidy(line.quantity) for line in self._expired.get(part, ()))
        lent = sum(self._amount(borrower, amount[0]) * ((borrower == part) - (lender == part)) for (lender, borrower), amount in self._action.lent.items())
        on_hand = sum(self._outcome.on_hand[name] for name in self._members[part]) - expired + lent
        owed, needed = self._amount(part, owed), self._amount(part, needed)
        if rule := self._rules.get(part):
            return Standing(on_hand, due, owed, 0, tidy(rule.order_up_to))
        return Standing(on_hand, due, owed, max(owed - needed, 0), max(needed - owed, 0))

    @cached_property
    def _expired(self) -> dict[int, list]:
        found = defaultdict(list)
        for line in self._ledger.on_hand:
            if line.name in self._model.parts and line.expires_in is not None and line.expires_in < 0 < line.quantity:
                found[self._model.parts[line.name]].append(line)
        return found

    def _amount(self, part: int, units: float) -> Exact:
        return self._model.amount(part, units) if units % 1 == 0 else tidy(without_dust(units / self._model.scales[part]))

    @cached_property
    def placed(self) -> list[int]:
        """The offers that are ordered from, in the order in which their parts were posted."""
        places = {part.id: place for place, part in enumerate(self._model.system.parts)}
        offers = np.flatnonzero(self._action.bought[:, 0]).tolist()
        return sorted(offers, key=lambda offer: (places[self._outcome.name(self._shop.offers[offer][0])], self._shop.offers[offer][1].lead_time))

    def orders(self) -> list[PartOrder]:
        return [self._order(offer, f"order-{place}") for place, offer in enumerate(self.placed, 1)]

    def _order(self, offer: int, line: str) -> PartOrder:
        (part, terms), units = self._shop.offers[offer], self._action.bought[offer, 0]
        posted, standing, quantity = self._model.posted[part], self.standing(offer), self._model.amount(part, units)
        lead_time, box = self._model.terms(offer).lead_time, posted.purchase_unit
        price = float(f"{terms.price(units) * self._model.scales[part]:.12g}")
        return PartOrder(
            **part_fields(self._outcome, posted.id),
            line=line,
            urgency=self._urgency(offer),
            quantity=float(quantity),
            due_in=lead_time,
            due_date=self._ledger.due_date(lead_time),
            position=float(standing.position),
            order_up_to=float(standing.target),
            reason=f"{self._why(offer, standing)}{self._lot(offer, standing, quantity)}{self._premium(offer)}.",
            supplier=self._model.terms(offer).supplier,
            unit_cost=price,
            value=without_dust(price * float(quantity)),
            purchase_quantity=round(quantity / tidy(box.factor)) if box else None,
            purchase_unit=box.name if box else None,
        )

    def _urgency(self, offer: int) -> float:
        """By the survey's costs; without them, and for what is used at once, the wait of the jobs that need it."""
        part, terms = self._shop.offers[offer]
        if (record := self._record(offer)) is not None and terms.lead_time:
            return round(max(float(record["gain"]), 0.0), 4)
        if terms.lead_time == 0:
            return round(sum(count * float(self._shop.penalty(work.job, work.age)) for work, count in self._completed_with.get(part, ())), 4)
        return round(self._waiting_for.get((part, terms.lead_time), 0.0), 4)

    @cached_property
    def _completed_with(self) -> dict[int, list]:
        found = defaultdict(list)
        for work, count in self._outcome.done:
            parts = {part for part, _ in self._shop.jobs[work.job].needs} if count and work.age >= 0 else set()
            while parts:
                found[part := parts.pop()].append((work, count))
                if self._action.started[part, 0] and not self._shop.parts[part].lead_time:
                    parts.update(component for component, _ in self._shop.parts[part].components)
        return found

    @cached_property
    def _waiting_for(self) -> dict[tuple[int, int | None], float]:
        found: dict[tuple[int, int | None], float] = defaultdict(float)
        for work, ready in self._outcome.promised:
            if ready.blockers and ready.period is not None:
                found[ready.blockers[-1], ready.receipt] += ready.count * float(self._shop.penalty(work.job, work.age + ready.period))
        return found

    def _why(self, offer: int, standing: Standing) -> str:
        part, terms = self._shop.offers[offer]
        own, record, target = self._shop.parts[part], self._record(offer), number(standing.target)
        older = [name for name in self._members[part] if name != self._outcome.name(part) and self._outcome.on_hand[name]]
        older += [self._outcome.name(lender) for lender, borrower in self._action.lent if borrower == part]
        on_hand = f"{number(standing.on_hand)} on hand" + (f", counting {listed(older)}," if older else "")
        if terms.lead_time == 0 and not standing.target and self._outcome.policy.ordering not in ("independent", "levels"):
            how, work = ("built" if own.components else "bought"), "work started" if self._action.started.any() else "jobs completed"
            return f"It is {how} on the spot, for the {number(self._amount(part, self._action.taken[part, 0]))} used by the {work} now, with {on_hand.rstrip(',')}"
        work = "known work" if len(self._outcome.situation.booked.job) or self._outcome.paths.credit.any() or self._action.started.any() or not self._outcome.situation.owed[part, 0] and standing.owed else "waiting jobs"
        sums = f"{on_hand} + {number(standing.due)} due in time − {number(standing.owed - standing.blocked)} for {work}"
        start = f"The position is {number(standing.position)} ({sums})"
        if rule := self._rules.get(part):
            if rule.reorder_point is None:
                return f"{start}, below your target of {target}"
            return f"{start}, at or below your minimum of {number(rule.reorder_point)}; your maximum is {target}"
        start += f" and the target is {target}"
        if record is not None and record["blocker"] not in (-1, part) and (standing.blocked or record["lost"] > 0.1 * max(record["use"], 1e-9)):
            left_out = f"; a further {number(standing.blocked)} that {work} will need {'is' if standing.blocked == 1 else 'are'} left until later" if standing.blocked else ""
            return f"{start}{left_out}{', as' if left_out else ', allowing that'} jobs may still be waiting for {self._outcome.name(record['blocker'])} when this arrives"
        if standing.blocked:
            return f"{start}; a further {number(standing.blocked)} for {work} {'is' if standing.blocked == 1 else 'are'} left to later supply"
        if not standing.target:
            return f"{start}, so only what is already owed is {'built' if own.components else 'bought'}"
        floor = f" and a safety stock of {number(self._amount(part, own.safety_stock))}" if own.safety_stock else ""
        late = ", which may be late" if len(terms.delay) > 1 else ""
        return f"{start}, against {self._use(part, terms.lead_time, record)}{floor} in the {periods(self._ledger, terms.lead_time)} until this arrives{late}"

    def _use(self, part: int, lead_time: int, record: Any) -> str:
        if record is None:
            shop, users = self._shop, self._shop.users[part]
            use = users.quantity @ shop.outlook.means[shop.outlook.numbers(self._ledger.period + 1, lead_time, users.index)].sum(axis=1)
        else:
            use = max(record["use"] - max(record["known"], 0), 0)
        use = float(use) / self._model.scales[part]
        net = " net of repairs" if self._shop.parts[part].repair_share else ""
        return f"an expected use of {number(round(use, 1) if use >= 1 else float(f'{use:.2g}'))}{net}"

    def _lot(self, offer: int, standing: Standing, quantity: Exact) -> str:
        (part, terms), posted, record = self._shop.offers[offer], self._model.terms(offer), self._record(offer)
        need, own, units = standing.target - standing.position, self._shop.parts[part], self._action.bought[offer, 0]
        if offer in self._filled and units > (record["quantity"] if record is not None else float(terms.round_up(np.array(self._model.units(part, need))))) and self._filled[offer][1].extra_cost:
            supplier, settled = self._filled[offer]
            least = money(self._shop.suppliers[supplier].min_order_value)
            return f"; the line is raised to {number(quantity)} to reach {self._model.suppliers[supplier]}'s minimum order of {least}, which adds an expected {money(max(settled.extra_cost, 0))} in all"
        price = float(terms.price(units))
        if price < terms.unit_cost and record is not None:
            scale = self._model.scales[part]
            return f"; this many cost {money(price * scale)} each in place of {money(terms.unit_cost * scale)}, which saves {money((terms.unit_cost - price) * units)}"
        lot = f"; one lot covers several periods, as each order costs {money(own.order_cost)}" if own.order_cost and record is not None and record["target"] > max(record["use"], record["least"]) else ""
        if quantity == need:
            return lot
        rounded = f"{lot}; the need of {number(max(need, 0))} is rounded {'up' if quantity > need else 'down'}"
        if posted.min_order and need < posted.min_order and quantity == tidy(posted.min_order):
            return f"{rounded} to the minimum order of {number(posted.min_order)}"
        if posted.order_multiple or self._model.posted[part].purchase_unit:
            least = f", with a minimum of {number(posted.min_order)}" if posted.min_order and need < posted.min_order else ""
            return f"{rounded} to packs of {number(self._model.amount(part, terms.multiple))}{least}"
        return f"{rounded} to {number(quantity)}"

    def _premium(self, offer: int) -> str:
        (part, terms), units = self._shop.offers[offer], self._action.bought[offer, 0]
        usual = self._shop.offers[self.usual_offer(part)][1]
        premium = float(terms.price(units) - usual.price(units)) * units
        if usual is terms or premium <= 0:
            return ""
        sooner = f"{periods(self._ledger, usual.lead_time - terms.lead_time)} sooner" if usual.lead_time > terms.lead_time else "more surely"
        return f". This source costs {money(premium)} more than the usual one and delivers {sooner}, and the wait is expected to cost more than that"

    @cached_property
    def built(self) -> list[tuple[int, str | None, float]]:
        """The part, production order and units of each build, components first. One-way changes are no builds."""
        firm: dict[int, dict[str | None, float]] = defaultdict(lambda: defaultdict(float))
        for work, count in self._outcome.done:
            if count and (part := self._shop.jobs[work.job].makes) >= 0:
                firm[part][work.line.reference] += count
        rows = []
        for part in self._shop.bottom_up:
            if (started := self._action.started[part, 0]) and not self._model.posted[part].replaced_by:
                own = firm[part]
                own[None] += started - sum(own.values())
                rows += [(part, reference, units) for reference, units in own.items() if units]
        return rows

    def builds(self) -> list[Build]:
        return [self._build(*row, f"build-{place}") for place, row in enumerate(self.built, 1)]

    def _build(self, part: int, reference: str | None, units: float, line: str) -> Build:
        own, started, standing = self._shop.parts[part], self._action.started[part, 0], self.standing(part)
        record, gives = self._record(part), self._amount(part, float(own.good(started)))
        need = standing.target - standing.position
        reason = self._why(part, standing._replace(due=0) if own.lead_time == 0 else standing)
        if need <= 0 and own.lead_time:
            reason = "Its production order is due to start" if reference or any(work.count and self._shop.jobs[work.job].makes == part for work, _ in self._outcome.done) else reason
        elif own.lead_time and gives < need and (record is None or started < record["quantity"]):
            reason += f"; the components in stock allow only {number(self._amount(part, started))}"
        elif own.lead_time and own.good_share == 1 and not own.setup_loss and gives != need:
            reason += f"; the need of {number(need)} is rounded to {number(gives)}"
        if gives != self._amount(part, started):
            reason += f"; starting {number(self._amount(part, started))} is expected to give {number(gives)} good ones"
        return Build(
            **part_fields(self._outcome, own.name),
            line=line,
            urgency=round(self._urgency(part) * units / max(started, 0 if record is None or not own.lead_time else record["quantity"]), 4),
            quantity=float(self._model.amount(part, units)),
            due_in=own.lead_time,
            due_date=self._ledger.due_date(own.lead_time),
            reference=reference,
            reason=f"{reason}.",
        )

    def purchase_orders(self, orders: list[PartOrder]) -> list[PurchaseOrder]:
        names = {supplier.id: supplier.name for supplier in self._model.system.suppliers or ()}
        values: dict[str | None, list[float]] = defaultdict(list)
        for order in orders:
            values[order.supplier].append(order.value or 0.0)
        return [PurchaseOrder(supplier=name, name=names.get(name or ""), value=without_dust(sum(own)), lines=len(own)) for name, own in values.items()]

    def warnings(self) -> Iterator[Notice]:
        put_off = set()
        for supplier, (settled, offers) in self._supply.settled.items():
            if settled.is_deferred:
                put_off.update(self._shop.offers[offer][0] for offer in offers)
                terms, name = self._shop.suppliers[supplier], self._model.suppliers[supplier]
                costs = [f"filling it up to the minimum of {money(terms.min_order_value)} would cost {money(settled.extra_cost)}"] * bool(settled.extra_cost)
                costs += [f"placing it costs {money(terms.order_cost)}"] * bool(terms.order_cost)
                message = f"The order from {name} waits: {listed(costs) or 'it is below the minimum'}, and waiting a period is expected to cost {money(max(settled.gain, 0))}."
                place = [own.id for own in self._model.system.suppliers or ()].index(name)
                yield Notice(code="order_deferred", message=message, pointer=f"/system/suppliers/{place}")
        for part, own in enumerate(self._shop.parts):
            if self._outcome.policy.ordering == "levels" or own.components or own.order_cost or own.breaks or part in put_off:
                continue
            if own.smallest_order > 1 and not self._action.aim.quantity[part, 0] and not own.discontinued:
                standing = self.standing(self.usual_offer(part))
                if (need := standing.target - standing.position) > 0 and own.minimum > own.multiple or need > 0 and standing.position < standing.target / 2:
                    message = (
                        f"{own.name} is {number(need)} below its target, but the smallest order would cost more to hold "
                        "than it would save, so none is placed yet."
                    )
                    yield Notice(code="order_deferred", message=message, pointer=self._model.pointer(part))
