"""The one plan: a decision, and all that follows from it. Every row of an answer is a reading of this.

Quantities are in the solver's units, for one demand path, and periods count from now.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.coordinated.needs import EXPECTED, HIGH, KNOWN, Paths
from app.solvers.assembly.coordinated.survey import Survey, survey
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.effects import carried_out, worn_by
from app.solvers.assembly.moves import route_of, with_loans
from app.solvers.assembly.pegging import Arrival, Peg, peg
from app.solvers.assembly.policy import Action, Policy
from app.solvers.assembly.promises import Promiser, Ready
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import cost_at
from app.solvers.assembly.timeline import Habits, Timeline, timeline
from app.solvers.assembly.tuning import HIGH_DEVIATIONS

__all__ = ["Arrival", "Cases", "Peg", "Plan", "Promiser", "Ready", "Timeline", "Valuation", "route_of"]


class Cases(NamedTuple):
    """Cumulative, as [part, period]: for known work alone, with the forecast, and with a high forecast."""

    known: Floats
    expected: Floats
    high: Floats


class Valuation(NamedTuple):
    """What the default policy found for an offer's source, before ordering: see `coordinated.orders.Order`.

    Other parts are expected to hold up `lost` of its use, and `blocker` is one of them, or −1.
    """

    quantity: float
    target: float
    due: float
    known: float
    use: float
    gain: float
    step: float
    lost: float
    blocker: int

    def __getitem__(self, name: Any) -> Any:
        return getattr(self, name) if isinstance(name, str) else tuple(self)[name]


class Plan:
    """`left` is the situation once the `action` is carried out, and `used` what its jobs have taken."""

    def __init__(self, situation: Situation, action: Action, policy: Policy, left: Situation | None = None) -> None:
        self.situation, self.shop, self.action, self.policy = situation, situation.shop, action, policy
        self.left, self.used = left or carried_out(situation, action), worn_by(situation, action)
        self._tables, self._seen = tables_of(self.shop), action.supply.survey

    @cached_property
    def netted(self) -> Paths:
        return survey(self.left, worn=self.used, parts=np.zeros(len(self.shop.parts), bool), sampled=False).paths

    @cached_property
    def need(self) -> Cases:
        """What is still needed. It includes what expires unused, and is net of the repairs to expect."""
        return Cases(*(self.netted.need[:, :, case] for case in (KNOWN, EXPECTED, HIGH)))

    @cached_property
    def waste(self) -> Cases:
        return Cases(*(self.netted.waste[:, :, case] for case in (KNOWN, EXPECTED, HIGH)))

    @property
    def supply(self) -> Floats:
        """The stock that is left, and the open and new lines, each from when it is due."""
        return self.netted.supply

    @cached_property
    def _source_of(self) -> list[int]:
        """By offer; −1 for one that is both slower and dearer than another."""
        sources, found = self._tables.sources, np.full(len(self.shop.offers), -1)
        found[self._tables.tiers["offer"]] = np.repeat(
            np.arange(len(sources)), sources["stop_tier"] - sources["first_tier"]
        )
        return found.tolist()

    @cached_property
    def _valuations(self) -> list[Valuation]:
        if self._seen is None:
            return []
        columns = [self.action.supply.orders[name].tolist() for name in Valuation._fields[:-2]]
        lost, blocker = self._seen.found.held_up[0].T
        return list(map(Valuation, *columns, lost.tolist(), blocker.astype(int).tolist()))

    def valuation(self, offer: int) -> Valuation | None:
        return self._valuations[self._source_of[offer]] if self._seen and self._source_of[offer] >= 0 else None

    @cached_property
    def usual_offers(self) -> list[int]:
        """By part: the offer that its usual source would be ordered under."""
        offers = np.arange(len(self.shop.parts))
        if self._seen:
            offers[self._tables.sources["part"]] = self._tables.tiers["offer"][self.action.supply.orders["tier"]]
        return offers.tolist()

    def held_for(self, job: int) -> tuple[int, int]:
        """For a job whose kit is kept back: the job that gains, or −1 and the part whose builds do."""
        claim = self.action.held_for[job]
        return int(self._tables.claims["job"][claim]), int(self._tables.claims["makes"][claim])

    def drawn(self) -> Iterator[tuple[int, int, float, int]]:
        """What comes by a route or from worn stock: the part, when, how much, and its lender or −1."""
        for (lender, part), units in self.action.moves.sent.items():
            yield part, route_of(self.shop, lender, part).lead_time, units[0], lender
        for part, units in self.action.moves.repaired.items():
            yield part, self.shop.parts[part].repair_time, units[0], -1
        for part, units in zip(self.left.worn.part.tolist(), self.left.worn.quantity[:, 0].tolist(), strict=True):
            yield part, self.shop.parts[part].repair_time + 1, units, -1

    def promiser(self, left: Situation, slack: Ints) -> Promiser:
        """For dates from `left`, if the lines of each offer come `slack` periods late."""
        supply, size = self.action.supply, len(self.shop.parts)
        index, lead_times, bridged = np.arange(size), self.shop.lead_times, np.zeros(size)
        in_time = self.supply[index, lead_times]
        awaits: Floats = (self.need.known[index, lead_times] - in_time) * (self.supply[:, -1] > in_time)
        if supply.awaited is not None:
            awaits, own = supply.awaited, self._tables.sources["part"]
            planned = (
                supply.orders["position"]
                + supply.orders["quantity"]
                - self.supply[own, self._tables.sources["lead_time"]]
            )
            has_quicker = np.diff(own, prepend=-1) == 0
            bridged[own[has_quicker]] = np.maximum(planned[has_quicker], 0)
        return Promiser(left, self.netted, self.used[:, 0], awaits, bridged, slack)

    @cached_property
    def promises(self) -> dict[tuple[int, int], list[Ready]]:
        """When the jobs that are left can have their kits: by job and age, soonest first."""
        return self.promiser(self.left, np.zeros(len(self.shop.offers), np.int64)).known()

    def pegs(self, work: Sequence[tuple[int, float, int]], lines: Mapping[int, list[Arrival]]) -> Iterator[Peg]:
        """Whom the open `lines` and the decision's own serve, of the `work` that is given as a job, a count and a
        period.

        The decision's lines are named ("order", offer), ("build", part), ("send", lender, part) and ("repair", part).
        """
        shop, action, arrivals = self.shop, self.action, defaultdict[int, list[Arrival]](list)

        def add(part: int, due: int, units: Floats, *name: Hashable) -> None:
            arrivals[part].append(Arrival(due, float(units[0]), name, name[0] == "build"))

        stock = with_loans(self.situation, action.lent).pipeline[0, :, 0].copy()
        for (lender, part), units in action.moves.sent.items():
            stock[lender] -= units[0] * route_of(shop, lender, part).each
        for part, units in enumerate(stock.tolist()):
            arrivals[part] = [Arrival(0, units), *map(replace, lines.get(part, ()))]
        for (lender, part), units in action.moves.sent.items():
            add(part, route_of(shop, lender, part).lead_time, units, "send", lender, part)
        for part, units in action.moves.repaired.items():
            add(part, shop.parts[part].repair_time, units, "repair", part)
        for offer in np.flatnonzero(action.bought[:, 0]).tolist():
            add(shop.offers[offer][0], shop.offers[offer][1].lead_time, action.bought[offer], "order", offer)
        for part in np.flatnonzero(action.started[:, 0]).tolist():
            add(part, shop.parts[part].lead_time, shop.parts[part].good(action.started[part]), "build", part)
        for part, units in zip(self.left.worn.part.tolist(), self.left.worn.quantity[:, 0].tolist(), strict=True):
            arrivals[part].append(Arrival(shop.parts[part].repair_time + 1, units))
        for own in arrivals.values():
            own.sort(key=lambda arrival: arrival.due)
        orders, production = defaultdict(list), self.left.production
        for kit, units in zip(production.offer.tolist(), production.quantity[:, 0].tolist(), strict=True):
            orders[shop.production_kits[kit].part].append((shop.production_kits[kit].needs, units))
        forecast = np.maximum(self.need.expected - self.need.known, 0)
        return peg(shop, work, arrivals, orders, action.taken[:, 0], forecast)

    def timeline(self, periods: int) -> Timeline:
        """Period 0 is the decision itself."""
        action, shop = self.action, self.shop
        promised = np.zeros(
            (len(shop.jobs), 2 + max((own.period or 0 for rows in self.promises.values() for own in rows), default=0))
        )
        for (job, _), rows in self.promises.items():
            for ready in (ready for ready in rows if ready.period is not None):
                promised[job, ready.period] += ready.count
        found = timeline(self.left, self.used, promised, self._habits(), periods)
        found.ordered[:, 0] = action.bought[:, 0]
        found.ordered[: len(shop.parts), 0] += action.started[:, 0]
        found.use[:, 0] = action.taken[:, 0]
        for (lender, borrower), amount in action.lent.items():
            found.use[lender, 0] += amount[0] * dict(shop.parts[borrower].alternatives)[lender]
        for (lender, borrower), amount in action.moves.sent.items():
            found.use[lender, 0] += amount[0] * route_of(shop, lender, borrower).each
        for part, amount in action.moves.repaired.items():
            found.repairs[part, 0] = amount[0]
        found.receipts[:, 0] = found.balance[:, 0] + found.use[:, 0] - self.situation.pipeline[0, :, 0]
        return found

    def _habits(self) -> Habits:
        size, parts = len(self.shop.parts), self._tables.sources["part"]
        buffer, lot, deviation = np.zeros((3, size))
        if self._seen:
            orders = self.action.supply.orders
            buffer[parts], lot[parts], deviation[parts] = orders["buffer"], orders["lot"], orders["deviation"]
            need, supply, rested = self._seen.paths.need, self._seen.paths.supply, np.full(size, np.inf)
            for part in self.left.worn.part.tolist():
                back = self.shop.parts[part].repair_time
                rested[part] = supply[part, back] - need[part, back, EXPECTED] - 0.5
            return Habits(buffer, lot, deviation, True, rested)
        own, levels = (np.arange(size), self.shop.lead_times), self.action.aim.level[:, 0]
        points = np.floor(self.policy.reorder_points) + 1 if self.policy.levels else levels
        buffer = points - (self.need.expected - self.need.known)[own]
        deviation = (self.need.high - self.need.expected)[own] / HIGH_DEVIATIONS
        return Habits(buffer, levels - points + 1, deviation, False, buffer)

    def scenarios(self) -> list[Floats]:
        """For each part, its supply and its need so far as [2, period, scenario], to the end of its lead time."""
        flows = survey(
            self.left, worn=self.used, parts=np.zeros(len(self.shop.parts), bool), blocks=False, projects=True
        ).found.flows
        return np.split(flows, np.cumsum(self.shop.lead_times + 1)[:-1], axis=1)

    def costs_to_go(self, room: Floats, stages: Ints) -> "CostsToGo":
        """For the parts with `room`: that far above their targets, and looking that many `stages` ahead."""
        seen = survey(self.left, worn=self.used, parts=room > 0, explains=True, room=room, least_stages=stages)
        return CostsToGo(seen, self._source_of)


class CostsToGo(NamedTuple):
    seen: Survey
    source_of: list[int]

    def at(self, offer: int, more: float) -> float:
        """The expected cost from now on, if that much `more` had come with the offer's order, its price aside."""
        source = self.source_of[offer]
        return cost_at(self.seen.costs(source), self.seen.found.orders["position"][0, source] + more)


def coarse_steps(action: Action, least: Floats) -> dict[int, float]:
    """The parts whose targets the default policy found in steps above their `least`, and those steps."""
    if (seen := action.supply.survey) is None:
        return {}
    parts, steps = seen.tables.sources["part"], action.supply.orders["step"]
    is_coarse = steps > np.maximum(seen.tables.parts["grain"], least)[parts]
    return dict(zip(parts[is_coarse].tolist(), steps[is_coarse].tolist(), strict=True))
