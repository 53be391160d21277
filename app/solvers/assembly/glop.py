"""Hands a sparse linear program to OR-Tools' GLOP: minimise costs·x with 0 ≤ x ≤ most."""

from collections import Counter
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp
from ortools.linear_solver.python import model_builder_helper
from scipy import sparse

from app.solvers.arrays import Floats
from app.solvers.errors import Unsolvable

_ONCE = "use_preprocessing:false change_status_to_imprecise:false"
# Preprocessing and scaling would be redone for each right-hand side, and cost more than its few pivots.
_REPEATEDLY = f"{_ONCE} use_dual_simplex:true use_scaling:false provide_strong_optimal_guarantee:false"
_ILL_SCALED = (
    "The linear program could not be solved, as costs or quantities differ by too many orders of magnitude. "
    "Bring them closer together, or use the default policy."
)


def _model(costs: Floats, most: Floats, matrix: sparse.csr_matrix, floors: Floats, ceilings: Floats) -> Any:
    model: Any = model_builder_helper.ModelBuilderHelper()
    model.fill_model_from_sparse_data(np.zeros(len(costs)), most, costs, floors, ceilings, matrix)
    return model


def solve_once(costs: Floats, most: Floats, matrix: sparse.csr_matrix, limits: Floats) -> Floats | None:
    """The best x with matrix·x ≤ limits; None if the solver fails."""
    solver: Any = model_builder_helper.ModelSolverHelper("glop")
    solver.set_solver_specific_parameters(_ONCE)
    solver.solve(_model(costs, most, matrix, np.full(len(limits), -np.inf), limits))
    return solver.variable_values() if solver.status() == model_builder_helper.SolveStatus.OPTIMAL else None


class Repeated:
    """One program for many right-hand sides. Its first `equalities` rows are equations, and the rest are floors."""

    def __init__(self, costs: Floats, matrix: sparse.csr_matrix, equalities: int) -> None:
        zeros = np.zeros(matrix.shape[0])
        self._model = model_builder_helper.to_mpmodel_proto(
            _model(costs, np.full(len(costs), np.inf), matrix, zeros, zeros)
        )
        self._is_equation = np.arange(matrix.shape[0]) < equalities

    def averages(self, sides: Floats, columns: int) -> tuple[float, Floats, Floats]:
        """The mean cost, first `columns` values and duals, over the rows of `sides`, solved in turn."""
        copies = Counter(side.tobytes() for side in sides)
        sides = np.array([np.frombuffer(side) for side in copies])
        # A new solver each time, so that no earlier request's basis can choose among equally good duals.
        solver = pywraplp.Solver.CreateSolver("GLOP")
        if solver.LoadModelFromProto(self._model):
            raise Unsolvable(_ILL_SCALED)
        solver.SetSolverSpecificParametersAsString(_REPEATEDLY)
        setters, answer = [row.SetBounds for row in solver.constraints()], linear_solver_pb2.MPSolutionResponse()
        ceilings, results = np.where(self._is_equation, sides, np.inf), []
        for side, ceiling, changed in zip(sides, ceilings, np.diff(sides, axis=0, prepend=np.nan) != 0, strict=True):
            updates = (values.tolist() for values in (changed.nonzero()[0], side[changed], ceiling[changed]))
            for row, least, most in zip(*updates, strict=True):
                setters[row](least, most)
            if solver.Solve() != pywraplp.Solver.OPTIMAL:
                raise Unsolvable(_ILL_SCALED)
            solver.FillSolutionResponseProto(answer)
            results.append([answer.objective_value, *answer.variable_value[:columns], *answer.dual_value[:]])
        mean = np.array(list(copies.values())) @ np.array(results) / copies.total()
        return float(mean[0]), mean[1 : 1 + columns], mean[1 + columns :]
