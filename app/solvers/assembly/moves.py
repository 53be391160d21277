"""Operations that draw on stock which is already there: an alternative's, another place's, and worn units.

None can be had at will, so none is a part's usual source. They come first, and what they bring is then supply like any
other. Each is weighed on the netted plan, where one more unit of a part from period τ on is worth

    value(unit) = Σ_{τ ≤ t < lead time} (worth × P(need_t reaches the unit) − holding) + the purchase that it saves

A place lends while the unit is worth more at the other end, less the cost of the journey (Axsäter, 2003).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial

import numpy as np
from scipy.special import betainc, gammainc

from app.solvers.arrays import Bools, Floats
from app.solvers.assembly.coordinated.needs import EXPECTED, HIGH, KNOWN
from app.solvers.assembly.coordinated.survey import survey
from app.solvers.assembly.ordering import OwnRule
from app.solvers.assembly.shop import Loan, Shop
from app.solvers.assembly.situation import Situation
from app.solvers.assembly.suppliers import cost_at
from app.solvers.assembly.tuning import HIGH_DEVIATIONS

Pairs = dict[tuple[int, int], Floats]


@dataclass(frozen=True)
class Moves:
    """By path. `lent[lender, borrower]` serves as an alternative, in the borrower's units, and `sent` goes by a route.

    `repaired` is by part. On the first path, `gains` has what each route's line saves against never sending it, and
    what each part's repairs save against waiting a period, under the key (part, part).
    """

    lent: Pairs = field(default_factory=dict)
    sent: Pairs = field(default_factory=dict)
    repaired: dict[int, Floats] = field(default_factory=dict)
    gains: dict[tuple[int, int], float] = field(default_factory=dict)

    def made(self, situation: Situation) -> Situation:
        """The situation once the stock has left, and is on its way."""
        shop, situation = situation.shop, with_loans(situation, self.lent)
        if not (self.sent or self.repaired):
            return situation
        stock, worn, rows = situation.pipeline[0].copy(), np.zeros_like(situation.pipeline[0]), []
        for (lender, borrower), amount in self.sent.items():
            route = route_of(shop, lender, borrower)
            stock[lender] -= amount * route.each
            rows.append((borrower, route.lead_time, amount))
        for part, amount in self.repaired.items():
            worn[part] = amount
            rows.append((part, shop.parts[part].repair_time, amount))
        situation = replace(situation.with_stock(stock), worn=situation.worn.less(situation.worn.part, worn))
        return situation.with_lines(*map(np.array, zip(*rows, strict=True)))

    def cost(self, shop: Shop) -> Floats | float:
        journeys = sum(amount * route_of(shop, *pair).cost for pair, amount in self.sent.items())
        return journeys + sum(amount * (shop.parts[part].repair_cost or 0) for part, amount in self.repaired.items())

    @staticmethod
    def side_by_side(each: Sequence["Moves"]) -> "Moves":
        def stacked(tables: list[dict]) -> dict:
            return {key: np.hstack([own.get(key, 0.0) for own in tables]) for key in sorted(set().union(*tables))}

        return Moves(*(stacked([getattr(own, name) for own in each]) for name in ("lent", "sent", "repaired")))


def route_of(shop: Shop, lender: int, borrower: int) -> Loan:
    return next(route for route in shop.parts[borrower].routes if route.lender == lender)


def with_loans(situation: Situation, lent: Pairs) -> Situation:
    """The situation with the lent stock on the borrowers' shelves."""
    stock = situation.pipeline[0].copy()
    for (lender, borrower), amount in lent.items():
        stock[lender] -= amount * dict(situation.shop.parts[borrower].alternatives)[lender]
        stock[borrower] += amount
    return situation.with_stock(stock) if lent else situation


@lru_cache(maxsize=16)
def _movable(shop: Shop) -> Bools:
    found = np.array([bool(part.loans) or part.repair_cost is not None for part in shop.parts])
    found[[loan.lender for part in shop.parts for loan in part.loans]] = True
    return found


def may_move(shop: Shop) -> bool:
    return bool(_movable(shop).any())


def choose_moves(situation: Situation, rule: OwnRule | None = None) -> Moves:
    """For one path. Under the user's own `rule`, its levels say what is spare and what is lacking."""
    shop, moves = situation.shop, Moves()
    if not may_move(shop):
        return moves
    books, worn = _Books(situation, rule), situation.worn.by_part(len(shop.parts))[:, 0]
    for part in np.flatnonzero(worn).tolist():
        amount, gain = books.repair(part, np.floor(worn[part]))
        if amount:
            moves.repaired[part], moves.gains[part, part] = np.array([amount]), gain
    for part in books.short(_movable(shop)):
        for lender, each in shop.parts[part].alternatives:
            if amount := books.substitute(part, Loan(lender, each=each)):
                moves.lent[lender, part] = np.array([amount])
    # A loan may leave its lender short, or complete a kit, so others may then pay. None is ever sent back.
    while sum(_borrow(part, books, moves) for part in books.short(_movable(shop))):
        pass
    return moves


def _borrow(part: int, books: "_Books", moves: Moves) -> float:
    total = 0.0
    for route in books.routes(part):
        amount, gain = (0.0, 0.0) if (part, route.lender) in moves.sent else books.send(part, route)
        if amount:
            pair, total = (route.lender, part), total + amount
            moves.sent[pair], moves.gains[pair] = (
                moves.sent.get(pair, np.zeros(1)) + amount,
                moves.gains.get(pair, 0) + gain,
            )
    return total


def chance_of(mean: Floats, variance: Floats, least: Floats) -> Floats:
    """P(demand ≥ least) in whole units: negative binomial, or Poisson where the demand is no more spread than that."""
    mean, least = np.maximum(mean, 1e-300), np.ceil(least - 1e-9)
    failure, count = np.maximum(1 - mean / np.maximum(variance, mean), 1e-6), np.maximum(least, 1)
    lumpy = betainc(count, mean * (1 - failure) / failure, failure)
    return np.where(least > 0, np.where(failure > 1e-6, lumpy, gammainc(count, mean)), 1.0)


def _most(limit: float, pays: Callable[[float], bool]) -> float:
    """The largest whole number up to `limit` that pays, if each pays less than the one before."""
    low, high = 0.0, np.floor(limit + 1e-9) + 1
    while high - low > 1:
        middle = max(np.floor((low + high) / 2), 1) if low else 1.0
        low, high = (middle, high) if pays(middle) else (low, middle)
    return low


class _Books:
    """Each part's needs and supply by period, which follow the moves as they are chosen."""

    def __init__(self, situation: Situation, rule: OwnRule | None) -> None:
        self._situation, self._shop = situation, situation.shop
        self._seen = seen = survey(
            situation, parts=_movable(self._shop), sampled=False, is_settled=False, explains=True
        )
        self._need, self._supply, parts = seen.paths.need, seen.paths.supply, seen.tables.parts
        self._source = np.where(parts["stop_source"] > parts["first_source"], parts["stop_source"] - 1, -1)
        has_source, self._ends = self._source >= 0, np.full(len(parts), self._shop.two_years)
        orders = seen.found.orders[0, self._source[has_source]]
        self._ends[has_source] = seen.tables.sources["lead_time"][self._source[has_source]]
        self.worth = self._shop.bill.multiply(self._shop.late_costs).max(axis=1).toarray().ravel() / parts["grain"]
        self._wanted = self._need[np.arange(len(parts)), self._ends, EXPECTED]
        self.worth[has_source], self._wanted[has_source] = orders["worth"], orders["target"]
        self._is_due = np.asarray(seen.paths.due.any(axis=1))
        # What each lender can spare, and what its first unit is worth, until stock next moves there.
        self._spares: dict[int, float] = {}
        self._losses: dict[int, float] = {}
        if rule:
            aim = rule.aim(situation)
            self._wanted = (aim.level + (situation.owed if aim.owed is None else aim.owed))[:, 0]

    def short(self, among: Bools) -> list[int]:
        """The parts that are below their target or their known work. Where the wait costs most, lenders are chosen
        first."""
        self._losses.clear()
        near, positions = slice(self._shop.longest + 1), self._supply[np.arange(len(among)), self._ends]
        is_short = (self._need[:, near, KNOWN] > self._supply[:, near] + 1e-9).any(axis=1) | (self._wanted > positions)
        return sorted(np.flatnonzero(among & is_short).tolist(), key=lambda part: -self.worth[part])

    def _position(self, part: int) -> float:
        return self._supply[part, self._ends[part]]

    def _spare(self, part: int) -> float:
        """The stock that its target and all its known work leave."""
        if part not in self._spares:
            need = self._need[part, :, KNOWN]
            above = self._position(part) - max(self._wanted[part], need[-1])
            self._spares[part] = float(min(self._supply[part, 0] - need[0], above))
        return self._spares[part]

    def _excess(self, part: int) -> float:
        """What even a high forecast would not use in two years."""
        return self._position(part) - max(self._wanted[part], self._need[part, -1, HIGH])

    def _loss(self, part: int) -> float:
        if part not in self._losses:
            self._losses[part] = self._value(part, 0)(0.0)
        return self._losses[part]

    def _move(self, part: int, loan: Loan, amount: float) -> None:
        self._supply[loan.lender] -= amount * loan.each
        self._supply[part, loan.lead_time :] += amount
        for changed in (part, loan.lender):
            self._spares.pop(changed, None)
            self._losses.pop(changed, None)

    def _known(self, part: int, periods: slice) -> Floats:
        """The known need, less that of the jobs that other parts of their kit would hold up anyway."""
        shop, due, users = self._shop, self._seen.paths.due, self._shop.users[part]
        known = self._need[part, periods, KNOWN].copy()
        for job, each in zip(users.index.tolist(), users.quantity.tolist(), strict=True):
            if not self._is_due[job]:
                continue
            mates, needs = shop.kits[job].index, shop.kits[job].quantity
            lacking = np.ceil(
                (self._need[mates, periods, KNOWN] - self._supply[mates, periods]) / needs[:, None] - 1e-9
            )
            held, ahead = np.zeros(len(known)), np.arange(periods.start, periods.stop)
            for row in np.flatnonzero((lacking > 0).any(axis=1) & (mates != part)):
                held = np.maximum(held, lacking[row] * (ahead < self._soonest(mates[row])))
            known -= each * np.minimum(held, np.cumsum(due[job])[periods])
        return known

    def _soonest(self, part: int) -> int:
        own = self._shop.parts[part]
        loans = [loan.lead_time for loan in own.loans if self._supply[loan.lender, 0] > 0]
        repairs = [own.repair_time] if part in self._situation.worn.part else []
        return min([self._seen.tables.parts["soonest"][part], *loans, *repairs])

    def _saving(self, part: int, periods: slice) -> Callable[[float], float]:
        """What the unit that brings the supply to a given amount more saves in some periods, less its holding."""
        need, own, grain = self._need[part, periods], self._shop.parts[part], self._seen.tables.parts["grain"][part]
        mean, spread = need[:, EXPECTED] - need[:, KNOWN], (need[:, HIGH] - need[:, EXPECTED]) / HIGH_DEVIATIONS
        free, moments = self._supply[part, periods] - self._known(part, periods), (mean / grain, (spread / grain) ** 2)
        return lambda more: float(
            (self.worth[part] * chance_of(*moments, (free + more) / grain) - own.holding_cost).sum()
        )

    def _value(self, part: int, start: int) -> Callable[[float], float]:
        own, source, position = self._shop.parts[part], self._source[part], self._position(part)
        saving = self._saving(part, slice(min(start, self._ends[part]), self._ends[part]))
        if source < 0:
            return saving
        costs, price = self._seen.costs(source), self._seen.tables.sources["price"][source]
        inputs = (own.unit_cost - price) * bool(own.components)
        excess, idle = self._excess(part), own.holding_cost * (self._shop.two_years - self._ends[part])

        def value(more: float) -> float:
            saved = cost_at(costs, position + more - 1) - cost_at(costs, position + more)
            return saving(more) + (min(inputs + saved, -idle) if excess + more >= 1 else inputs + min(price, saved))

        return value

    def substitute(self, part: int, loan: Loan) -> float:
        """An alternative's spare stock goes before any purchase."""
        lacking = max(self._wanted[part] - self._position(part), self._need[part, 0, KNOWN] - self._supply[part, 0])
        amount = max(min(np.ceil(lacking), np.floor(self._spare(loan.lender) / loan.each)), 0.0)
        self._move(part, loan, amount)
        return amount

    def routes(self, part: int) -> list[Loan]:
        """Those that can bring something, by the first unit's journey, the wait for it, and the lender's loss."""

        def price(route: Loan) -> float:
            return route.cost + route.lead_time * self.worth[part] + route.each * self._loss(route.lender)

        lacks = cache(partial(self._lacks, part))
        found = [own for own in self._shop.parts[part].routes if self._limit(part, own, *lacks(own.lead_time)) >= 1]
        return sorted(found, key=price) if len(found) > 1 else found

    def _lacks(self, part: int, arrival: int) -> tuple[float, float]:
        """What known work is short of in that period, and what a purchase that comes no sooner would be for."""
        if arrival > self._ends[part] + self._shop.longest or arrival >= self._supply.shape[1]:
            return 0.0, 0.0
        there = self._supply[part, arrival]
        known = self._known(part, slice(arrival, arrival + 1))[0] if self._need[part, arrival, KNOWN] > there else there
        below = math.ceil(self._wanted[part] - self._position(part)) if arrival <= self._ends[part] else 0
        return math.ceil(known - there - 1e-9), below

    def _limit(self, part: int, route: Loan, short: float, below: float) -> float:
        """Any stock may be lent for known work, but only a surplus in place of a purchase."""
        lender = route.lender
        if max(short, below) < 1 or (stock := self._supply[lender, 0] / route.each) < 1:
            return 0.0
        spare = self._spare(lender) / route.each
        if self._is_supplied(lender, part):
            # What it returns to its own supplier, but may need, it would only fetch again.
            return min(spare, max(short, min(below, self._excess(lender) / route.each)))
        return min(stock, max(short, min(below, spare)))

    def _is_supplied(self, part: int, source: int) -> bool:
        while part != source and len(kit := self._shop.parts[part].components) == 1:
            part = kit[0][0]
        return part == source

    def send(self, part: int, route: Loan) -> tuple[float, float]:
        """As much as pays, and what that saves."""
        lender = route.lender
        if (limit := self._limit(part, route, *self._lacks(part, route.lead_time))) < 1:
            return 0.0, 0.0
        there, here = self._value(part, route.lead_time), self._value(lender, 0)

        @cache
        def gain(unit: float) -> float:
            return there(unit) - route.each * here(1 - unit * route.each) - route.cost

        amount = _most(limit, lambda unit: gain(unit) > 1e-9)
        saved = (
            amount * float(np.mean([gain(unit) for unit in np.linspace(1, amount, min(int(amount), 8)).round()]))
            if amount
            else 0.0
        )
        self._move(part, route, amount)
        return amount, saved

    def repair(self, part: int, worn: float) -> tuple[float, float]:
        """A worn unit rests until it is worth its holding in the period when it would be back."""
        own = self._shop.parts[part]
        back = own.repair_time
        saving = self._saving(part, slice(back, back + 1))
        floor = np.ceil(self._need[part, back, EXPECTED] + own.safety_stock - self._supply[part, back]) * (
            own.safety_stock > 0
        )
        amount = _most(worn, lambda unit: unit <= floor or saving(unit) > 0)
        saved = (
            amount * float(np.mean([saving(unit) for unit in np.linspace(1, amount, min(int(amount), 8)).round()]))
            if amount
            else 0.0
        )
        self._supply[part, back] += amount
        return amount, max(saved, 0.0)
