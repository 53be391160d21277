"""The way of a request: http → usecases → solvers and store, and never back."""

import ast
import subprocess
import sys

import pytest

from tests.services import ROOT


def imports_of(folder):
    for path in (ROOT / "app" / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                yield from ((path, f"{node.module}.{alias.name}") for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("solvers", ("fastapi", "starlette", "sqlalchemy", "pydantic", "dbos", "httpx")),
        ("usecases", ("fastapi", "starlette", "app.http", "app.cli", "dbos")),
        ("schemas", ("fastapi", "starlette", "sqlalchemy", "app.usecases", "app.store", "app.http", "app.imports")),
        ("store", ("fastapi", "starlette", "app.http", "app.usecases", "app.solvers")),
        ("http", ("sqlalchemy", "dbos", "app.cli")),
    ],
)
def test_a_layer_does_not_import_those_around_it(folder, forbidden):
    assert [(path.name, name) for path, name in imports_of(folder) if name.startswith(forbidden)] == []


def test_use_cases_read_the_plan_and_no_step_of_the_policy():
    steps = ("coordinated", "allocation", "supply", "suppliers", "shelves", "promises", "moves", "timeline", "pegging")
    forbidden = tuple(f"app.solvers.assembly.{step}." for step in steps)
    assert [(path.name, name) for path, name in imports_of("usecases") if name.startswith(forbidden)] == []


def test_solvers_use_nothing_of_the_service():
    own = {name for _, name in imports_of("solvers") if name.startswith("app.")}
    assert {name for name in own if not name.startswith(("app.solvers", "app.quantities", "app.moved"))} == set()


def test_loading_every_solver_loads_no_web_or_database_library():
    script = (
        "import importlib, pkgutil, sys, app.solvers\n"
        "for module in pkgutil.walk_packages(app.solvers.__path__, 'app.solvers.'):\n"
        "    importlib.import_module(module.name)\n"
        "print([name for name in ('fastapi', 'starlette', 'sqlalchemy', 'pydantic') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "[]"


def test_few_modules_know_the_task_library():
    knowing = {path.stem for path, name in imports_of(".") if name.split(".")[0] == "dbos"}
    assert knowing == {"queue", "worker", "workflows"}
