"""Where a part stands before its order, in the planner's units."""

from collections import defaultdict
from typing import Any, NamedTuple

from app.quantities import without_dust
from app.solvers.assembly.coordinated.needs import EXPECTED, KNOWN
from app.usecases.assembly.bills import Exact, tidy
from app.usecases.assembly.outcome import Outcome


class Standing(NamedTuple):
    """Of what is `owed`, the position leaves out what is `blocked`, so that no target is below 0."""

    on_hand: Exact
    due: Exact
    owed: Exact
    blocked: Exact
    target: Exact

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
        levels = outcome.policy.levels or ()
        self.rules = {model.parts[rule.item]: rule for rule in levels if model.bills.pool.get(rule.item) == rule.item}
        self._sources: dict[int, int] = {}
        self._usual: dict[int, int] = {}
        if seen := self._action.supply.survey:
            offers, chosen = seen.tables.tiers["offer"].tolist(), self._action.supply.orders["tier"].tolist()
            for number, (part, first, stop) in enumerate(
                seen.tables.sources[["part", "first_tier", "stop_tier"]].tolist()
            ):
                self._sources |= dict.fromkeys(offers[first:stop], number)
                self._usual[part] = offers[chosen[number]]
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

    def record(self, offer: int) -> Any:
        """The survey's record for an offer's source, if the policy has one."""
        return self._action.supply.orders[self._sources[offer]] if offer in self._sources else None

    def usual_offer(self, part: int) -> int:
        return self._usual.get(part, part)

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
        if record is not None and offer != self.usual_offer(part):
            taken = self._action.taken[part, 0]
            owed, needed = taken + max(record["known"], 0), taken + record["target"]
        if record is not None and (own.components or own.other_offers):
            due = self.amount(part, record["due"])
        on_hand = self._on_hand[part]
        if record is not None and (waste := outcome.paths.waste[part, terms.lead_time]).any():
            # The survey counts what expires as a need, and a planner as stock that is not there.
            lost = round(waste[EXPECTED])
            on_hand, owed, needed = on_hand - self.amount(part, lost), owed - waste[KNOWN], needed - lost
        owed, needed = self.amount(part, owed), self.amount(part, needed)
        if rule := self.rules.get(part):
            return Standing(on_hand, due, owed, 0, tidy(rule.order_up_to))
        return Standing(on_hand, due, owed, max(owed - needed, 0), max(needed - owed, 0))
