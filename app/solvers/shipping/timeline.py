"""The periods to solve: up to the horizon, or without one a lead-in and then one cycle that repeats for ever."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.solvers.arrays import Floats
from app.solvers.demand import Pmf
from app.solvers.errors import TooLarge
from app.solvers.shipping.limits import MAX_KEPT, MAX_OUTCOMES, MAX_STAGES, check_size
from app.solvers.shipping.model import Agreement, Lane, Start


@dataclass(frozen=True, eq=False)
class Stage:
    """One period. `demand` comes before the next decision: in make to order it is the next period's, by its regime.

    `on_order` is what arrives in later periods, to the nearest unit. Where `closes`, the shipment or window ends
    and its reservation is paid. Where `must_clear`, everything pending ships.
    """

    period: int
    demand: tuple[Pmf, ...]
    shipment: int | None
    on_order: int
    closes: bool
    must_clear: bool


@dataclass(frozen=True, eq=False)
class Timeline:
    """The last `cycle` stages repeat; with a horizon, `cycle` is 0."""

    lane: Lane
    start: Start
    stages: tuple[Stage, ...]
    cycle: int

    @property
    def lead_in(self) -> int:
        return len(self.stages) - self.cycle

    def index(self, elapsed: int) -> int:
        """The stage that holds `elapsed` periods after the start."""
        return elapsed if elapsed < len(self.stages) else self.lead_in + (elapsed - self.lead_in) % self.cycle

    @cached_property
    def peak_demand(self) -> int:
        return max(pmf.high for stage in self.stages for pmf in stage.demand)

    @cached_property
    def weights(self) -> Floats:
        """What a payment of 1 in each stage, and in all its repeats, adds to the lane's cost."""
        weights = self.lane.discount ** np.arange(len(self.stages), dtype=float)
        if self.lane.is_averaged:
            weights[: self.lead_in], weights[self.lead_in :] = 0, 1 / self.cycle
        elif self.cycle:
            weights[self.lead_in :] /= 1 - self.lane.discount**self.cycle
        return weights

    @cached_property
    def waiting_costs(self) -> Floats:
        """What leaving one more unit unshipped costs in an endless backlog, as [stage, regime].

        The tiers are full there, so it waits for the best moment on the spot market. A source that costs more than
        this has no level.
        """
        lane = self.lane
        landed = lane.unit_cost + lane.spot_rates
        if self.cycle:
            return np.tile(_endless_waiting_cost(lane), (len(self.stages), 1))
        costs, later = np.empty((len(self.stages), len(landed))), landed
        for index in reversed(range(len(self.stages))):
            wait = lane.backorder_cost + lane.discount * lane.transitions @ later
            costs[index] = np.inf if self.stages[index].must_clear else wait
            later = np.minimum(landed, costs[index])
        return costs

    @cached_property
    def surplus_values(self) -> Floats:
        """What a unit that no customer will ever need is worth, by stage. A cheaper tier always ships full."""
        values, value = np.full(len(self.stages), -np.inf), self.lane.salvage_value
        if self.lane.make_to_stock and not self.cycle:
            for index in reversed(range(len(self.stages))):
                values[index] = value = self.lane.discount * value - self.lane.holding_cost
        return values

    def reserved(self, agreement: Agreement) -> Floats:
        """What each tier adds to the lane's cost for each unit of its reservation price."""
        paid = [
            (weight, stage.shipment)
            for weight, stage in zip(self.weights.tolist(), self.stages, strict=True)
            if stage.closes and stage.shipment is not None
        ]
        return np.array([sum(weight * tier.reserved(number) for weight, number in paid) for tier in agreement.tiers])

    def reservation_cost(self, agreement: Agreement) -> float:
        return float(self.reserved(agreement) @ [tier.reservation_price for tier in agreement.tiers])


def lay_out(lane: Lane, agreement: Agreement, start: Start) -> Timeline:
    if agreement.outcome_count > MAX_OUTCOMES:
        raise TooLarge(
            f"The random capacities can turn up in {agreement.outcome_count:,} combinations, and the limit is "
            f"{MAX_OUTCOMES:,}. Give fewer values, or fewer random tiers."
        )
    last, cycle = (lane.horizon, 0) if lane.horizon else _first_cycle(lane, agreement, start)
    if last - start.period >= MAX_STAGES:
        raise TooLarge(
            f"The schedule, the season and the open orders take {last - start.period + 1:,} periods to repeat, and "
            f"the limit is {MAX_STAGES:,}. Give the system a horizon."
        )
    stages, size = [], 0
    seen: set[Pmf] = set()
    on_order = math.fsum(start.arrivals.values())
    for period in range(start.period, last + 1):
        on_order -= start.arrivals.get(period, 0.0)
        demand = tuple(stream.pmf(period if lane.make_to_stock else period + 1) for stream in lane.demand)
        size += sum(len(pmf.probabilities) for pmf in set(demand) - seen)
        check_size(size, MAX_KEPT // 3)
        seen.update(demand)
        closes = not agreement.flexible or period % agreement.every == 0 or period == lane.horizon
        must_clear = period == lane.horizon and not lane.make_to_stock
        stages.append(Stage(period, demand, agreement.shipment(period), round(on_order), closes, must_clear))
    return Timeline(lane, start, tuple(stages), cycle)


def _first_cycle(lane: Lane, agreement: Agreement, start: Start) -> tuple[int, int]:
    """The last period of the first cycle that repeats, and its length."""
    cycle = math.lcm(agreement.cycle, *(len(stream.cycle) for stream in lane.demand))
    seasons = (len(stream.lead_in) + 1 for stream in lane.demand)
    return max(start.period, agreement.regular_from, *seasons, *start.arrivals) + cycle - 1, cycle


def _endless_waiting_cost(lane: Lane) -> Floats:
    """Optimal stopping by policy iteration: the set of regimes in which to wait only grows."""
    landed = lane.unit_cost + lane.spot_rates
    if lane.backorder_cost == 0:
        return np.zeros_like(landed)
    onward, costs, waits = lane.discount * lane.transitions, landed, np.zeros(len(landed), dtype=bool)
    while True:
        waiting = lane.backorder_cost + onward @ costs
        if not (joins := ~waits & (waiting < landed * (1 - 1e-12))).any():
            return waiting
        waits |= joins
        paid = np.where(waits, lane.backorder_cost, landed)
        costs = np.linalg.lstsq(np.eye(len(landed)) - onward * waits[:, None], paid)[0].astype(float)
