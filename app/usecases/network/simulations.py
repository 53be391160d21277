"""Runs a `network` system's policies side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from app.documents.nodes import unknown_names
from app.faults import Fault, raise_if_any
from app.schemas.network import NetworkPolicy, NetworkSystem
from app.schemas.simulation import Bound
from app.solvers.books import Books
from app.solvers.errors import TooLarge
from app.solvers.network import limits
from app.solvers.network.flows import demand_moments
from app.solvers.network.grid import check_long_run
from app.solvers.network.model import Timeline
from app.solvers.network.planning import choose_policy, lower_bound
from app.solvers.network.policy import Policy
from app.solvers.network.simulator import block_size, run_seconds, simulate
from app.usecases.common.kind import Experiment
from app.usecases.common.runs import check_replay, read_run, replayed_names
from app.usecases.network.notices import about_method
from app.usecases.network.reading import read_networks, read_orderings


class NetworkSimulation:
    def __init__(self, experiment: Experiment[NetworkSystem, NetworkPolicy]) -> None:
        self.experiment = experiment
        self.networks, self.warnings = read_networks(experiment.system, experiment.ledger)
        self.span = read_run(experiment, self.networks[0].last_period, self.warnings)
        raise_if_any(list(self._replay_faults()))
        size = sum(len(own.locations) * (Timeline.of(own).lead_in + Timeline.of(own).cycle) for own in self.networks)
        limits.check_size(size, limits.MAX_LOCATION_PERIODS, "location-periods")
        if any(policy.ordering != "levels" for policy in experiment.policies):
            for network in (own for own in self.networks if not own.lost_sales):
                check_long_run(network, Timeline.of(network), demand_moments(network, Timeline.of(network)))
        self.block = min(block_size(network, self.span) for network in self.networks)
        blocks = -(-experiment.replications // self.block)
        count = min(self.block, experiment.replications)
        seconds = sum(run_seconds(network, self.span, count) for network in self.networks)
        total = seconds * blocks * len(experiment.policies)
        if seconds > limits.MAX_REPLICATION_SECONDS or total > limits.MAX_SIMULATION_SECONDS:
            raise TooLarge(
                f"This simulation needs about {total:,.0f} seconds, {seconds:,.0f} of them for each run through the "
                f"periods; the limits are {limits.MAX_SIMULATION_SECONDS:,.0f} and "
                f"{limits.MAX_REPLICATION_SECONDS:.0f}. Ask for fewer periods or replications."
            )

    @cached_property
    def _policies(self) -> list[list[Policy]]:
        policies = []
        for policy in self.experiment.policies:
            meter, orderings = limits.Meter(), read_orderings(policy, self.networks)
            pairs = zip(self.networks, orderings, strict=True)
            choices = [choose_policy(*pair, self.experiment.seed, meter) for pair in pairs]
            self.warnings.extend(notice for choice in choices for notice in about_method(choice))
            policies.append([choice.policy for choice in choices])
        return policies

    def run(self, replications: range) -> list[Books]:
        seed = (self.experiment.seed, 2, replications.start)
        return [
            _together([simulate(policy, self.span, len(replications), seed, part) for part, policy in enumerate(parts)])
            for parts in self._policies
        ]

    def bounds(self) -> list[Bound]:
        """For a run to the end of the costs, or for the long-run average; no bound is known for a part of either."""
        first = self.networks[0]
        if self.span.is_discounted and not first.runs_in(first.period + self.span.periods):
            networks = self.networks
        elif not self.span.is_discounted and first.last_period is None:
            networks = [replace(network, discount=1.0) for network in self.networks]
        else:
            return []
        meter, total = limits.Meter(), 0.0
        for network in networks:
            if (bound := lower_bound(network, meter)) is None:
                return []
            total += bound
        return [Bound(method="lost_sales" if all(own.lost_sales for own in networks) else "clark_scarf", value=total)]

    def _replay_faults(self) -> Iterator[Fault]:
        system, first = self.experiment.system, self.experiment.ledger.period
        customers, last = dict.fromkeys(row.id for row in system.locations if row.demand), first + self.span.length - 1
        yield from unknown_names(replayed_names(self.span), customers, "customer location", "unknown_location")
        yield from check_replay(self.span, customers, first, min(last, system.horizon or last))


def _together(parts: Sequence[Books]) -> Books:
    """The books of networks that do not supply each other."""
    return Books(
        parts[0].periods,
        {heading: sum((part.costs[heading] for part in parts[1:]), costs) for heading, costs in parts[0].costs.items()},
        {name: served for part in parts for name, served in part.service.items()},
        {name: held for part in parts for name, held in part.stock.items()},
    )
