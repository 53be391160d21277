"""The plan that follows when a planner changes the quantities or the dates of a decision's lines."""

from dataclasses import replace

import numpy as np

from app.solvers.assembly.moves import route_of
from app.solvers.assembly.plan import Plan
from app.solvers.assembly.shop import Kit
from app.solvers.assembly.situation import Dated


class Amendment:
    """Each step sets a line to a quantity, as far as stock allows, and gives the quantity that it could reach."""

    def __init__(self, plan: Plan) -> None:
        action, self._plan, self._shop = plan.action, plan, plan.shop
        moves = replace(action.moves, sent=dict(action.moves.sent), repaired=dict(action.moves.repaired))
        copies = {name: getattr(action, name).copy() for name in ("bought", "started", "taken", "released")}
        self._action, self._stock = replace(action, moves=moves, **copies), plan.left.pipeline[0, :, 0].copy()
        self._worn = plan.left.worn.by_part(len(self._stock))[:, 0]
        self._lines: list[tuple[int, int, float]] = []

    def _bring(self, part: int, due: int, units: float) -> None:
        if due:
            self._lines.append((part, due, units))
        else:
            self._stock[part] += units

    def _draw(self, kit: Kit, count: float) -> None:
        for part, each in kit:
            self._stock[part] -= each * count
            self._action.taken[part] += each * count

    def _least(self, part: int, due: int, proposed: float) -> float:
        """What this decision's jobs use at once cannot be left out."""
        return 0.0 if due else max(proposed - max(self._stock[part], 0), 0)

    def move(self, part: int, units: float, due: int, instead: int | None) -> None:
        """Have some of a line come at another time, or with None, not at all."""
        self._bring(part, due, -units)
        if instead is not None:
            self._bring(part, instead, units)

    def order(self, offer: int, units: float) -> float:
        (part, terms), proposed = self._shop.offers[offer], self._action.bought[offer, 0]
        self._action.bought[offer] = units = max(units, self._least(part, terms.lead_time, proposed))
        self._bring(part, terms.lead_time, units - proposed)
        return units

    def build(self, part: int, units: float) -> float:
        """New builds are cut before production orders are."""
        own, action, proposed = self._shop.parts[part], self._action, self._action.started[part, 0]
        if units > proposed:
            has_run = proposed or all(self._stock[component] >= each for component, each in own.per_run)
            more = min(max(self._stock[component], 0) // each for component, each in own.components) * has_run
            units = min(units, proposed + more)
        units = max(units, min(np.ceil(self._least(part, own.lead_time, proposed) / own.good_share), proposed))
        kits = [number for number, kit in enumerate(self._shop.production_kits) if kit.part == part]
        firm = action.released[kits].sum()
        self._draw(own.components, max(units - firm, 0) - (proposed - firm))
        for number in reversed(kits):
            back = np.clip(firm - units, 0, action.released[number, 0])
            action.released[number], firm = action.released[number] - back, firm - back
            self._draw(self._shop.production_kits[number].needs, -back)
        self._draw(own.per_run, float(units > 0) - float(proposed > 0))
        self._bring(part, own.lead_time, float(own.good(units) - own.good(proposed)))
        action.started[part] = units
        return units

    def repair(self, part: int, units: float) -> float:
        proposed = self._action.moves.repaired.get(part, np.zeros(1))[0]
        units = min(units, proposed + self._worn[part])
        self._worn[part] -= units - proposed
        self._bring(part, self._shop.parts[part].repair_time, units - proposed)
        self._action.moves.repaired[part] = np.array([units])
        return units

    def send(self, lender: int, part: int, units: float) -> float:
        route, proposed = (
            route_of(self._shop, lender, part),
            self._action.moves.sent.get((lender, part), np.zeros(1))[0],
        )
        units = np.clip(
            units, self._least(part, route.lead_time, proposed), proposed + max(self._stock[lender], 0) // route.each
        )
        self._stock[lender] -= (units - proposed) * route.each
        self._bring(part, route.lead_time, units - proposed)
        self._action.moves.sent[lender, part] = np.array([units])
        return units

    def plan(self) -> Plan:
        situation, left, worn = self._plan.situation, self._plan.left, np.flatnonzero(self._worn)
        production = situation.production.less(situation.production.offer, self._action.released)
        left = replace(
            left.with_stock(self._stock[:, None]), production=production, worn=Dated.of(worn, 0, self._worn[worn, None])
        )
        if self._lines:
            part, due, units = np.array(self._lines).T
            left = replace(left, lines=left.lines + Dated.of(part, due, units[:, None]))
        return Plan(situation, self._action, self._plan.policy, left)
