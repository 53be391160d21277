"""The levels behind the decisions, with their cost and what can be claimed for them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from app.schemas.base import Notice
from app.schemas.network import NetworkGrid, NetworkLevel, NetworkPlan, NetworkPolicy, NetworkSystem
from app.solvers.network import limits
from app.solvers.network.estimate import STANDARD_ERROR
from app.solvers.network.model import Network, Timeline
from app.solvers.network.planning import Plan, make_plan
from app.solvers.network.policy import Policy
from app.usecases.common.forecasts import regime_names
from app.usecases.common.kind import Question
from app.usecases.network.notices import about_method
from app.usecases.network.reading import read_networks, read_orderings


def plan(question: Question[NetworkSystem, NetworkPolicy]) -> NetworkPlan:
    system, meter = question.system, limits.Meter()
    networks, warnings = read_networks(system, question.ledger)
    _check_rows(networks, _common_timeline([Timeline.of(network) for network in networks]))
    orderings = read_orderings(question.policy, networks)
    plans = [make_plan(*pair, question.seed, meter) for pair in zip(networks, orderings, strict=True)]
    warnings.extend(notice for own in plans for notice in _notices(own))
    policies = [own.choice.policy for own in plans]
    timeline = _common_timeline([_shortest_timeline(policy) for policy in policies])
    _check_rows(networks, timeline)
    stationary = timeline == Timeline(0, 1) and all(not stream.lead_in for own in networks for stream in own.streams)
    first = 1 if stationary else question.ledger.period
    cost = sum(own.cost for own in plans)
    bounds = [own.lower_bound for own in plans if own.lower_bound is not None]
    widths = [own.estimate.half_width for own in plans if own.estimate]
    steps = [own.choice.step for own in plans if own.choice.step is not None]
    return NetworkPlan(
        guarantee="optimal" if all(own.choice.is_optimal for own in plans) else "heuristic",
        method=" + ".join(dict.fromkeys(own.choice.method for own in plans)),
        policy=question.policy,
        levels=_levels(system, policies, timeline, first),
        repeats_from=first + timeline.lead_in if timeline.cycle else None,
        expected_cost=None if networks[0].is_averaged else cost,
        cost_per_period=cost if networks[0].is_averaged else None,
        lower_bound=sum(bounds) if len(bounds) == len(plans) else None,
        # The estimates share their random numbers, so their errors may add up.
        half_width=sum(widths) if widths else None,
        grid=NetworkGrid(step=max(steps), cost_error=sum(own.grid_error for own in plans)) if steps else None,
        warnings=warnings,
    )


def _check_rows(networks: Sequence[Network], timeline: Timeline) -> None:
    rows = sum(len(network.locations) * network.regimes for network in networks) * (timeline.lead_in + timeline.cycle)
    limits.check_size(rows, limits.MAX_LEVEL_ROWS, "rows of levels")


def _common_timeline(timelines: Sequence[Timeline]) -> Timeline:
    return Timeline(max(own.lead_in for own in timelines), math.lcm(*(own.cycle for own in timelines)))


def _shortest_timeline(policy: Policy) -> Timeline:
    """Leave out the periods that the state alone set apart, if their levels turn out like the later ones."""
    natural, solved = Timeline.of(policy.network), policy.timeline
    extra = range(natural.lead_in, solved.lead_in)
    later = [solved.slot(offset + solved.cycle * len(extra)) for offset in extra]
    alike = all(np.array_equal(levels[extra], levels[later]) for levels in (policy.starts, policy.targets))
    return natural if alike else solved


def _levels(system: NetworkSystem, policies: Sequence[Policy], timeline: Timeline, first: int) -> list[NetworkLevel]:
    names = regime_names(system.regimes)
    columns = {}
    for policy in policies:
        slots = [policy.timeline.slot(offset) for offset in range(len(timeline))]
        table = np.round(np.stack([policy.reorder_points[slots], policy.targets[slots]], axis=-1), 6) + 0.0
        rows = np.ma.masked_invalid(table).transpose(2, 0, 1, 3).tolist()
        for location, own in zip(policy.network.locations, rows, strict=True):
            columns[location.name] = own if timeline.cycle else own[: max(len(own) - location.lead_time, 1)]
    return [
        NetworkLevel(period=first + offset, location=row.id, regime=name, reorder_point=point, order_up_to=level)
        for offset in range(len(timeline))
        for row in system.locations
        if offset < len(columns[row.id])
        for name, (point, level) in zip(names, columns[row.id][offset], strict=True)
    ]


def _notices(own: Plan) -> Iterator[Notice]:
    yield from about_method(own.choice)
    policy = own.choice.policy
    top = policy.network.locations[0]
    if policy.purchase and (top.lead_time or not policy.network.lost_sales):
        message = (
            f"No reorder point and target describe the best order at {top.name}: those shown are the highest position "
            "from which it orders, and a position that it orders up to. Ask for a decision to get the quantity."
        )
        yield Notice(code="levels_indicative", message=message, pointer="/system")
    if policy.overrule:
        message = (
            f"The best quantities at {top.name} and below depend on where all the stock is. Each target shown is what "
            "the location aims at when it is empty and its supplier is not. Ask for a decision to get the quantities."
        )
        yield Notice(code="levels_indicative", message=message, pointer="/system")
    if own.estimate and not own.estimate.is_precise:
        message = (
            f"The simulated cost did not reach a standard error of {STANDARD_ERROR:.1%} within the work limit; "
            "see 'half_width', or run a simulation with more replications."
        )
        yield Notice(code="imprecise_cost", message=message, pointer="/system")
