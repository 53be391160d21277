"""Stock that is reordered unit for unit, as costly spares are (Muckstadt and Sapra 2010, chapter 7 and section 8.2).

With Poisson orders and independent resupply times of any shape, the units in resupply depend only on the mean time
(Palm's theorem), so every measure here is exact. Lost sales and waiting times need single-unit Poisson demand.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.solvers.arrays import Floats
from app.solvers.demand import Pmf, Poisson
from app.solvers.models.pipeline import Pipeline, exceeds


@dataclass(frozen=True, eq=False)
class Service:
    """Each measure at the stock levels 0, 1, …, up to one at which nothing is ever short."""

    unfilled: Floats
    backorders: Floats
    on_hand: Floats

    def at(self, level: int) -> tuple[float, float, float]:
        index = min(level, len(self.unfilled) - 1)
        return float(self.unfilled[index]), float(self.backorders[index]), float(self.on_hand[index]) + level - index


@dataclass(frozen=True)
class Fleet:
    no_backorder_probability: float
    available: float
    available_with_cannibalisation: float


def service(pipeline: Pipeline, lost_sales: bool) -> Service:
    if pipeline.rate == 0:
        return Service(np.zeros(1), np.zeros(1), np.zeros(1))
    levels = np.arange(pipeline.needed.high + 1)
    if not lost_sales:
        return Service(pipeline.unfilled(levels), pipeline.demand.shortage(levels), pipeline.demand.leftover(levels))
    load, lost = pipeline.demand.mean, [1.0]
    for level in range(1, len(levels)):  # Erlang's loss formula
        lost.append(load * lost[-1] / (level + load * lost[-1]))
    unfilled = np.array([*lost[:-1], 0.0])
    return Service(unfilled, np.zeros(len(levels)), np.maximum(levels - load * (1 - unfilled), 0.0))


@dataclass(frozen=True, eq=False)
class Wait:
    """Whether a demand waits longer than some time, first come first served.

    `ahead` is the earlier orders still out by then, less the later ones already in; `late` is the chance that the
    demand's own order is still out.
    """

    ahead: Pmf
    late: float

    def chance(self, level: int) -> float:
        beyond, reached = exceeds(self.ahead, np.array([level, level - 1]))
        return float(beyond + self.late * (reached - beyond))

    def least_level(self, chance: float) -> int:
        """The least stock that keeps the chance of so long a wait within `chance`."""
        level = max(0, self.ahead.quantile(1 - chance))
        return level + (self.chance(level) > chance + 1e-12)


def wait_beyond(rate: float, lead_time: float, lead_time_sd: float, time: float) -> Wait:
    """Resupply takes a constant time, or a gamma time if it has a standard deviation."""
    if lead_time_sd <= 1e-6 * lead_time or lead_time == 0:
        late, still_out = float(time < lead_time), max(lead_time - time, 0.0)
    else:
        shape, scaled = (lead_time / lead_time_sd) ** 2, time * lead_time / lead_time_sd**2
        late = float(special.gammaincc(shape, scaled))
        still_out = max(lead_time * float(special.gammaincc(shape + 1, scaled)) - time * late, 0.0)
    earlier, later = Poisson(rate * still_out).pmf, Poisson(rate * max(time - lead_time + still_out, 0.0)).pmf
    return Wait(earlier + Pmf(-later.high, later.probabilities[::-1]), late if rate else 0.0)


def fleet_availability(size: int, stocked: Sequence[tuple[Pmf, int, int]]) -> Fleet:
    """For independent items, each given as (units in resupply, stock level, units in one system).

    Without cannibalisation, shortages are taken to fall on the systems at random, which is an approximation.
    """
    at_most_down, share_up = np.ones(size), 1.0
    for resupply, level, fitted in stocked:
        down = np.arange(min(size, max(0, (resupply.high - level) // fitted + 1)))
        at_most_down[: len(down)] *= 1 - exceeds(resupply, level + fitted * down)
        share_up *= max(0.0, 1 - float(resupply.shortage(level)) / (size * fitted)) ** fitted
    return Fleet(float(at_most_down[0]), size * share_up, float(at_most_down.sum()))
