"""A lane's policies, made ready to be simulated side by side."""

from functools import cached_property

import numpy as np

from app.faults import raise_if_any
from app.schemas.base import Notice
from app.schemas.shipping import ShippingPolicy, ShippingSystem
from app.schemas.simulation import Bound
from app.solvers.books import Books, Run
from app.solvers.errors import TooLarge, Unsolvable
from app.solvers.shipping.limits import MAX_SIMULATED
from app.solvers.shipping.optimum import Need, Optimum, first_window, solve
from app.solvers.shipping.rules import Rule
from app.solvers.shipping.simulate import STREAM, simulate
from app.solvers.shipping.timeline import Timeline
from app.usecases.common.kind import Experiment
from app.usecases.common.runs import check_replay, read_run, replayed_names
from app.usecases.shipping.plans import unseen_levels
from app.usecases.shipping.translate import read_timeline, simple_rule

# Periods in a block, over all its replications and policies; but a block of few replications wastes the arrays.
_BLOCK_PERIODS = 3_000_000
_BLOCK_RANGE = (500, 20_000)


class LaneSimulation:
    def __init__(self, experiment: Experiment[ShippingSystem, ShippingPolicy]) -> None:
        self._experiment = experiment
        self._timeline, self._agreement, self.warnings = read_timeline(experiment.system, experiment.ledger)
        self._run = read_run(experiment, experiment.system.horizon, self.warnings)
        _check_replay(self._run, self._timeline)
        periods = self._run.length * len(experiment.policies)
        if periods * experiment.replications > MAX_SIMULATED:
            raise TooLarge(
                f"Replications × periods × policies is {periods * experiment.replications:,}, and the limit is "
                f"{MAX_SIMULATED:,}. Ask for fewer."
            )
        self.block = int(np.clip(_BLOCK_PERIODS // periods, *_BLOCK_RANGE))
        self._solves = any(policy.ordering == "optimal" for policy in experiment.policies)
        if self._solves:
            first_window(self._timeline, [self._agreement], Need.PLAN)

    @cached_property
    def _optimum(self) -> Optimum:
        optimum = solve(self._timeline, self._agreement, Need.PLAN if self._solves else Need.COST)
        self.warnings.extend(unseen_levels(optimum))
        return optimum

    @cached_property
    def _rules(self) -> list[Rule]:
        system = self._experiment.system
        return [
            self._optimum.rule
            if policy.ordering == "optimal"
            else simple_rule(system, policy, self._timeline, self._agreement)
            for policy in self._experiment.policies
        ]

    def run(self, replications: range) -> list[Books]:
        seed = [self._experiment.seed, replications.start]
        return [
            simulate(self._timeline, rule, self._run, len(replications), np.random.default_rng(seed))
            for rule in self._rules
        ]

    def bounds(self) -> list[Bound]:
        """The optimal cost, where the run measures the same thing."""
        timeline, run = self._timeline, self._run
        whole_horizon = not timeline.cycle and run.is_discounted and run.length == len(timeline.stages)
        if not (whole_horizon or (timeline.lane.is_averaged and not run.is_discounted)):
            return []
        try:
            return [Bound(method="dynamic_programming", value=self._optimum.cost)]
        except Unsolvable as error:
            self.warnings.append(Notice(code="no_lower_bound", message=f"No bound is given. {error}"))
            return []


def _check_replay(run: Run, timeline: Timeline) -> None:
    message = f"A shipping system's demand is replayed under the name '{STREAM}'; rename this list."
    raise_if_any([node.fault("unknown_field", message) for name, node in replayed_names(run) if name != STREAM])
    # In make to order the first period's orders are in the state.
    first = timeline.start.period + (not timeline.lane.make_to_stock)
    raise_if_any(list(check_replay(run, [STREAM], first, timeline.start.period + run.length - 1)))
