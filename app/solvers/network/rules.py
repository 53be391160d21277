"""From a period's cost to go to the rule that orders, in steps of the grid."""

import math
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.engine import Curve, Supply, best_targets
from app.solvers.engine.supply import TIE


@dataclass(frozen=True, eq=False)
class Rule:
    """Below `start`, order the batches that reach it, and as many more as fit under `target`.

    Both are −inf where nothing is ever ordered and +inf where all is taken. Where two levels cannot say it all,
    `quantities` holds the order from each position of the window, whose first is `low`.
    """

    start: float
    target: float
    low: int = 0
    quantities: Ints | None = None

    def reached(self, positions: Ints, supply: Supply) -> Ints:
        """The position after ordering, from positions within the window."""
        if self.quantities is not None:
            return positions + self.quantities.take(positions - self.low, mode="clip")
        if math.isinf(self.start):
            return positions
        batches = np.where(positions < self.start, (int(self.target) - positions) // supply.multiple, 0)
        if supply.capacity is not None:
            batches = np.minimum(batches, supply.capacity // supply.multiple)
        return positions + batches * supply.multiple


NEVER = Rule(-math.inf, -math.inf)
ALL = Rule(math.inf, math.inf)


class Narrow(Exception):
    """The window does not reach far enough, upwards or downwards, to be sure of the rule."""

    def __init__(self, upwards: bool) -> None:
        self.upwards = upwards


@dataclass(frozen=True)
class Edges:
    """Whether the window already holds all that can matter in each direction, and whether it may take all there is."""

    closed_below: bool
    closed_above: bool
    may_take_all: bool


def needs_table(supply: Supply) -> bool:
    lumpy = supply.capacity is not None or supply.multiple > 1
    return supply.minimum > supply.multiple or (supply.order_cost > 0 and lumpy)


def read_rules(after: Curve, supply: Supply, edges: Edges, forced: bool, noise: float = 0.0) -> list[Rule]:
    """A rule for each regime. A `forced` rule never stops below 0; `noise` is the error in the costs."""
    rules = []
    for row in after.values:
        costs = row + supply.unit_cost * after.positions if supply.unit_cost else row
        least, most = float(costs.min()), max(float(costs[0]), float(costs[-1]))
        tolerance = TIE * abs(least) + 3e-14 * abs(most) + noise
        read = _lumpy if supply.order_cost or needs_table(supply) else _levels
        rules.append(read(costs, after.low, supply, edges, forced, tolerance))
    return rules


def _levels(costs: Floats, low: int, supply: Supply, edges: Edges, forced: bool, tolerance: float) -> Rule:
    """Base stock, or (R, nQ): start where one more batch stops paying (Huh and Janakiraman 2012)."""
    batch = supply.multiple
    rise = costs[batch:] - costs[:-batch]
    start = int((rise >= -tolerance).argmax())
    if rise[start] < -tolerance or start >= len(rise) - batch:
        straight = abs(rise[-1] - rise[-1 - len(rise) // 4 // batch * batch]) <= 100 * tolerance
        if edges.may_take_all and straight and rise[-1] < -tolerance:
            return ALL
        raise Narrow(upwards=True)
    if start < -low:
        # A tie below 0 goes up to 0.
        dearer = rise[start:-low] > tolerance
        start = start + int(dearer.argmax()) if dearer.any() and not forced else -low
    if start == 0:
        return NEVER
    if start < 2 * batch and not edges.closed_below:
        raise Narrow(upwards=False)
    return Rule(low + start, low + start + batch - 1)


def _lumpy(costs: Floats, low: int, supply: Supply, edges: Edges, forced: bool, tolerance: float) -> Rule:
    """(s, S) by K-convexity (Scarf 1960), or the minimiser itself where that fails."""
    floor, batch = -low if forced else 0, supply.multiple
    best = floor + int((costs[floor:] <= costs[floor:].min() + tolerance).argmax())
    if best < -low and costs[-low] <= costs[best] + tolerance:
        best = -low
    # Once the cost has climbed by the price of an order, nothing beyond can be worth ordering up to.
    climbed = costs[-batch:].min() >= costs[best] + supply.order_cost - tolerance
    if best > len(costs) - 2 * batch - supply.minimum - 1 or not (climbed or edges.closed_above):
        raise Narrow(upwards=True)
    quantities = None
    if needs_table(supply):
        terms = Supply(0.0, supply.order_cost, batch, supply.minimum, supply.capacity)
        quantities = best_targets(costs[None], terms, floor, tolerance)[0] - np.arange(len(costs))
        ordering = quantities > 0
    else:
        ordering = costs[:best] > costs[best] + supply.order_cost + tolerance
        ordering[:floor] = True
    falling = costs[0] > costs[batch] + tolerance and supply.capacity is None
    if falling and not edges.closed_below and not (len(ordering) >= 2 * batch and ordering[: 2 * batch].all()):
        raise Narrow(upwards=False)
    if not ordering.any():
        return NEVER
    start = len(ordering) - int(ordering[::-1].argmax())
    if quantities is not None and (batch > 1 or best < start):
        best = start - 1 + int(quantities[start - 1])
    return Rule(low + start, low + best, low, quantities)
