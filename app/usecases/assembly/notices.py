"""Warnings about a system, a policy or an answer."""

from collections.abc import Iterator

import numpy as np

from app.schemas.assembly import AssemblyPolicy
from app.schemas.base import Notice
from app.solvers.assembly.ordering import OwnRule
from app.solvers.assembly.plan import coarse_steps
from app.solvers.assembly.policy import Action, Controller
from app.solvers.assembly.situation import Situation
from app.usecases.assembly.model import Model
from app.usecases.common.wording import listed


def about_policy(model: Model, policy: AssemblyPolicy, pointer: str) -> Iterator[Notice]:
    shop, parts = model.shop, model.posted
    if policy.ordering == "levels":
        ruled = {parts[part].id for part in model.ruled(policy)}
        if names := [part.id for part in parts if part.id not in ruled and not (part.replaced_by or part.discontinued)]:
            message = f"There is no rule for {listed(names)}, so only what waiting jobs need is bought. Add rules."
            yield Notice(code="missing_level", message=message, pointer=f"{pointer}/levels")
        return
    free = [
        index
        for index, part in enumerate(parts)
        if part.holding_cost == 0 and part.lead_time and len(shop.users[index].index)
        if part.unit_cost == 0
        or (shop.discount == 1 and (shop.horizon is None or part.salvage_value == part.unit_cost))
    ]
    if free:
        message = (
            f"Stock of {listed([parts[index].id for index in free])} costs nothing to keep, so targets cover any "
            "demand that could come. Give a holding cost."
        )
        yield Notice(code="no_holding_cost", message=message, pointer=f"{model.pointer(free[0])}/holding_cost")


def about_levels(
    model: Model, controller: Controller, situation: Situation, action: Action | None = None
) -> Iterator[Notice]:
    """The default's steps depend on the state, so they are known only from an `action`."""
    steps: dict[int, float] = {}
    if controller.ordering is None and action is not None:
        steps = coarse_steps(action, np.array(model.scales, float))
    elif controller.ordering is not None and not isinstance(controller.ordering, OwnRule):
        steps = {
            part: own.step
            for part, own in enumerate(controller.ordering.levels.recursions_for(situation))
            if own.is_coarse
        }
    if steps:
        named = (f"{model.posted[part].id} ({float(model.amount(part, step)):.3g})" for part, step in steps.items())
        message = f"Demand spreads so widely that targets were found in larger steps: {listed(named)}."
        yield Notice(code="coarse_levels", message=message, pointer=model.pointer(next(iter(steps))))


def about_gap(gap: float) -> Iterator[Notice]:
    if gap > 0:
        message = (
            f"The search for the best allocation stopped at its limit; the value of the jobs chosen is within "
            f"{max(gap, 1e-5):.3%} of the best possible."
        )
        yield Notice(code="allocation_gap", message=message)
