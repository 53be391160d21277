"""Functions of earlier releases that the product has no use for, kept for the programs that call them.

They are imported under their old names, through `app.moved`. The default policy computes its targets, so there is
nothing to tune, and every tuning is the neutral one.
"""

from dataclasses import dataclass

import numpy as np

from app.imports.cells import Row
from app.imports.records import Records
from app.solvers.arrays import Floats
from app.solvers.assembly.packing import serve_in_turn
from app.solvers.assembly.policy import Allocation, Controller, Policy
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.demand.distributions import Distribution, Poisson
from app.solvers.demand.regular import fit_level


@dataclass(frozen=True, eq=False)
class Tuning:
    offsets: Floats
    spread: Floats


def starting_tuning(shop: Shop) -> Tuning:
    return Tuning(np.zeros((len(shop.parts), 1)), np.zeros(1))


def can_calibrate(shop: Shop) -> bool:
    return True


def calibrate(shop: Shop, allocation: Allocation) -> Tuning:
    return starting_tuning(shop)


def tuned_controller(shop: Shop, policy: Policy, seed: int = 0) -> Controller:
    return Controller(shop, policy, seed)


def first_come(situation: Situation, stock: Floats) -> Floats:
    """Go through the jobs oldest first, and complete each whose kit is there."""
    queue = situation.queue
    order = np.argsort(-queue.age, kind="stable")
    job, count = queue.job[order], queue.count[order]
    served = serve_in_turn(situation.shop, job, count, stock, np.zeros_like(count))
    return Queue(job, queue.age[order], served).by_type(len(situation.shop.jobs))


def fit_regular(history: Floats) -> tuple[Distribution, str]:
    """The distribution of the next period, and the sentence that explains it."""
    if not history.any():
        return Poisson(0.0), "No period on record had demand."
    level = fit_level(history, np.ones(len(history)))
    return level.law(level.mean, level.dispersion), level.findings


def is_ruled_out(records: Records, row: Row, field: str) -> bool:
    """Whether the layout excludes the row for its value in a status or type column."""
    if field not in records.columns:
        return False
    value, only = records.keyword(row, field), records.layout.only.get(field)
    return value in records.layout.never.get(field, ()) or (only is not None and value not in only)
