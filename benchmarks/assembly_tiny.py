"""The long-run cost of one part and one job type, by value iteration over every state.

It shares no code with the solver. A period has one job with chance `rate`, and else none. Each function gives the
least cost, or with a `rule`, the cost of ordering what that says in each state.
"""

import itertools
import math

import numpy as np
from scipy import sparse


def least_cost(start, choices, outcomes, cost, rule):
    """`outcomes(state, choice)` yields (chance, next state), and `cost(state, choice)` is paid now."""
    states, numbers, rows, costs, owners = [start], {start: 0}, [], [], []
    for number, state in enumerate(states):
        for choice in [rule(state)] if rule else choices(state):
            for chance, after in outcomes(state, choice):
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                rows.append((chance, len(costs), numbers[after]))
            costs.append(cost(state, choice))
            owners.append(number)
    chances, pairs, afters = zip(*rows, strict=True)
    moves, values = sparse.csr_array((chances, (pairs, afters)), (len(costs), len(states))), np.zeros(len(states))
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    for _ in range(20_000):
        gains = np.minimum.reduceat(costs + moves @ values, firsts) - values
        values += gains / 2 - gains[0] / 2
        if np.ptp(gains) < 1e-6:
            return gains[0]
    raise AssertionError("value iteration did not settle")


def _period_cost(net, holding, lateness):
    return holding * max(net, 0) + lateness * max(-net, 0)


def _orders(position, most):
    """Enough to cover the waiting jobs, and no position above `most`."""
    return range(max(-position, 0), max(most - position, 0) + 1)


def with_delays(rate, holding, lateness, lead_time, delays, most=5, rule=None):
    """A state is net stock, and the lines placed 1, 2, … periods ago."""

    def outcomes(state, order):
        lines = (order, *state[1:])
        hazards = [
            delays[late] / sum(delays[late:]) if (late := age + 1 - lead_time) >= 0 else 0 for age in range(len(lines))
        ]
        for comes in itertools.product((0, 1), repeat=len(lines)):
            chance = math.prod(hazard if own else 1 - hazard for hazard, own in zip(hazards, comes, strict=True))
            net = state[0] + sum(line * own for line, own in zip(lines, comes, strict=True))
            left = tuple(line * (1 - own) for line, own in zip(lines, comes, strict=True))[:-1]
            if chance > 1e-12:
                yield from ((chance * rate, (net - 1, *left)), (chance * (1 - rate), (net, *left)))

    start = (0,) * (lead_time + len(delays) - 1)
    return least_cost(
        start,
        lambda state: _orders(sum(state), most),
        outcomes,
        lambda state, _: _period_cost(state[0], holding, lateness),
        rule,
    )


def with_repairs(rate, holding, lateness, lead_time, share, repair_time, most=5, rule=None):
    """A state is stock, waiting jobs, and what is due in 1, 2, … periods. A job is completed as soon as it can be."""

    def outcomes(state, order):
        done, due = min(state[:2]), [*state[2:], order]
        for saved in range(done + 1):
            chance = math.comb(done, saved) * share**saved * (1 - share) ** (done - saved)
            coming = [own + saved * (ahead + 1 == repair_time) for ahead, own in enumerate(due)]
            for new, own in ((1, rate), (0, 1 - rate)):
                yield chance * own, (state[0] - done + coming[0], state[1] - done + new, *coming[1:])

    def choices(state):
        position = state[0] - state[1] + sum(state[2:])
        return range(max(-position - 1, 0), max(most - position - min(state[:2]), 0) + 1) or [max(-position - 1, 0)]

    return least_cost(
        (0,) * (lead_time + 1),
        choices,
        outcomes,
        lambda state, _: _period_cost(state[0] - state[1], holding, lateness),
        rule,
    )


def with_two_sources(rate, holding, lateness, slow, quick, premium, most=4, rule=None):
    """A state is net stock, and what is due in 1, 2, … periods."""

    def choices(state):
        totals = _orders(sum(state), most)
        return [(total - soon, soon) for total in totals for soon in range(min(total, 2) + 1)]

    def outcomes(state, orders):
        due = [*state[1:], orders[0]]
        due[quick - 1] += orders[1]
        for new, chance in ((1, rate), (0, 1 - rate)):
            yield chance, (state[0] + due[0] - new, *due[1:])

    return least_cost(
        (0,) * slow,
        choices,
        outcomes,
        lambda state, orders: _period_cost(state[0], holding, lateness) + premium * orders[1],
        rule,
    )
