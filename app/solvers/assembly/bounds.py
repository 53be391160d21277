"""Costs that no policy can beat on average. Each is left out where it does not hold or would be too much work.

- `linear_program`: the program at mean demand (Jensen's inequality).
- `decomposition`: one part faces random demand, with the others priced at that program's duals; the best part.
- `reiman_wang`, `reiman_wang_split` and `rosling` (in `serial`) bound each period alone. Periods that no order can
  reach take the program's bound.

Lots, order costs, delays and safety stocks are ignored, which can only lower a bound. None is known for a shop that
is not plain, or a state with more than waiting jobs and punctual orders.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly import program, reiman_wang, serial
from app.solvers.assembly.ordering import net_costs
from app.solvers.assembly.program import Program, Solution
from app.solvers.assembly.recursion import MAX_SEASON, Recursion, Shortage
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.errors import TooLarge, Unsolvable

MAX_ROWS = 6_000


def is_bounded(start: Situation) -> bool:
    has_more = len(start.booked.job) or len(start.lines.part) or len(start.expiring.part)
    return start.shop.is_plain and start.shop.types == len(start.shop.jobs) and not has_more


def total_bounds(start: Situation, periods: int) -> dict[str, float]:
    """Bounds on the discounted cost of `periods` periods from a state, settled if they reach the end."""
    shop = start.shop
    if not is_bounded(start):
        return {}
    settles = start.period + periods - 1 == shop.last_period
    if start.first_demand == start.period:
        start = start.with_arrivals(shop.outlook.mean(start.period, 1))
    bounds = _period_by_period(start, periods, settles)
    # The program buys off a shortfall on the shelf at once, which a policy need not.
    pays = settles and bool((start.pipeline[0] >= 0).all())
    if solution := _at_mean_demand(_relaxed(start, pays), periods):
        bounds["linear_program"] = solution.cost
    if solution and pays and periods > shop.longest:
        flat = _relaxed(start, pays=True, ladders=False)
        if solution := _at_mean_demand(flat, periods) if shop.top_ages.any() else solution:
            bounds["decomposition"] = max(_decomposition(flat, solution, part) for part in range(len(shop.parts)))
    return bounds


def long_run_bounds(shop: Shop, periods: range, buys: bool = True) -> dict[str, float]:
    """A bound on the average cost of these periods, from any state. If it `buys`, every job's kit is paid for."""
    shop = shop.with_variants(())
    found = _period_bounds(shop, periods) if len(periods) <= MAX_SEASON and shop.is_plain else {}
    if not found:
        return {}
    jobs = shop.outlook.mean(periods.start, len(periods)).mean(axis=1)
    is_served = shop.penalty(np.arange(len(jobs)), shop.top_ages) > 0
    bought = buys * shop.unit_costs @ shop.usage(jobs * is_served)
    return {name: float(costs.mean() + bought) for name, costs in found.items()}


def _period_bounds(shop: Shop, periods: range) -> dict[str, Floats]:
    found = {}
    with suppress(TooLarge):
        if joint := reiman_wang.period_bounds(shop, periods):
            found["reiman_wang_split" if joint.is_split else "reiman_wang"] = joint.costs
    # Chains add nothing where all the parts were solved together, unless a cost rises with age.
    if "reiman_wang" not in found or shop.top_ages.any():
        with suppress(TooLarge):
            if (chains := serial.period_bounds(shop, periods)) is not None:
                found["rosling"] = chains
    return found


def _relaxed(start: Situation, pays: bool, ladders: bool = True) -> Situation:
    shop = start.shop
    parts = [replace(part, minimum=0, multiple=1) for part in shop.parts]
    parts = parts if pays else [replace(part, unit_cost=0.0, salvage_value=0.0) for part in parts]
    jobs = shop.jobs if ladders else tuple(replace(job, ladder=job.ladder[:1]) for job in shop.jobs)
    return replace(start, shop=replace(shop, parts=tuple(parts), jobs=jobs))


def _at_mean_demand(start: Situation, periods: int) -> Solution | None:
    """The program that settles after `periods`, which costs nothing if the parts have no price."""
    if not 0 < program.rows(start.shop, periods) <= MAX_ROWS:
        return None
    demand = start.shop.outlook.mean(start.period + 1, periods)[:, :, None]
    try:
        return Program(start.shop, periods, settles=True, impatience=0).solve(start, demand)
    except Unsolvable:
        return None


def _period_by_period(start: Situation, periods: int, settles: bool) -> dict[str, float]:
    shop = start.shop
    found = _period_bounds(shop, range(start.period + shop.longest, start.period + periods))
    if not found:
        return {}
    head = _at_mean_demand(_relaxed(start, pays=False), shop.longest)
    cost, weights = head.cost if head else 0.0, shop.discount ** np.arange(shop.longest, periods)
    if settles:
        # Whatever is lacking must be paid for, at the latest in the settlement.
        usage = shop.usage(shop.outlook.mean(start.period + 1, periods).sum(axis=1))
        net = start.position[:, 0] + start.late_totals - usage
        cost += shop.discount**periods * float(
            shop.unit_costs @ np.maximum(-net, 0) - shop.salvage @ np.maximum(net, 0)
        )
    return {name: float(cost + costs @ weights) for name, costs in found.items()}


def _decomposition(start: Situation, solution: Solution, part: int) -> float:
    """The Lagrangian that keeps only this part's stock balance, bounded by strict Clark–Scarf penalties."""
    shop, periods = start.shop, len(solution.parts) - 1
    weights = shop.discount ** np.arange(periods)
    prices = solution.parts.copy()
    prices[:, part] = 0
    supply = program.supply_by_period(start, periods)
    everything = start.pipeline[:, :, 0].sum(axis=0) + start.late_totals
    receipts = np.diff(np.vstack([supply, everything]), axis=0, prepend=0.0)
    arrivals = np.hstack([start.waiting, shop.outlook.mean(start.period + 1, periods - 1)])
    kits, users = shop.kit_totals(prices.T), shop.users[part]
    waiting_costs = shop.penalty(np.arange(len(shop.jobs)), 0)
    waiting_costs[users.index] += users.quantity * shop.holding[part]
    net = net_costs(waiting_costs[:, None] * weights + np.diff(kits, axis=1), discount=1.0)
    others = ((kits[:, :-1] + np.minimum(net, 0)) * arrivals).sum() - (prices * receipts).sum()
    if not len(users.index) or weights[-1] < 1e-100:
        return solution.cost
    slopes = (np.maximum(net[users.index], 0) / users.quantity[:, None]).min(axis=0)
    stock = supply[:, part] - start.owed[part, 0]
    coming = np.cumsum(users.quantity @ arrivals[users.index]) - start.owed[part, 0]
    own = _own_cost(start, part, slopes, stock, coming)
    return solution.cost if own is None else float(others + own)


def _own_cost(start: Situation, part: int, slopes: Floats, stock: Floats, coming: Floats) -> float | None:
    """The part's least cost when a shortage costs `slopes` in today's money, on top of holding on net stock."""
    shop = start.shop
    lead_time, holding = shop.parts[part].lead_time, shop.holding[part]
    late = start.late_by_part.get(part, ())
    recursion = Recursion(shop, part, Shortage(0.0), start.period, late, keep_values=True)
    if recursion.is_coarse or recursion.excess or any(receipt.quantity % 1 for receipt in late):
        return None
    weights = shop.discount ** np.arange(len(slopes))
    fixed = sum(
        weights[ahead] * holding * (stock[ahead] - coming[ahead])
        + slopes[ahead] * recursion.shortage_after(ahead, stock[ahead])
        for ahead in range(lead_time)
    )
    return float(fixed + recursion.value(start.position[part, 0], (slopes / weights - holding)[lead_time:].tolist()))
