"""The linear program over one path of future demand, whose duals price the parts and the jobs.

Over periods τ, with stock X, waiting jobs B, completions w and purchases q, all at least 0:

    min Σ α^τ (h·X + f·B + c·q)
    X^τ − X^{τ−1} + R·w^τ − q^τ = receipts^τ      dual −μ^τ; nothing bought arrives before its lead time
    B^τ − B^{τ−1} + w^τ         = demand^τ        dual  λ^τ

A step of a ladder at age a is paid on O ≥ B − (the jobs younger than a), as the oldest jobs go first. One last row
for each part settles what is left or owed. Paths differ only in the right-hand side, so GLOP's dual simplex
re-solves one model from its last basis. Source: the dissertation named in docs/methods/assembly.md.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from app.solvers.arrays import Bools, Floats
from app.solvers.assembly import glop
from app.solvers.assembly.outlook import stratified
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.errors import TooLarge

# Rows of the program, and rows to the power 1.5 times the paths, which is about how the time grows.
MAX_ROWS = 8_000
MAX_EFFORT = 60_000_000
# A waiting job always costs this share of the dearest, so that the program completes jobs that cost nothing.
_IMPATIENCE = 1e-6
_SAMPLING_STREAM = 1


@dataclass(frozen=True)
class Solution:
    """Averages over the paths, in today's money.

    `parts` is μ as [τ, part], ending with the last row. `jobs` is λ as [τ, job] for a job at the top of its
    ladder, and `steps` as [τ, step] is what a job too young for a step costs less. `completed` is w in period 0.
    """

    cost: float
    parts: Floats
    jobs: Floats
    steps: Floats
    completed: Floats


class Program:
    """The model for `periods` periods, which either `settles` or is cut off.

    A cut comes when every part can be bought. The last row is then one more period, in which all jobs are completed,
    and what is left after it is worth what it would cost to buy.
    """

    def __init__(self, shop: Shop, periods: int, settles: bool, impatience: float = _IMPATIENCE) -> None:
        self.shop, self.periods, self.settles = shop, periods, settles
        steps = ladder_steps(shop)
        self.step_jobs = np.array([job for job, _ in steps], dtype=np.int64)
        self.step_ages = np.array([age for _, age in steps], dtype=np.int64)
        # Rows count each part in its largest need, and costs are near 1, as the solver does no scaling.
        self._units = np.array([users.quantity.max(initial=1) for users in shop.users])
        savings = shop.penalty(np.arange(len(shop.jobs)), shop.top_ages) + shop.kit_holding
        self.money = max(savings.max(), 1e-3 * ((shop.unit_costs + shop.holding) * self._units).max(), 1e-100)
        costs, exists = self._columns(impatience)
        matrix, costs = self._matrix()[:, exists], costs[exists] / self.money
        self._solver = glop.Repeated(costs, matrix, matrix.shape[0] - periods * len(steps))

    def _matrix(self) -> sparse.csr_matrix:
        """Columns are w, X, B, q, O, owed and left. Rows are parts, jobs, the settlement and the ladder steps."""
        shop, periods = self.shop, self.periods
        bill = sparse.diags_array(1 / self._units) @ shop.bill
        each, parts, jobs = (sparse.eye_array(size) for size in (periods, *bill.shape))
        change, last = each - sparse.eye_array(periods, k=-1), sparse.eye_array(1, periods, k=periods - 1)
        stepped = sparse.kron(each, jobs.tocsr()[self.step_jobs])
        kron = sparse.kron
        blocks = [
            [kron(each, bill), kron(change, parts), None, -kron(each, parts), None, None, None],
            [kron(each, jobs), None, kron(change, jobs), None, None, None, None],
            [None, -kron(last, parts), kron(last, bill), None, None, -parts, parts],
            [None, None, -stepped, None, sparse.eye_array(stepped.shape[0]), None, None],
        ]
        matrix = sparse.csr_matrix(sparse.block_array(blocks))
        matrix.eliminate_zeros()
        return matrix

    def _columns(self, impatience: float) -> tuple[Floats, Bools]:
        """Each column's cost, and whether it exists."""
        shop, units = self.shop, self._units
        time = np.arange(self.periods)[:, None]
        weight, can_buy = shop.discount**time, time >= shop.lead_times
        rises = shop.penalty(self.step_jobs, self.step_ages) - shop.penalty(self.step_jobs, self.step_ages - 1)
        end = shop.discount**self.periods
        owed, left = end * shop.unit_costs, -end * shop.salvage
        if not self.settles:
            owed = shop.discount ** (self.periods - shop.lead_times) * shop.unit_costs
            left = end * shop.holding - shop.discount * owed
        columns = [
            np.zeros((self.periods, len(shop.jobs))),
            weight * shop.holding * units,
            weight * np.maximum(shop.penalty(np.arange(len(shop.jobs)), 0), impatience * self.money),
            shop.discount ** np.maximum(time - shop.lead_times, 0) * shop.unit_costs * units,
            weight * rises,
            owed * units,
            left * units,
        ]
        exists = [np.full(costs.shape, True) for costs in columns]
        exists[3] = can_buy
        return np.concatenate([costs.ravel() for costs in columns]), np.concatenate([own.ravel() for own in exists])

    def solve(self, situation: Situation, demand: Floats) -> Solution:
        """`situation` has one path. `demand` is [job, period, path], for as many periods from the next on."""
        cost, completed, duals = self._solver.averages(self._right_sides(situation, demand), len(self.shop.jobs))
        periods, (parts, jobs) = self.periods, self.shop.bill.shape
        stock, backlog, end, steps = np.split(duals * self.money, np.cumsum([periods * parts, periods * jobs, parts]))
        prices = -np.vstack([stock.reshape(periods, parts), end]) / self._units
        burdens = np.vstack([backlog.reshape(periods, jobs), self.shop.kit_totals(prices[-1])])
        return Solution(cost * self.money, prices, burdens, steps.reshape(periods, len(self.step_jobs)), completed)

    def _right_sides(self, situation: Situation, demand: Floats) -> Floats:
        """As [path, row]."""
        shop, periods, paths = self.shop, self.periods, demand.shape[2]
        supply, last = np.split(supply_by_period(situation, periods + 1), [periods])
        # A shortfall on the shelf takes the first receipts, and no job can use them.
        usable = np.where(np.arange(periods)[:, None] < shop.lead_times, np.maximum(supply, 0), supply)
        if self.settles:
            last = situation.pipeline[:, :, 0].sum(axis=0) + situation.late_totals
        receipts = np.repeat((np.diff(usable, axis=0, prepend=0.0) / self._units).reshape(-1, 1), paths, axis=1)
        closing = ((last - usable[-1]).reshape(-1, 1) - shop.usage(demand[:, -1])) / self._units[:, None]
        arrivals = np.concatenate([np.repeat(situation.waiting[:, :, None], paths, axis=2), demand[:, :-1]], axis=1)
        young = self._young(situation, demand[:, :-1]).reshape(-1, paths)
        return np.vstack([receipts, arrivals.transpose(1, 0, 2).reshape(-1, paths), closing, -young]).T

    def _young(self, situation: Situation, demand: Floats) -> Floats:
        """The jobs that have not reached each step, were none completed, as [τ, step, path]."""
        groups, time = situation.groups, np.arange(self.periods)
        young = np.zeros((self.periods, len(self.step_jobs), demand.shape[2]))
        for step, (job, age) in enumerate(zip(self.step_jobs, self.step_ages, strict=True)):
            arrived = np.vstack([np.zeros(demand.shape[2]), np.cumsum(demand[job], axis=0)])
            own = groups.job == job
            waiting = (groups.age[own] + time[:, None] < age) @ groups.count[own]
            young[:, step] = waiting + arrived - arrived[np.maximum(time - age, 0)]
        return young


def supply_by_period(situation: Situation, periods: int) -> Floats:
    """Stock on hand plus receipts so far on the first path, as [τ, part], for any number of periods."""
    receipts = np.zeros((periods, len(situation.shop.parts)))
    receipts[: len(situation.pipeline)] = situation.pipeline[:periods, :, 0]
    for part, period, quantity in situation.late:
        if period - situation.period < periods:
            receipts[period - situation.period, part] += quantity
    return np.cumsum(receipts, axis=0)


def ladder_steps(shop: Shop) -> list[tuple[int, int]]:
    """The (job, age) at which a cost rises."""
    ladders = enumerate(job.ladder for job in shop.jobs)
    return [(job, age) for job, costs in ladders for age in range(1, len(costs)) if costs[age] > costs[age - 1]]


def rows(shop: Shop, periods: int) -> int:
    return periods * (len(shop.parts) + len(shop.jobs) + len(ladder_steps(shop)))


def check_size(shop: Shop, samples: int) -> None:
    size = rows(shop, shop.longest + 1)
    if size > MAX_ROWS or size**1.5 * samples > MAX_EFFORT:
        most = int(MAX_EFFORT / size**1.5) if size <= MAX_ROWS else 0
        raise TooLarge(
            f"This policy's linear program has {size:,} rows, and the limit is {MAX_ROWS:,}, with fewer samples for "
            f"a large one: here {most}. Lower 'samples', or use the default policy, which needs no such program."
        )


_program = lru_cache(maxsize=32)(Program)


def sampled_program(situation: Situation) -> Program:
    """After the longest lead time anything can be bought as it is needed, so the program stops there."""
    shop = situation.shop
    periods = max(shop.longest, 1)
    if shop.last_period is not None and situation.period + periods >= shop.last_period:
        return _program(shop, shop.last_period - situation.period + 1, True)
    return _program(shop, periods, False)


def sample_demand(program: Program, period: int, samples: int, seed: int) -> Floats:
    generator = np.random.default_rng([seed, _SAMPLING_STREAM, period])
    shape = (len(program.shop.jobs), program.periods, samples)
    demand = program.shop.outlook.draw(period + 1, stratified(generator, shape))
    return demand[:, :, _tour(program.shop, demand)]


def _tour(shop: Shop, demand: Floats) -> list[int]:
    """The paths in an order where each uses the parts much as the one before did, which saves pivots."""
    paths = demand.shape[2]
    usage = shop.usage(np.cumsum(demand, axis=1).reshape(len(demand), -1)) / shop.grains[:, None]
    distances = cdist(*[usage.reshape(-1, paths).T] * 2, "cityblock")
    order = [0]
    for _ in range(paths - 1):
        distances[:, order[-1]] = np.inf
        order.append(int(distances[order[-1]].argmin()))
    return order
