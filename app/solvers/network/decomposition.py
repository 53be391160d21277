"""Echelon levels for a whole network, solved one location at a time from the customers up.

Clark and Scarf (1960), with costs that rise with age (Huh, Janakiraman, Muharremoglu and Sheopuri 2011), and batches
and Markov regimes (Huh and Janakiraman 2012). The sum of the stages' values is a lower bound on every policy. It is
attained, so the levels are optimal, in a chain whose rules never leave an under-charged backorder uncovered.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from app.solvers.engine import Curve
from app.solvers.network import limits
from app.solvers.network.charges import Charges, rises, shared_rises
from app.solvers.network.flows import Flow
from app.solvers.network.grid import choose_grid
from app.solvers.network.model import Network, Timeline
from app.solvers.network.positions import Positions
from app.solvers.network.rules import needs_table
from app.solvers.network.sharing import pooled_loss
from app.solvers.network.stage import Setting, Solved, solve_stage

Variant = Literal["clark_scarf", "myopic", "demand_weighted"]


@dataclass(frozen=True, eq=False)
class Decomposition:
    setting: Setting
    charges: list[Charges]
    stages: list[Solved]

    @property
    def cost(self) -> float:
        return sum(stage.cost for stage in self.stages)

    @property
    def is_exact(self) -> bool:
        """Whether the grid holds the problem itself, and not a rounded one."""
        setting, top = self.setting, self.stages[0].supply
        if not setting.grid.is_exact or setting.positions.short_upstream:
            return False
        # Between whole positions the cost of plain levels runs in straight lines, so a fraction loses nothing.
        plain = top.capacity is None and not (top.order_cost or top.minimum or setting.positions.unsettled)
        batches = any(location.multiple for location in setting.network.locations)
        return setting.positions.is_whole or (plain and not batches)

    @property
    def undercharges(self) -> bool:
        """Whether some rule can leave a backorder uncovered, to reach an age that no stage is charged for."""
        return self._top_undercharges() or any(
            rule.start < 0
            for charges, stage in zip(self.charges[1:], self.stages[1:], strict=True)
            if charges.beyond.any()
            for slot, rules in enumerate(stage.rules)
            if charges.reaches_customers(slot)
            for rule in rules
        )

    @property
    def has_tables(self) -> bool:
        return needs_table(self.stages[0].supply)

    def _top_undercharges(self) -> bool:
        """Follow the lowest position that can occur. The first period is charged in full, by the real ages."""
        setting, charges, stage = self.setting, self.charges[0], self.stages[0]
        if not charges.beyond[1:].any():
            return False
        timeline, supply = setting.timeline, stage.supply
        path = np.floor(setting.positions.ordering(0) / setting.grid.step).astype(np.int64)
        lowest = int(path[0])
        for offset in range(timeline.lead_in + 2 * timeline.cycle):
            if not charges.reaches_customers(offset):
                break
            rules = stage.rules[timeline.slot(offset)]
            if offset:
                reach = max(setting.grid.lows[0], lowest)
                starts = np.append(lowest, np.arange(reach, max(reach, 0) + 1))
            else:
                starts, rules = np.array([lowest]), [rules[setting.network.regime]]
            lowest = min(int(rule.reached(starts, supply).min()) for rule in rules)
            if lowest < 0 and (offset or not timeline.lead_in):
                return True
            if offset >= timeline.lead_in:
                lowest = min(lowest, 0)
            arriving = int(path[offset + 1] - path[offset]) if offset + 1 < len(path) else 0
            lowest += arriving - max(pmf.high for pmf in charges.flow.pmfs(offset))
        return False


def decompose(
    network: Network,
    meter: limits.Meter,
    variant: Variant = "clark_scarf",
    *,
    priced: bool = False,
    forced: bool = False,
    coarser: int = 1,
) -> Decomposition:
    """A `forced` solve forbids positions below 0 where backorders are under-charged, and so gives no bound."""
    positions = Positions.of(network)
    timeline = Timeline.of(network, max(positions.unsettled, _ages_matter(network)))
    count = len(network.locations)
    limits.check_size(count * len(timeline), limits.MAX_LOCATION_PERIODS, "location-periods")
    meter.charge(count * (limits.LOCATION_SECONDS + 2e-6 * len(timeline) * network.regimes))
    grid = choose_grid(network, positions, timeline, priced, coarser)
    setting = Setting(network, positions, timeline, grid, meter, priced, variant == "myopic", forced)
    charges: dict[int, Charges] = {}
    stages: dict[int, Solved] = {}
    held = 0
    for index, location in network.upwards():
        children = network.children[index]
        charges[index] = _charges(setting, index, [charges[child] for child in children], variant)
        passes: Literal["loss", "cost"] | None = None
        if location.supplier is not None:
            passes = "loss" if len(network.children[location.supplier]) == 1 else "cost"
        penalty = _penalty(timeline, [stages[child] for child in children], meter)
        stages[index] = solve_stage(setting, charges[index], penalty, passes)
        charges[index].forget()
        held += sum(curve.values.size for curve in stages[index].curves if curve)
        limits.check_size(held, 2 * limits.MAX_CELLS, "costs in memory")
    return Decomposition(setting, [charges[index] for index in range(count)], [stages[index] for index in range(count)])


def _ages_matter(network: Network) -> bool:
    """Whether the state's backorders can make the first period's purchase unlike a later one's."""
    terms, top = network.purchasing, network.locations[0]
    may_stop_short = terms.order_cost or terms.min_order or terms.capacity is not None or top.multiple
    aging = any(location.owed and len(location.backorder) > 1 for location in network.locations)
    return aging and bool(may_stop_short or (terms.unit_cost and network.discount < 1))


def _charges(setting: Setting, index: int, below: list[Charges], variant: Variant) -> Charges:
    network, step, meter = setting.network, setting.grid.step, setting.meter
    location = network.locations[index]
    if not below:
        flow = Flow.of_customers(network, index, setting.timeline, step, meter)
        return Charges(network, index, flow, step, rises(location.backorder) * step, location.owed, meter)
    weights = None
    if variant == "demand_weighted":
        weights = setting.grid.moments[network.children[index], :, :, 0].mean(axis=1) @ network.long_run_regimes()
    backorder = shared_rises([child.excess for child in below], weights)
    flow = Flow.merged(network, [child.flow for child in below], meter)
    return Charges(network, index, flow, step, backorder, tuple(row for child in below for row in child.owed), meter)


def _penalty(timeline: Timeline, below: list[Solved], meter: limits.Meter) -> Callable[[int], Curve | None]:
    @lru_cache(maxsize=1)
    def in_slot(slot: int) -> Curve | None:
        if not below or slot >= len(timeline):
            return None
        if len(below) == 1:
            return below[0].curves[slot]
        costs = [stage.curves[slot] for stage in below]
        meter.charge(len(below) * 1e-5 + limits.pass_seconds(sum(cost.values.size for cost in costs if cost)))
        return pooled_loss(costs, [stage.rules[slot] for stage in below])

    return lambda offset: in_slot(timeline.slot(offset))
