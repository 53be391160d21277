"""Backward recursion to a horizon, and value iteration without one (Puterman 1994, chapters 4, 6 and 8)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import Pmf
from app.solvers.engine.curve import Curve
from app.solvers.engine.supply import Supply, best_targets, best_values, values_at_targets
from app.solvers.engine.value_iteration import gain_and_error, iterate_values


@dataclass(frozen=True, eq=False)
class Period:
    """One period of the recursion. The window of `cost` is the period's grid.

    `cost` is G, without purchases. `demand` has one entry for each regime: this period's, or the next one's if
    the `regime_moves_first`. `arriving` joins the position before the next period. `supply` is the one source, or
    a function from g to v where there are several. With one source, no order stops below the position `floor` if
    it can be reached.
    """

    cost: Curve
    demand: Sequence[Pmf]
    supply: Supply | Callable[[Curve], Floats] = Supply()
    arriving: int = 0
    floor: int | None = None
    regime_moves_first: bool = False


@dataclass(frozen=True, eq=False)
class Step:
    """A solved period: the cost to go from the position after ordering (g) and before it (v)."""

    after_order: Curve
    before_order: Curve


@dataclass(frozen=True, eq=False)
class Steady:
    """A solved endless cycle. Without a discount the values are relative and `gain` is the cost per period.

    `gains` is the cost per period from each start, which differs only where some can never reach others.
    """

    steps: list[Step]
    gain: float
    error: float
    converged: bool
    gains: Floats | None = None
    sweeps: int = 0


def solve_period(period: Period, future: Curve, discount: float = 1.0, transitions: Floats | None = None) -> Step:
    cost = period.cost
    low, high = cost.low + period.arriving, cost.high + period.arriving
    if period.regime_moves_first:
        onward = Curve(low, future.after_demand(period.demand, low, high)).next_regime(transitions).values
    else:
        onward = future.next_regime(transitions).after_demand(period.demand, low, high)
    onward = discount * onward
    onward += cost.values
    after = Curve(cost.low, onward, cost.stride)
    if not isinstance(period.supply, Supply):
        before = period.supply(after)
    elif period.floor is None:
        before = best_values(after.values, period.supply)
    else:
        targets = best_targets(after.values, period.supply, period.floor - cost.low)
        before = values_at_targets(after.values, period.supply, targets)
    return Step(after, Curve(cost.low, before, cost.stride))


def solve_backward(
    periods: Sequence[Period], terminal: Curve, discount: float = 1.0, transitions: Floats | None = None
) -> list[Step]:
    """Solve the periods, given and returned earliest first. `terminal` is v just after the last."""
    steps = []
    for period in reversed(periods):
        steps.append(solve_period(period, terminal, discount, transitions))
        terminal = steps[-1].before_order
    return steps[::-1]


def solve_forever(
    cycle: Sequence[Period],
    discount: float = 1.0,
    transitions: Floats | None = None,
    tolerance: float = 1e-9,
    max_sweeps: int = 20_000,
    start: Floats | None = None,
    separate_classes: bool = False,
) -> Steady:
    """Sweep a repeating cycle, from the values `start`, until the change in v is the same at every position.

    With `separate_classes`, some starts may never reach others, and it is enough that the change has stopped
    moving. The caller must report a result that has not `converged`.
    """
    first = cycle[0].cost
    steps: list[Step] = []

    def sweep(values: Floats) -> Floats:
        steps[:] = solve_backward(cycle, Curve(first.low, values, first.stride), discount, transitions)
        return steps[0].before_order.values

    previous = np.full_like(first.values, np.inf)
    rounds = iterate_values(sweep, np.zeros_like(first.values) if start is None else start, damping=0.7)
    for sweeps, (values, change) in enumerate(rounds, 1):
        middle, error = map(float, gain_and_error(change))
        enough = tolerance * abs(middle) + 1e-13 * float(np.abs(values).max())
        # Until the lowest position orders, the change can stand still for a while and then move again.
        if separate_classes and discount == 1 and error > enough and _orders_at_lowest(steps):
            error = min(error, 100 * float(np.abs(change - previous).max()))
        previous, converged = change, error <= enough
        if converged or sweeps >= max_sweeps:
            break
    if discount == 1:
        return Steady(steps, middle / len(cycle), error / len(cycle), converged, change / len(cycle), sweeps)
    factor = discount ** len(cycle)
    sweep(values + middle / (1 - factor))
    return Steady(steps, 0.0, error / (1 - factor), converged, sweeps=sweeps)


def _orders_at_lowest(steps: Sequence[Step]) -> bool:
    return any((step.before_order.values[:, 0] < step.after_order.values[:, 0]).any() for step in steps)
