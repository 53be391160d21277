"""The true optimum of a tiny network, by trying every order and shipment in every full state.

It reads the request's JSON and follows the order of events literally, sharing nothing with the solver.
A state holds, for each location, its stock by age, its backorders by age, and its receipts by due period.
"""

import itertools
import math
from functools import cache

import numpy as np
from scipy import sparse, stats


def ladder(cost):
    return cost if isinstance(cost, list) else [cost]


def take_oldest(by_age, quantity):
    left = list(by_age)
    for age in reversed(range(len(left))):
        taken = min(left[age], quantity)
        left[age] -= taken
        quantity -= taken
    return tuple(left)


def add_new(by_age, quantity):
    return (by_age[0] + quantity, *by_age[1:])


def one_older(by_age):
    return by_age if len(by_age) == 1 else (0, *by_age[:-2], by_age[-2] + by_age[-1])


def position(place):
    stock, owed, due = place
    return sum(stock) - sum(owed) + sum(due)


def chances(forecast, period, regime):
    """Discrete demand, or by period: a Poisson, or a normal with no spread."""
    forecast = forecast["by_regime"][regime] if "by_regime" in forecast else forecast
    if forecast["distribution"] == "discrete":
        return list(zip(forecast["values"], forecast["probabilities"], strict=True))
    means = forecast["mean"]
    mean = means[(period - 1) % len(means) if forecast.get("cycle") else min(period, len(means)) - 1]
    return poisson_chances(mean) if forecast["distribution"] == "poisson" and mean else [(mean, 1.0)]


@cache
def poisson_chances(mean):
    return list(enumerate(stats.poisson.pmf(range(int(stats.poisson.isf(1e-12, mean)) + 1), mean).tolist()))


class BruteForce:
    """Locations must be listed with each supplier before those it supplies."""

    def __init__(self, body, most_position=math.inf):
        self.system, state = body["system"], body.get("state", {})
        self.rows, self.most_position = self.system["locations"], most_position
        names = [row["id"] for row in self.rows]
        self.supplier = [names.index(row["supplier"]) if "supplier" in row else None for row in self.rows]
        self.customers = [index for index, row in enumerate(self.rows) if "demand" in row]
        self.batch = [row.get("order_multiple", 1) for row in self.rows]
        for index in reversed(range(len(names))):
            if "order_multiple" not in self.rows[index] and self.supplier.count(index) == 1:
                self.batch[index] = self.batch[self.supplier.index(index)]
        self.regimes = self.system.get("regimes", {"names": [None], "transitions": [[1.0]]})
        self.discount, self.horizon = self.system.get("discount", 1), self.system.get("horizon", math.inf)
        self.end = self.horizon + max(map(self.lead_time_from_outside, self.customers))
        self.period = state.get("period", 1)
        regime = self.regimes["names"].index(state["regime"]) if "regime" in state else 0
        self.start = (regime, tuple(self.read(state, row) for row in self.rows))
        self.value = cache(self.value)
        self.cost_after, self.useful = cache(self.cost_after), cache(self.useful)

    def lead_time_from_outside(self, index):
        return 0 if index is None else self.rows[index]["lead_time"] + self.lead_time_from_outside(self.supplier[index])

    @staticmethod
    def read(state, row):
        def spread(table, size, slot):
            slots = [0] * size
            for line in state.get(table, []):
                if line["location"] == row["id"]:
                    slots[min(slot(line), size - 1)] += line["quantity"]
            return tuple(slots)

        latest = max([row["lead_time"], 1, *(line["due_in"] for line in state.get("on_order", []))])
        return (
            spread("on_hand", len(ladder(row["holding_cost"])), lambda line: line.get("age", 0)),
            spread("backorders", len(ladder(row.get("backorder_cost", 0))), lambda line: line.get("age", 0)),
            spread("on_order", latest, lambda line: line["due_in"] - 1),
        )

    def useful(self, period, index):
        """The most that a location's customers can still ask for."""
        if self.horizon == math.inf:
            return math.inf
        laws = [
            [chances(self.rows[index]["demand"], t, name) for name in self.regimes["names"]]
            for t in range(period, self.horizon + 1)
        ]
        return sum(max(value for law in by_regime for value, _ in law) for by_regime in laws)

    def most_to_buy(self, period, places):
        """Nothing is gained by buying a whole lot more than could ever be sold, whatever is still on its way."""
        top = self.rows[0]
        need = sum(max(self.useful(period, i) + sum(places[i][1]) - sum(places[i][0]), 0) for i in self.customers)
        covered = sum(sum(stock) - sum(owed) + sum(due[: top["lead_time"]]) for stock, owed, due in places)
        slack = max(self.batch) + top.get("min_order", 0) - 1
        return min(need and need + slack, max(self.most_position - covered, 0), top.get("capacity", math.inf))

    def actions(self, period, places, index=0, chosen=()):
        """Every way to order and ship, with the state just after."""
        if index == len(places):
            yield chosen, places
            return
        row, supplier = self.rows[index], self.supplier[index]
        most = self.most_to_buy(period, places) if supplier is None else sum(places[supplier][0])
        for quantity in range(0, most + 1, self.batch[index]):
            if 0 < quantity < row.get("min_order", 0):
                continue
            after, (stock, owed, due) = list(places), places[index]
            if lead_time := row["lead_time"]:
                after[index] = (stock, owed, (*due[: lead_time - 1], due[lead_time - 1] + quantity, *due[lead_time:]))
            else:
                after[index] = (add_new(stock, quantity), owed, due)
            if supplier is not None:
                after[supplier] = (take_oldest(places[supplier][0], quantity), *places[supplier][1:])
            yield from self.actions(period, tuple(after), index + 1, (*chosen, quantity))

    def price(self, quantity):
        return self.rows[0].get("unit_cost", 0) * quantity + self.rows[0].get("order_cost", 0) * (quantity > 0)

    def outcomes(self, period, regime, places):
        """The period's expected cost once decided, and the chance of each next state."""
        name = self.regimes["names"][regime]
        laws = [
            chances(row["demand"], period, name) if "demand" in row and period <= self.horizon else [(0, 1.0)]
            for row in self.rows
        ]
        expected, following = 0.0, []
        for draws in itertools.product(*laws):
            chance = math.prod(probability for _, probability in draws)
            served = [self.serve(index, places[index], demand) for index, (demand, _) in enumerate(draws)]
            expected += chance * sum(cost for cost, _ in served)
            after = tuple(place for _, place in served)
            following += [(chance * p, (r, after)) for r, p in enumerate(self.regimes["transitions"][regime]) if p]
        return expected, following

    def serve(self, index, place, demand):
        row, (stock, owed, due) = self.rows[index], place
        owed = add_new(owed, demand)
        filled = min(sum(stock), sum(owed))
        stock, owed = take_oldest(stock, filled), take_oldest(owed, filled)
        cost = sum(rate * units for rate, units in zip(ladder(row["holding_cost"]), stock, strict=True))
        cost += sum(rate * units for rate, units in zip(ladder(row.get("backorder_cost", 0)), owed, strict=True))
        if self.supplier[index] is not None:
            cost += self.rows[self.supplier[index]]["holding_cost"] * sum(due)
        owed = (0,) if row.get("lost_sales") else one_older(owed)
        return cost, (add_new(one_older(stock), due[0]), owed, (*due[1:], 0))

    def settlement(self, places):
        left = list(map(position, places))
        left = left if len(self.customers) > 1 else [sum(left)]
        top = self.rows[0]
        return sum(top.get("unit_cost", 0) * max(-x, 0) - top.get("salvage_value", 0) * max(x, 0) for x in left)

    def cost_of(self, period, regime, chosen, places):
        return self.price(chosen[0]) + self.cost_after(period, regime, places)

    def cost_after(self, period, regime, places):
        cost, following = self.outcomes(period, regime, places)
        return cost + self.discount * sum(chance * self.value(period + 1, state) for chance, state in following)

    def value(self, period, state):
        regime, places = state
        if period > self.end:
            return self.settlement(places)
        return min(self.cost_of(period, regime, *action) for action in self.actions(period, places))

    def optimum(self):
        return self.value(self.period, self.start)

    def after_first(self, quantities):
        """The cost of taking these quantities now, and the best ones afterwards."""
        regime, places = self.start
        return self.cost_of(self.period, regime, quantities, dict(self.actions(self.period, places))[quantities])

    def long_run(self, least_position=0):
        """Value iteration for stationary demand: the average cost, or with a discount the total.

        To keep the states finite, orders lift the position to `least_position` where they can.
        """
        choices, queue = {}, [self.start]
        while queue:
            if (state := queue.pop()) in choices:
                continue
            actions = list(self.actions(1, state[1]))
            enough = [(chosen, after) for chosen, after in actions if self.keeps_up(after, least_position)]
            choices[state] = [(self.price(chosen[0]), *self.outcomes(1, state[0], after)) for chosen, after in enough]
            queue += [following for _, _, onward in choices[state] for _, following in onward]
        numbers = {state: number for number, state in enumerate(choices)}
        options = [option for own in choices.values() for option in own]
        firsts = np.cumsum([0, *map(len, choices.values())])[:-1]
        costs = np.array([price + cost for price, cost, _ in options])
        cells = [(p, row, numbers[state]) for row, (_, _, onward) in enumerate(options) for p, state in onward]
        chance, rows, columns = zip(*cells, strict=True)
        moves = sparse.csr_array((chance, (rows, columns)), (len(options), len(numbers)))
        values, start = np.zeros(len(numbers)), numbers[self.start]
        while True:
            change = np.minimum.reduceat(costs + self.discount * (moves @ values), firsts) - values
            if np.ptp(change) < 1e-7:
                return change[start] if self.discount == 1 else values[start] + change[start] / (1 - self.discount)
            values += 0.8 * change

    def keeps_up(self, places, least):
        """Every echelon position reaches `least`, unless the supplier has run out."""
        own = list(map(position, places))
        return all(
            sum(own[index:]) >= least or (supplier is not None and not any(places[supplier][0]))
            for index, supplier in enumerate(self.supplier)
        )


class SlowFork(BruteForce):
    """A depot whose two retailers sell at most a unit a period, so a unit for each period covers a lead time."""

    def most_to_buy(self, period, places):
        """With no horizon, orders of at most two keep up with any demand."""
        return min(super().most_to_buy(period, places), 2 if self.horizon == math.inf else math.inf)

    def actions(self, period, places, index=0, chosen=()):
        if index > 1 and chosen[-1] and position(places[index - 1]) > self.rows[index - 1]["lead_time"] + 1:
            return iter(())
        return super().actions(period, places, index, chosen)

    def keeps_up(self, places, least):
        own = list(map(position, places))
        return sum(own) >= least and (min(own) >= least or not any(places[0][0]))
