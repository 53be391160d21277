"""Policy iteration for one endlessly repeated period (Howard; Puterman 1994, sections 6.4 and 8.6).

Value iteration needs several sweeps for each period of an order cycle, which is thousands for a slow mover. This
needs a few linear solves. It gives no guarantee of its own: `solve_forever` starts from its values, and checks them.
"""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.solvers.arrays import Floats
from app.solvers.demand import Pmf
from app.solvers.engine.recursion import Period
from app.solvers.engine.supply import TIE, Supply, best_targets, values_at_targets

_MAX_STATES = 1_200
_MAX_ROUNDS = 25
# A trace of discount keeps the equations solvable when a policy splits the positions into separate classes.
_MOST_DISCOUNT = 1 - 1e-12


def stationary_values(period: Period, discount: float = 1.0, transitions: Floats | None = None) -> Floats | None:
    """The optimal v up to a constant, or None if the window is too large or the policy does not settle."""
    supply, cost = period.supply, period.cost
    regimes, size = cost.values.shape
    if not isinstance(supply, Supply) or period.arriving or regimes * size > _MAX_STATES or size < 2 * cost.stride:
        return None
    chances = np.ones((1, 1)) if transitions is None else transitions
    moves = np.array([_demand_matrix(pmf, size, cost.stride) for pmf in period.demand])
    weighted = min(discount, _MOST_DISCOUNT) * chances[:, None, :, None] * moves[:, :, None, :]
    onward = weighted.reshape(regimes, size, regimes * size)
    floor = 0 if period.floor is None else period.floor - cost.low
    # Starting from a policy that orders freely keeps the first values finite.
    targets = best_targets(cost.values, replace(supply, unit_cost=0.0, order_cost=0.0), floor)
    for _ in range(_MAX_ROUNDS):
        equations = -onward[np.arange(regimes)[:, None], targets].reshape(regimes * size, -1)
        equations.flat[:: regimes * size + 1] += 1
        # The added column fixes the constant, which is otherwise free or very large.
        equations[:, targets[0, 0]] += 1
        try:
            values = np.linalg.solve(equations, values_at_targets(cost.values, supply, targets).ravel())
        except np.linalg.LinAlgError:
            return None
        after = cost.values + onward @ values
        improved = best_targets(after, supply, floor)
        saving = values_at_targets(after, supply, targets) - values_at_targets(after, supply, improved)
        changed = saving > TIE * (np.abs(after) + np.abs(after).mean())
        if not changed.any():
            return values.reshape(regimes, size) if np.abs(values).max() < 1e8 * np.abs(cost.values).max() else None
        targets = np.where(changed, improved, targets)
    return None


def _demand_matrix(demand: Pmf, size: int, stride: int) -> Floats:
    """The matrix of f ↦ E f(y − D) on a window, below which f goes on linearly in steps of `stride`."""
    rows = -(-(max(demand.high, size) + stride + 1) // stride)
    chances = np.zeros(rows * stride)
    chances[demand.low : demand.high + 1] = demand.probabilities
    matrix = sliding_window_view(np.append(np.zeros(size - 1), chances[:size]), size)[:, ::-1].copy()
    mass = np.cumsum(chances.reshape(rows, stride)[::-1], axis=0)
    strides = np.cumsum(mass, axis=0)[::-1].ravel()
    # The least demand that takes each position below the window, with each remainder.
    least = np.arange(size)[:, None] + stride - np.arange(stride)
    matrix[:, :stride] += mass[::-1].ravel()[least] + strides[least]
    matrix[:, stride : 2 * stride] -= strides[least]
    return matrix
