"""Choosing a contract: its cost at each capacity and interval, and the reservation price at which it breaks even.

Every point is solved to optimality, as the cost need not be convex in capacity under a volume discount or a
flexible date.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from app.solvers.shipping.limits import Budget
from app.solvers.shipping.model import Agreement, Lane, Start
from app.solvers.shipping.optimum import Need, first_window, least_costs
from app.solvers.shipping.timeline import lay_out

# Capacities are solved together in tables of about this size: enough to share the overhead, and still in the cache.
_BATCH = 20_000


def least_cost(lane: Lane, agreement: Agreement, start: Start, budget: Budget) -> float:
    return least_costs(lay_out(lane, agreement, start), [agreement], budget)[0]


def resized(agreement: Agreement, tier: int, capacity: int, linked: Collection[int] = ()) -> Agreement:
    """The agreement with one capacity for `tier`, and the `linked` tiers in their old ratio to it."""
    tiers = list(agreement.tiers)
    for index in linked:
        share = tiers[index].capacities[0] / agreement.tiers[tier].capacities[0]
        tiers[index] = replace(tiers[index], capacities=(math.floor(share * capacity + 0.5),))
    tiers[tier] = replace(tiers[tier], capacities=(capacity,))
    return replace(agreement, tiers=tuple(tiers))


def costs_by_capacity(lane: Lane, agreements: Sequence[Agreement], start: Start, budget: Budget) -> list[float]:
    """The optimal cost under each of several agreements that differ only in capacity."""
    timeline = lay_out(lane, agreements[0], start)
    low, high = first_window(timeline, agreements, Need.COST)
    size = max(1, _BATCH // ((high - low) * len(lane.spot_rates)))
    batches = (agreements[first : first + size] for first in range(0, len(agreements), size))
    return [cost for batch in batches for cost in least_costs(timeline, batch, budget)]


def reserved_weight(lane: Lane, agreement: Agreement, start: Start, tier: int) -> float:
    """How much the cost rises for each unit of the tier's reservation price. No decision depends on that price."""
    return float(lay_out(lane, agreement, start).reserved(agreement)[tier])
