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
    """Takes a module-level function that changes nothing, and whose arguments and result can be pickled.

    A plain `def` route calls it, and an `async` one awaits `run`.
    """

    pool: SolverPool
    metrics: Metrics

    def __call__(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with self.metrics.solves.track_inprogress(), self.metrics.solve_seconds.time():
            return self.pool.run_from_thread(function, *args, **kwargs)

    async def run(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        with self.metrics.solves.track_inprogress(), self.metrics.solve_seconds.time():
            return await self.pool.run(function, *args, **kwargs)


async def _solver(request: Request) -> Solver:
    return request.app.state.solver


Solve = Annotated[Solver, Depends(_solver)]
