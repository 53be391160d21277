"""What to build and to buy once the jobs have their parts: by the survey's costs, or to given quantities."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from app.solvers.arrays import Bools, Floats
from app.solvers.assembly.allocation import Allocation, hold_back
from app.solvers.assembly.builds import start_builds
from app.solvers.assembly.coordinated.survey import Survey, survey
from app.solvers.assembly.coordinated.tables import tables_of
from app.solvers.assembly.ordering import Aim
from app.solvers.assembly.packing import Claims
from app.solvers.assembly.shelves import NEEDED, STARTED, TAKEN
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import Line, Settled, settle


@dataclass(frozen=True, eq=False)
class Supply:
    """`bought` is [offer, path]. The rest explains the first path.

    `orders[source]` are the survey's records, if there is a `survey`. `awaited[part]` is what known work is left to
    get from late lines. `settled` has the suppliers with terms that were to be ordered from, and each one's offers.
    """

    aim: Aim
    bought: Floats
    orders: Any = None
    survey: Survey | None = None
    awaited: Floats | None = None
    settled: dict[int, tuple[Settled, list[int]]] = field(default_factory=dict)


def spot_quota(situation: Situation) -> tuple[Floats, Any]:
    """How much can be had on the spot, as [part, path], and the orders that say so if there is any doubt.

    That is all that is needed, unless the part has an open line or a cheaper source that it may pay to wait for.
    """
    tables = tables_of(situation.shop)
    parts, on_spot, lines = tables.parts, tables.parts["soonest"] == 0, situation.supplies
    quota = np.repeat(np.where(on_spot, np.inf, 0.0)[:, None], situation.paths, axis=1)
    is_doubtful = np.zeros(quota.shape, bool) | (parts["stop_source"] - parts["first_source"] > 1)[:, None]
    np.logical_or.at(is_doubtful, lines.part, lines.quantity > 0)
    if not (is_doubtful := is_doubtful & on_spot[:, None]).any():
        return quota, None
    orders = survey(situation, parts=on_spot, sampled=False, is_settled=False).found.orders
    for part in np.flatnonzero(is_doubtful.any(axis=1)):
        own = orders[:, parts["first_source"][part]]
        allowed = np.maximum(own["known"] - own["position"], 0) if parts["made"][part] else own["quantity"]
        quota[part, is_doubtful[part]] = allowed[is_doubtful[part]]
    return quota, orders


class Draft:
    """A decision in the making: jobs are held back, builds are started, and then parts are bought.

    Each step acts on a survey of what the steps before it have left, which is taken again only if they changed that.
    """

    def __init__(self, allocation: Allocation, by_rule: bool = False) -> None:
        self.allocation, self._shop, self._by_rule = allocation, allocation.situation.shop, by_rule
        self._tables, self._is_made = allocation.shelves.tables, allocation.shelves.tables.parts["made"] > 0
        self._bought = np.zeros((len(self._shop.offers), allocation.situation.paths))
        self.seen: Survey | None = None

    def _survey(self, left: Situation, parts: Bools | None = None, completed: Floats | None = None) -> Survey:
        return survey(left, completed, self.allocation.worn, parts=parts, explains=left.paths == 1)

    def _before_builds(self, completed: Floats | None = None) -> Survey:
        """In a shop that builds, only the made parts are valued at first."""
        only_made = self._is_made.any() and not self._by_rule
        return self._survey(self.allocation.after(), self._is_made if only_made else None, completed)

    def hold_back(self, claims: Claims, quota: Floats) -> None:
        self.seen = self._before_builds(self.allocation.completed)
        before, self.allocation = self.allocation, hold_back(self.allocation, self.seen, claims, quota)
        changed = np.flatnonzero((self.allocation.completed != before.completed).any(axis=0))
        if len(changed) == before.situation.paths:
            self.seen = None
            self.seen = self._before_builds()
        elif len(changed):
            left, parts = self.allocation.after().on_paths(changed), self._is_made if self._is_made.any() else None
            again = survey(left, worn=self.allocation.worn[:, changed], parts=parts).found
            self.seen.found.orders[changed], self.seen.found.slices[changed] = again.orders, again.slices

    def supply(self, early: Any) -> Supply:
        """By the default policy. `early` is from `spot_quota`."""
        shelves, sources, bought = self.allocation.shelves, self._tables.sources, self._bought
        is_build, taken, builds = self._is_made[sources["part"]], shelves.cell(TAKEN).copy(), None
        if is_build.any():
            found = (self.seen or self._before_builds()).found
            builds, self.seen = (found.orders[:, is_build], found.held_up[:, is_build]), None
            start_builds(
                self.allocation,
                sources["part"][is_build],
                builds[0]["quantity"].T,
                builds[0],
                found.slices[:, is_build],
            )
            del found
        left = self.allocation.after()
        if early is not None:
            left, self.seen = (
                left.with_stock(left.pipeline[0] + _buy_on_spot(self.allocation, left, early, bought)),
                None,
            )
        seen = self.seen or self._survey(left)
        orders, spot = seen.found.orders, bought[:, 0].copy()
        if builds is not None:
            orders[:, is_build], seen.found.held_up[:, is_build] = builds
        offers = self._tables.tiers["offer"][orders["tier"]]
        np.add.at(bought, (offers, np.arange(left.paths)[:, None]), orders["quantity"] * ~is_build)
        settled = (
            _by_supplier(self._shop, _survey_lines(self._shop, seen), bought, spot)
            if has_supplier_terms(self._shop)
            else {}
        )
        taken = np.where(self._is_made[:, None], taken, shelves.cell(TAKEN))
        return Supply(self._aim(seen, taken), bought, orders[0], seen, seen.paths.awaited, settled)

    def _aim(self, seen: Survey, taken: Floats) -> Aim:
        """The survey's targets, counted from before the `taken` parts left stock."""
        usual = np.flatnonzero(np.diff(self._tables.sources["part"], append=-1))
        parts, orders = self._tables.sources["part"][usual], seen.found.orders[:, usual].T
        level, lowering, owed = (
            np.zeros_like(taken),
            np.zeros_like(taken),
            np.maximum(taken, self.allocation.situation.owed),
        )
        owed[parts] = taken[parts] + np.maximum(orders["known"], 0)
        level[parts], lowering[parts] = taken[parts] + orders["target"] - owed[parts], seen.found.held_up[:, usual, 0].T
        return Aim(level, lowering, _by_part(self.allocation, self._bought), owed)

    def follow(self, aim: Aim) -> Supply:
        """Carry out the quantities of a rule, each on its part's own terms."""
        allocation, shop, bought, made = self.allocation, self._shop, self._bought, np.flatnonzero(self._is_made)
        if len(made):
            start_builds(allocation, made, np.maximum(aim.quantity - allocation.shelves.cell(STARTED), 0)[made])
        bought[: len(shop.parts)] = aim.quantity * ~self._is_made[:, None]
        settled = {}
        if has_supplier_terms(shop):
            settled = _by_supplier(shop, _rule_lines(allocation.situation, aim), bought, np.zeros(len(bought)))
        return Supply(Aim(aim.level, aim.lowering, _by_part(allocation, bought), aim.owed), bought, settled=settled)


def _rule_lines(situation: Situation, aim: Aim) -> dict[int, Line]:
    """A rule knows no costs, so each unit that is added to an order costs a period's holding."""
    shop, owed = situation.shop, situation.owed if aim.owed is None else aim.owed
    is_needed = (aim.quantity > 0) & ((owed > situation.pipeline[0]) | (aim.level > 0))
    return {
        index: Line(
            offer,
            aim.quantity[index, 0],
            np.array([[0, 1], [0, part.holding_cost - offer.unit_cost]]),
            0.0,
            part.holding_cost,
            is_needed[index, 0],
        )
        for index, (part, (_, offer)) in enumerate(zip(shop.parts, shop.offers, strict=False))
        if not (part.components or part.discontinued)
    }


def has_supplier_terms(shop: Shop) -> bool:
    return any(supplier.min_order_value or supplier.order_cost for supplier in shop.suppliers)


def _buy_on_spot(allocation: Allocation, left: Situation, early: Any, bought: Floats) -> Floats:
    """Buy what was drawn on the spot, from the offer that the early survey chose. Gives the amounts by part."""
    shop, tables = left.shop, allocation.shelves.tables
    amounts = np.zeros_like(left.pipeline[0])
    for part, path in zip(
        *np.nonzero(allocation.shelves.cell(NEEDED) * (1 - tables.parts["made"][:, None])), strict=True
    ):
        offer = tables.tiers["offer"][early["tier"][path, tables.parts["first_source"][part]]]
        bought[offer, path] = amounts[part, path] = shop.offers[offer][1].round_up(-left.pipeline[0, part, path])
    return amounts


def _by_part(allocation: Allocation, bought: Floats) -> Floats:
    total = allocation.shelves.cell(STARTED).copy()
    np.add.at(total, [part for part, _ in allocation.situation.shop.offers], bought)
    return total


def _survey_lines(shop: Shop, seen: Survey) -> dict[int, Line]:
    """By offer: each source's chosen one, or its first if it orders nothing."""
    lines, orders = {}, seen.found.orders[0]
    offers, is_needed = (
        seen.tables.tiers["offer"][orders["tier"]],
        np.minimum(orders["known"], orders["target"]) > orders["position"],
    )
    columns = (own.tolist() for own in (offers, orders["quantity"], orders["position"], is_needed))
    for number, (offer, quantity, position, needed) in enumerate(zip(*columns, strict=True)):
        index, terms = shop.offers[offer]
        if terms.supplier >= 0 and not (part := shop.parts[index]).components:
            costs = seen.costs(number).copy()
            costs[0] -= position
            lines[offer] = Line(terms, quantity, costs, part.order_cost, part.holding_cost, needed)
    return lines


def _by_supplier(
    shop: Shop, lines: dict[int, Line], bought: Floats, spot: Floats
) -> dict[int, tuple[Settled, list[int]]]:
    """Apply each supplier's terms to `bought`, which has one path and holds the `spot` purchases too."""
    by_supplier: dict[int, list[int]] = {}
    for offer, line in lines.items():
        by_supplier.setdefault(line.offer.supplier, []).append(offer)
    settled = {}
    for number, offers in by_supplier.items():
        if number >= 0 and ((terms := shop.suppliers[number]).min_order_value or terms.order_cost):
            placed = sum(lines[offer].value(spot[offer]) for offer in offers)
            if placed or any(lines[offer].quantity for offer in offers):
                outcome = settle(terms, [lines[offer] for offer in offers], placed)
                bought[offers, 0] = spot[offers] + outcome.quantities
                settled[number] = outcome, offers
    return settled
