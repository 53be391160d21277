"""A repairable part stocked at a depot and its bases (Sherbrooke 1968; Muckstadt and Sapra 2010, section 8.1).

Failures are Poisson, every site reorders one for one, the depot serves first come first served, and nothing is
scrapped or lent between bases. A base's units in resupply are a Poisson count (its own repairs and those on the road)
plus its binomial share of the depot's backorders. `exact` uses that distribution, and needs constant shipping times;
`negative_binomial` fits its first two moments (Graves 1985); `poisson` fits its mean, as the first METRIC did.

Backorders at a base are convex in its stock, so for each depot level the best units are the largest chances of
need. Every depot level is tried: the best one is not monotone in the total stock.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from app.solvers.arrays import Floats, Ints
from app.solvers.demand import Pmf, Poisson
from app.solvers.errors import TooLarge
from app.solvers.models.pipeline import exceeds

# A cell is one depot level, base and base level.
MAX_PART_CELLS = 30_000_000
MAX_CELLS = 600_000_000
_CELLS_A_STEP = 300


@dataclass(frozen=True, eq=False)
class Repairable:
    """The arrays have one entry for each base. `repair_shares` of its failures are repaired on the spot."""

    depot_repair_time: float
    demand_rates: Floats
    repair_shares: Floats
    repair_times: Floats
    ship_times: Floats

    @cached_property
    def depot_rate(self) -> float:
        return float(self.demand_rates @ (1 - self.repair_shares))

    @cached_property
    def shares(self) -> Floats:
        """Each base's share of the depot's demand."""
        return self.demand_rates * (1 - self.repair_shares) / (self.depot_rate or 1.0)

    @cached_property
    def own_times(self) -> Floats:
        """The mean resupply times if the depot were never short."""
        return self.repair_shares * self.repair_times + (1 - self.repair_shares) * self.ship_times

    @cached_property
    def in_repair(self) -> Pmf:
        return Poisson(self.depot_rate * self.depot_repair_time).pmf

    @cached_property
    def base_levels(self) -> int:
        """More stock than any base can use."""
        most = float(
            (self.demand_rates * self.own_times + self.shares * self.depot_rate * self.depot_repair_time).max()
        )
        return int(most + 7 * math.sqrt(most) + 9)

    @property
    def cells(self) -> float:
        load = self.depot_rate * self.depot_repair_time
        return (load + 8 * math.sqrt(load) + 8) * (len(self.demand_rates) * self.base_levels + _CELLS_A_STEP)


@dataclass(frozen=True, eq=False)
class PartCurve:
    """For a total stock of `least`, `least` + 1, …: the fewest base backorders, and the depot level that gives them."""

    least: int
    backorders: Floats
    depot_levels: Ints


@dataclass(frozen=True, eq=False)
class Split:
    """Stock at the depot and the bases, and what it achieves."""

    depot_level: int
    depot_backorders: float
    depot_delay: float
    levels: Ints
    backorders: Floats
    fill_rates: Floats
    resupply_times: Floats
    means: Floats
    variances: Floats


def check_size(parts: Sequence[Repairable]) -> None:
    cells = [part.cells for part in parts]
    if max(cells) > MAX_PART_CELLS or sum(cells) > MAX_CELLS:
        raise TooLarge(
            f"Depot levels × bases × base levels come to {max(cells):,.0f} for the largest part and {sum(cells):,.0f} "
            f"for all; the limits are {MAX_PART_CELLS:,} and {MAX_CELLS:,}. Leave out the parts with the most units in "
            "repair, or count them in a larger unit."
        )


def part_curve(part: Repairable, model: str, depot_level: int | None = None) -> PartCurve:
    least, most = (0, part.in_repair.high) if depot_level is None else (depot_level, depot_level)
    gains = _chances_of_need(part, model, least, most).reshape(most - least + 1, -1)
    gains.sort(axis=1)
    # Backorders are the gains not yet taken, and summing the small ones first keeps them precise.
    left = np.cumsum(gains, axis=1, out=gains)[:, ::-1]
    rows, width = left.shape
    backorders, depot_levels = np.full(rows + width - 1, np.inf), np.zeros(rows + width - 1, dtype=np.int64)
    for row in range(rows):
        window = slice(row, row + width)
        better = left[row] < backorders[window] * (1 - 1e-12)
        np.copyto(backorders[window], left[row], where=better)
        np.copyto(depot_levels[window], least + row, where=better)
    return PartCurve(least, backorders, depot_levels)


def split_stock(part: Repairable, model: str, depot_level: int, at_bases: int | Ints) -> Split:
    """`at_bases` is each base's level, or a number of units to share out in the best way."""
    [chances] = _chances_of_need(part, model, depot_level, depot_level)
    count, width = chances.shape
    if isinstance(at_bases, int):
        levels = np.bincount(np.argsort(-chances.ravel(), kind="stable")[:at_bases] // width, minlength=count)
        levels[np.argmax(part.demand_rates)] += at_bases - levels.sum()
    else:
        levels = at_bases
    waiting, [means], [variances] = _moments(part, depot_level, depot_level)
    delay = float(waiting[0]) / (part.depot_rate or 1.0)
    unfilled = np.where(levels > 0, chances[np.arange(count), np.clip(levels - 1, 0, width - 1)], part.demand_rates > 0)
    backorders = np.where(np.arange(width) >= levels[:, None], chances, 0.0).sum(axis=1)
    times = part.own_times + (1 - part.repair_shares) * delay
    variances = means if model == "poisson" else variances
    return Split(depot_level, float(waiting[0]), delay, levels, backorders, 1 - unfilled, times, means, variances)


def _moments(part: Repairable, least: int, most: int) -> tuple[Floats, Floats, Floats]:
    """The depot's mean backorders by its level; the mean and variance of units in resupply by level and base."""
    shortages = part.in_repair.shortage(np.arange(least, max(most, part.in_repair.high) + 1))
    squares = 2 * np.cumsum(shortages[::-1])[::-1] - shortages
    waiting = shortages[: most - least + 1]
    excess = np.maximum(squares[: most - least + 1] - waiting**2 - waiting, 0.0)
    means = part.demand_rates * part.own_times + np.outer(waiting, part.shares)
    return waiting, means, means + np.outer(excess, part.shares**2)


def _chances_of_need(part: Repairable, model: str, least: int, most: int) -> Floats:
    """P(units in resupply > k), as [depot level − least, base, k]."""
    if model == "exact":
        masses = _exact_masses(part, least, most)
    else:
        _, means, variances = _moments(part, least, most)
        masses = _fitted_masses(means, means if model == "poisson" else variances, part.base_levels + 1)
    chances = np.empty((*masses.shape[:2], part.base_levels))
    np.cumsum(masses[:, :, :0:-1], axis=2, out=chances[:, :, ::-1])
    return np.minimum(chances, 1.0, out=chances)


def _fitted_masses(means: Floats, variances: Floats, width: int) -> Floats:
    """Negative binomial probabilities of 0 to width − 1, which are Poisson where the variance is the mean."""
    failure = (variances - means) / np.maximum(variances, 1e-300)
    scaled, counts = means * (1 - failure), np.arange(width - 1)
    logs = np.empty((*means.shape, width))
    logs[..., 0] = -scaled / special.exprel(np.log1p(-failure))
    np.log(np.maximum((scaled[..., None] + failure[..., None] * counts) / (counts + 1), 1e-300), out=logs[..., 1:])
    np.cumsum(logs, axis=-1, out=logs)
    return np.exp(logs, out=np.zeros_like(logs), where=logs > -300)


def _exact_masses(part: Repairable, least: int, most: int) -> Floats:
    """Horner's rule down the depot levels: each step hands one more depot backorder to a base, or not."""
    own_means = part.demand_rates * part.own_times
    own = _fitted_masses(own_means, own_means, part.base_levels + 1)
    repair, mine = part.in_repair, part.shares[:, None]
    others = 1 - mine
    masses = (1 - exceeds(repair, np.arange(least, most + 1)))[:, None, None] * own
    short = np.zeros_like(own)
    for level in range(repair.high - 1, least - 1, -1):
        if level + 1 >= repair.low:
            short += repair.probabilities[level + 1 - repair.low] * own
        handed = short[:, :-1] * mine
        short *= others
        short[:, 1:] += handed
        if level <= most:
            masses[level - least] += short
    return masses
