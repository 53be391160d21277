"""The modules of a release still import, and programs still run, under the names that they had."""

import importlib
import re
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


def question():
    from app.samples import assembly
    from app.usecases.decisions import read_question

    return read_question({"system": assembly.SYSTEM, "state": assembly.STATE})[0]


def test_programs_of_both_releases_word_the_rows_of_a_decision():
    from app.solvers.assembly.calibration import tuned_controller

    from app.usecases.assembly.jobs import JobRows
    from app.usecases.assembly.model import Model, read_model, read_policy, read_situation
    from app.usecases.assembly.orders import OrderRows
    from app.usecases.assembly.outcome import Outcome
    from app.usecases.decisions import decide

    asked = question()
    expected, ledger, policy, read = decide(asked), asked.ledger, asked.policy, read_model(asked.system)
    assert expected.orders and expected.allocations

    model = Model(read.system, read.shop, read.scales, read.parts, read.jobs, read.warnings)
    situation = read_situation(model, ledger)
    action = tuned_controller(model.shop, read_policy(model, policy), asked.seed).decide(situation)
    orders = OrderRows(model, ledger, policy, situation, action)
    jobs = JobRows(model, ledger, policy, action, orders)
    assert (orders.orders(), orders.stock()) == (expected.orders, expected.stock)
    assert (jobs.allocations, jobs.waiting()) == (expected.allocations, expected.waiting)

    outcome = Outcome(asked)
    assert (OrderRows(outcome).orders(), JobRows(outcome).allocations()) == (expected.orders, expected.allocations)


def test_programs_of_both_releases_make_a_header_and_a_layout():
    from app.imports.header import Header
    from app.imports.layouts import Layout

    columns, marks, none = {"item": ("Teil",)}, (frozenset({"teil", "werk"}),), frozenset()
    first = Layout("own", marks, columns, ("item",), {}, {}, True, none, none, none, none, re.compile("scrap"))
    second = Layout(
        "own", {"marks": ["Teil + Werk"], "issues": "negative"}, {"columns": {"item": "Teil"}, "required": "item"}
    )
    for layout in (first, second):
        assert (layout.columns, layout.required, layout.issues) == (columns, ("item",), "negative")
        assert (layout.marks_in({"teil", "werk"}), layout.marks_in({"teil"})) == (1, 0)
    header = Header(1, ["Teil"], first, {"item": [0]}, {}, ["quantity"])
    assert header == Header(1, ["Teil"], first, {"item": [0]}, {}, {}, ["quantity"], {})
    assert (header.name("item"), header.fit) == ("Teil", (False, 1))
    with pytest.raises(TypeError, match="Header"):
        Header(1)


def test_programs_make_fits_with_the_fields_of_their_release():
    from app.solvers.demand import Poisson
    from app.solvers.demand.fitting import Fit
    from app.solvers.demand.regular import Regular

    fit = Fit(Poisson(2.0), "regular", "Steady.", (("short_history", "It is short."),))
    assert (fit.distribution, fit.pattern, fit.reason) == (Poisson(2.0), "regular", "Steady. It is short.")
    level = Regular(5.0, 1.0, np.array([0.5, 0.5]), np.array([3.0, 7.0]), np.zeros((4, 0)))
    assert (level.disagreement, level.spread(np.ones(1))) == (4, 1) and "level of 5.00" in level.findings
