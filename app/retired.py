"""Functions of earlier releases that the product has no use for, kept for the programs that call them.

They are imported under their old names, through `app.moved`. The default policy computes its targets, so there is
nothing to tune, and every tuning is the neutral one.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from app.imports.cells import Cell, Row
from app.imports.layouts import Layout
from app.imports.records import Records
from app.schemas.assembly import AssemblyPolicy, AssemblySystem, PartStock
from app.schemas.base import Notice
from app.solvers.arrays import Floats, Ints
from app.solvers.assembly.packing import serve_in_turn
from app.solvers.assembly.policy import Action, Allocation, Controller, Policy
from app.solvers.assembly.shop import Shop
from app.solvers.assembly.situation import Queue, Situation
from app.solvers.demand.distributions import Distribution, Poisson
from app.solvers.demand.regular import fit_level
from app.usecases.assembly.changes import Changes
from app.usecases.assembly.jobs import WorkRows
from app.usecases.assembly.model import Model, read_model
from app.usecases.assembly.orders import SupplyRows
from app.usecases.assembly.outcome import Outcome
from app.usecases.assembly.stock import stock_rows
from app.usecases.common.ledger import Ledger

MAX_WORK, MAX_PART_PERIODS = 1_200_000_000, 150_000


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


def earlier_header(
    line: int,
    names: list[Cell],
    layout: Layout,
    columns: dict[str, list[int]],
    months: dict[int, date],
    missing: list[str],
) -> dict[str, Any]:
    return {**locals(), "fallbacks": {}, "chosen": {}}


def earlier_layout(
    name: str,
    marks: tuple[frozenset[str], ...],
    columns: Mapping[str, tuple[str, ...]],
    required: tuple[str, ...],
    only: Mapping[str, frozenset[str]],
    never: Mapping[str, frozenset[str]],
    issues_are_negative: bool,
    returns: frozenset[str],
    doubtful: frozenset[str],
    coded_columns: frozenset[str],
    ordered_columns: frozenset[str],
    unusable_locations: re.Pattern[str],
) -> dict[str, Any]:
    given = {field: value for field, value in locals().items() if field != "marks"}
    entry = {"marks": [" + ".join(mark) for mark in marks], "issues": "negative" if issues_are_negative else None}
    return given | {"entry": entry, "table": {"required": ", ".join(required)}}


def earlier_fit(distribution: Distribution, pattern: str, findings: str, doubts: tuple) -> dict[str, Any]:
    return {**locals(), "model": None, "season": (1.0,), "set_aside": ()}


def earlier_regular(mean: float, dispersion: float, weights: Floats, levels: Floats, past: Floats) -> dict[str, Any]:
    return {**locals(), "disagreement": float(weights @ (levels - mean) ** 2), "drift": 0.0, "trend": (1.0,)}


def earlier_action(completed: Floats, aim: Any, gap: float, solution: Any = None) -> dict[str, Any]:
    return locals()


def earlier_record(
    holding: Floats,
    backorder: Floats,
    purchasing: Floats,
    demanded: Floats,
    missed: Floats,
    waited: Floats,
    stock: Floats,
    gap: float = 0.0,
) -> dict[str, Any]:
    return {**locals(), "ordering": np.zeros_like(holding)}


def families(shop: Shop) -> Ints:
    """Numbers the parts so that those which are always used together, and take as long to come, share one."""
    numbers: dict[object, int] = {}
    keys = (
        (part.lead_time, users.index.tobytes(), (users.quantity / grain).tobytes())
        if part.smallest_order == 1
        else index
        for index, (part, users, grain) in enumerate(zip(shop.parts, shop.users, shop.grains, strict=True))
    )
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def squared_bill(shop: Shop) -> Any:
    return shop.bill.power(2)


def earlier_model(
    system: AssemblySystem,
    shop: Shop,
    scales: tuple[int, ...],
    parts: dict[str, int],
    jobs: dict[str, int],
    warnings: tuple[Notice, ...],
) -> dict[str, Any]:
    return {**vars(read_model(system)), **locals()}


def _outcome(outcome: Any, ledger: Ledger | None, policy: AssemblyPolicy | None, action: Action | None) -> Outcome:
    if not isinstance(outcome, Outcome):
        assert ledger and policy
        model, outcome = outcome, Outcome.__new__(Outcome)
        outcome.follow(model, ledger, policy, action=action)
    return outcome


class OrderRows(SupplyRows):
    """Takes an `outcome`, or a model with the other four."""

    def __init__(
        self,
        model: Model | Outcome | None = None,
        ledger: Ledger | None = None,
        policy: AssemblyPolicy | None = None,
        situation: Situation | None = None,
        action: Action | None = None,
        outcome: Outcome | None = None,
    ) -> None:
        super().__init__(_outcome(outcome or model, ledger, policy, action))
        self._expedites = Changes(self._outcome).warnings() if ledger else ()

    def is_bought_as_used(self, part: int) -> bool:
        return self._shop.parts[part].lead_time == 0 and self._outcome.policy.ordering not in ("independent", "levels")

    def stock(self) -> list[PartStock]:
        return stock_rows(self._outcome, self.standings, Changes(self._outcome).excess)

    def warnings(self) -> Iterator[Notice]:
        yield from self._expedites
        yield from super().warnings()


class JobRows(WorkRows):
    """Takes an `outcome`, or a model with the other four, and `allocations` is then a list."""

    def __init__(
        self,
        model: Model | Outcome | None = None,
        ledger: Ledger | None = None,
        policy: AssemblyPolicy | None = None,
        action: Action | None = None,
        orders: OrderRows | None = None,
        outcome: Outcome | None = None,
    ) -> None:
        super().__init__(_outcome(outcome or model, ledger, policy, action))
        if ledger:
            self.allocations = self.allocations()  # type: ignore[assignment, method-assign]
