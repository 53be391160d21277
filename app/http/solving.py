"""How a route has its heavy work done."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, ParamSpec, TypeVar

from fastapi import Depends, Request

from app.http.metrics import Metrics
from app.pool.pool import SolverPool

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Solver:
    """Call it from a plain `def` route with a module-level function, whose arguments and result can be pickled."""

    pool: SolverPool
    metrics: Metrics

    def __call__(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with self.metrics.solves.track_inprogress(), self.metrics.solve_seconds.time():
            return self.pool.run(function, *args, **kwargs)


async def _solver(request: Request) -> Solver:
    return Solver(request.app.state.pool, request.app.state.metrics)


Solve = Annotated[Solver, Depends(_solver)]
