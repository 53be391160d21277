"""What a missing unit of each part is taken to cost, when jobs with different costs share it."""

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.assembly.recursion import MAX_SEASON, Shortage
from app.solvers.assembly.shop import Shop


def averaged(shop: Shop, part: int) -> Shortage:
    """The `independent` benchmark: the jobs' costs weighted by their demand, and averaged over the periods."""
    ladder = _jobs_per_unit(shop, part) @ _ladders(shop, part)
    return Shortage(float(ladder[-1]), _shares(ladder), through_horizon_only=True)


def age_shares(shop: Shop, part: int) -> tuple[float, ...]:
    """The share of the full cost that starts at each age, for the average job that uses the part."""
    ladders = _ladders(shop, part)
    shapes = np.divide(ladders, ladders[:, -1:], out=np.ones_like(ladders), where=ladders[:, -1:] > 0)
    return _shares((_jobs_per_unit(shop, part) * shop.users[part].quantity) @ shapes)


def _ladders(shop: Shop, part: int) -> Floats:
    """The costs of the part's jobs as [job, age]. An order cannot prevent ages past the lead time."""
    jobs = shop.users[part].index
    ages = np.arange(min(shop.top_ages[jobs].max(initial=0), shop.parts[part].lead_time) + 1)
    return shop.penalty(jobs[:, None], ages)


def _shares(ladder: Floats) -> tuple[float, ...]:
    return tuple((np.diff(ladder, prepend=0.0) / ladder[-1]).tolist()) if ladder[-1] > 0 else (1.0,)


def _jobs_per_unit(shop: Shop, part: int) -> Floats:
    """E D_job / E D_part, averaged over the periods in which the part is in demand."""
    users = shop.users[part]
    lead_in, cycle = shop.outlook.season(users.index)
    periods = shop.horizon or lead_in + min(cycle, MAX_SEASON)
    means = shop.outlook.means[shop.outlook.numbers(1, periods, users.index)]
    usage = users.quantity @ means
    if not usage.any():
        return np.ones(len(users.index)) / max(users.quantity.sum(), 1.0)
    return (means[:, usage > 0] / usage[usage > 0]).mean(axis=1)
