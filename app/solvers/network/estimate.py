"""A policy's cost by simulation, in the unit of a plan: a total, or a long-run average."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.books import Run, half_width
from app.solvers.network import limits
from app.solvers.network.flows import demand_moments
from app.solvers.network.grid import order_cycle
from app.solvers.network.model import Network, Timeline
from app.solvers.network.policy import Policy
from app.solvers.network.simulator import block_size, run_seconds, simulate

STANDARD_ERROR = 0.005
_FEWEST_REPLICATIONS = 16
_MOST_REPLICATIONS = 1_000_000
# Discounted costs are followed until this share of them is left.
_REMAINDER = 1e-4
_LONGEST_CYCLE = 1_000


@dataclass(frozen=True)
class Estimate:
    """`is_precise` says whether the standard error came down to `STANDARD_ERROR` of the mean."""

    mean: float
    half_width: float
    is_precise: bool


def plan_run(network: Network) -> Run:
    """The periods to simulate for the cost that a plan reports."""
    if network.last_period is not None:
        return Run(network.last_period - network.period + 1)
    if network.discount < 1:
        return Run(math.ceil(math.log(_REMAINDER) / math.log(network.discount)) + network.reach[0])
    timeline = Timeline.of(network)
    limits.check_size(len(network.locations) * len(timeline), limits.MAX_LOCATION_PERIODS, "location-periods")
    mean = float(demand_moments(network, timeline)[0, timeline.lead_in :, :, 0].mean())
    lot = max(order_cycle(network, mean), network.purchasing.min_order, network.locations[0].multiple or 1)
    memory = min(lot / mean, _LONGEST_CYCLE) if mean else 0.0
    if network.transitions is not None:
        moduli = np.abs(np.linalg.eigvals(network.transitions))
        memory = max(memory, min(1 / (1 - moduli[moduli < 1 - 1e-9].max(initial=0.0)), _LONGEST_CYCLE))
    if (capacity := network.purchasing.capacity) is not None and mean:
        memory = max(memory, min((mean / max(capacity - mean, 1e-3 * mean)) ** 2, _LONGEST_CYCLE))
    ladder = max(len(location.backorder) + len(location.holding) for location in network.locations)
    last_due = max((due for location in network.locations for due, _ in location.on_order), default=0)
    warm_up = max(timeline.lead_in, last_due) + 3 * network.reach[0] + ladder + timeline.cycle + round(5 * memory) + 20
    return Run(timeline.cycle * math.ceil(max(2 * warm_up, 100) / timeline.cycle), warm_up)


def sample_costs(policy: Policy, run: Run, replications: int, seed: Sequence[int], meter: limits.Meter) -> Floats:
    network = policy.network
    meter.charge(run_seconds(network, run, replications))
    if run.is_discounted:
        return simulate(policy, run, replications, seed).total
    return simulate(replace(policy, network=_settled(policy)), run, replications, seed).total / run.periods


def _settled(policy: Policy) -> Network:
    """A long-run average forgets the state, so it starts without the stock that would take longest to run down."""
    network = policy.network
    in_demand = demand_moments(network, Timeline.of(network))[..., 0].sum(axis=(1, 2))
    locations = tuple(
        replace(location, on_hand=(), on_order=(), owed=()) if wanted else location
        for location, wanted in zip(network.locations, in_demand, strict=True)
    )
    return replace(network, locations=locations)


def estimate_cost(policy: Policy, seed: int, meter: limits.Meter) -> Estimate:
    network = policy.network
    run = plan_run(network)
    block = block_size(network, run)
    stop_at = max(meter.seconds - limits.ESTIMATE_SECONDS, meter.seconds / 2)
    costs, wanted = (
        np.zeros(0),
        max(_FEWEST_REPLICATIONS, min(block, 1000, 300_000 // run.length // len(network.locations))),
    )
    while True:
        count = min(wanted - len(costs), block)
        costs = np.append(costs, sample_costs(policy, run, count, [seed, 1, len(costs)], meter))
        if len(costs) < _FEWEST_REPLICATIONS:
            continue
        error, goal = float(costs.std(ddof=1)) / math.sqrt(len(costs)), STANDARD_ERROR * abs(float(costs.mean()))
        precise = error <= goal + 1e-12 * float(np.abs(costs).max())
        if precise or len(costs) >= _MOST_REPLICATIONS or meter.seconds - run_seconds(network, run, block) < stop_at:
            return Estimate(float(costs.mean()), half_width(costs) or 0.0, precise)
        wanted = math.ceil(len(costs) * min(1.1 * (error / max(goal, 1e-3 * error)) ** 2, 100))


def trial_cost(policy: Policy, run: Run, seed: int, meter: limits.Meter) -> float:
    """A quick figure for choosing between policies, which all meet the same demand."""
    if policy.network.last_period is None and run.is_discounted:
        run = Run(min(run.periods, _LONGEST_CYCLE + 3 * policy.network.reach[0]))
    count = min(block_size(policy.network, run), max(2, 120_000 // run.length // len(policy.network.locations)))
    return float(sample_costs(policy, run, count, [seed, 0], meter).mean())


def descend(cost: Callable[[int], float], start: int, step: int, finest: float, furthest: float) -> int:
    """A local minimum, by steps that halve down to the `finest`."""
    step = max(step, 1)
    while step >= max(finest, 1):
        best = min((start, start - step, start + step), key=cost)
        start, step = best, step if best != start and abs(best) < furthest else step // 2
    return start
