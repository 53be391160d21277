"""A few job types with chance kits, from the parts that past work orders used.

Within a type each part is needed independently of the others, which is a latent class model (Lazarsfeld and Henry
1968). All orders start as one type. A type is halved by expectation-maximisation for as long as the halves explain
which parts go together by more than Schwarz's (1978) penalty for their extra chances. This finds a good grouping, not
the best one. Whatever the grouping, each part's expected usage is exactly what the orders used.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, xlogy

from app.solvers.arrays import Floats

# Splitting stops here. More types would cost a decision time and change it little.
MAX_TYPES = 100
_SEEDS = 3
_ROUNDS = 20
# A split is learned from this many orders, and then applied to all.
_SAMPLE = 2000

Usage = Mapping[str, int | Fraction]


@dataclass(frozen=True)
class ChanceKit:
    work_orders: int
    parts: dict[str, tuple[Fraction, Fraction]]
    """Each part's chance and quantity, the likeliest first."""

    @property
    def needs(self) -> dict[str, Fraction]:
        return {part: quantity for part, (chance, quantity) in self.parts.items() if chance == 1}

    @property
    def may_need(self) -> dict[str, tuple[Fraction, Fraction]]:
        return {part: found for part, found in self.parts.items() if found[0] < 1}


def chance_kits(work_orders: Sequence[Usage], min_work_orders: int) -> list[ChanceKit]:
    """The types, commonest first. Each order gives positive quantities by part; their sequence changes nothing."""
    groups = chance_groups(work_orders, min_work_orders)
    return [chance_kit([work_orders[place] for place in group]) for group in groups]


def chance_groups(work_orders: Sequence[Usage], min_work_orders: int) -> list[list[int]]:
    """The places of each type's orders, the commonest type first."""
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for place, order in enumerate(work_orders):
        alike[tuple(sorted(order))].append(place)
    patterns = sorted(alike)
    numbers = {part: number for number, part in enumerate(sorted({part for parts in patterns for part in parts}))}
    columns = np.array([numbers[part] for parts in patterns for part in parts])
    uses = csr_array((np.ones(len(columns)), columns, np.cumsum([0, *map(len, patterns)])))
    counts = np.array([len(alike[parts]) for parts in patterns], dtype=float)

    whole: list[np.ndarray] = []
    waiting = deque([np.arange(len(patterns))])
    while waiting and len(whole) + len(waiting) < MAX_TYPES:
        rows = waiting.popleft()
        side = _split(uses[rows], counts[rows], min_work_orders)
        if side is None:
            whole.append(rows)
        else:
            waiting += [rows[side], rows[~side]]
    groups = [[place for row in rows for place in alike[patterns[row]]] for rows in (*whole, *waiting)]
    return sorted(groups, key=lambda group: -len(group))


def chance_kit(work_orders: Sequence[Usage]) -> ChanceKit:
    """These orders as one type."""
    seen: dict[str, Counter[int | Fraction]] = defaultdict(Counter)
    for (part, quantity), count in Counter(line for order in work_orders for line in order.items()).items():
        seen[part][quantity] = count
    parts = {part: finding(seen[part], len(work_orders)) for part in sorted(seen)}
    return ChanceKit(len(work_orders), dict(sorted(parts.items(), key=lambda entry: -entry[1][0])))


def finding(counts: Mapping[int | Fraction, int], orders: int) -> tuple[Fraction, Fraction]:
    """A kit has one quantity of a part. This is the one seen that keeps the variance of its usage best, with the
    chance that keeps the mean."""
    used = sum(quantity * count for quantity, count in counts.items())
    ideal = Fraction(sum(quantity**2 * count for quantity, count in counts.items()), used)
    quantity = min((each for each in counts if each * orders >= used), key=lambda each: (abs(each - ideal), each))
    return Fraction(used, quantity * orders), Fraction(quantity)


def _split(uses: csr_array, counts: Floats, fewest: int) -> np.ndarray | None:
    """Which patterns of use go to one of two halves; None if one type explains them as well."""
    orders, users = counts.sum(), counts @ uses
    if not (varying := np.flatnonzero((users > 0) & (users < orders))).size:
        return None
    uses, users = uses[:, varying], users[varying]
    places = (np.arange(_SAMPLE) + 0.5) * orders / _SAMPLE
    sample, draws = np.unique(np.searchsorted(np.cumsum(counts), places), return_counts=True)
    few, weights = (uses[sample], draws * orders / _SAMPLE) if len(counts) > _SAMPLE else (uses, counts)

    best, best_side = _likelihood(users, orders) + _penalty(users, orders), None
    for seed in np.argsort(np.abs(users - orders / 2), kind="stable")[:_SEEDS]:
        belief = few[:, [seed]].toarray().ravel()
        for _ in range(_ROUNDS):
            slopes, intercept = _odds(few, weights * belief, weights * (1 - belief))
            belief = expit(few @ slopes + intercept)
        side = uses @ slopes + intercept > 0
        size, own = counts[side].sum(), (counts * side) @ uses
        if min(size, orders - size) >= fewest:
            sizes = xlogy(size, size / orders) + xlogy(orders - size, 1 - size / orders)
            score = sizes + _likelihood(own, size) + _likelihood(users - own, orders - size)
            score += _penalty(own, orders) + _penalty(users - own, orders) - math.log(orders) / 2
            if score > best:
                best, best_side = score, side
    return best_side


def _odds(uses: csr_array, first: Floats, second: Floats) -> tuple[Floats, float]:
    """The log odds that an order is in the first half, as a linear function of the parts that it used."""
    sizes = np.array([first.sum(), second.sum()]) + 1
    one, other = (uses.T @ np.stack([first, second], axis=1) + 0.5).T / sizes[:, None]
    absent = np.log1p(-one) - np.log1p(-other)
    return np.log(one / other) - absent, float(absent.sum() + math.log(sizes[0] / sizes[1]))


def _likelihood(users: Floats, orders: float) -> float:
    return float((xlogy(users, users / orders) + xlogy(orders - users, 1 - users / orders)).sum())


def _penalty(users: Floats, orders: float) -> float:
    return -np.count_nonzero(users) * math.log(orders) / 2
