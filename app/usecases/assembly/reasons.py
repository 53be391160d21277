"""Why each purchase, build and transfer is for the quantity that it is."""

from typing import Any

import numpy as np

from app.solvers.assembly.plan import route_of
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.standing import Standing, Standings
from app.usecases.common.wording import listed, money, number, periods


class Reasons:
    def __init__(self, outcome: Outcome, standings: Standings) -> None:
        self._outcome, self._standings = outcome, standings
        self._model, self._shop, self._action = outcome.model, outcome.shop, outcome.action
        is_plant = len(outcome.situation.booked.job) or any(part.components for part in self._shop.parts)
        self._work = "known work" if is_plant else "waiting jobs"
        settled = self._action.supply.settled.items()
        self._settled = {offer: (supplier, own) for supplier, (own, offers) in settled for offer in offers}

    def for_order(self, offer: int, standing: Standing, quantity: Exact) -> str:
        lot = (
            self._filled(offer, standing, quantity)
            or self._discount(offer, standing, quantity)
            or self._lot(offer, standing, quantity)
        )
        return f"{self._why(offer, standing)}{lot}{self._premium(offer)}."

    def for_build(self, part: int, is_due: bool) -> str:
        """`is_due` if it is a production order whose start has come."""
        own, started, record = self._shop.parts[part], self._action.started[part, 0], self._standings.record(part)
        standing = self._standings.of(part)
        starts, gives = (self._standings.amount(part, units) for units in (started, float(own.good(started))))
        reason, route = self._why(part, standing), self._model.places.supply(own.name)
        if is_due and gives > standing.need:
            reason = "Its transfer order is due to leave" if route else "Its production order is due to start"
        elif own.lead_time and gives < standing.need and (record is None or started < record.quantity):
            limit = f"{route.from_} can spare" if route else "the components in stock allow"
            reason += f"; {limit} only {number(starts)}"
        elif own.lead_time and starts == gives != standing.need:
            reason += f"; the need of {number(max(standing.need, 0))} is rounded to {number(gives)}"
        good = "1 good one" if gives == 1 else f"{number(gives)} good ones"
        loss = f"; starting {number(starts)} is expected to give {good}" if gives != starts else ""
        return f"{reason}{loss}."

    def for_loan(self, lender: int, part: int) -> str:
        """Against the stock that would be there when it arrives."""
        plan, moves, route = self._outcome.plan, self._action.moves, route_of(self._shop, lender, part)
        units, due, taken = moves.sent[lender, part][0], route.lead_time, self._action.taken[part, 0]
        there, known = (
            number(self._standings.amount(part, own + taken))
            for own in (plan.supply[part, due] - units, plan.need.known[part, due])
        )
        left = number(self._standings.amount(lender, plan.left.pipeline[0, lender, 0]))
        sender, receiver = (self._model.places.location(self._outcome.name(own)) for own in (lender, part))
        when = f"In {periods(self._outcome.ledger, due)}" if due else "Now"
        return (
            f"{when} {receiver} would have {there} against {known} for {self._work}, and {sender} is left with {left}. "
            f"The journey costs {money(route.cost * units)}, and is expected to save "
            f"{money(moves.gains[lender, part])} more than that in waiting, holding and purchases."
        )

    def for_repair(self, part: int, units: float) -> str:
        """Against the stock that would be there when the repairs are back."""
        plan, back, amount = self._outcome.plan, self._shop.parts[part].repair_time, self._standings.amount
        there, known = plan.supply[part, back] - units, plan.need.known[part, back]
        more, worn = (
            plan.need.expected[part, back] - known,
            units + plan.left.worn.quantity[plan.left.worn.part == part].sum(),
        )
        return (
            f"By the time that they are back, in {periods(self._outcome.ledger, back)}, there will be "
            f"{number(amount(part, there))} good "
            f"ones against {number(amount(part, known))} for {self._work} and an expected use of "
            f"{number(round(more / self._model.scales[part], 1))} more, so {number(amount(part, units))} of the "
            f"{number(amount(part, worn))} worn ones are sent."
        )

    def _why(self, offer: int, standing: Standing) -> str:
        part, terms = self._shop.offers[offer]
        how = "bought" if self._outcome.is_purchase(offer) else "sent" if self._outcome.is_fetched(part) else "built"
        counted = self._standings.counted.get(part)
        on_hand = f"{number(standing.on_hand)} on hand" + (f" with {listed(counted)}" if counted else "")
        on_hand += " that will not expire" if standing.expiring else ""
        is_as_used = terms.lead_time == 0 and self._outcome.policy.ordering not in ("independent", "levels")
        if is_as_used and not standing.target:
            used = number(self._standings.amount(part, self._action.taken[part, 0]))
            return f"It is {how} on the spot, as this decision's work needs {used} and there are {on_hand}"
        owed = f"{number(standing.owed - standing.blocked)} for {self._work}"
        start = f"The position is {number(standing.position)} ({on_hand} + {number(standing.due)} due in time − {owed})"
        if rule := self._standings.rules.get(part):
            if rule.reorder_point is None:
                return f"{start}, below your target of {number(standing.target)}"
            least = number(rule.reorder_point)
            return f"{start}, at or below your minimum of {least}; your maximum is {number(standing.target)}"
        start += f" and the target is {number(standing.target)}"
        if self._shop.parts[part].last_order == self._outcome.ledger.period:
            return f"{start}, as this is the last order that can be placed, and it is to last for two years"
        if held_up := self._held_up(part, standing, self._standings.record(offer)):
            return start + held_up
        if not standing.target:
            return f"{start}, so only what is already owed is {how}"
        return f"{start}, against {self._cover(offer)}"

    def _held_up(self, part: int, standing: Standing, record: Any) -> str:
        later = f"; a further {number(standing.blocked)} for {self._work} can wait" if standing.blocked else ""
        if record is not None and record.blocker not in (-1, part) and (later or record.lost > 0.1 * record.use):
            waiting = f"jobs may still be waiting for {self._outcome.name(record['blocker'])} when this arrives"
            return f"{later}, as {waiting}" if later else f", which allows that {waiting}"
        return later and f"{later} for later supply"

    def _cover(self, offer: int) -> str:
        (part, terms), record, shop = self._shop.offers[offer], self._standings.record(offer), self._shop
        if record is None:
            laws = shop.outlook.numbers(self._outcome.ledger.period + 1, terms.lead_time, shop.users[part].index)
            use = float(shop.users[part].quantity @ shop.outlook.means[laws].sum(axis=1)) / self._model.scales[part]
        else:
            known, expected, _ = (own[part, terms.lead_time] for own in self._outcome.plan.waste)
            use = max(record.use - expected - max(record.known - known, 0), 0) / self._model.scales[part]
        words = f"an expected use of {number(round(use, 1) if use >= 1 else float(f'{use:.2g}'))}"
        words += " net of repairs" if shop.parts[part].repair_share else ""
        words += f" in the {periods(self._outcome.ledger, terms.lead_time)} until this arrives"
        words += ", which may be late" if len(terms.delay) > 1 else ""
        floor = self._model.posted[part].safety_stock
        return words + (f", and your safety stock of {number(floor)}" if floor else "")

    def _filled(self, offer: int, standing: Standing, quantity: Exact) -> str:
        (part, terms), record = self._shop.offers[offer], self._standings.record(offer)
        own = terms.round_up(np.array(self._model.units(part, standing.need))) if record is None else record.quantity
        if offer not in self._settled or not self._settled[offer][1].is_filled or self._action.bought[offer, 0] <= own:
            return ""
        supplier, settled = self._settled[offer]
        return (
            f"; the line is raised to {number(quantity)} to reach the minimum order of "
            f"{money(self._shop.suppliers[supplier].min_order_value)} from {self._model.suppliers[supplier]}, which is "
            f"expected to cost {money(max(settled.extra_cost, 0))} in all"
        )

    def _discount(self, offer: int, standing: Standing, quantity: Exact) -> str:
        (part, terms), units = self._shop.offers[offer], self._action.bought[offer, 0]
        price, scale = float(terms.price(units)), self._model.scales[part]
        if price >= terms.unit_cost:
            return ""
        raised = f"the need of {number(max(standing.need, 0))} is raised, as " if quantity > standing.need else ""
        return (
            f"; {raised}{number(quantity)} cost {money(price * scale)} each in place of "
            f"{money(terms.unit_cost * scale)}, which saves {money((terms.unit_cost - price) * units)}"
        )

    def _lot(self, offer: int, standing: Standing, quantity: Exact) -> str:
        (part, terms), posted, need = self._shop.offers[offer], self._model.terms(offer), max(standing.need, 0)
        cost, is_own = self._shop.parts[part].order_cost, part in self._standings.rules
        lot = f"; the target weighs the cost of {money(cost)} an order against holding" if cost and not is_own else ""
        if quantity == need:
            return lot
        rounded = f"{lot}; the need of {number(need)} is rounded {'up' if quantity > need else 'down'}"
        least = posted.min_order if posted.min_order and need < posted.min_order else None
        if least and quantity == tidy(least):
            return f"{rounded} to the minimum order of {number(least)}"
        if posted.order_multiple or self._model.posted[part].purchase_unit:
            packs = f"{rounded} to packs of {number(self._model.amount(part, terms.multiple))}"
            return packs + (f", with a minimum of {number(least)}" if least else "")
        return f"{rounded} to {number(quantity)}"

    def _premium(self, offer: int) -> str:
        (part, terms), units = self._shop.offers[offer], self._action.bought[offer, 0]
        usual = self._standings.usual_offer(part)
        slower = self._shop.offers[usual][1]
        premium, gap = float(terms.price(units) - slower.price(units)) * units, slower.lead_time - terms.lead_time
        if usual == offer or premium <= 0:
            return ""
        return (
            f". This source costs {money(premium)} more than the usual one but delivers "
            f"{periods(self._outcome.ledger, gap) + ' sooner' if gap > 0 else 'more surely'}, and the wait is "
            "expected to cost more than that"
        )
