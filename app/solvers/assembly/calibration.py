"""Tunes `coordinated` ordering by simulating the whole system on common random numbers.

The unknowns are an offset to the levels of each group of parts, and the `spread` of blocking. A round tries a step
up and down in each, fits a parabola to each, and searches along the move that they suggest. The work is counted in
advance from the size of the system, and the demand is fixed, so the result depends on the system alone.
"""

from functools import lru_cache, partial

import numpy as np

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.ordering import Tuning
from app.solvers.assembly.outlook import stratified
from app.solvers.assembly.policy import Allocation, Controller, Policy, check_size
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.simulator import CELLS_AT_ONCE, simulate
from app.solvers.assembly.situation import Situation
from app.solvers.books import Run

# Work is the shop's size × periods × paths simulated. A large shop gets the fewest paths, up to the second limit.
_WORK, MAX_WORK = 25_000_000, 1_200_000_000
MAX_PART_PERIODS = 150_000
_LEAST_PATHS, _MOST_PATHS = 2, 128
_PERIODS, _MOST_PERIODS = 40, 120
_STEPS = (0.35, 0.25, 0.15)
_STRIDES = np.array([0.0, 0.5, 1.0, 1.5])
_FEW_PARTS, _MANY_PARTS = 8, 50
_FIRST_OFFSET, _FIRST_SPREAD, _MOST_SPREAD = -0.15, 0.2, 1.25
_TUNING_STREAM = 3


def tuned_controller(shop: Shop, policy: Policy, seed: int = 0) -> Controller:
    """The policy, ready to decide. A system that is too large to tune gets the starting values."""
    check_size(shop, policy)
    if policy.ordering != "coordinated":
        return Controller(shop, policy, seed)
    tuning = calibrate(shop, policy.allocation) if can_calibrate(shop) else starting_tuning(shop)
    return Controller(shop, policy, seed, tuning)


def starting_tuning(shop: Shop) -> Tuning:
    return _tuning(_groups(shop), _start(shop)[None])


def can_calibrate(shop: Shop) -> bool:
    return _work_per_path(shop) * _LEAST_PATHS <= MAX_WORK and _span(shop).length * len(shop.parts) <= MAX_PART_PERIODS


def _work_per_path(shop: Shop) -> int:
    trials = 2 * len(_start(shop)) + len(_STRIDES)
    return shop.size * _span(shop).length * len(_steps(shop)) * trials


@lru_cache(maxsize=64)
def calibrate(shop: Shop, allocation: Allocation) -> Tuning:
    """The best tuning found for use with a rule of allocation."""
    span, groups, best = _span(shop), _groups(shop), _start(shop)
    paths = int(np.clip(_WORK // _work_per_path(shop), _LEAST_PATHS, _MOST_PATHS))
    for number, step in enumerate(_steps(shop) if groups.max() >= 0 else ()):
        generator = np.random.default_rng([0, _TUNING_STREAM, number])
        demand = shop.outlook.draw(1, stratified(generator, (len(shop.jobs), span.length, paths)))
        steps = step * np.eye(len(best))
        cost_of = partial(_costs, shop, Policy(allocation), groups, demand, span)
        costs = cost_of(best + np.vstack([0 * best, steps, -steps]))
        up, down = np.split(costs[1:] - costs[0], 2)
        # Where the three points do not bend upwards, the slope alone gives the direction.
        move = step * (down - up) / (2 * np.maximum(up + down, np.abs(down - up) / 4) + 1e-12 * abs(costs[0]) + 1e-300)
        trials = best + _STRIDES[:, None] * move
        trials[:, -1] = np.clip(trials[:, -1], 0, _MOST_SPREAD)
        best = trials[np.argmin(np.append(costs[0], cost_of(trials[1:])))]
    return _tuning(groups, best[None])


def _start(shop: Shop) -> Floats:
    return np.append(np.full(_groups(shop).max() + 1, _FIRST_OFFSET), _FIRST_SPREAD)


def _steps(shop: Shop) -> tuple[float, ...]:
    return _STEPS if len(shop.parts) <= _MANY_PARTS else _STEPS[:2]


def _tuning(groups: Ints, trials: Floats) -> Tuning:
    """`trials` is [path, unknown]."""
    return Tuning(np.where(groups[:, None] >= 0, trials.T[groups], 0.0), trials[:, -1])


def _span(shop: Shop) -> Run:
    """The whole horizon if it is short; else a season or so, once the first orders have arrived."""
    if shop.horizon is not None and shop.horizon <= 2 * _PERIODS:
        return Run(shop.horizon + shop.longest)
    periods = int(np.clip(min(sum(shop.outlook.season()), _MOST_PERIODS), _PERIODS, shop.horizon))
    return Run(min(periods, (shop.horizon or periods + 1) - 1), shop.longest)


@lru_cache(maxsize=16)
def _groups(shop: Shop) -> Ints:
    """Each family of a small shop is tuned alone. A larger shop has fewer paths, so parts go together by lead time.

    A part whose level is already the best has the group −1.
    """
    tuned = np.array([not _stands_alone(shop, part) for part in range(len(shop.parts))])
    keys = shop.families[tuned]
    if len(np.unique(keys)) > _FEW_PARTS:
        lead_times, count = shop.lead_times[tuned], 4 if len(shop.parts) <= _MANY_PARTS else 2
        keys = np.searchsorted(np.sort(lead_times), lead_times) * count // len(lead_times)
    groups = np.full(len(shop.parts), -1)
    groups[tuned] = np.unique(keys, return_inverse=True)[1]
    return groups


def _stands_alone(shop: Shop, part: int) -> bool:
    """Whether the part is bought on the spot, or serves only jobs that are alike and need no other family."""
    jobs = [shop.jobs[job] for job in shop.users[part].index]
    if not jobs or shop.parts[part].lead_time == 0:
        return True
    others = (other for other, _ in jobs[0].needs)
    is_alike = all((job.needs, job.ladder) == (jobs[0].needs, jobs[0].ladder) for job in jobs)
    return is_alike and all(shop.families[other] == shop.families[part] for other in others)


def _costs(shop: Shop, policy: Policy, groups: Ints, demand: Floats, span: Run, trials: Floats) -> Floats:
    """The mean cost of each trial, all on the same demand. Trials run side by side, as further paths."""
    paths = demand.shape[2]
    trial, path = np.divmod(np.arange(len(trials) * paths), paths)
    costs = []
    for batch in np.array_split(np.arange(len(trial)), min(len(trial), -(-len(trial) * shop.size // CELLS_AT_ONCE))):
        controller = Controller(shop, policy, tuning=_tuning(groups, trials[trial[batch]]), exact=False)
        record = simulate(controller, Situation.empty(shop), iter(demand[:, :, path[batch]].swapaxes(0, 1)), span)
        if span.is_discounted:
            costs.append(record.total)
        else:
            # The same parts are bought sooner or later, so only the interest on buying them sooner counts.
            interest = (1 - shop.discount) * shop.unit_costs @ (record.stock - shop.usage(record.waited))
            costs.append(record.holding + record.backorder + interest)
    return np.concatenate(costs).reshape(len(trials), paths).mean(axis=1)
