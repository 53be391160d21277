"""GMRES (Saad and Schultz 1986). SciPy's orthogonalises in a Python loop, which is too slow for hundreds of steps."""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular

from app.solvers.arrays import Floats


def gmres(operator: Callable[[Floats], Floats], target: Floats, enough: float, max_steps: int) -> Floats:
    """An x for which `operator(x)` is within `enough` of `target`, or as near as the steps or rounding allow."""
    size = float(np.linalg.norm(target))
    if size <= enough:
        return np.zeros_like(target)
    basis, triangle = np.empty((max_steps + 1, len(target))), np.zeros((max_steps, max_steps))
    basis[0], residuals = target / size, [size]
    rotations: list[tuple[float, float]] = []
    for step in range(max_steps):
        known, vector, weights = basis[: step + 1], operator(basis[step]), np.zeros(step + 1)
        # Twice, as once is not enough to stay orthogonal in floating point.
        for _ in range(2):
            overlap = known @ vector
            vector, weights = vector - overlap @ known, weights + overlap
        rest, column = float(np.linalg.norm(vector)), weights.tolist()
        for row, (cosine, sine) in enumerate(rotations):
            upper, lower = column[row : row + 2]
            column[row : row + 2] = cosine * upper + sine * lower, cosine * lower - sine * upper
        length = math.hypot(column[step], rest)
        if not length:
            raise np.linalg.LinAlgError("The equations are singular.")
        cosine, sine, column[step] = column[step] / length, rest / length, length
        rotations.append((cosine, sine))
        triangle[: step + 1, step] = column
        residuals[step:] = cosine * residuals[step], -sine * residuals[step]
        if abs(residuals[-1]) <= max(enough, 1e-10 * size):
            break
        basis[step + 1] = vector / rest
    count = len(rotations)
    return solve_triangular(triangle[:count, :count], residuals[:count], check_finite=False) @ basis[:count]
