"""Follows an item's open orders from one stored state to a later one."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from app.usecases.planner.sheet import OpenOrder, Sheet


@dataclass(frozen=True)
class Supply:
    """`fates` gives each earlier order as it is now, or None if it is gone. The rest are quantities."""

    fates: dict[OpenOrder, OpenOrder | None]
    closed: float
    placed: float


def follow(item: str, before: Sheet, after: Sheet) -> Supply:
    earlier, later = before.open_orders.get(item, []), after.open_orders.get(item, [])
    # From the surest sign that two rows are one order to the least sure. An ERP may number a draft only later.
    signs: list[Callable[[OpenOrder], Hashable]] = [
        lambda order: order.reference and (order.reference, order.due),
        lambda order: order.reference,
        lambda order: (order.due, order.quantity),
        lambda order: not order.reference and (order.due,),
        # An order that is not yet due has more likely moved than arrived, and one that is overdue cannot be new.
        lambda order: not order.reference and (order.due > after.now, order.quantity),
        lambda order: not order.reference and order.due <= after.now,
    ]
    fates: dict[OpenOrder, OpenOrder | None] = dict.fromkeys(earlier)
    for sign in signs:
        taken, free = set(fates.values()), defaultdict(list)
        for order in sorted(later, key=lambda order: -order.due):
            if order not in taken and (key := sign(order)):
                free[key].append(order)
        for order in earlier:
            if fates[order] is None and (alike := free.get(sign(order))):
                fates[order] = alike.pop()
    kept = sum(min(order.quantity, now.quantity) for order, now in fates.items() if now)
    closed, placed = (round(sum(order.quantity for order in orders) - kept, 6) for orders in (earlier, later))
    return Supply(fates, closed, placed)
