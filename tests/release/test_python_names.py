"""The modules of a release still import, and programs still run, under the names that they had."""

import importlib
from pathlib import Path

import numpy as np
import pytest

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


def test_a_program_that_tunes_the_default_policy_gets_its_decisions():
    from app.solvers.assembly.calibration import calibrate, starting_tuning, tuned_controller

    from app.solvers.assembly.claims import first_come
    from app.solvers.assembly.ordering import Tuning
    from app.solvers.assembly.policy import Controller, Policy
    from app.solvers.assembly.shop import Job, Part, Shop
    from app.solvers.assembly.situation import Situation
    from app.solvers.demand import Demand, Poisson

    shop = Shop((Part(1, 1.0),), (Job(((0, 1),), (9.0,), Demand((Poisson(2.0),))),))
    start = Situation.empty(shop)
    assert isinstance(starting_tuning(shop), Tuning)
    with pytest.deprecated_call():
        tuned = Controller(shop, Policy(), 0, calibrate(shop, "priced"), exact=False)
    # The newsvendor's 90% point of a Poisson demand with mean 2.
    assert tuned.decide(start).aim.quantity == tuned_controller(shop, Policy()).decide(start).aim.quantity == 4
    assert first_come(start, np.ones((1, 1))) == 0


def test_a_program_that_fits_regular_demand_gets_a_distribution():
    from app.solvers.demand.regular import fit_regular, smooth

    distribution, why = fit_regular(np.array([4.0, 6, 5, 3, 7, 5, 2, 8]))
    assert distribution.mean == pytest.approx(5, rel=0.05)
    assert "Regular" in why
    assert smooth([2, 4], 1.0) == (4, 3)
