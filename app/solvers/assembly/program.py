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
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from app.solvers.arrays import Floats
from app.solvers.assembly.outlook import stratified
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Situation
from app.solvers.errors import TooLarge, Unsolvable

# Rows of the program, and rows to the power 1.5 times the paths, which is about how the time grows.
MAX_ROWS = 8_000
MAX_EFFORT = 60_000_000
_SETTINGS = "use_preprocessing:false use_dual_simplex:true use_scaling:false change_status_to_imprecise:false"
# A waiting job always costs this share of the dearest, so that the program completes jobs that cost nothing.
_IMPATIENCE = 1e-6
_SAMPLING_STREAM = 1


@dataclass(frozen=True)
class Solution:
    """Averages over the paths, in today's money.

    `parts` is μ as [τ, part], ending with the settlement. `jobs` is λ as [τ, job] for a job at the top of its
    ladder, and `steps` as [τ, step] is what a job too young for a step costs less. `completed` is w in period 0.
    """

    cost: float
    parts: Floats
    jobs: Floats
    steps: Floats
    completed: Floats


class Program:
    """The model for `periods` periods. Unless it `settles`, what is left is worth what it would cost to buy."""

    def __init__(self, shop: Shop, periods: int, settles: bool, impatience: float = _IMPATIENCE) -> None:
        self.shop, self.periods = shop, periods
        steps = ladder_steps(shop)
        self.step_jobs = np.array([job for job, _ in steps], dtype=np.int64)
        self.step_ages = np.array([age for _, age in steps], dtype=np.int64)
        # Rows count each part in its largest need, and costs are near 1, as the solver does no scaling.
        self._units = np.array([users.quantity.max(initial=1) for users in shop.users])
        self.money = float((shop.late_costs + shop.kit_holding + 1e-3 * shop.kit_totals(shop.unit_costs)).max()) or 1
        matrix, costs, upper = self._matrix(), *self._columns(settles, impatience)
        self._equalities = matrix.shape[0] - periods * len(steps)
        builder = model_builder_helper.ModelBuilderHelper()
        zeros = np.zeros(matrix.shape[0])
        builder.fill_model_from_sparse_data(np.zeros(len(costs)), upper, costs / self.money, zeros, zeros, matrix)
        self._model = model_builder_helper.to_mpmodel_proto(builder)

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

    def _columns(self, settles: bool, impatience: float) -> tuple[Floats, Floats]:
        """Each column's cost and upper bound."""
        shop, units = self.shop, self._units
        time = np.arange(self.periods)[:, None]
        weight, can_buy = shop.discount**time, time >= shop.lead_times
        rises = shop.penalty(self.step_jobs, self.step_ages) - shop.penalty(self.step_jobs, self.step_ages - 1)
        ends = shop.discount ** (self.periods if settles else np.maximum(self.periods - shop.lead_times, 0))
        columns = [
            np.zeros((self.periods, len(shop.jobs))),
            weight * shop.holding * units,
            weight * np.maximum(shop.penalty(np.arange(len(shop.jobs)), 0), impatience * self.money),
            shop.discount ** np.maximum(time - shop.lead_times, 0) * shop.unit_costs * units,
            weight * rises,
            ends * shop.unit_costs * units,
            -ends * (shop.salvage if settles else shop.unit_costs) * units,
        ]
        upper = [np.full(costs.shape, np.inf) for costs in columns]
        upper[3] = np.where(can_buy, np.inf, 0.0)
        return np.concatenate([costs.ravel() for costs in columns]), np.concatenate([most.ravel() for most in upper])

    def solve(self, situation: Situation, demand: Floats) -> Solution:
        """`situation` has one path. `demand` is [job, period, path], from the next period on."""
        sides = self._right_sides(situation, demand)
        # Sorting puts like paths together, which saves pivots, and equal paths are solved once.
        repeats: dict[tuple[float, ...], int] = {}
        for side in sorted(map(tuple, sides.tolist())):
            repeats[side] = repeats.get(side, 0) + 1
        # A new solver each time, so that no earlier basis can choose among equally good duals.
        solver = pywraplp.Solver.CreateSolver("GLOP")
        solver.LoadModelFromProto(self._model)
        solver.SetSolverSpecificParametersAsString(_SETTINGS)
        rows, answer = solver.constraints(), linear_solver_pb2.MPSolutionResponse()
        jobs, results = len(self.shop.jobs), []
        last: tuple[float, ...] = (np.nan,) * len(rows)
        for side in repeats:
            for index, (value, before) in enumerate(zip(side, last, strict=True)):
                if value != before:
                    rows[index].SetBounds(value, value if index < self._equalities else np.inf)
            last = side
            if solver.Solve() != pywraplp.Solver.OPTIMAL:
                raise Unsolvable(
                    "The linear program could not be solved, as costs or quantities differ by too many orders of "
                    "magnitude. Bring them closer together, or use the default policy."
                )
            solver.FillSolutionResponseProto(answer)
            results.append([answer.objective_value, *answer.variable_value[:jobs], *answer.dual_value[:]])
        mean = np.array(list(repeats.values())) @ np.array(results) / len(sides)
        return self._solution(mean[0], mean[1 : 1 + jobs], mean[1 + jobs :] * self.money)

    def _solution(self, cost: float, completed: Floats, duals: Floats) -> Solution:
        periods, (parts, jobs) = self.periods, self.shop.bill.shape
        stock, backlog, end, steps = np.split(duals, np.cumsum([periods * parts, periods * jobs, parts]))
        prices = -np.vstack([stock.reshape(periods, parts), end]) / self._units
        burdens = np.vstack([backlog.reshape(periods, jobs), self.shop.kit_totals(prices[-1])])
        return Solution(cost * self.money, prices, burdens, steps.reshape(periods, len(self.step_jobs)), completed)

    def _right_sides(self, situation: Situation, demand: Floats) -> Floats:
        """As [path, row]."""
        shop, periods, paths = self.shop, self.periods, demand.shape[2]
        supply = supply_by_period(situation, periods)
        # A shortfall on the shelf takes the first receipts, and no job can use them.
        usable = np.where(np.arange(periods)[:, None] < shop.lead_times, np.maximum(supply, 0), supply)
        afterwards = situation.pipeline[:, :, 0].sum(axis=0) + situation.late_totals - usable[-1]
        receipts = np.diff(usable, axis=0, prepend=0.0) / self._units
        arrivals = np.concatenate([np.repeat(situation.waiting[:, :, None], paths, axis=2), demand], axis=1)
        fixed = [np.repeat(side.reshape(-1, 1), paths, axis=1) for side in (receipts, afterwards / self._units)]
        jobs = arrivals.transpose(1, 0, 2).reshape(-1, paths)
        return np.vstack([fixed[0], jobs, fixed[1], -self._young(situation, demand).reshape(-1, paths)]).T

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
    ahead = shop.periods_after(situation.period, max(shop.longest, 1))
    return _program(shop, ahead + 1, situation.period + ahead == shop.last_period)


def sample_demand(program: Program, period: int, samples: int, seed: int) -> Floats:
    generator = np.random.default_rng([seed, _SAMPLING_STREAM, period])
    shape = (len(program.shop.jobs), program.periods - 1, samples)
    return program.shop.outlook.draw(period + 1, stratified(generator, shape))
