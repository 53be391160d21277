"""A plan for an `assembly` system."""

import math

from app.schemas.assembly import AssemblyPlan, AssemblyPolicy, AssemblySystem, PartLevel
from app.schemas.base import Notice
from app.solvers.assembly.outcome import expected_cost
from app.solvers.assembly.policy import Controller
from app.solvers.assembly.schedule import repeats_from, schedule
from app.solvers.books import half_width
from app.usecases.assembly import notices
from app.usecases.assembly.checks import refuse_unsupported
from app.usecases.assembly.model import points_ruled, read_model, read_policy
from app.usecases.assembly.state import read_plant
from app.usecases.common.kind import Question

_ESTIMATED = Notice(
    code="estimated_cost",
    message="Simulating this system would take too long, so its cost is estimated from the outlook. "
    "Its share for waiting jobs is rough; run a simulation for a figure with an error band.",
)


def plan(question: Question[AssemblySystem, AssemblyPolicy]) -> AssemblyPlan:
    refuse_unsupported(question.system, question.ledger, question.policy, "/policy")
    model, policy = read_model(question.system, question.ledger, points_ruled(question.policy)), question.policy
    plant = read_plant(model, question.ledger)
    start, places = plant.situation, {name: place for place, name in enumerate(model.parts)}
    controller = Controller(model.shop, read_policy(model, policy), question.seed)
    levels = [
        PartLevel(
            period=level.period,
            item=model.places.item(name),
            location=model.places.location(name),
            reorder_point=math.floor(level.reorder_point) / model.scales[level.part],
            order_up_to=math.ceil(level.order_up_to) / model.scales[level.part],
        )
        for level in schedule(controller, start)
        if not model.bills.parts[name := model.posted[level.part].id].replaced_by
    ]
    levels.sort(key=lambda level: (level.period, places[model.places.name(level.item, level.location)]))
    outcome = expected_cost(controller, start, question.seed)
    best = max(outcome.bounds, key=outcome.bounds.__getitem__, default=None)
    # Where the policy is all but optimal, chance can put its simulated cost below the bound, which is then nearer.
    cost = max(float(outcome.costs.mean()), outcome.bounds[best] if best else -math.inf)
    return AssemblyPlan(
        guarantee="heuristic",
        method=policy.ordering,
        policy=policy,
        levels=levels,
        repeats_from=repeats_from(start),
        expected_cost=None if outcome.per_period else cost,
        cost_per_period=cost if outcome.per_period else None,
        half_width=half_width(outcome.costs) if outcome.is_simulated else None,
        lower_bound=outcome.bounds[best] if best else None,
        lower_bound_method=best,
        warnings=[
            *question.ledger.warnings,
            *model.warnings,
            *plant.warnings,
            *notices.about_policy(model, policy, "/policy"),
            *notices.about_levels(model, controller, start),
            *notices.about_gap(outcome.gap),
            *([] if outcome.is_simulated else [_ESTIMATED]),
        ],
    )
