"""Order-up-to levels for one part, given what a shortage of it is taken to cost.

An order placed in period t meets the demand D of periods t + 1 to t + L, so the engine is given

    G_t(y) = α^L · [ h·E(y − D)⁺ + π · Σ_a share_a · E(D[t+1..t+L−a] − y)⁺ ]

where share_a is the part of the cost π that a shortage starts to pay at age a (Huh, Janakiraman, Muharremoglu and
Sheopuri, 2011). The levels are optimal for that one-part problem, except that they never leave waiting jobs
without an order. With no horizon, the recursion looks `LOOK_AHEAD` periods past the ones that it reports.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.shop import Part, Shop
from app.solvers.assembly.situation import Receipt
from app.solvers.demand import ZERO, Pmf, Poisson
from app.solvers.engine import Curve, Period, Supply, smallest_minimiser, solve_period
from app.solvers.errors import TooLarge

MAX_SEASON = 5_000
# Periods to solve, over all parts, a period with a ladder counting for more.
MAX_STEPS = 300_000
LOOK_AHEAD = 104
# The most positions on one period's grid, on all of a part's, and on all of a shop's. A recursion that is kept to be
# solved again in every decision gets a tenth.
_GRID, _PART_GRIDS, _SHOP_GRIDS, _LEAST_GRID = 20_000, 10_000_000, 100_000_000, 256
_LOT_CHOICES = 48
_DEVIATIONS = 7.5


@dataclass(frozen=True)
class Shortage:
    """What a missing unit costs a period, and the share of that which starts at each age."""

    cost: float
    shares: tuple[float, ...] = (1.0,)
    through_horizon_only: bool = False


@dataclass(frozen=True, eq=False)
class Rule:
    """One period's level. `floor` is the lowest position that may be left.

    A part bought in lots also has the `costs` of nearby `positions`.
    """

    level: float
    floor: float = 0.0
    positions: Floats | None = None
    costs: Floats | None = None

    def lot(self, part: Part, position: Floats, level: Floats) -> Floats:
        """The cheapest order from each position, with the whole rule moved so that it aims at `level`."""
        if self.positions is None or self.costs is None:
            return part.round_up(level - position)
        moved = position + self.level - level
        # From the level up to a minimum order above it, and one pack below it.
        span = part.smallest_order if part.minimum > part.multiple else 0
        spacing = max(part.multiple, self.positions[1] - self.positions[0], span // _LOT_CHOICES)
        targets = self.level + np.append(-part.multiple, np.arange(0, span + 1, spacing))
        choices = np.vstack([np.zeros_like(moved), part.round_up(targets[:, None] - moved)])
        choices = np.maximum(choices, part.round_up(np.minimum(level, self.floor) - position))
        costs = _interpolate(moved + choices, self.positions, self.costs)
        least = costs.min(axis=0)
        return choices[np.argmax(costs <= least + 1e-10 * np.abs(least), axis=0), np.arange(len(moved))]


def _interpolate(points: Floats, positions: Floats, costs: Floats) -> Floats:
    step = positions[1] - positions[0]
    below = np.minimum(points - positions[0], 0) * (costs[1] - costs[0]) / step
    above = np.maximum(points - positions[-1], 0) * max(costs[-1] - costs[-2], 0) / step
    return np.interp(points, positions, costs) + below + above


@lru_cache(maxsize=16)
def check_size(shop: Shop) -> None:
    steps = 0
    for index, part in enumerate(shop.parts):
        jobs = shop.users[index].index
        lead_in, cycle = shop.outlook.season(jobs)
        if shop.horizon is None and cycle > MAX_SEASON:
            raise TooLarge(
                f"The seasons of jobs that share a part repeat together only after more than {MAX_SEASON:,} "
                "periods. Give their lists the same length, or give the system a horizon."
            )
        ages = min(int(shop.top_ages[jobs].max(initial=0)), part.lead_time)
        periods = _span(shop, index, 1, ())
        # Once demand has settled the levels soon do too, and the periods after that cost little.
        solved = periods if cycle > 1 else min(periods, lead_in + 2 * shop.longest + LOOK_AHEAD) + periods // 20
        different = min(solved, lead_in + cycle + (part.lead_time if shop.horizon else 0))
        terms = len(jobs) * min(max(part.lead_time, 1), lead_in + cycle)
        steps += solved + different * (1 + ages) * (1 + terms // 8)
    if steps > MAX_STEPS:
        raise TooLarge(
            f"Finding the levels would take {steps:,} steps, and the limit is {MAX_STEPS:,}. "
            "Shorten the horizon or the seasons, use longer periods, or split the system."
        )


def _span(shop: Shop, index: int, first: int, late: Sequence[Receipt]) -> int:
    """How many periods to solve from `first`."""
    part = shop.parts[index]
    if shop.last_period is not None:
        return max(1, shop.last_period - part.lead_time - first + 1)
    lead_in, cycle = shop.outlook.season(shop.users[index].index)
    if lead_in == 0 and cycle == 1 and part.minimum <= part.multiple and not late:
        return 1
    return LOOK_AHEAD + (lead_in + cycle if first == 1 else 1)


class Recursion:
    """One part's rules from period `first` on. `keep_values` is needed by `rule_with` and `value`."""

    def __init__(
        self,
        shop: Shop,
        index: int,
        shortage: Shortage,
        first: int = 1,
        late: Sequence[Receipt] = (),
        keep_values: bool = False,
    ) -> None:
        self.shop, self.part, self.users, self.shortage = shop, shop.parts[index], shop.users[index], shortage
        self.first, self.count = first, _span(shop, index, first, late)
        if shortage.through_horizon_only and shop.horizon is not None:
            self.count = max(1, shop.horizon - first + 1)
        self._season = shop.outlook.season(self.users.index) if first == 1 and not late else (0, self.count)
        self._laws = shop.outlook.numbers(first + 1, self.count + self.part.lead_time, self.users.index)
        kinds: dict[bytes, int] = {}
        self._kinds = [kinds.setdefault(column.tobytes(), len(kinds)) for column in self._laws.T]
        self._totals: dict[tuple[int, ...], Pmf] = {}
        self._terms: dict[tuple[int, ...], tuple[Floats, Floats]] = {}
        most = min(_GRID, min(_PART_GRIDS, _SHOP_GRIDS // len(shop.parts)) // self.count)
        self._lay_grid(int(shop.grains[index]), late, max(most // 10 if keep_values else most, _LEAST_GRID))
        # Only jobs left to wait for late supply can grow older than the lead time.
        jobs = self.users.index
        rises = shop.penalty(jobs, shop.top_ages[jobs]) - shop.penalty(jobs, self.part.lead_time)
        self._old_age_cost = float((rises / self.users.quantity).max(initial=0)) if late else 0.0
        self._values: list[Curve] = []
        self.rules = self._solve(keep_values)
        if not keep_values:
            self._totals.clear()
            self._terms.clear()

    def rule(self, period: int) -> Rule:
        return self.rules[offset] if (offset := self._offset(period)) < self.count else Rule(0.0)

    def rule_with(self, period: int, costs: Sequence[float]) -> Rule:
        """The rule if a shortage costs these amounts for the orders of this period and the next few."""
        offset = self._offset(period)
        if offset >= self.count or not len(costs):
            return self.rule(period)
        return self._rule(offset, self._resolve(offset, costs)[0])

    def value(self, position: float, costs: Sequence[float]) -> float:
        """The least cost from a position in the first period, with one shortage cost for each period."""
        curve = self._resolve(0, costs)[1]
        return float(_interpolate(np.array(position), self._quantities(curve), curve.values[0]))

    def shortage_after(self, periods: int, stock: float) -> float:
        """The expected shortage of a stock that must last through the periods after the first."""
        whole = math.floor(stock / self.step)
        shortages = self._total(0, periods).shortage([whole, whole + 1])
        return float(np.interp(stock / self.step, [whole, whole + 1], shortages)) * self.step

    def _resolve(self, offset: int, costs: Sequence[float]) -> tuple[Curve, Curve]:
        steady = self.shop.horizon is None and self.count == 1
        future = self._values[min(offset + len(costs), self.count)]
        for ahead in reversed(range(len(costs) if steady else min(len(costs), self.count - offset))):
            after, future = self._step(offset if steady else offset + ahead, costs[ahead], future)
        return after, future

    def _offset(self, period: int) -> int:
        offset, (lead_in, cycle) = period - self.first, self._season
        if self.shop.horizon is None and offset >= lead_in:
            return lead_in + (offset - lead_in) % cycle
        return offset

    def _lay_grid(self, grain: int, late: Sequence[Receipt], most: int) -> None:
        """Choose each period's window of positions, and a step that keeps the widest of them small enough."""
        part, outlook, needs = self.part, self.shop.outlook, self.users.quantity
        means, variances = needs @ outlook.means[self._laws], needs**2 @ outlook.variances[self._laws]
        jump = float((needs[:, None] * outlook.widths[self._laws]).max(initial=0))
        mean, variance = (_moving_sum(values, part.lead_time, self.count) for values in (means, variances))
        reach = _DEVIATIONS * np.sqrt(variance) + jump * (part.lead_time > 0)
        has_lots = part.smallest_order > 1
        lot = float(part.smallest_order + part.multiple) if has_lots else 0.0
        # Late supply beyond all the demand to come would only stretch the grid.
        enough = means.sum() + _DEVIATIONS * math.sqrt(variances.sum()) + jump + lot
        stated = self._late_supply(late)
        arriving = np.diff(np.minimum(np.cumsum(stated), grain * (enough // grain + 1)), prepend=0.0)
        to_come, self.excess = np.cumsum(arriving[::-1])[::-1], float(np.floor(stated.sum() - arriving.sum()))
        bends_at_zero = len(self.shortage.shares) > 1 or late
        lows = (0.0 if bends_at_zero else np.maximum(mean - reach, 0)) - to_come - lot
        # A position falls by at least the least demand, so a higher window reaches into the periods after it.
        least = np.maximum(means - _DEVIATIONS * np.sqrt(variances) - jump, 0)[: self.count]
        used = np.cumsum(least) - least
        highs = np.maximum.accumulate(mean + reach + lot + used) - used + arriving.sum() - to_come
        unit = math.gcd(grain, part.multiple if has_lots else 0, *(int(amount) for amount in arriving if amount))
        self.step = unit * max(1, math.ceil(max((highs - lows).max(), jump) / unit / most))
        self.is_coarse = self.step > unit
        step = float(self.step)
        self._lows = (np.floor(lows / step + 1e-6) - 2).astype(np.int64).tolist()
        self._highs = (np.ceil(highs / step - 1e-6) + 2).astype(np.int64).tolist()
        self._arriving = np.round(arriving / step).astype(np.int64).tolist()
        self._floors = (0.0 - np.floor(np.cumsum(stated[::-1])[::-1])).tolist()
        multiple = max(1, round(part.multiple / step))
        self._supply = Supply(part.unit_cost * step, multiple=multiple, minimum=math.ceil(part.minimum / step))

    def _late_supply(self, late: Sequence[Receipt]) -> Floats:
        """What joins the position after each period, a lead time before it arrives."""
        arriving = np.zeros(self.count)
        for receipt in late:
            joins = receipt.period - self.part.lead_time - self.first - 1
            if joins < self.count or self.shop.horizon is not None:
                arriving[min(joins, self.count - 1)] += receipt.quantity
        return arriving

    def _solve(self, keep_values: bool) -> list[Rule]:
        future = self._terminal()
        rules: list[Rule] = []
        values, settled = [future], None
        for offset in reversed(range(self.count)):
            window = self._kinds[offset : offset + self.part.lead_time + 1]
            key = (window, self._lows[offset], self._highs[offset], self._floors[offset], self._arriving[offset])
            if key == settled:
                rules.append(rules[-1])
            else:
                after, before = self._step(offset, self.shortage.cost, future)
                settled = key if _same_shape(before, future) else None
                rules.append(self._rule(offset, after))
                future = before
            if keep_values:
                values.append(future)
        self._values = values[::-1]
        return rules[::-1]

    def _terminal(self) -> Curve:
        price = self.part.unit_cost * self.step
        if self.shop.last_period is None:
            return Curve(-1, np.array([[price, 0.0, -price]]))
        wait = min(self.part.lead_time, max(0, self.shop.last_period - self.first))
        return Curve(-1, self.shop.discount**wait * np.array([[price, 0.0, -self.part.salvage_value * self.step]]))

    def _step(self, offset: int, shortage_cost: float, future: Curve) -> tuple[Curve, Curve]:
        """The cost to go after ordering, and before."""
        held, short = self._expected(offset)
        weight = self.shop.discount**self.part.lead_time * self.step
        costs = weight * (self.part.holding_cost * held + shortage_cost * short)
        if self._old_age_cost:
            costs += weight * self._old_age_cost * np.maximum(-self._lows[offset] - np.arange(len(costs)), 0)
        cost = Curve(self._lows[offset], costs[None], self._supply.multiple)
        period = Period(cost, [self._total(offset, 1)], self._supply, self._arriving[offset])
        solved = solve_period(period, future, self.shop.discount)
        return solved.after_order, solved.before_order

    def _expected(self, offset: int) -> tuple[Floats, Floats]:
        """The stock left and the age-weighted shortage when the order arrives, for each position."""
        lead_time, low, high = self.part.lead_time, self._lows[offset], self._highs[offset]
        key = (low, high, *self._kinds[offset : offset + lead_time])
        if key not in self._terms:
            positions = np.arange(low, high + 1)
            short = np.zeros(len(positions))
            for age, share in enumerate(self.shortage.shares):
                if share:
                    short += share * self._total(offset, max(lead_time - age, 0)).shortage(positions)
            self._terms[key] = self._total(offset, lead_time).leftover(positions), short
        return self._terms[key]

    def _total(self, offset: int, periods: int) -> Pmf:
        """The part's demand in grid steps, over the periods that follow the one at `offset`."""
        key = tuple(sorted(self._kinds[offset : offset + periods]))
        if key not in self._totals:
            laws = self.shop.outlook.laws
            poisson: dict[float, float] = {}
            others: Counter[tuple[float, int]] = Counter()
            rows = self._laws[:, offset : offset + periods].tolist()
            for need, row in zip(self.users.quantity.tolist(), rows, strict=True):
                for number, times in Counter(row).items():
                    if isinstance(law := laws[number], Poisson):
                        poisson[need] = poisson.get(need, 0.0) + times * law.mean
                    else:
                        others[need, number] += times
            streams = [(need, Poisson(mean).pmf) for need, mean in poisson.items()]
            streams += [(need, laws[number].pmf.repeated(times)) for (need, number), times in others.items()]
            self._totals[key] = sum((self._on_grid(pmf, need) for need, pmf in streams), ZERO)
        return self._totals[key]

    def _quantities(self, curve: Curve) -> Floats:
        return curve.positions.astype(np.float64) * self.step

    def _on_grid(self, jobs: Pmf, need: float) -> Pmf:
        return jobs.in_units_of(self.step / need) if need % self.step else jobs.scaled(int(need // self.step))

    def _rule(self, offset: int, after: Curve) -> Rule:
        costs = after.values[0] + self._supply.unit_cost * np.arange(after.values.shape[1])
        best, floor = smallest_minimiser(costs), self._floors[offset]
        # A least cost at the window's edge means that stock does not pay at any position.
        level = float(after.low + best) * self.step if best else -math.inf
        # A level below 0 leaves jobs to wait for late supply, and so for all of it.
        if level < 0 and self.excess:
            return Rule(max(level - self.excess, floor), floor=floor)
        if level < floor:
            return Rule(floor, floor=floor)
        if self.part.smallest_order == 1:
            return Rule(level, floor)
        reach = math.ceil((self.part.smallest_order + self.part.multiple) / self.step) + 1
        near = slice(max(best - reach, 0), best + reach + 1)
        return Rule(level, floor, self._quantities(after)[near], costs[near].copy())


def _moving_sum(values: Floats, length: int, count: int) -> Floats:
    sums = np.append(0.0, np.cumsum(values))
    return np.maximum(sums[length : length + count] - sums[:count], 0.0)


def _same_shape(first: Curve, second: Curve) -> bool:
    """Whether two curves differ by a constant only, and so lead to the same orders."""
    if first.low != second.low or first.values.shape != second.values.shape:
        return False
    change = first.values - second.values
    return bool(change.max() - change.min() <= 1e-12 * np.abs(first.values).max())
