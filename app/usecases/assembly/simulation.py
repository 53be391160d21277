"""Policies for an `assembly` system, run side by side."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from app.documents.nodes import unknown_names
from app.faults import raise_if_any
from app.schemas.assembly import AssemblyPolicy, AssemblySystem
from app.schemas.base import Notice
from app.schemas.simulation import Bound
from app.solvers.arrays import Floats
from app.solvers.assembly.bounds import is_bounded, long_run_bounds, total_bounds
from app.solvers.assembly.policy import Controller, check_size, seconds_per_period
from app.solvers.assembly.simulator import CELLS_AT_ONCE, Record, sampled_demand, simulate
from app.solvers.books import Books, Service
from app.solvers.errors import TooLarge
from app.usecases.assembly import notices
from app.usecases.assembly.checks import refuse_unsupported
from app.usecases.assembly.model import points_ruled, read_model, read_policy
from app.usecases.assembly.state import read_plant
from app.usecases.common.kind import Experiment
from app.usecases.common.runs import check_replay, read_run, replayed_names

# Counted seconds for one replication of all the policies, and for the whole experiment.
MAX_REPLICATION_SECONDS, MAX_SECONDS = 300, 4 * 3600
# Paths run side by side in blocks that take this long, or this many times the work that a block shares.
_BLOCK_SECONDS, _SHARED_TIMES, _LARGEST_BLOCK = 2.0, 8, 1_000


class AssemblySimulation:
    def __init__(self, experiment: Experiment[AssemblySystem, AssemblyPolicy]) -> None:
        for index, posted in enumerate(experiment.policies):
            refuse_unsupported(experiment.system, experiment.ledger, posted, f"/policies/{index}")
        self._experiment = experiment
        self._model = read_model(experiment.system, experiment.ledger, points_ruled(*experiment.policies))
        plant = read_plant(self._model, experiment.ledger)
        self._start = plant.situation
        self._policies = [read_policy(self._model, policy) for policy in experiment.policies]
        self.warnings = [*experiment.ledger.warnings, *self._model.warnings, *plant.warnings]
        self._span = read_run(experiment, self._model.shop.last_period, self.warnings)
        self._replay = None if experiment.replay is None else self._read_replay(experiment.replay)
        shop = self._model.shop
        for policy in self._policies:
            check_size(shop, policy)
        fixed, each = self._span.length * np.sum([seconds_per_period(shop, own) for own in self._policies], axis=0)
        paths = experiment.replications if self._replay is None else 1
        if fixed + each > MAX_REPLICATION_SECONDS or each * paths > MAX_SECONDS:
            raise TooLarge(
                f"This simulation would take about {(fixed + each) / 60:,.1f} minutes a replication and "
                f"{each * paths / 3600:,.1f} hours in all; the limits are {MAX_REPLICATION_SECONDS // 60} minutes and "
                f"{MAX_SECONDS // 3600} hours. Lower 'periods', 'replications' or 'samples', or compare fewer policies."
            )
        most = min(_LARGEST_BLOCK, max(1, CELLS_AT_ONCE // shop.size))
        block = int(np.clip(max(_BLOCK_SECONDS, _SHARED_TIMES * fixed) / each, 1, most))
        self.block = block if self._replay is None else 100_000
        for index, posted in enumerate(experiment.policies):
            self.warnings.extend(notices.about_policy(self._model, posted, f"/policies/{index}"))

    @cached_property
    def _controllers(self) -> list[Controller]:
        controllers = [Controller(self._model.shop, policy, self._experiment.seed) for policy in self._policies]
        for controller in controllers:
            self.warnings.extend(notices.about_levels(self._model, controller, self._start))
        return controllers

    def run(self, replications: range) -> list[Books]:
        seed = self._experiment.seed, replications.start
        records = [
            simulate(own, self._start, self._demand(replications), self._span, seed=seed) for own in self._controllers
        ]
        if any(record.gap for record in records) and _GAP not in self.warnings:
            self.warnings.append(_GAP)
        # Replayed demand is the same in every replication, so it is run once.
        return [self._books(record, len(replications) // len(record.holding)) for record in records]

    def bounds(self) -> list[Bound]:
        start, span, shop = self._start, self._span, self._model.shop
        if not is_bounded(start):
            return []
        if span.is_discounted:
            found = total_bounds(start, span.periods)
        else:
            counted = range(start.period + span.uncounted, start.period + span.length)
            if shop.outlook.is_stationary and shop.horizon is None:
                counted = counted[:1]
            # Purchases follow demand only once any opening surplus is gone, and until the horizon is in sight.
            used = shop.usage(shop.outlook.mean(start.period + 1, min(span.uncounted, 1_000)).sum(axis=1))
            is_steady = shop.horizon is None and bool((start.position[:, 0] + start.late_totals <= used).all())
            settles = start.period + span.length - 1 == shop.last_period and shop.salvage.any()
            found = long_run_bounds(shop, counted, is_steady) if span.uncounted >= shop.longest and not settles else {}
        return [Bound(method=method, value=value) for method, value in found.items()]

    def _demand(self, replications: range) -> Iterator[Floats]:
        if self._replay is None:
            return sampled_demand(self._start, self._experiment.seed, replications)
        return iter(self._replay)

    def _read_replay(self, given: Mapping[str, Sequence[int]]) -> Floats:
        """As [period, job, 1], from the state's period."""
        start, jobs, horizon = self._start, self._model.jobs, self._model.shop.horizon
        skipped, last = start.first_demand - start.period, start.period + self._span.length - 1
        last = min(last, horizon or last)
        unknown = unknown_names(replayed_names(self._span), jobs, "job type", "unknown_item")
        raise_if_any([*unknown, *check_replay(self._span, jobs, start.first_demand, last)])
        needed = max(0, last - start.first_demand + 1)
        demand = np.zeros((self._span.length, len(jobs), 1))
        for name, path in given.items():
            demand[skipped : skipped + needed, jobs[name], 0] = path[:needed]
        return demand

    def _books(self, record: Record, copies: int) -> Books:
        model = self._model
        costs = {"holding": record.holding, "backorder": record.backorder, "purchasing": record.purchasing}
        if any(own.order_cost for own in (*model.shop.parts, *model.shop.suppliers)):  # type: ignore[attr-defined]
            costs["ordering"] = record.ordering
        demanded, missed, waited, stock = (
            (copies * rows.sum(axis=1)).tolist()
            for rows in (record.demanded, record.missed, record.waited, record.stock)
        )
        return Books(
            periods=self._span.periods,
            costs={heading: np.repeat(own, copies) for heading, own in costs.items()},
            service={
                name: Service(demanded[job], demanded[job] - missed[job], waited[job])
                for name, job in model.jobs.items()
            },
            stock={
                name: stock[part] / model.scales[part]
                for name, part in model.parts.items()
                if model.posted[part].id == name
            },
        )


_GAP = Notice(
    code="allocation_gap",
    message="In some periods the search for the best allocation stopped at its limit, as it would in a decision.",
)
