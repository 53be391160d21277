"""Policy iteration for an endlessly repeated cycle (Howard; Puterman 1994, sections 6.4 and 8.6).

When orders are n periods apart, value iteration can need some n³ sweeps. This needs a few linear solves. It gives no
guarantee of its own: `solve_forever` starts from its values, and checks them.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf, convolve
from app.solvers.engine.curve import Curve
from app.solvers.engine.krylov import gmres
from app.solvers.engine.recursion import Period
from app.solvers.engine.supply import TIE, Supply, best_targets, values_at_targets

# Up to this many states a matrix is quickest; more with regimes or a capacity, where the preconditioner is no help.
_DENSE, _DENSE_UNAIDED = 250, 1_000
_MAX_ROUNDS = 30
_MAX_BASIS_CELLS = 30_000_000
# A trace of discount keeps the equations solvable when a policy splits the positions into separate classes.
_MOST_DISCOUNT = 1 - 2e-14


def fits_a_matrix(cycle: Sequence[Period]) -> bool:
    """Whether policy iteration takes only milliseconds."""
    values, supply = cycle[0].cost.values, cycle[0].supply
    aided = len(values) == 1 and isinstance(supply, Supply) and supply.capacity is None
    return len(cycle) == 1 and values.size <= (_DENSE if aided else _DENSE_UNAIDED)


def stationary_values(
    cycle: Sequence[Period], discount: float = 1.0, transitions: Floats | None = None, max_sweeps: int = 20_000
) -> tuple[Floats | None, int]:
    """The optimal v up to a constant, or None if none was found; and the sweeps used. Each period has one `Supply`."""
    chain = _Chain(cycle, min(discount, _MOST_DISCOUNT), transitions)
    values = np.zeros_like(cycle[0].cost.values)
    # Starting from a policy that orders freely keeps the first values finite.
    targets = [
        best_targets(period.cost.values, replace(supply, unit_cost=0.0, order_cost=0.0), floor)
        for period, supply, floor in zip(cycle, chain.supplies, chain.floors, strict=True)
    ]
    largest = 1e9 * max(float(np.abs(period.cost.values).max()) for period in cycle)
    for _ in range(_MAX_ROUNDS):
        try:
            values = chain.evaluate(targets, values, max_sweeps - chain.sweeps)
        except np.linalg.LinAlgError:
            return None, chain.sweeps
        if not np.abs(values).max() <= largest:
            return None, chain.sweeps
        if not chain.improve(targets, values) or chain.sweeps >= max_sweeps:
            break
    return values, chain.sweeps


class _Chain:
    def __init__(self, cycle: Sequence[Period], discount: float, transitions: Floats | None) -> None:
        self.cycle, self.discount, self.transitions, self.sweeps = cycle, discount, transitions, 0
        self.window = window = cycle[0].cost
        self.supplies = [period.supply for period in cycle if isinstance(period.supply, Supply)]
        # The lowest positions must order, or the values below the window would run away.
        lowest = window.low + 2 * window.stride
        self.floors = [max(lowest, lowest if own.floor is None else own.floor) - window.low for own in cycle]
        regimes, size = window.values.shape
        self.matrix = self.visits = None
        if fits_a_matrix(cycle):
            chances = np.ones((1, 1)) if transitions is None else transitions
            moves = np.array([_demand_matrix(pmf, size, window.stride) for pmf in cycle[0].demand])
            self.matrix = (discount * chances[:, None, :, None] * moves[:, :, None, :]).reshape(regimes, size, -1)
        elif len(cycle) == regimes == 1:
            self.visits = _visits(cycle[0].demand[0], discount, size)

    def onward(self, period: Period, values: Floats) -> Floats:
        if self.matrix is not None:
            return self.matrix @ values.ravel()
        future = Curve(self.window.low, values, self.window.stride).next_regime(self.transitions)
        return self.discount * future.after_demand(period.demand, self.window.low, self.window.high)

    def improve(self, targets: list[Ints], values: Floats) -> bool:
        """Change the targets where that saves more than rounding error."""
        any_changed = False
        for index, period in reversed(list(enumerate(self.cycle))):
            supply, after = self.supplies[index], period.cost.values + self.onward(period, values)
            improved = best_targets(after, supply, self.floors[index])
            values = values_at_targets(after, supply, targets[index])
            changed = values - values_at_targets(after, supply, improved) > TIE * (np.abs(after) + np.abs(after).mean())
            targets[index], any_changed = np.where(changed, improved, targets[index]), any_changed or changed.any()
        return any_changed

    def evaluate(self, targets: list[Ints], guess: Floats, max_sweeps: int) -> Floats:
        """Solve v − P·v + v[anchor] = costs. The added term fixes the constant, which is otherwise free or vast."""
        shape, anchor = guess.shape, int(targets[0][0, 0])
        costs = np.zeros(shape)
        for period, supply, own in reversed(list(zip(self.cycle, self.supplies, targets, strict=True))):
            costs = values_at_targets(period.cost.values + self.onward(period, costs), supply, own)
        if self.matrix is not None:
            equations = -self.matrix[np.arange(shape[0])[:, None], targets[0]].reshape(guess.size, -1)
            equations.flat[:: guess.size + 1] += 1
            equations[:, anchor] += 1
            return np.asarray(np.linalg.solve(equations, costs.ravel()), dtype=np.float64).reshape(shape)
        ordering = np.flatnonzero(targets[0][0] != np.arange(shape[1]))
        waiting = int(ordering[-1]) + 1 if len(ordering) else 0

        def left_side(flat: Floats) -> Floats:
            self.sweeps += 1
            values = flat.reshape(shape)
            for period, own in zip(reversed(self.cycle), reversed(targets), strict=True):
                values = np.take_along_axis(self.onward(period, values), own, axis=1)
            return flat - values.ravel() + flat[anchor]

        steps = max(min(max_sweeps // 3, 500, _MAX_BASIS_CELLS // guess.size), 1)
        values, enough = guess.ravel(), 1e-12 * float(np.linalg.norm(costs))
        for _ in range(3):
            residual = costs.ravel() - left_side(values)
            step = gmres(lambda flat: left_side(self._run_down(flat, waiting)), residual, enough, steps)
            values = values + self._run_down(step, waiting)
        return values.reshape(shape)

    def _run_down(self, costs: Floats, waiting: int) -> Floats:
        """The preconditioner: sum the costs met while the stock runs down to the positions below `waiting`."""
        if self.visits is None or waiting == len(costs):
            return costs
        values = np.append(costs[:waiting], np.zeros(len(costs) - waiting))
        met = (costs + self.onward(self.cycle[0], values[None])[0])[waiting:]
        values[waiting:] = convolve(met, self.visits[: len(met)])[: len(met)]
        return values


def _visits(demand: Pmf, discount: float, size: int) -> Floats:
    """The discounted number of periods in which the demand so far is 0, 1, 2, …: the series of 1 / (1 − α·p)."""
    chances = np.zeros(size)
    chances[demand.low : demand.high + 1] = discount * demand.probabilities[: max(size - demand.low, 0)]
    stay, chances[0] = 1 - chances[0], 0.0
    power, visits = chances / stay, np.eye(1, size)[0] / stay
    for _ in range(size.bit_length()):
        visits, power = visits + convolve(visits, power)[:size], convolve(power, power)[:size]
        if power.sum() < 1e-9:
            break
    return visits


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
