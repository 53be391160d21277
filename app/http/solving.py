"""How a route has its heavy work done."""

from collections.abc import Callable
from typing import Annotated, ParamSpec, TypeVar

from fastapi import Depends

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class Solver:
    """Call it from a plain `def` route with a module-level function, whose arguments and result can be pickled."""

    def __call__(
        self, function: Callable[Arguments, Result], *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Result:
        return function(*args, **kwargs)


Solve = Annotated[Solver, Depends()]
