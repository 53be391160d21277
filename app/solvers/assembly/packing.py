"""The integer program of allocation: maximise Σ value·w, with R·w ≤ stock and 0 ≤ w ≤ the jobs waiting.

Most paths have no conflict and need no solver. The rest go through GLOP together, and the few whose answer is
fractional through HiGHS's branch and bound, which stops after a counted number of nodes and reports its gap.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.csgraph import connected_components

from app.solvers.arrays import Floats, Ints
from app.solvers.assembly import glop
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue

# Branch and bound takes nodes × claims up to the first limit, on conflicts of up to the second.
MAX_SEARCH = 20_000
MAX_SEARCHED_CLAIMS = 200
_CLAIMS_PER_PROGRAM = 600
_WHOLE = 1e-6


@dataclass(frozen=True, eq=False)
class Claims:
    """Waiting jobs of one type and worth: `count` is [claim, path]. Claims of negative worth are never served."""

    job: Ints
    worth: Floats
    count: Floats


@dataclass(frozen=True, eq=False)
class Packing:
    """`completed` is [job, path]. `gap` is the share of the worth by which the worst path may miss its best."""

    completed: Floats
    gap: float = 0.0


def pack(shop: Shop, claims: Claims, stock: Floats, exact: bool = True) -> Packing:
    """Without `exact`, the worthiest claims simply go first. Ties go to the job type listed first."""
    order = np.lexsort((claims.job, -claims.worth))
    order = order[(claims.worth[order] >= 0) & (claims.count.sum(axis=1) > 0)[order]]
    job, types = claims.job[order], len(shop.jobs)
    served = Queue(job, job, np.minimum(claims.count[order], kits_in_stock(shop, stock)[job]))
    contested = shop.usage(served.by_type(types)) > stock
    paths, gap = np.flatnonzero(contested.any(axis=0)), 0.0
    if len(paths):
        touches = (shop.kit_totals(contested[:, paths].astype(float)) > 0)[job]
        wanted, room = served.count[:, paths] * touches, np.where(contested, stock, np.inf)[:, paths]
        chosen = np.zeros_like(wanted)
        # Claims of one job type compete in order of worth, which needs no search.
        if exact and len(set(job[touches.any(axis=1)].tolist())) > 1:
            chosen, gap = _optimise(shop, Claims(job, claims.worth[order], wanted), room)
        chosen = serve_in_turn(shop, job, wanted, room, chosen)
        served.count[:, paths] += chosen - wanted
    return Packing(served.by_type(types), gap)


def kits_in_stock(shop: Shop, stock: Floats) -> Floats:
    """How many jobs of each type the stock would complete if it served no other, as [job, path]."""
    kits = shop.kit_matrix
    found, has_kit = np.full((len(shop.jobs), stock.shape[1]), np.inf), np.diff(kits.indptr) > 0
    found[has_kit] = np.minimum.reduceat(stock[kits.indices] / kits.data[:, None], kits.indptr[:-1][has_kit])
    return np.floor(found)


def serve_in_turn(shop: Shop, job: Ints, wanted: Floats, stock: Floats, served: Floats) -> Floats:
    """Add to `served` what each claim in turn can still get."""
    room = stock - shop.usage(Queue(job, job, served).by_type(len(shop.jobs)))
    served = served.copy()
    for claim in np.flatnonzero((np.minimum(wanted - served, kits_in_stock(shop, room)[job]) > 0).any(axis=1)):
        kit = shop.kits[job[claim]]
        needs = kit.quantity[:, None]
        more = np.minimum(
            wanted[claim] - served[claim], np.floor((room[kit.index] / needs).min(axis=0, initial=np.inf))
        )
        served[claim] += more
        room[kit.index] -= needs * more
    return served


def _optimise(shop: Shop, claims: Claims, room: Floats) -> tuple[Floats, float]:
    """The best whole numbers on each path. Equal conflicts are solved once."""
    size = len(claims.job)
    seen: dict[bytes, int] = {}
    problems = np.vstack([claims.count, room]).T.copy()
    same = np.array([seen.setdefault(problem.tobytes(), path) for path, problem in enumerate(problems)])
    paths = np.array(list(seen.values()))
    # A nudge that makes the best answer unique, so that a path gets the same one in any company.
    nudge = 1e-7 / np.sqrt(2.0 + claims.job)
    worth = 1e3 * (claims.worth / max(claims.worth.max(), 1e-300) + 1e-9) * (1 + nudge)
    batch = np.cumsum(np.count_nonzero(problems[paths, :size], axis=1)) // _CLAIMS_PER_PROGRAM
    chosen, gap = np.zeros_like(claims.count), 0.0
    for together in np.split(paths, np.flatnonzero(np.diff(batch)) + 1):
        path, claim = np.nonzero(problems[together, :size])
        matrix, limits = _constraints(shop, claims.job[claim], path, problems[together, size:])
        amounts, shortfall = _solve(worth[claim], claims.count[claim, together[path]], matrix, limits)
        chosen[claim, together[path]] = amounts
        if shortfall.any():
            lost, got = np.bincount(path, shortfall), np.bincount(path, worth[claim] * amounts)
            gap = max(gap, float((lost / (lost + got + 1e-300)).max()))
    return chosen[:, same], gap


def _constraints(shop: Shop, job: Ints, path: Ints, room: Floats) -> tuple[sparse.csr_matrix, Floats]:
    """A column for each claim, and a row for each part that is contested on its path; `room` is [path, part]."""
    kits = shop.kit_matrix
    sizes = np.diff(kits.indptr)[job]
    column = np.repeat(np.arange(len(job)), sizes)
    entry = np.arange(len(column)) + np.repeat(kits.indptr[job] - np.cumsum(sizes) + sizes, sizes)
    cell = path[column] * room.shape[1] + kits.indices[entry]
    binds = np.isfinite(room.ravel()[cell])
    cells, row = np.unique(cell[binds], return_inverse=True)
    grains = shop.grains[cells % room.shape[1]]
    needs = kits.data[entry[binds]] / grains[row]
    return sparse.csr_matrix((needs, (row, column[binds])), (len(cells), len(job))), room.ravel()[cells] // grains


def _solve(worth: Floats, most: Floats, matrix: sparse.csr_matrix, limits: Floats) -> tuple[Floats, Floats]:
    """Whole amounts that surely fit, and the worth that may have been missed, booked on some of the columns."""
    relaxed = glop.solve_once(-worth, most, matrix, limits)
    relaxed = most if relaxed is None else np.clip(relaxed, 0, most)
    amounts, shortfall = np.floor(relaxed + _WHOLE), np.zeros(len(most))
    doubtful = (relaxed - amounts > _WHOLE) | (matrix.T @ (matrix @ amounts > limits) > 0)
    if doubtful.any():
        _, conflict = connected_components(matrix.T @ matrix, directed=False)
        for number in np.unique(conflict[doubtful]):
            own = np.flatnonzero(conflict == number)
            rows = np.flatnonzero(matrix @ (conflict == number))
            amounts[own], shortfall[own[0]] = _search(
                worth[own], most[own], matrix[rows][:, own], limits[rows], relaxed[own]
            )
    return amounts, shortfall


def _search(
    worth: Floats, most: Floats, matrix: sparse.csr_matrix, limits: Floats, relaxed: Floats
) -> tuple[Floats, float]:
    """Branch and bound on one conflict; one too large for that keeps the rounded linear answer."""
    candidates, bound = [np.floor(relaxed + _WHOLE), np.zeros(len(most))], float(worth @ relaxed)
    if len(worth) <= MAX_SEARCHED_CLAIMS:
        result = optimize.milp(
            -worth,
            integrality=np.ones(len(worth)),
            bounds=optimize.Bounds(0, most),
            constraints=optimize.LinearConstraint(matrix, ub=limits),
            options={"node_limit": MAX_SEARCH // len(worth), "mip_rel_gap": 1e-9},
        )
        if result.x is not None:
            candidates.insert(0, np.round(result.x))
            bound = min(bound, -result.mip_dual_bound)
    best = max((amounts for amounts in candidates if (matrix @ amounts <= limits).all()), key=worth.__matmul__)
    missed = bound - float(worth @ best)
    return best, missed if missed > 1e-6 * bound else 0.0
