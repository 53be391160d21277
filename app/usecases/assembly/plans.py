"""A plan for an `assembly` system."""

import math

from app.schemas.assembly import AssemblyPlan, AssemblyPolicy, AssemblySystem, PartLevel
from app.solvers.assembly.policy import tuned_controller
from app.solvers.assembly.outcome import expected_cost
from app.solvers.assembly.schedule import repeats_from, schedule
from app.solvers.books import half_width
from app.usecases.assembly import notices
from app.usecases.assembly.model import read_model, read_policy, read_situation
from app.usecases.common.kind import Question


def plan(question: Question[AssemblySystem, AssemblyPolicy]) -> AssemblyPlan:
    model, policy = read_model(question.system), question.policy
    start = read_situation(model, question.ledger)
    controller = tuned_controller(model.shop, read_policy(model, policy), question.seed)
    levels = [
        PartLevel(
            period=level.period,
            item=question.system.parts[level.part].id,
            reorder_point=math.floor(level.reorder_point) / model.scales[level.part],
            order_up_to=math.ceil(level.order_up_to) / model.scales[level.part],
        )
        for level in schedule(controller, start)
    ]
    outcome = expected_cost(controller, start, question.seed)
    cost = float(outcome.costs.mean())
    best = max(outcome.bounds, key=outcome.bounds.__getitem__, default=None)
    return AssemblyPlan(
        guarantee="heuristic",
        method=policy.ordering,
        policy=policy,
        levels=levels,
        repeats_from=repeats_from(start),
        expected_cost=None if outcome.per_period else cost,
        cost_per_period=cost if outcome.per_period else None,
        half_width=half_width(outcome.costs),
        # Where the policy is all but optimal, chance can put its simulated cost below the bound.
        lower_bound=min(outcome.bounds[best], cost) if best else None,
        lower_bound_method=best,
        warnings=[
            *question.ledger.warnings,
            *model.warnings,
            *notices.about_policy(model, policy, "/policy"),
            *notices.about_levels(model, controller, start),
            *notices.about_gap(outcome.gap),
        ],
    )
