"""A supplier's order as a whole: whether it is worth its order cost, and how to fill it up to its minimum value."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.linear_solver import pywraplp

from app.solvers.arrays import Floats
from app.solvers.assembly.shop import Offer, Supplier
from app.solvers.errors import Unsolvable

# The integer program sees the lines that are cheapest to add to, and this many stretches of each one's costs.
_LINES, _STRETCHES = 25, 12


def cost_at(curve: Floats, position: float) -> float:
    """A curve of costs is straight between its positions, and beyond its ends."""
    right = min(max(int(curve[0].searchsorted(position)), 1), curve.shape[1] - 1)
    (low, high), (first, second) = curve[:, right - 1 : right + 1].tolist()
    return float(first + (second - first) * (position - low) / (high - low))


@dataclass(frozen=True, eq=False)
class Line:
    """A part that could be on the order. `costs` is its cost to go against the quantity, as two rows.

    `quantity` is its own best order, and a line that `is_needed` by known work must not be put off.
    """

    offer: Offer
    quantity: float
    costs: Floats
    order_cost: float
    holding_cost: float
    is_needed: bool

    def cost(self, quantity: float) -> float:
        return cost_at(self.costs, quantity) + self.value(quantity) + self.order_cost * (quantity > 0)

    def value(self, quantity: float) -> float:
        return (float(self.offer.price(quantity)) if self.offer.breaks else self.offer.unit_cost) * quantity


@dataclass(frozen=True)
class Settled:
    """`extra_cost` is what filling up adds, and `gain` what the lines save against waiting a period."""

    quantities: list[float]
    gain: float
    extra_cost: float = 0.0
    is_filled: bool = False
    is_deferred: bool = False


def settle(supplier: Supplier, lines: Sequence[Line], placed: float = 0.0) -> Settled:
    """`placed` is the value of what has been bought from the supplier on the spot."""
    own = [line.quantity for line in lines]
    gain = sum(line.cost(0) - line.cost(line.quantity) for line in lines if line.quantity)
    must = placed > 0 or any(line.is_needed and line.quantity for line in lines)
    if not (must or any(own)):
        return Settled(own, 0.0)
    quantities, extra = own, 0.0
    lacking = supplier.min_order_value - placed - sum(line.value(line.quantity) for line in lines)
    if lacking > 1e-9:
        quantities = _fill(lines, lacking)
        extra = sum(line.cost(more) - line.cost(line.quantity) for line, more in zip(lines, quantities, strict=True))
    if must or gain > extra + supplier.order_cost:
        return Settled(quantities, gain, extra, lacking > 1e-9)
    return Settled([0.0] * len(lines), gain, extra, lacking > 1e-9, is_deferred=True)


def _stretches(line: Line, lacking: float) -> Iterator[tuple[float, int]]:
    """Larger quantities, as a first one and a number of further packs, over which cost and value are straight."""
    offer, pack = line.offer, line.offer.multiple
    first = max(line.quantity + pack, offer.smallest_order)
    cheapest = min([offer.unit_cost, *(price for _, price in offer.breaks)])
    last = float(offer.round_up(np.array(first + lacking / (cheapest or offer.unit_cost or np.inf))))
    bends = np.unique(np.floor(line.costs[0] / pack) * pack + pack)
    bends = bends[(bends > first) & (bends <= last)]
    breaks = [start for least, _ in offer.breaks if first < (start := np.ceil(least / pack) * pack) <= last]
    kept = (
        bends[np.unique(np.geomspace(1, len(bends), _STRETCHES).astype(int)) - 1] if len(bends) > _STRETCHES else bends
    )
    for start, stop in pairwise(sorted({first, *kept.tolist(), *breaks, last + pack})):
        yield start, round((stop - start) / pack) - 1


def _fill(lines: Sequence[Line], lacking: float) -> list[float]:
    """The cheapest additions that are worth `lacking`. Among equals, those that are cheapest to hold."""

    def added(line: Line, quantity: float) -> tuple[float, float]:
        cost = line.cost(quantity) - line.cost(line.quantity) + 1e-3 * line.holding_cost * (quantity - line.quantity)
        return cost, line.value(quantity) - line.value(line.quantity)

    def rate(line: Line) -> float:
        cost, value = added(line, max(line.quantity + line.offer.multiple, line.offer.smallest_order))
        return cost / min(value, lacking) if value > 0 else np.inf

    solver = pywraplp.Solver.CreateSolver("SCIP")
    costs: list[Any] = []
    values: list[Any] = []
    choices = []
    for number in sorted(range(len(lines)), key=lambda number: rate(lines[number]))[:_LINES]:
        line, chosen = lines[number], []
        for start, packs in _stretches(line, lacking):
            taken, more = solver.BoolVar(""), solver.IntVar(0, packs, "")
            solver.Add(more <= packs * taken)
            near, far = added(line, start), added(line, start + packs * line.offer.multiple)
            for terms, low, high in zip((costs, values), near, far, strict=True):
                terms.append(low * taken + (high - low) / max(packs, 1) * more)
            chosen.append(taken)
            choices.append((number, start, taken, more))
        solver.Add(sum(chosen) <= 1)
    solver.Add(solver.Sum(values) >= lacking - 1e-9)
    solver.Minimize(solver.Sum(costs))
    solver.SetSolverSpecificParametersAsString(
        "numerics/feastol = 1e-9\npresolving/maxrestarts = 0\nseparating/maxroundsroot = 0\n"
    )
    if solver.Solve() != solver.OPTIMAL:
        raise Unsolvable("A supplier's minimum order value cannot be reached with its parts. Check their prices.")
    quantities = [line.quantity for line in lines]
    for number, start, taken, more in choices:
        if taken.solution_value() > 0.5:
            quantities[number] = start + round(more.solution_value()) * lines[number].offer.multiple
    return quantities
