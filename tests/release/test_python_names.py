"""The modules of a release still import, under the names that they had."""

import importlib
from pathlib import Path

from app.moved import MOVED

# Inner workings, which docs/code.md says are not public, and for which libraries or other methods now stand.
RETIRED = {
    "app.solvers.assembly.blocking",
    *("app.http.recorder", "app.http.together", "app.store.steps"),
    *("app.pool.child", "app.pool.lanes", "app.pool.nursery"),
    *("app.tasks.children", "app.tasks.queue", "app.tasks.runners"),
}


def test_every_released_module_imports():
    released = {name for path in Path(__file__).parent.glob("modules-*.txt") for name in path.read_text().split()}
    assert released > RETIRED
    for name in sorted(released - RETIRED):
        assert importlib.import_module(name) is importlib.import_module(MOVED.get(name, name))
