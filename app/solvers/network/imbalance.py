"""Repairs to a tree's policy, whose levels assume that stock can be taken back from a retailer.

They are heuristics, and leave the bound alone. No retailer hoards, and its surplus is no cover for the others. And
where one retailer's backorders are far cheaper than the rest, so that the suppliers count on borrowing more from it
than it could ever lend, their levels are raised as far as simulation shows to pay.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.network.estimate import descend, plan_run, trial_cost
from app.solvers.network.flows import demand_moments
from app.solvers.network.grid import order_cycle
from app.solvers.network.limits import Meter
from app.solvers.network.model import Network, Timeline
from app.solvers.network.policy import Policy

# The typical backorder must cost this many times the cheapest before simulation is tried.
_UNEQUAL = 2.0
_LEAST_SAVING = 0.02


def _slots_after(timeline: Timeline, periods: int) -> Ints:
    """The slot that comes so many periods after each; past the end of a horizon, one more than there are."""
    return np.array([min(timeline.slot(slot + periods), len(timeline)) for slot in range(len(timeline))])


def _demand_over(timeline: Timeline, moments: Floats, periods: int) -> tuple[Floats, Floats]:
    """By slot: the mean and standard deviation of that many periods' demand, in the busiest regime."""
    busiest = np.append(moments.max(axis=1), [[0.0, 0.0]], axis=0)
    slots = [min(timeline.slot(offset), len(timeline)) for offset in range(len(timeline) + periods)]
    totals = np.cumsum(busiest[[len(timeline), *slots]], axis=0)
    mean, variance = (totals[periods:] - totals[: len(totals) - periods])[: len(timeline)].T
    return mean, np.sqrt(np.maximum(variance, 0))


def _without_hoarding(policy: Policy, moments: Floats) -> Policy:
    """A retailer with cheaper storage than its supplier would take all. It gets only what it could soon need."""
    network = policy.network
    starts, targets, points = policy.starts.copy(), policy.targets.copy(), policy.reorder_points.copy()
    for index in np.flatnonzero(np.isposinf(starts).any(axis=(0, 1))).tolist():
        location = network.locations[index]
        if len(network.children[location.supplier or 0]) > 1:
            mean, deviation = _demand_over(policy.timeline, moments[index], network.reach[0] + 1)
            most, takes_all = np.ceil(mean + 3 * deviation)[:, None], np.isposinf(starts[..., index])
            for levels, above in ((starts, 0), (points, -1), (targets, max(location.multiple or 1, 1) - 1)):
                np.copyto(levels[..., index], most + above, where=takes_all)
    return replace(policy, starts=starts, targets=targets, reorder_points=points)


def with_ceilings(policy: Policy, moments: Floats) -> Policy:
    """A retailer's surplus is what will still lie above its level, after brisk demand, when a purchase can reach it."""
    network, timeline = policy.network, policy.timeline
    policy = _without_hoarding(policy, moments)
    levels = np.append(np.maximum(policy.targets.max(axis=1), 0), np.zeros((1, len(network.locations))), axis=0)
    ceilings = np.full(levels[:-1].shape, np.inf)
    waits = [0] * len(network.locations)
    for index, location in enumerate(network.locations):
        if (supplier := location.supplier) is None:
            continue
        waits[index] = waits[supplier] + network.locations[supplier].lead_time
        if len(network.children[supplier]) > 1:
            mean, deviation = _demand_over(timeline, moments[index], waits[index])
            level = np.maximum(levels[:-1, index], levels[_slots_after(timeline, waits[index]), index])
            ceilings[:, index] = level + np.ceil(mean + deviation - 1e-6)
    return replace(policy, ceilings=ceilings)


def raised_levels(policy: Policy, seed: int, meter: Meter) -> Policy | None:
    """The suppliers' levels, lifted to the demand they cover plus the safety stock that simulates cheapest.

    None where the levels stand.
    """
    network, timeline = policy.network, policy.timeline
    moments = demand_moments(network, timeline)
    means, spreads = _covered(network, timeline, moments)
    finite = np.isfinite(policy.starts)
    cheaper_below = any(own.holding[0] < network.supplier_rate(index) for index, own in enumerate(network.locations))
    if not (cheaper_below or _is_unequal(network, moments) or _safety(policy.targets, means, spreads) < -1):
        return None
    # The search's first step, of half a spread, must move a slow mover's level too.
    spreads = np.maximum(spreads, 2.0 * (means > 0))
    lots = np.zeros(policy.starts.shape) + np.maximum(policy.batches - 1, 0)
    lots[..., 0] += round(order_cycle(network, float(moments[0, :, :, 0].mean())))
    lots = np.subtract(policy.targets, policy.starts, out=lots, where=finite)

    def lifted(quarters: int) -> Policy:
        least = np.where(means > 0, np.rint(means + quarters / 4 * spreads), -np.inf)
        starts = np.maximum(policy.starts, least)
        points = np.maximum(policy.reorder_points, least - 1)
        return replace(policy, starts=starts, targets=starts + lots, reorder_points=points, purchase=None)

    run = plan_run(network)
    cost = cache(lambda quarters: trial_cost(lifted(quarters), run, seed, meter))
    start = max(0, math.floor(4 * _safety(policy.starts, means, spreads)) + 2)
    unraised = trial_cost(policy, run, seed, meter)
    if start and cost(start) >= unraised:
        return None
    best = descend(cost, start, step=2, finest=1, furthest=start + 40)
    purchases = network.purchasing.unit_cost * float(moments[0, :, :, 0].mean()) * network.is_averaged
    return lifted(best) if unraised - cost(best) > _LEAST_SAVING * abs(unraised - purchases) else None


def _covered(network: Network, timeline: Timeline, moments: Floats) -> tuple[Floats, Floats]:
    """The mean and standard deviation of the demand that each level covers; 0 where no fork lies at or below it."""
    sums = np.zeros((2, len(timeline) + 1, len(network.locations)))
    pooling = np.zeros(len(network.locations), dtype=bool)
    for index, location in network.upwards():
        children = network.children[index]
        pooling[index] = len(children) > 1 or pooling[children].any()
        mean, deviation = _demand_over(timeline, moments[index], location.lead_time + (not children))
        sums[:, :-1, index] = mean, deviation**2
        if children:
            sums[:, :-1, index] += sums[:, :, children].sum(axis=2)[:, _slots_after(timeline, location.lead_time)]
    means, variances = sums[:, :-1, None] * pooling
    return means, np.sqrt(variances)


def _safety(levels: Floats, means: Floats, spreads: Floats) -> float:
    """The typical safety stock in these levels, in standard deviations."""
    varying = np.broadcast_to(spreads > 0, levels.shape)
    safety = np.clip((levels - means)[varying] / np.broadcast_to(spreads, levels.shape)[varying], -1e3, 1e3)
    return float(np.median(safety)) if len(safety) else 0.0


def _is_unequal(network: Network, moments: Floats) -> bool:
    """Compares what a shortage at a supplier adds to each customer's wait, in its first period and its last."""
    customers = [(index, own) for index, own in enumerate(network.locations) if own.demand]
    demands = moments[[index for index, _ in customers], :, :, 0].sum(axis=(1, 2))
    rates = np.array(
        [
            np.take(own.backorder, [own.lead_time, network.reach[0]], mode="clip") + network.supplier_rate(index)
            for index, own in customers
        ]
    )
    return bool((demands @ rates > _UNEQUAL * rates.min(axis=0) * demands.sum()).any())
