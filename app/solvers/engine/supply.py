"""The ways a position can be raised, and the cheapest of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d

from app.solvers.arrays import Floats, Ints

# Costs this close, relative to their size, are a tie; rounding in a convolution is far smaller.
TIE = 1e-11


@dataclass(frozen=True)
class Supply:
    """A source that delivers nothing, or a whole number of `multiple`s from `minimum` up to `capacity`."""

    unit_cost: float = 0.0
    order_cost: float = 0.0
    multiple: int = 1
    minimum: int = 0
    capacity: int | None = None

    def batches(self, room: int) -> range:
        """The numbers of batches, above 0, that can be ordered when at most `room` units fit."""
        most = room if self.capacity is None else min(room, self.capacity)
        return range(max(1, -(-self.minimum // self.multiple)), most // self.multiple + 1)


def smallest_minimiser(costs: Floats) -> int:
    """The first index whose cost ties with the least."""
    least = float(costs.min())
    return int(np.argmax(costs <= least + TIE * max(abs(least), 1e-3)))


def best_values(costs: Floats, supply: Supply) -> Floats:
    """min over quantities q of costs[regime, x + q] + the price of q, for each x, in linear time.

    No order reaches past the end of the window.
    """
    regimes, size = costs.shape
    batches = supply.batches(size - 1)
    if not batches:
        return costs
    any_quantity = supply.multiple == batches.start == 1 and batches.stop == size
    if any_quantity and not (supply.unit_cost or supply.order_cost):
        return np.minimum.accumulate(costs[:, ::-1], axis=1)[:, ::-1]
    price = supply.unit_cost * np.arange(size)
    if any_quantity:
        least = np.minimum.accumulate((costs + price)[:, ::-1], axis=1)[:, ::-1]
        return np.minimum(costs, least - price + supply.order_cost)
    # One column for each remainder, so that a row down is one more batch.
    rows = -(-size // supply.multiple)
    grid = np.full((regimes, rows * supply.multiple), np.inf)
    grid[:, :size] = costs + price
    reachable = grid.reshape(regimes, rows, supply.multiple)[:, batches.start :]
    if len(batches) >= reachable.shape[1]:
        least = np.minimum.accumulate(reachable[:, ::-1], axis=1)[:, ::-1]
    else:
        width = len(batches)
        least = minimum_filter1d(reachable, width, axis=1, mode="constant", cval=np.inf, origin=-(width // 2))
    count = size - batches.start * supply.multiple
    best = costs.copy()
    ordering = least.reshape(regimes, -1)[:, :count] - price[:count] + supply.order_cost
    np.minimum(best[:, :count], ordering, out=best[:, :count])
    return best


def add_source(tables: Floats, unit_cost: float, capacities: Sequence[int]) -> None:
    """Lower tables[problem, row, x], in place, to their `best_values` with one capacity for each problem."""
    for rows, capacity in zip(tables, capacities, strict=True):
        rows[:] = best_values(rows, Supply(unit_cost, capacity=capacity))


def add_convex_source(tables: Floats, unit_cost: float, capacities: Sequence[int]) -> None:
    """A quicker `add_source` for convex rows: far below its level the source delivers in full, and nearer up to it."""
    bill = unit_cost * np.arange(tables.shape[2], dtype=float)
    for rows, levels, capacity in zip(tables, (tables + bill).argmin(axis=2).tolist(), capacities, strict=True):
        for row, level in zip(rows, levels, strict=True):
            part = min(capacity, level)
            if part < level:
                row[: level - part] = row[part:level] + bill[part]
            row[level - part : level] = row[level] + bill[part:0:-1]


def best_quantity(costs: Floats, supply: Supply) -> int:
    """The cheapest quantity when costs[q] follows an order of q. A tie goes to the smaller order."""
    batches = supply.batches(len(costs) - 1)
    quantities = np.append(0, np.arange(batches.start, batches.stop) * supply.multiple)
    totals = costs[quantities] + supply.unit_cost * quantities + supply.order_cost * (quantities > 0)
    return int(quantities[smallest_minimiser(totals)])


def best_targets(costs: Floats, supply: Supply, floor: int = 0, tolerance: float = 0.0) -> Ints:
    """The best index to order up to from each index, as [regime, index]. Within `tolerance` the smaller order wins.

    No order stops below the index `floor`; where that is out of reach, the largest order is placed.
    """
    size = costs.shape[1]
    here = np.arange(size)
    targets = np.tile(here, (len(costs), 1))
    batches = supply.batches(size - 1)
    if not batches:
        return targets
    priced = costs + supply.unit_cost * here
    priced[:, : max(floor, 0)] = np.inf
    # Doubling: after each round, `least` and `where` cover `covered` consecutive batches from each index.
    least, where, covered = priced.copy(), targets.copy(), 1
    while covered < len(batches):
        more = min(covered, len(batches) - covered)
        shift = more * supply.multiple
        better = least[:, shift:] < least[:, :-shift] - tolerance
        where[:, :-shift] = np.where(better, where[:, shift:], where[:, :-shift])
        least[:, :-shift] = np.where(better, least[:, shift:], least[:, :-shift])
        covered += more
    first = batches.start * supply.multiple
    ordering = least[:, first:] + supply.order_cost < priced[:, :-first] - tolerance
    targets[:, :-first] = np.where(ordering, where[:, first:], targets[:, :-first])
    largest = np.minimum(here + batches[-1] * supply.multiple, size - 1)
    return np.where(targets < floor, largest, targets)


def values_at_targets(costs: Floats, supply: Supply, targets: Ints) -> Floats:
    """The cost from each index, of ordering up to its target."""
    quantities = targets - np.arange(costs.shape[1])
    reached = np.take_along_axis(costs, targets, axis=1)
    return reached + supply.unit_cost * quantities + supply.order_cost * (quantities > 0)
