"""Lost sales beyond the exact method: a level, and a cap on each order, both tuned by simulation.

A heuristic with no bound. Capping orders keeps them from bunching after a run of sales, which is what a plain
base-stock level gets wrong at long lead times (Johansen and Thorstenson 2008; Xin 2021).
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from app.solvers.network.decomposition import Variant, decompose
from app.solvers.network.estimate import descend, plan_run, trial_cost
from app.solvers.network.limits import Meter
from app.solvers.network.model import Network
from app.solvers.network.policy import Policy, solved_levels

# Caps to try, as shares of the highest mean demand above that mean.
_CAPS = (1.0, 0.5, 0.25, 0.1, 0.0)


def backorder_levels(network: Network, meter: Meter, variant: Variant, penalty: float) -> Policy:
    """The levels of the same location if its customers waited, at `penalty` a period."""
    location, terms = network.locations[0], network.purchasing
    waiting = replace(
        network,
        locations=(replace(location, backorder=(penalty,)),),
        purchasing=replace(terms, unit_cost=0.0, salvage_value=0.0, min_order=0.0, capacity=None),
        lost_sales=False,
    )
    return replace(solved_levels(decompose(waiting, meter, variant)), network=network, purchase=None)


def tuned_levels(network: Network, seed: int, meter: Meter) -> Policy:
    location, terms = network.locations[0], network.purchasing
    margin = max(location.backorder[0] - terms.unit_cost, 0.0)
    base = backorder_levels(network, meter, "clark_scarf", margin / math.sqrt(location.lead_time + 1))
    levels = np.where(np.isfinite(base.targets), base.targets, 0.0)
    highest, run = max(float(levels.max()), 1.0), plan_run(network)

    def moved(shift: int, limit: float) -> Policy:
        change = np.rint(levels * shift / highest)
        starts, targets, points = base.starts + change, base.targets + change, base.reorder_points + change
        return replace(base, starts=starts, targets=targets, reorder_points=points, order_limit=limit)

    @cache
    def cost(shift: int, limit: float) -> float:
        return trial_cost(moved(shift, limit), run, seed, meter)

    def tuned(start: int, limit: float) -> tuple[float, int, float]:
        shift = descend(lambda shift: cost(shift, limit), start, round(highest / 16), highest / 1000, 4 * highest)
        return cost(shift, limit), shift, limit

    best = min(tuned(0, math.inf), (cost(-round(highest), math.inf), -round(highest), math.inf))
    if not (terms.order_cost or terms.min_order or location.multiple):
        mean = max(law.pmf.mean for stream in location.demand for law in (*stream.lead_in, *stream.cycle))
        for limit in sorted({math.ceil(mean * (1 + share)) for share in _CAPS}, reverse=True):
            if (trial := tuned(best[1], limit))[0] > 1.02 * abs(best[0]):
                break
            best = min(best, trial)
    return moved(*best[1:])
