"""Compiles the default policy's loops and keeps them on disk, so that no request has to wait for that."""

from app.solvers.assembly.plan import Plan
from app.solvers.assembly.policy import Controller, Policy
from app.solvers.assembly.shop import Job, Part, Shop
from app.solvers.assembly.situation import Situation
from app.solvers.demand import Demand, Poisson


def warm_up() -> None:
    """About half a minute after an installation or upgrade, and under a second from then on."""
    situation = Situation.empty(Shop((Part(1, 1.0),), (Job(((0, 1),), (9.0,), Demand((Poisson(1.0),))),)))
    Plan(situation, Controller(situation.shop, Policy()).decide(situation), Policy()).timeline(2)


if __name__ == "__main__":
    warm_up()
