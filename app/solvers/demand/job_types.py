"""Job types from the parts that past work orders used.

Work orders with the same kit (the same parts in the same quantities) are one type. A kit seen on too few orders is
folded into the nearest kept kit that shares a part with it. Distance is the sum over parts of the difference in
quantity, each part counted in its own mean quantity an order, so that 200 washers do not outweigh one engine.

This is a rule of thumb, not an optimal clustering. The result says exactly how much usage it moved.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from app.solvers.errors import TooLarge

# Pairs of a rare kit and a kept kit, counted once and again for each part they share: some ten seconds of work.
MAX_COMPARISONS = 1_000_000_000

# Parts in the order of their names, each with a positive quantity.
Kit = tuple[tuple[str, int | Fraction], ...]


@dataclass(frozen=True)
class JobType:
    kit: Kit
    matching: int
    """Work orders that used exactly this kit."""
    folded: int
    """Work orders with a rare kit that count as this type."""

    @property
    def work_orders(self) -> int:
        return self.matching + self.folded


@dataclass
class PartUsage:
    used: Fraction = Fraction(0)
    dropped: Fraction = Fraction(0)
    """Used by work orders beyond what their type needs."""
    added: Fraction = Fraction(0)
    """Needed by their type beyond what work orders used."""


@dataclass(frozen=True)
class Grouping:
    types: tuple[JobType, ...]
    """The commonest first."""
    parts: dict[str, PartUsage]
    left_out: int
    """Work orders whose rare kit shares no part with any type."""


def group_kits(
    work_orders: Iterable[Mapping[str, int | Fraction]], min_work_orders: int, keep_every_part: bool
) -> Grouping:
    """Group work orders, each given as positive quantities by part. Their sequence does not change the result."""
    seen = Counter(tuple(sorted(order.items())) for order in work_orders)
    kits = sorted(seen.items(), key=lambda entry: (-entry[1], len(entry[0]), entry[0]))
    kept, rare = _split(kits, min_work_orders, keep_every_part)

    parts: dict[str, PartUsage] = defaultdict(PartUsage)
    users: Counter[str] = Counter()
    for kit, count in kits:
        for part, quantity in kit:
            parts[part].used += quantity * count
            users[part] += count
    typical = {part: float(usage.used / users[part]) for part, usage in parts.items()}

    moves: dict[int | None, list[tuple[Kit, int]]] = defaultdict(list)
    for entry, target in zip(rare, _nearest([kit for kit, _ in rare], [kit for kit, _ in kept], typical), strict=True):
        moves[target].append(entry)
    for target, entries in moves.items():
        _record_moves(parts, () if target is None else kept[target][0], entries)
    folded = Counter({target: sum(count for _, count in entries) for target, entries in moves.items()})
    types = (JobType(kit, count, folded[index]) for index, (kit, count) in enumerate(kept))
    return Grouping(tuple(sorted(types, key=lambda job: -job.work_orders)), dict(sorted(parts.items())), folded[None])


def _split(
    kits: Sequence[tuple[Kit, int]], min_work_orders: int, keep_every_part: bool
) -> tuple[list[tuple[Kit, int]], list[tuple[Kit, int]]]:
    """The kits to keep, always with the commonest among them, and the rare ones."""
    kept: list[tuple[Kit, int]] = []
    rare: list[tuple[Kit, int]] = []
    covered: set[str] = set()
    for kit, count in kits:
        names = [part for part, _ in kit]
        if not kept or count >= min_work_orders or (keep_every_part and not covered.issuperset(names)):
            kept.append((kit, count))
            covered.update(names)
        else:
            rare.append((kit, count))
    return kept, rare


def _nearest(rare: Sequence[Kit], kept: Sequence[Kit], typical: Mapping[str, float]) -> list[int | None]:
    """For each rare kit, the index of the nearest kept kit that shares a part. The earlier wins a tie."""
    holders: dict[str, list[tuple[int, float]]] = defaultdict(list)
    sizes = np.zeros(len(kept))
    for index, kit in enumerate(kept):
        for part, quantity in kit:
            holders[part].append((index, float(quantity) / typical[part]))
            sizes[index] += holders[part][-1][1]
    _check_work(len(rare) * len(kept) + sum(len(holders.get(part, ())) for kit in rare for part, _ in kit))
    columns = {part: tuple(map(np.array, zip(*rows, strict=True))) for part, rows in holders.items()}

    targets: list[int | None] = []
    for kit in rare:
        shared = np.zeros(len(kept))
        for part, quantity in kit:
            if part in columns:
                indices, amounts = columns[part]
                shared[indices] += np.minimum(amounts, float(quantity) / typical[part])
        # |a − b| = a + b − 2·min(a, b), and the rare kit's own size is the same for every candidate.
        distances = np.where(shared > 0, sizes - 2 * shared, np.inf)
        least = distances.min()
        targets.append(int(np.argmax(distances <= least + 1e-9)) if np.isfinite(least) else None)
    return targets


def _check_work(comparisons: int) -> None:
    if comparisons > MAX_COMPARISONS:
        raise TooLarge(
            f"Folding the rare kits takes {comparisons:,} comparisons, and the limit is {MAX_COMPARISONS:,}. "
            "Send one shop or product family at a time, or leave out cheap consumables."
        )


def _record_moves(parts: Mapping[str, PartUsage], target: Kit, kits: Sequence[tuple[Kit, int]]) -> None:
    """Book the difference between `kits` and the kit they now count as, in time linear in their sizes."""
    needs, orders = dict(target), sum(count for _, count in kits)
    for part, quantity in target:
        parts[part].added += quantity * orders
    for kit, count in kits:
        for part, quantity in kit:
            common = min(quantity, needs.get(part, 0))
            parts[part].added -= common * count
            parts[part].dropped += (quantity - common) * count
