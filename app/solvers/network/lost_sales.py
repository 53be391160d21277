"""A lone location whose unmet demand is lost: the dynamic program over stock on hand and each open order.

The position alone is not enough (Karlin and Scarf 1958). The states are the tuples whose sum is within a cap. It
starts from the p / (p + h) quantile of the demand until an order arrives (Morton 1969), which lot sizes, a capacity or
regimes can make too low, so every solve checks it and widens it. Exact, for whole quantities, a flat holding cost and
a size within the limits; beyond that `solve_lost_sales` gives None.
"""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf
from app.solvers.engine import Curve, Supply, best_targets, gain_and_error, iterate_values
from app.solvers.engine.supply import values_at_targets
from app.solvers.network import limits
from app.solvers.network.flows import Flow, demand_moments
from app.solvers.network.grid import order_cycle
from app.solvers.network.model import DUST, Network, Timeline
from app.solvers.network.policy import Policy, Shelf
from app.solvers.network.positions import Positions

_MAX_LEAD_TIME = 30
_TYPICAL_SWEEPS = 60


@dataclass(frozen=True, eq=False)
class LostSales:
    """`cost` is None where the state lies outside the table, or is not in whole units, or has a `tight_cap`.

    That is a cap on the position which may bind, and which the limits did not allow to be widened.
    """

    policy: Policy
    cost: float | None
    tight_cap: int | None = None


class _Space:
    """States (on hand, due in 1, …, due in L − 1) in lexicographic order, and each with every last entry."""

    def __init__(self, lead_time: int, cap: int) -> None:
        self.lead_time, self.cap = lead_time, cap
        self.on_hand = self.sums = np.arange(cap + 1)
        for _ in range(lead_time - 1):
            state, entry = self._extended()
            self.on_hand, self.sums = self.on_hand[state], self.sums[state] + entry
        self.counts = np.ones((max(lead_time, 1) + 1, cap + 1), dtype=np.int64)
        for length in range(1, len(self.counts)):
            self.counts[length] = self.counts[length - 1].cumsum()
        if lead_time:
            self.state, self.last = self._extended()
            self.firsts = np.flatnonzero(self.last == 0)
            self.with_room = np.flatnonzero(self.sums < cap)
            self.fitting = [np.flatnonzero(self.sums[self.with_room] <= cap - stock) for stock in range(1, cap + 1)]

    def _extended(self) -> tuple[Ints, Ints]:
        room = self.cap - self.sums + 1
        state = np.repeat(np.arange(len(room)), room)
        return state, np.arange(len(state)) - (room.cumsum() - room)[state]

    def index(self, entries: list[Ints]) -> Ints:
        index, room = np.zeros_like(entries[0]), np.full_like(entries[0], self.cap)
        for done, entry in enumerate(entries):
            counts, left = self.counts[len(entries) - done], np.maximum(room - entry, 0)
            index, room = index + counts[room] - counts[left], left
        return index

    def expected(self, values: Floats, demand: Pmf) -> Floats:
        """E v((x − D)⁺ + q_1, q_2, …, q_L) for every (x, q_1, …, q_L).

        Moving a unit from the next receipt to the shelf changes the outcome only when D ≥ x, so each x follows
        from the one before.
        """
        reaches = demand.shortage(np.arange(self.cap)) - demand.shortage(np.arange(1, self.cap + 1))
        sold = values[self.with_room] - values[len(values) - len(self.with_room) :]
        blocks = [values]
        for chance, fitting in zip(reaches, self.fitting, strict=True):
            blocks.append(blocks[-1][-len(fitting) :] + chance * sold[fitting])
        return np.concatenate(blocks)


class _Program:
    def __init__(self, network: Network, flow: Flow, supply: Supply, cap: int) -> None:
        self.network, self.flow, self.supply = network, flow, supply
        self.location = location = network.locations[0]
        self.space = _Space(location.lead_time, cap)
        self.joining = [0] * (len(flow.timeline) + 1)
        for due, quantity in location.on_order:
            # Without a lead time, a receipt joins the stock at the end of the period before.
            if 0 <= (offset := due - max(location.lead_time, 1)) < len(self.joining):
                self.joining[offset] += round(quantity)
        self.cap_may_bind = False
        self._priced: tuple[int, Floats] | None = None

    def sweep(self, slot: int, future: Floats, joining: int, choose: bool) -> tuple[Floats, Ints]:
        """One period's values, and if asked its orders, as [regime, state]."""
        network, space = self.network, self.space
        onward = network.discount * (future if network.transitions is None else network.transitions @ future)
        values, orders = np.empty_like(future), np.zeros(future.shape, dtype=np.int16 if space.cap < 2**15 else int)
        stock = np.arange(space.cap + 1)
        for regime, demand in enumerate(self.flow.pmfs(slot)):
            cost = self.location.holding[0] * demand.leftover(stock) + self.location.backorder[0] * demand.shortage(
                stock
            )
            if not space.lead_time:
                ahead = onward[regime].take(np.append(0, stock) + joining, mode="clip")
                after = cost + Curve(-1, ahead[None]).after_demand([demand], 0, space.cap)
                targets = best_targets(after, self.supply, tolerance=1e-10 * float(np.abs(after).min()))
                values[regime], orders[regime] = values_at_targets(after, self.supply, targets)[0], targets[0] - stock
                if choose:
                    fullest = values_at_targets(after, self.supply, (stock + self._largest_orders(slot))[None])[0]
                    self._check_cap(slot, regime, orders[regime], values[regime], fullest)
                continue
            totals = space.expected(onward[regime], demand) + self._prices(joining)
            least = np.minimum.reduceat(totals, space.firsts)
            values[regime] = cost[space.on_hand] + least
            if choose:
                ties = totals <= (least + 1e-9 * np.abs(values[regime]))[space.state]
                last = np.minimum.reduceat(np.where(ties, space.last, space.cap), space.firsts)
                orders[regime] = np.maximum(last - joining, 0)
                last = self._largest_orders(slot) + np.minimum(joining, space.cap - space.sums)
                self._check_cap(slot, regime, orders[regime], least, totals[space.firsts + last])
        return values, orders

    def _room(self, slot: int) -> Ints:
        """What each state can order and still have room for the late receipts."""
        return self.space.cap - self.space.sums - sum(self.joining[slot : self.flow.timeline.lead_in])

    def _largest_orders(self, slot: int) -> Ints:
        allowed = np.array([0, *self.supply.batches(self.space.cap)]) * self.supply.multiple
        return allowed[np.searchsorted(allowed, np.maximum(self._room(slot), 0), side="right") - 1]

    def _check_cap(self, slot: int, regime: int, orders: Ints, least: Floats, fullest: Floats) -> None:
        """`least` is each state's cost with its best order, and `fullest` with the largest that fits.

        Every order must leave room for one more. Under an order cost a far larger one may still be better, as it
        spares a later order, unless the cost has climbed by the price of an order on the way to the cap (Scarf 1960).
        """
        room, supply, smallest = self._room(slot), self.supply, _smallest_order(self.supply)
        self.cap_may_bind |= bool(((orders > 0) & (orders + smallest > room)).any())
        cut_short = (room >= smallest) & (room < (math.inf if supply.capacity is None else supply.capacity))
        flat = cut_short & (fullest < least + supply.order_cost - 1e-9 * np.abs(fullest))
        if supply.order_cost and not self.cap_may_bind and flat.any():
            # No order is worth more than all the demand that is left.
            left = math.inf if self.flow.timeline.cycle else self.flow.rest(slot, regime).quantile(1 - 1e-9)
            self.cap_may_bind = left + smallest > room[0]

    def _prices(self, joining: int) -> Floats:
        """The price of each last entry, of which `joining` is already on order."""
        if self._priced is None or self._priced[0] != joining:
            space, supply = self.space, self.supply
            price = np.full(space.cap + 1, np.inf)
            price[0] = 0
            allowed = np.array(supply.batches(space.cap), dtype=np.int64) * supply.multiple
            price[allowed] = supply.unit_cost * allowed + supply.order_cost
            order = space.last - np.minimum(joining, space.cap - space.sums)[space.state]
            self._priced = joining, np.where(order < 0, np.inf, price[order])
        return self._priced[1]

    def solve(self, max_sweeps: int) -> tuple[Floats, Floats, list[Ints]] | None:
        """The first period's values, the cost per period from each state, and each slot's orders."""
        network, timeline = self.network, self.flow.timeline
        values = np.tile(-network.purchasing.salvage_value * self.space.sums, (network.regimes, 1))
        gains = np.zeros_like(values)
        if timeline.cycle:
            if (steady := self._steady(max_sweeps)) is None:
                return None
            values, gains = steady
        orders = []
        for slot in reversed(range(len(timeline))):
            values, chosen = self.sweep(slot, values, self.joining[slot] * (slot < timeline.lead_in), choose=True)
            orders.append(chosen)
        return values, gains, orders[::-1]

    def _steady(self, max_sweeps: int) -> tuple[Floats, Floats] | None:
        cycle, discount = self.flow.timeline.cycle, self.network.discount
        rounds = iterate_values(self._over_cycle, np.zeros((self.network.regimes, len(self.space.sums))))
        for values, change in islice(rounds, max_sweeps // cycle):
            gain, error = gain_and_error(change)
            if 2 * error <= 1e-9 * abs(gain) + 1e-12 * values.max():
                return values + (0 if discount == 1 else gain / (1 - discount**cycle)), change / cycle
        return None

    def _over_cycle(self, values: Floats) -> Floats:
        for slot in reversed(range(self.flow.timeline.lead_in, len(self.flow.timeline))):
            values = self.sweep(slot, values, 0, choose=False)[0]
        return values


def solve_lost_sales(network: Network, meter: limits.Meter, priced: bool) -> LostSales | None:
    location, terms = network.locations[0], network.purchasing
    lead_time, positions = location.lead_time, Positions.of(network)
    sizes = [location.multiple or 1, terms.min_order, terms.capacity or 0]
    if len(location.holding) > 1 or lead_time > _MAX_LEAD_TIME or any(size != round(size) for size in sizes):
        return None
    last_due = max((due for due, _ in location.on_order), default=0)
    timeline = Timeline.of(network, last_due - max(lead_time, 1) + 1)
    limits.check_size(len(timeline), limits.MAX_LOCATION_PERIODS, "location-periods")
    means = demand_moments(network, timeline)[0, :, :, 0]
    sweeps = timeline.lead_in + timeline.cycle * _TYPICAL_SWEEPS

    def sweep_work(cap: float) -> float:
        pairs = network.regimes * math.comb(math.ceil(min(cap, 1e9)) + lead_time + 1, lead_time + 1)
        overhead = network.regimes * (3_000 + 200 * cap if lead_time else 10_000 + 10 * cap)
        return pairs + overhead if pairs <= limits.MAX_LOST_SALES_PAIRS else math.inf

    def fits(cap: float) -> bool:
        return sweep_work(cap) * sweeps <= limits.MAX_LOST_SALES_WORK

    if not fits(means.max() * (lead_time + 1) / 2) or (network.is_averaged and not means[timeline.lead_in :].any()):
        return None
    capacity = None if terms.capacity is None else round(terms.capacity)
    supply = Supply(terms.unit_cost, terms.order_cost, round(sizes[0]), round(terms.min_order), capacity)
    flow = Flow.of_customers(network, 0, timeline, 1, meter)
    path, penalty = positions.ordering(0), location.backorder[0]
    lot = min(order_cycle(network, float(means.max())), math.inf if timeline.cycle else 2 * float(means.sum()))
    cap = flow.quantile(lead_time + 1, penalty / (penalty + location.holding[0]) if penalty else 0.0, meter)
    cap += math.ceil(2 * _smallest_order(supply) - 1 + 1.3 * lot + path[-1] - path[0])
    if priced and not network.is_averaged and fits(path[-1]):
        cap = max(cap, math.ceil(path[-1]))
    found = None
    while fits(cap):
        meter.charge(sweep_work(cap) * sweeps * 1.5e-8)
        program = _Program(network, flow, supply, cap)
        if (solution := program.solve(int(limits.MAX_LOST_SALES_WORK / sweep_work(cap)))) is None:
            break
        values, gains, orders = solution
        policy = _policy(program, orders)
        if not program.cap_may_bind:
            return LostSales(policy, _cost(program, positions, gains if network.is_averaged else values))
        found = LostSales(policy, None, cap)
        cap += math.ceil(max(lot, cap / 3, _smallest_order(supply)))
    return found


def _smallest_order(supply: Supply) -> int:
    return max(math.ceil(supply.minimum / supply.multiple), 1) * supply.multiple


def _entries(shelf: Shelf, lead_time: int) -> tuple[list[Ints], Floats]:
    """The state in whole units, rounded down, and what is still owed once its receipts are used up."""
    totals = np.cumsum([shelf.net_stock, *map(shelf.arriving, range(1, lead_time))], axis=0)
    whole = np.floor(np.clip(totals, 0, 1e15) + DUST).astype(np.int64)
    return list(np.diff(whole, axis=0, prepend=0)), np.maximum(-shelf.position, 0)


def _policy(program: _Program, orders: list[Ints]) -> Policy:
    network, space = program.network, program.space

    def purchase(slot: int, regimes: Ints, shelf: Shelf) -> Floats:
        entries, owed = _entries(shelf, space.lead_time)
        inside = np.sum(entries, axis=0) <= space.cap
        return inside * orders[slot][regimes, space.index(entries)] + owed

    starts, targets = np.full((2, len(orders), network.regimes, 1), -np.inf)
    for slot, chosen in enumerate(orders):
        position = space.sums + (
            program.joining[slot] if space.lead_time and slot < program.flow.timeline.lead_in else 0
        )
        starts[slot, :, 0] = np.where(chosen > 0, position + 1, -np.inf).max(axis=1)
        targets[slot, :, 0] = np.where(chosen > 0, position + chosen, -np.inf).max(axis=1)
    return Policy(network, program.flow.timeline, starts, targets, starts - 1, None, purchase)


def _cost(program: _Program, positions: Positions, values: Floats) -> float | None:
    network, space, stock = program.network, program.space, positions.arrived[0]
    if not positions.is_whole or stock[0] < 0:
        return None
    if network.is_averaged:
        return float(values[network.regime, 0])
    if positions.ordering(0)[-1] > space.cap:
        return None
    totals = np.rint(stock.take(np.arange(max(space.lead_time, 1)), mode="clip")).astype(np.int64)
    cost = float(values[network.regime, space.index(list(np.diff(totals, prepend=0)[:, None]))[0]])
    if network.last_period is None:
        return cost
    # Receipts that are too late to join any state are salvaged with the rest.
    periods = len(program.flow.timeline)
    unseen = sum(quantity for due, quantity in program.location.on_order if due - max(space.lead_time, 1) >= periods)
    return cost - network.discount**periods * network.purchasing.salvage_value * unseen
