"""Stock for one selling period, for one item or for many under shared limits (Muckstadt and Sapra 2010, chapter 5).

An item pays `over` for each unit left and `under` for each unit short. The cost is convex, and least at the first
level that covers demand with chance under / (over + under). Under one limit, whole units are a knapsack problem and
continuous ones follow from a price on the limit. Several limits make an integer programme, solved by HiGHS.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse, special

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf
from app.solvers.errors import TooLarge, Unsolvable
from app.solvers.models.allocation import Menu, check_choices, least_loss, worth_stocking
from app.solvers.models.continuous import Bell

MAX_PROGRAMME_UNITS = 20_000
# Nodes of the search times its variables, so that answers repeat. The clock is only a backstop.
_MAX_WORK = 10_000_000
_MAX_SECONDS = 40
# The loss that stands for a certain shortage: beyond the logarithm of any chance a float can hold.
_HOPELESS = 750.0


@dataclass(frozen=True, eq=False)
class Newsvendor:
    demand: Pmf | Bell
    over: float
    under: float

    def cost(self, level: float) -> float:
        return self.over * self.leftover(level) + self.under * self.shortage(level)

    def shortage(self, level: float) -> float:
        if isinstance(self.demand, Bell):
            return self.demand.shortage(level)
        return float(np.interp(level % 1, (0, 1), self.demand.shortage([int(level), int(level) + 1])))

    def leftover(self, level: float) -> float:
        if isinstance(self.demand, Bell):
            return self.demand.leftover(level)
        return float(np.interp(level % 1, (0, 1), self.demand.leftover([int(level), int(level) + 1])))

    def stockout_probability(self, level: float) -> float:
        if isinstance(self.demand, Bell):
            return self.demand.exceeds(level)
        return min(1.0, float(self.demand.probabilities[max(int(level) + 1 - self.demand.low, 0) :].sum()))

    def best(self, whole: bool = False) -> float:
        if self.under <= 0:
            return 0.0
        if isinstance(self.demand, Pmf):
            return self.demand.quantile(self.under / (self.over + self.under))
        level = max(0.0, self.demand.level_exceeded(self.over / (self.over + self.under)))
        return min(math.floor(level), math.ceil(level), key=self.cost) if whole else level


@dataclass(frozen=True)
class Stocking:
    """`prices` holds the fall in loss for one more unit of a sole limit; `bound` is on the total loss."""

    levels: list[float]
    optimal: bool
    bound: float
    price: float | None


def stock_whole_units(items: Sequence[Newsvendor], uses: Floats, limits: Floats, objective: str) -> Stocking:
    """`uses[limit, item]` is per unit. The objective is `cost`, `shortages` or `no_shortage` (as −ln of its chance)."""
    fits = np.divide(limits[:, None], uses, out=np.full(uses.shape, np.inf), where=uses > 0).min(axis=0, initial=np.inf)
    tops = [int(min(_top(item, objective), fit * (1 + 1e-12))) for item, fit in zip(items, fits, strict=True)]
    check_choices(sum(tops))
    losses = [_losses(item, np.arange(top + 1), objective) for item, top in zip(items, tops, strict=True)]
    if objective != "cost":
        losses = [loss[: worth_stocking(loss)] for loss in losses]
    if len(limits) == 1:
        menus = [Menu(use * np.arange(len(loss)), loss - loss.min()) for use, loss in zip(uses[0], losses, strict=True)]
        found = least_loss(menus, float(limits[0]))
        floor = sum(float(loss.min()) for loss in losses)
        return Stocking([*found.choices], found.optimal, found.bound + floor, found.price)
    ideal = np.array([len(loss) - 1 for loss in losses])
    if (uses @ ideal <= limits).all():
        return Stocking(ideal.tolist(), True, sum(float(loss[-1]) for loss in losses), None)
    return _integer_programme(losses, uses, limits)


def stock_continuously(items: Sequence[Newsvendor], uses: Floats, limit: float) -> Stocking:
    """Normal demand under one limit. Usage jumps where an item drops out, so the two sides of the price are blended."""
    rows = [
        (item.demand.mean, item.demand.sd, item.over, item.under) for item in items if isinstance(item.demand, Bell)
    ]
    means, sds, overs, unders = np.array(rows).T

    def levels(price: float) -> Floats:
        worth = unders - price * uses
        tail = np.clip((overs + price * uses) / np.maximum(overs + unders, 1e-300), 1e-300, 1 - 1e-16)
        return np.where(worth > 0, np.maximum(means - sds * special.ndtri(tail), 0.0), 0.0)

    low, high = 0.0, 0.0
    if uses @ levels(0.0) > limit:
        high = 2 * float((unders[uses > 0] / uses[uses > 0]).max())
        while low < (middle := (low + high) / 2) < high:
            low, high = (middle, high) if uses @ levels(middle) > limit else (low, middle)
    within, beyond = levels(high), levels(low)
    if high:
        within += (beyond - within) * (limit - uses @ within) / (uses @ (beyond - within))
    return Stocking(within.tolist(), True, sum(map(Newsvendor.cost, items, within.tolist())), high)


def _top(item: Newsvendor, objective: str) -> float:
    if objective == "cost":
        return item.best(whole=True)
    return item.demand.high if isinstance(item.demand, Pmf) else math.ceil(item.demand.level_exceeded(1e-13))


def _losses(item: Newsvendor, levels: Ints, objective: str) -> Floats:
    demand = item.demand
    if objective == "no_shortage":
        if isinstance(demand, Pmf):
            covered = np.append(0.0, demand.cumulative).take(levels - demand.low + 1, mode="clip")
        else:
            covered = np.array([demand.covers(level) for level in levels.tolist()])
        return -np.log(covered, out=np.full(len(levels), -_HOPELESS), where=covered > 0)
    short = demand.shortage(levels) if isinstance(demand, Pmf) else np.array([*map(demand.shortage, levels.tolist())])
    if objective == "shortages":
        return short
    return item.under * short + item.over * np.maximum(levels - demand.mean + short, 0.0)


def _integer_programme(losses: Sequence[Floats], uses: Floats, limits: Floats) -> Stocking:
    """One variable for each unit, and a whole level for each item."""
    sizes = np.array([len(loss) - 1 for loss in losses])
    count, units = len(sizes), int(sizes.sum())
    if units > MAX_PROGRAMME_UNITS:
        raise TooLarge(
            f"Under several limits the items may need {MAX_PROGRAMME_UNITS:,} units between them, not {units:,}. "
            "Count fast movers in a larger unit, or keep only the tightest limit."
        )
    steps = np.concatenate([np.diff(loss) for loss in losses])
    scale = float(np.abs(steps).max()) / 1e4 or 1.0
    owners = np.repeat(np.arange(count), sizes)
    totals = sparse.hstack(
        [-sparse.eye_array(count), sparse.coo_array((np.ones(units), (owners, np.arange(units))), (count, units))]
    )
    shares = 1e4 * uses * (sizes > 0) / np.maximum(limits, 1e-100)[:, None]
    rules = [
        optimize.LinearConstraint(totals, 0, 0),
        optimize.LinearConstraint(
            sparse.hstack([sparse.coo_array(shares), sparse.coo_array((len(limits), units))]), ub=1e4
        ),
    ]
    # Where a unit gains more than the one before it, the units must be whole and be bought in order.
    siblings = owners[1:] == owners[:-1]
    bent = np.isin(owners, owners[1:][siblings & (np.diff(steps) < -1e-9 * scale)])
    if len(first := np.flatnonzero(siblings & bent[1:])):
        unit = sparse.eye_array(count + units, format="csr")
        rules.append(optimize.LinearConstraint(unit[count + first] - unit[count + first + 1], lb=0))
    result = optimize.milp(
        np.append(np.zeros(count), steps / scale),
        constraints=rules,
        integrality=np.append(np.ones(count), bent),
        bounds=optimize.Bounds(0, np.append(sizes, np.ones(units))),
        options={"mip_rel_gap": 0, "node_limit": _MAX_WORK // (units + 500), "time_limit": _MAX_SECONDS},
    )
    levels = None if result.x is None else np.round(result.x[:count])
    if levels is None or (uses @ levels > limits * (1 + 1e-9)).any():
        raise Unsolvable("No levels within these limits were found. Send fewer items, or uses of a more even size.")
    bound = sum(float(loss[0]) for loss in losses) + scale * result.mip_dual_bound
    return Stocking(levels.tolist(), result.status == 0, bound, None)
