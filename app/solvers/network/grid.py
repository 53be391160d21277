"""The positions on which each location is solved: a first guess at its window, and the step between positions.

A stage widens its window until its levels lie safely inside, so a poor guess costs time but not accuracy.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import Pmf
from app.solvers.engine import Supply
from app.solvers.errors import Unsolvable
from app.solvers.network import limits
from app.solvers.network.flows import Flow, demand_moments
from app.solvers.network.model import DUST, Network, Timeline
from app.solvers.network.positions import Positions

_FINEST = 20
# exp(−25) is the weight of what is left outside a window.
_NEGLIGIBLE = 25.0
_SWEEPS = 40


@dataclass(frozen=True, eq=False)
class Grid:
    """`lows`, `highs` and `floors` are in steps. Nothing below its floor can matter to a location."""

    step: float
    lows: list[int]
    highs: list[int]
    floors: list[float]
    supplies: list[Supply]
    moments: Floats
    is_exact: bool


def choose_grid(network: Network, positions: Positions, timeline: Timeline, priced: bool, coarser: int = 1) -> Grid:
    """A `priced` grid also reaches the state's stock, however high, so that its total cost can be read."""
    moments = demand_moments(network, timeline)
    check_long_run(network, timeline, moments)
    extents = [_extent(network, positions, timeline, moments[index], index) for index in range(len(moments))]
    lows, highs, floors, stocks = np.array(extents).T
    _cover_suppliers(network, highs)
    step = _step(network, timeline, moments, highs - lows + _backlog_guess(network, timeline, moments[0])) * coarser
    if priced and not network.is_averaged:
        highs = np.maximum(highs, stocks)
        _cover_suppliers(network, highs)
    supplies = _supplies(network, step)
    margins = [3 * supply.multiple + supply.minimum + 2 for supply in supplies]
    return Grid(
        step,
        [math.floor(low / step) - margin for low, margin in zip(lows, margins, strict=True)],
        [math.ceil(high / step) + margin for high, margin in zip(highs, margins, strict=True)],
        (floors / step).tolist(),
        supplies,
        moments,
        step <= 1 and all(abs(size / step - round(size / step)) < DUST for size in _lot_sizes(network)),
    )


def order_cycle(network: Network, mean: float) -> float:
    """Roughly the units that an order cost makes it worth buying at once, by the economic order quantity."""
    terms = network.purchasing
    if not terms.order_cost:
        return 0.0
    rate = min(location.holding[0] or location.holding[-1] for location in network.locations)
    rate += terms.unit_cost * (1 - network.discount)
    return math.sqrt(2 * terms.order_cost * mean / rate) if rate > 1e-100 else math.inf


def backlog_depth(network: Network, flow: Flow, capacity: int) -> int:
    """How far demand can run ahead of a capacity, but for a negligible chance (a Chernoff bound)."""
    pmfs = {key: flow.pmfs(slot) for slot, key in enumerate(flow.keys)}
    worst = max(pmf.high for row in pmfs.values() for pmf in row) - capacity
    if worst <= 0:
        return 0
    rates = np.geomspace(1e-5, 30, 48) / worst

    def log_growth(row: list[Pmf]) -> Floats:
        # No exponent passes 30, by the choice of rates.
        terms = [[np.exp(rate * (pmf.values - capacity)) @ pmf.probabilities for rate in rates] for pmf in row]
        return np.log(np.array(terms) * network.discount + 1e-300)

    growth = {key: log_growth(row) for key, row in pmfs.items()}
    timeline = flow.timeline
    logs = peak = np.zeros((network.regimes, len(rates)))
    # Without a horizon, a rate whose bound is still rising after many cycles is taken to diverge.
    repeats = max(3, (400 if network.regimes > 1 else 0) // timeline.cycle) if timeline.cycle else 0
    keys = flow.keys[: timeline.lead_in] + flow.keys[timeline.lead_in :] * repeats
    settled = np.ones(len(rates), dtype=bool)
    for done, key in enumerate(reversed(keys), 1):
        if network.transitions is not None:
            logs = np.log(network.transitions @ np.exp(logs - logs.max(axis=0)) + 1e-300) + logs.max(axis=0)
        logs = np.maximum(logs + growth[key], 0.0)
        if (repeats - 1) * timeline.cycle < done <= repeats * timeline.cycle:
            settled &= logs.max(axis=0) <= peak.max(axis=0) + 1e-4 * rates * worst
        peak = np.maximum(peak, logs)
    depths = np.where(settled, (peak.max(axis=0) + _NEGLIGIBLE) / rates, np.inf)
    return math.ceil(min(float(depths.min()), worst * _periods_that_count(network, timeline), 1e15))


def _periods_that_count(network: Network, timeline: Timeline) -> float:
    if not timeline.cycle:
        return timeline.lead_in
    return math.inf if network.discount == 1 else _NEGLIGIBLE / (1 - network.discount)


def check_long_run(network: Network, timeline: Timeline, moments: Floats) -> None:
    """Refuse an endless system that has no best policy."""
    terms, top, means = network.purchasing, network.locations[0], moments[0, timeline.lead_in :, :, 0]
    if not timeline.cycle or not means.any():
        return
    if math.isinf(order_cycle(network, 1.0)) and (network.is_averaged or terms.capacity is None):
        raise Unsolvable(
            "With an 'order_cost', a 'holding_cost' of 0 and no horizon, a larger order is always cheaper. "
            "Give a holding cost or a horizon."
        )
    if network.is_averaged and terms.capacity is not None:
        mean = float(means.mean(axis=0) @ network.long_run_regimes())
        most = math.floor(terms.capacity / top.multiple + DUST) * top.multiple if top.multiple else terms.capacity
        if mean >= most:
            raise Unsolvable(
                f"Demand averages {mean:.6g} a period and 'capacity' allows {most:.6g}, so a backlog is never worked "
                "off. Raise the capacity, or give a horizon or a discount."
            )


def _extent(
    network: Network, positions: Positions, timeline: Timeline, moments: Floats, index: int
) -> tuple[float, float, float, float]:
    """In units: the window's ends, the lowest position that can matter, and the highest stock that can."""
    mean, variance = moments.max(axis=(0, 1)).tolist()
    count = _periods_that_count(network, timeline)

    def most_demand(periods: float, deviations: float) -> float:
        return periods * mean + deviations * math.sqrt(periods * variance) if mean else 0.0

    position = positions.ordering(index)
    late = float(position[-1] - position[0])
    all_demand = most_demand(count, 10) + (30 * variance / mean if mean else 0)
    cycle = min(order_cycle(network, mean), all_demand) if index == 0 else 0.0
    high = most_demand(min(network.reach[index] + 1, count), 4) + 2 * cycle
    low = -min(late, all_demand + high) - cycle / 4
    # Backorders bend the costs below 0, and a capacity makes their whole depth count.
    owed = max(-float(position[0]), 0.0)
    low -= owed if network.purchasing.capacity is not None else min(owed, 20 * high + 1000)
    if late:
        high = max(high, min(high + late, all_demand + high))
    stock = min(float(position[-1]), all_demand + high)
    return low, max(high, stock) if late else high, -max(owed + all_demand, 1000.0), stock


def _cover_suppliers(network: Network, highs: Floats) -> None:
    """A location that leads to cheaper storage may take all that its supplier has."""
    cheapest = [location.holding[0] for location in network.locations]
    for index, location in network.upwards():
        if location.supplier is not None:
            cheapest[location.supplier] = min(cheapest[location.supplier], cheapest[index])
    for index, location in enumerate(network.locations):
        if location.supplier is not None and cheapest[index] < network.supplier_rate(index):
            highs[index] = max(highs[index], highs[location.supplier])


def _backlog_guess(network: Network, timeline: Timeline, moments: Floats) -> float:
    if (capacity := network.purchasing.capacity) is None:
        return 0.0
    means, variance = moments[..., 0].max(axis=1), float(moments[..., 1].max())
    count = min(_periods_that_count(network, timeline), 1e4)
    slack = capacity - float(moments[..., 0].mean())
    noise = min(12 * variance / slack if slack > 0 else math.inf, 7 * math.sqrt(count * variance))
    return noise + max(float(np.maximum(means - capacity, 0).sum()), -slack * count)


def _lot_sizes(network: Network) -> list[float]:
    """The sizes that the grid should hit. A pack that divides one unit reaches every whole level anyway."""
    terms = network.purchasing
    packs = [location.multiple for location in network.locations if location.multiple]
    bounds = [size for size in (terms.min_order, terms.capacity) if size]
    return bounds + [pack for pack in packs if abs(1 / pack - round(1 / pack)) > DUST or pack > 1]


def _step(network: Network, timeline: Timeline, moments: Floats, widths: Floats) -> float:
    passes = np.array([_passes(network, timeline, moments[index], index) for index in range(len(widths))])
    batches = np.array([6 * (location.multiple or 0) for location in network.locations])
    widths = widths + batches + 2 * network.purchasing.min_order
    cells = network.regimes * float(widths @ passes)
    needed = max(
        cells * limits.CELL_SECONDS / limits.EXACT_SECONDS,
        network.regimes * len(timeline) * float(widths.sum()) / (limits.MAX_CELLS / 2),
        float(widths.max()) / (limits.MAX_WINDOW / 4),
    )
    if needed <= 1:
        parts = math.lcm(*(Fraction(size).limit_denominator(10**6).denominator for size in _lot_sizes(network)))
        return 1 / parts if parts <= _FINEST and needed * parts <= 1 else 1.0
    # Rounding must stay small beside every customer's demand. If that is not enough, a limit refuses the work.
    customers = [moments[index].max(axis=(0, 1)) for index, below in enumerate(network.children) if not below]
    harmless = min((max(math.sqrt(variance) / 4, mean / 500) for mean, variance in customers if mean), default=math.inf)
    # Once the answer is rounded anyway, a step that is tiny beside the demand's spread may as well be quick.
    step = max(1, math.floor(min(max(math.ceil(needed), min(8 * needed, harmless / 8)), harmless)))
    # A step that divides the lot sizes leaves them exact.
    common = math.gcd(*(round(size) for size in _lot_sizes(network)))
    dividing = (size for size in range(step, min(2 * step, step + 1000)) if common % size == 0 and size <= harmless)
    return float(next(dividing, step))


def _passes(network: Network, timeline: Timeline, moments: Floats, index: int) -> float:
    """About how many convolutions a location's window goes through."""
    location = network.locations[index]
    ladder = location.lead_time + 1 if network.children[index] else len(location.backorder)
    terms = (location.lead_time + 1 if network.regimes > 1 else min(ladder, location.lead_time + 1)) + len(
        location.holding
    )
    distinct = 1 if len(timeline) == 1 else min(len(timeline), len(np.unique(moments[:, :, 0])) + location.lead_time)
    return distinct * terms + timeline.lead_in * (2 if network.children[index] else 1) + timeline.cycle * _SWEEPS


def _supplies(network: Network, step: float) -> list[Supply]:
    multiples = [1] * len(network.locations)
    for index, location in network.upwards():
        children = network.children[index]
        below = multiples[children[0]] if len(children) == 1 else 1
        multiples[index] = below * max(1, round((location.multiple or 0) / step / below))
    terms = network.purchasing
    minimum = math.ceil(terms.min_order / step - DUST)
    capacity = None if terms.capacity is None else math.floor(terms.capacity / step + DUST)
    if capacity is not None and terms.capacity:
        # Rounding may not close the gap between the least and the most.
        capacity = max(capacity, multiples[0] * max(1, -(-minimum // multiples[0])))
    top = Supply(terms.unit_cost * step, terms.order_cost, multiples[0], minimum, capacity)
    return [top, *(Supply(multiple=multiple) for multiple in multiples[1:])]
