"""Compiles the default policy's loops and keeps them on disk, so that no request has to wait for that."""

import os
import subprocess
import sys
from importlib import import_module

from app.solvers.assembly.plan import Plan
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.situation import Situation
from app.solvers.compiled import can_compile_apart
from app.solvers.demand import Demand, Poisson

_SURVEY = import_module("app.solvers.assembly.coordinated.survey")


def warm_up() -> None:
    """Up to a minute after an installation or upgrade, and under a second from then on."""
    if can_compile_apart(_SURVEY._survey):
        # The survey is most of the work, and another core does the rest. If that fails, the rest is done below.
        command = [sys.executable, "-P", "-c", f"import {__spec__.name} as own; own._all_but_the_survey()"]
        variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with subprocess.Popen(command, env=variables, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
            _SURVEY.survey(_situation())
    _plan()


def _situation() -> Situation:
    return Situation.empty(Shop((Part(1, 1.0),), (Job(((0, 1),), (9.0,), Demand((Poisson(1.0),))),)))


def _plan() -> None:
    situation = _situation()
    Plan(situation, Controller(situation.shop, Policy()).decide(situation), Policy()).timeline(2)


def _all_but_the_survey() -> None:
    """The survey only fills arrays, so the other loops are reached without it."""
    vars(_SURVEY)["_survey"] = lambda *tables: None
    _plan()


if __name__ == "__main__":
    warm_up()
