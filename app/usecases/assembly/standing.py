"""Where a part stands before its order, in the planner's units."""

from collections import defaultdict
from functools import cache
from typing import Any, NamedTuple

from app.quantities import without_dust
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.outcome import Outcome


class Standing(NamedTuple):
    """Of what is `owed`, the position leaves out what is `blocked`, so that no target is below 0.

    `due` includes what is `drawn` from worn stock and other locations, and `on_hand` leaves out what is `expiring`.
    """

    on_hand: Exact
    due: Exact
    owed: Exact
    blocked: Exact
    target: Exact
    drawn: Exact = 0
    expiring: Exact = 0

    @property
    def position(self) -> Exact:
        return self.on_hand + self.due - self.owed + self.blocked

    @property
    def need(self) -> Exact:
        return self.target - self.position


class Standings:
    """`rules` are the user's own, by part. `counted[part]` names the other parts whose stock counts as its."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._action, model = outcome, outcome.action, outcome.model
        self.rules = model.ruled(outcome.policy)
        self._on_hand: dict[int, Exact] = defaultdict(int)
        self.counted: dict[int, dict[str, None]] = defaultdict(dict)
        for line in outcome.ledger.on_hand:
            if line.name in model.parts and not line.has_expired:
                self._on_hand[part := model.parts[line.name]] += tidy(line.quantity)
                if line.name != outcome.name(part):
                    self.counted[part][line.name] = None
        for (lender, borrower), units in self._action.lent.items():
            self._on_hand[borrower] += (amount := self.amount(borrower, units[0]))
            self._on_hand[lender] -= amount
            self.counted[borrower][outcome.name(lender)] = None
        # By part: when more of it comes, other than by an open order or its usual source, and how much.
        self._drawn: dict[int, list[tuple[int, Exact]]] = defaultdict(list)
        for part, due, drawn, lender in outcome.plan.drawn():
            self._drawn[part].append((due, self.amount(part, drawn)))
            if lender >= 0:
                self._on_hand[lender] -= self.amount(part, drawn)
        self.of = cache(self.of)  # type: ignore[method-assign]

    def record(self, offer: int) -> Any:
        """What the policy found for an offer's source, if it values them."""
        return self._outcome.plan.valuation(offer)

    def usual_offer(self, part: int) -> int:
        return self._outcome.plan.usual_offers[part]

    def amount(self, part: int, units: float) -> Exact:
        model = self._outcome.model
        return model.amount(part, units) if units % 1 == 0 else tidy(without_dust(units / model.scales[part]))

    def of(self, offer: int) -> Standing:
        outcome, record = self._outcome, self.record(offer)
        part, terms = outcome.shop.offers[offer]
        own, owed = outcome.shop.parts[part], outcome.owed[part]
        needed = owed + self._action.aim.level[part, 0]
        lines = outcome.plant.lines.get(part, ())
        due = sum(tidy(line.quantity) for line in lines if line.due_in <= terms.lead_time or own.components)
        drawn = sum(amount for when, amount in self._drawn.get(part, ()) if when <= terms.lead_time)
        due += drawn
        if record is not None and offer != self.usual_offer(part):
            taken = self._action.taken[part, 0]
            owed, needed = taken + max(record.known, 0), taken + record.target
        if record is not None and (own.components or own.other_offers):
            due = self.amount(part, record.due) + sum(own for when, own in self._drawn.get(part, ()) if not when)
        lost, waste = 0, outcome.plan.waste
        if record is not None and waste.expected[part, terms.lead_time] + waste.known[part, terms.lead_time]:
            # The plan counts what expires as a need, and a planner as stock that is not there.
            lost = round(waste.expected[part, terms.lead_time])
            owed, needed = max(owed - waste.known[part, terms.lead_time], 0), needed - lost
        owed, needed, expiring = self.amount(part, owed), self.amount(part, max(needed, 0)), self.amount(part, lost)
        blocked, target = max(owed - needed, 0), max(needed - owed, 0)
        if rule := self.rules.get(part):
            blocked, target = 0, tidy(rule.order_up_to)
        return Standing(self._on_hand[part] - expiring, due, owed, blocked, target, drawn, expiring)
