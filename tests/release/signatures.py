"""Lists what docs/code.md calls public, one name a line, with the arguments of each that can be called.

It imports only `app`, so it can be run on any release: `PYTHONPATH=RELEASE python tests/release/signatures.py`.
"""

import ast
import enum
import importlib
import inspect
import pkgutil
from functools import cached_property
from pathlib import Path

PACKAGES = ("app.solvers", "app.usecases", "app.schemas", "app.documents", "app.imports")
MODULES = ("app.faults", "app.limits", "app.settings", "app.stockwright")
NAMES = ("app.main:app", "app.http.application:create_app", "app.store.database:Database", "app.store.schema:migrate")
# Steps of a policy, and the means of compiling them.
STEPS = """allocation blocking claims coordinated ordering promises recursion scarcity shelves shortage_costs
suppliers supply"""
WORKINGS = ("app.solvers.compiled", *(f"app.solvers.assembly.{name}" for name in STEPS.split()))
# No module that came after these releases is public, but `app.stockwright`.
OPEN_MODULES = {
    name for minor in "12" for name in Path(__file__).with_name(f"modules-0.{minor}.0.txt").read_text().split()
}


def is_public(module):
    is_working = any(f"{module}.".startswith(f"{name}.") for name in WORKINGS)
    was_open = module.startswith(PACKAGES) and module in OPEN_MODULES
    return module in MODULES or (was_open and not is_working)


def own_names(module):
    """Those that its source defines, and not those that it imports for its own use."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(inspect.getsource(module) if inspect.getsourcelines(module)[0] else "").body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = ast.Tuple(getattr(node, "targets", None) or [node.target])
            names += [
                own.id
                for own in ast.walk(targets)
                if isinstance(getattr(own, "ctx", None), ast.Store) and hasattr(own, "id")
            ]
    return [name for name in dict.fromkeys(names) if not name.startswith("_")]


def arguments(value):
    """As they would be declared, without types, and with `...` for each default."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except ValueError:
        return ""
    bare = [
        own.replace(annotation=own.empty, default=own.empty if own.default is own.empty else ...) for own in parameters
    ]
    return str(inspect.Signature(bare)).replace("=Ellipsis", "=...")


def describe(name, value):
    is_class = inspect.isclass(value) and value.__module__.startswith("app.")
    is_function = inspect.isfunction(inspect.unwrap(value)) if callable(value) else False
    yield name + (arguments(value) if is_function or (is_class and not issubclass(value, enum.Enum)) else "")
    bases = [base for base in value.__mro__ if base.__module__.startswith("app.")] if is_class else []
    for member in sorted({own for base in bases for own in vars(base) if own == "__call__" or own[0] != "_"}):
        found = inspect.getattr_static(value, member)
        if inspect.isfunction(found) or isinstance(found, classmethod | staticmethod):
            yield f"{name}.{member}{arguments(getattr(value, member))}"
        elif isinstance(found, property | cached_property | enum.Enum):
            yield f"{name}.{member}"


def public_lines():
    found = pkgutil.walk_packages(importlib.import_module("app").__path__, "app.")
    modules = sorted(module.name for module in found if is_public(module.name))
    names = [f"{name}:{own}" for name in modules for own in own_names(importlib.import_module(name))]
    for name in (*names, *NAMES):
        module, own = name.split(":")
        yield from describe(name, getattr(importlib.import_module(module), own))


if __name__ == "__main__":
    print(*public_lines(), sep="\n")
