"""A job type's kit from its bill and its finished work orders, and which type a work order is of.

A bill's rate is a beta prior on the chance of the part, and the work orders are binomial evidence. A line with no
rate has Jeffreys' prior, so that a part that no job has used yet keeps a small chance.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array

from app.solvers.demand.chance_kits import Usage, finding

# A bill's rate weighs as much as this many work orders.
_BILL_WEIGHT = 20
# Every job takes a part that this share did. A ledger misses a few, as for the orders at its very start.
_NEARLY_ALL = Fraction(97, 100)
# In telling types apart, no part is taken to be more unlikely, or more certain, than this.
_SURPRISE = 0.01
_LEAST_LISTED = 2 / 3


@dataclass(frozen=True)
class BillLine:
    part: str
    quantity: Fraction
    chance: Fraction | None = None
    """None if the bill gives no rate."""
    first: int = 0
    """How many of the work orders are older than the line."""


@dataclass(frozen=True)
class LearnedKit:
    """A part is in both if every job takes some of it, and some jobs take more."""

    needs: dict[str, Fraction]
    may_need: dict[str, tuple[Fraction, Fraction]]
    """Each part's chance and quantity."""


def learn_kit(work_orders: Sequence[Usage], bill: Sequence[BillLine] = ()) -> LearnedKit:
    """`work_orders` are the finished ones, oldest first."""
    lines: dict[str, list[BillLine]] = defaultdict(list)
    for line in bill:
        lines[line.part].append(line)
    first = {part: min(line.first for line in own) for part, own in lines.items()}
    seen: dict[str, Counter[int | Fraction]] = defaultdict(Counter)
    for place, order in enumerate(work_orders):
        for part, quantity in order.items():
            if place >= first.get(part, 0):
                seen[part][quantity] += 1
    kit = LearnedKit({}, {})
    for part in dict.fromkeys([*lines, *sorted(seen)]):
        sure, mean, each = _use(seen[part], len(work_orders) - first.get(part, 0), lines[part])
        if sure:
            kit.needs[part] = sure
        if mean:
            kit.may_need[part] = (mean / (math.ceil(mean / each) * each), math.ceil(mean / each) * each)
    return kit


def _use(seen: Counter[int | Fraction], orders: int, lines: list[BillLine]) -> tuple[Fraction, Fraction, Fraction]:
    """What every job takes of a part; and of what it takes beyond that, the mean and the usual quantity."""
    rated = [(line.quantity, Fraction(1) if line.chance is None else line.chance) for line in lines]
    listed = sum((quantity for quantity, _ in rated), Fraction(0))
    expected = sum((quantity * chance for quantity, chance in rated), Fraction(0))
    if not orders:
        sure = sum((quantity for quantity, chance in rated if chance == 1), Fraction(0))
        return sure, expected - sure, listed - sure
    weight = _BILL_WEIGHT if any(line.chance is not None for line in lines) else 0
    takers = seen.total() + weight * max((chance for _, chance in rated), default=0)
    sure = Fraction(0)
    if seen and takers >= _NEARLY_ALL * (orders + weight):
        sure = Fraction(sorted(seen.elements())[int((1 - _NEARLY_ALL) * seen.total())])
    elif lines and not weight:
        weight, expected = 1, listed / 2
    beyond: dict[int | Fraction, int] = {quantity - sure: count for quantity, count in seen.items() if quantity > sure}
    used = sum(quantity * count for quantity, count in beyond.items())
    mean = (used + weight * max(expected - sure, Fraction(0))) / (orders + weight)
    return sure, mean, finding(beyond, orders)[1] if beyond else listed - sure


def likeliest(kits: Sequence[Usage], types: Sequence[Mapping[str, float]]) -> list[int | None]:
    """For each kit, the type under whose chances it is likeliest; None if that type lacks over a third of its parts."""
    if not kits or not types:
        return [None] * len(kits)
    numbers: dict[str, int] = {}

    def matrix(rows: Sequence[Mapping[str, object]], values: list[float]) -> tuple[list[float], list[int], np.ndarray]:
        columns = [numbers.setdefault(part, len(numbers)) for row in rows for part in row]
        return values, columns, np.cumsum([0, *map(len, rows)])

    chances = np.clip([chance for own in types for chance in own.values()], 2 * _SURPRISE, 1 - _SURPRISE)
    gains = np.log(chances / (1 - chances) / _SURPRISE)
    layouts = matrix(kits, [1.0] * sum(map(len, kits))), matrix(types, gains.tolist())
    used, gain = (csr_array(own, shape=(len(own[2]) - 1, len(numbers))) for own in layouts)
    none_used = np.bincount(np.repeat(np.arange(len(types)), np.diff(gain.indptr)), np.log1p(-chances), len(types))
    # Only the types that share a part with a kit have a score, so the work does not grow with all pairs.
    scores = csr_array(used @ gain.T)
    scores.data += none_used[scores.indices]
    found: list[int | None] = []
    for kit, start, stop in zip(kits, scores.indptr, scores.indptr[1:], strict=False):
        best = int(scores.indices[start + scores.data[start:stop].argmax()]) if stop > start else None
        fits = best is not None and len(kit.keys() & types[best].keys()) >= _LEAST_LISTED * len(kit)
        found.append(best if fits else None)
    return found
