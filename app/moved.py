"""Keeps the names of earlier releases importable, without a file for each."""

import importlib
import inspect
import sys
from collections.abc import Callable
from functools import wraps
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

MOVED = {
    "app.solvers.assembly.calibration": "app.retired",
    "app.solvers.assembly.coordinated.projection": "app.solvers.assembly.plan",
    "app.usecases.calendar": "app.usecases.common.calendar",
    "app.usecases.checks": "app.usecases.common.rules",
    "app.usecases.document": "app.documents.nodes",
    "app.usecases.forecasts": "app.usecases.common.forecasts",
    "app.usecases.history_fit": "app.usecases.demand.fit",
    "app.usecases.history_jobs": "app.usecases.demand.job_types",
    "app.usecases.kind": "app.usecases.common.kind",
    "app.usecases.ledger": "app.usecases.common.ledger",
    "app.usecases.parsing": "app.documents.parsing",
    "app.usecases.reading": "app.usecases.common.request",
    "app.usecases.references": "app.usecases.common.contracts",
    "app.usecases.runs": "app.usecases.common.runs",
    "app.usecases.strict_json": "app.documents.strict",
    "app.usecases.wording": "app.usecases.common.wording",
    "app.usecases.work": "app.usecases.common.work",
}


def forward(**homes: str) -> Callable[[str], object]:
    """A module's `__getattr__`, for names that have moved from it to these modules."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(name)
        return getattr(importlib.import_module(homes[name]), name)

    return find


def retired_property(name: str) -> property:
    """A property of an earlier release, which the function of that name in `app.retired` now computes."""
    return property(lambda own: getattr(importlib.import_module("app.retired"), name)(own))


def also_takes(earlier: str) -> Callable[[Class], Class]:
    """For a dataclass whose fields a release gave in another way.

    A call that does not fit goes to the function `earlier` of `app.retired`, which gives the attributes.
    """

    def extend(own: Any) -> Any:
        init = own.__init__

        @wraps(init)
        def either(self: object, *given: Any, **named: Any) -> None:
            try:
                init(self, *given, **named)
            except TypeError as error:
                convert = getattr(importlib.import_module("app.retired"), earlier)
                try:
                    inspect.signature(convert).bind(*given, **named)
                except TypeError:
                    raise error from None
                vars(self).update(convert(*given, **named))

        own.__init__, own._earlier = either, earlier
        return own

    return extend


class Forwarder(MetaPathFinder, Loader):
    """An old name gives the very module that has the new one."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
