"""The problem: parts with lead times, and types of job that each need a kit of them.

In every period receipts arrive, jobs arrive, the policy decides, and then holding is paid on the parts left and
backorder cost on the jobs left. Each part is counted in a unit so small that needs and lots are whole numbers,
and its costs are per that unit. Arrays put parts or jobs first and demand paths last.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.outlook import Outlook
from app.solvers.demand import Demand
from app.solvers.errors import TooLarge

# (Parts + jobs + kit entries) × the longest lead time: the size of one path's view of the future.
MAX_SIZE = 2_000_000
# Below this many entries a dense product is quicker than a sparse one.
_DENSE = 5_000


@dataclass(frozen=True)
class Part:
    lead_time: int
    holding_cost: float
    unit_cost: float = 0.0
    salvage_value: float = 0.0
    minimum: int = 0
    multiple: int = 1

    @property
    def smallest_order(self) -> int:
        return max(1, -(-self.minimum // self.multiple)) * self.multiple

    def round_up(self, need: Floats) -> Floats:
        """The smallest order that covers each need."""
        packs = np.ceil(need / self.multiple) * self.multiple
        return np.where(need > 0, np.maximum(packs, float(self.smallest_order)), 0.0)


@dataclass(frozen=True)
class Job:
    """`needs` pairs a part's index with a quantity. `ladder` is the backorder cost by age; its last entry repeats."""

    needs: tuple[tuple[int, int], ...]
    ladder: tuple[float, ...]
    demand: Demand


@dataclass(frozen=True)
class Links:
    """What one job needs, or what one part is needed by: indices, and the quantity for each."""

    index: Ints
    quantity: Floats


@dataclass(frozen=True)
class Shop:
    parts: tuple[Part, ...]
    jobs: tuple[Job, ...]
    horizon: int | None = None
    discount: float = 1.0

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
        return hash((self.parts, self.jobs, self.horizon, self.discount))

    @cached_property
    def size(self) -> int:
        return (len(self.parts) + sum(len(job.needs) + 1 for job in self.jobs)) * (self.longest + 1)

    @cached_property
    def longest(self) -> int:
        return max(part.lead_time for part in self.parts)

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

    @cached_property
    def bill(self) -> sparse.csr_array:
        """The bill of materials, as [part, job]."""
        entries = [(part, index, need) for index, job in enumerate(self.jobs) for part, need in job.needs]
        parts, jobs, needs = zip(*entries, strict=True)
        return sparse.csr_array((np.array(needs, dtype=float), (parts, jobs)), (len(self.parts), len(self.jobs)))

    @cached_property
    def squared_bill(self) -> sparse.csr_array:
        """Turns the jobs' variances into the parts'."""
        return self.bill.power(2)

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
    def families(self) -> Ints:
        """Numbers the parts so that those which are always used together, and take as long to come, share one."""
        numbers: dict[object, int] = {}
        keys = (
            (part.lead_time, users.index.tobytes(), (users.quantity / grain).tobytes())
            if part.smallest_order == 1
            else index
            for index, (part, users, grain) in enumerate(zip(self.parts, self.users, self.grains, strict=True))
        )
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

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
