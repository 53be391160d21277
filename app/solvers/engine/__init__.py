"""The one dynamic-programming engine, over a single stock position in whole units.

    g_t(y) = G_t(y) + α·E v_{t+1}(y − D_t + arriving_t)
    v_t(x) = min over reachable y of g_t(y) + the cost of moving from x to y

Each kind of system supplies its own G, demand and sources of supply. Expectations are convolutions, never samples,
and the minimum is exact whether or not g is convex.
"""

from app.solvers.engine.curve import Curve
from app.solvers.engine.policy_iteration import fits_a_matrix, stationary_values
from app.solvers.engine.recursion import Period, Steady, Step, solve_backward, solve_forever, solve_period
from app.solvers.engine.supply import (
    Supply,
    add_convex_source,
    add_source,
    best_quantity,
    best_targets,
    best_values,
    smallest_minimiser,
)
from app.solvers.engine.value_iteration import gain_and_error, iterate_values

__all__ = [
    "Curve",
    "Period",
    "Steady",
    "Step",
    "Supply",
    "add_convex_source",
    "add_source",
    "best_quantity",
    "best_targets",
    "best_values",
    "fits_a_matrix",
    "gain_and_error",
    "iterate_values",
    "smallest_minimiser",
    "solve_backward",
    "solve_forever",
    "solve_period",
    "stationary_values",
]
