"""A lane's levels and what they cost."""

import math
from collections.abc import Iterator

import numpy as np

from app.schemas.base import Notice
from app.schemas.offers import LaneCost
from app.schemas.shipping import OrderUpToLevel, ShipDownToLevel, ShippingPlan, ShippingPolicy, ShippingSystem
from app.solvers.books import Run, half_width
from app.solvers.errors import TooLarge
from app.solvers.shipping.model import Lane
from app.solvers.shipping.optimum import Need, Optimum, solve
from app.solvers.shipping.rules import ALWAYS, LevelRule, Rule
from app.solvers.shipping.simulate import simulate
from app.solvers.shipping.timeline import Timeline
from app.usecases.common.forecasts import regime_names
from app.usecases.common.kind import Question
from app.usecases.shipping.translate import read_timeline, simple_rule, source_names

MAX_LEVEL_ROWS = 200_000
MAX_PLAN_PERIODS = 50_000
# The simulation behind a simple rule's cost: periods in all, and the periods that stand for the long run.
_SAMPLE = 2_000_000
_LONG_RUN = 2_000


def plan(question: Question[ShippingSystem, ShippingPolicy]) -> ShippingPlan:
    system, policy = question.system, question.policy
    timeline, agreement, warnings = read_timeline(system, question.ledger)
    rows = sum(1 + len(agreement.tiers) * (stage.shipment is not None) for stage in timeline.stages)
    if not agreement.flexible and rows * len(timeline.lane.spot_rates) > MAX_LEVEL_ROWS:
        raise TooLarge(f"The plan would have more than the limit of {MAX_LEVEL_ROWS:,} levels. Use a short horizon.")
    optimum = solve(timeline, agreement, Need.PLAN if policy.ordering == "optimal" else Need.COST)
    rule, cost, width = optimum.rule, optimum.cost, None
    if policy.ordering == "optimal":
        warnings.extend(unseen_levels(optimum))
    else:
        rule = simple_rule(system, policy, timeline, agreement)
        cost, width = _simulated_cost(timeline, rule, question.seed, warnings)
    # A lane that never changes has one set of levels, whatever the date.
    stationary = timeline.cycle == 1 and agreement.regular_from == 1 and not timeline.lead_in
    first = 1 if stationary and all(stream.is_stationary for stream in timeline.lane.demand) else timeline.start.period
    repeats = bool(timeline.cycle) and not agreement.flexible
    return ShippingPlan(
        guarantee="optimal" if policy.ordering == "optimal" else "heuristic",
        method="dynamic_programming" if policy.ordering == "optimal" else policy.ordering,
        policy=policy,
        levels=list(_levels(system, timeline, rule, first)),
        repeats_from=first + timeline.lead_in if repeats else None,
        repeats_every=timeline.cycle if repeats else None,
        **lane_cost(timeline.lane, cost).model_dump(),
        half_width=width,
        lower_bound=optimum.cost,
        warnings=warnings,
    )


def lane_cost(lane: Lane, cost: float) -> LaneCost:
    if lane.is_averaged:
        return LaneCost(expected_cost=None, cost_per_period=cost)
    return LaneCost(expected_cost=cost, cost_per_period=None)


def unseen_levels(optimum: Optimum) -> Iterator[Notice]:
    if optimum.unseen_below is not None:
        message = (
            f"Some source pays only at a backlog of more than {-optimum.unseen_below:,}. Its target was not sought "
            "further and stands as null; the expected cost does not depend on it."
        )
        yield Notice(code="level_out_of_range", message=message, pointer="/system")


def _levels(
    system: ShippingSystem, timeline: Timeline, rule: Rule, first: int
) -> Iterator[OrderUpToLevel | ShipDownToLevel]:
    if rule.agreement.flexible or not isinstance(rule, LevelRule):
        return
    for period, (stage, table) in enumerate(zip(timeline.stages, rule.levels.tolist(), strict=True), first):
        for regime, levels in zip(regime_names(system.regimes), table, strict=True):
            pairs = list(zip(source_names(rule.agreement), levels, strict=True))
            for source, level in pairs[-1:] if stage.shipment is None else pairs:
                row = {"period": period, "source": source, "regime": regime}
                whole = int(level) if math.isfinite(level) else None
                if timeline.lane.make_to_stock:
                    yield OrderUpToLevel(**row, order_up_to=whole, always_full=level == ALWAYS or None)
                else:
                    yield ShipDownToLevel(**row, ship_down_to=whole and -whole)


def _simulated_cost(timeline: Timeline, rule: Rule, seed: int, warnings: list[Notice]) -> tuple[float, float | None]:
    lane = timeline.lane
    if lane.horizon:
        run = Run(len(timeline.stages))
    elif lane.is_averaged:
        run = Run(-(-_LONG_RUN // timeline.cycle) * timeline.cycle, timeline.lead_in + _LONG_RUN // 4)
    else:
        run = Run(math.ceil(math.log(1e-7) / math.log(lane.discount)))
    if run.length > MAX_PLAN_PERIODS:
        raise TooLarge(
            f"Costing this policy takes {run.length:,} periods, and the limit is {MAX_PLAN_PERIODS:,}. "
            "Give a horizon, or a discount that is 1 or further from it."
        )
    count = min(_SAMPLE // run.length, 20_000)
    totals = simulate(timeline, rule, run, count, np.random.default_rng(seed)).total
    if lane.is_averaged:
        totals = totals / run.periods
        if isinstance(rule, LevelRule) and np.isneginf(rule.levels[-1, :, -1]).all():
            message = (
                "With no target for the spot market the backlog can grow without end, and then there is no long-run "
                f"average. The cost is that of {run.periods:,} periods after a warm-up of {run.warm_up:,}."
            )
            warnings.append(Notice(code="backlog_may_grow", message=message, pointer="/policy/levels"))
    return float(totals.mean()), half_width(totals)
