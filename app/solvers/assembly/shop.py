"""The problem: parts that are bought or made, and types of job that each need a kit of them.

In every period receipts arrive, jobs arrive, the policy decides, and then holding is paid on the parts left and
backorder cost on the jobs left. Each part is counted in a unit so small that needs and lots are whole numbers,
and its costs are per that unit. Arrays put parts or jobs first and demand paths last.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from app.moved import retired_property
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.outlook import Outlook
from app.solvers.demand import Demand
from app.solvers.errors import TooLarge

# (Parts + jobs + kit and bill lines) × the longest lead time: the size of one path's view of the future.
MAX_SIZE = 20_000_000
# Below this many entries a dense product is quicker than a sparse one.
_DENSE = 5_000


Kit = tuple[tuple[int, int], ...]


class Lots:
    """Quantities that come in whole packs, and no fewer than a minimum."""

    minimum: int
    multiple: int

    @property
    def smallest_order(self) -> int:
        return max(1, -(-self.minimum // self.multiple)) * self.multiple

    def round_up(self, need: Floats) -> Floats:
        """The smallest order that covers each need."""
        packs = np.ceil(need / self.multiple) * self.multiple
        return np.where(need > 0, np.maximum(packs, float(self.smallest_order)), 0.0)


@dataclass(frozen=True)
class Offer(Lots):
    """Terms on which a part can be had.

    `breaks` pairs a least quantity with the price of every unit, in rising order. `delay[k]` is the chance that a line
    comes k periods late. `supplier` numbers one of the shop's, or is −1.
    """

    lead_time: int
    unit_cost: float = 0.0
    minimum: int = 0
    multiple: int = 1
    breaks: tuple[tuple[float, float], ...] = ()
    delay: tuple[float, ...] = (1.0,)
    supplier: int = -1

    def price(self, quantity: ArrayLike) -> Floats:
        prices = np.array([self.unit_cost, *(price for _, price in self.breaks)])
        return prices[np.searchsorted([least for least, _ in self.breaks], quantity, side="right")]


@dataclass(frozen=True)
class Supplier:
    min_order_value: float = 0.0
    order_cost: float = 0.0


class Loan(NamedTuple):
    """A way to draw on another part's stock. It takes `each` units of that, and `cost`, for one of this."""

    lender: int
    lead_time: int = 0
    cost: float = 0.0
    each: float = 1.0


class ProductionKit(NamedTuple):
    """What one unit of a production order still needs, once what was issued to it is taken off the bill."""

    part: int
    needs: Kit


@dataclass(frozen=True)
class Part(Lots):
    """A stock point: a part at one place, with the operations that supply it.

    A part with `components` is made from them, or fetched from them if they are the same part elsewhere. Starting n
    takes `per_run` once, costs n × `charge` and gives ⌊n × `good_share` − `setup_loss`⌋. `alternatives` pairs a part
    whose spare stock serves this one with how many of its units make one of these, and `routes` lead from the places
    that may lend it. With a `repair_cost`, worn units rest until they are sent for repair. After the period
    `last_order` it can no longer be bought.
    """

    lead_time: int
    holding_cost: float
    unit_cost: float = 0.0
    salvage_value: float = 0.0
    minimum: int = 0
    multiple: int = 1
    components: Kit = ()
    good_share: float = 1.0
    setup_loss: float = 0.0
    order_cost: float = 0.0
    safety_stock: float = 0.0
    repair_share: float = 0.0
    repair_time: int = 1
    discontinued: bool = False
    breaks: tuple[tuple[float, float], ...] = ()
    delay: tuple[float, ...] = (1.0,)
    supplier: int = -1
    other_offers: tuple[Offer, ...] = ()
    alternatives: tuple[tuple[int, float], ...] = ()
    name: str = ""
    per_run: Kit = ()
    charge: float = 0.0
    repair_cost: float | None = None
    routes: tuple[Loan, ...] = ()
    last_order: int | None = None

    @property
    def loans(self) -> tuple[Loan, ...]:
        return (*(Loan(lender, each=each) for lender, each in self.alternatives), *self.routes)

    @property
    def offers(self) -> tuple[Offer, ...]:
        """Its own terms first. A build costs only its charge, as its components were paid for."""
        price = self.charge if self.components else self.unit_cost
        own = Offer(self.lead_time, price, self.minimum, self.multiple, self.breaks, self.delay, self.supplier)
        return own, *self.other_offers

    def good(self, started: ArrayLike) -> Floats:
        return np.maximum(np.floor(np.multiply(started, self.good_share) - self.setup_loss + 1e-9), 0)


@dataclass(frozen=True)
class Job:
    """`needs` pairs a part's index with a quantity. `ladder` is the backorder cost by age; its last entry repeats.

    `may_need` holds a part, its quantity and the chance that inspection finds it needed. `notice[k]` is the share
    booked k periods ahead. Rows of a state that have terms of their own are further jobs, with no demand: each a
    `variant_of` some type. A `Situation` turns a booked job that `makes` a part into a production order.
    """

    needs: Kit
    ladder: tuple[float, ...]
    demand: Demand
    may_need: tuple[tuple[int, int, float], ...] = ()
    notice: tuple[float, ...] = ()
    awaits_inspection: bool = False
    variant_of: int = -1
    makes: int = -1
    name: str = ""


@dataclass(frozen=True)
class Links:
    """What one job needs, or what one part is needed by: indices, and the quantity for each."""

    index: Ints
    quantity: Floats


@dataclass(frozen=True)
class Shop:
    """`two_years` is in periods: stock that lasts longer counts as never used."""

    parts: tuple[Part, ...]
    jobs: tuple[Job, ...]
    horizon: int | None = None
    discount: float = 1.0
    suppliers: tuple[Supplier, ...] = ()
    two_years: int = 104
    production_kits: tuple[ProductionKit, ...] = ()

    def __post_init__(self) -> None:
        if self.size > MAX_SIZE:
            raise TooLarge(
                f"Parts, job types and kit lines, times the longest lead time, come to {self.size:,}, and the limit "
                f"is {MAX_SIZE:,}. Use longer periods, or split the system where it shares no parts."
            )

    def __hash__(self) -> int:
        # Caches look a shop up many times, and hashing a large one is slow.
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.parts, self.jobs, self.horizon, self.discount, self.production_kits))

    @cached_property
    def size(self) -> int:
        lines = sum(len(job.needs) + 2 * len(job.may_need) + 1 for job in self.jobs)
        latest = max(len(offer.delay) for _, offer in self.offers)
        return (sum(len(part.components) + 1 for part in self.parts) + lines) * (self.longest + latest)

    @cached_property
    def offers(self) -> list[tuple[int, Offer]]:
        """Each offer with its part. A part's own terms have the part's index."""
        others = [(index, offer) for index, part in enumerate(self.parts) for offer in part.other_offers]
        return [(index, part.offers[0]) for index, part in enumerate(self.parts)] + others

    @cached_property
    def bottom_up(self) -> list[int]:
        """The parts, each after all that can go into it."""
        below = {index: [own for own, _ in part.components + part.per_run] for index, part in enumerate(self.parts)}
        for kit in self.production_kits:
            below[kit.part] += [own for own, _ in kit.needs]
        return list(TopologicalSorter(below).static_order())

    @cached_property
    def total_lead_times(self) -> list[int]:
        """How long each part can take from nothing: the slowest way through its bill."""
        totals = [0] * len(self.parts)
        for index in self.bottom_up:
            part = self.parts[index]
            own = max([part.lead_time, *(offer.lead_time for offer in part.other_offers)])
            totals[index] = own + max((totals[component] for component, _ in part.components + part.per_run), default=0)
        return totals

    @cached_property
    def longest(self) -> int:
        return max(self.total_lead_times)

    @cached_property
    def is_plain(self) -> bool:
        """Whether jobs come unannounced with known kits, and every unit that they use is bought at one price."""
        return not (
            any(job.may_need or job.notice for job in self.jobs)
            or any(
                own.components or own.repair_share or own.breaks or own.other_offers or own.loans or own.discontinued
                for own in self.parts
            )
        )

    @cached_property
    def has_delays(self) -> bool:
        return any(len(offer.delay) > 1 for _, offer in self.offers)

    @cached_property
    def types(self) -> int:
        """How many of `jobs` are the system's own; the rest come from a state."""
        return sum(job.variant_of < 0 and job.makes < 0 for job in self.jobs)

    @cached_property
    def type_of(self) -> Ints:
        return np.array([index if job.variant_of < 0 else job.variant_of for index, job in enumerate(self.jobs)])

    @cached_property
    def makes(self) -> Ints:
        return np.array([job.makes for job in self.jobs])

    def with_variants(self, variants: Iterable[Job]) -> "Shop":
        jobs = (*self.jobs[: self.types], *variants)
        return self if jobs == self.jobs else replace(self, jobs=jobs)

    def with_production(self, kits: Iterable[ProductionKit]) -> "Shop":
        """Orders that have had more issued are started first."""
        ordered = tuple(sorted(set(kits), key=lambda kit: (kit.part, len(kit.needs), kit.needs)))
        return self if ordered == self.production_kits else replace(self, production_kits=ordered)

    @property
    def last_period(self) -> int | None:
        """The last period with costs."""
        return None if self.horizon is None else self.horizon + self.longest

    def periods_after(self, period: int, most: int) -> int:
        """How many of the next `most` periods still have costs."""
        return most if self.last_period is None else max(0, min(most, self.last_period - period))

    @cached_property
    def outlook(self) -> Outlook:
        return Outlook([job.demand for job in self.jobs], self.horizon)

    @cached_property
    def lead_times(self) -> Ints:
        return np.array([part.lead_time for part in self.parts])

    @cached_property
    def holding(self) -> Floats:
        return np.array([part.holding_cost for part in self.parts], dtype=float)

    @cached_property
    def unit_costs(self) -> Floats:
        return np.array([part.unit_cost for part in self.parts], dtype=float)

    @cached_property
    def salvage(self) -> Floats:
        return np.array([part.salvage_value for part in self.parts], dtype=float)

    families, squared_bill = retired_property("families"), retired_property("squared_bill")

    @cached_property
    def bill(self) -> sparse.csr_array:
        """The bill of materials, as [part, job]."""
        entries = [(part, index, need) for index, job in enumerate(self.jobs) for part, need in job.needs]
        parts, jobs, needs = np.array(entries, dtype=float).reshape(-1, 3).T
        return sparse.csr_array((needs, (parts.astype(int), jobs.astype(int))), (len(self.parts), len(self.jobs)))

    @cached_property
    def bought_in_lots(self) -> list[int]:
        return [index for index, part in enumerate(self.parts) if part.smallest_order > 1]

    @cached_property
    def kit_matrix(self) -> sparse.csr_array:
        """The bill of materials, as [job, part]."""
        return self.bill.T.tocsr()

    @cached_property
    def kits(self) -> list[Links]:
        return _rows(self.kit_matrix)

    @cached_property
    def users(self) -> list[Links]:
        return _rows(self.bill)

    @cached_property
    def grains(self) -> Floats:
        """The quantity of which each part's every use is a multiple."""
        return np.array([math.gcd(*map(int, users.quantity)) or 1 for users in self.users], dtype=float)

    @cached_property
    def _product(self) -> Floats:
        return self.bill.toarray() if len(self.parts) * len(self.jobs) <= _DENSE else self.bill

    def usage(self, jobs: Floats) -> Floats:
        """The parts that these jobs need."""
        return self._product @ jobs

    def kit_totals(self, per_part: Floats) -> Floats:
        """The sum over each job's kit of something given per unit of each part."""
        return self._product.T @ per_part

    @cached_property
    def kit_holding(self) -> Floats:
        return self.kit_totals(self.holding)

    @cached_property
    def top_ages(self) -> Ints:
        """The age from which each job's cost stops rising."""
        return np.array([len(job.ladder) - 1 for job in self.jobs])

    @cached_property
    def _ladders(self) -> tuple[Floats, Ints]:
        starts = np.cumsum(self.top_ages + 1) - self.top_ages - 1
        return np.concatenate([job.ladder for job in self.jobs]).astype(float), starts

    def penalty(self, jobs: ArrayLike, ages: ArrayLike) -> Floats:
        """The backorder cost of these jobs at these ages."""
        costs, starts = self._ladders
        jobs = np.asarray(jobs)
        return costs[starts[jobs] + np.minimum(ages, self.top_ages[jobs])]

    @cached_property
    def late_costs(self) -> Floats:
        """What a job costs a period once it has waited as long as any shortage lasts."""
        return self.penalty(np.arange(len(self.jobs)), self.longest)


def _rows(matrix: sparse.csr_array) -> list[Links]:
    indices = matrix.indices.astype(np.int64)
    bounds = zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)
    return [Links(indices[first:stop], matrix.data[first:stop]) for first, stop in bounds]
