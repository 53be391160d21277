"""A lane solved by trying every quantity in every state, straight from its JSON. It shares no code with the service.

Demand must be discrete, or a Poisson. A lane with no horizon is unrolled until its end cannot matter.
"""

import itertools
import math

import numpy as np
from scipy import stats


def by_regime(value, name):
    return value["by_regime"][name] if isinstance(value, dict) and "by_regime" in value else value


class BruteForce:
    def __init__(self, system, state, reach=90, unroll=None):
        self.system, self.state = system, state
        self.stocked = system["mode"] == "make_to_stock"
        self.contract = system.get("contract") or {"schedule": {"every": 1}, "tiers": []}
        self.tiers, self.flexible = self.contract["tiers"], self.contract.get("timing") == "flexible"
        regimes = system.get("regimes", {"names": [None], "transitions": [[1.0]]})
        self.names, self.moves = regimes["names"], np.array(regimes["transitions"])
        self.rates = np.array([by_regime(system["spot_rate"], name) for name in self.names], dtype=float)
        self.unit_cost = system.get("unit_cost", 0) * self.stocked
        self.discount, self.now = system.get("discount", 1), state.get("period", 1)
        self.end = system.get("horizon") or self.now + (unroll or math.ceil(-21 / math.log(self.discount)))
        self.regime = self.names.index(state.get("regime", self.names[0]))
        self.position = sum(row["quantity"] for row in state.get("on_hand", []))
        self.position -= sum(row["quantity"] for row in state.get("backorders", []))
        self.spent = int(state.get("shipment_used", False))
        self.reach, self.grid = reach, np.arange(-reach, reach * self.stocked + 1)
        self.steps = self.grid[None, :] - self.grid[:, None]
        self.after = {}
        self._solve()

    def demand(self, period, regime):
        law = by_regime(self.system["demand"], self.names[regime])
        if law["distribution"] == "discrete":
            return zip(law["values"], law["probabilities"], strict=True)
        means = law["mean"] if isinstance(law["mean"], list) else [law["mean"]]
        mean = means[(period - 1) % len(means) if law.get("cycle") else min(period, len(means)) - 1]
        return enumerate(stats.poisson.pmf(np.arange(int(3 * mean) + 16), mean))

    def shipment(self, period):
        schedule = self.contract["schedule"]
        if self.flexible:
            return (period - 1) // schedule["every"]
        dates = schedule.get("periods") or range(schedule.get("first", schedule["every"]), 10**6, schedule["every"])
        return dates.index(period) if period in dates else None

    def closes(self, period):
        return not self.flexible or period % self.contract["schedule"]["every"] == 0 or period == self.end

    def draws(self, period):
        """(chance, capacities) for all that can turn up."""
        number, options = self.shipment(period), []
        for tier in self.tiers:
            size = tier["capacity"] if number is not None else 0
            if isinstance(size, list):
                size = size[min(number, len(size) - 1)]
            if isinstance(size, dict) and period == self.now:
                size = self.state.get("available", {}).get(tier["name"], 0)
            random = isinstance(size, dict)
            options.append(list(zip(size["probabilities"], size["values"], strict=True)) if random else [(1, size)])
        return [(math.prod(p for p, _ in draw), [k for _, k in draw]) for draw in itertools.product(*options)]

    def reservation(self, period):
        if self.shipment(period) is None or not self.closes(period):
            return 0
        pairs = zip(self.tiers, self.draws(period)[0][1], strict=True)
        return sum(tier.get("reservation_price", 0) * size ** tier.get("scale", 1) for tier, size in pairs)

    def bill(self, capacities, regime):
        """The cost of each quantity from 0 up: the cheapest places, one unit at a time."""
        places = [self.rates[regime]] * len(self.grid)
        for tier, size in zip(self.tiers, capacities, strict=False):
            places += [tier.get("usage_price", 0)] * size
        return np.append(0, np.cumsum(np.sort(places)[: len(self.grid)] + self.unit_cost))

    def least(self, after, capacities, regime):
        return (np.where(self.steps >= 0, self.bill(capacities, regime)[self.steps], np.inf) + after).min(axis=1)

    def shifted(self, values, by):
        """values at position + by, in a straight line past the grid."""
        index = np.arange(len(self.grid)) + by
        inside = np.clip(index, 0, len(self.grid) - 1)
        slope = np.where(index < 0, values[1] - values[0], values[-1] - values[-2])
        return values[inside] + slope * (index - inside)

    def _after_shipping(self, period, regime, future):
        system, due = self.system, period + 1 - self.now
        if not self.stocked:
            if period == self.end:
                return np.where(self.grid == 0, 0.0, np.inf)
            onward = sum(
                move * chance * self.shifted(future[later], -units)
                for later, move in enumerate(self.moves[regime])
                for units, chance in self.demand(period + 1, later)
            )
            return -system["backorder_cost"] * self.grid + self.discount * onward
        rows = self.state.get("on_order", [])
        arriving = sum(r["quantity"] for r in rows if r["due_in"] == due or (period == self.end and r["due_in"] > due))
        future, total = self.moves[regime] @ future, 0
        for units, chance in self.demand(period, regime):
            left = self.grid - units
            cost = np.maximum(system["holding_cost"] * left, -system["backorder_cost"] * left)
            total = total + chance * (cost + self.discount * self.shifted(future, arriving - units))
        return total

    def _solve(self):
        owed, left = np.maximum(-self.grid, 0), np.maximum(self.grid, 0)
        ending = np.outer(self.unit_cost + self.rates, owed) - self.system.get("salvage_value", 0) * left
        values = np.array([ending, ending])
        for period in range(self.end, self.now - 1, -1):
            futures = [values[0]] if self.closes(period) else values
            rows = [[self._after_shipping(period, r, future) for r in range(len(self.names))] for future in futures]
            self.after[period] = after = np.array([rows[0], rows[-1]]) + self.reservation(period)
            values = np.empty_like(values)
            for regime in range(len(self.names)):
                values[1, regime] = self.least(after[1, regime], [], regime)
                kept = self.least(after[0, regime], [], regime) if self.flexible else np.inf
                values[0, regime] = sum(
                    chance * np.minimum(kept, self.least(after[1, regime], sizes, regime))
                    for chance, sizes in self.draws(period)
                )
        self.cost = values[self.spent, self.regime, self.position + self.reach]

    def cost_of(self, orders):
        """The expected cost of shipping `orders`, a quantity by source, now and the best afterwards."""
        total = orders.get("spot", 0) * self.rates[self.regime] + self.unit_cost * sum(orders.values())
        for tier, size in zip(self.tiers, self.draws(self.now)[0][1], strict=True):
            assert orders.get(tier["name"], 0) <= size * (1 - self.spent)
            total += orders.get(tier["name"], 0) * tier.get("usage_price", 0)
        spent = int(self.spent or bool(set(orders) - {"spot"}))
        return total + self.after[self.now][spent, self.regime, self.position + sum(orders.values()) + self.reach]

    def best_levels(self, period, source, regime):
        """All the best positions for a source, within the inner half of the grid."""
        index = self.names.index(regime)
        price = next((t.get("usage_price", 0) for t in self.tiers if t["name"] == source), self.rates[index])
        inner = np.abs(self.grid) <= self.reach // 2
        costs = (self.after[period][0, index] + (self.unit_cost + price) * self.grid)[inner]
        return self.grid[inner][costs <= costs.min() + 1e-7].tolist()


def cost_per_period(system, state, unroll=120):
    """The cost that a further stretch of periods adds. `unroll` must hold whole cycles."""
    short, long = (BruteForce(system, state, unroll=periods) for periods in (unroll, 2 * unroll))
    return (long.cost - short.cost) / unroll, long
