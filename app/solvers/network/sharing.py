"""Short stock among several locations: each unit goes where it lowers the cost to go most.

For the supplier's own problem, stock may also be taken back from a location for free. That relaxation is what makes
the decomposition a lower bound in a tree.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.solvers.arrays import Bools, Floats, Ints
from app.solvers.demand import Pmf
from app.solvers.engine import Curve
from app.solvers.network.model import DUST
from app.solvers.network.rules import Rule


def unit_gains(cost: Curve, regime: int, rule: Rule) -> Floats:
    """What each unit saves, from the window's first position to the rule's start; a batch spreads its saving."""
    row, batch = cost.values[regime], cost.stride
    count = int(min(max(rule.start - cost.low, 0), len(row) - batch))
    return (row[:count] - row[batch : count + batch]) / batch


def pooled_loss(costs: Sequence[Curve | None], rules: Sequence[list[Rule]]) -> Curve | None:
    """The least that the locations lose together, by their total position. None if one of them has stopped ordering."""
    present = [cost for cost in costs if cost is not None]
    if len(present) < len(costs):
        return None
    parts = [_merged(present, [own[regime] for own in rules], regime) for regime in range(len(rules[0]))]
    low, high = min(part.low for part in parts), max(part.high for part in parts)
    pooled = Curve(low, np.concatenate([part.window(low, high) for part in parts]))
    # Batches leave each position anywhere within a batch above its start.
    batches = [Pmf(0, np.full(cost.stride, 1 / cost.stride)) for cost in present if cost.stride > 1]
    if not batches:
        return pooled
    spread = sum(batches[1:], batches[0])
    return Curve(low, pooled.after_demand([spread] * len(parts), low, high + spread.high))


def _merged(costs: Sequence[Curve], rules: Sequence[Rule], regime: int) -> Curve:
    gains = [unit_gains(cost, regime, rule) for cost, rule in zip(costs, rules, strict=True)]
    if not all(map(len, gains)):
        return Curve(0, np.zeros((1, 2)))
    # The location with the cheapest backorders can absorb any shortage, and one that takes all any surplus.
    dearest = min(own[0] for own in gains)
    surplus = max((own[-1] for own, rule in zip(gains, rules, strict=True) if rule.start == np.inf), default=0.0)
    merged = np.sort(np.concatenate(gains))
    first, stop = np.searchsorted(merged, [surplus, dearest]) if dearest > surplus else (0, 0)
    top = sum(cost.low for cost in costs) + len(merged) - int(first)
    losses = merged[:first].sum() - surplus + np.cumsum([0.0, surplus, *merged[first:stop].tolist(), dearest])
    return Curve(top + 2 - len(losses), losses[None, ::-1])


@dataclass(frozen=True, eq=False)
class Ranking:
    """Every location's next positions, in the order in which short stock raises them."""

    targets: Floats
    keys: Ints
    bases: Ints
    firsts: Ints

    @staticmethod
    def of(targets: Sequence[Floats], gains: Sequence[Floats], demands: Floats) -> "Ranking":
        """Each location's `targets` rise and its `gains` fall. Equal gains go to the fewest periods of cover."""
        sizes = np.array([len(own) for own in targets])
        owner = np.repeat(np.arange(len(sizes)), sizes)
        flat, gain = np.concatenate(targets), np.concatenate([np.minimum.accumulate(own) for own in gains])
        cover = flat / np.maximum(demands, 1e-9)[owner]
        rank = np.empty(len(flat), dtype=np.int64)
        rank[np.lexsort((cover, -np.round(gain / (np.abs(gain).max(initial=0) or 1), 9)))] = np.arange(len(flat))
        bases, stops = np.arange(len(sizes)) * (len(flat) + 1), np.cumsum(sizes)
        # A location that has all its positions gets all that it asks for, and one that has none gets nothing.
        flat[stops[sizes > 0] - 1] = np.inf
        firsts = stops - sizes
        return Ranking(np.insert(flat, firsts, -np.inf), bases[owner] + rank, bases[:, None], np.arange(len(sizes)))

    def share(self, stock: Floats, positions: Floats, wants: Floats, batches: Floats) -> Floats:
        """Shipments as [location, replication], given too little `stock`. A batch of 0 means any quantity."""
        shipped, wants = np.zeros_like(wants), wants.copy()
        open_ = np.arange(len(stock))
        smallest = np.maximum(batches, 2 * DUST)[:, None]
        while len(open_):
            given, blocked = self._fill(stock[open_], positions[:, open_], wants[:, open_], batches)
            shipped[:, open_] = given
            # What is left may still make a smaller batch for a location further down the ranking.
            left = stock[open_] - given.sum(axis=0)
            waiting = (left + DUST >= smallest) & (given < wants[:, open_] - DUST) & ~blocked
            wants[:, open_] = np.where(waiting, wants[:, open_], given)
            open_ = open_[waiting.any(axis=0) & blocked.any(axis=0)]
        return shipped

    def _fill(self, stock: Floats, positions: Floats, wants: Floats, batches: Floats) -> tuple[Floats, Bools]:
        """Go as far down the ranking as the stock reaches. Also gives the location at which it ran out."""

        def asked(count: Ints) -> Floats:
            targets = self.targets[np.searchsorted(self.keys, self.bases + count) + self.firsts[:, None]]
            return np.minimum(in_batches(np.maximum(targets - positions, 0), batches, up=True), wants)

        fits = np.zeros(len(stock), dtype=np.int64)
        for power in reversed(range(len(self.keys).bit_length())):
            trial = np.minimum(fits + (1 << power), len(self.keys))
            fits = np.where(asked(trial).sum(axis=0) <= stock + DUST, trial, fits)
        given, more = asked(fits), asked(np.minimum(fits + 1, len(self.keys)))
        blocked = more > given
        left = np.maximum(stock - given.sum(axis=0), 0)
        return given + in_batches(blocked * left, batches, up=False), blocked


def in_batches(quantities: Floats, batches: Floats, up: bool) -> Floats:
    """Round [location, replication] to each location's batch, where it has one."""
    if not batches.any():
        return quantities
    size = np.where(batches > 0, batches, 1.0)[:, None]
    counts = np.ceil((quantities - DUST) / size) if up else np.floor((quantities + DUST) / size)
    return np.where(batches[:, None] > 0, counts * size, quantities)
